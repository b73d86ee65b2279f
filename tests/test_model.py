"""What goes into a model and what comes out: indexes, gaps, regressors and reports."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from scipy.signal import lfilter

import nigutils as nu
from nigutils.estimate import yule_walker

Y12 = np.array([1, 3, 2, 5, 4, 6, 5, 8, 6, 7, 9, 7.0])
DATED_Y12 = pd.Series(Y12, pd.bdate_range("2024-01-02", periods=13).drop("2024-01-15"))
short_series = pytest.mark.filterwarnings("ignore::nigutils.FitWarning")


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (["1", "2", "x"] * 9, {}, "text"),
        (pd.Series([1.0, None, "x"]), {}, "text"),
        (DATED_Y12.index, {}, "numeric"),
        ([1, 2, np.inf] * 9, {}, "infinite"),
        (np.ones((50, 2)), {}, "2 columns"),
        (DATED_Y12.reset_index(), {}, "2 columns"),
        ([], {}, "too few"),
        ([1, 3, 2], {}, "too few"),
        ([np.nan] * 50, {}, "too few"),
        ([0.1] * 50, {}, "constant"),
        (np.arange(50), {}, "exactly"),
        (DATED_Y12[::-1], {}, "out of order"),
        (DATED_Y12.rename(str)[::-1], {}, "out of order"),
        (DATED_Y12.rename("{:%m/%d/%Y}".format)[::-1], {}, "out of order"),
        (pd.Series(Y12, range(2023, 2011, -1)), {}, "out of order"),
        (pd.concat([DATED_Y12, DATED_Y12[-1:]]), {}, "duplicate"),
        (Y12, {"lags": -1}, "lags"),
        (Y12, {"lags": 1.5}, "whole number"),
        (Y12, {"lags": 10**9}, "limit"),
        (Y12, {"trend": "ctt"}, "trend"),
        (Y12, {"skew": "no"}, "skew"),
        (Y12, {"exog": np.ones(12)}, "collinear"),
        (Y12, {"exog": np.ones(11)}, "11 rows"),
        (Y12, {"exog": pd.Series(Y12, name="alpha")}, "parameter's name"),
        (DATED_Y12, {"exog": pd.Series(Y12)}, "not aligned"),
    ],
)
def test_bad_input_is_named(values, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        nu.ARNIG(values, **options).fit()


@pytest.mark.parametrize(
    "options",
    [{"method": "mle"}, {"cov_type": "hac"}, {"tol": -1}, {"max_iter": 0}, {"start": {"rho1": 0}}],
)
def test_bad_options_are_named(y, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        nu.ARNIG(y).fit(**options)


@short_series
def test_trading_dates_change_nothing():
    dated, bare = nu.ARNIG(DATED_Y12).fit(), nu.ARNIG(Y12).fit()
    assert dated.params.equals(bare.params)
    assert dated.forecast(3).interval().equals(bare.forecast(3).interval())
    assert dated.resid.index.equals(DATED_Y12.index[1:])
    assert dated.forecast(3).origin == pd.Timestamp("2024-01-18")


@short_series
def test_the_intercept_is_not_the_mean():
    fit = nu.ARNIG(Y12).fit(method="cls")
    assert fit.params["rho1"] == approx(0.547761194029851, rel=1e-12)
    assert [fit.params["mu"], fit.process.mean()] == approx([2.847761194, 6.297029703], abs=1e-3)
    assert "6.297" in str(fit.summary())


def test_partial_autocorrelations_stay_within_one():
    y = [1, 2, 1, -1, -2, -1] * 2
    last = [yule_walker(np.array(y, float), range(1, p + 1), centre=True)[-1] for p in range(1, 5)]
    assert last == approx([0.5416667, -0.8869779, 0.4721467, -0.4121344], abs=1e-7)


def test_a_gap_costs_its_windows_and_is_not_closed(y):
    y = y.set_axis(pd.date_range("2020-01-01", periods=y.size))
    y.iloc[400] = np.nan
    fit = nu.ARNIG(y.astype("Float64"), lags=2).fit()
    assert fit.nobs == 795
    assert [note.kind for note in fit.notes] == ["lost_rows"]
    assert "missing values: 3." in " ".join(str(fit.summary()).split())
    assert fit.llf == approx(fit.apply(y[:400]).llf + fit.apply(y[401:]).llf)
    assert np.isfinite(fit.diagnostics(replications=19, rng=1)["pvalue"]).all()
    assert nu.ARNIG(y, lags=2).fit(method="yw").params["rho1"] == approx(0.5, abs=0.1)


def test_the_model_keeps_its_own_copy(y):
    model = nu.ARNIG(y)
    before = model.fit().forecast(1).mean
    y.iloc[-1] = 99
    assert model.fit().forecast(1).mean.equals(before)


def test_regressors_are_estimated_and_forecast(case1):
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"rate": rng.normal(size=3000), "oil": 1e6 * rng.normal(size=3000)})
    y = lfilter([1], [1, -0.5], x @ [2, -3e-6] + case1.innovations.rvs(3000, rng=rng))
    fit = nu.ARNIG(y, exog=x).fit()
    assert list(fit.params.index) == ["rho1", "rate", "oil", "mu", "delta", "alpha"]
    assert (abs(fit.params - [0.5, 2, -3e-6, 0, 2, 1]) < 3.5 * fit.bse).all()
    assert_allclose(nu.ARNIG(y, exog=x).fit(method="em", tol=1e-9).params, fit.params, rtol=1e-5)
    assert fit.apply(y, exog=x[["oil", "rate"]]).llf == approx(fit.llf)
    rho, rate, oil, mu = fit.params[:4]
    future = pd.DataFrame({"oil": [5e5], "rate": [1.0]})
    assert fit.forecast(1, exog=future).mean[1] == approx(rho * y[-1] + rate + 5e5 * oil + mu)


@pytest.mark.parametrize("cov_type", ["robust", "classic"])
def test_a_one_day_dummy_is_as_uncertain_as_one_shock(y, cov_type):
    x = pd.DataFrame({"time": np.arange(800.0), "event": np.arange(800) == 50}, y.index)
    fit = nu.ARNIG(y, exog=x).fit(cov_type=cov_type)
    assert fit.bse["event"] == approx(fit.resid.std(), rel=0.05)


def test_a_saved_fit_comes_back(y):
    fit = nu.ARNIG(y, lags=2, skew=True).fit()
    restored = fit.model.fix(json.loads(json.dumps(fit.params.to_dict())))
    assert restored.llf == fit.llf == pickle.loads(pickle.dumps(fit)).llf
    assert fit.bic - fit.aic == approx(6 * (np.log(798) - 2))
    assert "fixed parameters" in str(restored.summary())
    with pytest.raises(ValueError, match="no standard errors"):
        restored.conf_int()


def test_select_order_uses_common_rows_in_any_units(y):
    chosen, scaled = nu.select_order(y, max_lags=5), nu.select_order(100 * y, max_lags=5)
    assert chosen.lags == scaled.lags == 2
    assert_allclose(scaled.table["llf"], chosen.table["llf"] - 795 * np.log(100))
    assert chosen.table["bic"][1] == approx(nu.ARNIG(y[4:], lags=1).fit().bic)


def test_select_order_follows_the_criterion_asked_for(case1):
    y = nu.ARProcess([0.5, 0.08], case1.innovations).simulate(800, rng=1)
    llf = np.array([nu.ARNIG(y[3 - p :], lags=p).fit().llf for p in range(4)])
    aic, bic = (np.argmin(cost * np.arange(4) - 2 * llf) for cost in (2, np.log(797)))
    assert aic > bic
    assert nu.select_order(y, max_lags=3, ic="aic").lags == aic
    assert nu.select_order(y, max_lags=3, ic="bic").lags == bic


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_intervals_have_the_level_asked_for(y, level):
    fit = nu.ARNIG(y).fit()
    assert_allclose(fit.conf_int(level=level).T, stats.norm.interval(level, fit.params, fit.bse))


def test_names_stay_text_in_reports_and_figures(y):
    name = r"<b>$\frac$ & co</b>"
    fit = nu.ARNIG(y.rename(name), exog=pd.Series(np.arange(800), y.index, name=name)).fit()
    page = fit.summary()._repr_html_()
    assert "<b>" not in page and page.count("&lt;b&gt;") == 2
    fan, panels = fit.forecast(2, exog=[800, 801]).plot(), fit.plot_diagnostics()
    assert fan.get_ylabel() == panels[0, 0].get_title() == name
    for ax in (fan, panels[0, 0]):
        ax.figure.canvas.draw()  # fails if the name is read as TeX


def test_import_stays_light():
    heavy = "matplotlib", "seaborn", "plotly", "yfinance", "arch", "openpyxl"
    code = f"import sys, nigutils; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "yfinance", None)
    with pytest.raises(ImportError, match="yfinance, from the 'download' extra"):
        nu.download("^GSPC")
