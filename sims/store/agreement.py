"""Whether new work may join a folder's: which settings and source files differ."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from ...dgp.errors import InputError
from .defaults import default_settings, spelled_out
from .files import canonical
from .folder import RunFolder
from .records import ScenarioRecord, name_in, subjects_behind
from .status import stored_statuses

_ABSENT = "(not set)"
_FIT_SETTINGS = "mtpbench.methods.inference.fits.FitSettings"

logger = logging.getLogger(__name__)


def outdated_subjects(
    folder: RunFolder,
    incoming: Mapping[str, Any],
    *,
    accept_changed_source: bool,
    expendable: Collection[str] = (),
) -> set[str]:
    """Changed subjects that are `expendable`, or behind no stored estimate. Refuses any other."""
    settings = changed_settings(folder.manifest["settings"], incoming["settings"])
    sources = changed_sources(folder.manifest.get("sources", {}), incoming["sources"])
    changed = settings.keys() | sources.keys()
    bound = subjects_with_results(folder) if changed and folder.records else changed
    if refused := {s: lines for s, lines in settings.items() if s in bound and s not in expendable}:
        raise InputError(
            f"{folder.path} holds results from other settings:{as_lines(refused)}\n"
            f"Restore the old values, give a new folder with out=, or {how_to_recompute(refused)}. "
            "To compare values of a method's setting in one folder, sweep it, as in penalty=1,10."
        )
    edited = {s: lines for s, lines in sources.items() if s in bound and s not in settings}
    if edited and accept_changed_source:
        logger.warning("Warning: results from older code are kept:%s", as_lines(edited))
        return set(changed - edited.keys())
    if refused := {s: lines for s, lines in edited.items() if s not in expendable}:
        raise InputError(
            f"{folder.path} holds results from other code:{as_lines(refused)}\n"
            f"Give a new folder with out=, or {how_to_recompute(refused)}. If the change affects "
            "no number, add accept_changed_source=true."
        )
    return set(changed)


def how_to_recompute(subjects: Iterable[str]) -> str:
    names = list(dict.fromkeys(map(name_in, subjects)))
    plain = all(re.fullmatch(r"[\w.-]+", name) for name in names)
    value = ",".join(names) if plain else "stale"
    return f"add recompute={value} to compute just those results again"


def subjects_with_results(folder: RunFolder, asked: Iterable[ScenarioRecord] = ()) -> set[str]:
    return {
        subject
        for record in folder.known_records(asked)
        for (method, _), by_status in stored_statuses(folder, record).items()
        if "ok" in by_status
        for subject in subjects_behind(record.keys, method)
    }


def changed_settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each subject that both have and that differs, its differences in words."""
    found = {
        subject: list(
            _differences(_with_class(subject, old[subject]), _with_class(subject, new[subject]))
        )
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


def _with_class(subject: str, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    settings = spelled_out(settings, stored=True)
    return {"_target_": _FIT_SETTINGS, **settings} if subject.startswith("fits") else settings


def _differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        if old.keys() != new.keys():
            old, new = {**default_settings(old), **old}, {**default_settings(new), **new}
        for key in {**old, **new}:
            yield from _differences(old.get(key, _ABSENT), new.get(key, _ABSENT), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if any(line for pair in zip(old, new, strict=True) for line in _differences(*pair)):
            yield f"{path.removeprefix('.')} was {old}, and is now {new}"
    elif canonical(old) != canonical(new):
        yield f"{path.removeprefix('.')} was {old}, and is now {new}"
