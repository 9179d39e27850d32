"""Time and peak memory as samples and stores grow. Each case has a fresh process and one thread.

python -m benchmarks.size [fits rounding worker store overhead forecast]
"""

import multiprocessing
import pickle
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from threadpoolctl import threadpool_limits

from mtpbench.dgp.cohort import SimulatedCohort
from mtpbench.dgp.process import draw_sample, draw_units
from mtpbench.dgp.truth import Truth
from mtpbench.methods import Problem, StructuredWeights, estimate, paired_test, split_test
from mtpbench.methods.catalog import warm_up
from mtpbench.methods.estimators.weighted import weighted_estimate
from mtpbench.methods.geometry.kernels import KernelMatrix
from mtpbench.methods.weights.discrepancy import Discrepancy
from mtpbench.sims import run
from mtpbench.sims.config import plan_run
from mtpbench.sims.results.run_folder import tabulate
from mtpbench.sims.runner import dry_run
from mtpbench.sims.runner.replicates import ReplicateGroup
from mtpbench.sims.runner.schedule import Schedule
from mtpbench.sims.store import RunFolder
from mtpbench.sims.store.parts import table_of
from mtpbench.sims.store.writing import RunWriter

from .measuring import peak_megabytes, run_parts, timed

# Prepares, and returns what is to be timed.
Work = Callable[..., Callable[[], Any]]

TRUTHS = {1.0: Truth(10.0, 0.01, 12.0, -2.0, 0.01, 0.0)}
NO_SLOW_BOOTSTRAP = "limits=[{method:[forest,tmle],interval:bootstrap,reps:0}]"


def measured(work: Work, *arguments: Any) -> tuple[float, float]:
    with threadpool_limits(1):
        seconds, _ = timed(work(*arguments))
    return seconds, peak_megabytes(resource.getrusage(resource.RUSAGE_SELF))


def in_fresh_process(work: Work, *arguments: Any) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measured, work, *arguments).result()


def show(title: str, work: Work, *arguments: Any) -> None:
    seconds, megabytes = in_fresh_process(work, *arguments)
    print(f"| {title} | {seconds:.3g} s | {megabytes:,.0f} MB |", flush=True)


def on_cohort(n: int, what: str) -> Callable[[], Any]:
    warm_up()
    cohort, method = SimulatedCohort(), StructuredWeights()
    problem = Problem(*draw_units(cohort, n, np.random.default_rng(1)), cohort.policy)
    rng = np.random.default_rng(2)
    weights = rng.exponential(size=n)
    return {
        "one fit": lambda: method.weights(problem, rng),
        "one product": lambda: method._discrepancy(problem).matrix.times(weights[None]),
        "both balance tests": lambda: [
            t(problem, weights, seed=1) for t in (split_test, paired_test)
        ],
    }[what]


def fits() -> None:
    cases = [(500, "one fit"), (5000, "one fit"), (20_000, "one fit"), (50_000, "one product")]
    for n, what in [*cases, (5000, "both balance tests"), (50_000, "both balance tests")]:
        show(f"n = {n:,}, p = 97: {what}", on_cohort, n, what)


class ExactMatrix(KernelMatrix):
    """Is made again for every product, as in version 0.1.0."""

    roundable = False


def rounding(n: int = 20_000) -> None:
    """The default weights on a rounded matrix, against exact products throughout."""
    warm_up()
    cohort = SimulatedCohort()
    sample = draw_sample(cohort, n, *map(np.random.default_rng, (1, 2)))
    problem = Problem(sample.covariates, sample.treatment, cohort.policy)
    kernel, observed, shifted = StructuredWeights()._geometry(problem)
    seconds, fits = [], []
    for kind in (ExactMatrix, KernelMatrix):
        start = time.process_time()
        fit = Discrepancy(kind(kernel, observed), shifted).minimise(1.0, np.inf, "iterative")
        seconds.append(time.process_time() - start)
        fits.append(weighted_estimate(fit.weights, sample.outcome))
    exact, rounded = fits
    gap = abs(rounded.value - exact.value) / np.sqrt(np.var(np.asarray(exact.influence)) / n)
    print(
        f"At n = {n:,}, rounding is {seconds[0] / seconds[1]:.1f} times as fast ({seconds[1]:.0f} "
        f"against {seconds[0]:.0f} CPU seconds), and moves the estimate by {gap:.0e} SE."
    )
    assert gap < 0.01, "the answers differ"
    table = pd.DataFrame(sample.covariates).add_prefix("x")
    table = table.assign(a=sample.treatment, y=sample.outcome)
    start = time.process_time()
    estimate(table, treatment="a", outcome="y", policy=cohort.policy, progress=False)
    print(f"A whole default analysis takes {time.process_time() - start:.0f} CPU seconds.")


