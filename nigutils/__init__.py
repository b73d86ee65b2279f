"""Autoregressive models with normal inverse Gaussian (NIG) innovations.

The names below, and those in `nigutils.plots`, are the public interface. Inside, a series
passes through four nouns: `Data`, `Estimate`, `Fit` and `Forecast`. CONTRIBUTING has the map.
"""

import importlib

from nigutils.backtesting.backtest import backtest
from nigutils.backtesting.comparison import compare_backtests
from nigutils.backtesting.coverage import coverage_tests
from nigutils.doubts import FitWarning
from nigutils.laws.nig import NIG
from nigutils.laws.symmetric import Normal, StudentT
from nigutils.model import AR, ARNIG, restore
from nigutils.paper import detrend, e_step, m_step, variance_break
from nigutils.parts.process import ARProcess
from nigutils.portfolio import Portfolio
from nigutils.reading.datasets import download, load_nasdaq
from nigutils.reading.prices import read_prices
from nigutils.reading.reader import read_series
from nigutils.studies.montecarlo import fit_many, monte_carlo
from nigutils.studies.selection import compare_fits, select_order

__version__ = "2.0.0"

__all__ = [
    "AR",
    "ARNIG",
    "NIG",
    "ARProcess",
    "FitWarning",
    "Normal",
    "Portfolio",
    "StudentT",
    "backtest",
    "compare_backtests",
    "compare_fits",
    "coverage_tests",
    "detrend",
    "download",
    "e_step",
    "fit_many",
    "load_nasdaq",
    "m_step",
    "monte_carlo",
    "read_prices",
    "read_series",
    "restore",
    "select_order",
    "variance_break",
]


def __getattr__(name: str) -> object:
    # nu.plots works without an import of its own, yet Matplotlib loads only on use.
    if name == "plots":
        return importlib.import_module("nigutils.plots")
    raise AttributeError(f"module 'nigutils' has no attribute {name!r}")
