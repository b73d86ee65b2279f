"""Tests of whether a value at risk was breached as often, and as randomly, as it claimed.

They see a lower tail; an upper one is mirrored first.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import gammaln, xlogy

from nigutils.checks import Array, as_probability, as_tail_probability, label
from nigutils.results.verdicts import Verdict, not_tested, verdict
from nigutils.series.index import as_series

_LAGGED_BREACHES = 4
_SIMULATIONS = 4_000
BASEL_DAYS = 250


def coverage_tests(realised: ArrayLike, value_at_risk: ArrayLike, *, q: float = 0.01) -> pd.Series:
    """Score any model's value at risk against what happened.

    Parameters
    ----------
    realised : array_like or pandas.Series
        The outcomes, in time order.
    value_at_risk : array_like or pandas.Series
        The forecast `q`-quantile of each outcome, so negative for a loss. A
        breach is an outcome below it.
    q : float, default 0.01
        The probability of a breach that the model claims.

    Returns
    -------
    pandas.Series
        nobs, breaches, expected, rate and quantile_loss (the mean pinball loss;
        lower is better), then a statistic and a p-value for each of three
        likelihood-ratio tests: kupiec (is the rate `q`?), independence (does a
        breach make the next likelier?) and christoffersen (both at once). The
        p-value of independence is exact, given the count of breaches. The other two are
        the customary chi-square ones.

    Examples
    --------
    >>> scores = nu.coverage_tests([-3, 1, 0, 2], [-2, -2, -2, -2], q=0.25)
    >>> scores[["breaches", "expected", "kupiec_pvalue"]].tolist()
    [1.0, 1.0, 1.0]
    """
    q = as_probability(q, "q")
    outcome = as_series(realised, "realised", gaps=False)
    limit = as_series(value_at_risk, "value_at_risk", gaps=False)
    if len(outcome) != len(limit) or outcome.empty:
        raise ValueError(
            f"realised has {len(outcome)} values and value_at_risk has {len(limit)}. "
            "Give the same number of each, and at least one."
        )
    dated = all(isinstance(x, pd.Series | pd.DataFrame) for x in (realised, value_at_risk))
    if dated and not outcome.index.equals(limit.index):
        raise ValueError(
            "realised and value_at_risk have different indexes. "
            "Date each value at risk by the outcome that it forecasts."
        )
    mostly_breached = (outcome.to_numpy() < limit.to_numpy()).mean() > 0.5
    as_tail_probability(q, "lower" if mostly_breached else None)  # then it is a high quantile
    if q < 0.25 and (limit > 0).all() and mostly_breached:
        raise ValueError(
            "Most outcomes are below their value at risk, which is positive. Here a loss is "
            "negative, so its sign seems wrong. Pass -value_at_risk."
        )
    return coverage(outcome.to_numpy(), limit.to_numpy(), q)


def coverage(outcome: Array, limit: Array, q: float) -> pd.Series:
    """Return what `coverage_tests` does, for arrays that are known to be sound."""
    breach = outcome < limit
    n, count = breach.size, int(breach.sum())
    of_rate, of_order = kupiec_ratio(breach, q), independence_ratio(*moves(breach))
    scores = {"nobs": n, "breaches": count, "expected": n * q, "rate": count / n}
    scores["quantile_loss"] = float(quantile_losses(outcome, limit, q).mean())
    both = of_rate + of_order
    tail = scipy.stats.chi2.sf  # the rounding below gives a perfect fit a p-value of 1
    scores |= {
        "kupiec_statistic": of_rate,
        "kupiec_pvalue": tail(round(of_rate, 12), 1),
        "independence_statistic": of_order,
        "independence_pvalue": independence_pvalue(n, count, of_order),
        "christoffersen_statistic": both,
        "christoffersen_pvalue": tail(round(both, 12), 2),
    }
    return pd.Series(scores, dtype=float)


def kupiec(breach: Array, q: float) -> Verdict:
    """Test the rate of breaches."""
    statistic, count, expected = kupiec_ratio(breach, q), int(breach.sum()), q * breach.size
    found = f"Breaches: {count}, where {expected:.1f} were expected."
    fault = "many: the risk is understated" if count > expected else "few: the risk is overstated"
    sound = f"{found} That is within chance."
    if expected < 5:
        sound += " So few are expected that only a gross error could show."
    pvalue = scipy.stats.chi2.sf(statistic, 1)
    return verdict(statistic, pvalue, f"{found} That is too {fault}.", sound)


def independence(breach: Array) -> Verdict:
    """Test whether a breach changes the chance of one next time."""
    if breach.all() or not breach.any():
        return not_tested("it needs days with a breach and days without")
    counts = moves(breach)
    statistic = independence_ratio(*counts)
    clustered = counts[0] * counts[3] > counts[1] * counts[2]
    return verdict(
        statistic,
        independence_pvalue(breach.size, int(breach.sum()), statistic),
        "Breaches cluster: one makes the next likelier, so the model reacts too slowly."
        if clustered
        else "Breaches follow each other less often than chance would have them.",
        "No sign that a breach makes the next likelier.",
    )


def dynamic_quantile(breach: Array, value_at_risk: Array, q: float) -> Verdict:
    """Regress breaches on a constant, the value at risk and earlier breaches."""
    n, lags = breach.size, _LAGGED_BREACHES
    if n <= 3 * lags:
        return not_tested(f"it needs more than {3 * lags} outcomes")
    level = (value_at_risk - value_at_risk.mean()) / (np.abs(value_at_risk).max() or 1)
    (statistic,), (rank,) = _dynamic_ratios(sparse.csr_array(breach[None].astype(float)), level, q)
    pvalue = scipy.stats.chi2.sf(statistic, rank)
    if n * q**2 < 2:  # with so few pairs of breaches expected, one pair would seem a marvel
        simulated = _dynamic_ratios(_random_records(n, q), level, q)[0]
        pvalue = (1 + np.count_nonzero(simulated > statistic - 1e-9)) / (1 + simulated.size)
    return verdict(
        statistic,
        pvalue,
        "Breaches can be predicted: their chance is not the promised one, or depends on the value "
        "at risk or on the last four outcomes.",
        "No sign that the value at risk or the last four outcomes predict a breach.",
    )


def shortfall(pit: Array, q: float) -> Verdict:
    """Test the mean depth of the outcomes in the forecast's tail, as Du and Escanciano do."""
    depths = np.maximum(q - pit, 0) / q
    statistic = (depths.mean() - q / 2) / math.sqrt(q * (1 / 3 - q / 4) / pit.size)
    fault = "further" if statistic > 0 else "less far"
    effect = "understated" if statistic > 0 else "overstated"
    return verdict(
        statistic,
        2 * scipy.stats.norm.sf(abs(statistic)),
        f"In all, outcomes reach {fault} into the tail than forecast: the shortfall is {effect}.",
        "Outcomes reach about as far into the tail as forecast.",
    )


