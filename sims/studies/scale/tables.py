"""The table of errors within the feasible scale and beyond it."""

from collections.abc import Iterator

from ...study import RunTables, TableExhibit
from ..figure_sets import with_shown_designs
from .summary import naming_keys


def tables_of(run: RunTables) -> Iterator[TableExhibit]:
    feasible = run.tables["feasible_scales"]
    shown = feasible.groupby(naming_keys(run), sort=False).agg(
        **{
            "data sets": ("rep", "size"),
            "with a feasible scale": ("feasible_scale", "count"),
            "never rejected": ("at_least", lambda flags: int((flags == 1).sum())),
            "median feasible scale": ("feasible_scale", "median"),
            "error within": ("error_within", "mean"),
            "effect within": ("effect_within", "mean"),
            "error beyond": ("error_beyond", "mean"),
        }
    )
    caption = "Mean absolute error and true effect, within the feasible scale and beyond it."
    yield TableExhibit(
        "feasible_scales",
        with_shown_designs(shown.reset_index(), run),
        caption,
        shown.index.nlevels,
    )
