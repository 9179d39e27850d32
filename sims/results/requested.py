"""Tables and figures from plain arguments, as the command line and a study's YAML give them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...dgp.errors import InputError, require_choice
from ..store.factors import shipped_config
from ..store.records import ScenarioRecord
from ..study import Study
from ..tables.cells import MISSING
from ..tables.table import Table
from .comparing import MEASURES
from .factors import RunFactors
from .pooling import Shown, left_over, refuse_pooling
from .results import Results
from .source import as_text, names_in, require_name
from .summary import MEASURE_NAMES
from .tabulating import BRACKETS, MEASURE, cell_text, laid_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Arguments = Mapping[str, Any]

_SHARED = ("where", "null_value")
_TABLES = {
    "measures": ("rows", "columns", "show", "average"),
    "compare": ("compare", "rows", "columns", "show", "average"),
    "sample_size": ("sample_size",),
}
_FIGURES = {
    "lines": ("kind", "x", "y", "hue", "col", "row", "style", "average", "log", "caption"),
    "nested_loop": ("kind", "y", "loops", "caption"),
    "zip": ("kind", "caption"),
}
_LISTS = ("rows", "columns", "show", "compare", "col", "row", "loops", "average")


def requested_table(results: Results, arguments: Arguments) -> Table:
    kind, given = _checked("tables", arguments)
    results = _selected(results, given)
    if kind == "compare":
        return _comparison_table(results, **given)
    return _sample_size_table(results, **given) if kind == "sample_size" else results.table(**given)


def requested_figure(results: Results, arguments: Arguments) -> Figure:
    kind, given = _checked("figures", arguments)
    results = _selected(results, given)
    draw: Any = {"lines": results.plot, "nested_loop": results.nested_loop, "zip": results.zip_plot}
    return draw[kind](**{key: value for key, value in given.items() if key != "kind"})


def check_requested(
    manifest: Mapping[str, Any], records: Iterable[ScenarioRecord], study: Study
) -> None:
    """Before a run: refuse a mistaken name in its `tables` or `figures`."""
    asked = [
        (key, name, arguments)
        for key in ("tables", "figures")
        for name, arguments in (manifest["config"].get(key) or {}).items()
        # A shipped table may name a factor that a part of its study lacks.
        if arguments != shipped_config("study", manifest["study"]).get(key, {}).get(name)
    ]
    if not asked:
        return
    has_estimates = hasattr(study, "estimates")
    scenarios = [
        (record.keys, [request.method for request in record.requests]) for record in records
    ]
    found = RunFactors(manifest, scenarios, MEASURE_NAMES if has_estimates else ())
    factors = [*found.of_scenarios, *found.of_methods, *study.keys, "label"]
    for key, name, arguments in asked:
        try:
            kind, given = _checked(key, arguments)
            placed = ("rows", "columns", "hue", "col", "row", "style", "loops", "where")
            for factor in (name for place in placed for name in names_in(given.get(place))):
                if has_estimates and factor != MEASURE:
                    require_name("factor", factor, factors)
            measures = MEASURES if kind == "compare" else MEASURE_NAMES
            for measure in given.get("show", ()) if has_estimates else ():
                require_name("measure", measure, measures)
            for axis in (given[axis] for axis in "xy" if axis in given and has_estimates):
                require_name("factor or measure", axis, [*factors, *measures])
        except InputError as error:
            raise InputError(f"In {key}.{name}: {error}") from None


def _checked(key: str, arguments: Arguments) -> tuple[str, dict[str, Any]]:
    """Which kind of table or figure is meant, and its arguments, with each A,B as a list."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if key == "tables":
        kind = next((name for name in _TABLES if name in given), "measures")
    else:
        require_choice("kind", kind := given.get("kind", "lines"), _FIGURES)
    for name in given:
        require_name("argument", name, [*(_TABLES | _FIGURES)[kind], *_SHARED])
    if kind == "lines" and not given.keys() >= {"x", "y"}:
        raise InputError("A figure needs x and y: a factor and a measure, such as n and rmse.")
    if not isinstance(given.get("where", {}), Mapping):
        raise InputError(
            f"where must give values by factor, as in {{n: 100}}; got {given['where']!r}."
        )
    for name in (name for name in _LISTS if name in given and not isinstance(given[name], bool)):
        value = given[name]
        given[name] = (
            [word.strip() for word in value.split(",")]
            if isinstance(value, str)
            else names_in(value)
        )
    return kind, given


def _selected(results: Results, given: dict[str, Any]) -> Results:
    where = {str(factor): values for factor, values in given.pop("where", {}).items()}
    return Results(results.source.where(where), null_value=given.pop("null_value", None))


def _comparison_table(
    results: Results,
    compare: list[str],
    rows: list[str] | None = None,
    columns: Iterable[str] = (),
    show: Iterable[str] = ("rmse_ratio", "score_ratio", "coverage_difference"),
    average: bool = False,
) -> Table:
    if not isinstance(compare, list) or len(compare) != 2 or not isinstance(average, bool):
        raise InputError("compare takes a method and a baseline, and its average takes no factors.")
    source, points = results.source, results.compare(*compare, average=average)
    factors = [name for name in source.factors if name in points]
    rows = (
        left_over(points, [c for c in columns if c in factors], factors) if rows is None else rows
    )
    placed = [name for name in (*rows, *columns) if name != MEASURE]
    for name in placed:
        require_name("factor", name, factors)
    for name in show:
        require_name("measure", name, MEASURES)
    refuse_pooling(points, left_over(points, placed, factors), source)
    method, baseline = (source.names.listed_method(name) for name in compare)
    view = Shown(
        source,
        points[placed],
        points.assign(**source.summary.filter(["estimand"]).iloc[0]),
        list(show),
    )
    caption = (
        f"{view.title(f'Paired comparison with {baseline}')} {BRACKETS} A ratio below 1 "
        f"favours {method}. Pairs: {points['pairs'].min():,} or more."
    )
    caption += " Each value is the mean over the scenarios, geometric for a ratio." * average
    numbers = points[[*placed, "pairs", *(name + end for name in show for end in ("", "_mcse"))]]
    return laid_out(numbers, rows, list(columns), list(show), source.names, caption)


def _sample_size_table(results: Results, sample_size: float) -> Table:
    sizes, source = results.sample_size(sample_size), results.source
    factors = left_over(sizes, [], [name for name in source.factors if name != "n"])

    def rounded(size: float) -> str:
        return MISSING if pd.isna(size) else "no limit" if size == float("inf") else f"{size:,.0f}"

    keys = as_text(sizes[factors], factors).astype(str)
    frame = pd.DataFrame(
        {
            source.names.factor(f): [cell_text(f, level, source.names) for level in keys[f]]
            for f in factors
        }
        | {
            "Sample size": sizes["n"].map(rounded),
            "95% Monte Carlo interval": sizes["n_lower"].map(rounded)
            + " to "
            + sizes["n_upper"].map(rounded),
            "Extrapolated": sizes["extrapolated"],
            "Keeps its level": sizes["keeps_level"],
        }
    )
    view = Shown(source, sizes[[*factors, "n"]], source.summary, ["power"])
    title = view.title(f"Sample size for {100 * sample_size:g}% power")
    return Table(frame, " ".join([title, *view.notes()]), len(factors), sizes)
