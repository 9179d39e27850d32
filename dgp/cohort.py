"""A simulated stand-in for the ventilation case study. No real patient is behind any value."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, ndtr, ndtri

from .arrays import Flags, Floats
from .common_laws import BinaryOutcome
from .policies import PiecewiseShift, Policy
from .process import Sample, normal_log_density

_HIGHEST_POWER = 150.0
_LOG_POWER_SD = 0.45
_VITALS, _LABS, _CONDITIONS = 15, 45, 27

COVARIATE_NAMES = (
    *("age", "female", "weight_kg", "severity_score", "pao2_fio2", "peep", "ph", "lactate"),
    *("vasopressor", "emergency"),
    *(f"vital_{number}" for number in range(1, _VITALS + 1)),
    *(f"lab_{number}" for number in range(1, _LABS + 1)),
    *(f"condition_{number}" for number in range(1, _CONDITIONS + 1)),
)


@dataclass(frozen=True)
class SimulatedCohort(BinaryOutcome):
    """Ventilated patients: 97 covariates, mechanical power in (0, 150], and death in hospital.

    Three hidden traits (illness, lung injury, frailty) correlate the covariates, which are counts,
    indicators, and symmetric and skewed measurements in units from 0.01 to 1,000. Treatment and
    outcome depend on the covariates alone, so there is no hidden confounding. With

        s = (severity_score - 8) / 3      l = -log(pao2_fio2 / 230) / 0.4      k = log(lactate / 2)
        g = (age - 64) / 15               v = (vital_1 - 80) / 12              b = log(100 lab_1)

        log A ~ Normal(2.95 + 0.1 s + 0.14 l + 0.02 (peep - 7) + 0.004 (weight_kg - 82) - 0.1 female
                       + 0.05 k + 0.04 v + 0.04 b,  0.45^2),  cut off at A = 150
        logit P(Y = 1) = -1.4 + (0.8 + 0.2 tanh l) tanh((A - 20) / 25) + 0.45 s + 0.2 l + 0.4 g
                         + 0.3 k + 0.1 k^2 + 0.1 s g + 0.25 vasopressor + 0.3 condition_1
                         + 0.1 v + 0.15 b

    Every power in the range is possible, but few patients are near 0, where the full policy sends
    many. So overlap worsens as the scale nears 1.
    """

    p: ClassVar[int] = len(COVARIATE_NAMES)
    policy: ClassVar[Policy] = PiecewiseShift((5, 10, 20, 40), (0, -5, -10, -15, -30))

    def draw_covariates(self, n: int, rng: Generator) -> Floats:
        traits = illness, lung, frailty = rng.standard_normal((3, n))

        def score(trait: Floats, correlation: float) -> Floats:
            return correlation * trait + np.sqrt(1 - correlation**2) * rng.standard_normal(n)

        def panel_score(position: int) -> Floats:
            return score(traits[position % 3], (0.6, 0.4, 0.2, 0.0)[position % 4])

        female = rng.random(n) < 0.43
        named = [
            np.clip(np.round(64 + 15 * score(frailty, 0.7)), 18, 95),
            female,
            87 * np.exp(0.22 * score(frailty, -0.2) - 0.15 * female),
            np.clip(np.round(8 + 3 * score(illness, 0.8)), 0, 24),
            230 * np.exp(-0.4 * score(lung, 0.8)),
            np.clip(np.round(7 + 3 * score(lung, 0.6)), 0, 24),
            7.36 - 0.08 * score(illness, 0.5),
            2 * np.exp(0.6 * score(illness, 0.6)),
            score(illness, 0.6) > 0.1,
            score(illness, 0.3) > -1,
        ]
        vitals = [(80 + 10 * j) * (1 + 0.15 * panel_score(j)) for j in range(_VITALS)]
        labs = [10.0 ** (j % 6 - 2) * np.exp(0.6 * panel_score(j)) for j in range(_LABS)]
        prevalences = np.linspace(0.35, 0.03, _CONDITIONS)
        conditions = [score(frailty, 0.4) > ndtri(1 - share) for share in prevalences]
        return np.column_stack([*named, *vitals, *labs, *conditions])

    def draw_treatment(self, covariates: Floats, rng: Generator) -> Floats:
        centre = _log_power_centre(covariates)
        quantile = (1 - rng.random(len(centre))) * _share_in_range(centre)
        return np.minimum(np.exp(centre + _LOG_POWER_SD * ndtri(quantile)), _HIGHEST_POWER)

    def density(self, covariates: Floats, treatment: Floats) -> Floats:
        possible = self.in_support(covariates, treatment)
        power = np.where(possible, treatment, 1.0)
        centre = _log_power_centre(covariates)
        normal = np.exp(normal_log_density((np.log(power) - centre) / _LOG_POWER_SD, 0 * centre))
        return possible * normal / (power * _LOG_POWER_SD * _share_in_range(centre))

    def in_support(self, covariates: Floats, treatment: Floats) -> Flags:
        return (treatment > 0) & (treatment <= _HIGHEST_POWER)

    def mean_outcome(self, covariates: Floats, treatment: Floats) -> Floats:
        x = _terms(covariates)
        harm = (0.8 + 0.2 * np.tanh(x["lung"])) * np.tanh((treatment - 20) / 25)
        illness = 0.45 * x["severity"] + 0.2 * x["lung"] + 0.25 * x["vasopressor"]
        frailty = (0.4 + 0.1 * x["severity"]) * x["aged"] + 0.3 * x["condition_1"]
        tests = (0.3 + 0.1 * x["acid"]) * x["acid"] + 0.1 * x["vital"] + 0.15 * x["lab"]
        return expit(-1.4 + harm + illness + frailty + tests)


def cohort_table(sample: Sample) -> pd.DataFrame:
    """A sample of the cohort with the column names that the case study's config expects."""
    table = pd.DataFrame(sample.covariates, columns=COVARIATE_NAMES)
    return table.assign(mechanical_power=sample.treatment, hospital_death=sample.outcome)


def _terms(covariates: Floats) -> dict[str, Floats]:
    """The covariates by name, with the centred terms of the class's equations."""
    x = dict(zip(COVARIATE_NAMES, covariates.T, strict=True))
    return x | {
        "severity": (x["severity_score"] - 8) / 3,
        "lung": -np.log(x["pao2_fio2"] / 230) / 0.4,
        "acid": np.log(x["lactate"] / 2),
        "aged": (x["age"] - 64) / 15,
        "vital": (x["vital_1"] - 80) / 12,
        "lab": np.log(100 * x["lab_1"]),
    }


def _log_power_centre(covariates: Floats) -> Floats:
    x = _terms(covariates)
    illness = 0.1 * x["severity"] + 0.14 * x["lung"] + 0.02 * (x["peep"] - 7)
    build = 0.004 * (x["weight_kg"] - 82) - 0.1 * x["female"]
    return 2.95 + illness + build + 0.05 * x["acid"] + 0.04 * (x["vital"] + x["lab"])


def _share_in_range(centre: Floats) -> Floats:
    return ndtr((np.log(_HIGHEST_POWER) - centre) / _LOG_POWER_SD)
