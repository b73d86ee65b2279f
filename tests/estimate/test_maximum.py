"""The estimator against a general optimiser, numerical derivatives and hard series."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats
from scipy.signal import lfilter
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import nigutils as nu
from tests.garch_by_hand import fit_with_warnings, likelihood_in


@pytest.mark.parametrize("seed", range(60))
def test_no_general_optimiser_does_better(seed):
    rng = np.random.default_rng(seed)
    p, skew, constant = seed % 6, rng.random() < 0.7, rng.random() < 0.7
    zeta, tau = 10 ** rng.uniform(-1.5, 1), rng.uniform(-2, 2) * skew
    mu, scale, n = rng.normal() * constant, 10 ** rng.uniform(-8, 8), 600
    rho = -np.atleast_1d(np.poly(rng.uniform(-0.8, 0.8, p)))[1:]
    law = nu.NIG(alpha=zeta * np.cosh(tau), beta=zeta * np.sinh(tau), delta=1, mu=mu)
    y = nu.ARProcess(rho, law).simulate(n, rng=rng)
    lagged = np.array([y[p - j : n - j] for j in range(1, p + 1)]).reshape(p, n - p)

    def loss(v):
        zeta, delta, tau = np.exp(v[p]), np.exp(v[p + 1]), v[p + 2] * skew
        shape = zeta * np.cosh(tau), zeta * np.sinh(tau)
        with np.errstate(divide="ignore"):
            logs = stats.norminvgauss.logpdf(
                y[p:] - v[:p] @ lagged, *shape, v[-1] * constant, delta
            )
        return -np.maximum(logs, -1e3).sum()

    bounds = [(None, None)] * p + [(-9, 6), (-9, 9), (-5, 5), (None, None)]
    rival = optimize.minimize(loss, [*rho, np.log(zeta), 0, tau, mu], bounds=bounds, tol=1e-12)
    fit, said = fit_with_warnings(y * scale, lags=p, skew=skew, trend="c" if constant else "n")
    assert fit.converged
    assert fit.llf + (n - p) * np.log(scale) > -rival.fun - 1e-6
    at_a_boundary = any(kind.endswith("_boundary") for kind in said)
    assert not at_a_boundary or seed in (35, 56)  # these two peak beyond the rival's bounds


def test_beta_supplies_the_mean_when_mu_is_fixed():
    # Least squares through the origin takes the level for a unit root, near a lesser peak.
    y = nu.ARProcess([0.5, 0.2], nu.NIG(alpha=1, delta=1, mu=3)).simulate(300, rng=0)

    def loss(v):
        zeta, delta, tau = np.exp(v[2]), np.exp(v[3]), v[4]
        resid = y[2:] - v[0] * y[1:-1] - v[1] * y[:-2]
        with np.errstate(divide="ignore"):
            logs = stats.norminvgauss.logpdf(
                resid, zeta * np.cosh(tau), zeta * np.sinh(tau), scale=delta
            )
        return -np.maximum(logs, -1e3).sum()

    bounds = [(-1, 1), (-1, 1), (-5, 5), (-5, 5), (-3, 3)]
    lesser, best = (
        -optimize.minimize(loss, start, bounds=bounds, tol=1e-12).fun
        for start in ([0.7, 0.3, 0, 0, 0], [0.5, 0.2, 3, 1, 1])
    )
    assert best > lesser + 1
    assert nu.ARNIG(y, lags=2, trend="n", skew=True).fit().llf == approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_score_and_hessian_match_numerical_derivatives(skewed, seed):
    likelihood = likelihood_in(nu.ARNIG(skewed.simulate(300, rng=seed), lags=2, skew=True))
    ols = likelihood.ols
    point = np.random.default_rng(seed).normal(0, 0.4, 6)

    def llf(point):
        return likelihood.rows.log_likelihood(likelihood.params(point)) + 298 * np.log(ols.spread)

    def in_chart(step):
        return llf(likelihood.move(point, step))

    here = likelihood.expand(point)
    assert here.value == approx(llf(point), rel=1e-12)
    pairs = (llf, point, here), (in_chart, 0 * point, likelihood.in_chart(point, here))
    for function, at, (_, score, hessian, _) in pairs:
        assert_allclose(score, approx_fprime(at, function, 1e-5, centered=True), atol=1e-5)
        assert_allclose(hessian, approx_hess(at, function, 1e-4), atol=1e-3)


def test_standard_errors_match_a_numerical_sandwich(skewed):
    model = nu.ARNIG(skewed.simulate(1000, rng=3) + 2, lags=2, skew=True)
    robust, classic = model.fit(), model.fit(cov_type="classic")

    def logs(values):
        fixed = model.fix(dict(zip(robust.params.index, values, strict=True)))
        return fixed.innovations.logpdf(fixed.resid)

    at = robust.params.to_numpy()
    inverse = np.linalg.inv(-approx_hess(at, lambda values: logs(values).sum()))
    scores = approx_fprime(at, logs, centered=True)
    assert_allclose(classic.bse, np.diag(inverse) ** 0.5, rtol=1e-4)
    assert_allclose(robust.bse, np.diag(inverse @ scores.T @ scores @ inverse) ** 0.5, rtol=1e-4)


def test_nasdaq_standard_errors():
    y = nu.detrend(nu.load_nasdaq(end="2017-11-08")).resid
    errors = nu.ARNIG(y, trend="n").fit(cov_type="classic").bse
    assert errors.tolist() == approx([0.004497, 2.319, 0.002214], rel=2e-4)


@pytest.mark.parametrize("cov_type", ["robust", "classic"])
def test_intervals_cover(skewed, cov_type):
    truth, hits = [0.5, -0.2, -0.3, 0.6, 1, 1.5], []
    for y in skewed.simulate(2000, paths=1000, rng=1):
        lower, upper = nu.ARNIG(y, lags=2, skew=True).fit(cov_type=cov_type).conf_int().T.values
        hits.append((lower < truth) & (truth < upper))
    assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.03)


def ar1(shocks):
    return lfilter([1], [1, -0.5], shocks)


@pytest.mark.parametrize("method", ["ml", "em", "cls"])
@pytest.mark.parametrize(
    ("noise", "skew", "name"),
    [
        (stats.uniform, False, "gaussian_boundary"),
        (stats.cauchy, False, "cauchy_boundary"),
        (stats.expon, True, "one_sided_boundary"),
    ],
)
def test_boundaries_are_named(noise, skew, name, method):
    y = ar1(noise.rvs(size=600, random_state=1))
    fit, said = fit_with_warnings(y, method, skew=skew)
    assert name in said
    assert np.isfinite([*fit.params, fit.llf]).all()
    assert fit.params["rho1"] == approx(0.5, abs=0.1)
    if method == "ml":
        assert fit.bse["rho1"] > 0 and np.isnan(fit.bse["alpha"])
        assert "n/a" in str(fit.summary())


@pytest.mark.parametrize("skew", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_gaussian_noise_names_the_boundary_or_beats_it(seed, skew):
    y = ar1(np.random.default_rng(seed).normal(size=1000))
    fit, said = fit_with_warnings(y, skew=skew)
    resid = y[1:] - np.polyval(np.polyfit(y[:-1], y[1:], 1), y[:-1])
    gaussian = stats.norm.logpdf(resid, scale=resid.std()).sum()
    assert fit.llf > gaussian - (1e-3 if any(kind.endswith("_boundary") for kind in said) else 0)


def test_a_wild_value_does_not_pin_rho_to_zero(case1):
    y = ar1(case1.innovations.rvs(1000, rng=1))
    y[500] = 1e6
    fit, said = fit_with_warnings(y)
    assert fit.params["rho1"] == approx(0.5, abs=0.1)
    assert "cauchy_boundary" in said
    assert "not_converged" in fit_with_warnings(y, "em")[1]


@pytest.mark.parametrize("method", ["ml", "em", "yw", "cls"])
@pytest.mark.parametrize(("scale", "level"), [(1e-8, 0), (100, 0), (1e8, 0), (1, 1e9)])
def test_units_and_level_do_not_matter(skewed, method, scale, level):
    y = skewed.simulate(800, rng=1)
    base, moved = (
        nu.ARNIG(x, lags=2, skew=True).fit(method=method) for x in (y, y * scale + level)
    )
    units = np.array([1, 1, scale, 1 / scale, scale, 1 / scale])
    keep = ["rho1", "rho2", "beta", "delta", "alpha"] if level else base.params.index
    assert_allclose(moved.params[keep], (base.params * units)[keep], rtol=1e-5)
    assert_allclose(moved.bse[keep], (base.bse * units)[keep], rtol=1e-4)
    assert moved.llf == approx(base.llf - base.nobs * np.log(scale), abs=1e-4)
    risks = [fit.forecast(2).quantile(0.01) for fit in (base, moved)]
    assert_allclose((risks[1] - level) / scale, risks[0], rtol=1e-5)


@pytest.mark.parametrize("method", ["ml", "em", "yw", "cls"])
@pytest.mark.parametrize("shape", [np.asarray, np.cumsum])
def test_ties_make_the_likelihood_unbounded(method, shape):
    rng = np.random.default_rng(1)
    with pytest.raises(ValueError, match="unbounded"):
        nu.ARNIG(shape(rng.normal(size=1000) * (rng.random(1000) > 0.6))).fit(method=method)


@pytest.mark.parametrize("method", ["ml", "em"])
def test_hidden_ties_are_found_during_the_search(method):
    rng = np.random.default_rng(1)
    with pytest.raises(ValueError, match="unbounded"):
        nu.ARNIG(ar1(rng.normal(size=1000) * (rng.random(1000) > 0.6))).fit(method=method)


@pytest.mark.parametrize("rho", [1.0, 1.01])
def test_non_stationary_series_warn(case1, rho):
    with pytest.warns(nu.FitWarning, match="stationary"):
        nu.ARNIG(lfilter([1], [1, -rho], case1.innovations.rvs(500, rng=1))).fit()


def test_eight_values_warn(case1):
    assert "only 7 rows" in fit_with_warnings(case1.simulate(8, rng=1))[1]["few_rows"]


@pytest.mark.parametrize(("delta", "alpha"), [(1e-3, 1e-3), (1e3, 1e3), (1e-3, 1e3), (1e3, 1e-3)])
def test_a_poor_start_reaches_the_same_maximum(case1, delta, alpha):
    model = nu.ARNIG(case1.simulate(1000, rng=1), skew=True)
    start = {"rho1": -0.9, "mu": 30, "beta": 0, "delta": delta, "alpha": alpha}
    assert model.fit(start=start).llf == approx(model.fit().llf, abs=1e-7)
