"""The table behind a plasmode study, read and encoded as `analyze` does it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....dgp.arrays import Floats, Integers
from ....dgp.errors import InputError
from ....dgp.policies import Piece, Policy
from ....dgp.process import Sample
from ....methods.analysis.data_sets import data_sets
from ....methods.analysis.policy_settings import policy_column
from ....methods.analysis.table.roles import Roles, Selection, select_sample
from ...reading.files import read_table

# The settings of an analysis that a plasmode study takes, besides `policy`.
COLUMN_SETTINGS = (
    *("treatment", "outcome", "covariates", "categorical", "na_values"),
    *("complete_cases", "missing_covariates", "treatment_above", "treatment_at_most"),
)
_FEWEST_ROWS = 50
# So that every fold of the cross-validation sees a second value.
_FEWEST_UNLIKE = 5


@dataclass(frozen=True, eq=False)
class RealTable:
    sample: Sample
    policy: Policy
    selection: Selection


def read_real_table(
    file: str, file_options: Mapping[str, Any], analysis: Mapping[str, Any]
) -> RealTable:
    """`file_options` are for `read_table`. `analysis` has `policy` and `COLUMN_SETTINGS`."""
    roles = Roles(**{key: analysis[key] for key in COLUMN_SETTINGS if key in analysis})
    selection = select_sample(read_table(file, **file_options), roles)
    [data] = data_sets(selection, roles, analysis["policy"])
    problem, policy = data.problem, data.problem.policy
    if problem.n < _FEWEST_ROWS:
        raise InputError(
            f"a simulation is fitted to at least {_FEWEST_ROWS} rows; got {problem.n}."
        )
    if not problem.covariates.size:
        raise InputError("a simulation from a table needs a covariate. Name one with --covariates.")
    for name, values in ((roles.treatment, problem.treatment), (roles.outcome, data.outcome)):
        if (unlike := problem.n - np.unique(values, return_counts=True)[1].max()) < _FEWEST_UNLIKE:
            raise InputError(
                f"{name!r} differs from its commonest value in only {unlike} rows, and fitting a "
                f"model to it takes {_FEWEST_UNLIKE}."
            )
    if policy_column(analysis["policy"]) is not None:
        policy = _MatchedPolicy(policy, problem.covariates)
    return RealTable(Sample(problem.covariates, problem.treatment, data.outcome), policy, selection)


class _MatchedPolicy(Policy):
    """A policy that holds a shift for each row of the table, for units that copy those rows."""

    def __init__(self, policy: Policy, covariates: Floats) -> None:
        self._policy = policy
        self._row_of = {unit.tobytes(): row for row, unit in enumerate(covariates)}

    def _rows(self, covariates: Floats) -> Integers:
        return np.array([self._row_of[unit.tobytes()] for unit in covariates])

    def __call__(self, covariates: Floats, treatment: Floats) -> Floats:
        return self._policy.for_rows(self._rows(covariates))(covariates, treatment)

    def pieces(self, covariates: Floats) -> list[Piece] | None:
        return self._policy.for_rows(self._rows(covariates)).pieces(covariates)

    def describe(self) -> str:
        return self._policy.describe()
