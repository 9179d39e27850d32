"""How long a first command takes after installing, when numba has compiled nothing yet.

Each is given as CPU time, with its workers, over that of importing pandas, scikit-learn and pyplot.

python -m benchmarks.waiting [analyze run]
"""

import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from .measuring import COMMAND, python_usage, run_parts

IMPORTS = "import pandas, sklearn, matplotlib.pyplot"


@cache
def import_seconds() -> float:
    return float(np.median([python_usage(IMPORTS)[0] for _ in range(3)]))


def show(title: str, folder: str, words: str) -> None:
    """`words` end with the start of the output folder's name."""
    place = {"folder": folder, "NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
    first, second = (
        python_usage(COMMAND, *f"{words}{turn}".split(), **place)[0] / import_seconds()
        for turn in (1, 2)
    )
    print(f"| {title} | {first:.1f} | {second:.1f} | {import_seconds():.2f} s |", flush=True)


def analyze() -> None:
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 5))).add_prefix("x")
    table["dose"] = table["x0"] + rng.normal(size=300)
    table["y"] = table["dose"] + table["x0"] + table["x1"] ** 2 + rng.normal(size=300)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "table.csv"), index=False)
        words = "analyze table.csv --treatment dose --outcome y --shift 0.5 --out out"
        show("`analyze`, 300 rows and 5 covariates", folder, words)


def run() -> None:
    tiny = "run dgp=sim1 treatment=discrete n=100 p=10 reps=2 jobs=1"
    for title, methods in (("the paper's eight methods", ""), ("`ebw` alone", "methods=[ebw]")):
        with tempfile.TemporaryDirectory() as folder:
            show(f"`run`, two data sets, {title}", folder, f"{tiny} {methods} out=out")


if __name__ == "__main__":
    print("| Command | First time | Second time | The imports |\n|---|---:|---:|---:|", flush=True)
    run_parts([analyze, run], sys.argv[1:])
