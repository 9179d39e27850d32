"""One method against another, on the data sets where both gave an answer."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...dgp.errors import InputError
from .measures import Columns, Measured, as_columns, average_of, losses, mean_of, weighted_sum
from .pooling import left_over
from .source import Source, levels_of
from .summary import Cell, cells_in, groups_of, identity

# Each ratio's loss, and the power that its mean is raised to.
RATIOS = {"rmse_ratio": ("mse", 0.5), "score_ratio": ("interval_score", 1.0)}
_DIFFERENCES = ("mse", "bias", "coverage")
MEASURES = (*RATIOS, *(f"{name}_difference" for name in _DIFFERENCES))


def contrasts(fits: Columns, baseline: Columns | None) -> tuple[int, dict[str, Measured]]:
    """The number of pairs, the logarithm of each ratio, and each difference."""
    if baseline is None:
        return 0, dict.fromkeys(MEASURES, Measured())
    reps, first, second = np.intersect1d(fits["rep"], baseline["rep"], return_indices=True)
    ours, theirs = losses(fits), losses(baseline)

    def paired(loss: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        above, below = ours[loss][first], theirs[loss][second]
        known = ~(np.isnan(above) | np.isnan(below))
        return above[known], below[known], reps[known]

    found = {}
    for name, (loss, power) in RATIOS.items():
        *values, shared = paired(loss)
        above, below = (mean_of(side, shared) for side in values)
        logs = [above.log(), below.log()]
        found[name] = weighted_sum(logs, [power, -power]) if below.value > 0 else Measured()
    for loss in _DIFFERENCES:
        *values, shared = paired(loss)
        found[f"{loss}_difference"] = mean_of(values[0] - values[1], shared)
    return len(reps), found


def contrast_columns(found: Mapping[str, Measured]) -> dict[str, float]:
    """With each logarithm as its ratio."""
    return as_columns({k: v.exp() if k.endswith("_ratio") else v for k, v in found.items()})


def compare(source: Source, method: str, baseline: str, *, average: bool) -> pd.DataFrame:
    estimates = source.estimates("A comparison")
    if "rep" not in estimates:
        raise InputError(
            "A comparison pairs the methods by data set, and no column numbers those. Name it "
            "with `rep`."
        )
    sides = [_selected(source, name) for name in (method, baseline)]
    if sides[0].summary["truth"].isna().all():
        raise InputError("A comparison needs the true value. Give it as `truth`.")
    rivals: dict[Hashable, list[Cell]] = defaultdict(list)
    for cell in cells_in(sides[1].replicates(), source.factors):
        rivals[_scenario_of(cell, source)] += [cell] * cell.was_tried
    forms: list[str] = [name for name in ("estimator", "interval") if name in source.method_factors]
    keys, compared = [], []
    for cell in cells_in(sides[0].replicates(), source.factors):
        if cell.was_tried and (candidates := rivals[_scenario_of(cell, source)]):
            rival = _counterpart(cell, candidates, forms, baseline)
            against = {f"baseline_{name}": rival.keys[name] for name in forms}
            keys.append(cell.keys | {"baseline": rival.keys["label"]} | against)
            compared.append(contrasts(cell.fits, rival.fits))
    if not keys:
        raise InputError(f"No scenario has results of both {method} and {baseline}.")
    frame = pd.DataFrame(keys).astype(source.summary.dtypes[source.factors].to_dict())
    kept = [name for name in frame if not (average and name in source.scenario_factors)]
    rows: list[dict[str, Any]] = []
    for _, positions in groups_of(frame, kept):
        pairs, parts = zip(*(compared[place] for place in positions), strict=True)
        means = {name: average_of([part[name] for part in parts]) for name in MEASURES}
        counts = {"scenarios": len(parts)} if average else {}
        rows.append(counts | {"pairs": sum(pairs)} | contrast_columns(means))
    return frame[kept].drop_duplicates().reset_index(drop=True).join(pd.DataFrame(rows))


def _selected(source: Source, name: str) -> Source:
    """The rows of METHOD, or of METHOD:ESTIMATOR."""
    method, _, estimator = str(name).rpartition(":")
    if (
        "estimator" in source.method_factors
        and estimator in set(source.summary["estimator"])
        and method
    ):
        return source.where({"method": method, "estimator": estimator})
    return source.where({"method": name})


def _scenario_of(cell: Cell, source: Source) -> Hashable:
    return identity({name: cell.keys[name] for name in source.scenario_factors})


def _counterpart(cell: Cell, candidates: list[Cell], forms: list[str], baseline: str) -> Cell:
    """Of a baseline's several forms, the one with the same estimator and interval."""
    for name in forms:
        candidates = [c for c in candidates if c.keys[name] == cell.keys[name]] or candidates
    if len(candidates) > 1:
        keys = pd.DataFrame([candidate.keys for candidate in candidates])
        [factor, *_] = left_over(keys, [], ["label", *forms])
        remedy = "Give one as the baseline" if factor == "label" else "Choose with `where`"
        raise InputError(
            f"{baseline} has several values of {factor}: {', '.join(levels_of(keys[factor]))}. "
            f"{remedy}{', or name it as METHOD:ESTIMATOR' * (factor == 'estimator')}."
        )
    return candidates[0]
