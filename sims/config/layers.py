"""Each source of settings, from defaults to command line, as a flat list of dotted keys."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from ...dgp.errors import InputError

# Their values are mappings in their own right, not paths to other settings.
_WHOLE_VALUES = ("dgp", "methods", "limits", "readings")


class Setting(NamedTuple):
    """`given` is true of what the user asked for, and false of a default."""

    key: str
    value: Any
    given: bool


def parse_overrides(words: Iterable[str]) -> dict[str, Any]:
    """Hydra's override syntax, with a sweep such as `n=100,200` read as a list."""
    parser = OverridesParser.create()
    settings: dict[str, Any] = {}
    for word in words:
        if not isinstance(word, str) or "=" not in word:
            raise InputError(
                f"{word!r} is not of the form key=value. Write a list without spaces, as in "
                "n=100,200, and name a file of settings with --config."
            )
        key, _, text = word.lstrip("+").partition("=")
        if key in ("out", "publish") and text != "null" and text[:1] not in ("'", '"'):
            settings[key] = text  # Folder names hold characters that Hydra's grammar does not.
            continue
        try:
            override = parser.parse_overrides([f"{key}={text}"])[0]
            swept = override.is_sweep_override()
            value = list(override.sweep_iterator()) if swept else override.value()
        except HydraException:
            raise InputError(
                f"cannot read {word!r}. Write key=value, key=a,b or key=[a,b], and put text with "
                "special characters in quotes: \"key='some text'\"."
            ) from None
        settings[key] = value
    return settings


def flatten(config: Mapping[Any, Any], *, given: bool, prefix: str = "") -> list[Setting]:
    """`{a: {b: 1}}` as `a.b`. A mapping with a `_target_` is one value."""
    settings = []
    for name, value in config.items():
        key = f"{prefix}{name}"
        nested = isinstance(value, Mapping) and value and "_target_" not in value
        if nested and key not in _WHOLE_VALUES:
            settings += flatten(value, given=given, prefix=f"{key}.")
        else:
            settings.append(Setting(key, _as_in_yaml(value), given))
    return settings


def _as_in_yaml(value: Any) -> Any:
    """Python callers give tuples, ranges, arrays and paths."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, PathLike):
        return fspath(value)
    if type(value) in (list, tuple, range):
        return [_as_in_yaml(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _as_in_yaml(item) for key, item in value.items()}
    return value


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
