"""Chooses the strengths of `ebw_structured`, on sim1, `linear` and `smooth` alone.

A search multiplies or divides one strength at a time, while that lowers the loss: the mean log
RMSE of the estimated difference, plus a charge for each cell that nears one of the two targets.
Its data sets are not those of structured_accuracy.py, which judges the result.
"""

from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mtpbench.dgp import Linear, Sim1, Smooth
from mtpbench.dgp.arrays import Floats
from mtpbench.dgp.process import draw_units
from mtpbench.dgp.truth import monte_carlo_truth
from mtpbench.methods import EnergyWeights, Problem, StructuredWeights
from mtpbench.methods.seeds import Seeds
from mtpbench.methods.weights.structured import Strengths

REPS = 80
START = Strengths(2, 0.5, 3, 5, 0.3, 1, 5)
NS, PS = (100, 200, 400), (10, 20, 40, 80)
CELLS = [
    *((Sim1(p=p, treatment=t), n) for t, n, p in product(("discrete", "continuous"), NS, PS)),
    *((kind(p=p), n) for kind, n, p in product((Linear, Smooth), (100, 400), (10, 20, 80))),
]
HALVED = [(Sim1(p=80), 400), (Linear(p=80), 400), (Smooth(p=20), 400)]


def data_sets(process: Any, n: int) -> tuple[float, list]:
    seeds = Seeds("tuning", repr(process), n)
    truth = monte_carlo_truth(process, seeds.rng("truth"), units=100_000)[1.0].difference
    return truth, [draw_units(process, n, seeds.rng(rep)) for rep in range(REPS)]


def rmse(method: Any, process: Any, truth: float, samples: list) -> float:
    """The outcome's unit noise enters by its variance, which spares replications."""
    squares = []
    for covariates, treatment in samples:
        excess = method.weights(Problem(covariates, treatment, process.policy), None) - 1
        error = np.mean(excess * process.mean_outcome(covariates, treatment)) - truth
        squares.append(error**2 + excess @ excess / len(excess) ** 2)
    return np.sqrt(np.mean(squares))


def main() -> None:
    data = [data_sets(*cell) for cell in CELLS]

    def errors(method: Any) -> Floats:
        return np.array(
            [rmse(method, cell[0], *samples) for cell, samples in zip(CELLS, data, strict=True)]
        )

    none, unit = (errors(EnergyWeights(penalty=1.0, scaling=name)) for name in ("none", "unit"))
    paper = np.array([isinstance(process, Sim1) for process, _ in CELLS])
    halved = np.array([cell in HALVED for cell in CELLS])

    def loss(strengths: Strengths) -> float:
        found = errors(type("Trial", (StructuredWeights,), {"_strengths": strengths})())
        over_none, over_unit = found / none, found / unit
        near = np.log([*over_none[paper] / 1.05, *over_unit[halved] / 0.45]).clip(0)
        value = np.log(over_none[paper]).mean() + np.log(over_none[~paper]).mean() + near.sum()
        print(
            f"{np.round(strengths, 2)} loss {value:.3f}; worst sim1 cell over none "
            f"{over_none[paper].max():.2f}; three designs over unit {over_unit[halved].round(2)}",
            flush=True,
        )
        return value

    best, tried = START, {START: loss(START)}
    for step in (2, 1.4):
        for name, factor in product(Strengths._fields, (step, 1 / step)):
            while True:
                trial = best._replace(**{name: float(f"{getattr(best, name) * factor:.2g}")})
                if trial not in tried:
                    tried[trial] = loss(trial)
                if tried[trial] > tried[best] - 0.005:
                    break
                best = trial
    print("Chosen:", best)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
