"""The interface as chapters/api.md, and the docstrings that it shows, describe it.

It holds names, paths, signatures, defaults, labels and kinds of error. Figures are tested
elsewhere, and wording is free. A change here is a break, and belongs in the changelog.
"""

import inspect
import io
import pydoc
import re
import sys
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nigutils as nu
from tests.release.made_up import clustered, daily_range, prices, series

REFERENCE = (Path(__file__).parents[2] / "chapters" / "api.md").read_text("utf-8")
LISTED = re.findall(r"^\.\. auto\w+:: nigutils\.([\w.]+)", REFERENCE, re.MULTILINE)

LAW_METHODS = {
    **dict.fromkeys(["mean", "var", "std", "skewness", "excess_kurtosis"], ""),
    **dict.fromkeys(["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"], "x"),
    **dict.fromkeys(["ppf", "isf", "expected_shortfall"], "q"),
    "mgf": "u",
    "rvs": "size=None, *, rng=None",
}
SIGNATURES = {
    **{
        f"{law}.{method}": signature
        for law in ("NIG", "StudentT", "Normal")
        for method, signature in LAW_METHODS.items()
    },
    "NIG": "*, alpha, delta, beta=0.0, mu=0.0",
    "NIG.cf": "u",
    "NIG.convolve": "other",
    "NIG.fit": "sample",
    "NIG.from_scipy": "frozen",
    "NIG.to_scipy": "",
    "StudentT": "*, mu=0.0, scale=1.0, dof=4.0",
    "Normal": "*, mu=0.0, scale=1.0",
    "ARProcess": "rho, innovations",
    "ARProcess.acovf": "nlags",
    "ARProcess.mean": "",
    "ARProcess.simulate": "n, *, paths=None, rng=None",
    "ARProcess.var": "",
    "AR": "y, *, lags=1, law='nig', skew=None, volatility='auto', proxy=None, trend='c', "
    "seasonal=None, harmonics=None, exog=None, transform='levels'",
    "AR.fit": "*, method='ml', start=None, tol=None, max_iter=None, cov_type='robust'",
    "AR.fix": "params",
    "ARNIG": "y, **options",
    "results.Fit.apply": "new_y, *, exog=None, proxy=None",
    "results.Fit.conf_int": "*, level=0.95, log=False",
    "results.Fit.cov_params": "",
    "results.Fit.diagnostics": "*, lags=None, replications=199, rng=None",
    "results.Fit.forecast": "steps=1, *, cumulative=False, exog=None, uncertainty=False, rng=None",
    "results.Fit.plot_diagnostics": "*, ax=None",
    "results.Fit.simulate": "steps, *, paths=1000, exog=None, rng=None",
    "results.Fit.summary": "",
    "results.Fit.to_dict": "",
    "select_order": "y, *, max_lags=10, ic='bic', **options",
    "compare_fits": "fits",
    "e_step": "resid, law",
    "m_step": "y, weights, *, lags=1, trend='c', skew=False",
    "restore": "saved, y, *, exog=None, proxy=None",
    "forecast.Forecast.cdf": "x",
    "forecast.Forecast.expected_shortfall": "q, *, tail=None",
    "forecast.Forecast.interval": "*, level=0.95",
    "forecast.Forecast.plot": "*, ax=None",
    "forecast.Forecast.quantile": "q",
    "forecast.Forecast.risk": "position, *, q=0.01",
    "forecast.Forecast.to_frame": "*, level=0.95",
    "backtest": "y, *, window=1000, start=None, q=0.01, tail=None, steps=1, cumulative=None, "
    "refit_every=1, **options",
    "backtesting.Backtest.at": "q, *, tail=None",
    "backtesting.Backtest.plot": "*, ax=None",
    "backtesting.Backtest.report": "",
    "backtesting.Backtest.summary": "",
    "compare_backtests": "tests, *, baseline=None, q=None, tail=None",
    "coverage_tests": "realised, value_at_risk, *, q=0.01",
    "Portfolio": "prices, positions, **options",
    "Portfolio.backtest": "**options",
    "Portfolio.contributions": "*, q=0.01, as_of=None",
    "Portfolio.report": "*, title='Portfolio', currency='', steps=10, q=0.01",
    "portfolio.Report.save": "path",
    "Portfolio.risk": "steps=1, *, q=0.01, as_of=None",
    "fit_many": "paths, *, method='ml', n_jobs=1, **options",
    "monte_carlo": "process, *, n=1000, paths=1000, methods=('yw', 'cls', 'em'), law=None, "
    "trend=None, skew=None, rng=None, n_jobs=1",
    "read_series": "path, *, column=None, dayfirst=None, decimal=None, sheet=None, date=None, "
    "missing=None, where=None, rows=None, encoding=None",
    "read_prices": "path, names=None, **options",
    "download": "ticker, *, start=None, end=None, column=None",
    "load_nasdaq": "*, end='2020-03-03', download=False",
    "detrend": "y, *, degree=6",
    "variance_break": "y",
    "plots.density": "sample, laws, *, log=False, ax=None",
    "plots.estimates": "study, *, ax=None",
    "plots.explorer": "draw, sliders, *, start, alt",
    "plots.path": "y, shocks, *, ax=None",
    "plots.qq": "sample, law, *, style='nig', ax=None",
    "plots.quantile_lines": "observed, lines, *, ax=None",
    "plots.use_style": "",
}
# Users receive these, and never make them.
WITHOUT_A_SIGNATURE = {
    "results.Fit",
    "forecast.Forecast",
    "backtesting.Backtest",
    "portfolio.Report",
    "FitWarning",
    "plots",
}

