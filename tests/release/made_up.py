"""Made-up series, from a random stream that NumPy has frozen.

Recorded answers rest on every value, so these functions never change.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def series(rho, n, seed):
    """An autoregression with skewed NIG shocks, on weekdays."""
    random = np.random.RandomState(seed)
    g = random.wald(1.0, 1.0, n)
    shocks = 0.6 - 0.4 * g + np.sqrt(g) * random.standard_normal(n)
    days = pd.bdate_range("2020-01-01", periods=n, name="day")
    return pd.Series(lfilter([1], np.r_[1, -np.array(rho)], shocks), days, name="y")


def clustered(n, seed):
    """An AR(1) with GJR volatility, whose parameters are far from their bounds."""
    z = series([], n, seed)
    shocks, h = [], 1.0
    for draw in (z - 0.2) / np.sqrt(1.16):
        shocks.append(np.sqrt(h) * draw)
        h = 0.15 + (0.1 + 0.15 * (draw < 0)) * shocks[-1] ** 2 + 0.65 * h
    return pd.Series(lfilter([1], [1, -0.3], 0.05 + np.array(shocks)), z.index, name="y")


def seasonal(index, period, seed):
    """An AR(1) on any index, plus a slope and a wave that repeats every `period` rows."""
    rows = np.arange(len(index))
    pattern = 3 * np.sin(2 * np.pi * rows / period + 1) + 2 * rows / len(index)
    return series([0.5], len(index), seed).set_axis(index) + pattern


def prices(returns):
    return 50 * np.exp(returns.cumsum() / 100)


def daily_range(returns):
    """A proxy of volatility that is never 0."""
    noise = np.exp(series([], len(returns), seed=5).to_numpy() / 4)
    return returns.abs().rolling(2, min_periods=1).mean() + noise
