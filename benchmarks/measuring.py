"""What the programs share: running the parts that are asked for, timing, and averaging ratios."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

Answer = TypeVar("Answer")


def run_parts(parts: Sequence[Callable[[], None]], names: Sequence[str]) -> None:
    """Run the parts with these names, or all of them, on one thread."""
    by_name = {getattr(part, "func", part).__name__: part for part in parts}
    if unknown := [name for name in names if name not in by_name]:
        sys.exit(f"There is no part called {unknown[0]}. Choose from: {', '.join(by_name)}.")
    with threadpool_limits(1):
        for name in names or by_name:
            by_name[name]()


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[float, Answer]:
    """The least time in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def geometric_mean(values: Any) -> Any:
    """Of a vector, or of each column of a table."""
    return np.exp(np.log(values).mean())
