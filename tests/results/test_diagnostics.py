"""The tests of a fit's assumptions, against statsmodels and models known to be wrong."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.tsa.ar_model import AutoReg

import nigutils as nu


def test_symmetry_is_tested_with_mu_free(skewed):
    y = skewed.simulate(2000, rng=1)
    fit = nu.ARNIG(y - y.mean(), lags=2, trend="n").fit()
    assert fit.diagnostics(replications=19, rng=1).loc["symmetry", "pvalue"] < 1e-6


def test_diagnostics_match_statsmodels(y):
    fit = nu.ARNIG(y, lags=2).fit()
    table = fit.diagnostics(replications=19, rng=1)
    theirs = acorr_ljungbox(fit.resid, [20], model_df=2).iloc[0]
    assert table.loc["ljung_box"][:2].tolist() == approx(theirs.tolist())
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of its return type
        engle = het_arch(fit.resid - fit.resid.mean(), nlags=5)
    assert table.loc["arch_lm"][:2].tolist() == approx(list(engle[:2]))
    ratio = 2 * (nu.ARNIG(y, lags=2, skew=True).fit().llf - fit.llf)
    assert table.loc["symmetry", "statistic"] == approx(ratio)
    assert table.loc["gaussian", "meaning"] in table._repr_html_()


def test_diagnostics_find_a_wrong_model(skewed):
    table = nu.ARNIG(skewed.simulate(3000, rng=1), lags=1).fit().diagnostics(replications=39, rng=1)
    assert (
        table.loc[["ljung_box", "symmetry", "gaussian", "goodness_of_fit"], "pvalue"] < 0.05
    ).all()


def meanings(y):
    return nu.ARNIG(y, lags=0).fit().diagnostics(replications=39, rng=1)["meaning"]


def test_diagnostics_say_that_a_true_model_is_sound():
    said = meanings(nu.NIG(alpha=1, delta=0.7).rvs(1000, rng=1))
    for test in ("ljung_box", "arch_lm", "symmetry"):
        assert "No sign" in said[test]
    assert "beats" in said["gaussian"]
    assert "consistent with" in said["goodness_of_fit"]


@pytest.mark.parametrize(
    ("test", "spoil", "phrase"),
    [
        ("ljung_box", lambda e: lfilter([1], [1, -0.5], e), "are autocorrelated"),
        ("arch_lm", lambda e: e * np.repeat([1, 5], 500), "Volatility clusters"),
        ("symmetry", lambda e: np.where(e > 0, 2 * e, e), "are skewed"),
        ("goodness_of_fit", lambda e: e + np.sign(e) / 2, "do not follow"),
    ],
)
@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")
def test_diagnostics_name_each_fault(test, spoil, phrase):
    assert phrase in meanings(spoil(nu.NIG(alpha=1, delta=1).rvs(1000, rng=1)))[test]


def test_diagnostics_prefer_the_gaussian_for_light_tails():
    with pytest.warns(nu.FitWarning, match="Gaussian"):
        said = meanings(np.random.default_rng(1).uniform(size=300))
    assert "lower BIC" in said["gaussian"]


@pytest.mark.parametrize(("skew", "degrees"), [(False, [0, 1]), (True, [1, 2])])
def test_the_gaussian_pvalue_allows_for_the_boundary(skew, degrees):
    y = np.random.default_rng(1).standard_t(12, 600)
    fit = nu.ARNIG(y, skew=skew).fit()
    gaussian = AutoReg(y, lags=1).fit()
    ratio = 2 * (fit.llf - gaussian.llf)
    # On a boundary, the ratio is an equal mixture of two chi-squares; that of 0 degrees is 0.
    pvalue = np.mean([stats.chi2.sf(ratio, df) if df else 0 for df in degrees])
    found = fit.diagnostics(replications=19, rng=1).loc["gaussian"]
    assert 1e-6 < pvalue < 0.4
    assert found["pvalue"] == approx(pvalue)
    assert found["statistic"] == approx(gaussian.bic - fit.bic)


def test_bootstrap_pvalues_are_uniform_for_a_true_model():
    samples = nu.NIG(alpha=1, delta=0.7).rvs((60, 400), rng=1)
    fits = (nu.ARNIG(sample, lags=0).fit() for sample in samples)
    tables = (fit.diagnostics(replications=19, rng=seed) for seed, fit in enumerate(fits))
    # Without refitting each replication, the mean would be near 0.8.
    assert np.mean([t.loc["goodness_of_fit", "pvalue"] for t in tables]) == approx(0.525, abs=0.12)


@pytest.mark.parametrize("largest", [3, 12, 50])  # beyond 38, the normal's tail underflows
def test_the_anderson_darling_distance_keeps_a_far_tail(largest):
    y = np.r_[np.random.default_rng(1).standard_normal(99), largest]
    fit = nu.AR(y, lags=0, law="normal", volatility=None).fix({"mu": 0, "scale": 1})
    z, rank = np.sort(y), np.arange(1, 101)
    terms = (2 * rank - 1) * stats.norm.logcdf(z) + (201 - 2 * rank) * stats.norm.logsf(z)
    found = fit.diagnostics(rng=1).loc["goodness_of_fit", "statistic"]
    assert found == approx(-100 - terms.mean(), rel=1e-12)
