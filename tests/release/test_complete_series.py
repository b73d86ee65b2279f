"""A series with no period absent keeps the parameters and the forecasts of release 1.2.

complete-series.json holds that release's answers. Every option is named, so that a new
default does not change which model is fitted.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nigutils as nu
from tests.release.answers import answers, assert_answers
from tests.release.made_up import clustered, daily_range, prices, seasonal, series

RECORDED = Path(__file__).with_name("complete-series.json")
PLAIN = {
    "lags": 1,
    "law": "nig",
    "skew": False,
    "volatility": None,
    "proxy": None,
    "trend": "c",
    "seasonal": None,
    "harmonics": None,
    "exog": None,
    "transform": "levels",
}


def dates(freq, periods=400, **options):
    return pd.date_range("2001-02-07", periods=periods, freq=freq, **options)


def with_seasons(index, period, **options):
    return seasonal(index, period, seed=20), {"trend": "ct", "seasonal": period} | options


V = clustered(1500, seed=8)
X = pd.DataFrame({"rate": series([], 403, seed=3), "oil": series([0.5], 403, seed=4)})
X.index = dates("MS", 403)
PAST, AHEAD = X[:400], X[400:]
EXPLAINED = seasonal(PAST.index, 12, seed=21) + PAST @ [2.0, -1.0]
RETURNS = {"transform": "log returns"}

# Each series, with the options in which its model differs from PLAIN.
CASES = {
    "undated": (series([0.5, -0.2], 500, seed=1).to_numpy(), {"lags": 2, "skew": True}),
    "undated seasons": with_seasons(pd.RangeIndex(400), 6),
    "undated harmonics": with_seasons(pd.RangeIndex(400), 4 * np.pi, harmonics=2),
    "hours": with_seasons(dates("h", 600)[5:], 24),
    "hours in UTC": with_seasons(dates("h", tz="UTC")[5:], 24, harmonics=2, law="t"),
    "days": with_seasons(dates("D"), 7, skew=True),
    "days, harmonics": with_seasons(dates("D"), 7, harmonics=2, lags=2),
    "weekdays": with_seasons(dates("B"), 5, law="t"),
    "weekdays, a cycle of 20": with_seasons(dates("B"), 20, harmonics=1),
    "weeks": with_seasons(dates("W-FRI"), 4),
    "month starts": with_seasons(dates("MS"), 12, law="normal"),
    "month ends": with_seasons(dates("ME"), 12, harmonics=3),
    "months, every season": with_seasons(dates("MS"), 12, trend="n", law="normal"),
    "months, differences": with_seasons(dates("MS"), 12, transform="differences", law="normal"),
    "months, regressors": (EXPLAINED, {"trend": "ct", "seasonal": 12, "exog": PAST}),
    "quarters": with_seasons(dates("QS", 200), 4),
    "monthly periods": with_seasons(dates("MS").to_period("M"), 12, law="t"),
    "quarterly periods": with_seasons(dates("QS", 200).to_period("Q"), 4, lags=0),
    "days as text": with_seasons(dates("D").strftime("%Y-%m-%d"), 7),
    "months as text": with_seasons(dates("MS").strftime("%Y-%m-%d"), 12),
    "logs": (np.exp(seasonal(dates("D"), 7, seed=22) / 20), {"transform": "logs", "seasonal": 7}),
    "garch": (V, {"volatility": "garch", "law": "normal"}),
    "gjr": (V, {"volatility": "gjr", "law": "t", "trend": "ct", "seasonal": 5}),
    "gjr on prices": (prices(V), {"volatility": "gjr", "skew": True, **RETURNS}),
    "tgarch": (prices(V), {"volatility": "tgarch", "skew": True, **RETURNS}),
    "tgarch with a proxy": (V, {"volatility": "tgarch", "proxy": daily_range(V)}),
}
# A search may take any route to the maximum. With volatility it stops sooner, and the
# threshold model's likelihood has kinks.
TOLERANCES = {None: 1e-6, "garch": 1e-4, "gjr": 1e-4, "tgarch": 1e-3}


def fitted(name):
    y, options = CASES[name]
    fit = nu.AR(y, **(PLAIN | options)).fit()
    found = answers(fit, AHEAD if "exog" in options else None)
    if "proxy" in options:  # beyond the first step it rests on a model of the proxy's future
        del found["volatility"][1:]
    return fit, found


@pytest.mark.parametrize("name", CASES)
def test_a_complete_series_keeps_its_fit(name):
    fit, found = fitted(name)
    recorded = json.loads(RECORDED.read_text("utf-8"))[name]
    tolerance = TOLERANCES[fit.model.volatility]
    assert " ".join(fit.params.index) == recorded["names"]
    assert_answers(found, recorded, rtol=tolerance, atol=tolerance)
