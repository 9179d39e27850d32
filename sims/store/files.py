"""Files that are either whole or absent, and that show when they have been damaged."""

import errno
import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...dgp.errors import InputError, RunError

UNFINISHED_SUFFIX = ".unfinished"
# How a network disk says that it lacks a feature.
UNSUPPORTED = (errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOLCK)
_LONGEST_NAME = 100


class DamagedFile(Exception):
    """A file's content is not what was written."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def canonical(value: Any) -> str:
    """One spelling for equal values, whatever the order of keys and whether 1 or 1.0."""
    whole_numbers_alike = json.loads(json.dumps(value), parse_float=_plain_number)
    return json.dumps(whole_numbers_alike, sort_keys=True)


def _plain_number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def require_folder(path: Path, need: str = "out must be a folder") -> None:
    """It need not exist yet."""
    for place in (path, *path.parents):
        if place.exists() and not place.is_dir():
            raise InputError(f"{need}, and {place} is a file.")


def require_free(
    folder: Path, outputs: Iterable[str], *, refusal: str, marker: str | None = None
) -> None:
    """Refuse a folder that has any of `outputs`, unless the file `marker` shows them to be ours.

    `outputs` are names or glob patterns. `refusal` is the message, in which `{folder}`, `{taken}`
    (all the names found) and `{first}` are filled in.
    """
    if marker is not None and (folder / marker).exists():
        return
    if taken := [path.name for pattern in outputs for path in sorted(folder.glob(pattern))]:
        raise InputError(refusal.format(folder=folder, taken=", ".join(taken), first=taken[0]))


def write_file(path: Path, content: str | bytes) -> Path:
    """Replace `path` in one step. If writing fails, the old file stays."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}{UNFINISHED_SUFFIX}")
    try:
        with unfinished.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            _sync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return path


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise


def write_run_file(path: Path, content: str | bytes) -> None:
    """`write_file`, with an error that says how to resume the run."""
    try:
        write_file(path, content)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise RunError(
            f"cannot write {path}: {'the disk is full, ' if full else ''}{error.strerror}. "
            f"What was saved before is intact. {'Free some space' if full else 'Fix this'}, "
            "then run again on the same folder to resume."
        ) from error


def write_checked_json(path: Path, content: Any) -> None:
    wrapped = {"checksum": digest(json.dumps(content).encode()), "content": content}
    write_run_file(path, json.dumps(wrapped))


def read_checked_json(path: Path) -> Any:
    try:
        wrapped = json.loads(path.read_bytes())
        if wrapped["checksum"] == digest(json.dumps(wrapped["content"]).encode()):
            return wrapped["content"]
    except (ValueError, KeyError, TypeError):
        pass
    raise DamagedFile(path)


def safe_name(text: object) -> str:
    """A file name for `text` that is valid everywhere and cannot leave its folder.

    A name that had to change ends in a hash of the original, so that two names never merge.
    """
    original = str(text)
    cleaned = re.sub(r"[^A-Za-z0-9_.-]+", "_", original).strip(".-")[:_LONGEST_NAME]
    if cleaned and cleaned == original:
        return cleaned
    return f"{cleaned.strip('_')}_{hashlib.sha256(original.encode()).hexdigest()[:6]}"
