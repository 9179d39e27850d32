"""Which column of a table of estimates is what, with notes on those that went unused."""

import re
import shlex
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from ....dgp.errors import InputError, require_number
from ....methods.analysis.table.cells import as_number
from ....methods.analysis.table.columns import find_column, folded

# What other tools call these columns, without punctuation.
_LIMIT = r"(ci|conf|cl)?(95)?({0})(95)?(ci|cl|limit|bound)?(95)?"
_OTHER_NAMES = {
    "estimate": r"b|beta|coef(ficient)?|est|estimates|psi|(theta|beta|b)hat",
    "se": r"se(hat|est|beta|b)?|(std|standard|st)err(or)?",
    "lower": _LIMIT.format("lower|low|lo|lwr|lb|ll|l"),
    "upper": _LIMIT.format("upper|high|hi|upr|ub|ul|u"),
    "truth": r"truth|true(value)?",
    "rep": r"(rep(licat(e|ion)|etition)?|dataset|sim(ulation)?|iter(ation)?)(id|no|number)?",
}
# Beside `estimate`, these mark the rows of one of our runs, which hold two estimands.
_OF_A_RUN = ("difference", "difference_se", "status")


def find_columns(
    table: pd.DataFrame, given: Mapping[str, Hashable | None], truth: object, notes: list[str]
) -> dict[str, Hashable]:
    """The column for each role that has one: the one `given`, or else the one of that name."""
    if (given["lower"] is None) != (given["upper"] is None):
        raise InputError("Give both --lower and --upper, or neither.")
    column_of = {role: find_column(table, name) for role, name in given.items() if name is not None}
    if isinstance(truth, str) and np.isnan(as_number(truth)):
        try:
            column_of["truth"] = find_column(table, truth)
        except InputError as error:
            raise InputError(f"--truth must be a number or a column. {error}") from None
    elif truth is not None:
        require_number("--truth", as_number(truth) if isinstance(truth, str) else truth)
    for role, name in column_of.items():
        if (first := next(other for other in column_of if column_of[other] == name)) != role:
            raise InputError(f"Column {name!r} is given as --{first} and as --{role}.")
    free = [name for name in table.columns if name not in column_of.values()]

    def take(role: str) -> None:
        if role not in column_of and role in map(folded, free):
            column_of[role] = find_column(table[free], role)

    if "estimate" in column_of:
        # The column `se` need not belong to this estimate, if the table has several.
        if "se" not in column_of and (sibling := f"{column_of['estimate']}_se") in free:
            column_of["se"] = sibling
            notes.append(f"The standard errors are those of {sibling!r}.")
    elif {"estimate", *_OF_A_RUN} <= {*table.columns}:
        _require_the_mean(table, truth)
    for role in ("method", "estimate", "se"):
        take(role)
    if not {"se", "lower"} & column_of.keys() and {"lower", "upper"} <= set(map(folded, free)):
        take("lower")
        take("upper")
        notes.append("There are no standard errors, so the intervals are lower to upper.")
    unused = _look_alikes([name for name in free if name not in column_of.values()])
    if "estimate" not in column_of:
        try:
            find_column(table[free], "estimate")
        except InputError as error:
            remedy = f"Name it with --estimate {unused.get('estimate', 'COL')}."
            raise InputError(f"{error} {remedy}") from None
    if "rep" not in column_of and "rep" in unused:
        column_of["rep"] = unused["rep"]
    notes += _unused_notes(column_of, unused, has_truth=truth is not None)
    return column_of


def _require_the_mean(table: pd.DataFrame, truth: object) -> None:
    """`load_results` says which estimand its run was about. Once saved, only the truth can."""
    is_difference = table.attrs.get("estimand") == "difference"
    if truth is not None and table["estimate"].dtype.kind == table["difference"].dtype.kind == "f":
        value = as_number(truth)
        value = table[find_column(table, truth)].median() if np.isnan(value) else value
        gaps = (table[["difference", "estimate"]].median() - value).abs()
        is_difference |= "estimand" not in table.attrs and gaps.iloc[0] < gaps.iloc[1]
    if is_difference:
        raise InputError(
            "These rows of a run hold two estimands: `estimate` is the policy mean, and this looks "
            "like a study of the difference. Open the run's folder with Results, or `mtpbench "
            "table`; or choose with --estimate difference or --estimate estimate."
        )


def _look_alikes(names: Sequence[Hashable]) -> dict[str, Hashable]:
    return {
        role: name
        for name in reversed(names)
        for role, pattern in _OTHER_NAMES.items()
        if re.fullmatch(pattern, re.sub(r"[\W_]", "", str(name).lower()))
    }


def _unused_notes(
    column_of: Mapping[str, Hashable], unused: Mapping[str, Hashable], *, has_truth: bool
) -> list[str]:
    def flag(role: str) -> str:
        return f"--{role} {shlex.quote(str(unused.get(role, 'COL')))}"

    notes = []
    if "method" not in column_of:
        notes.append("All rows count as one method. If a column names methods, give --method COL.")
    if "se" not in column_of:
        notes.append(f"The measures that need standard errors are left empty; see {flag('se')}.")
    if "lower" not in column_of and {"lower", "upper"} <= unused.keys():
        instead = ": the intervals are normal ones, from the standard errors" * ("se" in column_of)
        notes.append(
            f"The columns {unused['lower']!r} and {unused['upper']!r} were not used{instead}. If "
            f"they are the intervals' limits, add {flag('lower')} {flag('upper')}."
        )
    if not has_truth:
        truth = flag("truth") if "truth" in unused else "--truth VALUE or --truth COL"
        notes.append(f"The measures that need the true value are left empty; see {truth}.")
    return notes
