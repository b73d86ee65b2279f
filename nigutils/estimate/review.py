"""The one list of doubts about a fit, on which every single fit and every study draws."""

import math

import numpy as np

from nigutils.checks import label
from nigutils.doubts import Doubt, Reason
from nigutils.estimate.likelihood import Estimate, most_ties
from nigutils.parts.process import is_stationary
from nigutils.series.data import Data

_FORGOTTEN = 0.01  # the weight left on the variance equation's start


def doubts_about(data: Data, estimate: Estimate, *, robust: bool = True) -> list[Doubt]:
    """Return each reason to doubt parameters on data. `robust` is the kind of standard error."""
    checks = [_no_variance, _explosive_variance, _unfinished, _unit_root, _wild_proxy]
    if estimate.method == "fixed":
        checks += [_other_units, _short_history]
    else:
        if robust:
            checks.append(_thin_regressor)
        checks += [_wandering_regressor, _few_rows]
    checks += [_many_ties, _run_of_ties, _wild_value]
    found = [check(data, estimate) for check in checks]
    return [*map(Doubt, estimate.boundaries), *filter(None, found)]


def notes_on(data: Data, doubts: list[Doubt]) -> list[str]:
    """Return the doubts in words, and a count of what was dropped, inserted or missing."""
    notes = [*map(str, doubts), *data.steps.notes]
    if lost := data.rows.y.size - data.spec.order - data.rows.count:
        notes.append(f"{lost} rows were left out because of missing values.")
    if data.proxy is not None and (missing := data.proxy.iloc[data.steps.observed].isna().sum()):
        notes.append(f"{missing} values of the proxy are missing, and count as the last one seen.")
    return notes


def _no_variance(data: Data, estimate: Estimate) -> Doubt | None:
    law = estimate.params.law
    if math.isnan(law.mean()):
        return Doubt(Reason.NO_MEAN)
    return Doubt(Reason.NO_VARIANCE) if math.isinf(law.var()) else None


def _explosive_variance(data: Data, estimate: Estimate) -> Doubt | None:
    same_advice = {Reason.NO_CLUSTERING, Reason.PERSISTENCE_AT_ONE, Reason.OMEGA_AT_ZERO}
    if same_advice & set(estimate.boundaries) or not data.spec.volatility:
        return None
    growth = estimate.params.variance.growth(estimate.params.law)
    return Doubt(Reason.EXPLOSIVE_VARIANCE, growth=f"{growth:.4f}") if growth >= 1 else None


def _unfinished(data: Data, estimate: Estimate) -> Doubt | None:
    if not estimate.converged:
        return Doubt(Reason.NOT_CONVERGED, count=estimate.iterations)
    if estimate.stopped_short:
        return Doubt(Reason.EM_STOPPED_SHORT, gap=f"{estimate.stopped_short:.3g}")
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
        return Doubt(Reason.NOT_STATIONARY)
    if estimate.method == "fixed" or rho.sum() < 0.8:  # in a short series it rejects nothing
        return None
    if spec.trend == "ct":
        critical = 21.7
    else:
        has_level = spec.trend == "c" or spec.skew or spec.has_dummies
        critical = 14.1 if has_level else 8.1
    mean_lag = np.arange(1, rho.size + 1) @ rho  # 1 less the differences' coefficients
    near = data.rows.count * (1 - rho.sum()) < critical * mean_lag
    return Doubt(Reason.NEAR_A_UNIT_ROOT) if near else None


def _thin_regressor(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a user's regressor whose coefficient rests on a handful of rows."""
    spec, rows = data.spec, data.rows
    if not spec.regressors:
        return None
    columns = rows.predictors[len(rows.lags) :][: len(spec.regressors)]
    sizes = np.abs(columns - np.median(columns, axis=1, keepdims=True))
    squares = [(x / x.max()) ** 2 for x in sizes if x.any()]
    carrying = min((x.sum() ** 2 / (x @ x) for x in squares), default=math.inf)  # a dummy's days
    thin = carrying < min(10, rows.count / 5) or estimate.likelihood.ols.leverage > 0.3
    return Doubt(Reason.HIGH_LEVERAGE) if thin else None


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
    count = data.rows.count
    return Doubt(Reason.FEW_ROWS, count=count, what=what) if count < few else None


def _many_ties(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a value, or a change, that fills over a quarter of the rows."""
    quarter = data.rows.count // 4
    if not data.spec.family.has_heavy_tails or quarter < 8:
        return None
    return Doubt(Reason.MANY_TIES) if most_ties(data.rows) > quarter else None


def _run_of_ties(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a spell that a variance equation would take for extreme calm."""
    if not data.spec.volatility:
        return None
    target = data.rows.target
    changes = np.flatnonzero(np.concatenate([[True], target[1:] != target[:-1], [True]]))
    run = (changes[1:] - changes[:-1]).max()
    return Doubt(Reason.RUN_OF_TIES, count=run) if run >= 10 else None


def _wild_value(data: Data, estimate: Estimate) -> Doubt | None:
    """Look for a residual far beyond the other large ones. A heavy-tailed fit absorbs it."""
    rows, params = data.rows, estimate.params
    if rows.count < 20:
        return None
    resid = rows.residuals(params)
    others = 2 + rows.count // 200  # a wrong value spoils the next few rows too
    ranks = [0, others, rows.count // 2, -1 - others, -1]
    least, low, centre, high, most = np.partition(resid, ranks)[ranks].tolist()
    largest, usual = max(most - centre, centre - least), max(high - centre, centre - low)
    if not largest > 10 * usual > 0:
        return None
    first = np.argmax(np.abs(resid - centre) > largest / 2)
    if data.spec.volatility and abs(rows.innovations(params)[first]) < 6:
        return None  # the peak of a storm that the variance equation saw coming
    where = label(data.calendar_index[-rows.y.size :][rows.positions[first]])
    return Doubt(Reason.WILD_VALUE, where=where, times=f"{largest / usual:,.0f}")


def _short_history(data: Data, estimate: Estimate) -> Doubt | None:
    """Count the rows that given parameters need to forget the variance equation's start."""
    memory = min(estimate.params.variance.garch, 0.9999)
    if memory**data.rows.count <= _FORGOTTEN:
        return None
    needed = (
        math.ceil(math.log(_FORGOTTEN) / math.log(memory)) + data.steps.rows.size - data.rows.count
    )
    return Doubt(Reason.SHORT_HISTORY, count=data.steps.rows.size, needed=f"{needed:,}")


def _other_units(data: Data, estimate: Estimate) -> Doubt | None:
    """Compare the spread of new data with the one that given parameters expect."""
    rows, params = data.rows, estimate.params
    if rows.count < 10:
        return None
    quartiles = [0.25, 0.75]
    found = np.ptp(np.quantile(rows.innovations(params), quartiles))
    ratio = found / np.ptp(params.law.ppf(quartiles))
    if data.spec.volatility and ratio > 1 / 7:  # a variance equation adapts to larger units
        level = np.median(rows.sigmas(params)) / params.variance.long_run(params.law)
        if 20 < level < 500:  # beyond that, omega is at its floor
            ratio = max(ratio, level)
    return None if 1 / 7 < ratio < 7 else Doubt(Reason.OTHER_UNITS, times=f"{ratio:.2g}")
