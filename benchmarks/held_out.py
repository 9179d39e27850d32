"""The suite's methods on designs beyond the suite.

python -m benchmarks.held_out [tuned_on] [KEY=VALUE ...]

It runs the designs that played no part in choosing any default, or with `tuned_on`, the others. The
further words are those of `mtpbench run`.
"""

import sys
from pathlib import Path

from mtpbench.sims import run

from .designs import HELD_OUT, TUNED_ON


def main(*words: str) -> Path:
    designs = TUNED_ON if "tuned_on" in words else HELD_OUT
    config = {"study": "suite", "dgp": [design() for design in designs], "reps": 200}
    return run(*(word for word in words if word != "tuned_on"), config=config)


if __name__ == "__main__":
    print("Saved in", main(*sys.argv[1:]))
