"""A real study's arrays as a `Problem`. An analysis and a simulation both prepare theirs here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...dgp.arrays import Floats, Integers
from ...dgp.policies import Piece, Policy
from ..design import StudyDesign
from ..problem import Density, Problem
from .table.covariates import mean_filled
from .table.fixed_effects import can_adjust, dose_levels


def study_problem(
    covariates: ArrayLike,
    treatment: ArrayLike,
    outcome: ArrayLike,
    policy: Policy,
    *,
    clusters: ArrayLike | None = None,
    sample_weights: ArrayLike | None = None,
    adjust_for_cluster: bool = True,
    density: Density | None = None,
) -> Problem:
    """The problem that `estimate` would give a method, were these arrays the columns of a table.

    A NaN is treated as under `missing_covariates="indicate"` and `missing_outcome="weight"`. The
    indicators, and the clusters' dose level, come after the given covariates. The policy and the
    density see only the given ones, with their gaps filled.
    """
    given, treatment = np.asarray(covariates, float), np.asarray(treatment, float)
    filled = given
    if (missing := np.isnan(given)).any():
        patterns = {gaps.tobytes(): gaps for gaps in missing.T if gaps.any()}
        filled = np.column_stack([*map(mean_filled, given.T), *patterns.values()])
    design = StudyDesign(
        clusters=None if clusters is None else np.asarray(clusters),
        sample_weights=None if sample_weights is None else np.asarray(sample_weights, float),
        has_outcome=~np.isnan(np.asarray(outcome, float)),
    )
    groupings = [design.clusters] if adjust_for_cluster and design.clusters is not None else []
    groupings = [codes for codes in groupings if can_adjust("cluster", treatment, codes, False, [])]
    count = given.shape[1]
    problem = adjusted_problem(filled, treatment, policy, design, groupings, policy_columns=count)
    if density is not None:
        problem.density = lambda columns, doses: density(columns[:, :count], doses)
    return problem


def adjusted_problem(
    covariates: Floats,
    treatment: Floats,
    policy: Policy,
    design: StudyDesign,
    groupings: Sequence[Integers],
    *,
    policy_columns: int,
) -> Problem:
    """With one more covariate for each grouping. The policy sees the first `policy_columns`."""
    if groupings:
        levels = dose_levels(covariates, treatment, groupings, design.sample_weights)
        covariates = np.hstack([covariates, levels])
    if covariates.shape[1] > policy_columns:
        policy = _OnFirstColumns(policy, policy_columns)
    return Problem(covariates, treatment, policy, design=design)


@dataclass(frozen=True)
class _OnFirstColumns(Policy):
    policy: Policy
    columns: int

    def __call__(self, covariates: Floats, treatment: Floats) -> Floats:
        return self.policy(covariates[:, : self.columns], treatment)

    def describe(self) -> str:
        return self.policy.describe()

    def pieces(self, covariates: Floats) -> list[Piece] | None:
        return self.policy.pieces(covariates[:, : self.columns])

    def for_rows(self, rows: Integers) -> Policy:
        return replace(self, policy=self.policy.for_rows(rows))
