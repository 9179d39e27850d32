"""The shipped methods by name, for use without configs. A test holds them equal to conf/method."""

import copy
from typing import Any

from ..dgp.errors import require_choice
from .learners import (
    BoostedClassifier,
    ForestClassifier,
    LassoClassifier,
    LinearModel,
    LogisticModel,
    OutcomeModel,
    SuperLearnerClassifier,
)
from .tmle import TMLE
from .weights.balancing import EnergyWeights, KernelWeights
from .weights.base import NaiveWeights
from .weights.classification import ClassificationWeights
from .weights.density import NormalWeights, OracleWeights, PoissonWeights
from .weights.structured import StructuredWeights

_METHODS = {
    "naive": NaiveWeights(),
    "ebw": EnergyWeights(),
    "ebw_penalized": EnergyWeights(penalty=1.0),
    "ebw_kernel": KernelWeights(),
    "ebw_structured": StructuredWeights(),
    "poisson": PoissonWeights(),
    "gps_normal": NormalWeights(),
    "oracle": OracleWeights(),
    "logistic": ClassificationWeights(classifier=LogisticModel()),
    "forest": ClassificationWeights(classifier=ForestClassifier()),
    "forest_crossfit": ClassificationWeights(classifier=ForestClassifier(), folds=5),
    "boosted": ClassificationWeights(classifier=BoostedClassifier(), folds=5),
    "tmle": TMLE(classifier=SuperLearnerClassifier(members={"lasso": LassoClassifier()})),
    "tmle_glm": TMLE(
        classifier=LogisticModel(),
        outcome_model=OutcomeModel(continuous=LinearModel(), binary=LogisticModel()),
    ),
}
SHIPPED_METHODS = tuple(_METHODS)


def shipped_method(name: str) -> Any:
    require_choice("A method's name", name, SHIPPED_METHODS)
    return copy.deepcopy(_METHODS[name])
