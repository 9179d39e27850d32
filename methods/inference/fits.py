"""Estimates and intervals for one data set, by following each method's recipe."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...dgp.arrays import Flags, Floats
from ...dgp.errors import InputError, NotApplicable, require_choice, require_integer, require_number
from ...dgp.policies import Policy, Shift
from .. import contract
from ..estimators.outcomes import LASSO_OUTCOME, known_outcomes
from ..estimators.recipe import DetailedEstimate, Estimate, FitData, OutcomePredictions, Recipe
from ..estimators.weighted import SAMPLE_MEAN
from ..interval_names import NO_INTERVAL
from ..learners.outcome import OutcomeModel, Predictions, require_outcome_model
from ..problem import FitError, Problem
from ..seeds import Seeds
from .attempts import Attempt, Cache, Identity, attempt, attempt_or_failure, in_sequence
from .bootstrap import Resampling
from .intervals import (
    IntervalEstimate,
    Spread,
    bootstrap_spread,
    influence_spread,
    multiplier_spread,
    result_of,
)
from .nuisances import NO_OUTCOME, FitTask, Nuisances


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """`outcome` is the lasso unless given. With `outcome_folds` above 1 it is cross-fitted."""

    outcome: OutcomeModel | None = None
    outcome_folds: int = 1
    resamples: int = 100
    multiplier_draws: int = 2000
    level: float = 0.95

    def validate(self) -> None:
        if self.outcome is not None:
            require_outcome_model("outcome", self.outcome)
        require_integer("outcome_folds", self.outcome_folds, at_least=1, at_most=50_000)
        require_integer("resamples", self.resamples, at_least=2, at_most=100_000)
        require_integer("multiplier_draws", self.multiplier_draws, at_least=2, at_most=1_000_000)
        require_number("level", self.level, above=0, below=1)


@dataclass(frozen=True)
class FittedWeights:
    values: Floats
    warnings: tuple[str, ...]


class Fits:
    """A method's `name` seeds it. Raises `NotApplicable` where a method declines."""

    def __init__(self, problem: Problem, seeds: Seeds, settings: FitSettings | None = None) -> None:
        self.settings = settings = settings or FitSettings()
        settings.validate()
        self.problem, self._checked = problem, Cache()
        self._resampling = Resampling(problem, seeds, settings.resamples, settings.multiplier_draws)
        model = settings.outcome or LASSO_OUTCOME
        self._nuisances = Nuisances(problem, seeds, self._resampling, model, settings.outcome_folds)
        # Where outcomes are missing, the observed mean must be estimated too.
        self._unshifted: Fits | None = None
        if problem.design.has_outcome is not None:
            self._unshifted = self.with_policy(Shift(0))

    def with_policy(self, policy: Policy) -> "Fits":
        """Fits under another policy, with the same seeds, resamples and outcome models.

        Make all of these before asking for a bootstrap, so that one pass of refits serves them all.
        """
        return self._for(self.problem.with_policy(policy))

    def with_subgroup(self, rows: Flags) -> "Fits":
        """Fits for the effect in some rows, by a method with `SUBGROUPS` among its features."""
        problem = copy.copy(self.problem)
        problem.design = replace(problem.design, subgroup=rows)
        other = self._for(problem)
        other._unshifted = self._unshifted and self._unshifted.with_subgroup(rows)
        return other

    def _for(self, problem: Problem) -> "Fits":
        other = copy.copy(self)
        other.problem, other._checked = problem, Cache()
        other._nuisances = self._nuisances.for_problem(problem)
        return other

    def weights(
        self, name: str, method: Any, outcome_name: str = "", outcome: ArrayLike | None = None
    ) -> FittedWeights:
        """The weights that the method shows. Only those that see the outcome need it."""
        recipe = next(iter(contract.recipes_of(method).values()))
        if recipe.weights is None:
            raise NotApplicable(f"{name} is a whole estimator, and gives no weights")
        self._require_usable(method)
        if self.problem.needs_no_fit:
            return FittedWeights(self.problem.design.target_weights(np.ones(self.problem.n)), ())
        source = recipe.needs[0]
        if outcome is None and not getattr(source, "sees_outcome", True):
            task = FitTask(name, method, outcome_name, NO_OUTCOME)
        elif outcome is None:
            raise NotApplicable(f"the weights of {name} depend on the outcome")
        else:
            task = self._task(name, method, outcome_name, outcome)
        fit = self._nuisances.fit(source, task)
        return FittedWeights(recipe.weights(self._nuisances.data(task), fit.value), fit.warnings)

    def outcome_predictions(self, outcome_name: str, outcome: ArrayLike) -> Predictions:
        task = self._task("", None, outcome_name, outcome)
        return self._nuisances.fit(OutcomePredictions(), task).value

    def result(
        self,
        name: str,
        method: Any,
        outcome_name: str,
        outcome: ArrayLike,
        estimator: str,
        interval: str,
        estimand: str | None = None,
    ) -> IntervalEstimate:
        """With an `estimand`, a method that gives one at a time is asked for that one only."""
        recipes = contract.recipes_of(method)
        require_choice(f"The estimator for {name}", estimator, recipes)
        intervals = (*recipes[estimator].intervals, NO_INTERVAL)
        require_choice(f"The interval for the {estimator} estimator", interval, intervals)
        if interval != NO_INTERVAL and self.problem.n < 2:
            raise InputError("An interval needs at least 2 rows.")
        degrees_of_freedom = self.problem.design.degrees_of_freedom
        if interval != NO_INTERVAL and degrees_of_freedom < 1:
            within = "" if self.problem.design.strata is None else " in each stratum"
            raise FitError(f"There is only one cluster{within}, and an interval needs at least 2.")
        if interval == "bootstrap" and self.problem.design.strata is not None:
            raise NotApplicable(
                "the bootstrap does not allow for strata; use the influence interval"
            )
        self._require_usable(method)
        task = replace(self._task(name, method, outcome_name, outcome), estimand=estimand)
        recipe = SAMPLE_MEAN if self.problem.needs_no_fit else recipes[estimator]

        point = self._estimate(recipe, task)
        if isinstance(point.value, DetailedEstimate):
            observed = point.value.observed
        else:
            observed = self._observed(recipe, task)
        resamples = self._bootstrap(recipe, task) if interval == "bootstrap" else []
        # Methods share the multipliers, and each is charged for drawing them.
        drawn = [self._resampling.multipliers()] if interval == "multiplier" else []
        spread = attempt(self._spread, recipe, task, interval, point.value, observed, resamples)
        spread = in_sequence([*drawn, spread])
        level = self.settings.level
        return result_of(point, spread, resamples, observed.value, level, degrees_of_freedom)

    def _observed(self, recipe: Recipe, task: FitTask) -> Estimate:
        if self._unshifted is None:
            return SAMPLE_MEAN.estimate(self._nuisances.data(task))
        return self._unshifted._estimate(recipe, task).value

    def _resampled_observed(self, recipe: Recipe, task: FitTask) -> Floats:
        if self._unshifted is not None:
            return np.array([mean.value for mean in self._unshifted._bootstrap(recipe, task)])
        counts = self._resampling.counts
        weights = counts * self.problem.design.target_weights(counts)
        return np.array([row @ task.outcome for row in weights]) / self.problem.n

    def _estimate(self, recipe: Recipe, task: FitTask) -> Attempt[Estimate]:
        for need in recipe.needs:
            self._nuisances.require_possible(need, task)
        fits = [self._nuisances.fit(need, task) for need in recipe.needs]
        point = attempt(recipe.estimate, self._nuisances.data(task), *(fit.value for fit in fits))
        if not np.isfinite(point.value.value):
            raise FitError(f"The estimate is {point.value.value}. Look for extreme values.")
        return in_sequence([*fits, point])

    def _bootstrap(self, recipe: Recipe, task: FitTask) -> list[Attempt[float]]:
        def combine(data: FitData, fits: list[Attempt[Any]]) -> float:
            value = recipe.resampled(data, *(fit.value for fit in fits))
            if not np.isfinite(value):
                raise FitError("The estimate is not finite.")
            return value

        refits = [self._nuisances.refits(need, task) for need in recipe.needs]
        resamples = []
        for number in range(self.settings.resamples):
            steps = [by_resample[number] for by_resample in refits]
            if not any(step.failure for step in steps):
                data = self._nuisances.data(task, resample=number)
                steps = [*steps, attempt_or_failure(combine, data, steps)]
            resamples.append(in_sequence(steps))
        return resamples

    def _spread(
        self,
        recipe: Recipe,
        task: FitTask,
        interval: str,
        point: Estimate,
        observed: Estimate,
        resamples: list[Attempt[float]],
    ) -> Spread:
        design = self.problem.design
        if interval == NO_INTERVAL:
            return Spread()
        if interval == "bootstrap":
            return bootstrap_spread(resamples, self._resampled_observed(recipe, task))
        if interval == "multiplier" and point.influence is not None:
            return multiplier_spread(point, observed, design, self._resampling.multipliers().value)
        return influence_spread(point, observed, design)

    def _task(self, name: str, method: Any, outcome_name: str, outcome: ArrayLike) -> FitTask:
        return FitTask(name, method, outcome_name, known_outcomes(self.problem, outcome))

    def _require_usable(self, method: Any) -> None:
        def check() -> None:
            contract.validate(method)
            contract.require_applicable(method, self.problem)

        self._checked.once(Identity(method), check)
