"""Judges `ebw_structured` on every shipped process, with data sets that its tuning never saw.

    python -m benchmarks.structured_accuracy FOLDER [error coverage default]

`error` compares the RMSE of the weighted difference with that of `ebw_penalized`, unscaled (none)
and scaled (unit). `coverage` compares the estimators and intervals that `analyze` could default to.
`default` tries the chosen pair on harder cells. The runs are kept in FOLDER, and resume.
"""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from mtpbench.sims import run
from mtpbench.sims.store import RunFolder

from .measuring import geometric_mean, run_parts

OURS = "dgp=linear,smooth,binary,ordinal"
TUNED = ("sim1", "linear", "smooth")
NAMES = {"ebw_penalized(scaling=none)": "none", "ebw_penalized(scaling=unit)": "unit"}


def results(
    folder: Path, shared: list[str], grids: Sequence[tuple[str, ...]]
) -> Iterator[pd.DataFrame]:
    for grid in grids:
        run(*shared, *grid, "truth_units=400000", "report=false", f"out={folder}")
    for scenario in RunFolder.open(folder).scenarios():
        rows, truth = scenario.rows, scenario.truths[1.0]
        assert (rows["status"] == "ok").all(), "some fits failed"
        yield rows.assign(
            **scenario.keys,
            square=(rows["difference"] - truth.difference) ** 2,
            covers=(rows["difference_lower"] <= truth.difference)
            & (truth.difference <= rows["difference_upper"]),
            covers_mean=(rows["lower"] <= truth.mean) & (truth.mean <= rows["upper"]),
        )


def error(folder: Path) -> None:
    shared = ["methods=[ebw_structured,ebw_penalized]", "ebw_penalized.scaling=none,unit"]
    shared += ["estimators=[weighted]", "intervals=[]", "reps=200"]
    grids = [
        ("n=100,200,400,800", "p=10,20,40,80"),
        (OURS, "treatment=continuous", "n=100,400", "p=10,20,80"),
        ("dgp=cohort", "n=400,1000"),
    ]
    rows = pd.concat(results(folder, shared, grids)).replace({"method": NAMES})
    rmse = rows.pivot_table("square", ["dgp", "treatment", "n", "p"], "method") ** 0.5
    ratios = rmse[["none", "unit"]].rdiv(rmse["ebw_structured"], axis=0)
    by_process = ratios.groupby("dgp").agg([geometric_mean, "max"])
    print(f"{by_process.round(2)}\nTuned on: {', '.join(TUNED)}")
    print(f"Worst scenarios:\n{rmse.loc[ratios.max(axis=1).nlargest(10).index].round(3)}")
    print("All scenarios:", geometric_mean(ratios).round(2).to_dict())
    paper = ratios.loc[["sim1", "sim2"], "none"]
    print(f"Paper's cells above 1.15 times none, of {len(paper)}:\n{paper[paper > 1.15].round(2)}")
    three = [
        ("sim1", "continuous", 400, 80),
        ("linear", "continuous", 400, 80),
        ("smooth", "continuous", 400, 20),
    ]
    print(f"Over unit:\n{ratios.loc[three, 'unit'].round(2)}")


def coverage(folder: Path) -> None:
    shared = ["methods=[ebw_structured]", "intervals=[bootstrap,multiplier,influence]", "reps=200"]
    # The logistic lasso makes the augmented bootstrap slow for a binary outcome.
    shared += [
        "limits=[{dgp:binary,estimator:augmented,interval:bootstrap,reps:100},"
        "{dgp:cohort,estimator:augmented,interval:bootstrap,reps:0}]"
    ]
    grids = [("n=400", "p=10"), (OURS, "n=400", "p=10"), ("dgp=cohort", "n=1000")]
    rows = pd.concat(results(folder, shared, grids))
    for column in ("covers", "covers_mean", "difference_se"):
        table = rows.pivot_table(column, ["dgp", "treatment"], ["estimator", "interval"])
        print(f"{column}:\n{table.round(3).to_string()}")
    print((rows.pivot_table("square", ["dgp", "treatment"], "estimator") ** 0.5).round(3))


def default(folder: Path) -> None:
    shared = [
        "methods=[ebw_structured]",
        "estimators=[weighted]",
        "intervals=[influence]",
        "reps=200",
    ]
    grids = [("n=100,400", "p=10,80"), (OURS, "n=100,400", "p=10,80"), ("dgp=cohort", "n=400,1000")]
    print(
        pd.concat(results(folder, shared, grids)).pivot_table("covers", "dgp", ["p", "n"]).round(2)
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    parts = [partial(part, Path(sys.argv[1], part.__name__)) for part in (error, coverage, default)]
    run_parts(parts, sys.argv[2:])
