"""The table of how often distance and error agree."""

from collections.abc import Iterator

from ...plotting.grid import varying
from ...study import RunTables, TableExhibit
from ...tables.cells import fold_errors
from ..figure_sets import FigureSet


def tables_of(run: RunTables) -> Iterator[TableExhibit]:
    scenarios = FigureSet(run, {})
    summary = scenarios.table("summary")
    keys = [*varying(summary, run.scenario_keys), "lineup"]
    subject = "How often the least energy distance goes with the least absolute error"
    caption = f"{scenarios.title(subject, summary)}. Monte Carlo SEs are in brackets."
    shown = fold_errors(summary)[[*keys, "reps", "failed", "agreement"]]
    yield TableExhibit("agreement", shown, caption, len(keys))
