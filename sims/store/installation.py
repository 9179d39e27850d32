"""Digests of mtpbench and the installed packages, which change when any number might."""

import platform
import sys
from importlib.resources import files
from pathlib import Path

from .files import digest


def source_digest() -> str:
    """All of mtpbench that computes, as it is on disk now."""
    folders = [Path(str(files(f"mtpbench.{name}"))) for name in ("conf", "dgp", "methods", "sims")]
    paths = (path for folder in folders for path in sorted(folder.rglob("*")))
    sources = (path for path in paths if path.suffix in (".py", ".R", ".yaml"))
    return digest(b"".join(path.name.encode() + path.read_bytes() for path in sources))


def installation_digest() -> str:
    """Our source, Python, and every installed package, by the list of hashes that pip keeps."""
    lists = {file for entry in sys.path for file in Path(entry).glob("*.dist-info/RECORD")}
    parts = sorted({digest(file.read_bytes()) for file in lists})
    return digest("".join([source_digest(), platform.python_version(), *parts]).encode())
