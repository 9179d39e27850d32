"""Averages, league and performance tables, and the small print that the figures carry too."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ....methods.contract import NO_INTERVAL
from ...plotting.grid import (
    Cell,
    cells_of,
    describe_key,
    describe_run,
    figure_groups,
    file_stem,
    select,
    title_of,
    values_of,
    varying,
    with_text_keys,
)
from ...plotting.palette import method_order
from ...report.tables import fold_errors, format_cell
from ...study import RunTables, TableExhibit
from .bias import best_bias
from .estimands import IN_WORDS
from .summary import (
    ARM,
    MAIN_FIRST,
    arms_of,
    estimand_of,
    point_rows,
)

_COUNTS = ("failed", "intervals_failed", "degenerate", "resamples_failed", "resamples_degenerate")

_AVERAGES_CAPTION = (
    "Averages over scenarios, for {estimand}. The RMSE ratio is to {baseline}, as a geometric "
    "mean. The bias share is the mean of absolute bias (the paired bias, where there is one) over "
    "RMSE. Each coverage is the mean over the scenarios that have that interval, whose number is "
    "in brackets if it is not all. summary.csv has every scenario, with Monte Carlo SEs."
)
_PAIRED_BIAS = (
    "The paired bias estimates the same bias with less noise, by comparing each estimate with the "
    "true value for its own sample."
)

FEWER = "\N{DAGGER}"
FAILED = "\N{DOUBLE DAGGER}"
_MOST_LISTED = 4


def tables_of(run: RunTables) -> Iterator[TableExhibit]:
    keys = run.scenario_keys
    summary, league = (with_text_keys(run.tables[name], keys) for name in ("summary", "league"))
    yield from _averages_table(summary, league, keys)
    for cell, own in figure_groups(run, ("summary", "league")):
        yield from _league_and_performance(own["summary"], own["league"], keys, cell)


def _league_and_performance(
    summary: pd.DataFrame, league: pd.DataFrame, keys: Sequence[str], cell: Cell
) -> Iterator[TableExhibit]:
    """For the scenarios of one set of figures."""
    shown_keys, estimand = varying(summary, keys), IN_WORDS[estimand_of(summary)]
    baselines = league["baseline"].dropna().unique()
    against = baselines[0] if len(baselines) == 1 else "the baseline"
    columns = ["rank", *ARM, *["baseline"] * (len(baselines) > 1), "pairs", "mse", "difference"]
    milliseconds = (1000 * league["median_seconds"]).map(format_cell)
    title = title_of(f"League table for {estimand}", summary, keys)
    caption = (
        f"{title}. The column headed difference is the squared error less that of {against} on "
        "the same data sets (the pairs), so negative is better. "
        "Monte Carlo SEs are in brackets; times are medians."
    )
    yield TableExhibit(
        f"{file_stem(cell)}_league",
        fold_errors(league)[[*shown_keys, *columns]].assign(**{"ms per fit": milliseconds}),
        " ".join([caption, *_unsigned(small_print(point_rows(summary, keys), keys))]),
    )

    paired = "paired_bias" in summary and bool(summary["paired_bias"].notna().any())
    columns = [*ARM, "reps", "bias", *["paired_bias"] * paired, "empirical_se", "mse"]
    if (summary["interval"] != NO_INTERVAL).any():
        columns += ["interval", "model_se", "coverage"]
        columns += ["interval_score"] * ("interval_score" in summary)
    columns += [name for name in _COUNTS if summary[name].any()]
    shown = fold_errors(summary)[[*shown_keys, *columns]]
    title = title_of(f"Performance for {estimand}", summary, keys)
    caption = f"{title}. Monte Carlo SEs are in brackets." + f" {_PAIRED_BIAS}" * paired
    notes = _unsigned(small_print(summary, keys, intervals=True))
    yield TableExhibit(
        f"{file_stem(cell)}_performance",
        shown.rename(columns={name: name.replace("_", " ") for name in columns}),
        " ".join([caption, *notes]),
    )


def _unsigned(notes: list[str]) -> list[str]:
    """Without the signs that tie a note to a figure's legend."""
    return [notes[0], *(note.partition(" ")[2] for note in notes[1:])]


def _averages_table(
    summary: pd.DataFrame, league: pd.DataFrame, keys: Sequence[str]
) -> Iterator[TableExhibit]:
    """Designs, readings and levels are never pooled. With nothing to pool there is no table."""
    apart = varying(summary, [key for key in ("design", "reading") if key in keys])
    if summary["level"].nunique() > 1 or apart == varying(summary, keys):
        return
    baselines = league[[*keys, "baseline"]].drop_duplicates()
    points = _with_error_ratios(point_rows(summary, keys).merge(baselines, how="left"), keys)
    rows = []
    for cell in cells_of(summary, apart):
        for arm in arms_of(select(points, cell)):
            where = cell | arm._asdict()
            rows.append(where | _averages(select(points, where), select(summary, where)))
    names = baselines["baseline"].dropna().unique()
    caption = _AVERAGES_CAPTION.format(
        baseline=names[0] if len(names) == 1 else "each scenario's baseline",
        estimand=IN_WORDS[estimand_of(summary)],
    )
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    notes = _unsigned(small_print(summary, keys, intervals=True))
    yield TableExhibit("averages", table, " ".join([caption, *notes]))


