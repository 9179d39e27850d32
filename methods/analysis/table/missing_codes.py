"""Recognising a number that stands for a missing value, such as 999 or "99 = Refused".

A number is suspect if it is written like a code, more rows hold it than the tail of the other
values can explain, and that tail stops well short of it, as it does not at a top code. The tail is
taken to be Pareto's, the heaviest in common use, so that incomes and counts pass.
"""

import math
import re
import shlex
from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import gammainc

from ....dgp.arrays import Floats, Integers
from .cells import as_number
from .columns import as_numbers
from .frames import value_labels

_CODE = re.compile(r"-[1-9]|-?(?:[789]|9+[5-8]|9{2,}\d|([6-9])\1+|([5-9])\2*\.\2+)|-?([15])\3{2,}")
_NON_ANSWER = re.compile(
    r"\b(?:refus\w*|declined? to|prefer\w* not|(?:do|does|did)(?: not|n.?t) (?:know|answer|apply)"
    r"|no (?:answer|response|data|information)|non.?response|inapplicable|unknown|not (?:applicable"
    r"|answered|asked|ascertained|available|known|stated|reported|recorded|measured|in universe)"
    r"|keine angabe|wei(?:ss|ß) nicht|verweigert|ne sait pas|no sabe|no contesta)\b"
    r"|^\W*(?:-?\d+\W+)?(?:missing(?: data| values?)?|declined|skipped|dk|n/a|dk/\w+|niu|iap)\W*$",
    re.IGNORECASE,
)
_END_OF_SCALE = re.compile(
    r"\d\s*\+|[<>≤≥]|\b(?:or|and) (?:more|over|above|older)\b|top.?cod", re.I
)
# How unlikely an honest column must be to have so many rows at the code, and so wide a gap below.
_CHANCE_OF_ROWS, _CHANCE_OF_GAP = 2e-4, 5e-3
# For the only negative value of a column, which is suspect already.
_CHANCE_IF_NEGATIVE = 0.05
_LEAST_GAP = 3  # in steps between neighbouring values
_FULL_CATEGORY = 15  # rows


def is_non_answer(label: str) -> bool:
    return bool(_NON_ANSWER.search(label))


def code_warning(table: pd.DataFrame, name: Hashable, *, categories: bool = False) -> str | None:
    """The warning for a column that seems to hold codes for missing values, if it does."""
    values, labels = as_numbers(table[name]), value_labels(table, name)
    labelled = {as_number(code) for code, label in labels.items() if is_non_answer(label)}
    real = {code for code, label in labels.items() if categories or _END_OF_SCALE.search(label)}
    codes = sorted(set(likely_codes(values)) - real | {c for c in labelled if c in values})
    if not codes:
        return None
    described = []
    for code in codes:
        rows = int(np.count_nonzero(values == code))
        label = f", labelled {labels[code]!r}," if code in labels else ""
        described.append(f"{code:.15g}{label} in {rows:,} row{'s' * (rows != 1)}")
    looks = "looks like a code" if len(codes) == 1 else "look like codes"
    quote = '"' * ("," in str(name))
    flags = shlex.quote(",".join(f"{quote}{name}={code:.15g}{quote}" for code in codes))
    return (
        f"Column {name!r} has {' and '.join(described)}, which {looks} for a missing value but was "
        f"used as a real one. If so, add --na-values {flags} (na_values in Python)."
    )


def likely_codes(values: Floats) -> list[float]:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    low = [-code for code in _codes_above(-distinct[::-1], counts[::-1], sign=-1)]
    distinct, counts = distinct[~np.isin(distinct, low)], counts[~np.isin(distinct, low)]
    high = _codes_above(distinct, counts, sign=1)
    return sorted({*low, *high, *_heaps(distinct, counts), *_minus_one(distinct, counts)})


def _codes_above(distinct: Floats, counts: Integers, *, sign: int) -> list[float]:
    """The codes at the top of these rising values, which are the column's times `sign`."""
    first = len(distinct)
    while first > 2 and _is_code(sign * distinct[first - 1], sign):
        first -= 1
    return [
        code
        for start in range(first, len(distinct))
        for code in _apart(distinct, counts, start, negative=sign < 0 and distinct[start - 1] <= 0)
    ]


