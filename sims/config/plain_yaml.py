"""The one reader of users' YAML: plain data only, and never more of it than settings can need."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...dgp.errors import InputError
from ..reading.decoding import decode

MOST_BYTES = 1_000_000
MOST_VALUES = 50_000
MOST_LEVELS = 30
TOO_DEEP = f"it is nested more than {MOST_LEVELS} levels deep, or contains itself."
_CHARACTERS_PER_VALUE = 100


def read_text(path: Path) -> str:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"a file of settings may have at most {MOST_BYTES:,} bytes.")
    return decode(content, None, [])


def parse(text: str) -> Any:
    """The number, list, mapping or word that this text spells."""
    try:
        require_bounded(text)
        return yaml.load(text, _PlainLoader)
    except InputError:
        raise
    # PyYAML lets the last three escape where a tag, such as !!bool, does not suit its value.
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark and "\n" in text else ""
        problem = getattr(error, "problem", None) or error
        raise InputError(f"{place}{problem}. It must be plain YAML or JSON data.") from None


def dump(config: Any) -> str:
    """Text that `parse` reads back as the same data, in the same order."""
    return yaml.dump(config, Dumper=_PlainDumper, sort_keys=False, allow_unicode=True, width=100)


def size_of(scalar: object) -> int:
    """How many values it counts for. A long text counts for several."""
    return 1 + (len(scalar) // _CHARACTERS_PER_VALUE if isinstance(scalar, str) else 0)


def require_bounded(text: str) -> None:
    """Refuse YAML that is too deep or too large once its aliases are written out."""
    values = 0
    named: dict[str | None, tuple[int, int]] = {}  # By anchor: its values, and its levels.
    opened: list[tuple[str | None, int]] = []  # The anchor, and the values before it.
    levels = [0]  # Those found so far within the document, and within each open collection.
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.ScalarEvent):
            named[event.anchor] = size_of(event.value), 0
            values += size_of(event.value)
        elif isinstance(event, yaml.CollectionStartEvent):
            named[event.anchor] = 0, MOST_LEVELS  # So that an alias from within is too deep.
            opened.append((event.anchor, values))
            levels.append(0)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), depth = opened.pop(), levels.pop() + 1
            named[anchor] = values - before, depth
            levels[-1] = max(levels[-1], depth)
        elif isinstance(event, yaml.AliasEvent):
            size, depth = named.get(event.anchor, (0, 0))
            values += size
            levels[-1] = max(levels[-1], depth)
        if len(opened) + levels[-1] > MOST_LEVELS:
            raise InputError(TOO_DEEP)
        if values > MOST_VALUES:
            raise InputError(
                f"it holds more than {MOST_VALUES:,} values, with each alias (*name) written out."
            )


class _PlainLoader(yaml.SafeLoader):
    """Reads numbers and booleans as JSON does, and refuses a key that is given twice.

    YAML's own rules make 1e-3 a word, 010 eight, 0:1:0.1 a base-60 number and `no` a boolean.
    """

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"{key.value} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _PlainDumper(yaml.SafeDumper):
    """Quotes what `_PlainLoader` would take for a number, and puts a plain list on one line."""

    yaml_implicit_resolvers = _PlainLoader.yaml_implicit_resolvers

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        is_flat = not any(isinstance(item, dict) for item in sequence)
        return super().represent_sequence(tag, sequence, flow_style=is_flat)


for _tag, _pattern in {
    "null": r"null|~|",
    "bool": r"true|false|True|False|TRUE|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?",
}.items():
    _PlainLoader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None
    )
