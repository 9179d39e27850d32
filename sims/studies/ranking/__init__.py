"""The ranking study: whether the weights with the least energy distance have the least error."""

from .study import RankingStudy

__all__ = ["RankingStudy"]
