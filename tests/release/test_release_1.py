"""Release 1.0 as its API reference describes it: names, signatures, shapes and numbers.

These tests stay for good, and a pin changes only to correct a wrong result. Later
releases may add names, keyword arguments and option values, and may reword any text.

Each function marked `@pin` returns answers, which release-1.json holds as 1.0 gave them.
After a correction, `python -m tests.release.test_release_1 FUNCTION` records that
function's answers again. The format-1 files are fits that chapter 12 of 1.0 saved.
"""

import io
import json
import sys
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import nigutils as nu
import nigutils.plots
from nigutils.backtesting.backtest import Backtest
from nigutils.forecast import Forecast
from nigutils.plots import STYLES, explorer
from nigutils.results import Fit
from tests.release.pinning import Pins, assert_signature, call, read, series

FILE = Path(__file__).with_name("release-1.json")
pin = Pins(FILE)
RECORDED = pin.recorded

LAW = nu.NIG(alpha=2.0, delta=3.0, beta=1.0, mu=0.5)
PROCESS = nu.ARProcess([0.5, -0.2], nu.NIG(alpha=1.5, delta=1.0, beta=0.6, mu=-0.3))
Y, LATER = series([0.5, -0.2], 500, seed=1), series([0.5, -0.2], 60, seed=2)
GAPPY = Y.mask(Y.index.isin(Y.index[[100, 101, 480]]))
X = pd.DataFrame({"rate": series([], 500, seed=3), "oil": series([0.5], 500, seed=4)})
# The series behind each saved fit, as the user gave it.
SAVED = {
    "levels": lambda: series([0.5, 0.3], 800, seed=5),
    "differences": lambda: series([0.4], 800, seed=6).cumsum(),
    "log returns": lambda: nu.load_nasdaq(end="2018-12-31"),
}


def estimates(fit):
    return read(fit, "params llf aic bic nobs converged method cov_type") | {
        "notes": len(fit.notes)
    }


@pin
def law():
    frozen = LAW.to_scipy()
    return {
        **read(LAW, "alpha delta beta mu gamma"),
        **call(LAW, "mean var std skewness excess_kurtosis"),
        "defaults": nu.NIG(alpha=1, delta=2),
        "at a point": call(LAW, "pdf logpdf cdf sf logcdf logsf ppf isf mgf cf", 0.3),
        "x": call(LAW, "pdf logpdf cdf sf logcdf logsf", [[-40, -1], [4, 90]]),
        "q": call(LAW, "ppf isf expected_shortfall", [1e-9, 0.01, 0.9]),
        "u": call(LAW, "mgf cf", [-1, 0.5, 2]),
        "expected_shortfall": LAW.expected_shortfall(0.025),
        "rvs": [LAW.rvs(rng=1), LAW.rvs(3, rng=1), LAW.rvs((2, 2), rng=np.random.default_rng(2))],
        "operators": [LAW + 1, 1 + LAW, LAW - 1, LAW * -2, np.float64(2) * LAW, LAW / 4, -LAW],
        "equality": [LAW + 0 == LAW, LAW + 1 == LAW, len({LAW, LAW + 0})],
        "convolve": LAW.convolve(LAW + 1),
        "to_scipy": [frozen.dist.name, frozen.pdf(1), frozen.var()],
        "from_scipy": nu.NIG.from_scipy(stats.norminvgauss(2, -1, loc=3, scale=4)),
        "fit": nu.NIG.fit(series([], 500, seed=1).mask(GAPPY.isna())),
    }


@pin
def process():
    same = nu.ARProcess(rho=[0.5, -0.2], innovations=PROCESS.innovations)
    return {
        **read(PROCESS, "rho innovations is_stationary"),
        **call(PROCESS, "mean var"),
        "acovf": PROCESS.acovf(4),
        "unit root": nu.ARProcess([0.7, 0.3], LAW).is_stationary,
        "equality": [same == PROCESS, nu.ARProcess([], LAW) == PROCESS, len({same, PROCESS})],
        "simulate": PROCESS.simulate(50, rng=1),
        "simulate paths": PROCESS.simulate(3, paths=2, rng=np.random.default_rng(2)),
    }


