"""Simulation from a user's table: real covariates, with doses and outcomes from fitted models."""

from .process import FittedProcess
from .study import Plasmode

__all__ = ["FittedProcess", "Plasmode"]
