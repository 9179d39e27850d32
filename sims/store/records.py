"""What a folder remembers of each scenario, so that it can be read without the user's code."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .files import canonical, digest

GRID_KEYS = ("dgp", "design", "treatment", "n", "p")
NO_VALUE = "none"
MOST_REPS = 1_000_000
_COLUMNS_IN_USE = (*GRID_KEYS, "reading", "rep", "reps", "method", "status", "reason", "truth")


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int = 1
    parts: int = 1

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"


class Request(NamedTuple):
    """`reps` rows of one method; `output` is the study's keys, in canonical JSON."""

    method: str
    output: str
    reps: int


@dataclass(frozen=True)
class ScenarioRecord:
    """A scenario's keys, its process's config, the law that seeds its data, and its requests."""

    keys: dict[str, Any]
    law: str
    process: dict[str, Any]
    requests: list[Request]

    @property
    def name(self) -> str:
        """The scenario's folder: readable, and safe whatever the user's names hold."""
        readable = "{dgp}-{design}-{treatment}-n{n}-p{p}".format_map(self.keys)
        safe = re.sub(r"[^A-Za-z0-9_-]", "_", readable)[:80]
        return f"{safe}-{digest(canonical(self.keys).encode())[:10]}"

    @property
    def title(self) -> str:
        return describe_keys({key: value for key, value in self.keys.items() if value != NO_VALUE})

    @property
    def truth_name(self) -> str:
        """The same for every sample size of one process."""
        return canonical({key: value for key, value in self.keys.items() if key != "n"})

    @property
    def data_names(self) -> tuple[Any, ...]:
        """What the covariates and treatment are seeded by, besides the seed and the replicate."""
        return (self.law, *(self.keys[key] for key in GRID_KEYS[1:]))

    def shard_numbers(self, reps: NDArray[np.int64], parts: int) -> NDArray[np.int64]:
        """Deals replicates in turn, from a start that varies so that small studies spread too."""
        start = int(digest(canonical(self.data_names).encode())[:8], 16)
        return (reps + start) % parts + 1

    def reps_of(self, request: Request, shard: Shard) -> NDArray[np.int64]:
        reps = np.arange(request.reps)
        return reps[self.shard_numbers(reps, shard.parts) == shard.number]


def axis_value(value: Any) -> Any:
    """A swept value, which is plain data, as labels and scenario keys spell it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        return value
    return canonical(value)


def process_key(path: str) -> str:
    """The scenario key of a process's swept setting."""
    return f"dgp.{path}" if path in _COLUMNS_IN_USE else path


def describe_keys(keys: dict[str, Any]) -> str:
    return " ".join(f"{key}={value}" for key, value in keys.items())


def subject(kind: str, name: str = "", reading: str | None = None) -> str:
    """The heading under which the manifest keeps the settings of a method, process and so on."""
    heading = f"{kind} {name}".strip()
    return heading if reading is None else f"{heading} in reading {reading}"


def name_in(subject: str) -> str:
    """The method's or the process's name without its swept settings, or else nothing."""
    found = re.fullmatch(r"(?:method|dgp) (.+?)(?: ?\(.*\))?(?: in reading .*)?", subject)
    return found[1] if found else ""


def process_subject(keys: dict[str, Any]) -> str:
    """One heading for a process at every n, p and treatment."""
    apart = ("dgp", "treatment", "n", "p", "reading")
    order = sorted(keys, key=lambda key: (key != "design", key.removeprefix("dgp.")))
    shown = {key: keys[key] for key in order if key not in apart and keys[key] != NO_VALUE}
    name = f"{keys['dgp']} ({describe_keys(shown)})" if shown else keys["dgp"]
    return subject("dgp", name, keys.get("reading"))


def subjects_of_truth(keys: dict[str, Any]) -> set[str]:
    return {"run", "study", process_subject(keys)}


def subjects_behind(keys: dict[str, Any], method: str) -> set[str]:
    """The headings of all the settings that a method's rows in a scenario depend on."""
    reading = keys.get("reading")
    own = subject("fits", reading=reading), subject("method", method, reading)
    return {*subjects_of_truth(keys), *own}
