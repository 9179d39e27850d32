"""Methods, processes, outcome models and studies: choosing them, and giving each its settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

from ...dgp.errors import InputError, suggestion
from ..store.factors import ABOUT, scalar_paths
from ..store.files import canonical
from ..store.records import axis_value
from .fingerprints import describe
from .groups import Groups
from .settings import Setting, as_list
from .size_limits import require_within
from .targets import accepted_settings, build, errors_in


class UnknownKey(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass
class Component:
    """A named config, and the settings that the run makes on top of it.

    `written` names the settings that the user wrote in the config, and `about` is its `_about_`.
    """

    kind: str
    name: str
    config: dict[str, Any]
    written: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        with errors_in(self):
            self.about = self.config.pop(ABOUT, None) or {}
            if not isinstance(self.about, Mapping):
                raise InputError(f"{ABOUT} must be a mapping, such as {{title: My method}}.")
            if self.config.get("_target_") is None:
                raise InputError("its config needs `_target_: MODULE.NAME`, the code to run.")
            self.accepted = accepted_settings(self.config)

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    def single(self) -> dict[str, Any]:
        """The config of a component whose settings cannot be swept."""
        config = self.config
        for key, value in self._in_order():
            path = key.split(".")
            if _takes_list(config, path) and value is not None:
                value = as_list(value)
            config = with_setting(config, path, value)
        return config

    def variants(self, base: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """For each combination of swept values: those values, and `base` with every setting."""
        choices, swept = self._choices(base)
        for combination in product(*choices.values()):
            config, chosen = base, dict(zip(choices, combination, strict=True))
            for key, value in chosen.items():
                config = with_setting(config, key.split("."), value)
            yield {key: axis_value(describe(chosen[key])) for key in sorted(swept)}, config

    def combinations(self, base: dict[str, Any]) -> int:
        return prod(map(len, self._choices(base)[0].values()))

    def _choices(self, base: dict[str, Any]) -> tuple[dict[str, list[Any]], set[str]]:
        """Each setting's values, and which settings are swept."""
        choices, swept = {}, set()
        example = base
        for key, value in self._in_order():
            takes_list = _takes_list(example, key.split("."))
            is_list = isinstance(value, list)
            if is_list and (not takes_list or (value and all(isinstance(v, list) for v in value))):
                swept.add(key)
            values = value if key in swept else [value]
            choices[key] = list({canonical(describe(item)): item for item in values}.values())
            if not choices[key]:
                raise InputError(f"{key} needs at least one value.")
            example = with_setting(example, key.split("."), choices[key][0])
        require_within("combinations of settings", prod(map(len, choices.values())))
        return choices, swept

    def _in_order(self) -> list[tuple[str, Any]]:
        """A class is chosen before its settings are made."""
        return sorted(
            self.settings.items(),
            key=lambda item: (
                item[0].removesuffix("_target_").count("."),
                "_target_" not in item[0],
            ),
        )


def select(kind: str, entries: Sequence[Any], groups: Groups, *, key: str) -> list[Component]:
    """An entry is a config's name, a mapping from new names to such things, or a live object."""
    named: dict[str, Any] = {}
    for entry in entries:
        if isinstance(entry, Mapping):
            if "_target_" in entry:
                raise InputError(
                    f"{key} needs a name for each config: {{NAME: {{_target_: ...}}}}."
                )
            pairs = [(str(name), value) for name, value in entry.items()]
        else:
            name = entry if _is_name(entry) else getattr(entry, "__name__", type(entry).__name__)
            pairs = [(str(name), entry)]
        for name, value in pairs:
            if named.setdefault(name, value) is not value and named[name] != value:
                raise InputError(f"{key} has two entries named {name!r}; name them: {{NAME: ...}}.")
    return [_component(kind, name, value, groups, key) for name, value in named.items()]


def _component(kind: str, name: str, value: Any, groups: Groups, key: str) -> Component:
    if _is_name(value):
        config, written = groups.read(kind, value, key=key), groups.users_part(kind, value)
        if name != value or (written and ABOUT not in written):
            config.pop(ABOUT, None)  # A title is not inherited under another name.
    elif isinstance(value, Mapping):
        config, written = dict(value), describe(value)
    else:
        config, written = {"_target_": value}, describe(value)
    return Component(kind, name, config, scalar_paths(written))


def _is_name(entry: Any) -> bool:
    return isinstance(entry, str | int | float | list | None)


def route(setting: Setting, components: Sequence[Component], other_keys: Sequence[str]) -> None:
    """Give `NAME.KEY` to that method or process, and a bare `KEY` to each that has it."""
    head, _, rest = setting.key.partition(".")
    named = [c for c in components if setting.key.startswith(f"{c.name}.")]
    # `penalty` is meant for the methods whose YAML shows one, and not for the unpenalized `ebw`.
    owners = (
        named
        or [component for component in components if head in component.config]
        or [component for component in components if head in component.accepted]
    )
    if len({component.kind for component in owners}) > 1:
        remedy = "rename one" if named else f"write {owners[0].name}.{setting.key}"
        raise InputError(
            f"{setting.key} could be meant for {' or '.join(map(str, owners))}; {remedy}."
        )
    for component in owners:
        key = setting.key.removeprefix(f"{component.name}.") if named else setting.key
        if component.kind == "dgp" and key in ("p", "treatment"):
            raise InputError(f"{setting.key}: {key} is an axis of the whole grid; write {key}=...")
        if key.startswith(f"{ABOUT}."):
            component.about = with_setting(component.about, key.split(".")[1:], setting.value)
        else:
            component.settings[key] = setting.value
    if not owners and setting.given:
        takes = sorted(
            {key for c in components for key in c.accepted} - {*other_keys, "problem", "rng"}
        )
        full = [f"{c.name}.{key}" for c in components for key in c.accepted]
        nearest = suggestion(setting.key, [*other_keys, *takes, *(full if rest else ())])
        raise UnknownKey(
            setting.key,
            f"unknown key {setting.key!r}.{nearest}\nThe keys are: {', '.join(other_keys)}.\n"
            f"This run's methods and processes ({', '.join(c.name for c in components)}) take, "
            f"as KEY or NAME.KEY: {', '.join(takes) or 'nothing'}.",
        )


def build_methods(component: Component) -> Iterator[tuple[str, dict[str, Any], Any]]:
    """The label, config and object of each variant. Call it within `errors_in(component)`."""
    for swept, config in component.variants(component.config):
        values = ", ".join(f"{key}={value}" for key, value in swept.items())
        label = f"{component.name}({values})" if swept else component.name
        yield label, config, build(config, call_functions=False)


def build_outcome(config: dict[str, Any]) -> Any:
    outcome = build(config)
    if not hasattr(outcome, "choose"):
        raise InputError(
            "it must be an OutcomeModel, like conf/outcome/lasso.yaml. To use another learner, "
            "set outcome.continuous._target_ or outcome.binary._target_."
        )
    outcome.validate()
    return outcome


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


def _takes_list(config: Any, path: list[str]) -> bool:
    """Whether the setting at `path` is now a list, in the config or by default."""
    for name in path:
        if not isinstance(config, Mapping):
            return False
        config = (accepted_settings(config) if "_target_" in config else config).get(name)
    return isinstance(config, list | tuple)
