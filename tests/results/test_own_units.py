"""Forecasts in the user's units and money, with trends, seasons, dates and honest intervals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, stats
from statsmodels.tsa.ar_model import AutoReg

import nigutils as nu

MODELS = [{"law": law, "volatility": v} for law in ("nig", "t", "normal") for v in (None, "gjr")]
every_model = pytest.mark.parametrize(
    "options", MODELS, ids=lambda o: "-".join(map(str, o.values()))
)
Q = [0.01, 0.5, 0.9]


@pytest.fixture(scope="module")
def prices():
    return nu.load_nasdaq(end="2018-12-31")


@pytest.fixture(scope="module")
def monthly():
    t = np.arange(180)
    noise = nu.ARProcess([0.5], nu.NIG(alpha=1, delta=0.5)).simulate(180, rng=1)
    values = 50 + 0.1 * t + 3 * np.sin(t * np.pi / 6) + noise
    return pd.Series(values, pd.date_range("2001-03-01", periods=180, freq="MS"))


@every_model
def test_quantiles_are_the_transformed_ones(prices, options):
    own = nu.AR(prices, transform="log returns", **options).fit()
    plain = nu.AR(100 * np.log(prices).diff().dropna(), **options).fit()
    assert own.llf == approx(plain.llf) and own.resid.index.equals(plain.resid.index)
    summed = plain.forecast(4, cumulative=True).quantile(Q)
    forecast = own.forecast(4)
    assert_allclose(forecast.quantile(Q), prices.iloc[-1] * np.exp(summed / 100), rtol=1e-10)
    assert forecast.cdf([-1, forecast.median[4]]).loc[4].tolist() == approx([0, 0.5])


def test_logs_and_differences_are_undone(monthly):
    logs, plain = nu.AR(monthly, transform="logs", trend="ct", seasonal=12), np.log(monthly)
    quantiles = nu.AR(plain, trend="ct", seasonal=12).fit().forecast(3).quantile(Q)
    assert_allclose(logs.fit().forecast(3).quantile(Q), np.exp(quantiles))
    own = nu.AR(monthly, transform="differences", law="normal").fit()
    summed = nu.AR(monthly.diff()[1:], law="normal").fit().forecast(3, cumulative=True)
    assert_allclose(own.forecast(3).quantile(Q), monthly.iloc[-1] + summed.quantile(Q))
    assert_allclose(
        own.simulate(3, paths=10**5, rng=1).mean(axis=0), own.forecast(3).mean, atol=0.05
    )


@every_model
@pytest.mark.parametrize("position", [1e6, -1e6])
def test_risk_in_money_agrees_with_simulation(prices, options, position):
    fit, q, n = nu.AR(prices, transform="log returns", **options).fit(), 0.025, 1_200_000
    forecast = fit.forecast(3)
    gains = np.sort(position * (fit.simulate(3, paths=n, rng=1) / prices.iloc[-1] - 1), axis=0)
    for step, found in forecast.risk(position=position, q=q).iterrows():
        cut = position < 0 and np.isinf(forecast.mean[step])
        tail = gains[round(n * q / 10_000) * cut : round(n * q), step - 1]
        assert found.tolist() == approx([tail[-1], tail.mean()], rel=0.02)


def test_price_shortfalls_match_integrals():
    normal = nu.AR([1, 1], lags=0, law="normal", transform="logs").fix({"mu": 1, "scale": 0.8})
    forecast, law = normal.forecast(), stats.lognorm(0.8, scale=np.e)
    assert [forecast.mean[1], forecast.std[1]] == approx([law.mean(), law.std()])
    for tail, limits in (("lower", {"ub": law.ppf(0.05)}), ("upper", {"lb": law.isf(0.05)})):
        mean = law.expect(conditional=True, **limits)
        assert forecast.expected_shortfall(0.05, tail=tail)[1] == approx(mean, rel=1e-4)
    params = {"mu": 0, "scale": 0.05, "dof": 4}
    heavy = nu.AR([1, 1], lags=0, law="t", transform="logs").fix(params).forecast()
    law = stats.t(4, scale=0.05)
    area = integrate.quad(lambda x: np.exp(x) * law.pdf(x), law.isf(0.05), law.isf(0.05 / 1e4))[0]
    assert heavy.expected_shortfall(0.05, tail="upper")[1] == approx(area / (0.05 - 0.05 / 1e4))


@every_model
def test_a_price_has_a_mean_only_where_one_exists(prices, options):
    fit = nu.AR(prices**8, transform="log returns", **options).fit()
    forecast = fit.forecast(3)
    finite = {"nig": 1, "t": 0, "normal": 2}[options["law"]]
    finite = 3 if finite and not options["volatility"] else finite
    assert np.isfinite(forecast.mean).tolist() == [True] * finite + [False] * (3 - finite)
    assert (forecast.std[finite:] == np.inf).all()
    assert ("median" in repr(forecast)) == (finite < 3)
    assert ("median" in forecast.plot().get_legend_handles_labels()[1]) == (finite < 3)
    paths = fit.simulate(3, paths=10**6, rng=1)[:, :finite]
    assert_allclose(forecast.mean[:finite], paths.mean(axis=0), rtol=1e-3)
    assert_allclose(forecast.std[:finite], paths.std(axis=0), rtol=0.01)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("seasonal", [None, 12])
@pytest.mark.filterwarnings("ignore:.*stationary:nigutils.FitWarning")
def test_trend_and_seasons_are_autoregs(monthly, trend, seasonal):
    fit = nu.AR(monthly, lags=2, law="normal", trend=trend, seasonal=seasonal).fit()
    other = AutoReg(monthly, 2, trend=trend, seasonal=bool(seasonal), period=12).fit()
    table, future = fit.forecast(15).to_frame(level=0.9), other.get_prediction(180, 194)
    assert table.index.equals(future.predicted_mean.index)
    assert_allclose(table, np.c_[future.predicted_mean, future.conf_int(alpha=0.1)], rtol=1e-9)
    assert sorted(fit.params.drop("scale")) == approx(sorted(other.params))


def test_the_studies_keep_the_clock(monthly):
    options = {"trend": "ct", "seasonal": 12, "transform": "logs"}
    assert nu.select_order(monthly, max_lags=4, **options).lags == 1
    test = nu.backtest(monthly, window=150, refit_every=20, **options)
    applied = nu.AR(monthly[20:170], **options).fit().apply(monthly[27:177])
    assert test.table["value_at_risk"].iloc[27] == approx(
        np.log(applied.forecast().quantile(0.01)[1])
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-03-29", periods=43, freq="h", tz="Europe/Paris"),
        pd.date_range("2024-03-01", periods=43, freq="D", tz="Europe/Paris"),
        pd.date_range("2024-01-07", periods=43, freq="W"),
        pd.date_range("2020-01-31", periods=43, freq="ME"),
        pd.date_range("2020-01-01", periods=43, freq="MS") + pd.Timedelta(days=14),
        pd.date_range("1990-02-01", periods=43, freq="QS-FEB"),
        pd.date_range("1950-12-31", periods=43, freq="YE"),
        pd.period_range("1990Q1", periods=43, freq="Q"),
    ],
    ids=lambda index: str(index[1]),
)
def test_regular_calendars_are_continued(index):
    fit = nu.AR(pd.Series(np.arange(40.0), index[:40]), law="normal", trend="ct")
    fit = fit.fix({"rho1": 0.5, "trend": 1, "mu": 0, "scale": 1})
    assert fit.forecast(3).to_frame().index.equals(index[40:])
    assert fit.forecast(3).plot().get_xlabel() == "date"
    later = fit.apply(pd.Series([5.0, 0.0], index[41:]))
    assert later.fittedvalues.tolist() == [2.5 + 43]


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2024-01-01", periods=5),
        pd.bdate_range("2024-01-01", periods=40),
        pd.RangeIndex(40),
    ],
)
@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")
def test_other_calendars_are_not_guessed(index):
    fit = nu.AR(pd.Series(1.0, index), lags=0, law="normal").fix({"mu": 0, "scale": 1})
    assert fit.forecast(2).to_frame().index.tolist() == [1, 2]


def test_apply_keeps_the_clock_or_refuses(monthly):
    options = {"trend": "ct", "seasonal": 12, "transform": "differences", "law": "normal"}
    for y in (monthly, monthly.set_axis(pd.bdate_range("2020-01-01", periods=180))):
        fit = nu.AR(y[10:], **options).fit()
        assert_allclose(fit.apply(y[15:]).resid, fit.resid[5:])
        assert_allclose(fit.apply(y[3:]).resid[7:], fit.resid)
    bare = nu.AR(monthly.to_numpy()[:100], **options).fit()
    assert_allclose(bare.apply(monthly.to_numpy()).resid[:98], bare.resid)
    dated = nu.AR(monthly, **options).fit()
    for fit, y in (
        (bare, monthly.to_numpy()[5:]),
        (dated, monthly[::3]),
        (dated, monthly.values[5:]),
    ):
        with pytest.raises(ValueError, match="cannot be placed|steps of a month"):
            fit.apply(y)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda y: nu.AR(y.mask(y.index == "2002-01-01", 0), transform="logs"), "0 at 2002-01-01"),
        (lambda y: nu.AR(y, transform="percent"), "log returns"),
        (lambda y: nu.AR(y, seasonal=1), "seasonal"),
        (lambda y: nu.AR(y, trend="ct", exog=y.rename("trend")), "parameter's name"),
        (lambda y: nu.AR(y, trend="ct").fit(method="yw"), "slope in time"),
        (lambda y: changes(y).forecast(2, cumulative=True), "Leave cumulative out"),
        (lambda y: changes(y).apply(y).forecast(uncertainty=True), "estimated"),
        (lambda y: changes(y).apply(y.shift(-1)).forecast(), "gap"),
        (lambda y: changes(-y).forecast().risk(position=1), "last price"),
        (lambda y: nu.AR(y.diff(), law="normal").fit().forecast().risk(position=1), "Pass prices"),
    ],
)
def test_bad_requests_are_named(monthly, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(monthly)


def changes(y):
    return nu.AR(y, lags=0, law="normal", transform="differences").fit()


def test_a_quantile_beyond_the_data_is_noted(monthly, prices):
    assert "59 rows" in " ".join(repr(changes(monthly[:60]).forecast()).split())
    assert "Note" not in repr(changes(prices).forecast())


def coverage(law, mean, samples, seed=1):
    """The true coverage of 90% intervals 8 steps after 60 values: plain, and with uncertainty."""
    shocks = nu.Normal() if law == "normal" else nu.NIG(alpha=1, delta=1)
    truth, shares = {"rho1": 0.8} | vars(shocks) | {"mu": 0.2 * mean}, []
    for number, y in enumerate(
        mean + nu.ARProcess([0.8], shocks).simulate(60, paths=samples, rng=seed)
    ):
        future = nu.AR(y, law=law, skew=law == "nig").fix(truth).forecast(8)
        fit = nu.AR(y, law=law).fit()
        forecasts = (fit.forecast(8, uncertainty=u, rng=number) for u in (False, True))
        bands = [forecast.interval(level=0.9).loc[8] for forecast in forecasts]
        shares.append([np.diff(future.cdf(band).loc[8]).item() for band in bands])
    return np.array(shares)


@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")
def test_uncertainty_restores_the_coverage_of_a_short_series():
    plain, honest = coverage("normal", 1000, 200).mean(axis=0)
    assert plain < 0.87 and 0.88 < honest < 0.92


@every_model
def test_uncertainty_changes_little_in_a_long_series_and_repeats(prices, options):
    fit = nu.AR(
        prices[-1200:].mask(lambda y: y.index == "2016-03-01"), transform="log returns", **options
    ).fit()
    plain, mixed = (fit.forecast(2, uncertainty=u).risk(position=1, q=0.05) for u in (False, True))
    assert_allclose(mixed, plain, rtol=0.08)
    assert not mixed.equals(plain)
    if options == MODELS[0]:
        assert mixed.equals(fit.forecast(2, uncertainty=True).risk(position=1, q=0.05))


def test_the_correction_keeps_level_trend_and_seasons(monthly):
    fit = nu.AR(monthly[:72] + 1e6, law="normal", trend="ct", seasonal=12).fit(cov_type="classic")
    plain, mixed = (fit.forecast(24, uncertainty=u) for u in (False, True))
    assert (abs(mixed.mean - plain.mean) < 0.3 * plain.std).all() and (mixed.std > plain.std).all()


def test_inference_matches_its_definitions(prices):
    fit = nu.AR(prices, transform="log returns", skew=True, volatility="garch").fit()
    assert_allclose(np.diag(fit.cov_params()), fit.bse**2)
    assert fit.loglikeobs.sum() == approx(fit.llf)
    assert_allclose(fit.fittedvalues + fit.resid, 100 * np.log(prices).diff()[2:], atol=1e-10)
    assert fit.pvalues.dropna().index.tolist() == ["rho1", "const", "asymmetry"]
    assert fit.conf_int(level=1 - fit.pvalues["const"]).loc["const", "lower"] == approx(0, abs=1e-9)
    plain, log = fit.conf_int(), fit.conf_int(log=True)
    assert plain.index[(plain != log).any(axis=1)].tolist() == ["omega", "zeta"]
    reach = 1.959964 * fit.bse["zeta"] / fit.params["zeta"]
    assert np.log(log.loc["zeta"] / fit.params["zeta"]).tolist() == approx([-reach, reach])
    assert f"{log.loc['zeta', 'upper']:.4g}" in str(fit.summary())


def test_the_summary_says_when_the_mean_is_off():
    y = nu.NIG(alpha=2, beta=1.5, delta=1).rvs(3000, rng=1)
    symmetric, skewed = (nu.AR(y, lags=0, skew=skew).fit() for skew in (False, True))
    assert "standard errors above the model's" in str(symmetric.summary()) and symmetric.notes == []
    assert "data's mean" not in str(skewed.summary())
    assert skewed.fittedvalues.iloc[0] == approx(y.mean())
