"""Turning covariate columns into numbers: each itself, or an indicator for each category."""

import math
import re
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....dgp.arrays import Floats
from ....dgp.errors import InputError
from .cells import looks_like_number, mostly_numbers
from .columns import is_yes_no, listed_counts, numeric_column, row_name, two_spellings
from .default_covariates import (
    MOST_CATEGORIES,
    has_too_many_categories,
    is_date,
    reason_to_leave_out,
)
from .frames import value_labels
from .labels import coding, distinct_names, names_categories

MISSING = "(missing)"

_NUMBER_WITH_UNIT = re.compile(
    r"[$€£¥] ?-?[\d.,]+|-?[\d.,]+(?: ?[%$€£¥°]| [^\d\s]{1,8}|[kmc]?[gml])"
)


class Covariates(NamedTuple):
    """The matrix, a name and a source for each of its columns, and how each source was read."""

    matrix: Floats
    names: tuple[str, ...]
    sources: tuple[Hashable, ...]
    read_as: dict[Hashable, str]


class Encoded(NamedTuple):
    """The columns of numbers that a covariate gives (none if constant), and how it was read."""

    columns: dict[str, Floats]
    read_as: str


def encode_covariates(
    table: pd.DataFrame,
    sources: Sequence[Hashable],
    categorical: Collection[Hashable],
    notes: list[str],
) -> Covariates:
    """`table` comes from `mark_missing`. Any gap that is left in it gets an indicator."""
    columns: dict[str, tuple[Hashable, Floats]] = {}
    read_as, gaps = {}, {}
    patterns: set[bytes] = set()
    for source in sources:
        encoded = _encode(table, source, categorical=source in categorical)
        read_as[source] = encoded.read_as if encoded.columns else "it is constant"
        if (missing := table[source].isna().to_numpy()).any():
            gaps[source] = missing
        for name, values in encoded.columns.items():
            if name in columns:
                raise InputError(
                    f"Two covariates would both be called {name!r}. Rename one column."
                )
            if name == f"{source}={MISSING}":
                # Columns that are missing together share one indicator, or no model has full rank.
                if values.tobytes() in patterns:
                    continue
                patterns.add(values.tobytes())
            columns[name] = source, values
    if gaps:
        notes.append(f"Missing covariates are marked by an indicator: {listed_counts(gaps)}.")
    if not columns:
        notes.append(
            "There is no covariate to adjust for, so the treatment is taken as randomised."
        )
    lone = [name for name, (_, values) in columns.items() if _marks_one_row(values)]
    if lone := [name for name in lone if not name.endswith(MISSING)]:
        notes.append(f"Only one row has {', '.join(lone)}: check for a slip in typing.")
    matrix = np.column_stack([np.empty((len(table), 0)), *(pair[1] for pair in columns.values())])
    return Covariates(matrix, tuple(columns), tuple(pair[0] for pair in columns.values()), read_as)


def why_unsuitable(frame: pd.DataFrame, name: Hashable) -> str | None:
    """Why a column that nobody listed is not to be a covariate, if there is a reason."""
    cells = frame[name]
    try:
        if names_categories(cells, value_labels(frame, name)):
            cells = category_names(frame, name).where(cells.notna())
        else:
            cells = cells.astype(object) if cells.dtype == "category" else cells
            _refuse_numbers_with_units(cells)
        return reason_to_leave_out(str(name), cells)
    except TypeError:
        return "it holds lists or other objects"


def _encode(table: pd.DataFrame, label: Hashable, *, categorical: bool) -> Encoded:
    cells, labels = table[label], value_labels(table, label)
    declared = categorical or isinstance(cells.dtype, pd.CategoricalDtype)
    cells = cells if cells.dtype.kind in "fiu" else cells.astype(object)
    if cells.isna().all():
        raise InputError(f"The covariate {label!r} is empty in every row. Leave it out.")
    if cells.dtype.kind == "O" and not all(map(pd.api.types.is_hashable, cells)):
        raise InputError(f"The covariate {label!r} holds lists or other objects. Leave it out.")
    if is_date(cells):
        raise InputError(
            f"The covariate {label!r} holds dates. Turn it into a number, such as days since the "
            "study began, or leave it out."
        )
    labelled = names_categories(cells, labels)
    yes_no = is_yes_no(cells) or (
        labelled and cells.dtype.kind in "fiu" and is_yes_no(category_names(table, label))
    )
    if yes_no or not (declared or labelled or _is_text(cells)):
        return _measurement(table, label)
    if not (declared or labelled):
        _refuse_numbers_with_units(cells)
        _refuse_two_spellings(cells.dropna())
    if has_too_many_categories(cells):
        raise InputError(
            f"The covariate {label!r} has {cells.nunique()} different values in {len(cells)} rows, "
            f"too many for indicators (at most {MOST_CATEGORIES}, and half the rows). Group them, "
            "or leave it out."
        )
    return _indicators(str(label), category_names(table, label))


