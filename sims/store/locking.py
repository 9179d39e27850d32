"""The lock that keeps two commands from writing to one folder."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...dgp.errors import InputError
from .files import UNSUPPORTED, require_folder

_MOUNTS = Path("/proc/self/mounts")
# With these options of Lustre and NFS, a lock succeeds without other machines knowing of it.
_LOCAL_LOCKS = {"localflock", "nolock", "local_lock=all", "local_lock=flock"}

logger = logging.getLogger(__name__)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system frees this lock when its process ends, however it ends."""
    require_folder(path)
    path.mkdir(parents=True, exist_ok=True)
    # A soft lock would outlive a job that the queue kills, and bar the job that resumes it.
    lock = FileLock(path / ".lock", fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another run is writing to {path}. Wait for it to end, or use another folder. "
            "Shards each need their own, and `mtpbench merge` joins them."
        ) from None
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise
        logger.warning(
            "Warning: the disk of %s has no locks, so see to it that no other run writes there.",
            path,
        )
    else:
        if option := _local_lock_option(path):
            logger.warning(
                "Warning: the disk of %s is mounted with %s, so its locks hold on this machine "
                "only. See to it that no run on another machine writes there.",
                path,
                option,
            )
    try:
        yield
    finally:
        lock.release()


def _local_lock_option(path: Path) -> str | None:
    try:
        mounts = [line.split() for line in _MOUNTS.read_text(errors="replace").splitlines()]
    except OSError:
        return None  # Only Linux has this list.
    options = {Path(place.replace("\\040", " ")): words for _, place, _, words, *_ in mounts}
    path = path.resolve()
    nearest = next((options[place] for place in (path, *path.parents) if place in options), "")
    return min(_LOCAL_LOCKS & {*nearest.split(",")}, default=None)
