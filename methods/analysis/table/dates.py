"""Recognising a column of dates or times, and reading it as a number of days."""

import datetime
import re

import numpy as np
import pandas as pd

from ....dgp.arrays import Floats
from ....dgp.errors import InputError
from .columns import as_numbers, row_name

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d{4}|\d\d)|(19|20)\d\d-[01]\d"
    rf"|(\d\d?[-. ]*)?{_MONTH}[-., ]*(\d\d?,? )?\d{{2,4}}|\d\d?:\d\d(:\d\d)?)([T ].*)?",
    re.IGNORECASE,
)
_DAY_AND_MONTH = r"^(\d\d?)([-/.])(\d\d?)\2(\d{4})"
_YEAR_OR_TIME = r".*\d{4}|\d\d?:\d\d"
_DAY = pd.Timedelta(days=1)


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


def are_compact_dates(numbers: np.ndarray) -> bool:
    """Dates written as 20240131."""
    if not len(numbers) or not np.all((numbers > 19e6) & (numbers < 21e6)):
        return False
    month, day = numbers // 100 % 100, numbers % 100
    return bool(
        np.all((numbers % 1 == 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31))
    )


def as_days(cells: pd.Series) -> tuple[Floats, str] | None:
    """A column of dates, times or durations in days, and what they count. Otherwise None."""
    if is_date(cells):
        if all(isinstance(cell, datetime.timedelta) for cell in cells.dropna()):
            return (pd.to_timedelta(cells) / _DAY).to_numpy(np.float64), "durations, in days"
        texts = cells.dropna().astype(str)
    elif are_compact_dates(numbers := as_numbers(cells.dropna())):
        texts = pd.Series(numbers.astype(np.int64), cells.dropna().index).astype(str)
    else:
        return None
    moments = _moments(texts.rename(cells.name))
    days = np.full(len(cells), np.nan)
    days[cells.notna()] = (moments - moments.min()) / _DAY
    return days, f"dates, as days since {texts.iloc[moments.argmin()]}"


def _moments(texts: pd.Series) -> pd.Series:
    remedy = "Write the dates as 2024-01-31."
    parts = texts.str.extract(_DAY_AND_MONTH)
    first, second = (parts[place].astype(float).max() > 12 for place in (0, 2))
    day_first = first or (parts[1] == ".").any()
    if len(examples := texts[parts[0].notna().to_numpy()]) and day_first == second:
        raise InputError(
            f"The dates of {texts.name!r}, such as {examples.iloc[0]}, do not show "
            f"whether the day or the month comes first. {remedy}"
        )
    iso = texts.str.replace(_DAY_AND_MONTH, r"\4-\3-\1" if day_first else r"\4-\1-\3", regex=True)
    moments = pd.to_datetime(iso, format="mixed", utc=True, errors="coerce")
    if (unread := moments.isna() | ~texts.str.match(_YEAR_OR_TIME)).any():
        place = int(np.argmax(unread))
        raise InputError(
            f"Column {texts.name!r} holds dates, but {row_name(texts, place)} has "
            f"{texts.iloc[place]!r}, which is no date with a full year. {remedy}"
        )
    return moments
