"""What a user gets from a model: a fit, its summary, its diagnostics and its saved form."""

from nigutils.results.fit import Fit

__all__ = ["Fit"]