@pin
def default_fit():
    model = nu.ARNIG(Y)
    fit = model.fit()
    assert isinstance(fit, Fit) and fit.model is model
    assert str(fit.summary()) and fit.summary()._repr_html_()
    assert fit.n_iter == len(fit.history) - 1 > 0
    return {
        "model": read(model, "lags trend skew y exog"),
        **estimates(fit),
        **read(fit, "bse resid innovations process"),
        "history": [fit.history.index.name, fit.history.iloc[-1].rename(None)],
        "conf_int": fit.conf_int(),
        "conf_int level": fit.conf_int(level=0.8),
        "apply": estimates(fit.apply(LATER)),
        "undated": nu.ARNIG(Y.tolist(), lags=0).fit().resid,
    }


@pin
def methods():
    answers = {}
    for trend, skew in (("c", True), ("n", False)):
        model = nu.ARNIG(Y, lags=2, trend=trend, skew=skew)
        answers[f"model {trend}"] = read(model, "lags trend skew")
        for method in ("ml", "em", "yw", "cls"):
            fit = model.fit(method=method)
            errors = {"bse": fit.bse, "classic": model.fit(method=method, cov_type="classic").bse}
            answers[f"{method} {trend}"] = estimates(fit) | errors
    start = {"rho1": 0.1, "rho2": 0.1, "delta": 2.0, "alpha": 2.0}
    answers["ml start"] = model.fit(start=pd.Series(start), tol=1e-10, max_iter=100).params
    answers["em tol"] = read(model.fit(method="em", tol=1e-2), "params n_iter")
    with pytest.warns(nu.FitWarning):
        cut = model.fit(method="em", start=start, max_iter=3)
    answers["em cut short"] = read(cut, "history n_iter converged")
    answers["fix"] = estimates(model.fix(start)) | read(model.fix(start), "n_iter history")
    return answers


@pin
def regressors_and_gaps():
    y = Y + X @ [2.0, -1.0]
    fit, gappy = nu.ARNIG(y, exog=X).fit(), nu.ARNIG(GAPPY, lags=2).fit()
    future = pd.DataFrame({"oil": [1.0, 2.0], "rate": [0.5, -0.5]})
    return {
        "named": estimates(fit) | read(fit, "bse process"),
        "exog": fit.model.exog,
        "unnamed": nu.ARNIG(y, exog=X.to_numpy()).fit(method="cls").params,
        "apply": fit.apply(y[:50], exog=X[:50]).llf,
        "forecast": fit.forecast(2, exog=future).interval(),
        "gaps": estimates(gappy) | read(gappy, "bse resid"),
        "gaps yw": gappy.model.fit(method="yw").params,
    }


@pin
def diagnostics():
    fit = nu.ARNIG(Y, lags=2).fit()
    tables = {
        "fitted": fit.diagnostics(replications=19, rng=1),
        "gaps": nu.ARNIG(GAPPY, skew=True).fit().diagnostics(lags=4, replications=19, rng=1),
        "fixed": fit.apply(Y[:200]).diagnostics(rng=np.random.default_rng(1)),
    }
    return {name: t.assign(meaning=t["meaning"].str.len() > 0) for name, t in tables.items()}


@pin
def order_and_steps():
    chosen = lags, table = nu.select_order(Y)
    assert chosen.lags == lags and chosen.table is table
    weights = s, w = nu.e_step(Y.values[1:] - 0.4 * Y.values[:-1], nu.NIG(alpha=1, delta=1, mu=0.2))
    assert weights.s is s and weights.w is w
    return {
        "select_order": chosen,
        "options": nu.select_order(Y, max_lags=3, ic="aic", trend="n", skew=True),
        "e_step": weights,
        "m_step": nu.m_step(Y, weights),
        "m_step options": nu.m_step(Y, (s[1:], w[1:]), lags=2, trend="n", skew=True),
    }


@pin
def forecasts():
    fit, answers = nu.ARNIG(Y, lags=2, skew=True).fit(), {}
    for name, forecast in (("each", fit.forecast(3)), ("sum", fit.forecast(3, cumulative=True))):
        assert isinstance(forecast, Forecast)
        answers[name] = read(forecast, "mean std origin cumulative")
        answers[f"{name} one"] = call(forecast, "cdf quantile expected_shortfall", 0.05)
        answers[f"{name} many"] = call(forecast, "cdf quantile expected_shortfall", [0.01, 0.4])
        answers[f"{name} interval"] = [forecast.interval(), forecast.interval(level=0.5)]
    return answers | {"default": fit.forecast().quantile([0.5, 0.99])}


