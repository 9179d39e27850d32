"""Cutting a line into numbers, names and symbols, and reading them one at a time."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ..errors import InputError
from .expressions import Place

NAME = re.compile(r"[^\W\d]\w*")
WORDS = ("and", "or", "not")

_TOKEN = re.compile(
    r"(?P<NUMBER>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<NAME>{NAME.pattern})"
    r"|(?P<SYMBOL>\*\*|[<>=!]=|[-+*/%^<>=&|()\[\],:\u2212\u00d7\u2264\u2265])"
    r"|\S"
)
_SYNONYMS = {"**": "^", "&": "and", "|": "or"}
# As they come when an equation is pasted from a paper
_SYNONYMS |= {"\u2212": "-", "\u00d7": "*", "\u2264": "<=", "\u2265": ">="}


class Kind(Enum):
    NUMBER = auto()
    NAME = auto()
    SYMBOL = auto()
    END = auto()


class Token(NamedTuple):
    kind: Kind
    text: str
    place: Place


class Tokens:
    """`next` is the token that has not been read yet."""

    def __init__(self, label: str, text: str) -> None:
        self._unread = []
        for found in _TOKEN.finditer(text):
            place = Place(label, text, *found.span())
            if found.lastgroup is None:
                raise place.error(f"an equation cannot hold {found[0]!r}.")
            kind = Kind.SYMBOL if found[0] in WORDS else Kind[found.lastgroup]
            self._unread.append(Token(kind, _SYNONYMS.get(found[0], found[0]), place))
        self._unread += [Token(Kind.END, "", Place(label, text, len(text), len(text)))] * 2
        self._unread.reverse()

    @property
    def next(self) -> Token:
        return self._unread[-1]

    def name_before(self, symbol: str) -> bool:
        """Whether a name comes next, and then this symbol."""
        return self.next.kind is Kind.NAME and self._unread[-2].text == symbol

    def take(self) -> Token:
        return self.next if self.next.kind is Kind.END else self._unread.pop()

    def skip(self, symbol: str) -> bool:
        """Reads the symbol if it comes next, and says whether it did."""
        if found := self.next.text == symbol:
            self.take()
        return found

    def expect(self, symbol: str) -> Token:
        if self.next.text != symbol:
            raise self.unexpected(repr(symbol) if symbol else "an operator or the end of the line")
        return self.take()

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        if token.kind is Kind.END:
            return token.place.error(f"expected {wanted}, but the line ends.")
        hint = " To compare, write ==." if token.text == "=" else ""
        return token.place.error(f"expected {wanted}, but found {token.text!r}.{hint}")
