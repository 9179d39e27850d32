"""Peak memory and CPU time of commands on a CSV file of a million rows.

python -m benchmarks.large_tables [summarize read_wide]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from .measuring import COMMAND, python_usage, run_parts

READ = "import sys; from mtpbench.sims import read_table; read_table(sys.argv[1])"


def show(title: str, file: Path, program: str, *words: str) -> None:
    seconds, megabytes = python_usage(program, *words)
    size = file.stat().st_size / 1e6
    print(f"| {title} | {size:,.0f} MB | {seconds:.1f} s | {megabytes:,.0f} MB |", flush=True)


def summarize(rows: int = 1_000_000) -> None:
    """Five methods in four scenarios."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        with (file := Path(folder, "estimates.csv")).open("w") as stream:
            print("n,method,estimate,se", file=stream)
            for row in range(rows):
                cell = f"{100 * (1 + row % 4)},m{row % 5}"
                print(f"{cell},{rng.normal():.5f},{rng.uniform(0.8, 1.2):.4f}", file=stream)
        words = "summarize", str(file), "--truth=0", "--by=n"
        show(f"`summarize`, {rows:,} rows", file, COMMAND, *words)


def read_wide(rows: int = 1_000_000, columns: int = 22) -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        with (file := Path(folder, "table.csv")).open("w") as stream:
            print(*(f"x{column}" for column in range(columns)), sep=",", file=stream)
            for _ in range(100):
                np.savetxt(stream, rng.normal(size=(rows // 100, columns)), "%.6f", ",")
        show(f"`read_table`, {rows:,} rows by {columns} numbers", file, READ, str(file))


if __name__ == "__main__":
    print("| Work | File | CPU time | Peak memory |\n|---|---:|---:|---:|")
    run_parts([summarize, read_wide], sys.argv[1:])
