"""All the operators and functions that an equation may use.

A value is a number, or a matrix with a row for each unit and one or more columns. True is 1 and
false is 0.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats

# The parser applies these two itself, for `[a, b]` and for a leading minus sign.
JOIN, NEGATE = "[]", "0-"


class Function(NamedTuple):
    """One that `reduces` turns several columns into one. The others work on each column."""

    compute: Callable[..., Floats]
    arguments: int = 1
    reduces: bool = False


def _undefined_where(result: Floats, *operands: Floats) -> Floats:
    """NumPy takes `nan > 0` for false, which would hide a mistake such as the log of -1."""
    for operand in operands:
        if (undefined := np.isnan(operand)).any():
            result = np.where(undefined, np.nan, result)
    return result


def _condition(test: np.ufunc) -> Function:
    def compute(*operands: Floats) -> Floats:
        return _undefined_where(test(*operands).astype(np.float64), *operands)

    return Function(compute, test.nin)


def _where(condition: Floats, if_true: Floats, if_false: Floats) -> Floats:
    return _undefined_where(np.where(condition, if_true, if_false), condition)


def _across_columns(reduce: Callable[..., Any]) -> Function:
    return Function(lambda block: reduce(np.atleast_2d(block), axis=1, keepdims=True), reduces=True)


def _join(*values: Floats) -> Floats:
    blocks = [np.atleast_2d(value) for value in values]
    rows = max(map(len, blocks))
    return np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])


OPERATORS = {
    "+": Function(np.add, 2),
    "-": Function(np.subtract, 2),
    "*": Function(np.multiply, 2),
    "/": Function(np.divide, 2),
    "%": Function(np.mod, 2),
    "^": Function(lambda base, exponent: base**exponent, 2),
    "<": _condition(np.less),
    "<=": _condition(np.less_equal),
    ">": _condition(np.greater),
    ">=": _condition(np.greater_equal),
    "==": _condition(np.equal),
    "!=": _condition(np.not_equal),
    "and": _condition(np.logical_and),
    "or": _condition(np.logical_or),
    "not": _condition(np.logical_not),
    NEGATE: Function(np.negative),
    JOIN: Function(_join),
}

FUNCTIONS = {
    "abs": Function(np.abs),
    "sign": Function(np.sign),
    "round": Function(np.rint),
    "floor": Function(np.floor),
    "ceil": Function(np.ceil),
    "sqrt": Function(np.sqrt),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "log1p": Function(np.log1p),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "tanh": Function(np.tanh),
    "expit": Function(special.expit),
    "logit": Function(special.logit),
    "pnorm": Function(special.ndtr),
    "qnorm": Function(special.ndtri),
    "clip": Function(np.clip, 3),
    "where": Function(_where, 3),
    "sum": _across_columns(np.sum),
    "mean": _across_columns(np.mean),
    "min": _across_columns(np.min),
    "max": _across_columns(np.max),
}

# What `min` and `max` are when they are given several values, not one block of columns.
PAIRWISE = {"min": "smaller of", "max": "larger of"}

OPERATIONS = {
    **OPERATORS,
    **FUNCTIONS,
    PAIRWISE["min"]: Function(np.minimum, 2),
    PAIRWISE["max"]: Function(np.maximum, 2),
}
