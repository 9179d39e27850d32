"""The estimation study: the bias, coverage and MSE of each estimator."""

from .study import Estimation

__all__ = ["Estimation"]