LAW = nu.NIG(alpha=2.0, delta=3.0, beta=1.0, mu=0.5)
PROCESS = nu.ARProcess([0.5, -0.2], nu.NIG(alpha=1.5, delta=1.0, beta=0.6, mu=-0.3))
Y, V = series([0.5, -0.2], 500, seed=1), clustered(1500, seed=8)
X = pd.DataFrame({"rate": series([], 500, seed=3), "oil": series([0.5], 500, seed=4)})
CONSTANT = {"volatility": None, "skew": False}
RISKS = "value_at_risk expected_shortfall"
VERDICTS = "statistic pvalue meaning"


def find(path):
    return pydoc.locate(f"nigutils.{path}")


def words(labels):
    return " ".join(map(str, labels))


def read_text(text, **options):
    return nu.read_series(io.StringIO(text), **options)


@pytest.fixture(scope="module")
def fit():
    return nu.AR(Y, **CONSTANT).fit()


@pytest.fixture(scope="module")
def record():
    return nu.backtest(Y, law="normal", window=400, q=0.1, refit_every=100, **CONSTANT)


def test_the_reference_lists_what_the_package_exports():
    assert {name for name in LISTED if "." not in name} - {"plots"} == set(nu.__all__)
    assert all(hasattr(nu, name) for name in nu.__all__)


def test_this_file_covers_the_reference():
    plots = {f"plots.{name}" for name in nu.plots.__all__} - {"plots.STYLES"}
    assert set(LISTED) | plots <= set(SIGNATURES) | WITHOUT_A_SIGNATURE
    assert set(LISTED) >= WITHOUT_A_SIGNATURE


@pytest.mark.parametrize("path", SIGNATURES)
def test_signature(path):
    promised, kept = SIGNATURES[path], []
    for name, parameter in inspect.signature(find(path)).parameters.items():
        is_keyword = parameter.kind == parameter.KEYWORD_ONLY
        is_optional = parameter.default is not parameter.empty
        is_a_new_option = is_keyword and is_optional and not re.search(rf"\b{name}\b", promised)
        if name != "self" and not is_a_new_option:
            kept.append(parameter.replace(annotation=parameter.empty))
    assert str(inspect.Signature(kept)) == f"({promised})"


