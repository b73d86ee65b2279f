import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate

import nigutils as nu

Q = np.array([1e-4, 0.01, 0.3, 0.5, 0.9, 1 - 1e-4])
SKEWED = nu.NIG(alpha=1.5, beta=-0.6, delta=1, mu=0.2)
MODELS = {
    "skewed AR(2)": ([0.5, 0.3], SKEWED),
    "persistent": ([0.99], nu.NIG(alpha=1, delta=1)),
    "alternating": ([-0.8], SKEWED),
    "nearly Gaussian": ([0.5], nu.NIG(alpha=1000, beta=300, delta=1000)),
    "heavy": ([0.5], nu.NIG(alpha=0.05, delta=1)),
    "nearly Cauchy": ([0.5], nu.NIG(alpha=1e-7, delta=1)),
    "nearly one-sided": ([-0.5], nu.NIG(alpha=500, beta=499.999, delta=0.01)),
}
PAST = np.array([0.4, -1.0, 2.0])


def fixed(rho, law, y=PAST):
    params = {f"rho{j + 1}": value for j, value in enumerate(rho)}
    params |= {"mu": law.mu, "beta": law.beta, "delta": law.delta, "alpha": law.alpha}
    return nu.ARNIG(y, lags=len(rho), skew=True).fix(params)


@pytest.mark.parametrize("name", MODELS)
def test_closed_forms(name):
    rho, law = MODELS[name]
    one_step = fixed(rho, law).forecast(1), law + PAST[::-1][: len(rho)] @ rho
    total = nu.NIG(alpha=law.alpha, beta=law.beta, delta=10 * law.delta, mu=10 * law.mu)
    for forecast, truth in (one_step, (fixed([0], law).forecast(10, cumulative=True), total)):
        assert_allclose(forecast.quantile(Q).iloc[-1], truth.ppf(Q), rtol=1e-8, atol=1e-8)
        shortfalls = forecast.expected_shortfall(Q, tail="lower").iloc[-1]
        assert_allclose(shortfalls, truth.expected_shortfall(Q), rtol=1e-7, atol=1e-8)
        assert_allclose(forecast.cdf(truth.ppf(Q)).iloc[-1], Q, rtol=1e-8)
        assert [forecast.mean.iloc[-1], forecast.std.iloc[-1]] == approx(
            [truth.mean(), truth.std()]
        )


@pytest.mark.parametrize("name", MODELS)
def test_a_million_simulated_futures(name):
    (rho, law), rng, n = MODELS[name], np.random.default_rng(1), 10**6
    path = list(PAST)
    for _ in range(6):
        path.append(sum(r * x for r, x in zip(rho, path[::-1], strict=False)) + law.rvs(n, rng=rng))
    for cumulative, futures in ((False, path[-1]), (True, sum(path[3:]))):
        forecast = fixed(rho, law).forecast(6, cumulative=cumulative)
        risks = zip(
            Q,
            forecast.quantile(Q).loc[6],
            forecast.expected_shortfall(Q, tail="lower").loc[6],
            strict=True,
        )
        for q, quantile, shortfall in risks:
            assert np.mean(futures <= quantile) == approx(q, abs=4 * np.sqrt(q * (1 - q) / n))
            if name != "nearly Cauchy":  # a million draws do not reach where its mean is made
                excess = np.maximum(quantile - futures, 0) / q
                assert quantile - excess.mean() == approx(shortfall, abs=4 * excess.std() / n**0.5)


@pytest.mark.parametrize("seed", range(20))
def test_two_steps_match_a_convolution(seed):
    rng = np.random.default_rng(seed)
    zeta, tau, rho = 10 ** rng.uniform(-1.5, 3), rng.uniform(-3, 3), rng.uniform(-1.5, 1.5)
    law = nu.NIG(alpha=zeta * np.cosh(tau), beta=zeta * np.sinh(tau), delta=1)
    q = rng.choice(Q)
    x = fixed([rho], law, [0.0, 0.0]).forecast(2).quantile(q)[2]
    t = np.linspace(*np.arcsinh([law.ppf(1e-15), law.isf(1e-15)]), 20_001)
    joint = law.pdf(np.sinh(t)) * np.cosh(t) * law.cdf(x - rho * np.sinh(t))
    assert integrate.trapezoid(joint, t) == approx(q, rel=1e-7)


def test_shapes_and_far_values():
    forecast = fixed([0.5], SKEWED).forecast(3)
    assert forecast.quantile(0.1).index.tolist() == [1, 2, 3]
    assert forecast.quantile([0.1, 0.5]).columns.tolist() == [0.1, 0.5]
    assert_allclose(forecast.interval(level=0.8)["upper"], forecast.quantile(0.9))
    assert forecast.cdf([-np.inf, -1e9, 1e9, np.inf]).loc[3].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda fit: fit.forecast(0), "steps"),
        (lambda fit: fit.forecast(10**9), "limit"),
        (lambda fit: fit.forecast(2).quantile([0.5, 1]), "q must"),
        (lambda fit: fit.forecast(2).interval(level=95), "level"),
        (lambda fit: fit.forecast(1, exog=[1]), "no regressors"),
        (lambda fit: fit.apply([1, 2, np.nan]).forecast(1), "gap"),
        (lambda fit: fixed([3.0], SKEWED).forecast(1000), "explodes"),
    ],
)
def test_bad_requests_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(fixed([0.5], SKEWED))


def test_future_regressors_must_line_up():
    x = pd.DataFrame({"rate": np.arange(5.0)}, pd.date_range("2024-01-01", periods=5))
    model = nu.ARNIG(pd.Series(PAST, x.index[:3]), trend="n", exog=x[:3])
    fit = model.fix({"rho1": 0.5, "rate": 1, "delta": 1, "alpha": 1})
    assert fit.forecast(2, exog=x[3:]).mean.tolist() == [4, 6]
    faults = {
        "Give their values": None,
        "1 rows": x[4:],
        "after y's end": x[2:4],
        "NaN": x[3:] * np.nan,
    }
    for cause, exog in (faults | {"columns": x[3:].add_prefix("a")}).items():
        with pytest.raises(ValueError, match=cause):
            fit.forecast(2, exog=exog)
