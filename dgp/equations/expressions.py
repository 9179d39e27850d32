"""Parsed arithmetic, as a flat list of steps, and errors that point into its text."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..arrays import Floats
from ..errors import InputError
from .functions import OPERATIONS

Values = Mapping[str, Floats]
_CONTEXT = 45


class Place(NamedTuple):
    """Some characters of a line. `label` says which line it is, as in "variable dose"."""

    label: str
    text: str
    start: int
    end: int

    def through(self, last: "Place") -> "Place":
        return self._replace(end=last.end)

    def error(self, problem: str) -> InputError:
        """The problem, and under it the text with this place marked."""
        first, last = max(0, self.start - _CONTEXT), min(self.end, self.start + _CONTEXT) + _CONTEXT
        before = "..." * (first > 0) + self.text[first : self.start]
        rest = self.text[self.start : last] + "..." * (last < len(self.text))
        shown = "".join(letter if letter.isprintable() else " " for letter in before + rest)
        marks = " " * len(before) + "^" * max(1, min(self.end, last) - self.start)
        return InputError(
            f"{self.label}, at character {self.start + 1}: {problem}\n    {shown}\n    {marks}"
        )


class Constant(NamedTuple):
    value: Any


class Variable(NamedTuple):
    name: str


class Columns(NamedTuple):
    """Keeps these columns of the last value."""

    chosen: slice


class Call(NamedTuple):
    """Replaces the last few values by the result of one of `OPERATIONS`."""

    operation: str
    arguments: int


Step = Constant | Variable | Columns | Call


@dataclass(frozen=True, eq=False)
class Expression:
    """`steps` are in postfix order, so that even a long sum needs no recursion.

    `width` is the number of its columns. `settings` are those that it names.
    """

    steps: tuple[Step, ...]
    width: int
    place: Place
    settings: frozenset[str] = frozenset()

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(step.name for step in self.steps if isinstance(step, Variable))

    @property
    def is_constant(self) -> bool:
        return len(self.steps) == 1 and isinstance(self.steps[0], Constant)

    def evaluate(self, values: Values) -> Floats:
        """An undefined result is NaN. The caller checks for that, and silences NumPy's warning."""
        stack: list[Any] = []
        for step in self.steps:
            if isinstance(step, Call):
                arguments = stack[-step.arguments :]
                stack[-step.arguments :] = [OPERATIONS[step.operation].compute(*arguments)]
            elif isinstance(step, Constant):
                stack.append(step.value)
            elif isinstance(step, Variable):
                stack.append(values[step.name])
            else:
                stack[-1] = stack[-1][:, step.chosen]
        return stack[0]
