"""From the text of a line to an `Equation`. Any form that this grammar lacks is refused.

line        law(arguments) | expression
expression  values joined by, from the loosest: or, and, not, comparisons, + -, * / %, signs, ^
value       number | name | function(arguments) | (expression) | [expression, ...]
            | value[expression] | value[expression:expression]
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from numbers import Real

import numpy as np

from ..errors import InputError, suggestion
from .equation import Equation, listed
from .expressions import Call, Columns, Constant, Expression, Place, Step, Variable
from .functions import FUNCTIONS, JOIN, NEGATE, OPERATIONS, PAIRWISE
from .laws import LAWS, Categorical, NormalBlock
from .tokens import Kind, Token, Tokens

LONGEST_LINE = 2_000
DEEPEST = 50
MOST_COLUMNS = 5_000
# For each unit, over all the lines. An operation on a block counts once for each column.
MOST_OPERATIONS = 20_000

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(8)
_PRECEDENCE = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%", _PRODUCT),
    "^": _POWER,
}
# R's names that are too unlike ours for a guess from the spelling
_IN_R = {
    "rnorm": "normal",
    "runif": "uniform",
    "rexp": "exponential",
    "rpois": "poisson",
    "ifelse": "where",
    "plogis": "expit",
}


@dataclass
class Scope:
    """What a line may name. `unavailable` says why it may not name some other variables."""

    settings: Mapping[str, float]
    unavailable: dict[str, str] = field(default_factory=dict)
    widths: dict[str, int] = field(default_factory=dict)
    upstream: dict[str, frozenset[str]] = field(default_factory=dict)
    named_settings: set[str] = field(default_factory=set)
    operations: int = 0

    def add(self, name: str, equation: Equation) -> None:
        """Lets later lines use this variable."""
        self.unavailable.pop(name, None)
        self.widths[name] = equation.width
        self.upstream[name] = equation.named_settings.union(*equation.upstream.values())


def parse(label: str, text: object, scope: Scope) -> Equation:
    """`label` names the line in errors. YAML gives a line that is only a number as a number."""
    text = "" if text is None else text
    if isinstance(text, bool) or not isinstance(text, str | Real):
        raise InputError(
            f"{label} must be one line of text, such as normal(0, 1), but is a "
            f"{type(text).__name__}. In YAML, put quotes around a line that starts with [."
        )
    if len(line := str(text)) > LONGEST_LINE:
        raise InputError(
            f"{label} has {len(line):,} characters, and the most is {LONGEST_LINE:,}. Split it "
            "into several hidden variables."
        )
    return _Parser(Tokens(label, line), scope).line()


class _Parser:
    def __init__(self, tokens: Tokens, scope: Scope) -> None:
        self.tokens, self.scope, self.depth = tokens, scope, 0

    def line(self) -> Equation:
        law, parts = None, list[Expression]()
        if self.tokens.name_before("(") and self.tokens.next.text in LAWS:
            name = self.tokens.take()
            law, (parts, place) = name.text, self._law_arguments(name)
            if self.tokens.next.text in _PRECEDENCE:
                raise _law_in_arithmetic(name)
            width = self._law_width(law, parts)
            self._count(width, place)
        else:
            parts = [self._expression()]
            width, place = parts[0].width, parts[0].place
        self.tokens.expect("")
        upstream = {name: self.scope.upstream[name] for part in parts for name in part.variables}
        return Equation(place, width, law, tuple(parts), self.scope.settings, upstream)

    def _law_arguments(self, name: Token) -> tuple[list[Expression], Place]:
        """In the order of the law's parameters, however they were given."""
        law = LAWS[name.text]
        positional, named, place = self._arguments(name)
        usage = f"write {name.text}({', '.join(law.parameters)})."
        if isinstance(law, Categorical) and positional:
            positional = [self._call(JOIN, positional, place)]
        if len(positional) > len(law.parameters):
            raise positional[-1].place.error(f"there are too many arguments; {usage}")
        given = dict(zip(law.parameters, positional, strict=False))
        for key, value in named:
            if key.text in given:
                raise key.place.error(f"{key.text} is given twice; {usage}")
            if key.text not in law.parameters:
                raise key.place.error(f"{name.text} has no parameter {key.text!r}; {usage}")
            given[key.text] = value
        given = {key: _number(value, place) for key, value in law.defaults.items()} | given
        if lacking := [key for key in law.parameters if key not in given]:
            raise place.error(f"the {lacking[0]} is missing; {usage}")
        return [given[key] for key in law.parameters], place

    def _law_width(self, law: str, parameters: Sequence[Expression]) -> int:
        if isinstance(LAWS[law], Categorical):
            return 1
        if not isinstance(LAWS[law], NormalBlock):
            return _common_width(parameters)
        count, correlation = parameters
        if correlation.width > 1:
            raise correlation.place.error("the correlation must be one number, not several.")
        return whole_number(count, "the count", MOST_COLUMNS, self.scope)

    def _arguments(
        self, name: Token
    ) -> tuple[list[Expression], list[tuple[Token, Expression]], Place]:
        """Those given by position, those given by name, and the place of the whole call."""
        positional, named = [], []
        self.tokens.expect("(")
        more = self.tokens.next.text != ")"
        while more:
            if self.tokens.name_before("="):
                key, _ = self.tokens.take(), self.tokens.take()
                named.append((key, self._expression()))
            elif named:
                raise self.tokens.unexpected("NAME=VALUE, since an earlier argument has a name")
            else:
                positional.append(self._expression())
            more = self.tokens.skip(",")
        return positional, named, name.place.through(self.tokens.expect(")").place)

    def _expression(self, loosest: int = _OR) -> Expression:
        """Reads on until an operator binds more loosely than `loosest`."""
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.tokens.next.place.error(
                f"it is nested more than {DEEPEST} deep. Split it into several hidden variables."
            )
        left, compared, cost = self._signed(loosest), None, 0
        while (precedence := _PRECEDENCE.get(self.tokens.next.text, -1)) >= loosest:
            operator, before = self.tokens.take().text, self.scope.operations
            right = self._expression(_SIGN if operator == "^" else precedence + 1)
            place, right_cost = left.place.through(right.place), self.scope.operations - before
            if precedence == _COMPARISON and compared is not None:
                self._count(cost, place)  # In 0 < a <= 1, the middle is evaluated twice.
                left = self._call("and", [left, self._call(operator, [compared, right], place)])
            else:
                left = self._call(operator, [left, right], place)
            compared, cost = right if precedence == _COMPARISON else None, right_cost
        self.depth -= 1
        return left

    def _signed(self, loosest: int) -> Expression:
        sign = self.tokens.next
        if loosest <= _NOT and self.tokens.skip("not"):
            operation, operand = "not", self._expression(_NOT)
        elif self.tokens.skip("-"):
            operation, operand = NEGATE, self._expression(_SIGN)
        elif self.tokens.skip("+"):
            return self._expression(_SIGN)
        else:
            value = self._value()
            return self._columns(value) if self.tokens.skip("[") else value
        return self._call(operation, [operand], sign.place.through(operand.place))

    def _value(self) -> Expression:
        tokens, first = self.tokens, self.tokens.next
        if tokens.name_before("("):
            return self._function(tokens.take())
        if first.kind is Kind.NAME:
            return self._name(tokens.take())
        if first.kind is Kind.NUMBER:
            if math.isinf(number := float(tokens.take().text)):
                raise first.place.error("this number is too large.")
            return _number(number, first.place)
        if tokens.skip("("):
            inner = self._expression()
            return replace(inner, place=first.place.through(tokens.expect(")").place))
        if tokens.skip("["):
            items = [self._expression()]
            while tokens.skip(","):
                items.append(self._expression())
            return self._call(JOIN, items, first.place.through(tokens.expect("]").place))
        raise tokens.unexpected("a number, a name or a bracket")

    def _name(self, token: Token) -> Expression:
        name, scope = token.text, self.scope
        if name in scope.unavailable:
            raise token.place.error(scope.unavailable[name])
        if name in scope.widths:
            return Expression((Variable(name),), scope.widths[name], token.place)
        if name in scope.settings:
            scope.named_settings.add(name)
            return replace(_number(scope.settings[name], token.place), settings=frozenset([name]))
        if name == "pi":
            return _number(math.pi, token.place)
        hint = suggestion(name, [*scope.widths, *scope.settings])
        raise token.place.error(f"there is no variable or setting {name!r}.{hint}")

    def _function(self, token: Token) -> Expression:
        if (name := token.text) in LAWS:
            raise _law_in_arithmetic(token)
        if name not in FUNCTIONS:
            hint = suggestion(_IN_R.get(name, name), [*LAWS, *FUNCTIONS])
            raise token.place.error(
                f"there is no law or function {name!r}.{hint} "
                f"The laws are {', '.join(LAWS)}. The functions are {', '.join(FUNCTIONS)}."
            )
        arguments, named, place = self._arguments(token)
        if named:
            raise named[0][0].place.error(f"the arguments of {name} have no names.")
        if name in PAIRWISE and len(arguments) > 1:
            return reduce(lambda *pair: self._call(PAIRWISE[name], pair, place), arguments)
        if len(arguments) != (wanted := FUNCTIONS[name].arguments):
            noun = "argument" if wanted == 1 else "arguments"
            raise place.error(f"{name} takes {wanted} {noun}, but has {len(arguments)}.")
        return self._call(name, arguments, place)

    def _columns(self, block: Expression) -> Expression:
        """Columns count from 1, and a range includes both ends, as in R."""
        ends = [self._expression()]
        if self.tokens.skip(":"):
            ends.append(self._expression())
        place = block.place.through(self.tokens.expect("]").place)
        numbers = [whole_number(end, "a column's number", block.width, self.scope) for end in ends]
        first, last = numbers[0], numbers[-1]
        if first > last:
            raise place.error(f"a range of columns must rise, but is {first} to {last}.")
        step = () if block.width == 1 else (Columns(slice(first - 1, last)),)
        return _joined([block, *ends], (*block.steps, *step), last - first + 1, place)

    def _call(
        self, operation: str, arguments: Sequence[Expression], place: Place | None = None
    ) -> Expression:
        place = place or arguments[0].place.through(arguments[-1].place)
        if operation == JOIN:
            width = sum(argument.width for argument in arguments)
        else:
            width = _common_width(arguments)
        self._count(width, place)
        steps = [step for argument in arguments for step in argument.steps]
        width = 1 if OPERATIONS[operation].reduces else width
        return _joined(arguments, (*steps, Call(operation, len(arguments))), width, place)

    def _count(self, operations: int, place: Place) -> None:
        self.scope.operations += operations
        if self.scope.operations > MOST_OPERATIONS:
            raise place.error(
                f"the equations come to more than {MOST_OPERATIONS:,} operations for each unit. "
                "Use fewer columns, or write the process in Python."
            )


