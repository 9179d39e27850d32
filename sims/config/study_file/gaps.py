"""The `limits` that cut a full grid down to the replications that a folder was asked for."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..rep_limits import matches
from ..settings import as_list


class Cell(NamedTuple):
    """One kind of row: its scenario's, method's and study's keys, and its replications."""

    keys: dict[str, Any]
    method_name: str
    reps: int


def usable_rules(rules: Iterable[Any], cells: Sequence[Cell], reps: int) -> list[dict[str, Any]]:
    """Those of the user's own rules that cut no stored row, without names that are gone."""
    columns = {key for cell in cells for key in cell.keys}
    names = {key: {cell.keys[key] for cell in cells} for key in ("dgp", "method")}
    names["method"] |= {cell.method_name for cell in cells}
    kept = []
    for rule in rules:
        for key in names.keys() & rule.keys():
            rule = rule | {key: [name for name in as_list(rule[key]) if name in names[key]]}
        applies = rule.keys() - {"reps"} <= columns and [] not in rule.values()
        if applies and rule["reps"] < reps and rule not in kept:
            cut = (cell for cell in cells if cell.reps > rule["reps"])
            if not any(matches(rule, cell.keys, cell.method_name) for cell in cut):
                kept.append(rule)
    return kept


def rules_for_gaps(cells: Sequence[Cell], allowed: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Each rule starts as one cell's keys, and drops every key that it can do without."""
    wanted, left = np.array([cell.reps for cell in cells]), np.array(allowed)
    if (left <= wanted).all():
        return
    table = pd.DataFrame([cell.keys for cell in cells], dtype=object)
    codes = {column: pd.factorize(table[column])[0] for column in table}

    def alike(at: int, columns: Iterable[str]) -> Any:
        same = [codes[column] == codes[column][at] for column in columns]
        return np.all([np.ones(len(cells), bool), *same], axis=0)

    for at, cell in enumerate(cells):
        if left[at] > cell.reps:
            needed = list(cell.keys)
            for column in reversed(cell.keys):
                fewer = [other for other in needed if other != column]
                if wanted[alike(at, fewer)].max() <= cell.reps:
                    needed = fewer
            np.minimum(left, cell.reps, out=left, where=alike(at, needed))
            yield {column: cell.keys[column] for column in needed} | {"reps": cell.reps}
