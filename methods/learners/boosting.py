"""Gradient-boosted trees, by XGBoost."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...dgp.arrays import Floats
from ...dgp.errors import require_integer, require_number
from .base import Classifier, Learner, Regressor
from .training_rows import Rows


class _Units(NamedTuple):
    origin: Floats
    size: Floats

    def into(self, values: Floats | float) -> Floats:
        return (values - self.origin) / self.size

    def back(self, values: Floats) -> Floats:
        return self.origin + self.size * values


def _safe_units(values: Floats) -> _Units:
    """XGBoost works in single precision, and makes no split that gains under an absolute 1e-6.

    A column that is tiny, huge or far from zero is moved to run from 0 to 1. Others stay exact.
    """
    lowest, span = values.min(axis=0), np.ptp(values, axis=0)
    safe = (span >= 0.5) & (span <= 1e9) & (np.abs(lowest) <= 100 * span)
    return _Units(np.where(safe, 0.0, lowest), np.where(safe | (span == 0), 1.0, span))


@dataclass(kw_only=True, eq=False, repr=False)
class _Boosted(Learner):
    _objective: ClassVar[str]

    trees: int = 150
    depth: int = 1
    rate: float = 0.1
    leaf_weight: float = 10.0
    random_state: int | None = None

    def validate(self) -> None:
        require_integer("trees", self.trees, at_least=1)
        require_integer("depth", self.depth, at_least=1)
        require_number("rate", self.rate, above=0, at_most=1)
        require_number("leaf_weight", self.leaf_weight, at_least=0)

    def learn(self, rows: Rows, seed: int) -> None:
        import xgboost  # slow to import, and most runs do without it

        self.feature_units_ = _safe_units(rows.features)
        self.target_units_ = _safe_units(rows.target)
        target = self.target_units_.into(rows.target)
        settings = {
            "objective": self._objective,
            "max_depth": self.depth,
            "learning_rate": self.rate,
            "min_child_weight": self.leaf_weight,
            "base_score": float(self.target_units_.into(rows.mean_target())),
            "nthread": 1,
            "seed": seed,
        }
        features = self.feature_units_.into(rows.features)
        data = xgboost.DMatrix(features, target, weight=rows.weights, nthread=1)
        self.booster_ = xgboost.train(settings, data, num_boost_round=self.trees)

    def mean(self, features: Floats) -> Floats:
        found = self.booster_.inplace_predict(self.feature_units_.into(features))
        return self.target_units_.back(found.astype(np.float64))


class BoostedRegressor(_Boosted, Regressor):
    """Gradient-boosted trees for squared error, by XGBoost.

    Parameters
    ----------
    trees : int, default 150
        The number of rounds.
    depth : int, default 1
        Of each tree. It takes 2 or more to fit interactions.
    rate : float, default 0.1
        The learning rate.
    leaf_weight : float, default 10.0
        The fewest rows in a leaf.
    random_state : int, optional
        The seed. A study or an analysis replaces it with one of its own.

    Attributes
    ----------
    booster_ : xgboost.Booster
        The fitted trees. Columns that are tiny, huge or far from zero are rescaled for them.
    """

    _objective = "reg:squarederror"


class BoostedClassifier(_Boosted, Classifier):
    """Gradient-boosted trees for the logistic loss, by XGBoost.

    Parameters
    ----------
    trees, depth, rate, leaf_weight, random_state
        As for `BoostedRegressor`, whose attributes it has too. But `leaf_weight` is the least sum
        of p(1 - p) in a leaf.
    """

    _objective = "binary:logistic"
