"""Policies written in Python: the forms that a function may take, and holding it to its rows."""

import textwrap
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ...dgp.arrays import Floats, Integers, finite_array
from ...dgp.errors import InputError
from ...dgp.policies import (
    Bounded,
    CovariateShift,
    FunctionPolicy,
    Piece,
    Policy,
    Scaled,
    ShiftedColumn,
    as_policy,
)
from .table.cells import mostly_numbers
from .table.columns import numeric_column
from .table.roles import Selection


def policy_for_selection(policy: object, selection: Selection) -> Policy:
    """A policy or function, so that each row keeps its own shift in any resample or subset."""
    adapted = _adapted(as_policy(policy), selection)
    covariates, treatment = selection.covariates, selection.treatment
    rows = np.arange(len(treatment))
    shifted = adapted(covariates, treatment)
    shifted = finite_array("the shifted treatment", shifted, ndim=1, rows=len(rows))
    whole = _WholeTable(adapted, covariates, treatment, shifted, rows)
    return adapted if _follows_rows(adapted, whole) else whole


@dataclass(frozen=True, eq=False)
class _WholeTable(Policy):
    """A policy that must see all rows, since it reads a column or a median, asked about `rows`."""

    policy: Policy
    covariates: Floats
    treatment: Floats
    shifted: Floats
    rows: Integers

    def __call__(self, covariates: Floats, treatment: Floats) -> Floats:
        self._require_rows(covariates)
        if np.array_equal(treatment, self.treatment[self.rows]):
            return self.shifted[self.rows]
        everyone = self.treatment.copy()
        everyone[self.rows] = treatment
        if not np.array_equal(everyone[self.rows], treatment):
            raise ValueError("This policy needs the same treatment in all copies of a row.")
        return np.asarray(self.policy(self.covariates, everyone))[self.rows]

    def _require_rows(self, covariates: Floats) -> None:
        if not np.array_equal(covariates, self.covariates[self.rows]):
            raise ValueError("This policy belongs to certain rows. Call `for_rows` for others.")

    def describe(self) -> str:
        return self.policy.describe()

    def pieces(self, covariates: Floats) -> list[Piece] | None:
        self._require_rows(covariates)
        if (pieces := self.policy.pieces(self.covariates)) is None:
            return None

        def at_rows(part: Any) -> Any:
            return np.asarray(part)[self.rows] if np.ndim(part) else part

        return [Piece(*map(at_rows, piece)) for piece in pieces]

    def for_rows(self, rows: Integers) -> Policy:
        return replace(self, rows=self.rows[rows])


def _follows_rows(policy: Policy, whole: _WholeTable) -> bool:
    """Whether shuffling the rows, or taking a lopsided part of them, changes no one's shift."""
    orders = np.argsort([whole.treatment, whole.shifted - whole.treatment], kind="stable")
    for rows in (np.roll(whole.rows, 1), *np.array_split(orders.ravel(), 6)):
        try:
            found = policy.for_rows(rows)(whole.covariates[rows], whole.treatment[rows])
            if not np.allclose(found, whole.shifted[rows], rtol=1e-13, atol=0):
                return False
        except Exception:  # It ran on the whole table, so only these rows can be at fault.
            return False
    return True


def _adapted(policy: Policy, selection: Selection) -> Policy:
    """The policy with each function in it taking arrays, in whichever form it was written."""
    if type(policy) is FunctionPolicy:
        return FunctionPolicy(_on_arrays(policy.function, selection, selection.treatment))
    if type(policy) is CovariateShift:
        return CovariateShift(_on_arrays(policy.function, selection))
    if type(policy) is ShiftedColumn and np.shape(policy.values) == selection.kept.shape:
        return policy.for_rows(np.flatnonzero(selection.kept))
    if isinstance(policy, Bounded | Scaled):
        return replace(policy, policy=_adapted(as_policy(policy.policy), selection))
    return policy


def _on_arrays(function: Callable, selection: Selection, *treatment: Floats) -> Callable:
    """`function` in the first form that runs: on the matrix, on the table, or as lmtp calls it."""
    roles = dict(zip(selection.columns["column"], selection.columns["role"], strict=True))
    roles |= dict.fromkeys(selection.sources, "covariate")  # a cluster may be one too
    name = next(column for column, role in roles.items() if role == "treatment")
    named = cache(partial(_named_columns, selection, roles))

    def on_table(*arguments: Any, doses: tuple[Floats, ...]) -> Any:
        table = named().copy()
        if doses:
            table[name] = doses[0]
        return _in_order(function(table, *arguments), selection.table.index, name)

    forms: dict[str, Callable] = {
        "the matrix": function,
        "the table": lambda _, *doses: on_table(*doses, doses=doses),
    }
    if treatment:
        forms["the table and a name"] = lambda _, *doses: on_table(name, doses=doses)
    errors: dict[str, Exception] = {}
    for given, form in forms.items():
        try:
            form(selection.covariates, *treatment)
        except Exception as error:
            errors[given] = error
        else:
            return form
    raise InputError(_failure(errors, roles, bool(treatment))) from errors["the table"]


def _named_columns(selection: Selection, roles: Mapping[Hashable, str]) -> pd.DataFrame:
    """The covariates as the user knows them: numbers as numbers, and categories as their text."""
    table = selection.table[[name for name, role in roles.items() if role == "covariate"]].copy()
    for name, cells in table.items():
        if cells.dtype.kind == "O" and mostly_numbers(list(cells.dropna())):
            with suppress(InputError):
                table[name] = numeric_column(table, name)
    return table


def _in_order(result: Any, index: pd.Index, treatment: Hashable) -> Any:
    """A result that was sorted or grouped goes back to the rows that its index names."""
    if isinstance(result, pd.DataFrame) and treatment in result:
        result = result[treatment]
    if isinstance(result, pd.Series) and not result.index.equals(index):
        # A fresh index 0, 1, 2, ... says nothing about which row is which.
        fresh = result.index.equals(pd.RangeIndex(len(index)))
        if not fresh and result.index.is_unique and index.isin(result.index).all():
            return result.loc[index]
        raise ValueError("the result has another index than the table; return an array")
    return result


def _failure(errors: Mapping[str, Exception], roles: Mapping[Hashable, str], shifts: bool) -> str:
    keys = [e.args[0] for e in errors.values() if isinstance(e, KeyError) and e.args]
    asked = [*keys, *(e.name for e in errors.values() if isinstance(e, AttributeError))]
    for name in asked:
        if isinstance(name, str) and roles.get(name, "covariate") != "covariate":
            return f"The policy depends on {name!r}, so that column must be one of the covariates."
    wanted = (
        'lambda x, a: a + (x["age"] >= 50), or lambda data, name: data[name] + 1'
        if shifts
        else 'CovariateShift(lambda x: 0.1 * x["age"])'
    )
    causes = "".join(
        f"\n  Given {given}: {type(error).__name__}: {textwrap.shorten(str(error), 120)}"
        for given, error in errors.items()
    )
    return f"The policy's function failed. Write it as {wanted}.{causes}"
