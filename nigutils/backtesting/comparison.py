"""Rival forecasts of the same outcomes, side by side."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from nigutils.backtesting.backtest import Backtest
from nigutils.backtesting.coverage import coverage, quantile_losses
from nigutils.checks import Array, as_tail_probability, check_choice, tail_sign
from nigutils.doubts import Doubt, Reason, warn
from nigutils.series.index import as_series
from nigutils.studies.selection import check_entries, check_same_values

_NEEDED = ["value_at_risk", "expected_shortfall", "realised"]


def compare_backtests(
    tests: Mapping[Any, Backtest | pd.DataFrame],
    *,
    baseline: Any = None,
    q: float | None = None,
    tail: str | None = None,
) -> pd.DataFrame:
    """Rank forecasts of the same outcomes by their quantile loss.

    Parameters
    ----------
    tests : dict
        Backtests by name, all at one `q` and in one tail. A rival from elsewhere
        enters as a DataFrame with the columns value_at_risk, expected_shortfall,
        realised and, if it has one, log_score.
    baseline : optional
        The name to test the others against; by default the first. Choose it before
        you look: against the winner, chance differences often seem real.
    q, tail : optional
        As in `backtest`. They are needed only if every entry is a DataFrame.

    Returns
    -------
    pandas.DataFrame
        A row for each, least quantile loss first. breaches, rate and
        christoffersen_pvalue are those of `coverage_tests`. quantile_loss and
        fz_loss, which scores the value at risk and the shortfall together (FZ0), are
        means, and lower is better. log_score is a mean too, and higher is better; it
        is NaN for an entry without one. dm_pvalue is Diebold and Mariano's two-sided
        test of equal quantile loss, with a Newey-West variance. The baseline's is NaN.

    Warns
    -----
    FitWarning
        If an entry's fz_loss is NaN, which it is unless every shortfall is negative
        or, in the upper tail, positive.

    Examples
    --------
    >>> y = nu.StudentT(dof=3).rvs(3000, rng=1)
    >>> tests = {x: nu.backtest(y, law=x, refit_every=500) for x in ("normal", "t")}
    >>> nu.compare_backtests(tests)["log_score"].idxmax()
    't'
    """
    check_entries(tests, "tests", Backtest | pd.DataFrame, "backtests or their tables")
    q, sign = _common_level(tests, q, tail)
    baseline = next(iter(tests)) if baseline is None else baseline
    if baseline not in tests:
        raise ValueError(f"baseline must be one of {list(tests)}, not {baseline!r}.")
    tables = {name: _table(name, test) for name, test in tests.items()}
    realised = {name: table["realised"] for name, table in tables.items()}
    check_same_values(realised, "Backtest one series, with the same window and steps.")
    rows, losses = [], {}
    for name, table in tables.items():
        limit, shortfall, outcome = sign * table[_NEEDED].to_numpy().T
        scores, losses[name] = coverage(outcome, limit, q), quantile_losses(outcome, limit, q)
        row = scores[["breaches", "rate", "christoffersen_pvalue", "quantile_loss"]].to_dict()
        row["fz_loss"] = _fz_loss(outcome, limit, shortfall, q)
        rows.append(row | {"log_score": np.mean(table.get("log_score", np.nan))})
    result = pd.DataFrame(rows, pd.Index(list(tests))).astype({"breaches": int})
    result["dm_pvalue"] = [
        np.nan if name == baseline else _diebold_mariano(loss - losses[baseline])
        for name, loss in losses.items()
    ]
    if unscored := result.index[result["fz_loss"].isna()].tolist():
        warn(Doubt(Reason.NO_JOINT_LOSS, names=unscored))
    return result.sort_values("quantile_loss", kind="stable")


def _common_level(tests: Mapping[Any, Any], q: float | None, tail: str | None) -> tuple[float, int]:
    """Return the one q, and the sign of the one tail, that the entries and arguments name."""
    check_choice(tail, "tail", (None, "lower", "upper"))
    own = [test for test in tests.values() if isinstance(test, Backtest)]
    levels, tails = {test.q for test in own}, {test.tail for test in own}
    if q is not None:
        levels.add(as_tail_probability(q, tail))
    if tail is not None:
        tails.add(tail)
    if not levels:
        raise ValueError("Tables do not say which tail probability they forecast. Give q.")
    if max(levels) - min(levels) > 1e-12 or len(tails) > 1:
        raise ValueError(
            f"The entries must share q and the tail, but have {sorted(levels)} and "
            f"{sorted(tails)}. Use each backtest's method at(q, tail=...)."
        )
    return max(levels), tail_sign(tails.pop() if tails else None)


def _table(name: Any, test: Backtest | pd.DataFrame) -> pd.DataFrame:
    if isinstance(test, Backtest):
        return test.table.assign(**test.scores)
    if test.empty or not set(_NEEDED) <= set(test.columns):
        raise ValueError(f"{name!r} must have rows and the columns {_NEEDED}, not {list(test)}.")
    columns = test.columns.intersection([*_NEEDED, "log_score"])
    return pd.DataFrame({x: as_series(test[x], f"{name}[{x!r}]", gaps=False) for x in columns})


def _fz_loss(outcome: Array, limit: Array, shortfall: Array, q: float) -> float:
    """Return the mean of Patton, Ziegel and Chen's FZ0 loss."""
    if not (np.isfinite(shortfall) & (shortfall < 0)).all():
        return math.nan
    depth = np.maximum(limit - outcome, 0) / q
    return float(np.mean((limit - depth) / shortfall + np.log(-shortfall) - 1))


def _diebold_mariano(differences: Array) -> float:
    """Return the p-value for a mean of zero, with Newey and West's usual number of lags."""
    n, centred = differences.size, differences - differences.mean()
    lags = int(4 * (n / 100) ** (2 / 9))
    products = [centred[j:] @ centred[:-j] * (1 - j / (lags + 1)) for j in range(1, lags + 1)]
    variance = (centred @ centred + 2 * sum(products)) / n**2
    if not variance > 0:
        return float(n == 1 or not differences.any())
    return float(2 * scipy.stats.norm.sf(abs(differences.mean()) / math.sqrt(variance)))
