"""Inputs that invite a wrong figure get the right one, or a refusal that names the cause."""

import itertools

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix
from pytest import approx

import nigutils as nu
from tests.threshold_by_hand import prices_and_range

PRICES, RANGE = prices_and_range(sp500)
RETURNS = 100 * np.log(PRICES).diff().dropna()
THRESHOLD = {"volatility": "tgarch", "skew": True}
MODEL = {"transform": "log returns", **THRESHOLD}
NOISE = nu.NIG(alpha=1, delta=1).rvs(1100, rng=1)


def at_risk(fit):
    """The 1% value at risk of a million, over one day."""
    return fit.forecast().risk(1e6).loc[1, "value_at_risk"]


@pytest.fixture(scope="module")
def fit():
    return nu.AR(PRICES, **MODEL).fit()


@pytest.fixture(scope="module")
def with_range():
    return nu.AR(PRICES, proxy=RANGE, **MODEL).fit()


# Volatility


def test_the_default_sees_a_storm():
    evening = "2008-10-10"
    assert at_risk(nu.AR(PRICES[:evening], transform="log returns").fit()) == approx(-116e3, 0.01)
    for returns in (RETURNS[:evening], RETURNS[:evening].to_numpy()):
        quantile = nu.AR(returns).fit().forecast().quantile(0.01)[1]
        assert 1e6 * np.expm1(quantile / 100) == approx(-116e3, 0.01)


@pytest.mark.filterwarnings("ignore:.*Gaussian boundary:nigutils.FitWarning")  # in calm years
def test_the_default_backtests_as_the_recommended_model_does():
    prices, returns = PRICES[:"2010"], RETURNS[:"2010"]
    recommended, constant, *defaults = (
        nu.backtest(y, refit_every=250, **options).summary()["quantile_loss"]
        for y, options in [
            (returns, THRESHOLD),
            (returns, {"volatility": None}),
            (returns, {}),
            (prices, {"transform": "log returns"}),
        ]
    )
    assert defaults == approx([recommended] * 2, rel=0.02) and constant > 1.2 * recommended


# To let a typical shock stand in for each missing one would put 28% and 43% of days that far out.
@pytest.mark.parametrize(("lags", "most"), [(0, 0.22), (1, 0.36)])
def test_volatility_steps_over_gaps(lags, most):
    y, rng = RETURNS.to_numpy(), np.random.default_rng(1)
    truth, shares = nu.AR(y, lags=lags, **THRESHOLD).fit().volatility, []
    for _ in range(5):
        gappy = np.where(rng.random(y.size) < 0.1, np.nan, y)
        ratios = (nu.AR(gappy, lags=lags, **THRESHOLD).fit().volatility / truth).dropna()
        shares.append((abs(ratios - 1) > 0.1).mean())
    assert np.mean(shares) < most


@pytest.mark.parametrize(("days", "value"), [(60, np.nan), (5, np.nan), (5, 0.0), (60, 0.0)])
def test_a_missing_or_flat_proxy_is_estimated_from_the_shocks(with_range, days, value):
    proxy = RANGE.mask(RANGE.index >= RANGE.index[-days], value)
    for other in (nu.AR(PRICES, proxy=proxy, **MODEL).fit(), with_range.apply(PRICES, proxy=proxy)):
        assert at_risk(other) == approx(at_risk(with_range), rel=0.1)
        assert [note.kind for note in other.notes] == ["missing_proxy"]


@pytest.mark.parametrize("days", [5, 30])
@pytest.mark.parametrize("after", [0, 3])
def test_a_standstill_is_not_taken_for_calm(days, after):
    y = RETURNS.to_numpy()
    still = nu.AR(np.insert(y, y.size - after, np.zeros(days)), lags=0, **THRESHOLD).fit()
    plain = nu.AR(y, lags=0, **THRESHOLD).fit()
    assert still.forecast().quantile(0.01)[1] == approx(plain.forecast().quantile(0.01)[1])
    assert [note.kind for note in still.notes] == ["standstill"] and still.nobs == y.size


def rounded(y, tick):
    return (y / tick).round() * tick


def test_ties_from_rounding_are_no_standstill_and_do_no_harm():
    exact, coarse = (nu.AR(y, lags=0).fit() for y in (RETURNS, rounded(RETURNS, 0.5)))
    assert coarse.nobs == RETURNS.size
    assert coarse.forecast().quantile(0.01)[1] == approx(exact.forecast().quantile(0.01)[1], 0.1)


