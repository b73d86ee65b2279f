"""A figure that the data or the simulation cannot support says so, and a sound one does not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import nigutils as nu
from tests.garch_by_hand import fit_with_warnings

PRICES = nu.load_nasdaq(end="2018-12-31")
MARKET = {"transform": "log returns", "skew": True}
NOISE = nu.NIG(alpha=1, delta=1).rvs(1100, rng=1)


def test_a_restored_fit_doubts_a_wild_value_in_the_update():
    fit, slipped = nu.AR(PRICES[:-1], volatility="tgarch", **MARKET).fit(), PRICES.copy()
    slipped.iloc[-1] /= 10
    with pytest.warns(nu.FitWarning, match="residual at 2018-12-31"):
        nu.restore(fit.to_dict(), slipped)


def test_an_infinite_spread_says_why():
    fit = nu.AR(nu.StudentT(dof=2.5).rvs(150, rng=3), lags=0, law="t").fit()
    with pytest.warns(nu.FitWarning, match="of the bootstrap's refits has too few degrees"):
        assert np.isinf(fit.forecast(uncertainty=True).std[1])
    assert np.isfinite(fit.innovations.var())


def test_a_simulated_cdf_is_0_far_beyond_the_paths():
    returns = 100 * np.log(PRICES).diff().dropna()
    forecast = nu.AR(returns, law="normal", volatility="garch").fit().forecast(2)
    assert forecast.cdf(-30)[2] == 0
    assert forecast.cdf([-np.inf, -1]).loc[2].tolist() == approx([0, 0.3], abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_larger_model_fits_no_worse_after_a_wild_change_of_scale(seed):
    rng = np.random.default_rng(seed)
    y = np.r_[rng.normal(0, 0.002, 175), -25, 3 * rng.standard_t(5, 74)]
    small, large = (fit_with_warnings(y, skew=True, volatility=v)[0] for v in ("garch", "gjr"))
    assert large.llf >= small.llf - 1e-6
    with warnings.catch_warnings(action="ignore", category=nu.FitWarning):
        assert not (large.bse < 0).any()  # a RuntimeWarning would fail the test


def test_a_models_options_cannot_be_set():
    model = nu.AR(NOISE)
    for name in ("lags", "y"):
        with pytest.raises(AttributeError, match="Build another"):
            setattr(model, name, 3)
    assert model.lags == 1


def test_levels_that_differ_by_rounding_are_the_same():
    test = nu.backtest(NOISE, refit_every=100)
    assert len(nu.compare_backtests({"a": test, "b": test.at(1 - 0.99)}, q=0.01)) == 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nu.select_order(NOISE, lags=2), "highest to try as max_lags"),
        (lambda: nu.AR(NOISE[:300], seasonal=365).fit(), "seasonal=365 needs over two whole"),
        (
            lambda: nu.AR(pd.Series(NOISE).mask(lambda y: y.index % 7 == 3), seasonal=7).fit(),
            "season is never seen",
        ),
    ],
)
def test_an_error_gives_its_true_cause(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
