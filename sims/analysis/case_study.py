"""The paper's case study, on a simulated cohort whose truth is known."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ...dgp.cohort import SimulatedCohort, cohort_table
from ...dgp.process import draw_sample
from ...dgp.truth import monte_carlo_truth
from ...methods.analysis import Analysis, estimate
from ...methods.seeds import Seeds
from .saving import save_analysis
from .settings import read_analysis_file

TITLE = "Simulated cohort: hospital death under lower mechanical power"


def analyse_cohort(*, rows: int, seed: int, truth_units: int, changes: dict[str, Any]) -> Analysis:
    """The shipped case-study config with these `changes`, and the truth beside each estimate."""
    cohort, seeds = SimulatedCohort(), Seeds(seed, "case study")
    sample = draw_sample(cohort, rows, seeds.rng("units"), seeds.rng("outcome"))
    settings = read_analysis_file("case_study") | {"seed": seed} | changes
    analysis = estimate(cohort_table(sample), **settings)
    scales = analysis.estimates["scale"]
    truths = monte_carlo_truth(
        cohort, seeds.rng("truth"), units=truth_units, scales=scales.unique()
    )
    estimates = analysis.estimates.assign(
        truth=[truths[scale].mean for scale in scales],
        true_difference=[truths[scale].difference for scale in scales],
        data="simulated",
    )
    return replace(analysis, estimates=estimates)


def run_case_study(folder: Path, *, rows: int, seed: int, truth_units: int, resamples: int) -> None:
    with threadpool_limits(
        1
    ):  # As in the studies, so that no number depends on the machine's size.
        changes = {"resamples": resamples}
        analysis = analyse_cohort(rows=rows, seed=seed, truth_units=truth_units, changes=changes)
    save_analysis(analysis, folder, title=TITLE)
