"""Which of a folder's rows to compute again: a few of each method, process and stamp."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...store import RunFolder
from ...store.files import canonical, digest
from ...store.parts import IDENTITY, STAMP
from ...store.records import ScenarioRecord, Subject
from ..tasks import CRASH, TIME_LIMIT

# Such a failure says more about the machine than about the code.
BY_CHANCE = (TIME_LIMIT, CRASH, "MemoryError")


class RowSet(NamedTuple):
    """The rows with one stamp for a method and a process, at every n and p."""

    method: str
    process: str
    treatment: str
    stamp: str

    @property
    def name(self) -> str:
        return digest(canonical(self).encode())


@dataclass
class Candidates:
    """In one scenario, by output: the first, middle and last replicates that ran; and a failure."""

    record: ScenarioRecord
    reps: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    failure: tuple[int, str] | None = None


class Probe(NamedTuple):
    """Some rows of one method on one data set."""

    rows: RowSet
    record: ScenarioRecord
    rep: int
    outputs: list[str]

    @property
    def subject(self) -> Subject:
        return self.record.method_subject(self.rows.method)


def row_sets(
    folder: RunFolder, records: Iterable[ScenarioRecord]
) -> dict[RowSet, list[Candidates]]:
    """Each set's scenarios, the smallest first."""
    found = defaultdict(list)
    for record in sorted(records, key=lambda record: (record.keys["n"], record.keys["p"])):
        if (table := folder.parts(record).read([*IDENTITY, "status", "reason", STAMP])) is None:
            continue
        rows = folder.with_stamps(table).to_pandas().sort_values("rep", kind="stable")
        reps, failed = rows["rep"].to_numpy(), rows["status"].eq("failed").to_numpy()
        by_chance = rows["reason"].str.startswith(BY_CHANCE).to_numpy()
        here: dict[RowSet, Candidates] = {}
        positions = rows.groupby(["method", STAMP, "output"]).indices
        for (method, stamp, output), at in positions.items():
            row_set = RowSet(method, str(record.subject), record.keys["treatment"], stamp)
            candidates = here.setdefault(row_set, Candidates(record))
            if len(ran := reps[at[~failed[at]]]):
                candidates.reps[output] = int(ran[0]), int(ran[len(ran) // 2]), int(ran[-1])
            if len(raised := reps[at[failed[at] & ~by_chance[at]]]):
                candidates.failure = int(raised[0]), output
        for row_set, candidates in here.items():
            found[row_set].append(candidates)
    return found


def probes(rows: RowSet, scenarios: list[Candidates]) -> Iterator[Probe]:
    """Every output on three data sets, from the smallest scenario to the largest, and a failure."""
    chosen: dict[tuple[int, int], list[str]] = defaultdict(list)
    for output in dict.fromkeys(output for scenario in scenarios for output in scenario.reps):
        having = [k for k, scenario in enumerate(scenarios) if output in scenario.reps]
        places = having[0], having[len(having) // 2], having[-1]
        for place in {(k, scenarios[k].reps[output][turn]) for turn, k in enumerate(places)}:
            chosen[place].append(output)
    if failures := [(k, found.failure) for k, found in enumerate(scenarios) if found.failure]:
        k, (rep, output) = failures[0]
        chosen[k, rep].append(output)
    for (k, rep), outputs in sorted(chosen.items()):
        record = scenarios[k].record
        # As a run would order them, which matters to a method that draws from a global generator.
        order = {r.output: at for at, r in enumerate(record.requests) if r.method == rows.method}
        yield Probe(rows, record, rep, sorted(outputs, key=lambda output: order.get(output, 0)))
