"""What is to be analysed and how, checked before any fit."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...dgp.errors import InputError, NotApplicable
from .. import contract
from ..geometry.limits import require_size
from ..inference.fits import FitSettings
from ..problem import Problem
from .arms import AnalysisArm, AnalysisArms
from .data_sets import AnalysisData
from .sensitivity import Confounding
from .table.columns import find_column
from .table.roles import Roles, Selection


@dataclass(frozen=True, kw_only=True, eq=False)
class Specification:
    """`index` labels the input's rows. There are several `data_sets` if they are imputations."""

    index: pd.Index
    roles: Roles
    selection: Selection
    data_sets: tuple[AnalysisData, ...]
    scales: tuple[float, ...]
    arms: AnalysisArms
    interval: str
    fit_settings: FitSettings
    confounding: Confounding | None
    test_level: float
    permutations: int | None
    seed: int

    def column(self, name: Hashable) -> str:
        """A column's name as the table spells it."""
        return str(find_column(self.selection.table, name))

    @cached_property
    def treatment(self) -> str:
        return self.column(self.roles.treatment)

    @cached_property
    def outcome(self) -> str:
        return self.column(self.roles.outcome)

    @property
    def problem(self) -> Problem:
        """The first data set's, which stands for all where only the size or design matters."""
        return self.data_sets[0].problem

    @property
    def groups(self) -> list[str]:
        return list(self.data_sets[0].groups)

    @cached_property
    def is_binary(self) -> bool:
        outcome = self.selection.outcome
        return bool(np.isin(outcome[~np.isnan(outcome)], (0, 1)).all())

    @property
    def main_scale(self) -> float:
        """The scale that summaries speak of: the policy as given, or else the largest."""
        return 1.0 if 1.0 in self.scales else self.scales[-1]

    def is_tested(self, arm: AnalysisArm) -> bool:
        return self.permutations is not None and arm.has_testable_weights


def refuse_unsuited_methods(spec: Specification) -> None:
    """Only the tabled methods are refused here. If the answer's declines, they still run."""
    methods = spec.arms.by_method.values()
    for data in spec.data_sets:
        if spec.arms.energy or any(map(spec.is_tested, methods)):
            _require_size(data.problem, spec)
        for scale in spec.scales:
            problem = data.problem.with_policy(data.problem.policy.scaled(scale))
            for arm in methods:
                try:
                    contract.require_applicable(arm.method, problem)
                except NotApplicable as refusal:
                    ignores = set(problem.design.features) - {*contract.design_features(arm.method)}
                    where = "" if ignores or scale == 1 else f" at scale {scale:g}"
                    raise NotApplicable(f"{arm.name} cannot be used{where}: {refusal}.") from None


def _require_size(problem: Problem, spec: Specification) -> None:
    try:
        require_size(*problem.observed.shape)
    except InputError as error:
        without = ", without --confounding" if spec.confounding else ""
        raise InputError(f"{error} Or use --methods adaptive{without}.") from None
