"""Joining run folders, such as the shards of a job array. The inputs are left as they are."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ...dgp.errors import InputError
from .dotted import ABSENT
from .folder import RunFolder
from .sweeps import Sweeps, stored_sweeps
from .writing import RunWriter


def open_to_merge(paths: Sequence[Path], out: Path) -> list[RunFolder]:
    distinct = {path.resolve(): path for path in paths}
    if out.resolve() in distinct:
        raise InputError(f"--out must be none of the folders to merge; got {out}.")
    folders = [RunFolder.open(path) for path in distinct.values()]
    for folder in folders:
        if not folder.records:
            raise InputError(f"{folder.path} has no replicates to merge. Repeat its run.")
    return folders


def merge_into(out: Path, folders: Sequence[RunFolder], confirmed: Mapping[str, str]) -> RunWriter:
    """Call it within `locked(out)`, with folders that `require_mergeable` has passed."""
    for folder in folders:
        manifest = folder.manifest | {"config": folder.manifest["config"] | {"shard": "1/1"}}
        writer = RunWriter.open_for(out, manifest, folder.records.values())
        writer.save_truths(folder.truths | writer.truths)
        for record in folder.records.values():
            if (table := folder.parts(record).read()) is not None:
                writer.parts(record).append(folder.with_stamps(table))
    for record in writer.records.values():
        writer.parts(record).compact()
    writer.confirm(confirmed)
    return writer


def sweeps_among(folders: Iterable[RunFolder]) -> Sweeps:
    """A setting that one folder sweeps has its level named in all."""
    sweeps: Sweeps = {}
    for folder in folders:
        for subject, paths in stored_sweeps(folder.manifest).items():
            sweeps.setdefault(subject, {}).update(dict.fromkeys(paths, ABSENT))
    return sweeps
