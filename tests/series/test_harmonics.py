"""Smooth seasons, against statsmodels and against dummies."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.deterministic import DeterministicProcess, Fourier

import nigutils as nu

DAYS = pd.date_range("2015-01-01", periods=1500)
ANGLE = 2 * np.pi * np.arange(1500) / 365.25
SHOCKS = nu.ARProcess([0.5, 0.2], nu.NIG(alpha=1, delta=1)).simulate(1500, rng=1)
Y = pd.Series(20 + 6 * np.cos(ANGLE - 1) + 2 * np.sin(2 * ANGLE) + SHOCKS, DAYS)
YEARLY = {"seasonal": 365.25, "harmonics": 3}


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_normal_law_gives_autoregs_forecasts_with_fourier_terms(trend):
    terms = DeterministicProcess(
        DAYS, constant=trend != "n", order=int(trend == "ct"), additional_terms=[Fourier(365.25, 3)]
    )
    theirs = AutoReg(Y, 2, trend="n", deterministic=terms).fit()
    with warnings.catch_warnings(action="ignore", category=nu.FitWarning):  # "n" has a unit root
        ours = nu.AR(Y, lags=2, law="normal", trend=trend, **YEARLY).fit()
    assert_allclose(ours.forecast(400).mean, theirs.forecast(400), rtol=1e-8)
    assert ours.llf == approx(theirs.llf)
    assert_allclose(
        ours.params[["cos1", "sin3"]], theirs.params[["cos(1,365.25)", "sin(3,365.25)"]]
    )


@pytest.mark.parametrize(("period", "harmonics"), [(12, 6), (7, 3)])
def test_all_the_harmonics_of_a_whole_cycle_equal_its_dummies(period, harmonics):
    waves, dummies = (nu.AR(SHOCKS, seasonal=period, harmonics=k).fit() for k in (harmonics, None))
    assert waves.llf == approx(dummies.llf) and len(waves.params) == len(dummies.params)
    assert_allclose(waves.forecast(15).mean, dummies.forecast(15).mean, atol=1e-6)


def test_a_saved_fit_keeps_its_place_in_the_cycle():
    fit = nu.AR(Y, lags=2, transform="logs", **YEARLY).fit()
    saved = json.loads(json.dumps(fit.to_dict()))
    again = nu.restore(saved, Y[1001:])
    assert again.model.harmonics == 3
    assert_allclose(again.forecast(200).mean, fit.forecast(200).mean)


def test_the_studies_take_harmonics():
    fit = nu.AR(Y, lags=2, **YEARLY).fit()
    order = nu.select_order(Y, max_lags=2, **YEARLY)
    assert order.lags == 2 and order.table["bic"][2] == approx(fit.bic)
    assert nu.fit_many([Y], lags=2, **YEARLY)["sin2"][0] == fit.params["sin2"]
    test = nu.backtest(Y, lags=2, window=800, start=DAYS[1499], **YEARLY)
    by_hand = nu.AR(Y[699:1499], lags=2, **YEARLY).fit().forecast().quantile(0.01)
    assert_allclose(test.table["value_at_risk"], by_hand, rtol=1e-6)


@pytest.mark.parametrize(("freq", "whole"), [("W", 52), ("D", 365)])
def test_a_whole_number_of_steps_does_not_drift_from_the_year(freq, whole):
    dates = pd.date_range("1950", "2010", freq=freq)
    wave = 6 * np.cos(2 * np.pi * (dates - dates[0]).days / 365.25)
    y = pd.Series(np.resize(SHOCKS, len(dates)) / 100 + wave, dates)
    for harmonics, error in ((1, 0.01), (None, 6 * np.pi / whole + 0.02)):
        seasons = {"seasonal": whole, "harmonics": harmonics}
        fit = nu.AR(y, lags=0, law="normal", volatility=None, **seasons).fit()
        assert_allclose(fit.fittedvalues, wave, atol=error)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seasonal": 365.25}, "add harmonics"),
        ({"harmonics": 3}, "needs seasonal"),
        ({"seasonal": 7, "harmonics": 4}, "at least 8 steps"),
        ({"seasonal": 7, "harmonics": 0}, "at least 1"),
        ({"seasonal": "7", "harmonics": 1}, "real number"),
        ({"seasonal": 8766, "harmonics": 1}, "less than one cycle"),
        ({"exog": Y.rename("cos1"), **YEARLY}, "'cos1' has a parameter's name"),
    ],
)
def test_what_cannot_be_a_cycle_is_named(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        nu.AR(Y, **options).fit()


def test_a_regressor_may_be_called_cos1_without_harmonics():
    assert "cos1" in nu.AR(SHOCKS, exog=pd.Series(np.cos(ANGLE), name="cos1")).fit().params