@pin
def backtests():
    default = nu.backtest(series([0.3], 1005, seed=7))
    test = nu.backtest(Y, lags=2, window=300, q=0.1, steps=5, refit_every=8, trend="n", skew=True)
    with pytest.warns(nu.FitWarning):
        gappy = nu.backtest(GAPPY[102:], window=374, refit_every=50)
    assert isinstance(test, Backtest)
    assert all(isinstance(note, str) for note in gappy.notes[Y.index[480:482]])
    return {
        "default": read(default, "table q notes"),
        "options": read(test, "table q notes"),
        "summary": test.summary(),
        "gaps": gappy.table[:8],
        "coverage_tests": nu.coverage_tests(Y, np.full(500, -3.0)),
        "coverage_tests q": nu.coverage_tests(Y, 0 * Y - 1, q=0.1),
    }


@pin
def many_fits():
    options = {"lags": 2, "trend": "n", "skew": True, "method": "cls", "n_jobs": 1}
    tables = {
        "rows": nu.fit_many(Y.to_numpy().reshape(2, -1)),
        "dict": nu.fit_many({"good": Y, "flat": [2.0] * 50}, **options),
        "columns": nu.fit_many(X, lags=0),
    }
    options = {"methods": ["ml"], "trend": "n", "skew": False, "n_jobs": 1}
    return {name: t.assign(note=t["note"].str.len() > 0) for name, t in tables.items()} | {
        "monte_carlo": nu.monte_carlo(PROCESS, paths=2, rng=1),
        "monte_carlo options": nu.monte_carlo(PROCESS, n=400, paths=2, rng=2, **options),
    }


@pin
def data():
    text = "Date;Open;Close\n02/01/2024;1,250;3,500\n01/01/2024;2,125;4,750\n"
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, scale in (("first", 1), ("second", 10)):
        sheet = book.create_sheet(name)
        for row in (["Date", "Level"], ["2024-03-12", 1.5 * scale], ["2024-03-13", 2.5 * scale]):
            sheet.append(row)
    book.save(file)
    parts = resid, trend = nu.detrend(GAPPY)
    assert parts.resid is resid and parts.trend is trend
    return {
        "read_series": nu.read_series(io.StringIO("Date,Close\n2024-03-13,\n2024-03-12,1.5\n")),
        "options": nu.read_series(io.StringIO(text), column="open", dayfirst=True, decimal=","),
        "others": nu.read_series(io.StringIO(text), column=2, dayfirst=False, decimal="."),
        "sheet": nu.read_series(io.BytesIO(file.getvalue()), sheet="second"),
        "load_nasdaq": nu.load_nasdaq(end="2018-12-31", download=False),
        "detrend": parts,
        "detrend array": nu.detrend([1.0, 4.0, 4.0, 7.0], degree=1),
        "variance_break": nu.variance_break(Y * np.repeat([1, 3], [300, 200])),
    }


@pin
def format_1():
    answers = {}
    for transform, load in SAVED.items():
        file = FILE.with_name(f"format-1-{transform.replace(' ', '-')}.json")
        saved, y = json.loads(file.read_text("utf-8")), load()
        assert list(saved) == ["transform", "lags", "skew", "params"]
        assert saved["transform"] == transform
        if transform != "levels":
            y = (100 * np.log(y) if transform == "log returns" else y).diff().iloc[1:]
        fit = nu.ARNIG(y, lags=saved["lags"], skew=saved["skew"]).fix(saved["params"])
        quantiles = fit.forecast(10, cumulative=transform != "levels").quantile([0.01, 0.5, 0.95])
        answers[transform] = read(fit, "params llf nobs") | {"quantiles": quantiles}
    return answers


@pytest.mark.parametrize("name", pin.functions)
def test_answers(name):
    pin.check(name)


@pytest.mark.parametrize("name", RECORDED["signatures"])
def test_signature(name):
    assert_signature(name, RECORDED["signatures"][name])


def test_star_imports():
    top = "ARNIG NIG ARProcess FitWarning backtest coverage_tests detrend download e_step fit_many"
    top += " load_nasdaq m_step monte_carlo read_series select_order variance_break"
    plots = "STYLES density estimates explorer path qq quantile_lines use_style"
    assert set(top.split()) <= set(nu.__all__)
    assert set(plots.split()) <= set(nigutils.plots.__all__)
    assert issubclass(nu.FitWarning, UserWarning) and isinstance(nu.__version__, str)


