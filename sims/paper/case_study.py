"""The paper's case study, on a simulated cohort whose truth is known."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ...dgp.cohort import SimulatedCohort, cohort_table
from ...dgp.errors import require_choice, require_integer
from ...dgp.process import draw_sample
from ...dgp.truth import monte_carlo_truth
from ...methods import Analysis, estimate
from ...methods.seeds import Seeds
from ..analysis.saving import SETTINGS, require_analysis_folder, save_analysis
from ..analysis.settings import arguments_of, read_analysis_file
from ..config.groups import Groups
from ..store.files import write_file
from ..store.installation import installation_digest
from ..store.manifest import package_versions
from ..tables.csv_files import read_csv

CASE_STUDY = "case_study"
TITLE = "Simulated cohort: hospital death under lower mechanical power"
_FINISHED = "simulation.json"
_LEAST = {"rows": 100, "seed": 0, "adaptive_version": 1}


@dataclass(frozen=True, kw_only=True)
class CaseStudy:
    rows: int = 5011
    seed: int = 1
    truth_units: int = 1_000_000
    resamples: int = 100
    adaptive_version: int | None = None  # None for the newest

    @classmethod
    def from_settings(cls, offered: Mapping[str, Any], given: Mapping[str, Any]) -> Self:
        """It takes those of the `offered` settings that it has, and must have all those `given`."""
        names = [field.name for field in fields(cls)]
        for key in given:
            require_choice("A key of case_study", key, names)
        settings = {key: value for key, value in {**offered, **given}.items() if key in names}
        for key, value in settings.items():
            if (key, value) != ("adaptive_version", None):
                require_integer(key, value, at_least=_LEAST.get(key, 2))
        return cls(**settings)

    @classmethod
    def saved_in(cls, folder: Path) -> Self | None:
        try:
            return cls.from_settings(json.loads((folder / _FINISHED).read_bytes())[0], {})
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def analysis(self, changes: Mapping[str, Any] | None = None) -> Analysis:
        """By the shipped config, with the truth beside each estimate."""
        cohort, seeds = SimulatedCohort(), Seeds(self.seed, "case study")
        sample = draw_sample(cohort, self.rows, seeds.rng("units"), seeds.rng("outcome"))
        settings = read_analysis_file("case_study")
        settings.update(changes or {}, seed=self.seed, resamples=self.resamples)
        if self.adaptive_version:
            words = [f"adaptive.version={self.adaptive_version}"]
            settings = arguments_of(settings, words, Groups(None))
        analysis = estimate(cohort_table(sample), **settings)
        scales = analysis.estimates["scale"]
        truths = monte_carlo_truth(
            cohort, seeds.rng("truth"), units=self.truth_units, scales=scales.unique().tolist()
        )
        estimates = analysis.estimates.assign(
            truth=[truths[scale].mean for scale in scales],
            true_difference=[truths[scale].difference for scale in scales],
            data="simulated",
        )
        return replace(analysis, estimates=estimates)

    def save(self, folder: Path) -> None:
        """Does nothing if the folder has this very analysis already, from this very code."""
        record = json.dumps([asdict(self), package_versions(), installation_digest()])
        marker = folder / _FINISHED
        if marker.exists() and marker.read_text() == record:
            return
        require_analysis_folder(folder)
        analysis = self.analysis()
        marker.unlink(missing_ok=True)
        save_analysis(analysis, folder, title=TITLE)
        write_file(marker, record)


def read_case_study(folder: Path) -> tuple[pd.DataFrame, list[str]]:
    """Each method's estimate and balance at each scale, and the analysis's warnings."""
    estimates, balance = (read_csv(folder / f"{name}.csv") for name in ("estimates", "balance"))
    warnings = json.loads((folder / SETTINGS).read_bytes()).get("warnings", [])
    return estimates.merge(balance, on=["scale", "method"], how="left"), warnings
