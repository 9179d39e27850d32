"""From a config with a `_target_` to the object."""

import dataclasses
import inspect
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from inspect import Parameter
from typing import Any

from hydra.utils import get_object

from ...dgp.errors import InputError, suggestion
from ..store.defaults import LIVE
from ..store.dotted import ABSENT

_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
_HYDRA_KEYS = ("_target_", "_partial_", "_args_", "_convert_", "_about_")


def build(config: Any, *, call_functions: bool = True) -> Any:
    """The object that `config` describes. A plain function may be a method, and stay uncalled.

    Hydra finds the target. Its `instantiate` cannot make the call: it takes a live dataclass apart
    as if it were a config, and looks a live class up again by a name that may not be importable.
    """
    if isinstance(config, list):
        return [build(item) for item in config]
    if not isinstance(config, Mapping):
        return config
    if LIVE in config:
        return locate(config)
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
        _require_complete(settings, arguments, target)
        return target(*arguments, **settings)
    return dataclasses.replace(target, **settings) if settings else target


def _require_known(settings: Mapping[str, Any], target: Any) -> None:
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


def _require_complete(settings: Mapping[str, Any], arguments: list[Any], target: Any) -> None:
    missing = [
        parameter.name
        for parameter in _parameters(target)[len(arguments) :]
        if parameter.kind in _NAMED and parameter.default is Parameter.empty
        if parameter.name not in settings
    ]
    if missing:
        raise InputError(f"its config needs {' and '.join(f'`{key}:`' for key in missing)}.")


def accepted_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that the config's target names, each with its present value."""
    named = {
        parameter.name: parameter.default
        for parameter in _parameters(locate(config["_target_"]))
        if parameter.kind in _NAMED
    }
    return named | {key: value for key, value in config.items() if key not in _HYDRA_KEYS}


def default_of(config: Mapping[str, Any], path: str) -> Any:
    """The plain value that a setting has if no config sets it, or `ABSENT`."""
    head, _, rest = path.partition(".")
    if rest:
        return default_of(config[head], rest) if isinstance(config.get(head), Mapping) else ABSENT
    target = locate(config.get("_target_"))
    if dataclasses.is_dataclass(target) and not isinstance(target, type):
        value = getattr(target, head, ABSENT)
    else:
        value = accepted_settings({"_target_": target}).get(head, ABSENT)
    return value if isinstance(value, str | int | float | list | tuple | None) else ABSENT


def _parameters(target: Any) -> list[Parameter]:
    if dataclasses.is_dataclass(target) and not isinstance(target, type):
        target = type(target)
    elif not (inspect.isclass(target) or inspect.isroutine(target) or isinstance(target, partial)):
        return []
    try:
        return list(inspect.signature(target).parameters.values())
    except ValueError:
        return [Parameter("settings", Parameter.VAR_KEYWORD)]


def locate(target: Any) -> Any:
    """What a `_target_` names. From Python it may be the object itself."""
    if isinstance(target, Mapping) and LIVE in target:
        raise InputError(f"{target[LIVE]} was an object in a Python script. Repeat it from there.")
    if not isinstance(target, str):
        return target
    if "." not in target or not all(target.split(".")):
        raise InputError(f"_target_ must be MODULE.NAME, such as mine.MyWeights; got {target!r}.")
    log = logging.getLogger(get_object.__module__)
    was_disabled, log.disabled = log.disabled, True  # Hydra also logs what it raises.
    try:
        return get_object(target)
    except ImportError as error:
        cause = error.__cause__ or error
        raise InputError(_why_not_found(target, cause)) from cause
    finally:
        log.disabled = was_disabled


def _why_not_found(target: str, cause: BaseException) -> str:
    parent, _, name = target.rpartition(".")
    module = cause.name if isinstance(cause, ModuleNotFoundError) else None
    if module and target.startswith(f"{module}."):
        return (
            f"_target_ is {target}, but there is no module {module!r}. Install it, or put "
            f"{module.replace('.', '/')}.py in the folder that --config-dir names."
        )
    if module == target or (isinstance(cause, AttributeError) and cause.name == name):
        owner = getattr(cause, "obj", sys.modules.get(parent))
        place = getattr(owner, "__file__", None) or parent
        return f"_target_ is {target}, but {place} has no {name!r}.{suggestion(name, dir(owner))}"
    return f"importing {parent} raised {_in_one_line(cause)}"


@contextmanager
def errors_in(subject: object) -> Iterator[None]:
    """Any error inside is a mistake in `subject`'s config or code."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
    except Exception as error:
        raise InputError(f"{subject}: {_in_one_line(error)}") from error


def _in_one_line(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    place, trace = "", error.__traceback__
    while trace is not None and not isinstance(error, SyntaxError):
        place = f" ({trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"
