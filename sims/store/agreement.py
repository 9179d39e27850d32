"""Whether new work may join a folder's: which settings and source files differ."""

from collections.abc import Iterator, Mapping
from typing import Any

from .files import canonical

_ABSENT = "(not set)"


def changed_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each subject that both have and that differs, its differences in words."""
    found = {
        subject: list(_differences(old[subject], new[subject]))
        for subject in old.keys() & new.keys()
    }
    return {subject: lines for subject, lines in sorted(found.items()) if lines}


def changed_sources(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each subject that both have, the modules whose code differs."""
    found = {
        subject: [
            f"the source of {module} has changed"
            for module in {**old[subject], **new[subject]}
            if old[subject].get(module) != new[subject].get(module)
        ]
        for subject in old.keys() & new.keys()
    }
    return {subject: lines for subject, lines in sorted(found.items()) if lines}


def as_lines(changes: Mapping[str, list[str]]) -> str:
    return "".join(f"\n  {subject}: {line}" for subject in changes for line in changes[subject])


def _differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from _differences(old.get(key, _ABSENT), new.get(key, _ABSENT), f"{path}.{key}")
    elif canonical(old) != canonical(new):
        yield f"{path.removeprefix('.')} was {old}, and is now {new}"
