"""From several holdings' prices to one series of gains, and its risk."""

from nigutils.portfolio.portfolio import Portfolio

__all__ = ["Portfolio"]
