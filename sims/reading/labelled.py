"""Stata, SPSS and SAS files: the stored values, with their labels kept beside them."""

import io
import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...dgp.errors import InputError
from ...methods.analysis.table.frames import DECLARED_MISSING, VALUE_LABELS, ByColumn
from .choosing import choose
from .file_limits import MOST_CELLS, MOST_ROWS, require_shape, require_unpacked_size
from .unpacking import Unpacked

Labels = Mapping[Hashable, Mapping[Any, str]]
Ranges = Mapping[Hashable, list[tuple[Any, Any]]]

_XPORT_LINE = 80
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_DATE_FORMAT = re.compile(r"DATE|TIME|YY|YMD|8601|AMPM|HHMM|TOD|^%-?(t[cCd]|d)")
# Where a file does not give its rows, pyreadstat sets aside 100,000 for each column that it reads.
_COLUMNS_AT_ONCE = 500


def annotated(frame: pd.DataFrame, labels: Labels, missing: Ranges) -> pd.DataFrame:
    """The frame with its labels, and NaN for the values within the declared `missing` ranges."""
    counts = ByColumn()
    for name, ranges in missing.items():
        cells = frame[name]
        codes = [v for v in cells.dropna().unique() if any(a <= v <= b for a, b in ranges)]
        if codes:
            counts[name] = cells[cells.isin(codes)].value_counts().sort_index().to_dict()
            frame[name] = cells.mask(cells.isin(codes))
    named = {
        name: {code: text.strip() for code, text in texts.items() if text.strip()}
        for name, texts in labels.items()
    }
    frame.attrs = {VALUE_LABELS: ByColumn(named), DECLARED_MISSING: counts}
    return frame


@contextmanager
def reading_as(kind: str, remedy: str = "Export it again.") -> Iterator[None]:
    """These readers let many kinds of error escape from a damaged file."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        if re.search("encod|character set", str(error)):
            remedy = "Name its code page with --encoding."
        cause = str(error).rstrip(".") or type(error).__name__
        raise InputError(f"it is not a readable {kind} file ({cause}). {remedy}") from None


def read_stata(data: bytes, encoding: str | None) -> pd.DataFrame:
    with reading_as("Stata"):
        # pandas reads every version of the format, but takes no encoding and stops at a huge date.
        if encoding is None:
            with suppress(pd.errors.OutOfBoundsDatetime, OverflowError):
                return _read_stata_by_pandas(data)
        return _read("dta", data, encoding=encoding)[0]


def _read_stata_by_pandas(data: bytes) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader:
        require_shape(0, len(reader.variable_labels()))
        frame, sets = reader.read(), reader.value_labels()
        # pandas has no public way to tell which set of labels a column uses.
        used = dict(zip(frame, reader._lbllist, strict=True))
    return annotated(frame, {name: sets[key] for name, key in used.items() if key in sets}, {})


def read_spss(kind: str, data: bytes, encoding: str | None) -> pd.DataFrame:
    options = {"encoding": encoding, "user_missing": True} if kind == "sav" else {}
    with reading_as("SPSS"):
        frame, _ = _read(kind, data, **options)
    for name in frame.select_dtypes("float") if kind == "por" else ():
        # Its digits are in base 30, so 0.7 may come back a little under a cut at 0.7.
        frame[name] = [float(f"{value:.15g}") for value in frame[name]]
    return frame


def read_sas(
    kind: str, file: Unpacked, encoding: str | None, path: Path, notes: list[str]
) -> pd.DataFrame:
    data, sheet = file.data, file.sheet and file.sheet.upper()
    if kind == "xpt" and len(data) % _XPORT_LINE:
        raise InputError("it is a SAS transport file that was cut short. Export or fetch it again.")
    if kind == "xpt" and len(members := _transport_members(data)) > 1:
        data = members[choose("data set", members, members, sheet, notes)]
    with reading_as("SAS"):
        frame, about = _read("xport" if kind == "xpt" else kind, data, encoding=encoding)
    return annotated(frame, _catalog_labels(about, encoding, path, notes), {})


def _transport_members(data: bytes) -> dict[str, bytes]:
    """Each data set as a file of its own. pyreadstat would read the later ones as rows."""
    found = [match for match in _XPORT_MEMBER.finditer(data) if match.start() % _XPORT_LINE == 0]
    members = {}
    for start, end in pairwise([*(match.start() for match in found), len(data)]):
        name = data[start + 2 * _XPORT_LINE + 8 :][: 8 if found[0][1] == b"ER" else 32]
        members[name.decode("latin-1").strip().upper()] = data[: found[0].start()] + data[start:end]
    return members


def _read(kind: str, data: bytes, **options: Any) -> tuple[pd.DataFrame, Any]:
    """By pyreadstat: the annotated frame, and the file's metadata."""
    overflowed = False
    try:
        frame, about = _read_within_limits(kind, data, **options)
    except OverflowError:  # a huge number among dates, or an open range of missing ones
        overflowed = True
        frame, about = _read_within_limits(kind, data, **options, disable_datetime_conversion=True)
    ranges = {
        name: [(ends["lo"], ends["hi"]) for ends in listed]
        for name, listed in about.missing_ranges.items()
    }
    frame = annotated(frame, about.variable_value_labels, ranges)
    if overflowed:
        _convert_dates(frame, about.original_variable_types, spss=kind in ("sav", "por"))
    return frame, about


