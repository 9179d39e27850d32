"""Compiled regression trees on binned features.

A node never sorts. It adds its rows into bins, marks the bins that it touched in a bit mask, and
scans only those, so the many small nodes of a forest cost in proportion to their rows.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...dgp.arrays import Floats, Integers

compiled = njit(cache=True, error_model="numpy")

BINS = 256
LEAF = -1
# A split sends a row to `left` if row[column] <= value, and otherwise to the node after that.
# A leaf has column LEAF, and its prediction in `value`.
NODE = np.dtype([("value", np.float64), ("column", np.int32), ("left", np.int32)])


class Bins(NamedTuple):
    codes: NDArray[np.uint8]  # by column, then row
    lowest: Floats  # the least and greatest value, by column, then bin
    highest: Floats


def bin_features(features: Floats) -> Bins:
    """Share each column's distinct values evenly among the bins: one each, if there is room."""
    rows, columns = features.shape
    bins = Bins(
        np.empty((columns, rows), np.uint8), np.zeros((columns, BINS)), np.zeros((columns, BINS))
    )
    for column in range(columns):
        values, ranks = np.unique(features[:, column], return_inverse=True)
        used = min(BINS, len(values))
        edges = np.arange(used + 1) * len(values) // used
        bins.codes[column] = np.repeat(np.arange(used), np.diff(edges))[ranks]
        bins.lowest[column, :used] = values[edges[:-1]]
        bins.highest[column, :used] = values[edges[1:] - 1]
    return bins


@compiled
def _best_cut(
    codes: NDArray[np.uint8],
    rows: NDArray[np.uint32],
    sums: Floats,
    weight: float,
    total: float,
    leaf_size: float,
    histogram: Floats,
    touched: NDArray[np.uint64],
) -> tuple[float, int, int]:
    """The fall in squared error at one column's best cut, and the occupied bins on either side.

    The fall is negative if no cut is allowed. `histogram` and `touched` come and go as zeros.
    """
    for row in rows:
        code = codes[row]
        histogram[code, 0] += sums[row, 0]
        histogram[code, 1] += sums[row, 1]
        touched[code >> 6] |= np.uint64(1) << np.uint64(code & 63)
    best, below, above = -1.0, 0, 0
    left_weight, left_total, previous, mean = 0.0, 0.0, 0, total / weight
    for word in range(BINS // 64):
        mask = touched[word]
        touched[word] = 0
        while mask:
            occupied = np.uint8(64 * word + np.int64(trailing_zeros(mask)))
            mask &= mask - np.uint64(1)
            right_weight = weight - left_weight
            if left_weight >= leaf_size and right_weight >= leaf_size:
                fall = (left_total - left_weight * mean) ** 2 / (left_weight * right_weight)
                if fall > best:
                    best, below, above = fall, previous, occupied
            left_weight += histogram[occupied, 0]
            left_total += histogram[occupied, 1]
            histogram[occupied, 0] = histogram[occupied, 1] = 0.0
            previous = occupied
    return best * weight, below, above


@compiled
def grow_tree(
    bins: Bins,
    target: Floats,
    weights: Floats,
    leaf_size: float,
    candidates: int,
    rng: np.random.Generator,
) -> NDArray:
    """One tree's nodes, root first. Each split is the best among `candidates` random columns."""
    order = np.empty(len(target), np.uint32)
    sums = np.empty((len(target), 2))
    drawn = 0
    for row in range(len(target)):
        sums[row, 0], sums[row, 1] = weights[row], weights[row] * target[row]
        order[drawn] = row
        drawn += weights[row] > 0
    nodes = np.empty(2 * drawn, NODE)
    starts, stops = np.zeros(2 * drawn, np.int64), np.zeros(2 * drawn, np.int64)
    histogram, touched = np.zeros((BINS, 2)), np.zeros(BINS // 64, np.uint64)
    columns = np.arange(len(bins.codes))
    stops[0], node, count = drawn, 0, 1
    while node < count:
        rows = order[starts[node] : stops[node]]
        weight, total, varies = 0.0, 0.0, False
        for row in rows:
            weight += sums[row, 0]
            total += sums[row, 1]
            varies |= target[row] != target[rows[0]]

        best, chosen, below, above = -1e-300, LEAF, 0, 0
        if varies and weight >= 2 * leaf_size:
            for tried in range(candidates):
                pick = tried + int(rng.random() * (len(columns) - tried))
                column = columns[pick]
                columns[pick], columns[tried] = columns[tried], column
                fall, low, high = _best_cut(
                    bins.codes[column], rows, sums, weight, total, leaf_size, histogram, touched
                )
                if fall > best:
                    best, chosen, below, above = fall, column, low, high

        nodes[node]["column"], nodes[node]["left"] = chosen, count
        if chosen == LEAF:
            nodes[node]["value"] = total / weight
        else:
            low_value, high_value = bins.highest[chosen, below], bins.lowest[chosen, above]
            middle = (low_value + high_value) / 2
            nodes[node]["value"] = middle if middle < high_value else low_value
            codes, kept = bins.codes[chosen], 0
            for place in range(len(rows)):
                row = rows[place]
                rows[place], rows[kept] = rows[kept], row
                kept += codes[row] <= below
            starts[count], stops[count] = starts[node], starts[node] + kept
            starts[count + 1], stops[count + 1] = starts[node] + kept, stops[node]
            count += 2
        node += 1
    return nodes[:count].copy()


@compiled
def average_trees(nodes: NDArray, roots: Integers, features: Floats) -> Floats:
    means = np.zeros(len(features))
    for root in roots:
        for row in range(len(features)):
            node = nodes[root]
            while node["column"] != LEAF:
                node = nodes[root + node["left"] + (features[row, node["column"]] > node["value"])]
            means[row] += node["value"]
    for row in range(len(features)):
        means[row] /= len(roots)
    return means