def _measurement(table: pd.DataFrame, label: Hashable) -> Encoded:
    values = _numbers(table, label)
    missing = np.isnan(values)
    known = values[~missing]
    read_as = describe(table[label], known)
    if (labels := value_labels(table, label)) and (pairs := coding(known, labels)):
        read_as += f" ({pairs})"
    mean = math.fsum(known / len(known))
    columns = {str(label): np.where(missing, mean, values)} if np.ptp(known) else {}
    if missing.any():
        columns[f"{label}={MISSING}"] = missing.astype(np.float64)
        read_as += f"; {missing.sum():,} missing, given the mean {mean:.6g} and an indicator"
    return Encoded(columns, read_as)


def _marks_one_row(values: Floats) -> bool:
    return np.count_nonzero(values) == 1 and values.max() == 1


def describe(cells: pd.Series, values: Floats) -> str:
    """How a column of numbers was read."""
    if is_yes_no(cells):
        return "yes or true as 1, no or false as 0"
    if np.isin(values, (0, 1)).all():
        return "binary, 0 or 1"
    return f"numbers from {values.min():.6g} to {values.max():.6g}"


def plain_name(cell: Any) -> str:
    """A cell as the name of a category; 2, 2.0 and "2" are one."""
    if pd.isna(cell):
        return MISSING
    number = looks_like_number(cell) and not isinstance(cell, str)
    return f"{cell:.15g}" if number else str(cell)


def category_names(table: pd.DataFrame, label: Hashable) -> pd.Series:
    """The name of each row's category: its value label, if it has one."""
    cells = table[label].astype(object)
    plain = {cell: plain_name(cell) for cell in cells.dropna().unique()}
    names = distinct_names(plain, value_labels(table, label))
    return cells.map(lambda cell: names.get(cell, MISSING)).astype(object)


def _refuse_numbers_with_units(cells: pd.Series) -> None:
    """A measurement such as "70 kg" must not pass for categories, or for free text."""
    if cells.dtype.kind != "O" or cells.nunique() <= 10:
        return
    with_unit = cells.map(lambda c: isinstance(c, str) and bool(_NUMBER_WITH_UNIT.fullmatch(c)))
    if with_unit.sum() > cells.count() / 2:
        first = int(np.argmax(with_unit))
        raise InputError(
            f"Column {cells.name!r} holds numbers with a unit, such as {cells.iloc[first]!r} in "
            f"{row_name(cells, first)}. Remove the unit, or leave the column out with --covariates."
        )


def _refuse_two_spellings(cells: pd.Series) -> None:
    if pair := two_spellings(cells):
        where = row_name(cells, int(np.argmax(cells == pair[1])))
        raise InputError(
            f"Column {cells.name!r} has both {pair[0]!r} and {pair[1]!r} ({where}). Spell each "
            "category one way; or, if they do differ, name the column in --categorical."
        )


def _is_text(cells: pd.Series) -> bool:
    return cells.dtype.kind == "O" and not mostly_numbers(list(cells.dropna()))


def _numbers(table: pd.DataFrame, label: Hashable) -> Floats:
    try:
        return numeric_column(table, label)
    except InputError as error:
        if table[label].dtype.kind != "O" or has_too_many_categories(table[label]):
            raise
        raise InputError(f"{error} If it holds categories, name it in --categorical.") from None


def _indicators(name: str, labels: pd.Series) -> Encoded:
    counts = Counter(labels)
    # Ordered by frequency and then name, so that the order of the rows cannot matter.
    reference, *levels = sorted(counts, key=lambda level: (-counts[level], level))
    columns = {f"{name}={level}": (labels == level).to_numpy(np.float64) for level in levels}
    listed = ", ".join(f"{level} ({counts[level]})" for level in levels)
    read_as = f"categories: indicators for {listed}, against {reference} ({counts[reference]})"
    return Encoded(columns, read_as)
