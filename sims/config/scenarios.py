"""The grid's processes, each along those of the grid's axes that it has."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import cloudpickle

from ...dgp.checks import check_dgp
from ...dgp.errors import InputError
from ...dgp.process import Process, draw_sample
from ...methods.seeds import Seeds
from ..store.records import GRID_KEYS, NO_VALUE
from .components import blaming, build, locate
from .routing import Component

_COLUMNS_IN_USE = (*GRID_KEYS, "reading", "rep", "reps", "method", "status", "reason", "truth")


@dataclass(frozen=True)
class BuiltProcess:
    """A process with its scenario keys, all but `n` and `reading`, and the config behind it."""

    keys: dict[str, Any]
    config: dict[str, Any]
    process: Process

    @property
    def law(self) -> str:
        return str(getattr(self.process, "treatment_law", self.keys["dgp"]))

    def weighting_inputs(self) -> tuple[bytes, str]:
        """What weights depend on, besides the covariates and the treatment."""
        density = getattr(self.process, "density", None)
        with blaming(f"dgp {self.keys['dgp']}"):
            return cloudpickle.dumps(self.process.policy), getattr(density, "__qualname__", "")


def processes_of(
    component: Component,
    config: dict[str, Any],
    designs: dict[str, dict[str, Any]],
    given: Collection[str],
    notes: list[str],
) -> Iterator[BuiltProcess]:
    """`given` holds the keys that the user set, which outrank the process's own YAML."""
    axes = {
        axis: config[axis]
        for axis in ("treatment", "p")
        if axis in component.accepted and (axis in given or not _has_own(component, axis))
    }
    fitting = _designs_of(component, designs, given)
    for (design, parameters), *values in product(
        (fitting or {NO_VALUE: {}}).items(), *axes.values()
    ):
        base = {**component.config, **parameters, **dict(zip(axes, values, strict=True))}
        with blaming(str(component)):
            for swept, variant in component.variants(base):
                process = build(variant)
                keys = {"dgp": component.name, "design": design, **_checked_keys(process)}
                swept = {f"dgp.{k}" if k in _COLUMNS_IN_USE else k: v for k, v in swept.items()}
                yield BuiltProcess(keys | swept, variant, process)
    for axis in ("design", "treatment", "p"):
        if axis in given and not (fitting if axis == "design" else axis in axes):
            notes.append(f"{component} has no {axis} to choose, so runs with {axis}={keys[axis]}.")


def _has_own(component: Component, axis: str) -> bool:
    is_instance = not callable(locate(component.config["_target_"]))
    return axis in component.config or is_instance


def _designs_of(
    component: Component, designs: dict[str, dict[str, Any]], given: Collection[str]
) -> dict[str, dict[str, Any]]:
    # A user's parameter that happens to be called `intercept` must not get the default design's.
    target = locate(component.config["_target_"])
    is_meant = "design" in given or (callable(target) and hasattr(target, "treatment_law"))
    return {
        name: parameters
        for name, parameters in designs.items()
        if is_meant and parameters.keys() <= component.accepted.keys()
    }


def _checked_keys(process: Process) -> dict[str, Any]:
    """Check the process, and say which treatment and how many covariates it draws."""
    if type(process).__module__.startswith("mtpbench."):
        getattr(process, "validate", lambda: None)()
    else:
        check_dgp(process)
    treatment = getattr(process, "treatment", "continuous")
    if not isinstance(treatment, str):
        raise InputError(f"treatment must be continuous, discrete or ordinal; got {treatment!r}.")
    seeds = Seeds("shape")
    sample = draw_sample(process, 20, seeds.rng("units"), seeds.rng("outcome"))
    return {"treatment": treatment, "p": sample.covariates.shape[1]}
