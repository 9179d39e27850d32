"""From a settings file, flags and key=value words to the arguments of `estimate`."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...dgp.errors import InputError, suggestion
from ...methods import estimate
from ...methods.analysis.arms import DEFAULT_ANSWER, DEFAULT_METHOD
from ..config.components import build_methods, build_outcome, route, select
from ..config.groups import SHIPPED, Groups
from ..config.interpolation import resolved
from ..config.settings import Setting, as_list, parse_overrides, read_settings
from ..config.targets import errors_in

KEYS = [name for name in inspect.signature(estimate).parameters if name != "data_frame"]


def read_analysis_file(name: str) -> dict[str, Any]:
    """A shipped analysis by name, or a file. Neither can name code."""
    shipped = {path.stem: path for path in (SHIPPED / "analysis").glob("*.yaml")}
    settings = resolved(read_settings(shipped.get(name, Path(name))))
    for key in settings.keys() - set(KEYS):
        raise InputError(
            f"{name} has an unknown key {key!r}.{suggestion(key, KEYS)} The keys are: "
            f"{', '.join(KEYS)}."
        )
    return settings


def arguments_of(given: Mapping[str, Any], words: Sequence[str], groups: Groups) -> dict[str, Any]:
    """Call it with the user's folder importable. Words that are no key go to the methods."""
    overrides = resolved(parse_overrides(words), within=given)
    if "outcome" in overrides:  # As in a study, this key names the model; the column has a flag.
        overrides["outcome_model"] = overrides.pop("outcome")
    arguments = {**given, **{key: value for key, value in overrides.items() if key in KEYS}}
    for role in ("treatment", "outcome"):
        if arguments.get(role) is None:
            raise InputError(f"name the {role}'s column with --{role}.")
    # The defaults are built here too, so that words such as penalty=10 reach them.
    if arguments.get("methods") is None:
        arguments["methods"] = str(DEFAULT_METHOD)
        arguments["answer"] = arguments.get("answer") or DEFAULT_ANSWER
    names, answer = as_list(arguments["methods"]), arguments.get("answer")
    for name in [*names, answer or "", arguments.get("outcome_model") or ""]:
        if not isinstance(name, str):
            raise InputError(
                f"methods, answer and outcome_model take names of configs; got {name!r}."
            )
    components = select("method", [*names, *filter(None, [answer])], groups, key="methods")
    for key, value in overrides.items():
        if key.rpartition(".")[2] == "scaling":
            raise InputError("scaling cannot be set: an analysis always standardises the columns.")
        if key not in KEYS:
            route(Setting(key, value, given=True), components, KEYS)
    variants = {}
    for component in components:
        with errors_in(component):
            variants[component.name] = {
                label: method for label, _, method in build_methods(component)
            }
    arguments["methods"] = {
        label: method for name in names for label, method in variants[name].items()
    }
    if answer:
        arguments["answer"] = next(iter(variants[answer])) if answer in names else variants[answer]
    if name := arguments.get("outcome_model"):
        config = groups.read("outcome", name)
        with errors_in("outcome"):
            arguments["outcome_model"] = build_outcome(config)
    return arguments
