"""Regression and classification learners, all of them scikit-learn estimators."""

from .boosting import BoostedClassifier, BoostedRegressor
from .forest import ForestClassifier, ForestRegressor
from .glm import LinearModel, LogisticModel
from .lasso import LassoClassifier, LassoRegressor
from .outcome import OutcomeModel
from .splines import SplineLassoClassifier, SplineLassoRegressor
from .super_learner import SuperLearnerClassifier, SuperLearnerRegressor

__all__ = [
    "BoostedClassifier",
    "BoostedRegressor",
    "ForestClassifier",
    "ForestRegressor",
    "LassoClassifier",
    "LassoRegressor",
    "LinearModel",
    "LogisticModel",
    "OutcomeModel",
    "SplineLassoClassifier",
    "SplineLassoRegressor",
    "SuperLearnerClassifier",
    "SuperLearnerRegressor",
]
