"""Which rows are analysed, with a note for each reason to leave some out."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ....dgp.arrays import Flags, Floats
from ....dgp.errors import InputError, require_number
from .cells import means_missing, mostly_numbers, tidy
from .columns import listed_counts, row_name

_REMEDIES = {
    "outcome": "weight the rows that have an outcome with --missing-outcome weight",
    "covariate": "mark the gaps in covariates with --missing-covariates indicate",
}


def within_range(
    treatment: Floats, among: Flags, above: float | None, at_most: float | None, notes: list[str]
) -> Flags:
    kept = among.copy()
    for key, bound, words, beyond in (
        ("treatment_above", above, "at or below", np.less_equal),
        ("treatment_at_most", at_most, "above", np.greater),
    ):
        if bound is not None:
            require_number(key, bound)
            excluded = beyond(treatment, bound) & among
            notes.append(f"Rows excluded for a treatment {words} {bound:g}: {excluded.sum():,}.")
            kept &= ~excluded
    return kept


def complete_rows(
    frame: pd.DataFrame,
    needed: Mapping[Hashable, str],
    among: Flags,
    *,
    may_drop: bool,
    as_written: pd.DataFrame,
    notes: list[str],
) -> Flags:
    """The rows with a value in every `needed` column, which maps names to roles."""
    missing = {name: frame[name].isna().to_numpy() & among for name in needed}
    missing = {name: rows for name, rows in missing.items() if rows.any()}
    if not missing:
        return among
    incomplete = np.any(list(missing.values()), axis=0)
    counts, share = listed_counts(missing), f"{incomplete.sum():,} of {among.sum():,}"
    hints = "".join(_category_hint(as_written[name], rows) for name, rows in missing.items())
    if not may_drop:
        roles = {needed[name] for name in missing}
        others = "".join(f"{remedy}, " for role, remedy in _REMEDIES.items() if role in roles)
        raise InputError(
            f"Values are missing in {counts}; the first is in "
            f"{row_name(frame, int(np.argmax(incomplete)))}. Fill them in, leave those columns "
            f"out, {others}or drop the incomplete rows ({share}) with --complete-cases. Stacked "
            "imputations need --imputation. In Python these are arguments, such as "
            f"complete_cases=True.{hints}"
        )
    notes.append(f"Rows dropped for missing values: {share}, from {counts}.{hints}")
    return among & ~incomplete


def _category_hint(written: pd.Series, missing: Flags) -> str:
    """NA is how R writes a missing value, and also North America, Namibia and sodium."""
    cells = [tidy(cell) for cell in written[missing]]
    words = sorted({c for c in cells if means_missing(c) and c.isalpha()})
    if not words or mostly_numbers([tidy(cell) for cell in written.dropna()]):
        return ""
    return (
        f" If {words[0]} is a real value of {written.name}, keep it with "
        f"--na-values '{written.name}!={words[0]}'."
    )
