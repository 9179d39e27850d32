"""How large a sample the distance methods take, and how long they need for it."""

import time

import numpy as np

from ..dgp.errors import InputError
from .blocks import BLOCK_ROWS, reporting_progress
from .distances import pairwise_distances

__all__ = ["MOST_ROWS", "reporting_progress", "require_size", "seconds_per_product"]

MOST_ROWS = 50_000
_PRODUCTS_PER_FIT = 40


def require_size(n: int, columns: int) -> None:
    if n > MOST_ROWS:
        minutes = seconds_per_product(n, columns) * _PRODUCTS_PER_FIT / 60
        raise InputError(
            f"Distance methods and balance tests take at most {MOST_ROWS:,} rows; got {n:,}. Their "
            f"time grows with the square of the rows: one fit would need about {minutes:,.0f} "
            f"minutes here, and a balance test about {4 * n / MOST_ROWS:,.0f} GB. Use a random "
            f"sample of {MOST_ROWS:,} rows or fewer."
        )


def seconds_per_product(n: int, columns: int) -> float:
    """The time of one pass over all distances between n rows, from timing one block."""
    points = np.random.default_rng(0).standard_normal((2, BLOCK_ROWS, columns))
    times = []
    for _ in range(4):
        start = time.perf_counter()
        pairwise_distances(points[0], points[1]).sum(axis=1)
        times.append(time.perf_counter() - start)
    return min(times) * (n / BLOCK_ROWS) ** 2
