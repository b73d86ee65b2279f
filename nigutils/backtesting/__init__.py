"""The rolling loop, the tests of its breaches, and rival forecasts compared."""

from nigutils.backtesting.backtest import Backtest

__all__ = ["Backtest"]
