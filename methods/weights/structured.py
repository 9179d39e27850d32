"""Energy weights that stress the treatment and low moments, whatever the columns' units."""

from dataclasses import dataclass

import numpy as np

from ...dgp.arrays import Floats
from ..kernels import Kernel, Points
from ..problem import Problem
from ..scaling import scaled_rows, standardised
from .balancing import BalancingWeights
from .discrepancy import energy_kernel


@dataclass(frozen=True, kw_only=True)
class StructuredWeights(BalancingWeights):
    """On standardised columns, minimise the joint energy distance, the treatment's own, and the
    squared imbalance in the means of the columns, their squares, and treatment-covariate products.
    """

    penalty: float | str = 1.0

    def _test_scaling(self) -> str:
        return "unit"

    def _coordinates_name(self) -> object:
        return "structured"

    def _geometry(self, problem: Problem) -> tuple[Kernel, Points, Points]:
        observed, shifted = scaled_rows(problem, "unit")
        p = max(1, observed.shape[1] - 1)
        lowest, highest = observed.min(axis=0), observed.max(axis=0)
        curved = ((observed > lowest) & (observed < highest)).any(axis=0)[:-1]

        def features(rows: Floats) -> list[Floats]:
            covariates, treatment = rows[:, :-1], rows[:, -1:]
            return [rows, covariates[:, curved] ** 2, treatment * covariates]

        groups = zip(features(observed), features(shifted), (10, 1, p**-0.5), strict=True)
        scaled = [np.sqrt(strength) * np.array(standardised(u, v)) for u, v, strength in groups]
        observed_features, shifted_features = np.concatenate(scaled, axis=2)
        kernel = energy_kernel(observed, treatment_strength=np.sqrt(p))
        return kernel, Points(observed, observed_features), Points(shifted, shifted_features)
