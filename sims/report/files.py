"""File names made from users' text, and writes that never leave half a file."""

import hashlib
import os
import re
from pathlib import Path

_LONGEST_NAME = 100


def safe_name(text: object) -> str:
    """A file name for `text` that is valid everywhere and cannot leave its folder.

    A name that had to change ends in a hash of the original, so that two names never merge.
    """
    original = str(text)
    cleaned = re.sub(r"[^A-Za-z0-9_.-]+", "_", original).strip(".-")[:_LONGEST_NAME]
    if cleaned and cleaned == original:
        return cleaned
    return f"{cleaned.strip('_')}_{hashlib.sha256(original.encode()).hexdigest()[:6]}"


def write_file(path: Path, content: str | bytes) -> Path:
    """Replace `path` in one step. If writing fails, the old file stays."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path