def test_laws_and_the_process():
    assert (LAW.alpha, LAW.delta, LAW.beta, LAW.mu) == (2, 3, 1, 0.5)
    assert LAW.gamma == pytest.approx(np.sqrt(3))
    assert LAW.pdf(1) == pytest.approx(0.2295486, abs=5e-8)
    assert nu.NIG(alpha=1, delta=6, beta=0.5, mu=4) == 2 * LAW + 3
    t, normal = nu.StudentT(mu=1, scale=2, dof=5), nu.Normal(mu=1, scale=2)
    assert (t.mu, t.scale, t.dof, normal.mu, normal.scale) == (1, 2, 5, 1, 2)
    for law in (LAW, t, normal):
        assert (-law).mean() == pytest.approx(-law.mean())
        assert np.shape(law.rvs()) == () and law.rvs((2, 3)).shape == (2, 3)
        for method, signature in LAW_METHODS.items():
            if signature in ("x", "q", "u"):
                assert np.shape(getattr(law, method)(0.3)) == ()
                assert getattr(law, method)(np.full((2, 3), 0.3)).shape == (2, 3)
    assert list(PROCESS.rho) == [0.5, -0.2] and PROCESS.innovations.alpha == 1.5
    assert PROCESS.is_stationary and PROCESS.acovf(4).shape == (5,)
    assert PROCESS.simulate(5).shape == (5,) and PROCESS.simulate(5, paths=2).shape == (2, 5)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, "rho1 mu delta alpha"),
        ({"lags": 2, "skew": True}, "rho1 rho2 mu beta delta alpha"),
        ({"law": "t"}, "rho1 mu scale dof"),
        ({"law": "normal", "trend": "n", "seasonal": 2}, "rho1 season1 season2 scale"),
        (
            {"law": "normal", "exog": X, "trend": "ct", "seasonal": 3},
            "rho1 rate oil trend season2 season3 mu scale",
        ),
        (
            {"law": "normal", "exog": X.to_numpy(), "seasonal": 4, "harmonics": 2},
            "rho1 x1 x2 cos1 sin1 cos2 mu scale",
        ),
        ({"y": V, "volatility": "garch", "law": "normal"}, "rho1 const omega arch garch"),
        ({"y": V, "volatility": "gjr", "law": "t"}, "rho1 const omega arch leverage garch dof"),
        (
            {"y": V, "volatility": "tgarch", "skew": True, "proxy": daily_range(V)},
            "rho1 const omega arch leverage garch proxy zeta asymmetry",
        ),
    ],
)
def test_the_parameters_and_their_order(options, names):
    assert words(nu.AR(**({"y": Y} | CONSTANT | options)).fit().params.index) == names


def test_a_model_keeps_its_series_and_options():
    options = {"lags": 2, "law": "nig", "skew": True, "volatility": "gjr", "trend": "ct"}
    options |= {"seasonal": 5, "harmonics": 1, "transform": "log returns"}
    model = nu.ARNIG(prices(Y), exog=X, **options)
    assert isinstance(model, nu.AR) and model.y.equals(prices(Y))
    assert {name: getattr(model, name) for name in options} == options


def test_a_fit(fit):
    names = words(fit.params.index)
    assert isinstance(fit, find("results.Fit")) and isinstance(fit.model, nu.AR)
    assert (fit.method, fit.cov_type, fit.nobs, fit.converged) == ("ml", "robust", 499, True)
    assert fit.llf < 0 < fit.aic < fit.bic and fit.notes == []
    assert isinstance(fit.innovations, nu.NIG) and isinstance(fit.process, nu.ARProcess)
    assert words(fit.history) == f"{names} llf" and len(fit.history) == fit.n_iter + 1
    for by_parameter in (fit.bse, fit.pvalues, fit.conf_int(), fit.cov_params()):
        assert words(by_parameter.index) == names
    assert words(fit.conf_int()) == "lower upper"
    for by_row in (fit.resid, fit.std_resid, fit.fittedvalues, fit.volatility, fit.loglikeobs):
        assert by_row.index.equals(Y.index[1:])
    assert fit.simulate(3, paths=2).shape == (2, 3)
    assert "rho1" in str(fit.summary()) and "<table" in fit.summary()._repr_html_()
    for fixed in (fit.model.fix(fit.params), fit.apply(Y), nu.restore(fit.to_dict(), Y)):
        assert isinstance(fixed, type(fit)) and (fixed.method, fixed.cov_type) == ("fixed", None)


