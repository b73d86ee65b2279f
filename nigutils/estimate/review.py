"""The one list of doubts about a fit, on which every single fit and every study draws."""

import math

import numpy as np

from nigutils.checks import label
from nigutils.doubts import Doubt, Note, Reason, counts
from nigutils.estimate.likelihood import Estimate
from nigutils.parts.process import is_stationary
from nigutils.series.data import Data


def doubts_about(data: Data, estimate: Estimate) -> list[Doubt]:
    """Return each reason to doubt parameters on data."""
    checks = [_no_variance, _explosive_variance, _unfinished, _unit_root, _wild_proxy]
    if estimate.method != "fixed":
        checks += [_wandering_regressor, _few_rows]
    found = [check(data, estimate) for check in (*checks, _wild_value)]
    # A model that was chosen for the user is right without clustering too.
    quiet = [Reason.NO_CLUSTERING] if data.spec.choice else []
    return [*(Doubt(x) for x in estimate.boundaries if x not in quiet), *filter(None, found)]


def notes_on(data: Data, estimate: Estimate, doubts: list[Doubt]) -> list[Note]:
    """Return the doubts in words, and a count of what was dropped, inserted or estimated."""
    rows, standing = data.rows, data.rows.standing or 0
    if data.spec.choice and Reason.NO_CLUSTERING in estimate.boundaries:
        doubts = [*doubts, Doubt(Reason.NO_CLUSTERING)]
    counted = counts(
        lost_rows=rows.y.size - data.spec.order - rows.count - standing,
        standstill=standing,
        missing_proxy=0 if rows.proxy is None else np.isnan(rows.proxy[rows.positions]).sum(),
    )
    return [*(doubt.note for doubt in doubts), *data.steps.notes, *counted]


def _no_variance(data: Data, estimate: Estimate) -> Doubt | None:
    law = estimate.params.law
    if math.isfinite(law.var()):
        return None
    what = "a mean or a variance" if math.isnan(law.mean()) else "a variance"
    return Doubt(Reason.NO_VARIANCE, where="", what=what)


def _explosive_variance(data: Data, estimate: Estimate) -> Doubt | None:
    said = {Reason.NO_CLUSTERING, Reason.NO_LONG_RUN_VARIANCE} & set(estimate.boundaries)
    if said or not data.spec.volatility:
        return None
    growth = estimate.params.variance.growth(estimate.params.law)
    return Doubt(Reason.NO_LONG_RUN_VARIANCE) if growth >= 1 else None


def _unfinished(data: Data, estimate: Estimate) -> Doubt | None:
    if not estimate.converged:
        return Doubt(Reason.NOT_CONVERGED, how=f"it stopped after {estimate.iterations} iterations")
    if gap := estimate.stopped_short:
        return Doubt(Reason.NOT_CONVERGED, how=f"EM met its stopping rule {gap:.3g} below it")
    return None


def _wild_proxy(data: Data, estimate: Estimate) -> Doubt | None:
    if data.proxy is None:
        return None
    x = np.fmax(data.steps.take(data.proxy), 0)  # NaN becomes 0
    rank = max(x.size - 3 - x.size // 200, 0)
    usual = np.partition(x, rank)[rank]
    if x.size < 20 or not x.max() > 10 * usual > 0:
        return None
    where = label(data.labels[x.argmax()])
    return Doubt(Reason.WILD_PROXY, where=where, times=f"{x.max() / usual:,.0f}")


def _unit_root(data: Data, estimate: Estimate) -> Doubt | None:
    """Check the roots, then apply Dickey and Fuller's coefficient test at about the 5% level."""
    rho, spec = estimate.params.rho, data.spec
    if not is_stationary(rho):
        return Doubt(Reason.UNIT_ROOT, finding="not stationary")
    if estimate.method == "fixed" or rho.sum() < 0.8:  # in a short series it rejects nothing
        return None
    if spec.trend == "ct":
        critical = 21.7
    else:
        has_level = spec.trend == "c" or spec.skew or spec.has_dummies
        critical = 14.1 if has_level else 8.1
    mean_lag = np.arange(1, rho.size + 1) @ rho  # 1 less the differences' coefficients
    near = data.rows.count * (1 - rho.sum()) < critical * mean_lag
    finding = "too near a unit root to be told from a non-stationary random walk"
    return Doubt(Reason.UNIT_ROOT, finding=finding) if near else None


def _wandering_regressor(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a regressor like a random walk beside differences of y. It may belong with y."""
    spec, rows = data.spec, data.rows
    if not spec.transformation.differenced:
        return None
    for name, x in zip(spec.regressors, rows.predictors[len(rows.lags) :], strict=False):
        changes = np.diff(x)
        # Twice 1 less the autocorrelation is the changes' variance over the values'.
        persistent = changes.var() / x.var() / 2 < min(25 / x.size, 0.2) if x.var() else False
        # A trend, a cycle or a dummy is no such level.
        rough = np.diff(changes).var() > 0.1 * changes.var() > 1e-20 * x.var()
        if persistent and rough and np.unique(x).size > 2:
            return Doubt(Reason.REGRESSOR_WANDERS, name=repr(name), transform=spec.transform)
    return None


def _few_rows(data: Data, estimate: Estimate) -> Doubt | None:
    few, what = (250, "volatility") if data.spec.volatility else (30, "tails")
    if data.spec.family.has_heavy_tails:
        few = max(few, 5 * len(data.spec.names))
    count = data.rows.count
    return Doubt(Reason.FEW_ROWS, count=count, what=what) if count < few else None


def _wild_value(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a residual far beyond the other large ones. A heavy-tailed fit absorbs it."""
    rows, params = data.rows, estimate.params
    if rows.count < 20:
        return None
    resid = rows.residuals(params)
    others = 2 + rows.count // 200  # a wrong value spoils the next few rows too
    ranks = [0, others, rows.count // 2, -1 - others, -1]
    least, low, centre, high, most = np.sort(resid)[ranks].tolist()
    largest, usual = max(most - centre, centre - least), max(high - centre, centre - low)
    if not largest > 10 * usual > 0:
        return None
    first = np.argmax(np.abs(resid - centre) > largest / 2)
    if data.spec.volatility and abs(rows.innovations(params)[first]) < 6:
        return None  # the peak of a storm that the variance equation saw coming
    where = label(data.calendar_index[-rows.y.size :][rows.positions[first]])
    return Doubt(Reason.WILD_VALUE, where=where, times=f"{largest / usual:,.0f}")
