"""A quantity measured in each scenario of a grid, with its Monte Carlo error."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ....dgp.arrays import Floats


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def points(gap: float) -> str:
    return f"{100 * gap:.1f} points"


def root_in_points(square: float) -> str:
    return points(math.sqrt(max(square, 0)))


@dataclass(frozen=True, eq=False)
class Measured:
    """`sides` is what a reader is shown: the value itself, or the two terms of a difference.

    `show` words a side on the scale that a reader thinks in.
    """

    scenarios: pd.Index
    value: Floats
    mcse: Floats
    reps: Floats
    sides: tuple[Floats, ...]
    show: Callable[[float], str]

    def __len__(self) -> int:
        return len(self.value)

    def __abs__(self) -> "Measured":
        return replace(self, value=np.abs(self.value))

    def __add__(self, amount: float) -> "Measured":
        return replace(self, value=self.value + amount)

    def __mul__(self, factor: float) -> "Measured":
        return replace(self, value=factor * self.value, mcse=abs(factor) * self.mcse)

    def __sub__(self, other: "Measured | float") -> "Measured":
        return self.minus(other) if isinstance(other, Measured) else self + -other

    def minus(self, other: "Measured", *, opposed: pd.Series | None = None) -> "Measured":
        """The difference in the scenarios that both have.

        Two methods' errors on the same data move together, so adding their variances errs on
        the safe side. Where they may move against each other (`opposed`), the errors are added.
        """
        left, right = aligned([self, other])
        mcse = np.hypot(left.mcse, right.mcse)
        if opposed is not None:
            mcse = np.where(opposed.reindex(left.scenarios), left.mcse + right.mcse, mcse)
        reps, sides = np.minimum(left.reps, right.reps), (left.value, right.value)
        return Measured(left.scenarios, left.value - right.value, mcse, reps, sides, self.show)

    @property
    def series(self) -> pd.Series:
        return pd.Series(self.value, self.scenarios)

    def level(self, key: str) -> pd.Index:
        return self.scenarios.get_level_values(key)

    def take(self, chosen: np.ndarray) -> "Measured":
        value, mcse, reps, *sides = (
            column[chosen] for column in (self.value, self.mcse, self.reps, *self.sides)
        )
        return Measured(self.scenarios[chosen], value, mcse, reps, tuple(sides), self.show)

    def ends(self, key: str) -> tuple["Measured", "Measured"]:
        """At the smallest and the largest value of `key`. Both are empty if it does not vary."""
        values = self.level(key)
        first, last = (
            replace(end, scenarios=end.scenarios.droplevel(key))
            for value in (values.min(), values.max())
            for end in [self.take((values == value) & (values.nunique() > 1))]
        )
        return first, last

    def change(self, key: str) -> "Measured":
        """From the smallest value of `key` to the largest."""
        first, last = self.ends(key)
        return last - first

    def as_one_value(self, show: Callable[[float], str]) -> "Measured":
        """A difference that is shown as itself, not as its two sides."""
        return replace(self, sides=(self.value,), show=show)

    def per(self, unit: pd.Series) -> "Measured":
        """In a unit that differs between scenarios, so that they can be averaged."""
        size = unit.reindex(self.scenarios).to_numpy(float)
        sides = tuple(side / size for side in self.sides)
        return replace(self, value=self.value / size, mcse=self.mcse / size, sides=sides)

    def squared(self, show: Callable[[float], str] = root_in_points) -> "Measured":
        """The square, less the part that Monte Carlo error alone would give.

        Unlike an absolute value, this does not drift upward with few replications.
        """
        variance = self.mcse**2
        square = self.value**2 - np.nan_to_num(variance)
        mcse = np.sqrt(4 * square.clip(min=0) * variance + 2 * variance**2)
        return Measured(self.scenarios, square, mcse, self.reps, (square,), show)


def measured(
    value: pd.Series,
    mcse: ArrayLike,
    reps: ArrayLike,
    show: Callable[[float], str] = "{:.3g}".format,
) -> Measured:
    """In the scenarios that have a value."""
    values, errors, counts = (np.asarray(column, float) for column in (value, mcse, reps))
    quantity = Measured(value.index, values, errors, counts, (values,), show)
    return quantity.take(~np.isnan(values)) if np.isnan(values).any() else quantity


def proportion(share: pd.Series, reps: ArrayLike) -> Measured:
    # Two successes and two failures are added, or a share of 0 or 1 would seem to have no error.
    counts = np.broadcast_to(np.asarray(reps, float), len(share))
    adjusted = (share.to_numpy(float) * counts + 2) / (counts + 4)
    return measured(share, np.sqrt(adjusted * (1 - adjusted) / (counts + 4)), counts, percent)


def aligned(quantities: Sequence[Measured]) -> Sequence[Measured]:
    """In the scenarios that all have, in one order."""
    if all(each.scenarios.equals(quantities[0].scenarios) for each in quantities):
        return quantities
    shared = functools.reduce(pd.Index.intersection, (each.scenarios for each in quantities))
    return [each.take(each.scenarios.get_indexer(shared)) for each in quantities]


def mean_of(quantities: Sequence[Measured]) -> Measured:
    """Errors count as perfectly correlated, which is the safe side."""
    alike = aligned(quantities)
    value = np.mean([each.value for each in alike], axis=0)
    mcse = np.mean([each.mcse for each in alike], axis=0)
    reps = np.min([each.reps for each in alike], axis=0)
    return Measured(alike[0].scenarios, value, mcse, reps, (value,), alike[0].show)


def nearer_zero(first: Measured, second: Measured) -> Measured:
    """Positive where the first is. On either side of zero, shared noise moves them apart."""
    return abs(second).minus(abs(first), opposed=first.series * second.series < 0)


def comparable(table: pd.DataFrame) -> pd.DataFrame:
    """The scenarios that fill every column. A column may lack a whole kind of treatment."""
    present = table.notna()
    return table[(present == present.groupby(level="treatment").transform("any")).all(axis=1)]
