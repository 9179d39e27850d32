"""The time and memory of adaptive balancing, and the error of its low-rank kernel, on one thread.

python -m benchmarks.adaptive [against_lmtp many_scales many_rows coverage low_rank]
"""

import sys
from functools import partial
from typing import Any

import numpy as np

from mtpbench.dgp import Binary, Smooth, published
from mtpbench.dgp.arrays import Floats
from mtpbench.dgp.bands import Bands
from mtpbench.dgp.cohort import SimulatedCohort
from mtpbench.dgp.process import Process, draw_sample
from mtpbench.dgp.truth import monte_carlo_truth
from mtpbench.methods import AdaptiveBalancing, Problem
from mtpbench.methods.catalog import shipped_method
from mtpbench.methods.contract import estimators_of
from mtpbench.methods.inference.fits import Fits
from mtpbench.methods.seeds import Seeds

from .measuring import cpu_seconds, geometric_mean, python_usage, run_parts

WITH_OVERLAP = ["Diaz", "Hejazi", "LeeSchuler", "Wu", "ColangeloLee", "NaimiNormal", "HiranoImbens"]


def drawn(process: Process, n: int, seed: int = 0) -> tuple[Problem, Floats]:
    rng = np.random.default_rng(seed)
    sample = draw_sample(process, n, rng, rng)
    return Problem(sample.covariates, sample.treatment, process.policy), sample.outcome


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


def fit_rows(n: int) -> None:
    fit(AdaptiveBalancing(), *drawn(Smooth(p=20), n))


def many_rows(sizes: tuple[int, int] = (100_000, 1_000_000)) -> None:
    print("| Rows of `smooth`, with 20 covariates | CPU time | Peak memory |\n|---:|---:|---:|")
    times = []
    for n in sizes:
        program = f"from benchmarks.adaptive import fit_rows; fit_rows({n})"
        seconds, megabytes = python_usage(program)
        times.append(seconds)
        print(f"| {n:,} | {seconds:.1f} s | {megabytes:,.0f} MB |", flush=True)
    print(f"\nThe larger takes {times[1] / times[0]:.1f} times as long.\n")


def coverage(n: int = 100_000, data_sets: int = 6) -> None:
    """Errors in SEs, whose root mean square says more than so few intervals' coverage does."""
    print(
        f"| Design, n = {n:,} | Covered | Errors, in SEs | Root mean square |\n|---|---:|---|---:|"
    )
    for process in (Smooth(p=20), Binary(p=20), Bands()):
        truth = monte_carlo_truth(process, np.random.default_rng(0), units=40 * n)[1.0].difference
        errors = []
        for seed in range(1, data_sets + 1):
            problem, outcome = drawn(process, n, seed)
            found = AdaptiveBalancing().estimate(problem, outcome, np.random.default_rng(seed))
            errors.append((found.value - outcome.mean() - truth) / found.difference_se)
        covered, listed = np.sum(np.abs(errors) < 1.96), ", ".join(f"{z:+.1f}" for z in errors)
        size = np.sqrt(np.mean(np.square(errors)))
        name = type(process).__name__
        print(f"| {name} | {covered} of {data_sets} | {listed} | {size:.2f} |", flush=True)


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
    run_parts([against_lmtp, many_scales, many_rows, coverage, low_rank], sys.argv[1:])
