"""Chooses the forest's and the booster's defaults, on `linear` and `smooth`.

The score is the RMSE of the cross-fitted weights against the true ratio, over that of equal
weights: a geometric mean over eight cells. Lower is better, and 1 is no better than doing nothing.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mtpbench.dgp import Linear, Smooth
from mtpbench.dgp.process import draw_units
from mtpbench.methods import ClassificationWeights, OracleWeights, Problem
from mtpbench.methods.learners import BoostedClassifier, ForestClassifier
from mtpbench.methods.seeds import Seeds

from .measuring import geometric_mean

REPS = 5
CELLS: list[tuple[Any, int]] = [
    (kind(p=p), n) for kind, p, n in product((Linear, Smooth), (10, 40), (200, 800))
]
SHARES: tuple[float | str, ...] = ("sqrt", 0.5, 1.0)
FORESTS = [
    ForestClassifier(trees=200, leaf_size=leaf, split_share=share)
    for leaf, share in product((1, 5, 10, 20, 40, 80), SHARES)
]
BOOSTERS = [
    BoostedClassifier(trees=trees, depth=depth, rate=0.1, leaf_weight=leaf)
    for trees, depth, leaf in product((50, 150, 400), (1, 2, 4), (1, 10, 25))
]


def score(classifier: Any) -> float:
    method, ratios = ClassificationWeights(classifier=classifier, folds=5), []
    for process, n in CELLS:
        squares = np.zeros(2)
        for rep in range(REPS):
            seeds = Seeds("learner settings", repr(process), n, rep)
            units = draw_units(process, n, seeds.rng("units"))
            problem = Problem(*units, process.policy, density=process.density)
            oracle = OracleWeights().weights(problem, seeds.rng("oracle"))
            found = method.weights(problem, seeds.rng("fit"))
            squares += np.mean((found - oracle) ** 2), np.mean((1 - oracle) ** 2)
        ratios.append(np.sqrt(squares[0] / squares[1]))
    return geometric_mean(ratios)


def best_of(classifiers: Sequence[Any]) -> Any:
    scores = []
    for classifier in classifiers:
        scores.append(score(classifier))
        print(f"{scores[-1]:.3f} {classifier.get_params()}", flush=True)
    return classifiers[int(np.argmin(scores))]


if __name__ == "__main__":
    with threadpool_limits(1):
        forest = best_of(FORESTS).get_params()
        best_of([ForestClassifier(**forest | {"trees": trees}) for trees in (50, 100, 500)])
        best_of(BOOSTERS)
