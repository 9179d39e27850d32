"""From a profile and key=value words to a plan for each part, before any of them runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...dgp.errors import InputError, require_choices
from ..config import plan_run
from ..config.components import UnknownKey
from ..config.groups import Groups
from ..config.interpolation import literal, resolved, resolved_key
from ..config.settings import as_list, parse_overrides
from ..plan import Plan
from .case_study import CASE_STUDY, CaseStudy
from .overview import Index


@dataclass(frozen=True)
class Reproduction:
    index: Index
    out: Path
    publish: Path | None
    plans: dict[str, Plan]
    case_study: CaseStudy | None

    @property
    def parts(self) -> list[str]:
        return self.index.parts


def plan_reproduction(words: Sequence[str], config_dir: Path | None) -> Reproduction:
    """`PART.key=value` is for one part, and `key=value` for every part that has that key."""
    groups, given = Groups(config_dir), parse_overrides(words)
    name = resolved_key("profile", {"profile": "quick"} | given)
    profile = groups.read("profile", name, key="profile")
    if not isinstance(profile.get("parts"), dict):
        raise InputError(f"profile/{name}.yaml needs `parts:`, with the settings of each study.")
    known = {"profile": name, "out": f"runs/{name}"}
    given = resolved(given, within=groups.defaults() | profile.get("shared", {}) | known)
    given.pop("profile", None)
    out = Path(str(given.pop("out", None) or known["out"])).expanduser()
    publish = given.pop("publish", None)
    chosen = as_list(given.pop("parts", list(profile["parts"])))
    require_choices("parts", chosen, list(profile["parts"]))
    if "study" in given:
        raise InputError("choose among a profile's studies with parts=, as in parts=[scale].")
    general = {k: v for k, v in given.items() if not _part_of(k, profile["parts"])}

    plans, case_study, unused = {}, None, dict.fromkeys(general, InputError("no part takes it."))
    for part in (part for part in profile["parts"] if part in chosen):
        specific = {key.partition(".")[2]: v for key, v in given.items() if _part_of(key, [part])}
        base = {**profile.get("shared", {}), **(profile["parts"][part] or {})}
        if part == CASE_STUDY:
            case_study = CaseStudy.from_settings(base | general, specific)
            refused = {key: unused[key] for key in unused if not hasattr(case_study, key)}
        else:
            config = {"study": part, **base, "out": str(out / part)}
            plans[part], refused = _plan(config, general, specific, config_dir)
        unused = {key: refused[key] for key in unused if key in refused}
    for key, error in unused.items():
        raise error if isinstance(error, UnknownKey) else InputError(f"{key}: {error}")
    target = None if publish is None else Path(str(publish)).expanduser()
    index = Index(name, list(profile["parts"]), str(profile.get("adds_to", "")))
    return Reproduction(index, out, target, plans, case_study)


def _part_of(key: str, parts: Sequence[str]) -> bool:
    head, _, rest = key.partition(".")
    return bool(rest) and head in parts


def _plan(
    config: dict[str, Any],
    general: Mapping[str, Any],
    specific: dict[str, Any],
    config_dir: Path | None,
) -> tuple[Plan, dict[str, InputError]]:
    refused: dict[str, InputError] = {}
    while True:
        offered = {key: value for key, value in general.items() if key not in refused}
        try:
            return plan_run(
                config=literal(config | offered | specific), config_dir=config_dir
            ), refused
        except UnknownKey as error:
            if error.key not in offered or error.key in specific:
                raise
            refused[error.key] = error
