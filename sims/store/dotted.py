"""Settings within nested configs, by dotted names such as `classifier.trees`."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...dgp.errors import InputError

ABSENT = "(not set)"


def items_of(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value with its dotted name. A mapping comes before its entries."""
    for key, value in config.items():
        yield f"{prefix}{key}", value
        if isinstance(value, Mapping):
            yield from items_of(value, f"{prefix}{key}.")


def with_targets(config: Any) -> Iterator[Mapping[str, Any]]:
    """Every mapping that has a `_target_`, at any depth, in lists too."""
    if isinstance(config, Mapping):
        if "_target_" in config:
            yield config
        config = list(config.values())
    for item in config if isinstance(config, list) else ():
        yield from with_targets(item)


def value_at(config: Mapping[str, Any], path: str) -> Any:
    """The setting's value, or `ABSENT`. A Python object is described under `_target_`."""
    values = dict(items_of(config))
    return values.get(path, values.get(f"_target_.{path}", ABSENT))


def with_setting(config: Any, path: str, value: Any) -> dict[str, Any]:
    """A copy of `config` with one value replaced."""
    head, _, rest = path.partition(".")
    if not isinstance(config, Mapping):
        raise InputError(f"{head!r} cannot be set inside {config!r}, which has no settings.")
    if rest:
        return {**config, head: with_setting(config.get(head) or {}, rest, value)}
    if head == "_target_" and value != config.get("_target_"):
        return {"_target_": value}  # The old settings belonged to the old class.
    return {**config, head: value}