@pytest.mark.parametrize(("days", "tick"), [(5030, 1.0), (2000, 0.7)])
def test_rounding_so_coarse_that_volatility_collapses_is_refused(days, tick):
    with pytest.raises(ValueError, match="coarsely rounded, use law='normal'"):
        nu.AR(rounded(RETURNS[-days:], tick)).fit()


@pytest.mark.parametrize("volatility", ["tgarch", "garch"])
def test_a_steady_proxy_gives_a_long_run_near_the_data(volatility):
    prices = PRICES["2014-01-03":]
    proxy = vix.load()["vix"].reindex(prices.index)
    fit = nu.AR(prices, proxy=proxy, **MODEL | {"volatility": volatility}).fit()
    far_ahead = fit.forecast(250).volatility[[60, 250]].tolist()
    assert far_ahead == approx([RETURNS["2014-01-06":].std()] * 2, rel=0.2)


@pytest.mark.parametrize("count", [8, 30, 45])
def test_too_few_rows_for_a_variance_equation_are_refused(count):
    with pytest.raises(ValueError, match="too few values"):
        nu.AR(PRICES[-count:], **MODEL).fit()


def test_a_variance_that_runs_away_is_not_forecast_that_far():
    with pytest.warns(nu.FitWarning) as caught:
        fit = nu.AR(PRICES["2006-12-14":"2008-12-09"], **MODEL | {"volatility": "gjr"}).fit()
    assert [warning.message.kind for warning in caught] == ["no_long_run_variance"]
    assert fit.forecast(10).volatility[10] < 3 * fit.volatility.max()
    with pytest.raises(ValueError, match="no forecast beyond step"):
        fit.forecast(1000)


# A fit on another series


def ways_to_reuse(fit):
    return fit.apply, lambda y, **more: nu.restore(fit.to_dict(), y, **more)


@pytest.mark.parametrize("factor", [0.01, 100, 16])  # 16 makes a day's volatility a year's
def test_a_proxy_in_other_units_is_refused(with_range, factor):
    for reuse in ways_to_reuse(with_range):
        with pytest.raises(ValueError, match="proxy seems to be in other units"):
            reuse(PRICES, proxy=RANGE * factor)


@pytest.mark.parametrize("volatility", [None, "garch", "tgarch"])
def test_a_series_in_other_units_is_refused(volatility):
    fit = nu.AR(RETURNS, volatility=volatility).fit()
    for reuse in ways_to_reuse(fit):
        for factor in (0.01, 100):
            with pytest.raises(ValueError, match="other units.*fix"):
                reuse(RETURNS * factor)
        with pytest.warns(nu.FitWarning) as caught:  # real volatility can differ this much
            reuse(RETURNS * 15)
        assert (caught[0].message.kind, caught[0].filename) == ("other_units", __file__)


@pytest.mark.parametrize("year", ["2008", "2017"])
def test_the_stormiest_and_the_calmest_year_are_in_the_same_units(with_range, year):
    assert with_range.apply(PRICES[year], proxy=RANGE).notes == []


@pytest.mark.parametrize("volatility", ["gjr", "tgarch"])
def test_a_short_history_gives_the_whole_ones_figure_or_is_refused(volatility):
    fit = nu.AR(PRICES, **MODEL | {"volatility": volatility}).fit()
    for reuse in ways_to_reuse(fit):
        figures = {}
        for count in (5, 10, 20, 30, 40, 50, 60, 100):
            try:
                figures[count] = at_risk(reuse(PRICES[-count:]))
            except ValueError as error:
                assert "history is too short" in str(error)
        assert 60 in figures and list(figures.values()) == approx(
            [at_risk(fit)] * len(figures), rel=0.01
        )


# Tails and signs


@pytest.mark.parametrize("q", [0.99, 0.95, 0.51])
@pytest.mark.parametrize(
    "call",
    [
        lambda fit, q: fit.forecast().risk(1e6, q=q),
        lambda fit, q: fit.forecast().risk(-1e6, q=q),
        lambda fit, q: fit.forecast().expected_shortfall(q),
        lambda fit, q: fit.forecast().expected_shortfall([0.01, q]),
        lambda fit, q: nu.backtest(NOISE, q=q),
        lambda fit, q: nu.backtest(NOISE, refit_every=100).at(q),
        lambda fit, q: nu.coverage_tests(NOISE, np.full(1100, -3.0), q=q),
    ],
)
def test_a_confidence_given_for_q_is_refused(fit, call, q):
    with pytest.raises(ValueError, match=f"q={1 - q:.2f}"):
        call(fit, q)


