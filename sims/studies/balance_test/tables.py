"""The table of rejection rates."""

from collections.abc import Iterator

from ...plotting.grid import varying, with_text_keys
from ...study import RunTables, TableExhibit
from ...tables.cells import fold_errors
from ..figure_sets import FigureSet, with_shown_designs
from ..small_print import totals
from ..testing import TestSettings
from .summary import RATES, UNDEFINED


def tables_of(run: RunTables, settings: TestSettings) -> Iterator[TableExhibit]:
    summary = with_shown_designs(run.tables["summary"], run)
    keys = [*run.scenario_keys, "method"]
    shifts = summary.loc[summary["hypothesis"] == "shift", "alternative"].unique()
    if len(shifts) > 1:
        # So many columns would not fit a page, so each shift gets a row.
        index = [*varying(summary, keys), "alternative"]
        cells = fold_errors(summary).pivot(index=index, columns="test", values="rejection")
        shown = (
            cells[summary["test"].unique()].reset_index().rename(columns={"alternative": "shift"})
        )
    else:
        constant = [key for key in keys if key not in ("n", "p", *varying(summary, keys))]
        shown = fold_errors(with_shown_designs(run.tables[RATES], run)).drop(columns=constant)
        if "no_shift_paired" in shown:
            shown["no_shift_paired"] = UNDEFINED
        published = shown.filter(like="_published")
        shown[published.columns] = published.map("{:.3f}".format, na_action="ignore")
    names = {c: "published" if c.endswith("_published") else c.replace("_", " ") for c in shown}
    subject = f"Rejection rates at level {settings.test_level:g}"
    title = FigureSet(run, {}).title(subject, with_text_keys(summary, keys), "method")
    notes = [
        f"{title}.",
        *([f"The shift is {shifts[0]:+g}."] if len(shifts) == 1 else []),
        "Monte Carlo SEs are in brackets.",
        f"Each group's weights are divided by its {'sum' if settings.renormalize else 'size'}.",
        *totals(summary),
    ]
    if (summary["hypothesis"] == "no_shift").any():
        notes.append("With no shift all weights are 1, and the paired test has no defined level.")
    if summary["published"].notna().any():
        notes.append(
            "Published rates are Jiang and Huling's; our readings were calibrated to them."
        )
    row_keys = sum(column in (*keys, "shift") for column in shown)
    yield TableExhibit(RATES, shown.rename(columns=names), " ".join(notes), row_keys)