def test_the_keys_of_a_saved_fit(fit):
    keys = {"format", "params", "lags", "law", "skew", "volatility", "trend", "seasonal"}
    assert keys | {"transform", "regressors"} <= set(fit.to_dict())
    assert fit.to_dict()["params"] == fit.params.to_dict()


@pytest.mark.parametrize(
    ("law", "rows"),
    [
        ("nig", "ljung_box arch_lm symmetry gaussian goodness_of_fit"),
        ("t", "ljung_box arch_lm gaussian goodness_of_fit"),
        ("normal", "ljung_box arch_lm goodness_of_fit"),
    ],
)
def test_diagnostics(law, rows):
    table = nu.AR(Y, law=law, **CONSTANT).fit().diagnostics(replications=19, rng=1)
    assert (words(table.index), words(table)) == (rows, VERDICTS)


def test_a_forecast():
    forecast = nu.AR(prices(Y), transform="log returns", **CONSTANT).fit().forecast(3)
    assert isinstance(forecast, find("forecast.Forecast"))
    assert forecast.origin == Y.index[-1] and not forecast.cumulative
    by_step = [forecast.mean, forecast.std, forecast.median, forecast.volatility]
    for method in (forecast.cdf, forecast.quantile, forecast.expected_shortfall):
        by_step.append(method(0.05))
        assert list(method([0.01, 0.4])) == [0.01, 0.4]
    assert all(isinstance(x, pd.Series) and list(x.index) == [1, 2, 3] for x in by_step)
    assert words(forecast.interval()) == "lower upper" and words(forecast.risk(1000)) == RISKS
    assert words(forecast.to_frame()) == "median lower upper"


@pytest.mark.parametrize("freq", ["h", "D", "W", "ME", "QS", "YS"])
def test_a_forecasts_frame_continues_a_regular_calendar(freq):
    dates = pd.date_range("2001-01-01", periods=42, freq=freq)
    frame = nu.AR(Y[:40].set_axis(dates[:40]), law="normal").fit().forecast(2).to_frame()
    assert list(frame.index) == list(dates[40:])


def test_a_backtest(record):
    assert isinstance(record, find("backtesting.Backtest"))
    assert (record.q, record.tail) == (0.1, "lower") and isinstance(record.notes, pd.Series)
    assert words(record.table) == f"{RISKS} realised breach"
    assert record.table.index.equals(Y.index[400:]) and words(record.scores) == "pit log_score"
    assert record.at(0.2, tail="upper").at(0.05).tail == "upper"
    report = record.report()
    assert words(report.index) == "kupiec independence dynamic_quantile shortfall traffic_light"
    assert words(report) == VERDICTS


def test_coverage_and_comparison(record):
    coverage = nu.coverage_tests(record.table["realised"], record.table["value_at_risk"], q=0.1)
    assert coverage.equals(record.summary())
    assert words(coverage.index) == (
        "nobs breaches expected rate quantile_loss kupiec_statistic kupiec_pvalue "
        "independence_statistic independence_pvalue christoffersen_statistic christoffersen_pvalue"
    )
    table = nu.compare_backtests({"ours": record, "theirs": record.at(0.2).table})
    assert set(table.index) == {"ours", "theirs"}
    assert words(sorted(table)) == (
        "breaches christoffersen_pvalue dm_pvalue fz_loss log_score quantile_loss rate"
    )


