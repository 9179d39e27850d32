"""All the operators and functions that an equation may use.

A value is a number, or a matrix with a row for each unit and one or more columns. True is 1 and
false is 0.
"""

import ast
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats

# An operator's class in `ast`, or a function's name
Operation = type[ast.AST] | str
JOIN, COLUMNS = ast.List, ast.Subscript


class Function(NamedTuple):
    """`arguments` is how many a call by name needs. One that `reduces` makes one column of many."""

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

    return Function(compute)


def _where(condition: Floats, if_true: Floats, if_false: Floats) -> Floats:
    return _undefined_where(np.where(condition, if_true, if_false), condition)


def _across_columns(reduce: Callable[..., Any]) -> Function:
    return Function(lambda block: reduce(np.atleast_2d(block), axis=1, keepdims=True), reduces=True)


def _join(*values: Floats) -> Floats:
    blocks = [np.atleast_2d(value) for value in values]
    rows = max(map(len, blocks))
    return np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])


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

OPERATIONS: dict[Operation, Function] = {
    ast.Add: Function(np.add),
    ast.Sub: Function(np.subtract),
    ast.Mult: Function(np.multiply),
    ast.Div: Function(np.divide),
    ast.Mod: Function(np.mod),
    ast.Pow: Function(lambda base, exponent: base**exponent),
    ast.UAdd: Function(np.positive),
    ast.USub: Function(np.negative),
    ast.Lt: _condition(np.less),
    ast.LtE: _condition(np.less_equal),
    ast.Gt: _condition(np.greater),
    ast.GtE: _condition(np.greater_equal),
    ast.Eq: _condition(np.equal),
    ast.NotEq: _condition(np.not_equal),
    ast.And: _condition(np.logical_and),
    ast.Or: _condition(np.logical_or),
    ast.Not: _condition(np.logical_not),
    JOIN: Function(_join),
    COLUMNS: Function(lambda block, i, j: np.atleast_2d(block)[:, int(i) - 1 : int(j)]),
    PAIRWISE["min"]: Function(np.minimum),
    PAIRWISE["max"]: Function(np.maximum),
}
OPERATIONS.update(FUNCTIONS.items())
