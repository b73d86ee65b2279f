"""The t and the normal at constant variance, and what must hold for every law."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, signal, stats
from statsmodels.datasets import macrodata
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from statsmodels.tsa.ar_model import AutoReg

import nigutils as nu
from tests.garch_by_hand import fit_with_warnings, likelihood_in

PROCESS = nu.ARProcess([0.5, -0.2], nu.StudentT(mu=0.3, scale=2, dof=4))
MODELS = [{"law": law, "volatility": v} for law in ("nig", "t", "normal") for v in (None, "gjr")]
every_model = pytest.mark.parametrize(
    "options", MODELS, ids=lambda o: "-".join(map(str, o.values()))
)


def ar1(shocks):
    return signal.lfilter([1], [1, -0.5], shocks)


@pytest.mark.parametrize("trend", ["c", "n"])
@pytest.mark.parametrize(("ours", "theirs"), [("classic", "nonrobust"), ("robust", "HC0")])
def test_the_normal_fit_is_autoreg(trend, ours, theirs):
    y = PROCESS.simulate(400, rng=1)
    fit = nu.AR(y, lags=2, law="normal", trend=trend).fit(cov_type=ours)
    other = AutoReg(y, 2, trend=trend).fit(cov_type=theirs)
    names = ["mu", "rho1", "rho2"][trend == "n" :]
    assert_allclose(fit.conf_int().loc[names], other.conf_int(), rtol=1e-9)
    assert [fit.llf, fit.bic, fit.params["scale"] ** 2] == approx(
        [other.llf, other.bic, other.sigma2]
    )
    assert_allclose(fit.fittedvalues, other.fittedvalues)
    future = other.get_prediction(400, 404).conf_int(alpha=0.1)
    assert_allclose(fit.forecast(5).interval(level=0.9), future, rtol=1e-9)
    assert "simulated" not in repr(fit.forecast(5))


@pytest.mark.parametrize("seed", range(30))
def test_the_t_fit_is_the_maximum_by_both_methods(seed):
    rng = np.random.default_rng(seed)
    dof, scale, p = 10 ** rng.uniform(-0.1, 1.2), 10 ** rng.uniform(-6, 6), seed % 3
    y = nu.ARProcess([0.5, -0.2][:p], nu.StudentT(mu=1, dof=dof)).simulate(700, rng=rng)
    lagged = np.array([np.ones(700 - p), *(y[p - j : -j] for j in range(1, p + 1))])

    def loss(v):
        return -stats.t.logpdf(y[p:], np.exp(v[-1]), v[:-2] @ lagged, np.exp(v[-2])).sum()

    rival = optimize.minimize(loss, [1, *[0.5, -0.2][:p], 0, np.log(dof)], tol=1e-10)
    for method in ("ml", "em"):
        fit, _ = fit_with_warnings(y * scale, method, lags=p, law="t")
        assert fit.llf + fit.nobs * np.log(scale) == approx(-rival.fun, abs=1e-4)
        assert fit.converged and fit.history["llf"].diff().min() > -1e-8


@pytest.mark.parametrize("log_dof", [-0.5, 1.5, 5.2, 5.4])
def test_the_t_score_and_hessian_match_numerical_derivatives(log_dof):
    likelihood = likelihood_in(nu.AR(PROCESS.simulate(300, rng=1), law="t", volatility=None))
    point = np.array([0.1, -0.2, -0.3, log_dof])

    def llf(point):
        return likelihood.rows.log_likelihood(likelihood.params(point))

    here = likelihood.expand(point)
    assert_allclose(here.score, approx_fprime(point, llf, 1e-4, centered=True), atol=1e-5)
    assert_allclose(here.hessian, approx_hess(point, llf, 1e-3), rtol=1e-4, atol=1e-4)


@pytest.mark.filterwarnings("ignore:The residual at:nigutils.FitWarning")  # once in 600 samples
def test_the_t_intervals_cover():
    truth, hits = [0.5, -0.2, 0.3, 2, 4], []
    for y in PROCESS.simulate(2000, paths=600, rng=1):
        lower, upper = nu.AR(y, lags=2, law="t", volatility=None).fit().conf_int().T.values
        hits.append((lower < truth) & (truth < upper))
    assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.03)


@pytest.mark.parametrize("method", ["ml", "em"])
@pytest.mark.parametrize(
    ("noise", "phrase"),
    [
        (stats.uniform, "Gaussian boundary"),
        (stats.t(1.5), "for a variance"),
        (stats.t(0.7), "a mean"),
    ],
)
def test_the_t_names_its_boundaries(noise, phrase, method):
    fit, said = fit_with_warnings(ar1(noise.rvs(size=800, random_state=1)), method, law="t")
    assert phrase in " ".join(said.values()) and phrase in " ".join(str(fit.summary()).split())
    assert fit.params["rho1"] == approx(0.5, abs=0.1)
    assert np.isnan(fit.bse).tolist() == [False, False, False, phrase == "Gaussian boundary"]
    assert np.isfinite([fit.std_resid, fit.fittedvalues]).all() and fit.std_resid.std() > 0.5
    assert np.isfinite(fit.process.simulate(5, rng=1)).all()
    unresolved = pytest.warns(nu.FitWarning, match="no expected shortfall from step 2")
    with unresolved if phrase == "for a variance" else contextlib.nullcontext():
        shortfalls = fit.forecast(3).expected_shortfall(0.05)
    assert np.isinf(shortfalls).tolist() == [phrase == "a mean"] * 3
    assert np.isnan(shortfalls).tolist() == [False, *[phrase == "for a variance"] * 2]


@pytest.mark.parametrize("cumulative", [False, True])
def test_t_forecasts_agree_with_the_closed_form_and_simulation(cumulative):
    params = {"rho1": 0.5, "mu": 0.3, "scale": 2, "dof": 4}
    forecast = nu.AR([0, 2], law="t").fix(params).forecast(6, cumulative=cumulative)
    q, rng, path = np.array([0.01, 0.2, 0.5, 0.975]), np.random.default_rng(1), [2]
    assert_allclose(forecast.quantile(q).loc[1], stats.t.ppf(q, 4, 1.3, 2), rtol=1e-10)
    for _ in range(6):
        path.append(0.3 + 0.5 * path[-1] + 2 * rng.standard_t(4, 2_000_000))
    futures = sum(path[1:]) if cumulative else path[-1]
    below = [np.mean(futures <= x) for x in forecast.quantile(q).loc[6]]
    assert (abs(below - q) < 0.04 * np.minimum(q, 1 - q)).all()
    lowest = np.sort(futures)[:50_000].mean()
    assert forecast.expected_shortfall(0.025)[6] == approx(lowest, rel=0.02)


@every_model
@pytest.mark.parametrize(("scale", "level"), [(1e-8, 0), (1e8, 0), (1, 1e7)])
def test_units_and_level_do_not_matter(returns, options, scale, level):
    y = returns["NASDAQ"][-1500:]
    base, moved = (nu.AR(x, **options).fit() for x in (y, y * scale + level))
    assert moved.llf == approx(base.llf - base.nobs * np.log(scale), abs=1e-4)
    assert moved.bse["rho1"] == approx(base.bse["rho1"], rel=1e-4)
    risks = [fit.forecast(2).quantile(0.01) for fit in (base, moved)]
    assert_allclose((risks[1] - level) / scale, risks[0], rtol=1e-5)


@every_model
def test_a_gap_costs_its_windows_and_is_not_closed(returns, options):
    y = returns["NASDAQ"][-800:].copy()
    y.iloc[400] = np.nan
    fit = nu.AR(y, lags=2, calendar="rows", **options).fit()
    assert fit.nobs == 795 and "missing values: 3." in " ".join(str(fit.summary()).split())
    assert fit.std_resid.index.equals(y.index[2:].drop(y.index[400:403]))
    table = fit.diagnostics(replications=19, rng=1)
    absent = {"nig": [], "t": ["symmetry"], "normal": ["symmetry", "gaussian"]}[options["law"]]
    assert len(table) == 5 - len(absent) and not set(absent) & set(table.index)
    assert np.isfinite(table["pvalue"]).all()
    fit.plot_diagnostics()


@every_model
@pytest.mark.parametrize(
    ("y", "cause"),
    [([0.1] * 50, "constant"), (np.arange(50), "exactly"), ([1, 3, 2], "too few")],
)
def test_what_cannot_be_fitted_is_refused(options, y, cause):
    with pytest.raises(ValueError, match=cause):
        nu.AR(y, **options).fit()


@every_model
def test_hard_series_are_never_silent(options):
    rng = np.random.default_rng(1)
    noise = rng.standard_t(4, 1000)
    assert "unit_root" in fit_with_warnings(noise.cumsum(), **options)[1]
    if options["volatility"]:
        with pytest.raises(ValueError, match="too few values for a variance equation"):
            nu.AR(noise[:12], **options).fit()
    else:
        assert "only 11 rows" in fit_with_warnings(noise[:12], **options)[1]["few_rows"]
    if options["law"] != "normal":
        with pytest.raises(ValueError, match="unbounded"):
            nu.AR(noise * (rng.random(1000) > 0.6), **options).fit()
        wild = np.where(np.arange(1000) == 500, 1e6, ar1(noise))
        fit, said = fit_with_warnings(wild, **options)
        assert fit.params["rho1"] == approx(0.5, abs=0.1) and "wild_value" in said


def test_a_close_call_with_the_gaussian_is_called_one():
    seen = set()
    for seed in range(25):
        fit, _ = fit_with_warnings(np.random.default_rng(seed).standard_t(15, 500), law="t")
        row = fit.diagnostics(replications=19, rng=1).loc["gaussian"]
        disagree = (row["statistic"] > 0) != (row["pvalue"] <= 0.05)
        assert ("close call" in row["meaning"]) == disagree
        seen.add(disagree)
    assert seen == {False, True}


def test_compare_fits_ranks_by_bic_on_the_same_rows(y):
    fits = {law: nu.AR(y + 1e6, lags=2, law=law).fit() for law in ("normal", "t", "nig")}
    fits["order 1"] = nu.AR(y[1:] + 1e6, skew=True).fit()
    table = nu.compare_fits(fits)
    assert table["bic"].is_monotonic_increasing and table.index[-1] == "order 1"
    assert table.loc["t"].tolist() == [fits["t"].llf, 5, fits["t"].aic, fits["t"].bic]
    for cause, other in {"rows": y, "values": 2 * y[1:]}.items():
        with pytest.raises(ValueError, match=f"different {cause}"):
            nu.compare_fits({"a": fits["t"], "b": nu.AR(other).fit()})
    with pytest.raises(TypeError, match="dict"):
        nu.compare_fits([fits["t"]])


def test_monte_carlo_fits_the_process_s_law_or_another():
    own = nu.monte_carlo(PROCESS, paths=3, rng=1)
    assert own["truth"][:5].tolist() == [0.5, -0.2, 0.3, 2, 4]
    assert own["method"].unique().tolist() == ["ml", "em"]
    nu.plots.estimates(own).flat[0].figure.canvas.draw()
    other = nu.monte_carlo(PROCESS, paths=3, law="normal", rng=1)
    truth = other.set_index("parameter")["truth"][:4]
    assert truth.equals(pd.Series({"rho1": 0.5, "rho2": -0.2, "mu": np.nan, "scale": np.nan}))


def test_an_unbounded_likelihood_gives_its_true_cause():
    months = np.random.default_rng(0).normal(size=36)
    with pytest.raises(ValueError, match="13 coefficients can fit as many of the 35 rows"):
        nu.AR(months, law="t", seasonal=12).fit()
    with pytest.raises(ValueError, match="tied, since 20 of the 36"):
        nu.AR(np.r_[months[:16], np.zeros(20)], lags=0, law="t").fit()


def test_the_t_finds_the_narrow_peak_that_a_wild_lag_makes():
    y = macrodata.load().data["infl"].to_numpy()[1:].copy()
    y[100] = 1000
    model = nu.AR(y, lags=3, law="t", volatility=None)
    pinned = {"rho1": -0.001, "rho2": 0.52, "rho3": 0.34, "mu": 0.64, "scale": 0.96, "dof": 1.14}
    with pytest.warns(nu.FitWarning):
        assert model.fit().llf >= model.fix(pinned).llf
