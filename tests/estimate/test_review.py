"""Inputs that once gave a wrong answer in silence, and clean ones that must stay quiet."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pytest import approx
from scipy.signal import lfilter

import nigutils as nu
from nigutils.laws import inversion
from nigutils.studies import selection
from tests.garch_by_hand import fit_with_warnings

LAW = nu.NIG(alpha=1, delta=1)
VALUES = nu.ARProcess([0.5], LAW).simulate(240, rng=1)
MONTHS = pd.date_range("2000-01-01", periods=240, freq="MS")
DAYS = pd.bdate_range("2020-01-01", periods=240)


@pytest.mark.parametrize(
    "options", [{}, {"law": "t"}, {"law": "t", "volatility": "garch"}], ids=str
)
def test_a_wild_regressor_value_does_not_trap_the_search(options):
    x = np.random.default_rng(0).standard_normal(500)
    y = lfilter([1], [1, -0.5], 2 * x + LAW.rvs(500, rng=1))
    x[250] = 1000
    fit, said = fit_with_warnings(y, exog=x, **options)
    assert fit.params["x1"] == approx(1.955, abs=0.05 if options else 1e-3)
    assert "at 250" in said["wild_value"]
    assert options or fit.llf == approx(-791.67, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_many_zeros_are_refused(seed):
    y = nu.ARProcess([0.5], LAW).simulate(300, rng=seed)
    y[np.random.default_rng(seed).permutation(300)[:129]] = 0
    with pytest.raises(ValueError, match="many ties"):
        nu.AR(y).fit()


QUARTERS = pd.period_range("1960Q1", periods=240, freq="Q")
INDEXES = {
    "yyyymmdd": DAYS.strftime("%Y%m%d").astype(int),
    "yyyymm": MONTHS.strftime("%Y%m").astype(int),
    "2020Q1": QUARTERS.astype(str),
    "Q1 2020": QUARTERS.strftime("Q%q %Y"),
    "Jan 2020": MONTHS.strftime("%b %Y"),
    "Arrow timestamps": pd.Index(DAYS, dtype=pd.ArrowDtype(pa.timestamp("s"))),
    "Arrow dates": pd.Index(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "ticker and day": pd.MultiIndex.from_product([["X"], DAYS]),
    "year and month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
}


@pytest.mark.parametrize("kind", [*INDEXES, "xarray"])
def test_newest_first_is_refused_under_any_index(kind):
    y = (
        xr.DataArray(VALUES, {"time": DAYS})
        if kind == "xarray"
        else pd.Series(VALUES, INDEXES[kind])
    )
    assert nu.AR(y).fit().forecast().to_frame().shape == (1, 3)
    with pytest.raises(ValueError, match="out of order"):
        nu.AR(y[::-1])


def test_a_countdown_is_no_date():
    assert nu.AR(pd.Series(VALUES, range(240, 0, -1))).fit().nobs == 239


@pytest.mark.parametrize("seed", range(30))
def test_clean_series_stay_quiet(seed):
    rng = np.random.default_rng(seed)
    hours = pd.date_range("2024-01-01", periods=2000, freq="h")
    trading = pd.bdate_range("2020-01-01", periods=250).delete(range(5, 250, 25))
    sunday_to_thursday = pd.bdate_range("2020-01-01", periods=240, freq="C", weekmask="1111001")
    market_hours = hours[(hours.hour >= 9) & (hours.hour < 16) & (hours.day_of_week < 5)][:240]
    index = [None, MONTHS, trading, sunday_to_thursday, market_hours][seed % 5]
    x = rng.standard_normal((240, 2))
    y = pd.Series(lfilter([1], [1, -0.5], x[:, 0] + LAW.rvs(240, rng=rng)), index)
    assert nu.AR(y, exog=x).fit().apply(y[-40:], exog=x[-40:]).notes == []
    nu.variance_break(LAW.rvs(240, rng=rng))


def test_real_returns_stay_quiet(returns):
    for y in returns.values():
        fit = nu.AR(y, skew=True, volatility="gjr").fit()
        for model in (fit, nu.AR(y["2004":"2006"], law="t", volatility=None).fit()):
            assert model.apply(y["2008"]).notes == model.apply(y["2017"]).notes == []


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_named_columns_of_other_tables_are_matched_by_name(table):
    a, b = np.random.default_rng(1).standard_normal((2, 240))
    y = VALUES + 3 * a - b
    fit = nu.AR(y, exog=table({"a": a, "b": b})).fit()
    assert list(fit.params.index[1:3]) == ["a", "b"]
    expected = fit.forecast(exog=[[1.0, 2.0]]).mean[1]
    again = nu.restore(fit.to_dict(), y, exog=table({"b": b, "a": a}))
    named = nu.AR(y, exog=pd.DataFrame({"a": a, "b": b})).fit()
    for other in (fit, again, named):
        assert other.forecast(exog=table({"b": [2.0], "a": [1.0]})).mean[1] == approx(expected)
    assert fit.forecast(exog=pd.DataFrame({"b": [2.0], "a": [1.0]})).mean[1] == expected
    with pytest.raises(ValueError, match="must have the columns"):
        fit.forecast(exog=table({"c": [1.0], "d": [2.0]}))


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize(
    "options",
    [{"transform": "log returns"}, {"transform": "log returns", "volatility": "gjr"}, {"law": "t"}],
    ids=str,
)
def test_a_slipped_decimal_is_named(options, factor):
    prices = nu.load_nasdaq(end="2018-12-31")[-2000:]
    prices["2015-06-10"] *= factor
    assert any("at 2015-06-10 is" in note for note in fit_with_warnings(prices, **options)[0].notes)


def test_the_peak_of_a_storm_is_no_wild_value():
    z = np.random.default_rng(0).standard_normal(2000)
    z[1000:1007] = [3, -3, 3, -3, 3, -3, 3]
    y, variance = np.empty(2000), 1.0
    for t in range(2000):
        y[t] = z[t] * np.sqrt(variance)
        variance = 0.4 + 0.6 * y[t] ** 2
    y[1007:] = z[1007:]
    assert "wild_value" in fit_with_warnings(y, lags=0, law="normal")[1]
    assert "wild_value" not in fit_with_warnings(y, lags=0, law="normal", volatility="garch")[1]


def test_ties_are_found_in_a_long_series_however_evenly_they_lie():
    y = LAW.rvs(20_001, rng=1)
    y[::4] = 0
    with pytest.raises(ValueError, match="many ties"):
        nu.AR(y, lags=0).fit()


@pytest.mark.parametrize("seed", range(10))
def test_an_early_rise_in_variance_is_found(seed):
    y = np.random.default_rng(seed).standard_normal(2000) * np.repeat([1, 2], [100, 1900])
    assert abs(nu.variance_break(y) - 100) <= 120


@pytest.mark.parametrize("rho", [[0.99], [-0.995], [1.8, -0.95], [0.999]], ids=str)
@pytest.mark.parametrize("summed", [False, True])
def test_a_long_forecast_needs_few_weights_and_keeps_its_accuracy(rho, summed, monkeypatch):
    psi = lfilter([1], np.r_[1, -np.array(rho)], np.eye(1, 1000)[0])
    psi = psi.cumsum() if summed else psi
    assert inversion.condense(psi)[0].size < 350
    for law in (nu.NIG(alpha=1.5, beta=-0.9, delta=1), nu.NIG(alpha=0.001, delta=1)):
        with monkeypatch.context() as patch:
            patch.setattr(inversion, "condense", lambda w: (w, np.ones(w.size)))
            full = inversion.WeightedSum(law, psi)
        short = inversion.WeightedSum(law, psi)
        for q in (1e-6, 0.025, 0.9):
            figures = [[x.ppf(q), x.expected_shortfall(q)] for x in (short, full)]
            assert_allclose(*figures, rtol=1e-8)


@pytest.mark.parametrize(
    ("draw", "argument"),
    [
        (lambda: nu.plots.qq([], LAW), "sample"),
        (lambda: nu.plots.qq([1, 2], LAW, style="mine"), "style"),
        (lambda: nu.plots.qq([1, 2], "NIG"), "law"),
        (lambda: nu.plots.density([np.nan, 1], {"NIG": LAW}), "sample"),
        (lambda: nu.plots.density([1, 2], LAW), "laws"),
        (lambda: nu.plots.estimates(pd.DataFrame()), "study"),
        (lambda: nu.plots.path([1], [1], ax=[None]), "ax"),
        (lambda: nu.plots.quantile_lines(pd.Series([1, 2]), [[1, 2, 3]]), "lines"),
    ],
)
def test_a_plot_names_its_bad_argument(draw, argument):
    with pytest.raises(ValueError, match=f"^{argument} "):
        draw()


def test_select_order_shows_its_progress(monkeypatch):
    counted, make = [], selection.progress_bar

    def watched(items, unit):
        bar = make(items, unit)
        assert len(bar) == 4
        for item in bar:
            yield item
            counted.append(unit)

    monkeypatch.setattr(selection, "progress_bar", watched)
    nu.select_order(VALUES, max_lags=3)
    assert counted == ["order"] * 4


def test_a_regressor_in_levels_beside_differences_is_doubted():
    x, walk = (pd.Series(nu.NIG(alpha=1, delta=1).rvs(500, rng=seed)).cumsum() for seed in (1, 2))
    with pytest.warns(nu.FitWarning, match="'x1' wanders"):
        nu.AR(2 * x + walk, exog=x, transform="differences").fit()
    t = np.arange(500)
    sound = np.c_[x.diff(), t, np.sin(t / 58), t > 250]
    fit = nu.AR(2 * x + walk, exog=sound, transform="differences").fit()
    assert fit.params["x1"] == pytest.approx(2, abs=0.1)
