"""The one R process of this Python process: starting it, asking it, and making sure it ends."""

import atexit
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...dgp.errors import InputError
from ..problem import FitError
from .messages import decode, encode

# R cannot notice in mid-computation that we were killed, but a shell waiting on our pipe can.
# Whichever ends first, R or the pipe, takes down their process group, which holds nothing else.
_WATCHDOG = """
scratch=$1; shift
stop() { rm -rf "$scratch"; kill -s KILL 0; }
(TMPDIR=$scratch "$@" </dev/null; stop) &
read -r line; stop
"""
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "R_DATATABLE_NUM_THREADS",
    "R_RANGER_NUM_THREADS",
    "RCPP_PARALLEL_NUM_THREADS",
    "MC_CORES",
)


def find_rscript() -> str:
    if os.name != "posix":
        raise InputError("Methods in R need Linux or macOS. On Windows, run mtpbench under WSL.")
    if (found := shutil.which("Rscript")) is None:
        raise InputError(
            "R is needed, but there is no Rscript on the PATH. Install R from "
            "https://cran.r-project.org, or with `conda install -c conda-forge r-base`."
        )
    return found


class _Session:
    """Messages have pipes of their own, so R may print what it likes. That goes to our stderr."""

    def __init__(self) -> None:
        rscript, server = find_rscript(), Path(__file__).with_name("server.R")
        (r_reads, we_write), (we_read, r_writes) = os.pipe(), os.pipe()
        self.requests, self.replies = os.fdopen(we_write, "wb"), os.fdopen(we_read, "rb")
        self.loaded: set[Hashable] = set()
        scratch = tempfile.mkdtemp(prefix="mtpbench-r-")
        command = [rscript, str(server), f"/dev/fd/{r_reads}", f"/dev/fd/{r_writes}"]
        try:
            self.watchdog = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, "sh", scratch, *command],
                stdin=subprocess.PIPE,
                stdout=2,
                pass_fds=(r_reads, r_writes),
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
                start_new_session=True,
            )
        finally:
            os.close(r_reads)
            os.close(r_writes)

    def exchange(self, message: bytes) -> dict[str, Any]:
        self.requests.write(message)
        self.requests.flush()
        return decode(self.replies)

    def close_pipes(self) -> None:
        for pipe in filter(None, (self.watchdog.stdin, self.requests, self.replies)):
            with suppress(OSError):
                pipe.close()


_session: _Session | None = None
_lock = threading.RLock()


def ask(request: Mapping[str, object]) -> dict[str, Any]:
    """server.R's reply. R starts at the first request, and again after it has crashed."""
    global _session
    message = encode(request)
    with _lock:
        if _session is not None and _session.watchdog.poll() is not None:
            stop()
        _session = _session or _Session()
        try:
            return _session.exchange(message)
        except (EOFError, BrokenPipeError):
            stop()
            raise FitError(
                "R ended without an answer: it crashed, ran out of memory, or was told to quit."
            ) from None
        except BaseException:
            stop()  # Or the reply to this request would be taken for that to the next.
            raise


def load_once(key: Hashable, load: Callable[[], object]) -> None:
    """Call `load`, unless it was called with this key since R last started."""
    with _lock:
        if _session is None or _session.watchdog.poll() is not None or key not in _session.loaded:
            load()
            if _session is not None:
                _session.loaded.add(key)


@atexit.register
def stop() -> None:
    """End R, if it is running."""
    global _session
    ending, _session = _session, None
    if ending is not None:
        ending.close_pipes()
        ending.watchdog.wait()


def _disown() -> None:
    """A forked child must neither talk to its parent's R nor keep it alive."""
    global _session, _lock
    if _session is not None:
        # Closing the streams would wait for a lock that a thread of the parent may have held.
        with Path(os.devnull).open("r+b") as nothing:
            for pipe in filter(None, (_session.watchdog.stdin, _session.requests)):
                os.dup2(nothing.fileno(), pipe.fileno(), inheritable=False)
    _session, _lock = None, threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
