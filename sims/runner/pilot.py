"""A dry run: how many fits are missing, and how long they would take, from timing a few."""

from collections import defaultdict
from dataclasses import dataclass

from ...methods.limits import duration
from ..plan import Plan
from ..store.writing import existing_run, outdated_subjects
from .backends import Backend, open_backend
from .backlog import Backlog, GroupBacklog, Truths
from .running import compute_truths, folder_of, manifest_fields

_FEW_RESAMPLES = 3
_FEW_UNITS = 20_000
# The second pass spends about this long on each kind of replicate, and on all of them together.
_SECONDS_EACH, _SECONDS_IN_ALL = 3.0, 40.0


@dataclass(frozen=True)
class Forecast:
    replicates: int
    fits: int
    core_seconds: float
    workers: int

    def __add__(self, other: "Forecast") -> "Forecast":
        return Forecast(
            self.replicates + other.replicates,
            self.fits + other.fits,
            self.core_seconds + other.core_seconds,
            max(self.workers, other.workers),
        )

    def __str__(self) -> str:
        if not self.replicates:
            return "nothing is missing."
        workers = f"{self.workers} worker{'s' * (self.workers > 1)}"
        return (
            f"{self.fits:,} fits on {self.replicates:,} data sets, about "
            f"{duration(self.core_seconds / self.workers)} on {workers} "
            f"({self.core_seconds / 3600:.3g} core-hours)."
        )


@dataclass(frozen=True, eq=False)
class _Kind:
    """Replicates of one group that want the same rows."""

    group: GroupBacklog
    reps: list[int]
    fits: int

    def fits_with(self, resamples: int) -> int:
        return self.group.fits(self.reps[0], resamples)


def forecast(plan: Plan) -> Forecast:
    """Writes nothing. The time leaves out starting up and drawing, which take some seconds."""
    folder = existing_run(folder_of(plan))
    if folder is not None:
        accept = plan.options.accept_changed_source
        if outdated_subjects(folder, manifest_fields(plan), accept_changed_source=accept):
            folder = None
    backlog = Backlog(plan, folder)
    kinds = [_Kind(group, *kind) for group in backlog.groups for kind in group.kinds()]
    if not kinds:
        return Forecast(0, 0, 0.0, plan.options.jobs)
    known = folder.truths if folder else {}
    with open_backend(plan) as backend:
        truths, seconds = compute_truths(plan, backend, backlog.truth_batches(known, _FEW_UNITS))
        seconds *= plan.config["truth_units"] / _FEW_UNITS
        each = _seconds_per_replicate(backend, kinds, known | truths)
    seconds += sum(len(kind.reps) * each[kind] for kind in kinds)
    fits = sum(len(kind.reps) * kind.fits for kind in kinds)
    return Forecast(backlog.replicates, fits, seconds, backend.workers)


def _seconds_per_replicate(
    backend: Backend, kinds: list[_Kind], truths: Truths
) -> dict[_Kind, float]:
    """A first pass with few resamples shows how much of the real work a second can afford."""
    few = {kind: min(_FEW_RESAMPLES, kind.group.group.resamples) for kind in kinds}
    first = _time(backend, {kind: (1, few[kind]) for kind in kinds}, truths)
    budget = min(_SECONDS_EACH, _SECONDS_IN_ALL / len(kinds))
    trials = {}
    for kind in kinds:
        room, resamples = budget / max(first[kind], 1e-3), kind.group.group.resamples
        reps = int(room * kind.fits_with(few[kind]) / kind.fits)
        if reps >= 1 or room >= 2:
            trials[kind] = (reps, resamples) if reps else (1, min(resamples, int(room * few[kind])))
    second = _time(backend, trials, truths)
    used = few | {kind: resamples for kind, (_, resamples) in trials.items()}
    return {kind: (first | second)[kind] * kind.fits / kind.fits_with(used[kind]) for kind in kinds}


def _time(
    backend: Backend, trials: dict[_Kind, tuple[int, int]], truths: Truths
) -> dict[_Kind, float]:
    """The mean time of that many replicates with that many resamples."""
    chosen = {kind: kind.reps[:count] for kind, (count, _) in trials.items()}
    # As many batches as workers, so that the pilot loads the machine as the run will.
    shares = [
        (kind, reps[k :: backend.workers])
        for kind, reps in chosen.items()
        for k in range(backend.workers)
    ]
    owner = {(kind.group.number, reps[0]): kind for kind, reps in shares if reps}
    batches = (kind.group.batch(reps, truths, trials[kind][1]) for kind, reps in shares if reps)
    seconds: dict[_Kind, float] = defaultdict(float)
    for batch, answers in backend.answer(batches):
        kind = owner[batch.group, batch.tasks[0][0]]
        seconds[kind] += sum(answer.seconds for answer in answers) / len(chosen[kind])
    return dict(seconds)
