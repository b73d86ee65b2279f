"""The joint fit against a published benchmark, a general optimiser, arch and hard series."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import ARX, GARCH, Normal, StudentsT
from numpy.testing import assert_allclose
from pytest import approx
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import nigutils as nu
from tests.garch_by_hand import (
    fit_with_warnings,
    likelihood_in,
    log_likelihood,
    next_variance,
    simulate,
)
from tests.general_optimiser import best_by_slsqp

TRUTH = {"rho1": 0.2, "const": 0.05, "omega": 0.05, "arch": 0.08, "leverage": 0.1, "garch": 0.8}
TRUTH |= {"zeta": 1.5, "asymmetry": -0.2}
FULL = {"skew": True, "volatility": "gjr"}
LAWS = [{"skew": True}, {"law": "normal"}, {}, {"law": "t"}]


@pytest.fixture(scope="module")
def y():
    return simulate(TRUTH, 1500, np.random.default_rng(1))


def test_the_benchmark_of_fiorentini_calzolari_and_panattoni(dem2gbp):
    model = nu.AR(dem2gbp, lags=0, law="normal", volatility="garch")
    robust, classic = model.fit(), model.fit(cov_type="classic")
    assert robust.llf == approx(-1106.60788, abs=1e-5)
    assert_allclose(robust.params, [-0.00619041, 0.0107613, 0.153134, 0.805974], rtol=1e-5)
    assert_allclose(classic.bse, [0.00846212, 0.00285271, 0.0265228, 0.0335527], rtol=1e-4)
    assert_allclose(robust.bse, [0.00918935, 0.00649319, 0.0535317, 0.0724614], rtol=1e-4)
    skewed = nu.ARNIG(dem2gbp, lags=0, skew=True, volatility="garch").fit()
    assert skewed.llf == approx(-987.85376, abs=1e-5)
    student, said = fit_with_warnings(dem2gbp, lags=0, law="t", volatility="garch")
    assert student.llf == approx(-989.7744, abs=1e-4) and "no_long_run_variance" in said


@pytest.mark.parametrize(
    ("volatility", "expected"),
    [
        ("garch", [-8178.280, -1273.899, -6803.398, -1048.123]),
        ("gjr", [-8118.929, -1255.057, -6709.757, -1029.328]),
    ],
)
def test_the_indices_maxima(returns, volatility, expected):
    series = [part for whole in returns.values() for part in (whole, whole[-1000:])]
    found = [nu.AR(x, skew=True, volatility=volatility).fit().llf for x in series]
    assert found == approx(expected, abs=1e-3)


def margin_over_slsqp(seed):
    """Return how far our fit of a random series beats a general optimiser's, and its warnings."""
    rng = np.random.default_rng(seed)
    arch = rng.choice([0, 0.02, 0.05, 0.1, 0.3])
    garch = rng.choice([0, 0.6, 0.9, 1]) * (0.99 - arch)
    truth = TRUTH | {"arch": arch / 2, "leverage": arch, "garch": garch}
    truth |= {"zeta": 10 ** rng.uniform(-0.5, 0.7), "asymmetry": rng.uniform(-0.5, 0.5)}
    y = simulate(truth, rng.choice([300, 600, 1500]), rng)
    y, scale = y / y.std(), 10 ** rng.uniform(-6, 6)
    options = LAWS[seed % len(LAWS)] | {"volatility": rng.choice(["garch", "gjr"])}
    fit, said = fit_with_warnings(y * scale, **options)

    ranges = {"rho1": (0, -1, 1), "const": (0, -1, 1), "omega": (1, 1e-8, 9), "arch": (0, 0, 2)}
    ranges |= {"leverage": (0, -2, 2), "garch": (0, 0, 1), "zeta": (2, 0.02, 300)}
    ranges |= {"asymmetry": (0, -0.99, 0.99), "dof": (6, 2.05, 300)}
    names = list(fit.params.index)

    def named(v):
        return dict(zip(names, v, strict=True))

    def room(v):
        p = {"leverage": 0} | named(v)
        return [p["arch"] + p["leverage"], 1 - p["arch"] - p["leverage"] / 2 - p["garch"]]

    best = y.size * best_by_slsqp(
        lambda v: log_likelihood(named(v), y) / y.size,
        {name: ranges[name] for name in names},
        room,
        starts=((0.1, 0.85), (0.02, 0.97), (0.2, 0.1), (0.05, 0.5)),
        tol=1e-10,
    )
    assert fit.converged and np.isfinite(best)
    return fit.llf + fit.nobs * np.log(scale) - best, said


@pytest.mark.parametrize("seed", range(24))
def test_no_general_optimiser_does_better(seed):
    margin, said = margin_over_slsqp(seed)
    assert margin > (-1 if "no_clustering" in said else -1e-3)


