"""Energy weights that stress the treatment and low moments, whatever the columns' units."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...dgp.arrays import Floats
from ..kernels import Kernel, Points
from ..problem import Problem
from ..scaling import scaled_rows, standardised
from .balancing import BalancingWeights
from .discrepancy import energy_kernel


class Strengths(NamedTuple):
    """As tests/benchmarks/structured_strengths.py chose them."""

    treatment_distance: float = 1.0
    treatment_mean: float = 10.0
    treatment_square: float = 1.0
    expected_treatment: float = 1.0
    means: float = 10.0
    squares: float = 1.0
    products: float = 1.0
    crowding: float = 5.0


@dataclass(frozen=True, kw_only=True)
class StructuredWeights(BalancingWeights):
    """On standardised columns, minimise the joint energy distance, the treatment's own, and the
    squared imbalance in the means of the columns, their squares, and treatment-covariate products.
    """

    penalty: float | str = 1.0

    _strengths: ClassVar[Strengths] = Strengths()

    def test_scaling(self) -> str:
        return "unit"

    def _coordinates_name(self) -> object:
        return self._strengths

    def _geometry(self, problem: Problem) -> tuple[Kernel, Points, Points]:
        observed, shifted = scaled_rows(problem, "unit")
        p, strength = max(1, observed.shape[1] - 1), self._strengths
        lowest, highest = observed.min(axis=0), observed.max(axis=0)
        curved = ((observed > lowest) & (observed < highest)).any(axis=0)[:-1]
        # Equal weights balance the covariates exactly. With too many of their moments for the
        # rows, the weights would stay equal and leave the treatment unbalanced.
        room = 1 / (1 + (strength.crowding * p / problem.n) ** 3)
        expected = _expected_treatment(observed[:, :-1], observed[:, -1])[:, None]

        def features(rows: Floats) -> list[Floats]:
            covariates, treatment = rows[:, :-1], rows[:, -1:]
            own = [treatment, treatment**2, expected]
            return [*own, covariates, covariates[:, curved] ** 2, treatment * covariates]

        strengths = (
            strength.treatment_mean,
            strength.treatment_square,
            strength.expected_treatment,
            strength.means * room,
            strength.squares * room,
            strength.products * room / np.sqrt(p),
        )
        groups = zip(features(observed), features(shifted), strengths, strict=True)
        scaled = [np.sqrt(size) * np.array(standardised(u, v)) for u, v, size in groups]
        observed_features, shifted_features = np.concatenate(scaled, axis=2)
        kernel = energy_kernel(observed, strength.treatment_distance * np.sqrt(p))
        return kernel, Points(observed, observed_features), Points(shifted, shifted_features)


def _expected_treatment(covariates: Floats, treatment: Floats) -> Floats:
    """Each unit's treatment as a ridge regression on the other units predicts it.

    A shift pulls the covariates out of balance mainly in this one direction.
    """
    left, singular, _ = np.linalg.svd(covariates, full_matrices=False)
    shrinkage = singular**2 / (singular**2 + max(1, covariates.shape[1]))
    leverage = left**2 @ shrinkage
    return (left @ (shrinkage * (treatment @ left)) - leverage * treatment) / (1 - leverage)
