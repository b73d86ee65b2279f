"""Choosing between constant variance and the threshold model, for volatility="auto"."""

import math

import numpy as np
import pandas as pd

from nigutils.checks import Array
from nigutils.series.data import Data

_LEAST_ROWS, _LATEST_ROWS = 100, 5000
_LAGS = 20
_CRITICAL = 3.09  # the normal's upper 0.1% point


def settled(data: Data) -> Data:
    """Return the data, with their variance equation chosen if that was left open."""
    return data.settled(moving=needs_volatility(data)) if data.spec.is_open else data


def needs_volatility(data: Data) -> bool:
    """Say whether "auto" means the threshold model for these data."""
    spec, rows = data.spec, data.rows
    if spec.has_proxy:
        return True
    if rows.count < _LEAST_ROWS or not spec.can_move:
        return False
    if spec.transform == "log returns":
        return True
    resid = _residuals(rows.target[-_LATEST_ROWS:], rows.predictors[:, -_LATEST_ROWS:])
    return clustering(np.abs(resid)) > _CRITICAL


def clustering(sizes: Array) -> float:
    """Return the sum of the first autocorrelations of some sizes' ranks, in standard errors.

    Ranks keep the test's level however heavy the tails are.
    """
    order, n = sizes.argsort(), sizes.size
    ranks = np.empty(n)
    ranks[order] = np.arange(n) - (n - 1) / 2
    ordered = sizes[order]
    if (ordered[1:] == ordered[:-1]).any():  # ties must not be ranked by their time
        ranks = pd.Series(sizes).rank().to_numpy() - (n + 1) / 2
    earlier = ranks[:-1].cumsum()
    earlier[_LAGS:] = earlier[_LAGS:] - earlier[:-_LAGS]  # the sum of the latest few alone
    return float(ranks[1:].dot(earlier) / (ranks.dot(ranks) or 1)) * math.sqrt(n / _LAGS)


def _residuals(target: Array, predictors: Array) -> Array:
    """Return least squares' residuals, in any unit. A dummy may be constant in these rows."""
    table = np.concatenate([target[None], predictors])
    table -= table.sum(axis=1, keepdims=True) / target.size
    table /= np.abs(table).max(axis=1, keepdims=True) + 1e-300
    products = table[1:].dot(table.T)
    # A slight ridge lets the equations be solved even then.
    ridged = products[:, 1:] + 1e-13 * target.size * np.eye(len(predictors))
    return table[0] - np.linalg.solve(ridged, products[:, 0]) @ table[1:]
