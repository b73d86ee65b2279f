"""Whether a fit's parameters can serve another series, or a distant horizon."""

import math
from typing import NamedTuple

import numpy as np

from nigutils.doubts import Doubt, Reason
from nigutils.parts.spec import Params
from nigutils.parts.variance import LEAST_ROWS
from nigutils.series.rows import Rows

_DECILES = [0.1, 0.9]
_FORGOTTEN = 0.01  # the weight that may be left on the variance equation's start
_ENOUGH_ROWS = 250  # whose own mean square is a sound start, however slowly it is forgotten
_OR_FIX = "To use the parameters regardless, build the model with AR and call fix."


class Sample(NamedTuple):
    """What is kept of the fitted series: its rows, and the range between its residuals' deciles."""

    rows: int
    spread: float | None

    @classmethod
    def of(cls, rows: Rows, params: Params) -> "Sample":
        """Measure some rows. Under ten say too little of their spread."""
        spread = float(np.ptp(np.quantile(rows.residuals(params), _DECILES)))
        return cls(rows.count, spread if rows.count >= 10 and spread else None)

    @classmethod
    def implied(cls, params: Params) -> "Sample":
        """Return what the parameters alone say, for a saved fit that kept no more."""
        variance, law = params.variance, params.law
        level = 1.0 if variance.is_constant else variance.long_run(law)
        at_its_floor = variance.proxy and variance.omega < 1e-6
        barely_fades = variance.names and variance.persistence(law) > 0.995
        if math.isinf(level) or at_its_floor or barely_fades:
            return cls(LEAST_ROWS, None)
        return cls(LEAST_ROWS, level * float(np.ptp(law.ppf(_DECILES))))


def check_series(rows: Rows, params: Params, fitted: Sample) -> Doubt | None:
    """Refuse a series that is too short for the variance equation, or is in other units."""
    if memory := min(params.variance.garch, 0.9999):
        needed = min(math.ceil(math.log(_FORGOTTEN) / math.log(memory)), _ENOUGH_ROWS, fitted.rows)
        if rows.count < needed:
            raise ValueError(
                f"The history is too short: today's volatility rests on the last {needed} values, "
                f"and there are {rows.count}. Use a longer series that ends on the same day."
            )
    spread = Sample.of(rows, params).spread
    ratio = spread / fitted.spread if spread and fitted.spread else 1.0
    if not 1 / 30 < ratio < 30:
        raise ValueError(
            f"The series seems to be in other units: its residuals' spread is {ratio:.2g} times "
            f"the fitted series'. Convert it. {_OR_FIX}"
        )
    if rows.proxy is not None:
        _check_proxy(rows, params)
    return None if 1 / 10 < ratio < 10 else Doubt(Reason.OTHER_UNITS, times=f"{ratio:.2g}")


def check_horizon(rows: Rows, params: Params, steps: int) -> None:
    """Refuse to forecast as far as where a variance without a long-run level has run away."""
    if params.variance.is_constant or steps == 1:
        return
    sigmas, long_run = rows.all_sigmas(params), params.variance.long_run(params.law)
    low, high = sigmas[:-1].min() / 3, 3 * sigmas.max()
    if low < long_run < math.inf:
        return
    with np.errstate(over="ignore"):
        ahead = np.sqrt(params.variance.expected(sigmas[-1], steps, params.law))
    if (beyond := ~((ahead > low) & (ahead < high))).any():
        raise ValueError(
            f"There is no forecast beyond step {beyond.argmax()}. The fitted volatility has no "
            "long-run level, and by then it has run far from any in the series. Use a shorter "
            "horizon, a longer series, or volatility=None."
        )


def _check_proxy(rows: Rows, params: Params) -> None:
    """Set the proxy's mean against what its line expects of shocks of this size."""
    x, variance = rows.proxy[rows.positions], params.variance  # type: ignore[index]
    seen, power = ~np.isnan(x), variance.power
    resid = rows.residuals(params)[seen]
    size, (level, *slopes) = np.mean(np.abs(resid) ** power), variance.line
    expected = level + np.dot(slopes, [np.mean(resid**2) ** (power / 2), size, size / 2])
    ratio = (np.mean(x[seen] ** power) / expected) ** (1 / power) if expected > 0 else 1.0
    if not 1 / 5 < ratio < 5:
        raise ValueError(
            f"The proxy seems to be in other units: beside the series' moves it is {ratio:.2g} "
            f"times as large as in the fit. Convert one of them. {_OR_FIX}"
        )
