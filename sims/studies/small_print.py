"""What every shipped figure and table must state: its design, its replications, and what failed."""

from collections.abc import Sequence

import pandas as pd

from ..plotting.grid import values_of, varying
from ..plotting.names import SHIPPED, Names, key_in_words
from ..results.vocabulary import span

FEWER = "\N{DAGGER}"
FAILED = "\N{DOUBLE DAGGER}"
_MOST_LISTED = 4


def run_in_words(rows: pd.DataFrame) -> str:
    """Such as "Design: overlap. 100 to 200 replications." """
    tried, designs = _tried(rows), [name for name in rows["design"].unique() if name != "none"]
    count = f"{span(tried.min(), tried.max())} replication{'s' * bool(tried.max() != 1)}."
    return f"Design: {', '.join(designs)}. {count}" if designs else count


def totals(rows: pd.DataFrame) -> list[str]:
    """The small print for rows of a summary, with no word of which of them differ."""
    failed = rows["failed"].sum()
    lost = f"{failed:,} of {_tried(rows).sum():,} results failed, and are left out."
    return [run_in_words(rows), *[lost] * bool(failed)]


def small_print(
    rows: pd.DataFrame, keys: Sequence[str], *, intervals: bool = False, names: Names | None = None
) -> list[str]:
    """For rows of the estimation study's summary. With `intervals`, failed intervals count too.

    With `names` it is for a figure, whose legend has titles, and signs that point here.
    """
    tried, notes = _tried(rows), {}
    factors = ["method", "estimator", *["interval"] * intervals, *keys]
    fewer = sorted(set(tried) - {tried.max()}, reverse=True)
    if len(fewer) > _MOST_LISTED:
        notes[FEWER] = (
            f"Fewer replications for {rows_in_words(rows, tried < tried.max(), factors)}."
        )
    elif fewer:
        counts = (
            f"{count:,} for {rows_in_words(rows, tried == count, factors)}" for count in fewer
        )
        notes[FEWER] = f"Fewer replications: {'. '.join(counts)}."
    if (lost := _lost(rows, intervals)).any():
        by_method = pd.DataFrame({"lost": lost, "tried": tried}).groupby(rows["method"]).sum()
        failing = by_method.loc[SHIPPED.method_order(rows.loc[lost > 0, "method"])]
        shares = (
            f"{method} {'all' if count == total else f'{count:,} of {total:,}'}"
            for method, count, total in failing.itertuples()
        )
        what = "fits or intervals" if intervals else "fits"
        notes[FAILED] = f"Failed {what}, left out of the measures: {', '.join(shares)}."
    if names is None:
        return [run_in_words(rows), *notes.values()]
    signed = (f"{sign} {names.methods_in(note, rows['method'])}" for sign, note in notes.items())
    return [run_in_words(rows), *signed]


def signed_titles(rows: pd.DataFrame, names: Names, *, intervals: bool = False) -> dict[str, str]:
    """Each method's title, with the signs that point to the small print."""
    tried = _tried(rows)
    fewer = set(rows.loc[tried < tried.max(), "method"])
    failed = set(rows.loc[_lost(rows, intervals) > 0, "method"])
    signs = {
        m: FEWER * (m in fewer) + FAILED * (m in failed) for m in names.method_order(rows["method"])
    }
    return {label: f"{names.method(label)} {sign}".strip() for label, sign in signs.items()}


def rows_in_words(rows: pd.DataFrame, chosen: pd.Series, factors: Sequence[str]) -> str:
    """The chosen rows in words, such as "forest; n = 400, 800", by the fewest keys that do it."""
    part = rows[chosen]
    conditions = {key: set(part[key]) for key in varying(rows, factors)}

    def matched(conditions: dict[str, set[str]]) -> int:
        tests = pd.DataFrame({key: rows[key].isin(values) for key, values in conditions.items()})
        return int(tests.all(axis=1).sum()) if conditions else len(rows)

    covered = matched(conditions)
    for key in [*reversed(conditions)]:
        others = {other: values for other, values in conditions.items() if other != key}
        if matched(others) == covered:
            conditions = others
    words = []
    for key in conditions:
        values = SHIPPED.method_order(part[key]) if key == "method" else values_of(part, key)
        words.append(key_in_words(key, ", ".join(values)))
    if covered == len(part):
        return "; ".join(words) or "all"
    return f"some cells of {'; '.join(words)}" if words else "some cells"


def _tried(rows: pd.DataFrame) -> pd.Series:
    return rows["reps"] + rows["failed"]


def _lost(rows: pd.DataFrame, intervals: bool) -> pd.Series:
    return rows["failed"] + rows["intervals_failed"] if intervals else rows["failed"]
