"""The outcome model: one learner for continuous outcomes and one for binary ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .fitting import require_classifier, require_regressor


@dataclass(frozen=True, kw_only=True)
class OutcomeModel:
    continuous: BaseEstimator
    binary: BaseEstimator

    def validate(self) -> None:
        require_regressor("outcome.continuous", self.continuous)
        require_classifier("outcome.binary", self.binary)

    def choose(self, outcome: ArrayLike) -> BaseEstimator:
        """The classifier if every value is 0 or 1, and otherwise the regressor."""
        values = np.asarray(outcome)
        return self.binary if ((values == 0) | (values == 1)).all() else self.continuous
