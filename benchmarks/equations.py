"""The time to draw a sample from equations, over that of the same process written in NumPy.

Both go through the function that a study calls, so both samples are checked alike.

python -m benchmarks.equations
"""

from functools import partial

import numpy as np

from mtpbench.dgp import Equations, published
from mtpbench.dgp.bands import Bands
from mtpbench.dgp.many_weak import ManyWeak
from mtpbench.dgp.process import Process, draw_sample

from .measuring import run_parts, timed

SIZES = (400, 10_000, 1_000_000)


def equations(policy: str, hidden: tuple[str, ...] = (), **variables: str) -> Equations:
    return Equations(variables=variables, treatment="a", outcome="y", policy=policy, hidden=hidden)


PAIRS = {
    published.Haldensify(): equations(
        "a + 1",
        x1="bernoulli(0.6)",
        x2="uniform(0.5, 1.5)",
        x3="poisson(2)",
        a="poisson(5 - x1 + 0.25 * x2^3 + 2 * x1 * x2)",
        y="bernoulli(expit(a - 5 - 2 * x1 + 0.5 * x2 + 0.5 * x3 + 2 * x1 * x2))",
    ),
    published.Hejazi(): equations(
        "a + 0.5",
        x1="normal(3, 1)",
        x2="bernoulli(0.6)",
        x3="bernoulli(0.3)",
        a="normal(2 * (x2 + x3), 1)",
        y="bernoulli(expit((x1 + x2 + x3) / 3 - a))",
    ),
    Bands(): equations(
        "a + 0.3",
        ("s",),
        x="uniform([0, 0, 0, 0, 0], 1)",
        s="2 * (x[1] > 0.5) + 3 * (x[2] > 0.8) - 2 * (x[2] > 0.3)"
        " + 2 * (x[3] > 0.4) * (x[4] > 0.3)",
        a="normal(s, 1)",
        y="normal(1.5 * s + 0.5 * a, 1)",
    ),
    ManyWeak(): equations(
        "a + 0.5",
        x="correlated_normals(12, 0)",
        a="normal(0.45 * sum(x[1:8]), 1)",
        y="normal(0.3 * a + 0.08 * sum(x[1:8]) + expit(3 * x[10]), 1)",
    ),
}


def seconds(process: Process, n: int) -> float:
    draw = partial(draw_sample, process, n, *np.random.default_rng(0).spawn(2))
    return timed(draw, repeats=max(3, 400_000 // n))[0]


def drawing() -> None:
    print("| Process |", " | ".join(f"n = {n:,}" for n in SIZES), "|")
    print("|---|" + "---:|" * len(SIZES))
    for in_numpy, in_equations in PAIRS.items():
        times = [(seconds(in_equations, n), seconds(in_numpy, n)) for n in SIZES]
        cells = (f"{ours / plain:.2f} ({1000 * ours:.3g} ms)" for ours, plain in times)
        print(f"| {type(in_numpy).__name__} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    run_parts([drawing], [])
