"""Chapter 12, unchanged but for its settings, on made-up files."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell

import nigutils as nu
from tests.book.templates import SERIES, lacking, running_on, said, stand_in, template
from tools import course
from tools.notebooks import chapter, code_cells, read

pytestmark = pytest.mark.spread

LAW = nu.NIG(alpha=1, delta=0.7)


def daily_prices():
    prices = pd.Series(100 * np.exp(LAW.rvs(600, rng=1).cumsum() / 100), name="Close")
    prices.iloc[50::60] = np.nan
    return prices.set_axis(pd.bdate_range("2019-01-01", periods=600))[::-1]


def short_monthly():
    values = np.random.default_rng(1).uniform(1, 3, 30).round(2)
    return pd.Series(values, pd.period_range("2020-01", periods=30, freq="M"), name=r"$\bad$ <b>")


def with_seasons():
    t = np.arange(72)
    values = 50 + 0.2 * t + 4 * np.sin(t * np.pi / 6) + np.random.default_rng(1).normal(size=72)
    return pd.Series(values, pd.date_range("2015-01-01", periods=72, freq="MS"), name="sales")


def with_gaps():
    values = nu.ARProcess([0.6, 0.2], LAW).simulate(700, rng=1)
    values[[*range(200, 230), 400, 698]] = np.nan
    days = pd.date_range("2020-01-01", periods=705).delete([100, 300, 301, 302, 500])
    return pd.Series(values, days, name="level")


def through_zero():
    return pd.Series(LAW.rvs(200, rng=1).cumsum() - 1, name="spread")


def gaussian_noise():
    return pd.Series(np.random.default_rng(1).normal(size=600), name="noise")


def slipped_decimal():
    prices = daily_prices()[::-1].dropna()[:200]
    prices["2019-06-10"] *= 10
    return prices


def with_a_range():
    """Prices whose volatility wanders, and a high and a low that measure it well."""
    rng = np.random.default_rng(1)
    sigma = np.exp(nu.ARProcess([0.95], nu.Normal(scale=0.2)).simulate(600, rng=rng)) / 100
    close = 100 * np.exp((sigma * rng.normal(size=600)).cumsum())
    table = {"Close": close, "High": close * np.exp(sigma), "Low": close * np.exp(-sigma)}
    return pd.DataFrame(table, pd.bdate_range("2019-01-01", periods=600))


def monthly(pattern, months, noise, seed=1):
    values = np.resize(pattern, months) + noise * np.random.default_rng(seed).normal(size=months)
    dates = pd.date_range("2015-01-01", periods=months, freq="MS")
    return pd.Series(values.round(1), dates, name="value")


SALES = [1450, 1400, 1700, 1600, 1600, 1450, 1900, 2100, 1900, 2500, 3400, 3950]
CELSIUS = [3, 4, 6, 9, 12, 16.5, 18.2, 16.6, 14, 10, 6, 4]


@pytest.fixture
def run(tmp_path, run_notebook):
    def run(settings, data=None, **options):
        if data is not None:
            data.to_csv(tmp_path / "my data.csv")
            settings = f"SOURCE = 'my data.csv'\n{settings}"
        return said(run_notebook(template(SERIES, settings, **options), tmp_path).cells)

    return run


INSERTED = "count as gaps: 5."
TESTED = ["the one-step 1% figure had", "The 3-step figure was not tested"]


@pytest.mark.parametrize(
    ("series", "transform", "phrases"),
    [
        (daily_prices, "log returns", ["market was closed: 10.", "NIG model.", *TESTED]),
        (short_monthly, "levels", ["too short for a backtest", "buy nothing", "normal innov"]),
        (with_seasons, "levels", ["trend='ct', seasonal=12", "2021-03-01", "beyond what the data"]),
        (with_gaps, "levels", ["forecast starts from", INSERTED]),
        (through_zero, "log returns", ["at or below zero", "199 diff", "no figures in money"]),
        (gaussian_noise, "levels", ["chooses 0", "buy nothing", "normal innovations", "kupiec"]),
        (slipped_decimal, "log returns", ["First check these", "The residual at 2019-06-10"]),
    ],
)
def test_the_template_runs(run, tmp_path, series, transform, phrases):
    earlier = tmp_path / "my_data-parameters.json"
    earlier.write_text("an earlier fit")
    whole = series in (short_monthly, through_zero)  # an awkward name, and no dates
    text = run(f"TRANSFORM = {transform!r}\nHORIZON = 3", series(), whole=whole)
    named = [f"Verdict on {series().name!r} in my data.csv", "as my_data-2-parameters.json"]
    assert lacking(phrases + named, text) == []
    assert not re.search(r"asfreq|law=|volatility=|NaN", text.partition("Verdict on")[2])
    assert earlier.read_text() == "an earlier fit"
    assert json.loads((tmp_path / "my_data-2-parameters.json").read_text())["format"] == 4


def test_a_range_with_faults_reaches_the_backtest_and_the_saved_fit(run, tmp_path):
    table = with_a_range()
    table.iloc[[100, 200, 300], 2] = 0, np.nan, table["Low"].iloc[300] / 10
    table.iloc[400, 1:] = table.iloc[400, [2, 1]].to_numpy()
    phrases = ["high and low: 4, the first at 2019-05-21", "TGARCH and range model", "in 300 steps"]
    assert lacking(phrases, run("HORIZON = 1", table)) == []
    assert "proxy" in (tmp_path / "my_data-parameters.json").read_text()


def test_a_ticker_gets_its_range_too(run, tmp_path):
    with_a_range().to_csv(tmp_path / "yahoo.csv")
    yahoo = stand_in("lambda ticker, column: nu.read_series('yahoo.csv', column=column)")
    assert "The range is at hand" in run(f"SOURCE = '^X'\n{yahoo}", until="range")


@pytest.mark.parametrize(("months", "seed"), [(36, 1), (48, 2), (60, 3)])
def test_a_short_monthly_series_keeps_its_seasons(run, months, seed):
    series = monthly(CELSIUS, months, noise=0.5, seed=seed)
    text = run("TRANSFORM = 'levels'\nHORIZON = 12", series)
    assert lacking(["seasonal=12", "the source: none", "Saved the fit"], text) == []
    medians = re.findall(r"20\d\d-\d\d-01 (\S+) \S+ \S+ \S+ ", text.partition("quantile")[2])
    assert np.array(medians[:12], float) == pytest.approx(CELSIUS, abs=1.2)


@pytest.mark.parametrize(("freq", "rows", "period"), [("D", 1100, 365.25), ("W", 160, 52.18)])
def test_three_years_of_days_or_weeks_get_a_yearly_wave(run, freq, rows, period):
    wave = 10 + 8 * np.sin(2 * np.pi * np.arange(rows) / period) + LAW.rvs(rows, rng=1)
    series = pd.Series(wave, pd.date_range("2018-01-07", periods=rows, freq=freq), name="degrees")
    chosen = f"seasonal={period}, harmonics=1"
    assert chosen in run("TRANSFORM = 'levels'", series, until="cell-15")
    assert "harmonics" not in run("TRANSFORM = 'levels'", series[: rows - 20], until="cell-15")


@pytest.mark.parametrize("month_end", [False, True])
def test_an_absent_month_moves_no_season(run, month_end):
    series = monthly(SALES, 72, noise=50)
    if month_end:
        series.index += pd.offsets.MonthEnd()
    day = 31 if month_end else 1
    text = run("TRANSFORM = 'levels'\nHORIZON = 1", series.drop(series.index[40]))
    assert "count as gaps: 1." in text
    january = re.search(rf"2021-01-{day:02} ([\d,]+)", text)[1]
    assert float(january.replace(",", "")) == pytest.approx(1450, abs=100)


@pytest.mark.parametrize(
    ("pattern", "noise", "date", "value"),
    [
        (CELSIUS, 1, "2017-07-01", -18.2),
        (SALES, 200, "2018-06-01", 144.5),
        (SALES, 200, "2020-12-01", 39500),  # the last
        (SALES, 200, "2020-11-01", 34000),  # and not the last along with it
    ],
)
def test_a_wrong_value_in_a_seasonal_series_is_named(run, pattern, noise, date, value):
    series = monthly(pattern, 72, noise)
    series[date] = value
    text = run("TRANSFORM = 'levels'", series, until="wild")
    assert f"the source: {value:,} at {date}." in text


def test_a_real_extreme_is_named_but_not_called_wrong(run):
    y = pd.Series(nu.StudentT(dof=3).rvs(200, rng=14), name="y")  # a sample with a far value
    text = run("TRANSFORM = 'levels'\nHORIZON = 1", y)
    phrases = [f"at row {y.abs().idxmax() + 1}.", "may be a real extreme", "tests found a fault"]
    assert lacking(phrases, text.partition("Verdict on")[2]) == []
    assert "wrong" not in text


def test_chapter_9_reconciles_the_ten_day_risks_of_the_other_chapters():
    start, forecasts, own = (
        said(code_cells(read(chapter(name))))
        for name in ("00-start-here", "09-forecasts-risk", SERIES)
    )
    first = re.search(r"loses over ([\d,]+)", start)[1].replace(",", "")
    last = re.search(r"-([\d,]+) at step 10", own)[1].replace(",", "")
    assert re.search(rf"moving volatility \S+ -{first} ", forecasts)
    assert re.search(rf"and no lag \S+ -{last} ", forecasts)


def test_a_narrow_win_leaves_the_gaussian_model_to_give_the_figures(run):
    for seed in range(100):  # find a sample that a heavy tail wins by under 2 points
        y = pd.Series(nu.StudentT(dof=6).rvs(150, rng=seed), name="y")
        with warnings.catch_warnings(action="ignore"):
            laws = [{"law": "normal"}, {"law": "t"}, {}, {"skew": True}]
            normal, *heavy = (nu.AR(y, lags=0, volatility=None, **law).fit().bic for law in laws)
        if 0 < normal - min(heavy) < 2:
            break
    else:
        pytest.fail("No sample was that close.")
    text = run("TRANSFORM = 'levels'\nHORIZON = 1", y)
    assert lacking(["normal innovations", "we use the plain Gaussian", "About as good"], text) == []


def test_an_exchange_rate_with_weekend_rows_and_a_zero(run):
    days = pd.bdate_range("2023-01-02", periods=150).union(
        ["2023-01-08", "2023-02-05", "2023-04-01"]
    )
    steps = np.random.default_rng(1).normal(size=len(days))
    rate = pd.Series(7.8 + 0.0002 * steps.cumsum(), pd.DatetimeIndex(days), name="HKD")
    rate["2023-03-15"] = 0
    text = run("HORIZON = 12", rate.sort_index())  # the weekend quotes are spikes: a heavy tail
    phrases = ["Prices of 0, taken as empty: 1, the first at 2023-03-15"]
    assert lacking([*phrases, "1% ES", "value at risk of a position of 1,000,000"], text) == []
    assert "asfreq" not in text and "no expected shortfall" in text.partition("Verdict on")[2]
    assert " nan " not in text
    assert len(set(re.findall(r" \d+ 7\.\d+ (7\.\d+) 7\.\d+ -", text))) == 12


@pytest.mark.parametrize(
    "setting",
    [
        "POSITION = 1,000,000",
        "POSITION = '1000'",
        "HORIZON = 0",
        "HORIZON = 2.5",
        "SEASONS = '12'",
        "TRANSFORM = 'returns'",
        "CALENDAR = 'auto'",
        "READ_OPTIONS = {'colum': 'Close'}",
        "RANGE = 'High'",
        "SOURCE = ['a.csv']",
    ],
)
def test_a_wrong_setting_is_named_in_the_next_cell(run, setting):
    with pytest.raises(CellExecutionError) as caught:
        run(setting, until="check-settings")
    assert caught.value.ename == "Stop" and caught.value.evalue.startswith(setting.split()[0])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("PRICES.DAT", "There is no file"), ("two.csv", 'READ_OPTIONS: {"column": ...}')],
)
def test_a_files_error_shows_at_once_and_in_plain_words(run, tmp_path, name, cause):
    (tmp_path / "two.csv").write_text("a,b\n1.5,2.5\n0.5,3.5\n2.5,1.5\n")
    with pytest.raises(CellExecutionError) as caught:
        run(f"SOURCE = {name!r}")
    assert caught.value.ename == "Stop" and "Traceback" not in caught.value.traceback
    assert cause in caught.value.evalue


@pytest.mark.parametrize("then", ["SOURCE = 'two.csv'", "SOURCE = 'few.csv'", "SOURCE = 'unclosed"])
def test_no_result_outlives_its_input(run_notebook, tmp_path, then):
    short_monthly().to_csv(tmp_path / "good.csv")
    short_monthly()[:5].to_csv(tmp_path / "few.csv")
    (tmp_path / "two.csv").write_text("a,b\n1.5,2.5\n0.5,3.5\n2.5,1.5\n")
    notebook = template(SERIES, "SOURCE = 'good.csv'\nTRANSFORM = 'levels'\nHORIZON = 1")
    second = running_on(template(SERIES, then, whole=True)).cells
    notebook.cells += second
    run_notebook(notebook, tmp_path)
    first, *later = (o for cell in second for o in cell.outputs)
    assert first.ename in ("Stop", "SyntaxError") and len(later) > 15
    assert [o for o in later if not o.get("evalue", "").startswith("Skipped")] == []
    assert [file.name for file in tmp_path.glob("*.json")] == ["good-parameters.json"]


@pytest.mark.parametrize(
    ("answer", "reply"),
    [
        ("surprise = '2020-03-01'", "Correct"),
        ("surprise = '2020-03-02'", "another row"),
        ("surprise = '2020-13-45'", "another row"),
        ("fall = 6.9", "Correct"),
        ("fall = 6.8", "Divide"),
    ],
)
def test_the_checks_are_fair(run_notebook, tmp_path, answer, reply):
    name = answer.split()[0]
    notebook = template(SERIES, "", whole=True)
    check = next(c for c in notebook.cells if c.metadata.get("wrong", "").startswith(name))
    resid = "pd.Series([1, -3], pd.to_datetime(['2020-02-01', '2020-03-01']))"
    given = (
        f"import numpy as np, pandas as pd\ndated, fit = True, pd.Series({{'std_resid': {resid}}})"
    )
    packed = course.packed_check(check.source, [name])
    notebook.cells = [new_code_cell(f"{given}\n{answer}\n{packed}")]
    assert reply in said(run_notebook(running_on(notebook), tmp_path).cells)
