"""rdata's parser, within our limits, and taught the types that stand in a usual workspace."""

import re
import sys
from copy import copy
from typing import Any

import numpy as np
from rdata import parser
from rdata.parser._xdr import ParserXDR

from ...dgp.errors import InputError
from .file_limits import MOST_CELLS, SHRINK

# R's default format. The others, text and native binary, go to rdata's own parsers.
_XDR_START = re.compile(rb"(RDX[23]\n)?X\n")
# For R's type codes that rdata lacks, a code whose bytes are laid out alike.
_LAID_OUT_AS = {
    24: 9,  # a raw vector, as one string
    239: 240,  # a pairlist in bytecode, as a call
    248: 249,  # a package, as a namespace
    250: 254,  # the base namespace, as NULL
    252: 254,  # the value of an argument that was never used, as NULL
}
# Within bytecode, objects of these types have no header of their own.
_IN_BYTECODE = (2, 6, 21, 240, 243, 244)
_REPEATED_CALL = 244
# rdata recurses once for each object of a workspace.
_DEEPEST = 20_000


class _WorkspaceParser(ParserXDR):
    """A fitted glm or a raw vector beside the table would otherwise make the file unreadable."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> Any:
        info_int = _LAID_OUT_AS.get(info_int, info_int)
        if info_int not in _IN_BYTECODE:
            self._replace_type(ahead=0)
        elif info_int == _REPEATED_CALL:  # Its number comes before its type.
            self._replace_type(ahead=4)
        return ParserXDR.parse_R_object(self, reference_list, bytecode_rep_list, info_int)

    def _replace_type(self, *, ahead: int) -> None:
        """A type's code is the last byte of four."""
        with self.file.getbuffer() as content:
            if (place := self.file.tell() + ahead + 3) < len(content):
                content[place] = _LAID_OUT_AS.get(content[place], content[place])


def parse_r_file(data: bytes) -> Any:
    """rdata's tree of the file's objects."""
    options: dict[str, Any] = {"expand_altrep": True, "altrep_constructor_dict": _expanders()}
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _DEEPEST))
    try:
        if start := _XDR_START.match(data):
            return _WorkspaceParser(memoryview(data)[start.end() :], **options).parse_all()
        return parser.parse_data(data, **options)
    finally:
        sys.setrecursionlimit(usual)


def _expanders() -> dict[bytes, Any]:
    """For each compact form of a vector, the function that writes it out."""
    made = 0

    def sequence(state: Any, kind: str) -> tuple[Any, np.ndarray]:
        """R stores 1:n as three numbers, however long it is."""
        nonlocal made
        length, start, step = state.value
        if (made := made + length) > MOST_CELLS:
            raise InputError(f"it unpacks to over the limit of {MOST_CELLS:,} cells. {SHRINK}")
        info = parser.RObjectInfo(parser.RObjectType[kind], False, False, False, 0, 0)
        return info, start + step * np.arange(int(length))

    return dict(parser.DEFAULT_ALTREP_MAP) | {
        b"compact_intseq": lambda state: sequence(state, "INT"),
        b"compact_realseq": lambda state: sequence(state, "REAL"),
        # as.character(1:n), which is left as numbers.
        b"deferred_string": lambda state: (copy(state.value[0].info), state.value[0].value),
        b"wrap_list": lambda state: (copy(state.value[0].info), state.value[0].value),
    }
