"""Recognising the columns that describe a record rather than a unit: identifiers and dates."""

import datetime
import re

import numpy as np
import pandas as pd

from .cells import mostly_numbers

MOST_CATEGORIES = 100

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d{4}|\d\d)|(19|20)\d\d-[01]\d"
    rf"|(\d\d?[-. ]*)?{_MONTH}[-., ]*(\d\d?,? )?\d{{2,4}}|\d\d?:\d\d(:\d\d)?)([T ].*)?",
    re.IGNORECASE,
)
_DATE_WORDS = {"date", "datetime", "timestamp", "dob", "birthdate", "datum", "fecha"}
_IDENTIFIER_WORDS = {"id", "uuid", "guid", "seqn", "mrn", "rowid", "rownames", "usubjid", "subjid"}
# These also occur in the names of measurements, so they count only if the values never repeat.
_RECORD_WORDS = {"patient", "subject", "participant", "record", "case", "row", "key", "no", "nr"}


def name_words(name: object) -> list[str]:
    """Such as patient and id, for PatientID or patient_id."""
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def is_date(cells: pd.Series) -> bool:
    """Whether the cells are dates or times, as objects or as text."""
    if cells.dtype.kind in "fiu":
        return False
    distinct = set(cells.dropna())
    dates = sum(
        isinstance(cell, datetime.date | datetime.time | datetime.timedelta | pd.Period)
        or (isinstance(cell, str) and bool(_DATE.fullmatch(cell)))
        for cell in distinct
    )
    return 2 * dates > len(distinct)


def has_too_many_categories(cells: pd.Series) -> bool:
    return cells.nunique() > min(MOST_CATEGORIES, max(cells.count() / 2, 2))


def reason_to_leave_out(name: str, cells: pd.Series) -> str | None:
    """Why a column that nobody listed should not become a covariate, if there is a reason."""
    words = set(name_words(name))
    filled = cells.dropna()
    if filled.empty:
        return "it is empty"
    if not name.strip() or re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", name):
        return "it has no name"
    if is_date(filled):
        return "it holds dates"
    if words & _IDENTIFIER_WORDS and filled.nunique() > 2:
        return "its name marks an identifier"
    if filled.dtype.kind not in "fiu" and not mostly_numbers(list(filled)):
        return (
            "it looks like an identifier or free text" if has_too_many_categories(cells) else None
        )
    numbers = pd.to_numeric(filled, errors="coerce").to_numpy(dtype=np.float64)
    if not np.isfinite(numbers).all():
        return None
    if (words & _DATE_WORDS and numbers.max() > 10_000) or _are_compact_dates(numbers):
        return "it looks like dates"
    if _are_day_numbers(numbers):
        return "it looks like a spreadsheet's day numbers"
    if _are_serial_numbers(numbers, named=bool(words & _RECORD_WORDS) or name.lower()[-2:] == "id"):
        return "it looks like an identifier"
    return None


def _are_compact_dates(numbers: np.ndarray) -> bool:
    """Dates written as 20240131."""
    month, day = numbers // 100 % 100, numbers % 100
    in_range = (numbers > 19e6) & (numbers < 21e6) & (numbers % 1 == 0)
    return bool(np.all(in_range & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)))


def _are_day_numbers(numbers: np.ndarray) -> bool:
    """Dates from 1990 to 2035 that lost their format: days since 1900."""
    in_range = (numbers >= 32_874) & (numbers <= 49_674) & (numbers % 1 == 0)
    return bool(in_range.all())


def _are_serial_numbers(numbers: np.ndarray, *, named: bool) -> bool:
    if np.any(numbers % 1) or len(np.unique(numbers)) < len(numbers):
        return False
    # A measurement in whole numbers would have about this many ties by chance; a counter has none.
    expected_ties = len(numbers) ** 2 / (2 * (np.ptp(numbers) + 1))
    return named or expected_ties >= 5
