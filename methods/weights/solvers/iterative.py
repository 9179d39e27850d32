"""The solver for large samples, which only ever multiplies by the matrix.

Rounds of conjugate gradients on the free weights alternate with moves to and from the bounds. All
programmes advance together, so that each iteration is one matrix product.

A matrix too large to store takes seconds to make again for a product. So the search runs on a
rounded copy, and exact products, seldom more than one, then correct for the rounding.
"""

from dataclasses import replace

import numpy as np

from ....dgp.arrays import Flags, Floats, Integers
from ...geometry.blocks import spans
from .preconditioner import Preconditioner, Sketch, sketch_of
from .program import Programs

_TOGETHER = 100
_MOST_PRODUCTS = 1000
# As a share of the gradient's scale.
_GRADIENT_SLACK = 1e-12
# Where products are slow, the search stops sooner, and still well within what is allowed.
_SLACK_WHEN_LARGE = 2e-11
# While the bounds are unsettled, a round only shrinks the gradient by this much.
_ROUGH = 0.03


def solve_iterative(programs: Programs, start: Floats | None) -> tuple[Floats, Integers]:
    """The weights, and the products taken. `start` is a weight per copy."""
    weights = programs.counts * (1.0 if start is None else start)
    products = np.zeros(len(programs), np.int64)
    for part in spans(len(programs), _TOGETHER):
        solve = _solve_rounded if programs.matrix.roundable else _solve
        products[part] = solve(programs[part], sketch_of(programs.matrix), weights[part])
    return weights, products


def _solve_rounded(programs: Programs, sketch: Sketch, weights: Floats) -> int:
    rounded, start = replace(programs, rounded=True), weights.copy()
    products = _solve(rounded, sketch, weights, _SLACK_WHEN_LARGE)
    while products < _MOST_PRODUCTS and np.isfinite(weights).all():
        error, before = rounded.times(weights) - programs.times(weights), weights.copy()
        corrected = replace(rounded, linear=programs.linear + error)
        products += 2 + _solve(corrected, sketch, weights, _SLACK_WHEN_LARGE)
        # Each correction shrinks the error by about the step's size over the weights' size.
        left = np.abs(error).max() * np.linalg.norm(weights - before) / np.linalg.norm(weights)
        if products < _MOST_PRODUCTS and left <= _SLACK_WHEN_LARGE * programs.gradient_scale:
            return products
    # Without a penalty, rounding can leave nearly equal rows with no minimum.
    weights[:] = start
    return products + _solve(programs, sketch, weights)


def _solve(
    programs: Programs, sketch: Sketch, weights: Floats, share: float = _GRADIENT_SLACK
) -> int:
    upper, slack = programs.upper, share * programs.gradient_scale
    free = (weights > 0) & (weights < upper)
    preconditioner = Preconditioner(sketch, programs.ridge)
    products, rounds, settled = 0, 0, False
    while products < _MOST_PRODUCTS:
        free |= (upper > 0) & ~free.any(axis=1, keepdims=True)
        preconditioner.restrict(free)
        weights += preconditioner.spreading * (programs.totals - weights.sum(axis=1))[:, None]
        gradient = programs.gradient(weights)
        # Rough rounds may cycle, so later ones are ever finer.
        shrink = 0.0 if settled else _ROUGH ** max(1, rounds - 8)
        goal = np.maximum(slack, shrink * np.abs(_levelled(gradient, free) * free).max(axis=1))
        products += 1 + _descend(programs, preconditioner, free, weights, gradient, goal)
        rounds += 1

        slope = _levelled(gradient, free)
        leaving = free & ((weights < 0) | (weights > upper))
        joining = ~free & (upper > 0) & (np.where(weights > 0, slope, -slope) > 2 * slack)
        settled = not (leaving | joining).any()
        if settled and np.abs(slope * free).max() <= slack:
            break
        np.clip(weights, 0, upper, out=weights)
        free = (free & ~leaving) | joining
    return products


def _levelled(gradient: Floats, free: Flags) -> Floats:
    """Less its mean over the free weights, which is the multiplier of their sum."""
    return gradient - gradient.mean(axis=1, where=free, keepdims=True)


def _descend(
    programs: Programs,
    preconditioner: Preconditioner,
    free: Flags,
    weights: Floats,
    gradient: Floats,
    goal: Floats,
) -> int:
    """Conjugate gradients at a fixed sum, on `weights` and `gradient` in place."""
    direction, previous = np.zeros_like(weights), np.ones(len(weights))
    for products in range(_MOST_PRODUCTS):
        slope = _levelled(gradient, free) * free
        going = np.abs(slope).max(axis=1) > goal
        if not going.any():
            return products
        descent = -preconditioner.apply(slope)
        decrease = -np.vecdot(slope, descent) * going
        direction = descent + _ratio(decrease, previous) * direction
        change = programs.ridge * direction
        change[going] += programs.times(direction[going])
        length = _ratio(decrease, np.vecdot(direction, change))
        weights += length * direction
        gradient += length * change
        previous = decrease
    return _MOST_PRODUCTS


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)[:, None]
