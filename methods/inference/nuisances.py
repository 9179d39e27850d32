"""The fits that recipes need, on the sample and on its resamples, each made only once."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...dgp.arrays import Floats
from ..estimators.outcomes import FoldPredictions, OutcomeFit, outcome_learner
from ..estimators.recipe import FitData, Need, Nuisance, OutcomePredictions
from ..learners import OutcomeModel
from ..problem import Problem
from ..seeds import Seeds
from .attempts import Attempt, Cache, Identity, attempt, attempt_or_failure, watched_attempt
from .bootstrap import Resampling

NO_OUTCOME = np.empty(0)


@dataclass(frozen=True, eq=False)
class FitTask:
    """A method and an outcome. Their names seed the fits."""

    name: str
    method: Any
    outcome_name: str
    outcome: Floats
    estimand: str | None = None


class Nuisances:
    """For one data set under one policy. `model` and `folds` are the run's, for the outcome."""

    def __init__(
        self,
        problem: Problem,
        seeds: Seeds,
        resampling: Resampling,
        model: OutcomeModel,
        folds: int,
    ) -> None:
        self._seeds, self._resampling, self._model, self._folds = seeds, resampling, model, folds
        self._all_policies = Cache()
        self._shifted_treatments: list[Floats] = []
        self._adopt(problem)

    def _adopt(self, problem: Problem) -> None:
        self._problem, self._this_policy = problem, Cache()
        self._policy = len(self._shifted_treatments)
        self._shifted_treatments.append(problem.shifted_treatment)

    def for_problem(self, problem: Problem) -> "Nuisances":
        """For the same units under another policy."""
        other = copy.copy(self)
        other._adopt(problem)
        return other

    def data(
        self, task: FitTask, sees_outcome: bool = True, resample: int | None = None
    ) -> FitData:
        seeds, outcome = self._seeds.child("method", task.name), NO_OUTCOME
        if sees_outcome:
            seeds, outcome = seeds.child(task.outcome_name), task.outcome
        counts = self._problem.counts
        if resample is not None:
            seeds, counts = seeds.child("resample", resample), self._resampling.counts[resample]
        return FitData(self._problem, outcome, counts, seeds, self._resampling.fold, task.estimand)

    def require_possible(self, need: Need, task: FitTask) -> None:
        """Refuse an outcome that cannot be modelled, before any time is spent on other fits."""
        if isinstance(need, OutcomePredictions):
            model, folds = self._outcome_settings(need)
            outcome_learner(model, self._problem, task.outcome, folds)

    def fit(self, need: Need, task: FitTask) -> Attempt[Any]:
        if isinstance(need, OutcomePredictions):
            key = self._outcome_key(need, task)
            return self._this_policy.once(key, lambda: self._predictions(need, task))
        cache, key = self._place(need, task)
        return cache.once(
            key, lambda: watched_attempt(need.fit, self.data(task, need.sees_outcome))
        )

    def refits(self, need: Need, task: FitTask) -> list[Attempt[Any]]:
        if isinstance(need, OutcomePredictions):
            return self._resampled_predictions(need, task)
        cache, key = self._place(need, task)
        return cache.once((key, "refits"), lambda: self._refit(need, task))

    def _place(self, need: Nuisance, task: FitTask) -> tuple[Cache, object]:
        outcome = (task.outcome_name, task.outcome.tobytes()) if need.sees_outcome else None
        cache = self._this_policy if need.sees_policy else self._all_policies
        estimand = task.estimand if need.sees_outcome and need.sees_policy else None
        return cache, (task.name, Identity(task.method), need.name, outcome, estimand)

    def _refit(self, need: Nuisance, task: FitTask) -> list[Attempt[Any]]:
        counts = self._resampling.counts
        if need.refit_all is None:
            resamples = (self.data(task, need.sees_outcome, k) for k in range(len(counts)))
            return [attempt_or_failure(need.refit or need.fit, data) for data in resamples]
        together = attempt(need.refit_all, self.data(task, need.sees_outcome), counts)
        seconds = together.seconds / len(counts)
        failed = Attempt(np.nan, seconds, failure="FitError: The weights did not converge.")
        return [
            Attempt(row, seconds, together.warnings) if np.isfinite(row).all() else failed
            for row in together.value
        ]

    def _outcome_settings(self, need: OutcomePredictions) -> tuple[OutcomeModel, int]:
        return need.model or self._model, need.folds or self._folds

    def _outcome_key(self, need: OutcomePredictions, task: FitTask) -> object:
        model, folds = self._outcome_settings(need)
        return task.outcome_name, task.outcome.tobytes(), Identity(model), folds

    def _fit_outcome(
        self, need: OutcomePredictions, task: FitTask, counts: Floats, *purpose: str | int
    ) -> OutcomeFit:
        model, folds = self._outcome_settings(need)
        learner = outcome_learner(model, self._problem, task.outcome, folds)
        seed = self._seeds.integer("outcome", task.outcome_name, *purpose)
        fold = self._resampling.fold(folds)
        return OutcomeFit(learner, self._problem, task.outcome, counts=counts, fold=fold, seed=seed)

    def _predictions(self, need: OutcomePredictions, task: FitTask) -> Attempt[FoldPredictions]:
        model = self._all_policies.once(
            self._outcome_key(need, task),
            lambda: watched_attempt(self._fit_outcome, need, task, self._problem.counts),
        )
        return _with_predictions(model, model.value.predict(self._problem.shifted))

    def _resampled_predictions(self, need: OutcomePredictions, task: FitTask) -> list[Attempt[Any]]:
        """A hundred fitted models may be large, so each predicts for every policy, and goes."""
        known: dict[int, list[Attempt[Any]]]
        known = self._all_policies.once((self._outcome_key(need, task), "refits"), dict)
        if self._policy in known:
            return known[self._policy]
        waiting = [k for k in range(len(self._shifted_treatments)) if k not in known]
        rows = self._problem.observed.copy()

        def predict(number: int, counts: Floats) -> dict[int, FoldPredictions]:
            model, by_policy = self._fit_outcome(need, task, counts, "resample", number), {}
            for k in waiting:
                rows[:, -1] = self._shifted_treatments[k]
                by_policy[k] = model.predict(rows)
            return by_policy

        fits = [attempt_or_failure(predict, *each) for each in enumerate(self._resampling.counts)]
        for k in waiting:
            known[k] = [
                fit if fit.failure else _with_predictions(fit, fit.value[k]) for fit in fits
            ]
        return known[self._policy]


def _with_predictions(fit: Attempt[Any], predictions: FoldPredictions) -> Attempt[FoldPredictions]:
    return replace(fit, value=predictions, degenerate=fit.degenerate or predictions.degenerate)
