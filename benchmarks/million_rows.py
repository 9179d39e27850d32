"""The default `mtpbench analyze` of a CSV file with 20 covariates, at two sizes.

python -m benchmarks.million_rows [ROWS ...]

Each size is one command, from reading the file to writing the report. The true difference is 0.25.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .measuring import COMMAND, python_usage

COVARIATES, BLOCK = 20, 10_000


def write_table(file: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    with file.open("w") as stream:
        print(*(f"x{column}" for column in range(COVARIATES)), "dose", "y", sep=",", file=stream)
        for _ in range(rows // BLOCK):
            x = rng.normal(size=(BLOCK, COVARIATES))
            dose = rng.normal(0.5 * x[:, 0] - 0.4 * x[:, 1] + 0.3 * np.abs(x[:, 2]))
            y = rng.normal(np.sin(x[:, 0]) + x[:, 1] * x[:, 2] + dose * (0.5 + 0.2 * x[:, 3]))
            np.savetxt(stream, np.column_stack([x, dose, y]), "%.5f", ",")


def main(sizes: list[int]) -> None:
    print("| Rows | CPU time | Over the first | Peak memory | Difference (95% interval) |")
    print("|---:|---:|---:|---:|---|")
    times = []
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            write_table(Path(folder, "table.csv"), rows)
            words = "analyze table.csv --treatment dose --outcome y --shift 0.5 --out out"
            seconds, megabytes = python_usage(COMMAND, *words.split(), folder=folder)
            effect = pd.read_csv(Path(folder, "out", "effect.csv"), index_col="measure")
        times.append(seconds)
        answer = "{estimate:.4f} ({lower:.4f} to {upper:.4f})".format_map(effect.loc["difference"])
        usage = f"{seconds:,.0f} s | {seconds / times[0]:.1f} | {megabytes:,.0f} MB"
        print(f"| {rows:,} | {usage} | {answer} |", flush=True)


if __name__ == "__main__":
    main([*map(int, sys.argv[1:])] or [100_000, 1_000_000])
