"""How the numba kernels are compiled and cached, and a clock that stops while they are.

Each cached kernel must always be given the same argument types. numba writes its cache atomically,
but processes that save different signatures of one function at the same moment can overwrite each
other's machine code.
"""

import time
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from numba import njit
from numba.core import event

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Compile at the first call. Cache beside the source, or else in the user's cache folder."""
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither can be written, so each process compiles for itself
        return njit(nogil=True, **_OPTIONS)(function)


def subroutine(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Compile a part of a kernel. It cannot allocate, which spares it counting references."""
    return njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def working_seconds() -> float:
    """A clock for timing fits, so that a process's first fit is not charged for compiling."""
    return time.perf_counter() - (_compiling.duration if _compiling.done else 0.0)
