"""Tests of a fitted model's assumptions, each with a statement of what it found."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from nigutils.checks import Array, Seed, as_count
from nigutils.estimate import estimate
from nigutils.estimate.likelihood import Estimate
from nigutils.parts.spec import Params
from nigutils.parts.variance import Variance
from nigutils.results.verdicts import LEVEL, Verdict, not_tested, tabulate, verdict
from nigutils.series.data import Data
from nigutils.series.rows import Rows


def run_all(data: Data, found: Estimate, lags: Any, replications: int, rng: Seed) -> pd.DataFrame:
    """Return a row for each test that applies to the model."""
    spec, count, estimated = data.spec, data.rows.count, found.method != "fixed"
    if lags is None:
        lags = max(min(20, count // 5), spec.order + 1)
    used = len(spec.each_lag) if estimated else 0
    lags = as_count(lags, "lags", least=used + 1, most=max(count - 2, used + 1))
    replications = as_count(replications, "replications", least=19, most=1_000_000)
    resid = data.rows.spaced(data.rows.innovations(found.params))
    verdicts = {
        "ljung_box": ljung_box(resid, lags, used),
        "arch_lm": arch_lm(resid, min(lags, 5), spec.variance),
    }
    if spec.family.skew_names:
        verdicts["symmetry"] = symmetry(data)
    if spec.family.has_heavy_tails:
        verdicts["gaussian"] = against_gaussian(data)
    verdicts["goodness_of_fit"] = goodness_of_fit(data, found.params, estimated, replications, rng)
    return tabulate(verdicts)


def autocorrelations(x: Array, lags: int) -> Array:
    """Return the autocorrelations at lags 1 to `lags`, from the pairs that no gap breaks."""
    from statsmodels.tsa.stattools import acf  # slow to import, and seldom needed

    return acf(x, nlags=lags, missing="conservative")[1:]


def correlogram(resid: Array, lags: int) -> pd.DataFrame:
    """Return the autocorrelations of the residuals and of their squares, by lag."""
    series = {"residuals": resid, "squares": (resid - np.nanmean(resid)) ** 2}
    columns = {name: autocorrelations(x, lags) for name, x in series.items()}
    return pd.DataFrame(columns, range(1, lags + 1))


def ljung_box(resid: Array, lags: int, estimated: int) -> Verdict:
    """Test for autocorrelation. Unlike statsmodels' version, this allows for gaps."""
    seen = ~np.isnan(resid)
    n, pairs = seen.sum(), [np.sum(seen[j:] & seen[:-j]) for j in range(1, lags + 1)]
    statistic = n * (n + 2) * np.sum(autocorrelations(resid, lags) ** 2 / np.maximum(pairs, 1))
    return verdict(
        statistic,
        scipy.stats.chi2.sf(statistic, lags - estimated),
        f"The residuals are autocorrelated within {lags} lags. Try a higher order, but note "
        "that clustered volatility also inflates this test.",
        f"No sign of autocorrelation left in the residuals, within {lags} lags.",
    )


def arch_lm(resid: Array, lags: int, variance: Variance) -> Verdict:
    """Regress the squared residuals on their lags (Engle's test), using complete windows."""
    squares = ((resid - np.nanmean(resid)) / np.nanstd(resid)) ** 2
    rows = Rows.of(squares, range(1, lags + 1))
    while rows.count < len(rows.lags) + 3 and len(rows.lags) > 1:
        rows = Rows.of(squares, rows.lags[:-1])
    if rows.count < 4:
        return not_tested("too few residuals are consecutive")
    target = rows.target - rows.target.mean()
    columns = rows.predictors.T - rows.predictors.mean(axis=1)
    explained = columns @ np.linalg.lstsq(columns, target, rcond=None)[0]
    statistic = target.size * (explained @ explained) / max(target @ target, 1e-12)
    accepted = "No sign of clustering left."
    if variance.is_constant:
        accepted = "No sign that volatility clusters."
        rejected = (
            "Volatility clusters: large shocks follow large shocks. Intervals will be too narrow "
            "in turbulent spells and too wide in calm ones. Use volatility='tgarch' or 'gjr'."
        )
    elif variance.sides == 1:
        rejected = "The variance equation leaves some clustering. Try volatility='tgarch' or 'gjr'."
    else:
        rejected = "The variance equation leaves some clustering, so intervals adapt imperfectly."
    return verdict(statistic, scipy.stats.chi2.sf(statistic, len(rows.lags)), rejected, accepted)


