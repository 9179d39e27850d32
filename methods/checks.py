"""The contract test for methods."""

import copy
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from ..dgp.arrays import Floats
from ..dgp.equations import Equations
from ..dgp.errors import InputError, NotApplicable
from ..dgp.overlapping import Linear
from ..dgp.paper import Sim1
from ..dgp.process import Process, draw_sample
from . import contract
from .design import CLUSTERS, MISSING_OUTCOMES, SAMPLE_WEIGHTS
from .estimators.outcomes import known_outcomes
from .estimators.weighted import call_weighting
from .estimators.whole import call_estimator
from .problem import FitError, Problem
from .simulated import simulated_problem

_DESIGN_FIELDS = {
    CLUSTERS: "clusters",
    SAMPLE_WEIGHTS: "sample_weights",
    MISSING_OUTCOMES: "has_outcome",
}


def check_method(method: Any, *, process: Process | None = None, n: int = 120) -> None:
    """Check that a study could trust a method.

    It must give valid answers, repeat them from a seed, keep nothing from earlier data, leave its
    inputs alone and survive pickling. It must make use of each feature in its `design_features`.

    Parameters
    ----------
    method : object or callable
        A weighting, which has `weights(problem, rng)` or is such a function, or a whole estimator,
        which has `estimate(problem, outcome, rng)`.
    process : object, optional
        The source of the trial data. By default the method is tried on a continuous and on a count
        treatment, and with each feature that it declares. It may decline some of these.
    n : int, default 120
        The size of the trial samples.

    Raises
    ------
    InputError
        Says what to change.

    Examples
    --------
    >>> check_method(lambda problem, rng: 1 + problem.treatment**2)
    """
    name = getattr(method, "__name__", type(method).__name__)
    contract.validate(method)
    refusals = []
    method = contract.as_method(method)
    processes = _trial_processes(method) if process is None else [process]
    for source in processes:
        try:
            _check_on(name, method, source, n)
        except NotApplicable as refusal:
            refusals.append(str(refusal))
        except FitError as error:
            raise InputError(f"{name} failed on {type(source).__name__}: {error}") from error
        except ValueError as error:
            if "read-only" not in str(error):
                raise
            raise InputError(f"{name} writes to its inputs; work on a copy of them.") from error
    if len(refusals) == len(processes):
        raise InputError(
            f"{name} declined all the trial data ({refusals[0]}); pass a process that it accepts."
        )


def _check_on(name: str, method: Any, process: Process, n: int) -> None:
    def data(seed: int) -> tuple[Problem, Floats]:
        sample = draw_sample(process, n, *np.random.default_rng(seed).spawn(2))
        problem = simulated_problem(process, sample)
        return problem, known_outcomes(problem, sample.outcome)

    def answer(fitted: Any, problem: Problem, outcome: Floats) -> Floats:
        """The weights; or else the estimate, and any standard errors that the method gives."""
        if contract.offers(fitted, "for_process"):
            fitted = fitted.for_process(process)
        contract.require_applicable(fitted, problem)
        inputs = (problem.covariates, problem.treatment, problem.observed, problem.shifted, outcome)
        before = [array.copy() for array in inputs]
        rng = np.random.default_rng(0)
        if contract.is_weighting(fitted):
            found = call_weighting(fitted, problem, rng)
        else:
            estimate = call_estimator(fitted, problem, outcome, rng)
            numbers = estimate.value, estimate.se, estimate.difference_se
            found = np.array([number for number in numbers if number is not None])
        if not all(map(np.array_equal, before, inputs)):
            raise InputError(f"{name} writes to its inputs; work on a copy of them.")
        return found

    try:
        fresh = cloudpickle.loads(cloudpickle.dumps(method))
    except Exception as error:
        raise InputError(f"{name} cannot be pickled, so workers cannot get it: {error}") from error
    first = answer(method, *data(1))
    if not np.array_equal(first, answer(method, *data(1))):
        raise InputError(f"{name} gave two answers from one seed; draw only from the given `rng`.")
    if not np.array_equal(answer(fresh, *data(2)), answer(method, *data(2))):
        raise InputError(
            f"{name} answers differently after it has seen other data; keep nothing between calls."
        )

    problem, outcome = data(1)
    for feature in problem.design.features:
        # A study allows for clusters itself, in the intervals that it makes from influence values.
        if feature == CLUSTERS and (contract.is_weighting(method) or len(first) == 1):
            continue
        without = copy.copy(problem)
        without.design = replace(problem.design, **{_DESIGN_FIELDS[feature]: None})
        if np.array_equal(first, answer(method, without, outcome)):
            raise InputError(
                f"{name} lists {feature} in design_features, but answers the same without them; "
                f"use problem.design.{_DESIGN_FIELDS[feature]}."
            )


def _trial_processes(method: Any) -> list[Any]:
    """Two plain ones, and one for each feature that the method declares."""
    variables = {
        "clinic": "normal(0, 1)",
        "x": "correlated_normals(2, 0)",
        "dose": "normal(x[1] / 2, 1)",
        "y": "normal(sum(x) + dose + clinic, 1)",
    }
    roles: dict[str, Any] = {
        "treatment": "dose",
        "outcome": "y",
        "policy": "dose + 0.5",
        "hidden": ["clinic"],
    }
    designs: dict[str, dict[str, Any]] = {
        CLUSTERS: {"clusters": {"size": 4, "shared": ["clinic"]}},
        SAMPLE_WEIGHTS: {"sampling": "0.2 + 0.6 * (x[1] > 0)"},
        MISSING_OUTCOMES: {"observed": {"y": "bernoulli(expit(1 + x[1]))"}},
    }
    declared = [designs[name] for name in contract.design_features(method) if name in designs]
    designed = [Equations(variables=variables, **(design | roles)) for design in declared]
    return [Linear(), Sim1(treatment="discrete"), *designed]