def _with_error_ratios(points: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    is_baseline = points[ARM].agg(":".join, axis=1) == points["baseline"]
    reference = points.loc[is_baseline, [*keys, "mse"]].rename(columns={"mse": "baseline_mse"})
    joined = points.merge(reference, on=list(keys), how="left")
    mse, baseline_mse = (joined[name].where(joined[name] > 0) for name in ("mse", "baseline_mse"))
    bias, _ = best_bias(joined)
    return joined.assign(
        log_ratio=np.log(mse / baseline_mse) / 2, bias_share=bias.abs() / np.sqrt(mse)
    )


def _averages(points: pd.DataFrame, intervals: pd.DataFrame) -> dict[str, object]:
    coverages = {
        f"{name} coverage": _mean_coverage(
            intervals.loc[intervals["interval"] == name, "coverage"].dropna(), len(points)
        )
        for name in MAIN_FIRST
    }
    return {
        "scenarios": len(points),
        "failed fits": int(points["failed"].sum()),
        "RMSE ratio": np.exp(points["log_ratio"].mean()),
        "bias share": round(points["bias_share"].mean(), 2),
        **coverages,
    }


def _mean_coverage(coverages: pd.Series, scenarios: int) -> str | None:
    if coverages.empty:
        return None
    return f"{coverages.mean():.1%}" + f" ({len(coverages)})" * (len(coverages) < scenarios)


def small_print(rows: pd.DataFrame, keys: Sequence[str], *, intervals: bool = False) -> list[str]:
    """For the summary's `rows` that are shown. With `intervals`, failed intervals count too."""
    tried = _tried(rows)
    notes = [describe_run(rows["design"], tried)]
    axes = ["method", "estimator", *(["interval"] if intervals else []), *keys]
    fewer = sorted(set(tried) - {tried.max()}, reverse=True)
    if len(fewer) > _MOST_LISTED:
        where = rows_in_words(rows, tried < tried.max(), axes)
        notes.append(f"{FEWER} Fewer replications for {where}.")
    elif fewer:
        listed = (f"{count:,} for {rows_in_words(rows, tried == count, axes)}" for count in fewer)
        notes.append(f"{FEWER} Fewer replications: {'. '.join(listed)}.")
    lost = _lost(rows, intervals=intervals)
    if lost.any():
        totals = pd.DataFrame({"lost": lost, "tried": tried}).groupby(rows["method"]).sum()
        shares = (
            f"{method} {_share(*totals.loc[method])}"
            for method in method_order(rows.loc[lost > 0, "method"])
        )
        what = "fits or intervals" if intervals else "fits"
        notes.append(f"{FAILED} Failed {what}, left out of the measures: {', '.join(shares)}.")
    return notes


def marked_labels(rows: pd.DataFrame, *, intervals: bool = False) -> dict[str, str]:
    """Each method's name, with the signs that point to the small print."""
    tried = _tried(rows)
    fewer = set(rows.loc[tried < tried.max(), "method"])
    failed = set(rows.loc[_lost(rows, intervals=intervals) > 0, "method"])
    return {
        method: f"{method} {FEWER * (method in fewer)}{FAILED * (method in failed)}".strip()
        for method in method_order(rows["method"])
    }


def rows_in_words(rows: pd.DataFrame, chosen: pd.Series, axes: Sequence[str]) -> str:
    """The chosen rows in words, such as "forest; n = 400, 800", by the fewest keys that do it."""
    part = rows[chosen]
    conditions = {key: set(part[key]) for key in varying(rows, axes)}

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
        values = method_order(part[key]) if key == "method" else values_of(part, key)
        words.append(describe_key(key, ", ".join(values)))
    if covered == len(part):
        return "; ".join(words) or "all"
    return f"some cells of {'; '.join(words)}" if words else "some cells"


def _tried(rows: pd.DataFrame) -> pd.Series:
    return rows["reps"] + rows["failed"]


def _lost(rows: pd.DataFrame, *, intervals: bool) -> pd.Series:
    return rows["failed"] + rows["intervals_failed"] if intervals else rows["failed"]


def _share(lost: int, tried: int) -> str:
    return "all" if lost == tried else f"{lost:,} of {tried:,}"
