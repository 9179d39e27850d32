"""The time and memory of adaptive balancing, and the error of its low-rank kernel, on one thread.

python -m benchmarks.adaptive [against_lmtp many_scales many_rows low_rank]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import psutil

from mtpbench.dgp import Smooth, published
from mtpbench.dgp.arrays import Floats
from mtpbench.dgp.cohort import SimulatedCohort
from mtpbench.dgp.process import Process, draw_sample
from mtpbench.methods import AdaptiveBalancing, Problem, estimate
from mtpbench.methods.catalog import shipped_method
from mtpbench.methods.contract import estimators_of
from mtpbench.methods.inference.fits import Fits
from mtpbench.methods.seeds import Seeds

from .measuring import geometric_mean, run_parts
from .size import in_fresh_process

WITH_OVERLAP = ["Diaz", "Hejazi", "LeeSchuler", "Wu", "ColangeloLee", "NaimiNormal", "HiranoImbens"]


def drawn(process: Process, n: int, seed: int = 0) -> tuple[Problem, Floats]:
    rng = np.random.default_rng(seed)
    sample = draw_sample(process, n, rng, rng)
    return Problem(sample.covariates, sample.treatment, process.policy), sample.outcome


def cpu_seconds(work: Callable[[], Any]) -> float:
    """Those of R count too."""

    def so_far() -> float:
        python = psutil.Process()
        return sum(sum(each.cpu_times()[:4]) for each in [python, *python.children(recursive=True)])

    start = so_far()
    work()
    return so_far() - start


def fit(method: Any, problem: Problem, outcome: Floats, scales: tuple[float, ...] = (1,)) -> None:
    fits, estimator = Fits(problem, Seeds(1)), estimators_of(method)[0]
    for scale in scales:
        scaled = fits.with_policy(problem.policy.scaled(scale))
        scaled.result("method", method, "y", outcome, estimator, "influence")


def against_lmtp(data_sets: int = 3) -> None:
    methods = shipped_method("adaptive"), shipped_method("lmtp")
    for method in methods:  # R starts, and loads its packages, off the clock
        fit(method, *drawn(published.Hejazi(), 100))
    print("| Design, n = 400 | adaptive | lmtp | Ratio |\n|---|---:|---:|---:|")
    ratios = []
    for name in WITH_OVERLAP:
        samples = [drawn(getattr(published, name)(), 400, seed) for seed in range(data_sets)]
        ours, theirs = (
            np.mean([cpu_seconds(partial(fit, method, *sample)) for sample in samples])
            for method in methods
        )
        ratios.append(theirs / ours)
        print(f"| {name} | {ours:.2f} s | {theirs:.1f} s | {ratios[-1]:.0f} |", flush=True)
    print(f"| Geometric mean | | | {geometric_mean(ratios):.0f} |\n")


def many_scales() -> None:
    scales, seconds = tuple(np.linspace(0, 1, 11)), {}
    for name in ("adaptive", "ebw_structured"):
        fit(method := shipped_method(name), *drawn(SimulatedCohort(), 300))
        seconds[name] = cpu_seconds(partial(fit, method, *drawn(SimulatedCohort(), 5011), scales))
    print(
        f"The cohort, 5,011 by 97, at 11 scales: adaptive {seconds['adaptive']:.1f} s, "
        f"ebw_structured {seconds['ebw_structured']:.1f} s, "
        f"ratio {seconds['adaptive'] / seconds['ebw_structured']:.2f}.\n"
    )


def analysing(n: int) -> Callable[[], Any]:
    problem, outcome = drawn(SimulatedCohort(), n)
    table = pd.DataFrame(problem.covariates).add_prefix("x").assign(a=problem.treatment, y=outcome)
    roles: dict[str, Any] = {"treatment": "a", "outcome": "y", "policy": problem.policy}
    return lambda: estimate(table, methods="adaptive", **roles)


def many_rows() -> None:
    print("| Rows, with 97 covariates | Time | Peak memory |\n|---:|---:|---:|")
    times = []
    for n in (5000, 50_000):
        seconds, megabytes = in_fresh_process(analysing, n)
        times.append(seconds)
        print(f"| {n:,} | {seconds:.1f} s | {megabytes:,.0f} MB |", flush=True)
    print(f"\nTen times the rows take {times[1] / times[0]:.1f} times as long.\n")


def low_rank(n: int = 5000) -> None:
    print(f"| Design, n = {n:,} | Gap from the exact kernel, in SEs | Ratio of SEs |")
    print("|---|---:|---:|")
    for process in (SimulatedCohort(), Smooth(p=10), published.ColangeloLee(), published.Wu()):
        problem, outcome = drawn(process, n)
        rough, exact = (
            Fits(problem, Seeds(1)).result("method", method, "y", outcome, "adaptive", "influence")
            for method in (AdaptiveBalancing(), AdaptiveBalancing(rank=n))
        )
        gap = abs(rough.difference - exact.difference) / exact.difference_se
        ratio = rough.difference_se / exact.difference_se
        print(f"| {type(process).__name__} | {gap:.3f} | {ratio:.3f} |", flush=True)


if __name__ == "__main__":
    run_parts([against_lmtp, many_scales, many_rows, low_rank], sys.argv[1:])
