"""One entry for every kind of table file. The kind is told from the content, then the name."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ...dgp.errors import InputError, require_choice
from ...methods.analysis.table.frames import FILE_ROW, NA_VALUES, NOTES
from ...methods.analysis.table.na_values import listed_entries
from . import labelled
from .decoding import decode
from .delimited import split_rows
from .file_limits import require_shape
from .layout import table_from_rows
from .parquet import read_parquet
from .r_objects import read_r
from .unpacking import Unpacked, unpack
from .workbooks import read_sheet

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_STARTS = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1(?![\w,;|\t])",
    "dta": rb"<stata_dta>",
    "sav": rb"\$FL[23]",
    "por": rb".{0,160}ASCII SPSS PORT FILE",
    "sas7bdat": rb".{12}\xc2\xea\x81\x60",
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "rds": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
    "cport": rb"\*\*COMPRESSED\*\*",
    "other": rb"%PDF-|ARROW1|FEA1\0|7z\xbc\xaf|Rar!\x1a|\x89HDF|SQLite format|\x80[\2-\5]\x95",
}
_SUFFIXES = {kind: kind for kind in ("parquet", "dta", "sav", "por", "sas7bdat", "xpt", "rds")}
_SUFFIXES |= {"zsav": "sav", "rdata": "rds", "rda": "rds"}
_SUFFIXES |= dict.fromkeys(("feather", "json", "pdf", "sas7bcat"), "other")
_KINDS_THAT_USE = {
    "--encoding": ("text", "dta", "sav", "sas7bdat", "xpt", "rds"),
    "--separator": ("text",),
    "--decimal": ("text", "workbook"),
    "--sheet": ("workbook", "xpt", "rds"),
    "--header-row": ("text", "workbook"),
}


def read_table(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    na_values: Sequence[float | str] | Mapping[str, Any] = (),
) -> pd.DataFrame:
    """Read a table for `estimate` or `summarize`, as the command line does.

    The options are needed only when the file is ambiguous, and the error then names one.

    Parameters
    ----------
    path : str or path
        A CSV, TSV, Excel, Parquet, Stata, SPSS, SAS or R file, which may be compressed.
    encoding : str, optional
        The code page of its text, such as "cp1251".
    separator : str, optional
        The character between cells.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    sheet : str, optional
        Which table to read, if there are several: a sheet, a file of an archive, or an R object.
    header_row : int, optional
        The row with the column names, counted from 1.
    na_values : sequence or mapping, optional
        Codes that `estimate` and `summarize` will take as missing, such as `[999, "age=-9"]`.

    Returns
    -------
    pandas.DataFrame
        The stored values, with value labels in `attrs`. The index holds each row's number in the
        file. Empty cells, and values that the file declares missing, are NaN. A stray word among
        numbers is kept, and refused only if its column is used.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous or too large.
    """
    path = Path(path).expanduser()
    if decimal is not None:
        require_choice("--decimal", decimal, _DECIMAL_MARKS)
        decimal = _DECIMAL_MARKS[decimal]
    notes: list[str] = []
    try:
        file = unpack(path, sheet, notes)
        kind = _kind(file)
        options = {
            "--encoding": encoding,
            "--separator": separator,
            "--decimal": decimal,
            "--sheet": file.sheet,
            "--header-row": header_row,
        }
        notes += [
            f"{flag} does not apply to this kind of file, and was not used."
            for flag, value in options.items()
            if value is not None and kind not in _KINDS_THAT_USE[flag]
        ]
        if kind == "text":
            rows, separator = split_rows(decode(file.data, encoding, notes), separator)
            del file  # Its bytes take as much memory as the text.
            commas = separator == ","
            frame = table_from_rows(
                rows, notes, header_row=header_row, decimal=decimal, comma_separated=commas
            )
        elif kind == "workbook":
            rows = enumerate(read_sheet(file.data, file.sheet, notes), start=1)
            frame = table_from_rows(rows, notes, header_row=header_row, decimal=decimal)
        else:
            frame = _read_typed(kind, file, encoding, path, notes)
            require_shape(*frame.shape)
            frame.index = pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW)
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    frame.attrs |= {NOTES: notes, NA_VALUES: listed_entries(na_values)}
    return frame


def _kind(file: Unpacked) -> str:
    for kind, start in _STARTS.items():
        if re.match(start, file.data, re.DOTALL):
            return kind
    return _SUFFIXES.get(Path(file.name).suffix.lower()[1:], "text")


def _read_typed(
    kind: str, file: Unpacked, encoding: str | None, path: Path, notes: list[str]
) -> pd.DataFrame:
    """The formats that name their columns and store numbers as numbers."""
    match kind:
        case "parquet":
            return read_parquet(file.data)
        case "dta":
            return labelled.read_stata(file.data, encoding)
        case "sav" | "por":
            return labelled.read_spss(kind, file.data, encoding)
        case "sas7bdat" | "xpt":
            return labelled.read_sas(kind, file, encoding, path, notes)
        case "rds":
            return read_r(file.data, encoding, file.sheet, notes)
        case "cport":
            raise InputError("only SAS reads what PROC CPORT writes. Export it as .sas7bdat.")
    raise InputError("save the table as CSV, TSV, Excel, Parquet, Stata, SPSS, SAS or R data.")
