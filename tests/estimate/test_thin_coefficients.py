"""The default standard errors hold their level for coefficients that rest on few rows."""

import numpy as np
import pytest

import nigutils as nu

pytestmark = pytest.mark.filterwarnings("ignore::nigutils.FitWarning")  # boundaries, and few rows

NOISES = {
    "normal": nu.Normal(),
    "nig": nu.NIG(alpha=1, delta=1),
    "t(3)": nu.StudentT(dof=3),
}
every_noise = pytest.mark.parametrize("noise", NOISES)


def share_rejected(noise, rows, fits, prefix, **options):
    """The share of true zeros that are rejected at 5%, among coefficients with this prefix."""
    series = NOISES[noise].rvs((fits, rows), rng=1)
    pvalues = np.array([nu.AR(y, **options).fit().pvalues.filter(regex=prefix) for y in series])
    assert pvalues.size >= 1000 and np.isfinite(pvalues).all()
    return np.mean(pvalues < 0.05)


def dummies(days):
    """Ten dummies in 300 rows, so that each fit makes ten tests."""
    since_start = np.arange(300)[:, None] - np.arange(10, 300, 30)
    return (since_start >= 0) & (since_start < days)


@pytest.mark.parametrize("law", ["nig", "t", "normal"])
@every_noise
def test_a_dummy_of_one_row(noise, law):
    assert 0.03 < share_rejected(noise, 300, 100, "^x", exog=dummies(1), law=law) < 0.09


def test_a_dummy_of_one_row_with_volatility(returns):
    y, pvalues = returns["S&P 500"].to_numpy()[:2000], []
    for first in range(0, 100, 4):  # every fourth day has its turn
        exog = np.arange(y.size)[:, None] == np.arange(first, y.size, 100)
        fit = nu.AR(y, lags=0, exog=exog, volatility="gjr").fit()
        pvalues.append(fit.pvalues.filter(regex="^x"))
    assert 0.03 < np.mean(np.array(pvalues) < 0.05) < 0.09


@pytest.mark.parametrize("days", [4, 10])
def test_a_dummy_of_a_few_rows(days):
    assert share_rejected("nig", 300, 100, "^x", exog=dummies(days)) < 0.09


@pytest.mark.parametrize("law", ["nig", "normal"])
@every_noise
def test_seasons_on_three_years_of_months(noise, law):
    fits = 1000 if law == "normal" else 150  # the quicker law can afford a sharper figure
    assert 0.03 < share_rejected(noise, 36, fits, "^season", seasonal=12, law=law) < 0.09


@every_noise
def test_under_the_t_such_seasons_are_refused_or_hold_their_level(noise):
    pvalues = []
    for y in NOISES[noise].rvs((60, 36), rng=1):
        try:
            pvalues.extend(nu.AR(y, seasonal=12, law="t").fit().pvalues.filter(regex="^season"))
        except ValueError as error:
            assert "unbounded" in str(error)
    assert pvalues and np.mean(np.array(pvalues) < 0.05) < 0.09