def whole_number(expression: Expression, what: str, most: int, scope: Scope) -> int:
    """The value of an expression that must be known before anything is drawn."""
    if not expression.is_constant or expression.width > 1:
        raise expression.place.error(f"{what} must be one number, or be made of settings.")
    value = float(expression.evaluate({}))
    if not (1 <= value <= most and value.is_integer()):
        settings = {name: scope.settings[name] for name in sorted(expression.settings)}
        cause = f" It depends on {listed(settings)}." if settings else ""
        raise expression.place.error(
            f"{what} must be a whole number from 1 to {most:,}, but is {value:g}.{cause}"
        )
    return int(value)


def _number(value: float, place: Place) -> Expression:
    return Expression((Constant(np.float64(value)),), 1, place)


def _joined(
    parts: Sequence[Expression], steps: tuple[Step, ...], width: int, place: Place
) -> Expression:
    """An expression made of these parts. If they are all constant, it is worked out now."""
    settings = frozenset[str]().union(*(part.settings for part in parts))
    joined = Expression(steps, width, place, settings)
    if not all(part.is_constant for part in parts):
        return joined
    with np.errstate(all="ignore"):
        value = joined.evaluate({})
    return replace(joined, steps=(Constant(np.ravel(value)[0] if width == 1 else value),))


def _common_width(parts: Sequence[Expression]) -> int:
    width = max(part.width for part in parts)
    for part in parts:
        if part.width not in (1, width):
            raise part.place.error(
                f"this has {part.width} columns, and is combined with {width}. They must match."
            )
    return width


def _law_in_arithmetic(name: Token) -> InputError:
    return name.place.error(
        f"a law must be the whole line. Put the arithmetic inside {name.text}(...), or draw it as "
        "a hidden variable on an earlier line."
    )