def traffic_light(breach: Array, q: float, dates: pd.Index, unlike: list[str]) -> Verdict:
    """Place the latest count of breaches in Basel's zones, and the worst count too.

    `unlike` holds the ways in which the forecasts differ from those that Basel's rule is for.
    """
    days = min(BASEL_DAYS, breach.size)
    counts, law = np.convolve(breach, np.ones(days, int), "valid"), scipy.stats.binom(days, q)
    latest, worst = counts[-1], counts.argmax()
    light = zone(latest, days, q)
    meaning = f"In the {light} zone, with {latest} breached of the latest {days} outcomes."
    if days < BASEL_DAYS:
        unlike = [*unlike, f"there are only {days} outcomes"]
    if q != 0.01:
        unlike = [*unlike, f"the level is {100 * q:g}%"]
    if unlike:
        meaning += (
            f" This is only an analogy: Basel's rule is meant for {BASEL_DAYS} days in a row of "
            f"one-day figures at 1%, and here {' and '.join(unlike)}."
        )
    if counts[worst] > latest:
        meaning += (
            f" The worst {days}, from {label(dates[worst])} to {label(dates[worst + days - 1])}, "
            f"had {counts[worst]}, which is {zone(counts[worst], days, q)}."
        )
    return Verdict(float(latest), float(law.sf(latest - 1)), meaning)


