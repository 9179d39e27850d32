"""The value of a setting that a manifest leaves out, as an older one does of a newer setting.

That is the setting's default. If a new setting's default changes a class's numbers, the class
declares the value that gives the old ones, and manifests then always spell the setting out:

    former_defaults: ClassVar[dict[str, Any]] = {"version": 1}
"""

import dataclasses
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

# Marks what came as a live Python object, which a manifest cannot rebuild.
LIVE = "_object_"
_PUBLIC = ("methods", "methods.learners", "methods.r", "dgp")


def has_objects(config: Any) -> bool:
    return f'"{LIVE}"' in json.dumps(config)


def default_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """Those defaults of the class or function behind `config` that are plain data."""
    target = _target(config)
    try:
        parameters = inspect.signature(target).parameters
    except (TypeError, ValueError):
        return {}
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    for field in dataclasses.fields(target) if dataclasses.is_dataclass(target) else ():
        if field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    plain = {}
    for name, value in defaults.items():
        with suppress(TypeError, ValueError):
            plain[name] = json.loads(json.dumps(value))
    return plain


def spelled_out(config: Any, *, stored: bool) -> Any:
    """`config` with each setting that has a former default: that if `stored`, or else today's."""
    if isinstance(config, list):
        return [spelled_out(item, stored=stored) for item in config]
    if not isinstance(config, Mapping):
        return config
    filled = {key: spelled_out(value, stored=stored) for key, value in config.items()}
    for key, former in _former_defaults(config).items():
        filled.setdefault(key, former if stored else default_settings(config)[key])
    return filled


def former_values(stored: Any, planned: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """By dotted name: the former defaults that `stored` has and `planned` does not."""
    if isinstance(stored, Mapping) and isinstance(planned, Mapping):
        if "_target_" in planned and stored.get("_target_") == planned["_target_"]:
            for key, former in _former_defaults(planned).items():
                if stored.get(key, former) == former != planned[key]:
                    yield f"{prefix}{key}", former
        for key in stored.keys() & planned.keys():
            yield from former_values(stored[key], planned[key], f"{prefix}{key}.")


def _former_defaults(config: Mapping[str, Any]) -> Mapping[str, Any]:
    return getattr(_target(config), "former_defaults", {})


def _target(config: Mapping[str, Any]) -> Any:
    """A folder from elsewhere must not get to run other code, so only ours is imported."""
    if isinstance(path := config.get("_target_"), str):
        module, _, name = path.rpartition(".")
        if module.startswith("mtpbench."):
            with suppress(ImportError):
                import_module(module)
        return getattr(sys.modules.get(module), name, None)
    if isinstance(name := config.get(LIVE, ""), str) and name:
        found = (getattr(import_module(f"mtpbench.{module}"), name, None) for module in _PUBLIC)
        return next(filter(None, found), None)
    return None