def test_a_high_quantile_and_a_named_tail_are_legal():
    forecast = nu.AR(NOISE).fit().forecast()
    assert forecast.cdf(forecast.quantile(0.99)[1])[1] == approx(0.99)
    below = forecast.expected_shortfall(0.99, tail="lower")
    above = forecast.expected_shortfall(0.01, tail="upper")
    assert (0.99 * below + 0.01 * above)[1] == approx(forecast.mean[1])
    test = nu.backtest(NOISE, q=0.99, tail="lower", refit_every=100)
    scores = nu.coverage_tests(test.table["realised"], test.table["value_at_risk"], q=0.99)
    assert scores["rate"] > 0.95 and scores.equals(test.summary())


@pytest.mark.parametrize(("limit", "q"), [(3.0, 0.01), (1.5, 0.05)])
def test_a_value_at_risk_of_the_wrong_sign_is_refused(limit, q):
    limits = np.full(RETURNS.size, limit)
    with pytest.raises(ValueError, match="sign seems wrong"):
        nu.coverage_tests(RETURNS, limits, q=q)
    breaches = (-limit > RETURNS).sum()
    assert nu.coverage_tests(RETURNS, -limits, q=q)["breaches"] == breaches
    assert nu.coverage_tests(RETURNS + 100, 100 - limits, q=q)["breaches"] == breaches  # a level's


def test_a_shortfall_that_the_paths_cannot_resolve_is_withheld():
    fit, limits = nu.AR(PRICES, transform="log returns", law="t", volatility="garch").fit(), []
    for seed in range(3):
        with pytest.warns(nu.FitWarning) as caught:
            risk = fit.forecast(250, rng=seed).risk(-1e6)
        assert [warning.message.kind for warning in caught] == ["no_shortfall"]
        assert risk["expected_shortfall"][1] < 0 and np.isnan(risk["expected_shortfall"][250])
        limits.append(risk["value_at_risk"][250])
    assert limits == approx([np.mean(limits)] * 3, rel=0.1) and max(limits) < 0


@pytest.mark.parametrize("volatility", ["gjr", "tgarch"])
@pytest.mark.parametrize("position", [1e6, -1e6])
def test_shortfalls_that_are_given_are_stable(volatility, position):
    fit = nu.AR(PRICES, **MODEL | {"volatility": volatility}).fit()
    figures = [fit.forecast(20, rng=seed).risk(position).iloc[-1, 1] for seed in range(5)]
    assert np.ptp(figures) < 0.05 * abs(np.mean(figures))


def test_a_shortfall_that_the_cut_would_decide_is_withheld():
    flashy = {"rho1": 0.9, "mu": 0.3, "beta": 0.9, "delta": 0.1, "alpha": 1.2}
    forecast = nu.AR([100.0, 120.0], transform="logs", skew=True).fix(flashy).forecast(3)
    with pytest.warns(nu.FitWarning, match="from step 1 on"):
        assert forecast.expected_shortfall(0.01, tail="upper").isna().all()
    assert (forecast.expected_shortfall(0.01) > 0).all()


# Backtests


@pytest.mark.parametrize("steps", [3, 5])
def test_logs_are_not_added_up(steps):
    y = np.exp(5 + nu.ARProcess([0.5], nu.NIG(alpha=10, delta=0.1)).simulate(560, rng=1))
    table = nu.backtest(y, transform="logs", steps=steps, window=500).table
    assert table["realised"].to_numpy() == approx(np.log(y[499 + steps :: steps]))
    by_hand = nu.AR(y[:500], transform="logs").fit().forecast(steps).quantile(0.01)[steps]
    assert table["value_at_risk"].iloc[0] == approx(np.log(by_hand))
    with pytest.raises(ValueError, match="sum of logarithms"):
        nu.backtest(y, transform="logs", steps=steps, window=500, cumulative=True)


def independence(breach):
    scores = nu.coverage_tests(1.0 - 3 * breach, np.full(breach.size, -1.0))
    return scores["independence_statistic"], scores["independence_pvalue"]


