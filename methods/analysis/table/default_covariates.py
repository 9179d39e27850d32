"""Recognising the columns that describe a record rather than a unit: identifiers and dates."""

import re

import numpy as np
import pandas as pd

from .cells import mostly_numbers
from .dates import are_compact_dates, is_date

_DATE_WORDS = {"date", "datetime", "timestamp", "dob", "birthdate", "datum", "fecha"}
_IDENTIFIER_WORDS = {"id", "uuid", "guid", "seqn", "mrn", "rowid", "rownames", "usubjid", "subjid"}
# These also occur in the names of measurements, so they count only if the values never repeat.
_RECORD_WORDS = {"patient", "subject", "participant", "record", "case", "row", "key", "no", "nr"}


def name_words(name: object) -> list[str]:
    """Such as patient and id, for PatientID or patient_id."""
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def is_mostly_unique(cells: pd.Series) -> bool:
    """Whether the values have under two rows each, on average."""
    return cells.nunique() > max(cells.count() / 2, 2)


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
        return "it looks like an identifier or free text" if is_mostly_unique(cells) else None
    numbers = pd.to_numeric(filled, errors="coerce").to_numpy(dtype=np.float64)
    if not np.isfinite(numbers).all():
        return None
    if (words & _DATE_WORDS and numbers.max() > 10_000) or are_compact_dates(numbers):
        return "it looks like dates"
    if _are_day_numbers(numbers):
        return "it looks like a spreadsheet's day numbers"
    if _are_serial_numbers(numbers, named=bool(words & _RECORD_WORDS) or name.lower()[-2:] == "id"):
        return "it looks like an identifier"
    return None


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
