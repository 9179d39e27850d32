"""How the ranks of the distances and of the errors go together."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from ...results.measures import as_columns, rate_of
from ...study import ScenarioRows

# Single data sets are drawn where these keys are largest, and at most so many.
LARGEST = ("n", "p")
MOST_LINES = 100


def summarize_scenario(
    scenario: ScenarioRows, in_turn: Sequence[Sequence[str]]
) -> dict[str, pd.DataFrame]:
    """A data set counts only if every method in the line-up gave weights."""
    rows = scenario.rows[scenario.rows["status"] != "skipped"]
    rows = rows.reindex(columns=["rep", "method", "distance", "error"])
    distances = rows.pivot(index="rep", columns="method", values="distance").astype(float)
    errors = rows.pivot(index="rep", columns="method", values="error").astype(float).abs()
    summary, ranks = [], []
    for lineup in _lineups(list(distances.columns), in_turn):
        name, complete = ", ".join(lineup), distances[lineup].notna().all(axis=1)
        by_distance, by_error = (
            table.loc[complete, lineup].rank(axis=1, method="first").to_numpy()
            for table in (distances, errors)
        )
        agreement = as_columns({"agreement": rate_of(by_error[by_distance == 1] == 1)})
        counts = {"reps": int(complete.sum()), "failed": int((~complete).sum())}
        summary.append({"lineup": name, **counts, **agreement})
        for first, second in product(range(1, len(lineup) + 1), repeat=2):
            share = rate_of(by_error[by_distance == first] == second)
            places = {"lineup": name, "distance_rank": first, "error_rank": second}
            ranks.append(places | as_columns({"share": share}))
    drawn = rows[np.isin(rows["rep"], distances.index[:MOST_LINES])]
    return {"summary": pd.DataFrame(summary), "ranks": pd.DataFrame(ranks), "points": drawn}


def _lineups(methods: list[str], in_turn: Sequence[Sequence[str]]) -> list[list[str]]:
    """The first of every group, and then each other member in the place of its group's first."""
    always = [method for method in methods if not any(method in group for group in in_turn)]
    groups = [present for group in in_turn if (present := [m for m in group if m in methods])]
    firsts = [group[0] for group in groups]
    choices = [firsts] + [
        [*firsts[:place], other, *firsts[place + 1 :]]
        for place, group in enumerate(groups)
        for other in group[1:]
    ]
    lineups = [sorted({*always, *chosen}) for chosen in choices] if always else [sorted(methods)]
    return [lineup for lineup in lineups if len(lineup) > 1]
