"""The series template, unchanged but for its settings, on made-up files."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell

import nigutils as nu
from tests.book.templates import SERIES, lacking, running_on, said, template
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


def monthly(pattern, months, noise):
    values = np.resize(pattern, months) + noise * np.random.default_rng(1).normal(size=months)
    dates = pd.date_range("2015-01-01", periods=months, freq="MS")
    return pd.Series(values.round(1), dates, name="value")


SALES = [1450, 1400, 1700, 1600, 1600, 1450, 1900, 2100, 1900, 2500, 3400, 3950]
CELSIUS = [3, 4, 6, 9, 12, 16.5, 18.2, 16.6, 14, 10, 6, 4]


@pytest.fixture
def run(tmp_path, run_notebook):
    def run(settings, data=None, *, download=None, **options):
        if data is not None:
            data.to_csv(tmp_path / "my data.csv")
            settings = f"SOURCE = 'my data.csv'\n{settings}"
        notebook = template(SERIES, settings, **options)
        if download:  # for this notebook alone, since the kernel is shared
            setup = next(cell for cell in notebook.cells if cell.id == "setup")
            own = f"vars(nu) | {{'download': {download}}}"
            setup.source += f"\nimport types\nnu = types.SimpleNamespace(**{own})"
        return said(run_notebook(notebook, tmp_path).cells)

    return run


def verdict(text):
    return text.partition("Verdict on")[2]


TESTED = [
    "of 1,000,000 is -",
    "steps breached the one-step 1% figure",
    "Longer horizons were not tested",
]
TOO_SHORT = ["too short for a backtest", "too short to try seasons of 12 steps"]
GAUSSIAN = ["We use the Gaussian model.", "normal innovations"]


@pytest.mark.parametrize(
    ("series", "transform", "phrases"),
    [
        (daily_prices, "log returns", ["market was closed: 10.", "NIG model, which", *TESTED]),
        (short_monthly, "levels", [*TOO_SHORT, *GAUSSIAN]),
        (with_seasons, "levels", ["'ct', 'seasonal': 12", "2021-03-01", "beyond what the data"]),
        (with_gaps, "levels", ["so it starts earlier", "gaps: 5.", "seasons of 365.25 steps"]),
        (through_zero, "differences", ["199 differences", "1% quantile", "row 1 to row 200"]),
        (gaussian_noise, "levels", ["'lags': 0", *GAUSSIAN, "kupiec"]),
        (slipped_decimal, "log returns", ["First check these", "The residual at 2019-06-10"]),
    ],
)
def test_the_template_runs(run, tmp_path, series, transform, phrases):
    earlier = tmp_path / "my data-parameters.json"
    earlier.write_text("an earlier fit")
    whole = series in (short_monthly, through_zero)  # an awkward name, and no dates
    text = run(f"TRANSFORM = {transform!r}\nHORIZON = 3", series(), whole=whole)
    named = [f"Verdict on {series().name!r} from my data.csv", "as my data-2-parameters.json"]
    assert lacking(phrases + named, text) == []
    assert not re.search(r"\bnan\b", verdict(text), re.IGNORECASE)
    assert earlier.read_text() == "an earlier fit"
    assert json.loads((tmp_path / "my data-2-parameters.json").read_text())["format"] == 4


def test_a_range_with_faults_reaches_the_backtest_and_the_saved_fit(run, tmp_path):
    table = with_a_range()
    table.iloc[[100, 200, 300], 2] = 0, np.nan, table["Low"].iloc[300] / 10
    table.iloc[400, 1:] = table.iloc[400, [2, 1]].to_numpy()
    phrases = [
        "596 rows have a usable",
        "day's shock: 4.",
        "TGARCH and range model",
        "of 300 steps",
    ]
    assert lacking(phrases, run("HORIZON = 1", table)) == []
    assert "proxy" in (tmp_path / "my data-parameters.json").read_text()


def test_a_ticker_gets_its_range_too(run, tmp_path):
    with_a_range().to_csv(tmp_path / "yahoo.csv")
    yahoo = "lambda ticker, **options: nu.read_series('yahoo.csv', **options)"
    assert "600 rows have a usable range" in run("TICKER = '^X'", download=yahoo, until="range")


@pytest.mark.parametrize("name", ["PRICES.DAT", "AAPL"])
def test_a_mistyped_path_is_named_and_never_downloaded(run, name):
    with pytest.raises(CellExecutionError) as caught:
        run(f"SOURCE = {name!r}\nTICKER = '^X'", download="lambda *_: 1 / 0", until="cell-5")
    assert caught.value.ename == "FileNotFoundError" and name in caught.value.evalue


def test_models_are_scored_on_the_same_rows_despite_a_standstill(run):
    prices = with_a_range()["Close"][:330].copy()
    prices.iloc[100:125] = prices.iloc[100]
    text = run("", prices, until="scores")
    lags = int(re.search(r"'lags': (\d+)", text)[1])
    gaussian = nu.AR(
        prices, lags=lags, law="normal", volatility=None, transform="log returns"
    ).fit()
    moving = gaussian.loglikeobs.drop(prices.index[101:125])
    bic = (lags + 2) * np.log(len(moving)) - 2 * moving.sum()
    assert lacking([f"Gaussian {moving.sum():.1f} {lags + 2} {bic:.1f}", "with TGARCH"], text) == []


def test_hours_keep_their_seasons_when_the_clocks_change(run):
    hours = pd.date_range("2024-03-27", periods=190, freq="h", tz="Europe/Oslo")
    noise = np.random.default_rng(1).normal(size=len(hours))
    load = pd.Series(100 + 50 * (hours.hour == 8) + noise, hours, name="load")
    text = run("TRANSFORM = 'levels'\nREAD_OPTIONS = {'tz': 'Europe/Oslo'}", load, until="cell-26")
    assert float(re.search(r"04-04 08:00:00\+02:00 (\S+)", text)[1]) == pytest.approx(150, abs=2)


def test_three_whole_years_keep_their_seasons_in_log_returns(run):
    text = run("HORIZON = 1", monthly(SALES, 36, noise=50), until="cell-26")
    january = re.search(r"2018-01-01 ([\d,]+)", text)[1]
    assert float(january.replace(",", "")) == pytest.approx(SALES[0], rel=0.1)


def test_a_short_monthly_series_keeps_its_seasons(run):
    series = monthly(CELSIUS, 36, noise=0.5)
    text = run("TRANSFORM = 'levels'\nHORIZON = 12", series, until="cell-26")
    assert lacking(["'seasonal': 12", "the source: none"], text) == []
    medians = re.findall(r"20\d\d-\d\d-01 (\S+) \S+ \S+ \S+", text.partition("quantile")[2])
    assert np.array(medians[:12], float) == pytest.approx(CELSIUS, abs=1.2)


@pytest.mark.parametrize(("freq", "rows", "period"), [("D", 1100, 365.25), ("W", 160, 52.18)])
def test_three_years_of_days_or_weeks_get_a_yearly_wave(run, freq, rows, period):
    wave = 10 + 8 * np.sin(2 * np.pi * np.arange(rows) / period) + LAW.rvs(rows, rng=1)
    series = pd.Series(wave, pd.date_range("2018-01-07", periods=rows, freq=freq), name="degrees")
    chosen = f"'seasonal': {period}, 'harmonics': 1"
    assert chosen in run("TRANSFORM = 'levels'", series, until="cell-15")


@pytest.mark.parametrize("month_end", [False, True])
def test_an_absent_month_moves_no_season(run, month_end):
    series = monthly(SALES, 72, noise=50)
    if month_end:
        series.index += pd.offsets.MonthEnd()
    day = 31 if month_end else 1
    text = run("TRANSFORM = 'levels'\nHORIZON = 1", series.drop(series.index[40]), until="cell-26")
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
    phrases = [f"at row {y.abs().idxmax() + 1}.", "may be a real extreme", "found a fault"]
    assert lacking(phrases, verdict(text)) == []
    assert "wrong" not in text


def test_the_ten_day_risks_that_the_template_compares_are_those_printed():
    start, forecasts, own = (
        said(code_cells(read(chapter(name))))
        for name in ("00-start-here", "09-forecasts-risk", SERIES)
    )
    default = re.search(r"loses over ([\d,]+)", start)[1]
    with_range = re.search(r"-([\d,]+) at step 10", own)[1]
    assert f"moving volatility -{default.replace(',', '')} " in forecasts
    prose = "\n".join(c.source for c in read(chapter(SERIES)).cells if c.cell_type == "markdown")
    assert re.search(rf"loss of {with_range} against .*'s {default}", prose)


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
    assert lacking([*GAUSSIAN, "About as good"], text) == []


def test_an_exchange_rate_with_weekend_rows_and_a_zero(run):
    days = pd.bdate_range("2023-01-02", periods=150).union(
        pd.to_datetime(["2023-01-08", "2023-02-05", "2023-04-01"])
    )
    steps = np.random.default_rng(1).normal(size=len(days))
    rate = pd.Series(7.8 + 0.0002 * steps.cumsum(), days, name="HKD")
    rate["2023-03-15"] = 0
    with pytest.raises(CellExecutionError, match="2023-03-15"):
        run("", rate)
    text = run("HORIZON = 12\nREAD_OPTIONS = {'missing': 0}", rate, until="cell-26")
    assert lacking(["1% VaR", "1% ES"], text) == []
    assert len(set(re.findall(r" \d+ 7\.\d+ (7\.\d+) 7\.\d+ -", text))) == 12


def test_a_shortfall_that_is_withheld_is_explained(run):
    prices = pd.Series(100 * np.exp(nu.StudentT(dof=2.5).rvs(240, rng=1).cumsum() / 20), name="y")
    text = run("POSITION = -1000", prices, until="cell-33")
    assert " none " in text.partition("1% ES")[2].partition("Verdict on")[0]
    assert "no expected shortfall" in verdict(text) and " nan " not in text.lower()


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("POSITION = 1,000,000", "position"),
        ("HORIZON = 0", "steps"),
        ("SEASONS = '12'", "seasonal"),
        ("TRANSFORM = 'returns'", "transform"),
        ("READ_OPTIONS = {'colum': 'Close'}", "colum"),
    ],
)
def test_a_wrong_setting_is_named(run, setting, named):
    with pytest.raises(CellExecutionError) as caught:
        run(setting, monthly([100], 20, noise=1))
    assert named in caught.value.evalue and "Traceback" not in caught.value.traceback


@pytest.mark.parametrize(
    ("then", "cause", "skipped"),
    [
        ("SOURCE = 'two.csv'", "column=", []),
        ("SOURCE = 'few.csv'", "at least 12", []),
        # JupyterLab skips the cells that are queued at an error, and may run the later ones.
        ("SOURCE = 'unclosed", "unterminated", ["setup", "cell-4", "cell-5"]),
    ],
)
def test_no_result_outlives_its_input(run_notebook, tmp_path, then, cause, skipped):
    short_monthly().to_csv(tmp_path / "good.csv")
    short_monthly()[:5].to_csv(tmp_path / "few.csv")
    (tmp_path / "two.csv").write_text("a,b\n1.5,2.5\n0.5,3.5\n2.5,1.5\n")
    notebook = template(SERIES, "SOURCE = 'good.csv'\nTRANSFORM = 'levels'\nHORIZON = 1")
    _, *from_the_settings = running_on(template(SERIES, then, whole=True)).cells
    second = [cell for cell in from_the_settings if cell.id not in skipped]
    notebook.cells += second
    run_notebook(notebook, tmp_path)
    first, *later = (o for cell in second if cell.id != "setup" for o in cell.outputs)
    assert cause in first.evalue and len(later) > 15
    assert [o for o in later if o.output_type != "error"] == []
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
