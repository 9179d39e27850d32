"""Reading settings from key=value words, mappings and files."""

import re
from collections.abc import Iterable, Mapping
from itertools import accumulate, count
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString, RangeSweep
from hydra.errors import HydraException

from ...dgp.errors import InputError
from . import plain_yaml
from .interpolation import FOLDER_KEYS, literal
from .plain_yaml import MOST_LEVELS, MOST_VALUES, TOO_DEEP

# In a file of settings: the --config-dir to use, relative to that file.
CONFIG_DIR = "config_dir"
# Their values are mappings in their own right, not paths to other settings.
_WHOLE_VALUES = ("dgp", "methods", "limits", "readings", "precision", "tables", "figures")
_LONGEST_RANGE = 10_000
_LONGEST_QUOTE = 80


class Setting(NamedTuple):
    """`given` is true of what the user asked for, and false of a default."""

    key: str
    value: Any
    given: bool


def parse_overrides(words: Iterable[str]) -> dict[str, Any]:
    """Hydra's override syntax, with a sweep such as `n=100,200` read as a list."""
    settings: dict[str, Any] = {}
    for word in words:
        if not isinstance(word, str) or "=" not in word:
            raise InputError(
                f"{word!r} is not of the form key=value. Write a list without spaces, as in "
                "n=100,200, and name a file of settings with --config."
            )
        key, _, text = word.lstrip("+").partition("=")
        if key in FOLDER_KEYS and text != "null" and text[:1] not in ("'", '"'):
            settings[key] = text  # Folder names hold characters that Hydra's grammar does not.
            continue
        try:
            settings[key] = _parse_override(key, text)
        except InputError as error:
            shown = word if len(word) <= _LONGEST_QUOTE else f"{word[:_LONGEST_QUOTE]}..."
            raise InputError(f"cannot read {shown!r}: {error}") from None
    return settings


def _parse_override(key: str, text: str) -> Any:
    steps = (1 if bracket in "[{(" else -1 for bracket in re.findall(r"[][{}()]", text))
    if max(accumulate(steps), default=0) > MOST_LEVELS:
        raise InputError(TOO_DEEP)
    try:
        override = OverridesParser.create().parse_overrides([f"{key}={text}"])[0]
        value = override.value()
        if isinstance(value, RangeSweep):
            length = ((value.stop or 0) - (value.start or 0)) / value.step
            if length > _LONGEST_RANGE:
                raise InputError(f"a range may have at most {_LONGEST_RANGE:,} values.")
        return _unquoted(list(override.sweep_iterator()) if override.is_sweep_override() else value)
    except InputError:
        raise
    except (HydraException, ValueError, ArithmeticError):
        raise InputError(
            "write key=value, key=a,b or key=[a,b], and put text with special characters in "
            "quotes: \"key='some text'\"."
        ) from None


def _unquoted(value: Any) -> Any:
    """Hydra leaves the quotes on the values of a sweep."""
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, dict):
        return {key: _unquoted(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def flatten(config: Mapping[Any, Any], *, given: bool, prefix: str = "") -> list[Setting]:
    """`{a: {b: 1}}` as `a.b`. A mapping with a `_target_` is one value."""
    settings = []
    for name, value in config.items():
        key = f"{prefix}{name}"
        nested = isinstance(value, Mapping) and value and "_target_" not in value
        if nested and key not in _WHOLE_VALUES:
            settings += flatten(value, given=given, prefix=f"{key}.")
        else:
            settings.append(Setting(key, value, given))
    return settings


def as_in_yaml(config: Mapping[Any, Any]) -> dict[Any, Any]:
    """Python callers give tuples, ranges, arrays and paths, and have the limits of a file."""
    seen = count(1)

    def plain(value: Any, level: int) -> Any:
        if level > MOST_LEVELS:
            raise InputError(f"cannot read config: {TOO_DEEP}")
        if next(seen) > MOST_VALUES:
            raise InputError(f"cannot read config: it holds more than {MOST_VALUES:,} values.")
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, PathLike):
            return literal(fspath(value))
        if type(value) in (list, tuple, range):
            return [plain(item, level + 1) for item in value]
        if isinstance(value, Mapping):
            return {key: plain(item, level + 1) for key, item in value.items()}
        return value

    return plain(config, 0)


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def read_settings(path: Path) -> dict[Any, Any]:
    """The `key: value` pairs in a file, as plain data: `${...}` is only text here."""
    try:
        text = plain_yaml.read_text(path)
        # JSON may be indented with tabs, which YAML forbids.
        settings = plain_yaml.parse(text.replace("\t", " ") if text.lstrip()[:1] == "{" else text)
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold `key: value` lines, such as `shift: -5`.")
    return settings


def parse_assignments(words: Iterable[str]) -> dict[str, Any]:
    """`key=value` words, with each value read as plain data."""
    settings = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not (key and equals):
            raise InputError(f"{word!r} is not of the form key=value.")
        try:
            settings[key] = plain_yaml.parse(text)
        except InputError as error:
            raise InputError(f"Cannot read {word!r}: {error}") from None
    return settings