def _is_code(value: float, sign: int) -> bool:
    return value * sign > 0 and bool(_CODE.fullmatch(f"{value:.15g}"))


def _apart(distinct: Floats, counts: Integers, start: int, *, negative: bool) -> list[float]:
    """Which of the values from `start` on cannot belong with the others."""
    others, codes = distinct[:start], distinct[start:]
    steps, gap = np.diff(others), codes[0] - others[-1]
    if gap < (2 if negative else _LEAST_GAP) * steps.min():
        return []
    if start >= 8:
        # A value of a person or a clinic is repeated in each of their rows.
        counts = np.maximum(counts // counts[:start].min(), 1)
    elif not negative and codes[0] < 10 and np.ptp(others) != start - 1:
        return []  # Doses such as 1, 2, 4, 8.
    ends_full = counts[start - 1] >= _FULL_CATEGORY and gap >= 2 * steps.max()
    if ends_full or (gap > 20 * np.ptp(others) and counts[:start].sum() >= 10):
        # A scale that ends at a full category has no tail, and no tail is that long.
        return codes.tolist()
    tail = _Tail.fitted(others, counts[:start])
    may_be_top = tail.chance_of_gap(others[-1], codes[0], counts[start:].sum()) > _CHANCE_OF_GAP
    if may_be_top and not negative:
        return []
    least = _CHANCE_IF_NEGATIVE if negative else _CHANCE_OF_ROWS
    pairs = zip(codes.tolist(), counts[start:], strict=True)
    return [code for code, rows in pairs if tail.chance_of_rows(code, rows) < least]


class _Tail(NamedTuple):
    """The top tenth of the rows, or ten of them, as exponential in `height`.

    `total` is the sum of their heights. The chances allow for its error, which matters in few rows.
    """

    origin: float
    start: float
    step: float
    rows: int = 0
    total: float = 0.0

    @classmethod
    def fitted(cls, values: Floats, counts: Integers) -> Self:
        within = np.cumsum(counts[::-1])[::-1] - counts < max(10, counts.sum() / 10)
        within[0] = False
        step = np.diff(values).min()
        tail = cls(values[0] - step, values[within][0] - step / 2, step)
        total = counts[within] @ tail.height(values[within])
        return tail._replace(rows=counts[within].sum(), total=max(total, math.ulp(1)))

    def height(self, values: Any) -> Any:
        return np.log((values - self.origin) / (self.start - self.origin))

    def chance_of_rows(self, value: float, rows: int) -> float:
        ends = self.height(value + np.array([-0.5, 0.5]) * self.step)
        above = (1 + ends / self.total) ** -float(self.rows)
        return gammainc(rows, self.rows * max(above[0] - above[1], 0))

    def chance_of_gap(self, last: float, code: float, rows: int) -> float:
        """That `rows` which are past the `last` value all reach the code, were it a top code."""
        passed, reached = self.height(last + self.step / 2), self.height(code - self.step / 2)
        return (1 + rows * (reached - passed) / (self.total + rows * passed)) ** -float(self.rows)


def _heaps(distinct: Floats, counts: Integers) -> list[float]:
    """A 9999 among incomes is not far from the others, but many more rows share it."""
    found = []
    for position in np.flatnonzero((counts >= 5) & (np.abs(distinct) >= 77)):
        value = float(distinct[position])
        # A heap at either end may be a top code.
        if 0 < position < len(distinct) - 1 and _is_code(value, int(np.sign(value))):
            near = np.r_[counts[max(position - 10, 0) : position], counts[position + 1 :][:10]]
            if len(near) >= 10 and counts[position] >= 4 * near.max() + 1:
                found.append(value)
    return found


def _minus_one(distinct: Floats, counts: Integers) -> list[float]:
    """A -1 lies next to the zeros of a count, and is its only negative value."""
    is_count = len(distinct) > 8 and distinct[0] == -1 and distinct[1] == 0
    return [-1.0] if is_count and counts[1] == counts[1:].max() else []