def backtest_with_breaches(days):
    y = np.r_[NOISE[:500], NOISE[500:750].clip(-1.5)]
    y[500 + np.array(days)] = -5
    return nu.backtest(y, window=500, lags=0, refit_every=250)


@pytest.mark.parametrize(
    ("days", "clustered"),
    [(range(10, 220, 30), False), (range(5, 245, 20), False), ([10, 11, 12, 100, 101], True)],
)
def test_independence_has_one_pvalue_which_ignores_the_rate(days, clustered):
    test = backtest_with_breaches(days)
    assert test.table["breach"].sum() == len(days)
    pvalue = test.report().loc["independence", "pvalue"]
    assert pvalue == test.summary()["independence_pvalue"]
    assert pvalue == independence(test.table["breach"].to_numpy())[1]
    assert pvalue < 0.001 if clustered else pvalue > 0.5


@pytest.mark.parametrize(("days", "count"), [(12, 1), (12, 3), (10, 5), (9, 7)])
def test_the_independence_pvalue_is_the_share_of_all_orders(days, count):
    orders = itertools.combinations(range(days), count)
    statistics, pvalues = np.array([independence(np.isin(range(days), x)) for x in orders]).T
    assert pvalues == approx([np.mean(statistics > x - 1e-9) for x in statistics])


@pytest.mark.parametrize("rate", [0.01, 0.03, 0.1])
def test_the_independence_test_holds_its_level_whatever_the_rate(rate):
    records = np.random.default_rng(1).random((600, 250)) < rate
    rejected = np.mean([independence(record)[1] <= 0.05 for record in records])
    assert 0 < rejected < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 600)


@pytest.mark.filterwarnings("ignore:.*Not scored:nigutils.FitWarning")
@pytest.mark.parametrize(
    ("rules", "gaps", "frequency", "reason"),
    [
        ({}, 0, "B", None),
        ({"steps": 10}, 0, "B", "spans 10 steps"),
        ({}, 12, "B", "12 of the latest days were not scored"),
        ({"q": 0.05}, 0, "B", "level is 5%"),
        ({"window": 1000}, 0, "B", "only 100 outcomes"),
        ({}, 0, "W", "each step is a week"),
    ],
)
def test_the_traffic_light_says_when_basels_rule_does_not_apply(rules, gaps, frequency, reason):
    y = pd.Series(NOISE, pd.date_range("2000-01-03", periods=NOISE.size, freq=frequency))
    y.iloc[1000 : 1000 + gaps] = np.nan
    test = nu.backtest(y, lags=0, refit_every=600, **{"window": 500} | rules)
    meaning = test.report().loc["traffic_light", "meaning"]
    assert reason in meaning if reason else "analogy" not in meaning


# Studies


@pytest.mark.parametrize(("rho", "beta"), [(0.5, 1), (-0.3, -1)])
def test_the_classical_methods_allow_for_the_mean_of_skewed_shocks(rho, beta):
    process = nu.ARProcess([rho], nu.NIG(alpha=2, beta=beta, delta=1))
    study = nu.monte_carlo(process, n=2000, paths=8, methods=["yw", "cls"], rng=1)
    means = study.query("parameter == 'rho1'").groupby("method")["estimate"].mean()
    assert means.tolist() == approx([rho, rho], abs=3 / np.sqrt(2000 * 8))


def test_a_study_marks_each_fit_at_a_boundary():
    process = nu.ARProcess([0.5], nu.NIG(alpha=1, delta=2))
    with pytest.warns(nu.FitWarning) as caught:
        study = nu.monte_carlo(process, n=100, paths=100, methods=["ml"], rng=1)
    assert [warning.message.kind for warning in caught] == ["many_fits"]
    estimates = study.pivot(index="path", columns="parameter", values="estimate")
    at_the_boundary = estimates["alpha"] * estimates["delta"] > 100
    marked = study.groupby("path")["note"].first() != ""
    assert at_the_boundary.any() and marked.equals(at_the_boundary)


@pytest.mark.parametrize(("before", "factor"), [(50, 3), (100, 3), (950, 1 / 3), (500, 3)])
def test_an_early_or_late_break_is_found(before, factor):
    spreads = np.where(np.arange(1000) < before, 1, factor)
    series = np.random.default_rng(1).standard_normal((20, 1000)) * spreads
    errors = [abs(nu.variance_break(y) - before) for y in series]
    assert np.median(errors) < 20 and max(errors) < 100
