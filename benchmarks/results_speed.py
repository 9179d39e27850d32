"""Opening and summarising the paper's grid with `Results`, against writing its report.

python -m benchmarks.results_speed [REPS] [PYTHON]

PYTHON is the interpreter of another installation, such as a release, which writes the report.
"""

import sys
import tempfile
from pathlib import Path

from .measuring import COMMAND, python_usage
from .size import write_store

OPEN = "import sys; from mtpbench.sims import Results; results = Results(sys.argv[1]); "
PROGRAMS = {
    "Results(DIR).summary()": "results.summary()",
    "the same, and replicates": "results.summary(); results.replicates",
    "the same, and an averaged table": "results.table(show='rmse', average=True)",
}


def main(reps: str = "1000", python: str = sys.executable) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_store(Path(folder), int(reps))
        usage = {name: python_usage(OPEN + program, folder) for name, program in PROGRAMS.items()}
        report = python_usage(COMMAND, "report", folder, python=python)
    print(f"| 64 scenarios, {int(reps):,} replications | CPU s | Over the report | MB |")
    print("|---|---:|---:|---:|")
    for name, (seconds, megabytes) in (usage | {"mtpbench report": report}).items():
        print(f"| {name} | {seconds:.1f} | {seconds / report[0]:.2f} | {megabytes:,.0f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