def symmetry(data: Data) -> Verdict:
    """Test beta = 0 by the likelihood ratio.

    Both fits free mu. With mu fixed, beta would have to set the mean as well,
    and skewed residuals of mean zero would pass as symmetric.
    """
    spec = data.spec
    trend = "c" if spec.trend == "n" and not spec.has_dummies else spec.trend
    try:
        without, skewed = (_maximum(data, trend=trend, skew=skew) for skew in (False, True))
    except ValueError:  # the regressors hold a constant already
        without, skewed = (_maximum(data, skew=skew) for skew in (False, True))
    statistic = max(2 * (skewed - without), 0)
    advice = f"so skew=True with trend={trend!r} fits better."
    if spec.skew:
        advice = "as this fit allows for."
    return verdict(
        statistic,
        scipy.stats.chi2.sf(statistic, 1),
        f"The shocks are skewed: beta = 0 is rejected, {advice}",
        "No sign of skewness: beta = 0 will do.",
    )


def against_gaussian(data: Data) -> Verdict:
    """Compare with the Gaussian AR on the same rows, by BIC and by the likelihood ratio."""
    skew, label = data.spec.skew, data.spec.family.label
    n, extra = data.rows.count, 2 if skew else 1
    ratio = 2 * (_maximum(data) - _maximum(data, law="normal", skew=False))
    gain = ratio - extra * math.log(n)
    # The Gaussian law is on the family's edge, so the ratio is a mixture of chi-squares.
    tail = scipy.stats.chi2.sf
    pvalue = (tail(ratio, extra) + (tail(ratio, 1) if skew else 0)) / 2
    pvalue = float(pvalue) if ratio > 0 else 1.0
    if gain > 0:
        meaning = f"The {label} model beats the Gaussian AR: its BIC is lower by the statistic."
        if pvalue > LEVEL:
            meaning += " But the likelihood ratio does not reject the Gaussian. It is a close call."
    else:
        meaning = (
            f"The Gaussian AR has the lower BIC: the {label}'s extra shape does not pay its way."
        )
        if pvalue <= LEVEL:
            meaning += " But the likelihood ratio rejects the Gaussian. It is a close call."
    return Verdict(gain, pvalue, meaning)


def goodness_of_fit(
    data: Data, params: Params, estimated: bool, replications: int, rng: Seed
) -> Verdict:
    """Compare the Anderson-Darling distance with its spread under a parametric bootstrap.

    Each replication keeps the lags and regressors as observed and draws new
    shocks, which also serves for gaps and for a non-stationary estimate. If the
    parameters were estimated, the data and every replication are refitted by
    maximum likelihood, so that all distances enjoy the same advantage.
    """
    if estimated:
        params = estimate(data).params
    rows, generator = data.rows, np.random.default_rng(rng)
    observed, known, larger = _distance(rows, params), rows.target - rows.residuals(params), []
    for _ in range(replications):
        z = params.law.rvs(known.size, rng=generator)
        drawn = replace(rows, target=known + rows.sigmas_after(params, z) * z)
        try:
            refit = estimate(replace(data, rows=drawn)).params if estimated else params
        except ValueError:  # the real data had a maximum, so compare with samples that do
            continue
        larger.append(_distance(drawn, refit) >= observed)
    label = data.spec.family.label
    return verdict(
        observed,
        (1 + sum(larger)) / (1 + len(larger)),
        f"The residuals do not follow this {label} law. See the QQ plot for where they depart.",
        f"The residuals are consistent with this {label} law.",
    )


def _distance(rows: Rows, params: Params) -> float:
    resid, law = np.sort(rows.innovations(params)), params.law
    n, log_below = resid.size, law.logcdf(resid)
    # Each logarithm gives the other in full, but for a tail so far out that it underflows.
    far = log_below > -1e-300
    log_above = np.log(-np.expm1(log_below[~far]))
    if far.any():
        log_above = np.concatenate([log_above, law.logsf(resid[far])])
    return float(-n - np.arange(1, 2 * n, 2) @ (log_below + log_above[::-1]) / n)


def _maximum(data: Data, **options: Any) -> float:
    """Return the highest log-likelihood of the same rows, with some options changed."""
    changed = replace(data, spec=data.spec.varied(**options))
    return data.rows.log_likelihood(estimate(changed).params)
