"""Methods, processes and learners: from a config with a `_target_` to the object."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from inspect import Parameter
from typing import Any

from ...dgp.errors import InputError, suggestion

_HYDRA_KEYS = ("_target_", "_partial_", "_args_", "_convert_")


def locate(target: Any) -> Any:
    """What a `_target_` names. From Python it may be the object itself."""
    if not isinstance(target, str):
        return target
    parts = target.split(".")
    if len(parts) < 2 or not all(parts):
        raise InputError(f"_target_ must be MODULE.NAME, such as mine.MyWeights; got {target!r}.")
    found = _import(parts[0], target)
    for index, part in enumerate(parts[1:], 2):
        if not hasattr(found, part) and hasattr(found, "__path__") and index < len(parts):
            _import(".".join(parts[:index]), target)
        if not hasattr(found, part):
            place = getattr(found, "__file__", None) or ".".join(parts[: index - 1])
            raise InputError(
                f"_target_ is {target}, but {place} has no {part!r}.{suggestion(part, dir(found))}"
            )
        found = getattr(found, part)
    return found


def _import(module: str, target: str) -> Any:
    try:
        return import_module(module)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise InputError(
                f"_target_ is {target}, but there is no module {module!r}. Install it, or put "
                f"{module.replace('.', '/')}.py in the folder that --config-dir names."
            ) from None
        raise InputError(f"importing {module} raised {explain(error)}") from error


def explain(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    place, trace = "", error.__traceback__
    while trace is not None and not isinstance(error, SyntaxError):
        place = f" ({trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Any error inside is a mistake in `subject`'s config or code."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
    except Exception as error:
        raise InputError(f"{subject}: {explain(error)}") from error


def _parameters(target: Any) -> list[Parameter]:
    if dataclasses.is_dataclass(target) and not isinstance(target, type):
        target = type(target)
    elif not (inspect.isclass(target) or inspect.isroutine(target) or isinstance(target, partial)):
        return []
    try:
        return list(inspect.signature(target).parameters.values())
    except ValueError:
        return [Parameter("settings", Parameter.VAR_KEYWORD)]


def accepted_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that the config's target names, each with its present value."""
    named = {
        parameter.name: parameter.default
        for parameter in _parameters(locate(config["_target_"]))
        if parameter.kind in (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
    }
    return named | {key: value for key, value in config.items() if key not in _HYDRA_KEYS}


def build(config: Any, *, call_functions: bool = True) -> Any:
    """Hydra's `instantiate`, but it names a misspelt setting and leaves live objects alone."""
    if isinstance(config, list):
        return [build(item) for item in config]
    if not isinstance(config, Mapping):
        return config
    settings = {key: build(value) for key, value in config.items() if key not in _HYDRA_KEYS}
    if "_target_" not in config:
        return settings
    target = locate(config["_target_"])
    _require_known(settings, target)
    arguments = build(config.get("_args_", []))
    is_function = inspect.isroutine(target) or isinstance(target, partial)
    if config.get("_partial_") or (is_function and not call_functions):
        return partial(target, *arguments, **settings) if settings or arguments else target
    if is_function or inspect.isclass(target):
        return target(*arguments, **settings)
    return dataclasses.replace(target, **settings) if settings else target


def _require_known(settings: Mapping[str, Any], target: Callable[..., Any]) -> None:
    parameters = _parameters(target)
    if any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters):
        return
    known = [parameter.name for parameter in parameters]
    for key in settings:
        if key not in known:
            name = getattr(target, "__name__", type(target).__name__)
            raise InputError(
                f"{name} has no setting {key!r}; it takes {', '.join(known) or 'none'}."
                + suggestion(key, known)
            )


def with_setting(config: Any, path: list[str], value: Any) -> dict[str, Any]:
    """A copy of `config` with one nested value replaced."""
    head, *rest = path
    if not isinstance(config, Mapping):
        raise InputError(f"{head!r} cannot be set inside {config!r}, which has no settings.")
    if rest:
        return {**config, head: with_setting(config.get(head) or {}, rest, value)}
    if head == "_target_" and value != config.get("_target_"):
        return {"_target_": value}  # The old settings belonged to the old class.
    return {**config, head: value}


def present_value(config: Any, path: list[str]) -> Any:
    """What the setting at `path` is now, in the config or by default; None if unknown."""
    for name in path:
        if not isinstance(config, Mapping):
            return None
        config = (accepted_settings(config) if "_target_" in config else config).get(name)
    return config
