import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import nigutils as nu

PROCESS = nu.ARProcess([0.3], nu.NIG(alpha=60, beta=-10, delta=0.01))


@pytest.fixture
def y():
    return pd.Series(PROCESS.simulate(460, rng=1), pd.bdate_range("2020-01-01", periods=460))


@pytest.mark.parametrize("options", [{}, {"refit_every": 7}, {"steps": 5}], ids=str)
@pytest.mark.filterwarnings("ignore:.*The residual at:nigutils.FitWarning")
def test_no_forecast_sees_its_own_day(y, options):
    day = y.index[429]
    before = nu.backtest(y, window=400, **options).table
    after = nu.backtest(y.mask(y.index == day, -0.5), window=400, **options).table
    assert after["value_at_risk"][:day].equals(before["value_at_risk"][:day])
    assert after["breach"][day]
    assert after["value_at_risk"].iloc[-1] != before["value_at_risk"].iloc[-1]


@pytest.mark.parametrize("steps", [1, 7])
def test_rows_equal_separate_fits(y, steps):
    table = nu.backtest(y, window=400, steps=steps, q=0.05, skew=True).table
    assert table.index.equals(y.index[399 + steps :: steps])
    origin = 400 + 3 * steps
    forecast = nu.ARNIG(y[origin - 400 : origin], skew=True).fit().forecast(steps, cumulative=True)
    risks = forecast.quantile(0.05)[steps], forecast.expected_shortfall(0.05)[steps]
    assert table.iloc[3, :3].tolist() == approx([*risks, y[origin : origin + steps].sum()])


def test_parameters_stay_between_refits(y):
    table = nu.backtest(y[:420], window=400, refit_every=7).table
    for day in range(400, 420):
        refit = day - (day - 400) % 7
        forecast = nu.ARNIG(y[refit - 400 : refit]).fit().apply(y[day - 400 : day]).forecast()
        assert table["value_at_risk"][y.index[day]] == approx(forecast.quantile(0.01)[1])


def test_the_breach_rate_of_a_true_model_is_q():
    y = PROCESS.simulate(9000, rng=1)
    scores = nu.backtest(y, q=0.05, refit_every=50, skew=True).summary()
    assert scores["rate"] == approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 8000))


def test_a_failed_refit_loses_no_day(y):
    y.iloc[200:280] = 0.0
    with pytest.warns(nu.FitWarning, match="have a note"):
        test = nu.backtest(y, window=120)
    assert len(test.table) == 340 and np.isfinite(test.table["value_at_risk"]).all()
    assert "refit failed" in test.notes[y.index[280]]


def test_a_gap_is_reported_and_not_scored(y):
    y.iloc[420] = np.nan
    with pytest.warns(nu.FitWarning, match="gap"):
        test = nu.backtest(y, window=400, calendar="rows")
    assert test.notes.index.equals(y.index[420:422])
    assert len(test.table) == 58
    assert len(test.plot().lines[2].get_xdata()) == test.table["breach"].sum()


@pytest.mark.parametrize(
    "options", [{"q": 5}, {"window": 460}, {"window": 3}, {"steps": 0}, {"refit_every": 0}]
)
def test_bad_settings_are_named(y, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        nu.backtest(y, **{"window": 400} | options)


def test_statistics_match_scipys_likelihood_ratio_tests():
    outcomes = np.repeat(np.random.default_rng(1).random(200), 2) - 0.1
    breach, scores = outcomes < 0, nu.coverage_tests(outcomes, np.zeros(400), q=0.05)
    counts = [breach.sum(), (~breach).sum()]
    kupiec = stats.power_divergence(counts, [20, 380], lambda_=0)
    moves = pd.crosstab(breach[:-1], breach[1:])
    independence = stats.chi2_contingency(moves, correction=False, lambda_=0)
    assert scores["kupiec_pvalue"] == approx(kupiec.pvalue)
    assert scores["independence_statistic"] == approx(independence.statistic)
    assert scores["christoffersen_statistic"] == approx(kupiec.statistic + independence.statistic)
    assert scores["quantile_loss"] == approx(np.maximum(0.05 * outcomes, -0.95 * outcomes).mean())


def test_each_test_has_its_nominal_size():
    outcomes = np.random.default_rng(1).random((2000, 4000))
    scores = pd.DataFrame([nu.coverage_tests(x, np.full(4000, 0.05), q=0.05) for x in outcomes])
    assert_allclose((scores.filter(like="pvalue") < 0.05).mean(), 0.05, atol=0.02)


@pytest.mark.parametrize("limit", [-3, -1])
def test_no_breaches_or_all_stay_finite(limit):
    assert np.isfinite(nu.coverage_tests(np.full(300, -2), np.full(300, limit))).all()


def test_misaligned_series_are_refused(y):
    with pytest.raises(ValueError, match="different indexes"):
        nu.coverage_tests(y[1:], y[:-1])


def test_start_names_the_first_day_forecast(y):
    whole = nu.backtest(y, window=400).table
    saturday = y.index[420:][y.index[420:].day_of_week == 4][0] + pd.Timedelta(days=1)
    for start in (saturday, saturday.date(), f"{saturday:%Y-%m-%d}"):
        assert_allclose(
            *(
                t.astype(float)
                for t in (nu.backtest(y, window=400, start=start).table, whole[saturday:])
            ),
            rtol=1e-6,
        )
    zoned = nu.backtest(y.tz_localize("Asia/Tokyo"), window=400, start=saturday.date())
    assert len(zoned.table) == len(whole[saturday:])
    assert nu.backtest(y.to_numpy(), window=400, start=455).table.index[0] == 455


@pytest.mark.parametrize(
    ("start", "cause"),
    [("1990", "must lie from"), ("2100", "must lie from"), ("soon", "a label"), (420, "a label")],
)
def test_a_start_that_cannot_be_is_named(y, start, cause):
    with pytest.raises(ValueError, match=cause):
        nu.backtest(y, window=400, start=start)
