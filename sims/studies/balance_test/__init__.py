"""The balance-test study: how often each test rejects, with and without a shift."""

from .study import BalanceTestStudy

__all__ = ["BalanceTestStudy"]