def test_a_portfolio(tmp_path):
    table = {"a": prices(V), "b": prices(V / 2 + clustered(1500, seed=9) / 4)}
    holding = nu.Portfolio(table, {"a": 1e6, "b": -3e5})
    assert holding.positions.to_dict() == {"a": 1e6, "b": -3e5}
    assert holding.gains.index.equals(V.index[1:]) and isinstance(holding.notes, list)
    model = holding.result.model
    assert (model.volatility, model.skew) == ("tgarch", True) and model.lags <= 5
    assert model.proxy.index.equals(holding.gains.index)
    risk, parts = holding.risk(2), holding.contributions()
    assert (words(risk.index), words(risk)) == ("1 2", RISKS)
    assert (words(parts.index), words(parts)) == ("a b", f"position {RISKS}")
    assert isinstance(holding.backtest(window=1490, refit_every=10), find("backtesting.Backtest"))
    page = holding.report(title="Fund A")
    page.save(tmp_path / "risk.html")
    assert isinstance(page, find("portfolio.Report")) and "Fund A" in page._repr_html_()
    assert "Fund A" in (tmp_path / "risk.html").read_text("utf-8")


def test_studies(fit):
    lags, table = nu.select_order(Y, max_lags=3, **CONSTANT)
    assert lags == table["bic"].idxmin() and list(table.index) == [0, 1, 2, 3]
    assert words(table) == "llf aic bic nobs converged"
    assert words(nu.compare_fits({"one": fit})) == "llf parameters aic bic"
    many = nu.fit_many(X)
    assert words(many.index) == "rate oil"
    assert words(many) == "rho1 mu delta alpha llf converged note"
    study = nu.monte_carlo(PROCESS, paths=2, rng=1)
    assert words(study) == "path method parameter estimate truth converged note"


def test_the_papers_steps(fit):
    weights = s, w = nu.e_step(fit.resid, fit.innovations)
    assert weights.s is s and weights.w is w and s.shape == w.shape == (499,)
    assert isinstance(nu.m_step(Y, weights), nu.ARProcess)
    parts = resid, trend = nu.detrend(Y)
    assert parts.resid is resid and parts.trend is trend and resid.index.equals(Y.index)
    assert isinstance(nu.variance_break(Y * np.repeat([1, 3], [300, 200])), int)


def test_plots_return_the_axes_drawn_on(fit, record):
    study = nu.monte_carlo(PROCESS, paths=2, methods=["ml"], rng=1)
    for draw, shape in [
        (partial(nu.plots.path, Y, fit.resid), (2,)),
        (partial(nu.plots.estimates, study), (2, 3)),
        (partial(nu.plots.qq, Y, LAW), ()),
        (partial(nu.plots.density, Y, {"NIG": LAW, "normal": stats.norm()}), ()),
        (partial(nu.plots.quantile_lines, Y, [Y - 1, Y + 1]), ()),
        (fit.plot_diagnostics, (2, 2)),
        (fit.forecast(2).plot, ()),
        (record.plot, ()),
        (record.at(0.1, tail="upper").plot, ()),
    ]:
        own, given = draw(), plt.subplots(*shape)[1]
        assert np.shape(own) == shape and draw(ax=given) is given
        assert all(ax.has_data() for ax in [*np.ravel(own), *np.ravel(given)])
        plt.close("all")


def test_plot_options_and_styles():
    points = nu.plots.qq([3.0, 1.0], stats.uniform(), style="t").lines[0]
    assert points.get_color() == nu.plots.STYLES["t"]["color"]
    assert nu.plots.density(Y, {"mine": LAW}, log=True).get_yscale() == "log"
    laws = {"nig", "skewed", "normal", "t", "laplace", "pareto"}
    assert laws | {"data", "truth", "em", "ml", "cls", "yw"} <= set(nu.plots.STYLES)
    with plt.rc_context():
        before = dict(plt.rcParams)
        nu.plots.use_style()
        assert dict(plt.rcParams) != before


def test_an_explorer_starts_where_it_is_told(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle))

    def draw(slope, level):
        return plt.subplots()[1].plot([0, 1], [level, level + slope])[0].figure

    nu.plots.explorer(draw, {"slope": [1, 2], "level": [0]}, start=(2, 0), alt="A line")
    figure = shown[0]["application/vnd.plotly.v1+json"]
    assert figure["data"][0]["y"] == [0, 2] and len(figure["layout"]["sliders"]) == 2


