"""From several holdings' prices to one series of gains, and its risk."""

from nigutils.portfolio.portfolio import Portfolio
from nigutils.portfolio.report import Report

__all__ = ["Portfolio", "Report"]
