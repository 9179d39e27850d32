"""The analysis of one table: estimates, balance tests and diagnostics along a policy's scales."""

from .entry import estimate
from .findings import Analysis

__all__ = ["Analysis", "estimate"]
