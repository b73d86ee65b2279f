"""Forecasts that need simulation, against millions of plain futures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import nigutils as nu
from tests.garch_by_hand import next_variance, standard

PARAMS = {"rho1": 0.3, "const": 0.03, "omega": 0.02, "arch": 0.02, "leverage": 0.16}
PARAMS |= {"garch": 0.88, "zeta": 2.0, "asymmetry": -0.25}
PAST = [0.5, -1.0, 0.2, -2.5]


@pytest.fixture(scope="module")
def fit():
    return nu.AR(PAST, skew=True, volatility="gjr").fix(PARAMS)


@pytest.fixture(scope="module")
def futures(fit):
    (law, arguments), rng = standard(PARAMS), np.random.default_rng(1)
    h, path = next_variance(PARAMS, fit.resid.iloc[-1], fit.volatility.iloc[-1] ** 2), [PAST[-1]]
    for _ in range(10):
        e = np.sqrt(h) * law.rvs(*arguments, size=3_000_000, random_state=rng)
        path.append(0.03 + 0.3 * path[-1] + e)
        h = next_variance(PARAMS, e, h)
    return np.array(path[1:])


@pytest.mark.parametrize("cumulative", [False, True])
def test_both_tails_agree_with_plain_futures(fit, futures, cumulative):
    forecast = fit.forecast(10, cumulative=cumulative)
    for step in (1, 2, 10):
        values = futures[:step].sum(axis=0) if cumulative else futures[step - 1]
        std = values.std()
        assert forecast.mean[step] == approx(values.mean(), abs=3e-3 * std)
        assert forecast.std[step] == approx(std, rel=3e-3)
        low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
        assert_allclose(forecast.quantile([0.01, 0.99]).loc[step], [low, high], atol=0.08 * std)
        assert forecast.cdf(middle)[step] == approx(0.5, abs=0.005)
        for tail, beyond in (("lower", values < low), ("upper", values > high)):
            shortfall = forecast.expected_shortfall(0.01, tail=tail)[step]
            assert shortfall == approx(values[beyond].mean(), abs=0.1 * std)


def test_the_ten_day_figures_are_precise_and_unbiased(fit, futures):
    figures = []
    for seed in range(40):
        forecast = fit.forecast(10, cumulative=True, rng=seed)
        shortfalls = [forecast.expected_shortfall(0.01, tail=t)[10] for t in ("lower", "upper")]
        figures.append([*forecast.quantile([0.01, 0.99]).loc[10], *shortfalls])
    sums = futures.sum(axis=0)
    low, high = np.quantile(sums, [0.01, 0.99])
    truth = np.array([low, high, sums[sums < low].mean(), sums[sums > high].mean()])
    assert (np.std(figures, axis=0, ddof=1) / abs(truth) < [0.01, 0.01, 0.015, 0.015]).all()
    assert_allclose(np.mean(figures, axis=0), truth, rtol=0.006)


def test_one_step_is_exact(fit):
    forecast = fit.forecast(3)
    law = forecast.mean[1] + forecast.std[1] * fit.innovations
    assert forecast.quantile(0.001)[1] == approx(law.ppf(0.001), rel=1e-9)
    upper = forecast.expected_shortfall(0.025, tail="upper")[1]
    assert upper == approx(-(-law).expected_shortfall(0.025), rel=1e-9)
    assert "simulated from step 2" in repr(forecast) and "simulated" not in repr(fit.forecast(1))


def test_figures_repeat_and_paths_do_not(fit):
    first, again, other = (fit.forecast(3, rng=rng).quantile(0.01) for rng in (None, None, 5))
    assert first.equals(again) and first[3] != other[3]
    assert fit.simulate(2, paths=1)[0, 0] != fit.simulate(2, paths=1)[0, 0]


def test_simulated_paths_follow_the_model(fit, futures):
    paths = fit.simulate(10, paths=400_000, rng=1)
    assert paths.shape == (400_000, 10)
    for ours, theirs in ((paths[:, 9], futures[9]), (paths.sum(axis=1), futures.sum(axis=0))):
        assert_allclose(*(np.quantile(x, [0.01, 0.3, 0.99]) for x in (ours, theirs)), rtol=0.025)


def test_a_long_horizon_keeps_its_spread(fit):
    forecast = fit.forecast(80, cumulative=True)
    sums = fit.simulate(80, paths=100_000, rng=1).sum(axis=1)
    assert_allclose(
        forecast.interval(level=0.9).loc[80], np.quantile(sums, [0.05, 0.95]), rtol=0.03
    )


def test_a_tail_beyond_the_paths_is_refused(fit):
    with pytest.raises(ValueError, match="cannot resolve a tail"):
        fit.forecast(2).quantile(1 - 1e-6)
    with pytest.raises(ValueError, match="tail"):
        fit.forecast(2).expected_shortfall(0.01, tail="both")
