"""Fast, cancellation-free forms of the Bessel functions K0 and K1.

With u = log z, a fit needs only

    B(u) = log(K1(z) e^z sqrt(2z / pi)),   its slope B'(u),   R(u) = K0(z) / K1(z).

B is what the Bessel factor adds to its large-z limit, so it tends to 0. SciPy's
functions would take most of a fit's time; cubic tables in u are several times
faster and agree with them to about 1e-13.
"""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import k0e, k1e

from nigutils.checks import Array

EXCESS, SLOPE, RATIO = range(3)  # B, B' and R

_REACH = 40  # the tables cover |u| < 40
_KNOTS_PER_UNIT = 512.0
_SERIES_FROM = 25.0
_k = np.arange(1, 26)
_SERIES = np.r_[0.0, np.cumprod((4 - (2 * _k - 1) ** 2) / (8 * _k))]  # DLMF 10.40.2


def lookup(u: Array, *functions: int) -> list[Array]:
    """Return the chosen functions (EXCESS, SLOPE, RATIO) at u = log z."""
    # On a thousand values, argmin and argmax take a quarter of the time of min and max.
    if not (u.size and u.item(u.argmin()) > -_REACH and u.item(u.argmax()) < _REACH):
        every = exact(u)
        return [every[function] for function in functions]
    offset = u * _KNOTS_PER_UNIT
    knot = np.floor(offset)
    offset -= knot
    index, tables, values = knot.astype(np.intp), _tables(), []
    for function in functions:
        cubic = tables[function].take(index, axis=0)
        value = cubic[..., 3] * offset
        value += cubic[..., 2]
        value *= offset
        value += cubic[..., 1]
        value *= offset
        value += cubic[..., 0]
        values.append(value)
    return values


def curvature(z: Array, slope: Array) -> Array:
    """Return B''(u), which Bessel's equation gives from z and B'(u)."""
    return 0.75 + slope * (1 + 2 * z - slope)


def exact(u: Array) -> tuple[Array, Array, Array]:
    """Return B, B' and R without the tables."""
    z = np.exp(u)
    scaled_k1 = k1e(z)
    ratio = k0e(z) / scaled_k1
    # For large z, B and B' are small differences of large terms; the series is not.
    inverse = 1 / np.maximum(z, _SERIES_FROM)
    series = polynomial.polyval(inverse, _SERIES)
    series_slope = -polynomial.polyval(inverse, _SERIES * np.arange(_SERIES.size))
    far = z > _SERIES_FROM
    excess = np.where(far, np.log1p(series), np.log(scaled_k1 * np.sqrt(2 * z / np.pi)))
    slope = np.where(far, series_slope / (1 + series), z * (1 - ratio) - 0.5)
    return excess, slope, ratio


@cache
def _tables() -> list[Array]:
    knots = np.arange(-_REACH * _KNOTS_PER_UNIT, _REACH * _KNOTS_PER_UNIT + 1.0)
    u = knots / _KNOTS_PER_UNIT
    z = np.exp(u)
    excess, slope, ratio = exact(u)
    bend = np.where(z > 1e7, -slope, curvature(z, slope))  # B is 3 / (8z) out there
    gap = np.where(z > 1, slope + 0.5, z * (1 - ratio))
    pairs = (excess, slope), (slope, bend), (ratio, ratio - gap * (1 + ratio))
    return [_cubics(f, df / _KNOTS_PER_UNIT) for f, df in pairs]


def _cubics(f: Array, df: Array) -> Array:
    """Return Hermite's cubic after each knot, as a row of coefficients from the constant up."""
    rise, first, last = np.diff(f), df[:-1], df[1:]
    rows = np.column_stack([f[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    return np.roll(rows, len(rows) // 2, axis=0)  # so that a knot, of either sign, is its index