def _convert_dates(frame: pd.DataFrame, formats: Mapping[str, str | None], *, spss: bool) -> None:
    """In place. A number too large for a date becomes missing."""
    for name, written in formats.items():
        if frame[name].dtype.kind in "fi" and _DATE_FORMAT.search(written or ""):
            in_seconds = spss or re.search("TIME|DT|AMPM|HHMM|TOD", written or "")
            unit = 0.001 if re.match("%-?t[cC]", written or "") else 1 if in_seconds else 86_400
            seconds = (frame[name] * float(unit)).where(lambda value: value.abs() < 1e11)
            start = np.datetime64("1582-10-14" if spss else "1960-01-01")
            frame[name] = start + seconds.to_numpy().astype("timedelta64[s]")


def _read_within_limits(kind: str, data: bytes, **options: Any) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    def read(**more: Any) -> tuple[pd.DataFrame, Any]:
        return getattr(pyreadstat, f"read_{kind}")(io.BytesIO(data), **options, **more)

    _, about = read(metadataonly=True)
    names, rows = about.column_names, about.number_rows or 0
    require_shape(rows, len(names))
    if data.startswith(b"$FL3"):
        require_unpacked_size(rows * sum(about.variable_storage_width.values()))
    if rows or not names:
        return read()
    parts = []
    enough = min(MOST_ROWS, MOST_CELLS // len(names)) + 1
    for start in range(0, len(names), _COLUMNS_AT_ONCE):
        part, _ = read(usecols=names[start : start + _COLUMNS_AT_ONCE], row_limit=enough)
        require_shape(len(part), len(names))
        parts.append(part.copy())
    return pd.concat(parts, axis=1), about


def _catalog_labels(about: Any, encoding: str | None, path: Path, notes: list[str]) -> Labels:
    """SAS keeps value labels in a file of their own."""
    import pyreadstat

    wanted = (f"{path.name.split('.')[0].lower()}.sas7bcat", "formats.sas7bcat")
    beside = {file.name.lower(): file for file in path.parent.glob("*")}
    catalog = next((beside[name] for name in wanted if name in beside), None)
    if catalog is None:
        return {}
    try:
        sets = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        notes.append(f"The value labels in {catalog.name} could not be read ({error}).")
        return {}
    sets = {_format_name(name): texts for name, texts in sets.items()}
    formats = {
        name: _format_name(written) for name, written in about.original_variable_types.items()
    }
    labels = {name: sets[set_name] for name, set_name in formats.items() if set_name in sets}
    if labels:
        notes.append(f"The value labels were read from {catalog.name}.")
    return labels


def _format_name(written: str | None) -> str:
    """Without its width: YESNO3. is YESNO."""
    return re.sub(r"\d*\.?\d*$", "", written or "").upper()