def zone(count: int, days: int, q: float) -> str:
    """Return Basel's colour for a count of breaches."""
    below = scipy.stats.binom.cdf(count, days, q) if count else 0  # none is never too many
    return "green" if below < 0.95 else "yellow" if below < 0.9999 else "red"


def quantile_losses(outcome: Array, limit: Array, q: float) -> Array:
    """Return each day's pinball loss."""
    return (outcome - limit) * (q - (outcome < limit))


def kupiec_ratio(breach: Any, q: float) -> float:
    """Return twice the log likelihood ratio of the observed rate to q."""
    count, rest = breach.sum(), breach.size - breach.sum()
    return max(2 * (_best_fit(rest, count) - count * np.log(q) - rest * np.log1p(-q)), 0)


def moves(breach: Any) -> Any:
    """Count the pairs of consecutive days: neither breached, the second, the first, both."""
    return np.bincount(2 * breach[:-1] + breach[1:], minlength=4)


def independence_ratio(neither: Any, second: Any, first: Any, both: Any) -> Any:
    """Return twice the log likelihood ratio of two rates, after a breach and not, to one."""
    pooled = _best_fit(neither + first, second + both)
    return np.maximum(2 * (_best_fit(neither, second) + _best_fit(first, both) - pooled), 0)


def independence_pvalue(n: int, count: int, statistic: float) -> float:
    """Return the share of all ways to place some breaches among n days whose ratio is as large."""
    if count in (0, n):
        return 1.0
    # A record is its runs of breaches, whether one starts it and whether one ends it.
    runs, first, last = np.meshgrid(np.arange(1, count + 1), [0, 1], [0, 1])
    calms = runs + 1 - first - last
    possible = (calms >= 1) & (calms <= n - count)
    runs, first, last, calms = (x[possible] for x in (runs, first, last, calms))
    ways = _log_choose(count - 1, runs - 1) + _log_choose(n - count - 1, calms - 1)
    ratios = independence_ratio(n - count - calms, runs - first, runs - last, count - runs)
    return min(float(np.exp(ways - _log_choose(n, count))[ratios > statistic - 1e-9].sum()), 1.0)


def _log_choose(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _best_fit(misses: Any, hits: Any) -> Any:
    """Return the highest Bernoulli log-likelihood, which is 0 for no hits or all."""
    total = np.maximum(misses + hits, 1)
    return xlogy(misses, misses / total) + xlogy(hits, hits / total)


def _dynamic_ratios(records: Any, level: Array, q: float) -> tuple[Array, Array]:
    """Return the dynamic quantile statistic, and its rank, for each row of sparse breaches."""
    n, lags = level.size, _LAGGED_BREACHES
    today, *earlier = (records[:, lags - j : n - j] for j in range(lags + 1))
    shared, shifted = np.column_stack([np.ones(n), level])[lags:], [*earlier, today]
    # The sums of products of the constant, the level, the earlier breaches and today's.
    sums = np.empty((records.shape[0], lags + 3, lags + 3))
    sums[:, :2, :2] = shared.T @ shared
    for i, one in enumerate(shifted, start=2):
        sums[:, i, :2] = sums[:, :2, i] = one @ shared
        for j, other in enumerate(shifted[: i - 1], start=2):
            sums[:, i, j] = sums[:, j, i] = (one * other).sum(axis=1)
    with_hits = sums[:, :-1, -1] - q * sums[:, :-1, 0]
    sizes, axes = np.linalg.eigh(sums[:, :-1, :-1])
    independent = sizes > 1e-13 * n  # a record without breaches, or a constant level, has fewer
    along = np.einsum("rij,ri->rj", axes, with_hits)
    explained = (along**2 / np.where(independent, sizes, np.inf)).sum(axis=1)
    return explained / (q * (1 - q)), independent.sum(axis=1)


def _random_records(n: int, q: float) -> Any:
    """Draw many records of n independent days, one a row, from the waits between breaches."""
    expected, rng = _SIMULATIONS * n * q, np.random.default_rng(0)
    days = rng.geometric(q, int(1.1 * expected) + 100).cumsum() - 1
    days = days[days < _SIMULATIONS * n]
    return sparse.csr_array((np.ones(days.size), np.divmod(days, n)), (_SIMULATIONS, n))