class NIGForArch(Normal):
    def __init__(self):
        super().__init__()
        self.num_params = 2

    def parameter_names(self):
        return ["zeta", "asymmetry"]

    def starting_values(self, std_resid):
        return np.array([2.0, 0.0])

    def bounds(self, resids):
        return [(0.1, 50), (-0.9, 0.9)]

    def constraints(self):
        return np.array([[1.0, 0.0]]), np.array([0.1])

    def loglikelihood(self, parameters, resids, sigma2, individual=False):
        zeta, asymmetry = parameters
        law = nu.NIG(alpha=zeta, beta=zeta * asymmetry, delta=(1 - asymmetry**2) ** -0.5)
        law = (law - law.mean()) / law.std()
        logs = law.logpdf(resids / np.sqrt(sigma2)) - np.log(sigma2) / 2
        return logs if individual else logs.sum()


@pytest.mark.parametrize(("law", "same"), [({"skew": True}, NIGForArch), ({"law": "t"}, StudentsT)])
def test_arch_agrees_when_given_our_law(returns, law, same):
    y = returns["NASDAQ"]
    ours = nu.AR(y, volatility="gjr", **law).fit()
    model = ARX(y, lags=1, volatility=GARCH(o=1), distribution=same())
    theirs = model.fit(disp="off", backcast=(ours.resid**2).mean(), tol=1e-10)
    const, rho, *rest = theirs.params
    assert theirs.loglikelihood == approx(ours.llf, abs=0.01)
    assert (abs([rho, const, *rest] - ours.params) < ours.bse / 20).all()


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize("volatility", ["garch", "gjr"])
@pytest.mark.parametrize("gaps", [[], [0, 50, 51, 200, 299]])
def test_score_and_hessian_match_numerical_derivatives(y, law, volatility, gaps):
    y = np.where(np.isin(np.arange(300), gaps), np.nan, y[:300])
    likelihood = likelihood_in(nu.AR(y, lags=2, volatility=volatility, **law))
    point = likelihood.first_start() + 0.01
    point[:3], point[likelihood.derivatives.at_garch] = (0.1, -0.2, 0.3), 0.6
    ols = likelihood.ols

    def llf(point):
        units = ols.target.size * np.log(ols.spread)
        return likelihood.rows.log_likelihood(likelihood.params(point)) + units

    here = likelihood.expand(point)
    assert here.value == approx(llf(point), rel=1e-11)
    assert_allclose(here.score, approx_fprime(point, llf, 1e-6, centered=True), atol=1e-4)
    assert_allclose(here.hessian, approx_hess(point, llf, 5e-5), rtol=1e-3, atol=1e-3)
    assert_allclose(
        likelihood.derivatives.row_scores(likelihood.derivatives.evaluate(point)).sum(axis=1),
        here.score,
        atol=1e-8,
    )


def test_the_recursion_through_gaps_is_the_documented_one(y):
    y = pd.Series(y[:60]).mask(lambda x: x.index.isin([0, 20, 21, 40]))
    fit = nu.AR(y, **FULL).fix(TRUTH)
    e = (y - 0.05 - 0.2 * y.shift()).dropna()
    h = [0.05 + 0.93 * (e**2).mean()]
    for shock in e:
        h.append(next_variance(TRUTH, shock, h[-1]))
    assert fit.resid.index.equals(e.index)
    assert_allclose(fit.resid, e)
    assert_allclose(fit.volatility**2, h[:-1])
    assert_allclose(fit.std_resid, fit.resid / fit.volatility)
    assert fit.forecast().std[1] ** 2 == approx(h[-1])
    assert [fit.innovations.mean(), fit.innovations.var()] == approx([0, 1])


@pytest.mark.parametrize("cov_type", ["robust", "classic"])
def test_intervals_cover(cov_type):
    rng, truth, hits = np.random.default_rng(1), pd.Series(TRUTH), []
    for _ in range(600):
        fit = nu.AR(simulate(TRUTH, 2000, rng), **FULL).fit(cov_type=cov_type)
        interval = fit.conf_int()
        hits.append((interval["lower"] < truth) & (truth < interval["upper"]))
    assert pd.DataFrame(hits).mean().between(0.91, 0.98).all()


@pytest.mark.parametrize(("scale", "level"), [(1e-8, 0), (1e8, 0), (1, 1e7)])
def test_units_and_level_do_not_matter(y, scale, level):
    base, moved = (nu.AR(x, **FULL).fit() for x in (y, y * scale + level))
    units = np.array([1, scale, scale**2, 1, 1, 1, 1, 1])
    keep = base.params.index.drop("const" if level else [])
    assert_allclose(moved.params[keep], (base.params * units)[keep], rtol=1e-5)
    assert_allclose(moved.bse[keep], (base.bse * units)[keep], rtol=1e-4)
    risks = [fit.forecast(3).quantile(0.01) for fit in (base, moved)]
    assert_allclose((risks[1] - level) / scale, risks[0], rtol=1e-5)