@pytest.mark.parametrize(
    ("error", "action"),
    [
        (ValueError, lambda: nu.NIG(alpha=1, delta=1, beta=1)),
        (ValueError, lambda: LAW.ppf(5)),
        (ValueError, lambda: LAW.convolve(2 * LAW)),
        (TypeError, lambda: LAW + LAW),
        (AttributeError, lambda: setattr(LAW, "mu", 0.0)),
        (TypeError, lambda: nu.ARProcess([0.5], "no law")),
        (ValueError, lambda: nu.ARProcess([1.0], LAW).simulate(5)),
        (ValueError, lambda: nu.ARNIG(Y, lags=-1)),
        (ValueError, lambda: nu.ARNIG(Y, trend="no such trend")),
        (ValueError, lambda: nu.ARNIG([1.0] * 50).fit()),
        (ValueError, lambda: nu.ARNIG(Y).fit(method="no such method")),
        (ValueError, lambda: nu.ARNIG(Y).fix({"rho1": 0.5})),
        (TypeError, lambda: nu.ARNIG(Y).fix([0.5, 0.0, 1.0, 1.0])),
        (ValueError, lambda: nu.ARNIG(Y).fit().apply(LATER).bse),
        (ValueError, lambda: nu.ARNIG(Y, exog=X).fit().forecast()),
        (ValueError, lambda: nu.backtest(Y, window=500)),
        (TypeError, lambda: nu.backtest(Y, window=499, no_such_option=1)),
        (TypeError, lambda: nu.monte_carlo(LAW)),
        (ValueError, lambda: nu.read_series(io.StringIO("no numbers"))),
        (ValueError, lambda: nu.load_nasdaq(end="1999-01-01")),
        (ValueError, lambda: nu.download("^GSPC", start="2020-01-02", end="2020-01-01")),
    ],
)
def test_bad_input(error, action, monkeypatch):
    monkeypatch.setitem(sys.modules, "yfinance", None)  # so that nothing can be fetched
    with pytest.raises(error):
        action()


def test_plots_return_the_axes_drawn_on():
    fit = nu.ARNIG(Y).fit()
    study = nu.monte_carlo(PROCESS, paths=2, methods=["ml"], rng=1)
    for draw, shape in [
        (partial(nu.plots.path, Y, fit.resid), (2,)),
        (partial(nu.plots.estimates, study), (2, 3)),
        (partial(nu.plots.qq, Y, LAW), ()),
        (partial(nu.plots.density, Y, {"NIG": LAW, "normal": stats.norm()}), ()),
        (partial(nu.plots.quantile_lines, Y, [Y - 1, Y + 1]), ()),
        (fit.plot_diagnostics, (2, 2)),
        (fit.forecast(2).plot, ()),
        (nu.backtest(Y, window=495).plot, ()),
    ]:
        own, given = draw(), plt.subplots(*shape)[1]
        assert np.shape(own) == shape and draw(ax=given) is given
        assert all(ax.has_data() for ax in [*np.ravel(own), *np.ravel(given)])
        plt.close("all")


def test_plot_options_and_styles():
    points = nu.plots.qq([3.0, 1.0], stats.uniform(), style="t").lines[0]
    assert points.get_xydata().tolist() == [[0.25, 1.0], [0.75, 3.0]]
    assert points.get_color() == STYLES["t"]["color"]
    assert nu.plots.density(Y, {"mine": LAW}, log=True).get_yscale() == "log"
    for key in ("data", "truth", "nig", "skewed", "normal", "t", "em", "ml", "cls", "yw"):
        assert {"color", "linestyle"} <= set(STYLES[key]) and plt.plot([0, 1], **STYLES[key])
    with plt.rc_context():
        before = dict(plt.rcParams)
        assert nu.plots.use_style() is None and dict(plt.rcParams) != before


def test_explorer(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle))

    def draw(slope, level):
        return plt.subplots()[1].plot([0, 1], [level, level + slope])[0].figure

    assert explorer(draw, {"slope": [1, 2], "level": [0]}, start=(2, 0), alt="A line") is None
    figure = shown[0]["application/vnd.plotly.v1+json"]
    assert figure["data"][0]["y"] == [0, 2] and len(figure["layout"]["sliders"]) == 2


if __name__ == "__main__":
    pin.record(sys.argv[1:])
