"""The selected rows as problems for methods: one for each imputation, with the study's design."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dgp.arrays import Flags, Floats, Integers
from ...dgp.errors import InputError
from ...dgp.policies import Policy, ShiftedColumn
from ..design import StudyDesign
from ..problem import Problem
from .policy_functions import policy_for_selection
from .policy_settings import policy_column, policy_from_settings
from .table.cells import as_number
from .table.columns import find_column, numeric_column
from .table.roles import Roles, Selection

ALL = "all"


@dataclass(frozen=True, kw_only=True, eq=False)
class AnalysisData:
    """`rows` are its places among the selected rows. `outcome` is NaN where it is missing.

    `groups` marks the rows of `ALL`, and then those of each subgroup.
    """

    rows: Integers
    problem: Problem
    outcome: Floats
    groups: dict[str, Flags]

    def known_outcomes(self, group: str) -> Floats:
        return self.outcome[self.groups[group] & ~np.isnan(self.outcome)]


def data_sets(selection: Selection, roles: Roles, policy: Any) -> tuple[AnalysisData, ...]:
    policy, groups = _chosen_policy(policy, roles, selection), _groups(selection, roles)
    copies = selection.imputations
    if copies is None:
        return (_data_set(selection, np.arange(len(selection.outcome)), policy, groups),)
    each = (np.flatnonzero(copies == number) for number in range(copies.max() + 1))
    return tuple(_data_set(selection, rows, policy.for_rows(rows), groups) for rows in each)


def _data_set(
    selection: Selection, rows: Integers, policy: Policy, groups: dict[str, Flags]
) -> AnalysisData:
    clusters, weights = selection.clusters, selection.sample_weights
    outcome = selection.outcome[rows]
    design = StudyDesign(
        clusters=None if clusters is None else clusters[rows],
        sample_weights=None if weights is None else weights[rows],
        has_outcome=~np.isnan(outcome),
    )
    problem = Problem(selection.covariates[rows], selection.treatment[rows], policy, design=design)
    members = {label: flags[rows] for label, flags in groups.items()}
    return AnalysisData(rows=rows, problem=problem, outcome=outcome, groups=members)


def subset(problem: Problem, members: Flags) -> Problem:
    """Some rows as a study of their own."""
    rows = np.flatnonzero(members)
    policy, design = problem.policy.for_rows(rows), problem.design.for_rows(rows)
    return Problem(problem.covariates[rows], problem.treatment[rows], policy, design=design)


def _groups(selection: Selection, roles: Roles) -> dict[str, Flags]:
    groups = {ALL: np.ones(len(selection.outcome), dtype=bool)}
    if selection.groups is not None:
        labels = np.unique(selection.groups).tolist()
        for label in sorted(labels, key=lambda text: np.nan_to_num(as_number(text), nan=np.inf)):
            groups[f"{roles.by}={ALL}" if label == ALL else label] = selection.groups == label
    return groups


def _chosen_policy(policy: Any, roles: Roles, selection: Selection) -> Policy:
    table = selection.table
    if policy is None:
        return ShiftedColumn(numeric_column(table, roles.shifted))
    if not isinstance(policy, Mapping):
        return policy_for_selection(policy, selection)
    if (name := policy_column(policy)) is not None:
        role = selection.columns.set_index("column")["role"][find_column(table, name)]
        if role != "covariate":
            raise InputError(
                f"The policy depends on {name!r}, so that column must be one of the covariates."
            )
    return policy_from_settings(policy, table)
