"""The law of a series' next values, exact or simulated."""

from nigutils.forecast.forecast import Forecast

__all__ = ["Forecast"]
