"""Copying a reproduction without its replicates, with a README that a repository page shows."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...dgp.errors import InputError
from ..config.options import default_options
from ..report.run_report import write_report
from ..runner.staleness import require_current
from ..store import RunFolder
from ..store.files import require_free, write_file
from ..store.folder import REPLICATES
from ..store.outputs import Outputs
from ..store.released import released_publication
from .case_study import CaseStudy
from .overview import INDEX, Overview, read_index
from .pages.readme import DETAILS, write_readme
from .profiles import CASE_STUDY, Reproduction
from .published_files import is_published, patterns_of, published_content

_FRONT = ("README.md", DETAILS, "claims.csv")
_WRITER = "reproduce publish="


def require_publishable(target: Path, out: Path, profile: str, parts: Sequence[str]) -> None:
    """Refuse, before any work, a `target` where publishing the reproduction `out` would harm."""
    here, there = out.resolve(), target.resolve()
    if here.is_relative_to(there) or any(there.is_relative_to(here / part) for part in parts):
        raise InputError(f"out={out} and publish={target} overlap. Give each a folder of its own.")
    refusal = "publish={folder} holds replicates; it must be a folder of its own."
    require_free(target, [REPLICATES, f"*/{REPLICATES}"], refusal=refusal)
    outputs = _outputs(target, parts)
    if not outputs.is_ours():
        refusal = "publish={folder} must be new, empty, or one published to before."
        require_free(target, ["*"], refusal=refusal)
    outputs.check()
    if (target / INDEX).exists() and (other := read_index(target)[0]) != profile:
        raise InputError(f"{target} holds profile={other}. Publish to another folder.")


def require_rest_current(work: Reproduction, config_dir: Path | None) -> None:
    """The studies that `parts=` leaves out are published too, so their numbers must still hold."""
    accept = any(plan.options.accept_changed_source for plan in work.plans.values())
    require_current(
        [
            RunFolder.open(folder)
            for part, folder in _studies(work).items()
            if part not in work.plans
        ],
        replace(default_options(), accept_changed_source=accept),
        config_dir,
        remedy="Name that study in parts=, and {recompute}.",
    )


def refresh(work: Reproduction) -> None:
    """Make with today's code the summaries and figures that this command has not just made."""
    for part, folder in _studies(work).items():
        if part not in work.plans or not work.plans[part].options.report:
            write_report(folder)
    if saved := CaseStudy.saved_in(work.out / CASE_STUDY):
        saved.save(work.out / CASE_STUDY)


def _studies(work: Reproduction) -> dict[str, Path]:
    return {part: work.out / part for part in work.parts if (work.out / part / REPLICATES).is_dir()}


def publish(overview: Overview, target: Path) -> Path:
    """Replaces the parts that `overview` has, and keeps any others published there before."""
    parts = list(overview.exhibits)
    require_publishable(target, overview.path, overview.profile, parts)
    with _outputs(target, parts).replacing():
        patterns = (INDEX, *patterns_of(parts))
        for file in {file for pattern in patterns for file in overview.path.glob(pattern)}:
            if is_published(file):
                write_file(target / file.relative_to(overview.path), published_content(file))
    # The README is made from what is now in the folder, so stale files must have gone.
    with Outputs(target, _WRITER, _FRONT).replacing():
        return write_readme(Overview.read(target))


def _outputs(target: Path, parts: Sequence[str]) -> Outputs:
    return Outputs(target, _WRITER, [INDEX, *_FRONT, *patterns_of(parts)], released_publication)