def test_regressors_may_bear_names_that_are_not_in_use(y):
    x = pd.DataFrame({"const": 1.0, "leverage": np.sin(np.arange(y.size)), "scale": y[::-1]})
    fit = nu.AR(y + x["leverage"].values, lags=0, trend="n", volatility="garch", exog=x).fit()
    assert fit.params["leverage"] == approx(1, abs=0.1)
    assert fit.apply(fit.model.y, exog=x).llf == fit.llf
    assert np.isfinite(fit.diagnostics(replications=19, rng=1)["pvalue"]).all()
    with pytest.raises(ValueError, match="'leverage' has a parameter's name"):
        nu.AR(y, trend="n", volatility="gjr", exog=x)


@pytest.mark.parametrize(("sign", "name"), [(1, "arch"), (-1, "leverage")])
def test_a_coefficient_at_zero_is_marked_and_is_no_doubt(returns, sign, name):
    fit = nu.AR(sign * returns["S&P 500"], **FULL).fit(cov_type="classic")
    assert fit.params["arch"] + (sign < 0) * fit.params["leverage"] == 0
    assert fit.bse.isna().tolist() == [other == name for other in fit.params.index]
    assert str(fit.summary()).count("at bound") == 1 and fit.notes == []
    assert fit.history["llf"].is_monotonic_increasing
    if sign > 0:
        rest, y = fit.params.drop("arch"), fit.model.y.to_numpy()

        def llf(values):
            return log_likelihood(dict(zip(rest.index, values, strict=True)) | {"arch": 0}, y)

        errors = np.diag(np.linalg.inv(-approx_hess(rest.to_numpy(), llf))) ** 0.5
        assert_allclose(fit.bse.dropna(), errors, rtol=1e-2)


def with_values(y, where, value):
    y = y.copy()
    y[where] = value
    return y


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda y: np.random.default_rng(1).standard_t(5, 1000), "no_clustering"),
        (lambda y: y * np.exp(np.arange(y.size) / 200), "no_long_run_variance"),
        (lambda y: y[:100], "few_rows"),
        (lambda y: with_values(y, 700, 100), "wild_value"),
        (lambda y: with_values(y, 700, -1e6), "wild_value"),
    ],
)
def test_hard_series_say_what_happened(y, law, spoil, kind):
    fit, said = fit_with_warnings(spoil(y), volatility="gjr", **law)
    assert kind in said
    assert np.isfinite([*fit.params, *fit.forecast(2).quantile(0.01)]).all()
    assert fit.llf > fit_with_warnings(spoil(y), **law)[0].llf - 1e-3
    assert "Note" in str(fit.summary())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda y: nu.AR(y, volatility="egarch"), "None, 'garch', 'gjr'"),
        (lambda y: nu.AR(y, law="normal", skew=True), "needs law='nig'"),
        (lambda y: nu.ARNIG(y, law="normal"), "use AR"),
        (
            lambda y: nu.AR(y, **FULL).fit(method="em"),
            "volatility='gjr', method must be one of 'ml',",
        ),
        (lambda y: nu.AR(y, **FULL).fix(TRUTH | {"garch": 0.9}), "at most 1"),
        (lambda y: nu.AR(y, **FULL).fix(TRUTH | {"leverage": -0.1}), "negative"),
        (lambda y: nu.AR(y, **FULL).fix(TRUTH | {"asymmetry": 1}), "asymmetry"),
        (lambda y: nu.AR(y, **FULL).fix(TRUTH).process, "simulate"),
    ],
)
def test_what_does_not_combine_is_named(y, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(y)


def test_the_summary_and_diagnostics_concern_the_variance_equation(y):
    text = str(
        nu.AR(y, law="normal", volatility="gjr").fix(dict(list(TRUTH.items())[:6])).summary()
    )
    assert all(fact in text for fact in ("0.9300", "9.6 steps", "0.8452"))
    models = nu.ARNIG(y), nu.AR(y, **FULL)
    plain, moving = (model.fit().diagnostics(replications=19, rng=1) for model in models)
    assert "volatility='tgarch'" in plain.loc["arch_lm", "meaning"]
    assert (moving.loc[["ljung_box", "arch_lm", "goodness_of_fit"], "pvalue"] > 0.05).all()
    assert (moving.loc[["symmetry", "gaussian"], "pvalue"] < 0.05).all()
    fit = nu.AR(y, **FULL).fit()
    assert_allclose(fit.plot_diagnostics()[0, 0].lines[0].get_ydata()[1:], fit.std_resid)


def test_the_studies_take_the_option(y):
    fit = nu.AR(y, **FULL).fit()
    assert nu.fit_many([y], **FULL).iloc[0, :9].tolist() == [*fit.params, fit.llf]
    assert nu.select_order(y, max_lags=1, **FULL).table["bic"][1] == approx(fit.bic)