def test_a_comparison_warns_of_a_shortfall_with_the_wrong_sign(record):
    assert issubclass(nu.FitWarning, UserWarning)
    with pytest.warns(nu.FitWarning):
        table = nu.compare_backtests({"a": record.table.assign(expected_shortfall=1.0)}, q=0.1)
    assert table["fz_loss"].isna().all()


@pytest.mark.parametrize(
    ("error", "action"),
    [
        (TypeError, lambda: LAW + LAW),
        (TypeError, lambda: nu.ARProcess([0.5], "no law")),
        (ValueError, lambda: nu.AR(Y, lags=-1)),
        (ValueError, lambda: nu.AR(Y, law="no such law")),
        (ValueError, lambda: nu.AR(Y, trend="no such trend")),
        (ValueError, lambda: nu.AR(Y, seasonal=0)),
        (ValueError, lambda: nu.AR(Y, transform="logs")),
        (TypeError, lambda: nu.AR(Y, no_such_option=1)),
        (ValueError, lambda: nu.ARNIG(Y, law="t")),
        (ValueError, lambda: nu.ARNIG([1.0] * 50).fit()),
        (ValueError, lambda: nu.ARNIG(Y).fit(method="no such method")),
        (ValueError, lambda: nu.AR(Y, law="t").fit(method="yw")),
        (ValueError, lambda: nu.AR(Y, law="normal").fit(method="em")),
        (ValueError, lambda: nu.AR(V, volatility="garch").fit(method="em")),
        (ValueError, lambda: nu.AR(V, volatility="garch").fit().process),
        (ValueError, lambda: nu.ARNIG(Y).fix({"rho1": 0.5})),
        (TypeError, lambda: nu.ARNIG(Y).fix([0.5, 0.0, 1.0, 1.0])),
        (ValueError, lambda: nu.restore({}, Y)),
        (ValueError, lambda: nu.backtest(Y, window=500)),
        (ValueError, lambda: nu.backtest(Y, window=499, tail="both")),
        (TypeError, lambda: nu.backtest(Y, window=499, no_such_option=1)),
        (TypeError, lambda: nu.fit_many([Y], exog=X)),
        (TypeError, lambda: nu.monte_carlo(LAW)),
        (ValueError, lambda: nu.monte_carlo(PROCESS, law="t", methods=["yw"])),
        (ValueError, lambda: read_text("a,v\nx,1.5\nx,2.5\n", where={"a": "y"})),
        (ValueError, lambda: read_text("a,v\nx,1.5\nx,2.5\n", rows=(3, 1))),
        (ValueError, lambda: nu.load_nasdaq(end="1999-01-01")),
        (ValueError, lambda: nu.download("^GSPC", start="2020-01-02", end="2020-01-01")),
    ],
)
def test_bad_input(error, action, monkeypatch):
    monkeypatch.setitem(sys.modules, "yfinance", None)  # so that nothing can be fetched
    with pytest.raises(error):
        action()


@pytest.mark.parametrize(
    ("error", "action"),
    [
        (ValueError, lambda fit: fit.conf_int(log="yes")),
        (ValueError, lambda fit: fit.apply(Y).forecast(uncertainty=True)),
        (ValueError, lambda fit: fit.forecast().expected_shortfall(0.05, tail="both")),
        (TypeError, lambda fit: nu.compare_fits([fit])),
        (ValueError, lambda fit: nu.compare_fits({})),
    ],
)
def test_bad_input_with_a_fit(error, action, fit):
    with pytest.raises(error):
        action(fit)


@pytest.mark.parametrize(
    ("error", "action"),
    [
        (ValueError, lambda test: test.at(0.1, tail="both")),
        (TypeError, lambda test: nu.compare_backtests([test])),
        (ValueError, lambda test: nu.compare_backtests({"a": test}, baseline="b")),
        (ValueError, lambda test: nu.compare_backtests({"a": test.table})),
        (ValueError, lambda test: nu.compare_backtests({"a": test, "b": test.at(0.2)})),
        (ValueError, lambda test: nu.compare_backtests({"a": test, "b": test.scores})),
    ],
)
def test_bad_input_with_a_backtest(error, action, record):
    with pytest.raises(error):
        action(record)