def replicates(*words: str) -> Callable[[], list]:
    warm_up()
    [group] = Schedule(plan_run(*words), None).groups
    workload = pickle.loads(group.group.pickled_workload)

    def compute() -> list:
        draws = (
            ReplicateGroup(workload, rep, [TRUTHS] * len(workload.records)) for rep in group.reps
        )
        return [draw.rows(task) for draw in draws for task in group.tasks(draw.rep)]

    return compute


def long_run(folder: str) -> float:
    words = "n=800", "p=80", "reps=10", "jobs=1", "report=false", "truth_units=10000"
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, *words, NO_SLOW_BOOTSTRAP, f"out={folder}")
        peak = 0
        while not running.done():
            with suppress(psutil.NoSuchProcess):
                peak = max([peak, *(c.memory_info().rss for c in psutil.Process().children())])
            time.sleep(0.01)
        running.result()
    return peak / 2**20


def worker() -> None:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        print(f"| A worker over 20 data sets, n = 800, p = 80 | {long_run(folder):,.0f} MB |")


def summarizing(path: str) -> Callable[[], Any]:
    folder = RunFolder.open(path)
    return lambda: tabulate(folder, folder.study)


def write_store(path: Path, reps: int) -> None:
    """The paper's grid. One real replicate gives the rows' shape, and noise fills them."""
    words = "n=100", "p=10", "treatment=discrete", "dgp=sim1", "reps=1", "resamples=3"
    shape = table_of([row for rows in replicates(*words)() for row in rows])
    plan = plan_run("n=100,200,400,800", "p=10,20,40,80", f"reps={reps}")
    writer = RunWriter.open_for(path, plan.manifest(), plan.records)
    writer.save_truths({record.truth_name: TRUTHS for record in plan.records})
    table, rng = shape.take(np.tile(np.arange(len(shape)), reps)), np.random.default_rng(0)
    columns = {name: table[name] for name in table.column_names}
    columns["rep"] = np.repeat(np.arange(reps), len(shape))
    for record in plan.records:
        noise = {name: rng.random(len(table)) for name in ("estimate", "se", "lower", "upper")}
        writer.parts(record).append(pa.table(columns | noise))


def store() -> None:
    for reps in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                pool.submit(write_store, Path(folder), reps).result()
            files = sum(path.is_file() for path in Path(folder).rglob("*"))
            show(
                f"Summarising 64 scenarios by {reps:,} replications ({files} files)",
                summarizing,
                folder,
            )


def run_seconds(*words: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return timed(lambda: run(*words, "report=false", f"out={folder}"))[0]


def overhead() -> None:
    """A run of one replicate is subtracted, since starting up happens once however long the run."""
    words = "n=100", "p=10", "treatment=discrete", "jobs=1", "truth_units=1000"
    plain, _ = in_fresh_process(replicates, *words, "reps=20")
    first, whole = run_seconds(*words, "reps=1"), run_seconds(*words, "reps=21")
    print(f"The runner at n = 100, over a bare loop: {(whole - first) / plain:.3f}")


def forecast() -> None:
    for words in (
        ("n=100,200", "p=10,20", "treatment=discrete", "reps=6"),
        ("study=balance_test", "n=100,400", "reps=300"),
        (
            "n=100,800",
            "p=10,80",
            "treatment=discrete",
            "reps=4",
            "methods=[ebw,ebw_kernel,poisson,logistic,forest]",
            "limits=[{method:forest,interval:bootstrap,reps:0}]",
        ),
    ):
        expected = dry_run.forecast(plan_run(*words))
        ratio = expected.core_seconds / expected.workers / run_seconds(*words)
        print(f"The dry run's time over the real one, {' '.join(words)}: {ratio:.2f}")


if __name__ == "__main__":
    print("| Work | Time | Peak memory |\n|---|---:|---:|")
    run_parts([fits, rounding, worker, store, overhead, forecast], sys.argv[1:])
