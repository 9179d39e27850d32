"""A data frame from an .rds or .RData file. No R code is run.

rdata parses the file. Its converter drops value labels, misreads 64-bit integers and stops at
objects beside the table, so the few types of a table are converted here.
"""

import math
import warnings
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...dgp.errors import InputError
from ...methods.analysis.table.covariates import plain_name
from ...methods.analysis.table.frames import as_data_frame
from .choosing import choose
from .file_limits import require_shape
from .labelled import annotated, reading_as

_LATIN_1_FLAG = 4
_VECTORS = ("LGL", "INT", "REAL", "STR")
_SECONDS = {"Date": 86_400, "POSIXct": 1}


def read_r(data: bytes, encoding: str | None, sheet: str | None, notes: list[str]) -> pd.DataFrame:
    from .r_parsing import parse_r_file  # rdata is slow to import

    remedy = "Save the data frame alone, with saveRDS."
    with reading_as("R", remedy), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parse_r_file(data)
        top = _Object(parsed.object, encoding or parsed.extra.encoding or "utf-8")
        if top.is_table:
            return _frame(top)
        if not (tables := dict(_tables_in(top))):
            raise InputError(
                "it holds no data frame. Save one with saveRDS; for the imputations of mice, that "
                'of complete(imp, "long").'
            )
        frames = [name for name, table in tables.items() if "data.frame" in table.classes]
        name = choose("table", tables, frames, sheet, [])
        notes.append(f"The R object {name!r} was read.")
        return _frame(tables[name])


class _Object:
    """One of rdata's parsed objects."""

    def __init__(self, parsed: Any, encoding: str) -> None:
        self.parsed, self.encoding = parsed.referenced_object or parsed, encoding
        self.kind = self.parsed.info.type.name

    def attribute(self, name: str) -> "_Object | None":
        if self.parsed.attributes is None:
            return None
        return dict(_Object(self.parsed.attributes, self.encoding).items()).get(name)

    def listed(self, attribute: str) -> list[Any]:
        vector = self.attribute(attribute)
        return vector.values().tolist() if vector and vector.kind in _VECTORS else []

    @property
    def classes(self) -> list[str]:
        return self.listed("class")

    @property
    def is_table(self) -> bool:
        is_matrix = self.kind in _VECTORS and len(self.listed("dim")) == 2
        return "data.frame" in self.classes or (is_matrix and bool(self.column_names))

    @property
    def column_names(self) -> list[str]:
        """Of a matrix."""
        dimnames = self.attribute("dimnames")
        return [] if dimnames is None else [*dimnames.items()][-1][1].texts()

    def items(self) -> Iterator[tuple[str, "_Object"]]:
        """The elements of a list, a workspace or a set of attributes, with their names."""
        if self.kind == "VEC":
            names = self.listed("names") or [None] * len(self.parsed.value)
            for number, (name, element) in enumerate(zip(names, self.parsed.value, strict=True), 1):
                yield name or f"...{number}", _Object(element, self.encoding)
        link = self.parsed
        while link.info.type.name == "LIST":
            element, following = link.value
            tag = link.tag and self._text(_Object(link.tag, self.encoding).parsed.value)
            yield tag or "", _Object(element, self.encoding)
            link = following

    def texts(self) -> list[str]:
        return list(map(plain_name, self.values())) if self.kind in _VECTORS else []

    def values(self) -> np.ndarray:
        """With NaN or None for NA."""
        stored = self.parsed.value
        if self.kind == "STR":
            return np.array([self._text(text) for text in stored], dtype=object)
        if self.kind == "REAL":
            return np.where(np.isnan(stored), np.nan, stored)
        gaps, stored = np.ma.getmaskarray(stored), np.ma.getdata(stored)
        if not gaps.any():
            return stored
        return np.where(gaps, np.array(None if self.kind == "LGL" else np.nan), stored)

    def _text(self, parsed: Any) -> str | None:
        if parsed.value is None:
            return None
        encodings = ["cp1252"] if parsed.info.gp & _LATIN_1_FLAG else ["utf-8", self.encoding]
        for encoding in encodings:
            with suppress(UnicodeError, LookupError):
                return parsed.value.decode(encoding)
        return parsed.value.decode("latin-1")


def _tables_in(holder: _Object, depth: int = 2) -> Iterator[tuple[str, _Object]]:
    """Those of a workspace or a plain list. A fitted model's own copy of the data is not one."""
    for name, element in holder.items() if depth and not holder.classes else ():
        if element.is_table:
            yield name, element
        else:
            yield from (
                (f"{name}${inner}", table) for inner, table in _tables_in(element, depth - 1)
            )


def _frame(table: _Object) -> pd.DataFrame:
    if table.kind == "VEC":
        require_shape(0, len(table.parsed.value))
    columns: list[pd.Series] = []
    labels: dict[Hashable, dict[Any, str]] = {}
    missing: dict[Hashable, list[tuple[Any, Any]]] = {}
    for name, column in table.items() if table.kind == "VEC" else [("", table)]:
        columns += _columns(name, column)
        # As the packages haven and foreign keep them. A factor has used its labels already.
        coded = column.attribute("labels") or column.attribute("value.labels")
        if coded and "factor" not in column.classes and (texts := coded.listed("names")):
            labels[name] = dict(zip(coded.values().tolist(), texts, strict=True))
        for code in column.listed("na_values"):
            missing.setdefault(name, []).append((code, code))
        if ends := column.listed("na_range"):
            missing.setdefault(name, []).append((ends[0], ends[1]))
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    return annotated(as_data_frame(frame), labels, missing)


def _columns(name: str, column: _Object) -> list[pd.Series]:
    """One column, or several for a matrix or a data frame within a data frame."""
    if "data.frame" in column.classes:
        return [
            series for inner, part in column.items() for series in _columns(f"{name}.{inner}", part)
        ]
    if "POSIXlt" in column.classes:
        parts = {
            key: part.values() for key, part in column.items() if key in ("year", "mon", "mday")
        }
        days = {"year": parts["year"] + 1900, "month": parts["mon"] + 1, "day": parts["mday"]}
        return [pd.to_datetime(pd.DataFrame(days), errors="coerce").rename(name)]
    if column.kind not in _VECTORS:
        return [pd.Series([[] for _ in column.parsed.value], name=name, dtype=object)]
    rows, *others = map(int, column.listed("dim") or [len(column.parsed.value)])
    require_shape(rows, width := math.prod(others))
    if width == 1 and name:
        return [pd.Series(_cells(column), name=name)]
    names = column.column_names if len(others) == 1 else []
    names = names or [str(number + 1) for number in range(width)]
    return [
        pd.Series(values, name=f"{name}.{label}" if name else label)
        for label, values in zip(names, column.values().reshape(width, rows), strict=True)
    ]


def _cells(column: _Object) -> Any:
    classes = column.classes
    if "integer64" in classes:
        whole = column.parsed.value.view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    values = column.values()
    if "factor" in classes:
        levels = np.array([None, *column.listed("levels")], dtype=object)
        return pd.Categorical(levels[np.nan_to_num(values).astype(np.int64)])
    for name in _SECONDS.keys() & classes:
        return pd.to_datetime(values * float(_SECONDS[name]), unit="s", errors="coerce")
    return values
