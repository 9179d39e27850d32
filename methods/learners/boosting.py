"""Gradient-boosted trees, by XGBoost."""

import numpy as np

from ...dgp.arrays import Floats
from ...dgp.errors import require_integer, require_number
from .base import Classifier, Learner, Regressor
from .training_rows import Rows


class _Boosted(Learner):
    _objective: str

    def __init__(
        self,
        *,
        trees: int = 150,
        depth: int = 1,
        rate: float = 0.1,
        leaf_weight: float = 10.0,
        random_state: int | None = None,
    ) -> None:
        self.trees = trees
        self.depth = depth
        self.rate = rate
        self.leaf_weight = leaf_weight
        self.random_state = random_state

    def validate(self) -> None:
        require_integer("trees", self.trees, at_least=1)
        require_integer("depth", self.depth, at_least=1)
        require_number("rate", self.rate, above=0, at_most=1)
        require_number("leaf_weight", self.leaf_weight, at_least=0)

    def learn(self, rows: Rows, seed: int) -> None:
        import xgboost  # slow to import, and most runs do without it

        settings = {
            "objective": self._objective,
            "max_depth": self.depth,
            "learning_rate": self.rate,
            "min_child_weight": self.leaf_weight,
            "base_score": rows.mean_target(),
            "nthread": 1,
            "seed": seed,
        }
        data = xgboost.DMatrix(rows.features, rows.target, weight=rows.weights, nthread=1)
        self.booster_ = xgboost.train(settings, data, num_boost_round=self.trees)

    def mean(self, features: Floats) -> Floats:
        return self.booster_.inplace_predict(features).astype(np.float64)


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
        The fitted trees.
    """

    _objective = "reg:squarederror"


class BoostedClassifier(_Boosted, Classifier):
    """Gradient-boosted trees for the logistic loss, by XGBoost.

    Parameters
    ----------
    trees : int, default 150
        The number of rounds.
    depth : int, default 1
        Of each tree. It takes 2 or more to fit interactions.
    rate : float, default 0.1
        The learning rate.
    leaf_weight : float, default 10.0
        The least sum of p(1 - p) in a leaf.
    random_state : int, optional
        The seed. A study or an analysis replaces it with one of its own.

    Attributes
    ----------
    booster_ : xgboost.Booster
        The fitted trees.
    """

    _objective = "binary:logistic"
