"""Choosing among fits by an information criterion: of several orders, or of any models."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import MAX_LAGS, as_count, check_choice
from nigutils.doubts import Doubt, Note, warn
from nigutils.estimate import estimate
from nigutils.estimate.clustering import settled
from nigutils.estimate.review import doubts_about
from nigutils.progress import progress_bar
from nigutils.results import Fit
from nigutils.series.data import prepare
from nigutils.series.index import dates_of


class Selection(NamedTuple):
    """The chosen order, and the scores of all."""

    lags: int
    table: pd.DataFrame


def select_order(y: ArrayLike, *, max_lags: int = 10, ic: str = "bic", **options: Any) -> Selection:
    """Choose the order with the lowest information criterion.

    Every order is scored on the rows that `max_lags` leaves, so that the
    choice does not depend on the data's units.

    Parameters
    ----------
    y : array_like or pandas.Series
        The series.
    max_lags : int, default 10
        The highest order tried; the lowest is 0.
    ic : {"bic", "aic"}, default "bic"
        The criterion.
    **options
        Any option of `AR` but `lags`. "auto" chooses the variance equation once, for all orders.

    Returns
    -------
    lags : int
        The chosen order.
    table : pandas.DataFrame
        Columns llf, aic, bic, nobs and converged, indexed by order.

    Examples
    --------
    >>> process = nu.ARProcess(rho=[0.5, 0.3], innovations=nu.NIG(alpha=1, delta=2))
    >>> nu.select_order(process.simulate(1000, rng=1), max_lags=5).lags
    2
    """
    if "lags" in options:
        raise TypeError("select_order chooses lags itself. Give the highest to try as max_lags.")
    check_choice(ic, "ic", ("bic", "aic"))
    max_lags = as_count(max_lags, "max_lags", most=MAX_LAGS)
    table, doubts = score_orders(y, max_lags, {"volatility": "auto", **options})
    best = int(table[ic].to_numpy().argmin())
    for lags, its_doubts in doubts.items():
        if lags == best or not table["converged"][lags]:
            warn(*(Note(f"At order {lags}: {x.note}", x.note.kind) for x in its_doubts))
    return Selection(best, table.rename_axis("lags"))


def score_orders(
    y: Any, max_lags: int, options: dict[str, Any]
) -> tuple[pd.DataFrame, dict[int, list[Doubt]]]:
    """Return each order's scores on the rows that the highest leaves, and its doubts."""
    common, scores, doubts = settled(prepare(y, lags=max_lags, **options)), {}, {}
    highest_first = range(max_lags, -1, -1)  # since the highest is the one to fail
    for lags in progress_bar(highest_first, "order"):
        data = common.with_lags(lags)
        found = estimate(data)
        llf, doubts[lags] = data.rows.log_likelihood(found.params), doubts_about(data, found)
        scores[lags] = {"llf": llf, **data.criteria(llf), "nobs": data.rows.count}
        scores[lags]["converged"] = found.converged
    return pd.DataFrame.from_dict(scores, orient="index").sort_index(), doubts


def compare_fits(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """Rank fits of one series by BIC.

    Parameters
    ----------
    fits : dict
        Fits by name. All must have scored the same values, so give a model with
        fewer lags a series that starts as many rows later.

    Returns
    -------
    pandas.DataFrame
        A row for each, best first: llf, parameters (their number), aic and bic.

    Examples
    --------
    >>> y = nu.StudentT(dof=3).rvs(2000, rng=1)
    >>> fits = {law: nu.AR(y, law=law).fit() for law in ("normal", "t")}
    >>> nu.compare_fits(fits).index.tolist()
    ['t', 'normal']
    """
    check_entries(fits, "fits", Fit, "the results of model.fit()")
    check_same_values(
        {name: _observed(fit) for name, fit in fits.items()},
        "Fit one series with one transform, and start a model with fewer lags as many rows later.",
    )
    rows = [(fit.llf, len(fit.params), fit.aic, fit.bic) for fit in fits.values()]
    table = pd.DataFrame(rows, pd.Index(list(fits)), ["llf", "parameters", "aic", "bic"])
    return table.sort_values("bic", kind="stable")


def check_entries(entries: Any, name: str, kinds: Any, wanted: str) -> None:
    """Refuse what is not a dict of the right kind of thing."""
    if not isinstance(entries, Mapping) or not all(isinstance(x, kinds) for x in entries.values()):
        raise TypeError(f"{name} must be a dict from names to {wanted}.")
    if not entries:
        raise ValueError(f"{name} is empty. Give at least one entry.")


def check_same_values(scored: Mapping[Any, pd.Series], remedy: str) -> None:
    """Refuse entries that scored different values or, where both have dates, different days."""
    (first, ours), *others = scored.items()
    for name, theirs in others:
        if len(ours) != len(theirs) or _on_other_days(ours.index, theirs.index):
            fault = f"rows: {_span(ours)} and {_span(theirs)}"
        elif not np.allclose(ours, theirs, rtol=1e-12, atol=1e-8 * np.ptp(ours)):
            fault = "values"
        else:
            continue
        raise ValueError(f"{first!r} and {name!r} scored different {fault}. {remedy}")


def _on_other_days(one: pd.Index, other: pd.Index) -> bool:
    return not one.equals(other) and all(dates_of(x, "y") is not None for x in (one, other))


def _span(series: pd.Series) -> str:
    return f"{len(series):,} from {series.index[0]}"


def _observed(fit: Fit) -> pd.Series:
    """Return the values in a fit's likelihood. The residuals keep the law's mean."""
    return fit.fittedvalues + fit.resid - fit.innovations.centre_and_spread()[0]
