"""Random forests of squared-error trees. On a 0/1 label they are probability forests."""

import math

import numpy as np

from ...dgp.arrays import Floats
from ...dgp.errors import require_choice, require_integer, require_number
from .base import Classifier, Learner, Regressor
from .rows import Rows
from .trees import average_trees, bin_features, grow_tree


class _Forest(Learner):
    def __init__(
        self,
        *,
        trees: int = 200,
        leaf_size: int = 10,
        split_share: float | str = "sqrt",
        random_state: int | None = None,
    ) -> None:
        self.trees = trees
        self.leaf_size = leaf_size
        self.split_share = split_share
        self.random_state = random_state

    def validate(self) -> None:
        require_integer("trees", self.trees, at_least=1)
        require_integer("leaf_size", self.leaf_size, at_least=1)
        if isinstance(self.split_share, str):
            require_choice("split_share, if not a number,", self.split_share, ["sqrt"])
        else:
            require_number("split_share", self.split_share, above=0, at_most=1)

    def learn(self, rows: Rows, seed: int) -> None:
        rng = np.random.default_rng(seed)
        bins = bin_features(rows.features)
        columns = rows.features.shape[1]
        if isinstance(self.split_share, str):
            candidates = math.isqrt(columns)
        else:
            candidates = max(1, int(self.split_share * columns))
        # Each tree resamples the repeated rows. A fractional weight is spread over its copies.
        copies = np.ceil(rows.weights).astype(np.int64)
        pool = np.repeat(np.arange(len(rows)), copies)
        copy_weights = rows.weights / copies
        self.centre_ = rows.mean_target()
        target = rows.target - self.centre_
        trees = []
        for _ in range(self.trees):
            drawn = np.bincount(pool[rng.integers(len(pool), size=len(pool))], minlength=len(rows))
            weights = drawn * copy_weights
            trees.append(grow_tree(bins, target, weights, float(self.leaf_size), candidates, rng))
        self.nodes_ = np.concatenate(trees)
        self.roots_ = np.cumsum([0] + [len(tree) for tree in trees[:-1]])

    def mean(self, features: Floats) -> Floats:
        if features.shape[1] <= self.nodes_["column"].max():
            raise ValueError("The features have fewer columns than the forest was fitted on.")
        return self.centre_ + average_trees(self.nodes_, self.roots_, features)


class ForestRegressor(_Forest, Regressor):
    """Breiman's random forest, on features cut into at most 256 bins.

    `leaf_size` is the fewest resampled rows in a leaf. `split_share` is the share of the columns
    that each split tries, or "sqrt" for the square root of their number.
    """


class ForestClassifier(_Forest, Classifier):
    """The mean over trees of the leaf's share of label 1. Settings are as in `ForestRegressor`."""

    def mean(self, features: Floats) -> Floats:
        return super().mean(features).clip(0, 1)
