import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import linalg, optimize, stats
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acovf

import nigutils as nu

# rho1, mu, beta, delta, alpha and the log-likelihood, as far as each model frees them.
MAXIMA = {
    (1, "n", False): "0.983097 34.7551 0.0230083 -9711.6045",
    (1, "c", False): "0.982215 1.54785 34.2462 0.0226175 -9709.4128",
    (1, "c", True): "0.979111 5.74770 -0.00405692 34.9913 0.0241634 -9702.8174",
    (2, "n", False): "0.966336 69.6795 0.00871845 -3372.7377",
    (2, "c", False): "0.960050 8.33285 65.8633 0.00813583 -3368.8464",
    (2, "c", True): "0.945253 29.2249 -0.00446761 71.5533 0.0113671 -3358.7620",
}


@pytest.mark.parametrize(("segment", "trend", "skew"), MAXIMA)
@pytest.mark.parametrize("options", [{"method": "em", "tol": 1e-11}, {"method": "ml"}], ids=str)
def test_nasdaq_maxima_to_the_printed_digit(segment, trend, skew, options, request):
    if segment == 1:
        prices = nu.load_nasdaq(end="2017-11-08")
    else:
        prices = request.getfixturevalue("whole_nasdaq").iloc[1937:]
    fit = nu.ARNIG(nu.detrend(prices).resid, trend=trend, skew=skew).fit(**options)
    for found, printed in zip(
        [*fit.params, fit.llf], MAXIMA[segment, trend, skew].split(), strict=True
    ):
        assert f"{found:.{len(printed.partition('.')[2])}f}" == printed
    assert fit.history["llf"].diff().min() > -1e-9  # rounding error in a sum of about 1e4


def test_e_step_gives_the_posterior_moments():
    law, x = nu.NIG(alpha=2, beta=1, delta=3, mu=0.5), 4.0
    prior = stats.invgauss(1 / (law.delta * law.gamma), scale=law.delta**2)

    def joint(power):
        return prior.expect(lambda g: g**power * stats.norm.pdf(x, law.mu + law.beta * g, g**0.5))

    assert_allclose(np.ravel(nu.e_step([x], law)), [joint(1) / joint(0), joint(-1) / joint(0)])


@pytest.mark.parametrize("trend", ["n", "c"])
@pytest.mark.parametrize("skew", [False, True])
def test_m_step_maximises_q(skewed, trend, skew):
    y = skewed.simulate(400, rng=1) + 1
    s, w = weights = nu.e_step(y[1:] - 0.2 * y[:-1], nu.NIG(alpha=1, delta=1))

    def minus_q(v):
        rho, mu, beta, delta, gamma = v[0], v[1] * (trend == "c"), v[2] * skew, *np.exp(v[3:])
        e = y[1:] - rho * y[:-1] - mu
        quadratic = w * (delta**2 + e**2) + s * (gamma**2 + beta**2)
        return -np.mean(np.log(delta) + delta * gamma + beta * e - quadratic / 2)

    best = optimize.minimize(minus_q, np.zeros(5), tol=1e-9).x
    process = nu.m_step(y, weights, lags=1, trend=trend, skew=skew)
    law = process.innovations
    found = [*process.rho, law.mu, law.beta, np.log(law.delta), np.log(law.gamma)]
    assert_allclose(found, best, atol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_likelihood_never_falls_from_any_start(skewed, seed):
    rng = np.random.default_rng(seed)
    model = nu.ARNIG(skewed.simulate(500, rng=rng) + 5, lags=1, skew=True)
    start = {"rho1": rng.normal(), "mu": rng.normal(), "beta": -0.1, "delta": 1, "alpha": 0.2}
    with pytest.warns(nu.FitWarning, match="stopped after 40"):
        fit = model.fit(method="em", start=start, max_iter=40, tol=0)
    assert not fit.converged
    assert fit.history.iloc[0].drop("llf").to_dict() == approx(start)
    assert (fit.history["llf"].diff().dropna() > 0).all()


def test_em_stops_by_the_papers_rule(case1):
    fit = nu.ARNIG(case1.simulate(1000, rng=1), lags=2, trend="n").fit(method="em")
    change = fit.history.drop(columns="llf").pct_change().abs().max(axis=1).dropna()
    assert change.iloc[-1] < 1e-4 <= change.iloc[:-1].min()


def test_em_says_when_it_stops_far_short(case1):
    model = nu.ARNIG(case1.innovations.rvs(1000, rng=1), lags=0, trend="n")
    with pytest.warns(nu.FitWarning, match="EM met its stopping rule"):
        model.fit(method="em", start={"delta": 400, "alpha": 200})


@pytest.mark.parametrize("trend", ["n", "c"])
def test_classical_methods_match_statsmodels(case1, trend):
    y = case1.simulate(1000, rng=2) + 0.3
    model = nu.ARNIG(y, lags=2, trend=trend)
    moments = acovf(y, demean=trend == "c", nlag=2)
    yw = linalg.solve_toeplitz(moments[:2], moments[1:])
    assert_allclose(model.fit(method="yw").params[:2], yw)
    for ours, theirs in (("classic", "nonrobust"), ("robust", "HC0")):
        ols, fit = AutoReg(y, 2, trend=trend).fit(theirs), model.fit(method="cls", cov_type=ours)
        assert_allclose(fit.params[:2], ols.params[-2:])
        assert_allclose(fit.bse[:2], ols.bse[-2:], rtol=2e-3)  # theirs divide by n


@pytest.mark.parametrize("n", [300, 30_000])  # a long series forms its equations another way
def test_m_step_is_weighted_least_squares(case1, n):
    y = case1.simulate(n, rng=1)
    weights = nu.e_step(y[2:], nu.NIG(alpha=1, delta=1))
    root = np.sqrt(weights.w)
    best = np.linalg.lstsq((np.array([y[1:-1], y[:-2]]) * root).T, y[2:] * root)[0]
    assert_allclose(nu.m_step(y, weights, lags=2, trend="n").rho, best, rtol=1e-10)
