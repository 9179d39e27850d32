"""How often the warning about codes for missing values is false, and how often it finds one.

python -m benchmarks.missing_codes [COLUMNS_OF_EACH_KIND_AND_SIZE] [SEED]
"""

import sys
from collections.abc import Callable
from importlib import import_module

import numpy as np
import pandas as pd
from numpy.random import Generator

from mtpbench.dgp.arrays import Floats
from mtpbench.methods.analysis.table.missing_codes import likely_codes

Maker = Callable[[Generator, int], np.ndarray]

SIZES = (30, 100, 300, 1000, 5000)
REAL_TABLES = (
    *("nhefs", "abortion", "adult_services", "auto", "black_politicians", "castle", "cps_mixtape"),
    *(
        "close_college",
        "gov_transfers",
        "mortgages",
        "nsw_mixtape",
        "social_insure",
        "thornton_hiv",
    ),
)


def _skewed(rng: Generator, n: int) -> Floats:
    values = rng.lognormal(rng.uniform(0, 11), rng.uniform(0.3, 2), n)
    return values.round(rng.integers(0, 3))


def _heavy_tailed(rng: Generator, n: int) -> Floats:
    values = rng.pareto(rng.uniform(1, 3), n) if rng.random() < 0.5 else rng.standard_t(2, n)
    return (values * 10 ** rng.uniform(0, 3)).round(rng.integers(0, 2))


def _counts(rng: Generator, n: int) -> Floats:
    means = 10 ** rng.uniform(-1, 1.7) * rng.gamma(shape := 10 ** rng.uniform(-1, 1), 1 / shape, n)
    return rng.poisson(means) * (rng.random(n) < rng.choice([0.3, 1]))


def _heaped(rng: Generator, n: int) -> Floats:
    values = rng.lognormal(rng.uniform(1, 4), rng.uniform(0.4, 1), n)
    units = rng.choice([1, 5, 10, 20], n, p=rng.dirichlet([2, 2, 2, 1]))
    return (values / units).round() * units


def _top_coded(rng: Generator, n: int) -> Floats:
    top = rng.choice([7, 9, 85, 90, 97, 99, 999, 9999, 99_999, 999_999])
    spread = rng.uniform(0.2, 1.2)
    return np.minimum(top * rng.lognormal(-spread * rng.uniform(1, 2.5), spread, n), top).round()


def _scores(rng: Generator, n: int) -> Floats:
    top = rng.choice([4, 7, 9, 10, 30, 100])
    first, second = rng.uniform(0.5, 6, 2)
    return (top * rng.beta(first, second, n)).round() - rng.choice([0, 0, top // 2])


def _by_clinic(rng: Generator, n: int) -> Floats:
    return rng.choice(rng.lognormal(rng.uniform(1, 5), 0.8, rng.integers(5, 40)).round(), n)


HONEST: dict[str, Maker] = {
    "skewed": _skewed,
    "heavy-tailed": _heavy_tailed,
    "counts": _counts,
    "heaped at round numbers": _heaped,
    "top-coded": _top_coded,
    "bounded scores": _scores,
    "one value for each clinic": _by_clinic,
}
CODED: dict[str, tuple[Maker, tuple[float, ...]]] = {
    "age, 18 to 85": (lambda rng, n: rng.uniform(18, 85, n).round(), (99, 888, 999, -1, -9, -99)),
    "yes or no": (lambda rng, n: (rng.random(n) < 0.4) * 1.0, (7, 8, 9, 99, -9)),
    "a scale of 1 to 5": (lambda rng, n: rng.binomial(4, 0.5, n) + 1.0, (8, 9, 98, 99, -1, -9)),
    "a measurement": (lambda rng, n: rng.normal(27, 5, n).round(1), (99.9, 777, 9999, -1, -999)),
    "a count": (lambda rng, n: rng.negative_binomial(1, 0.3, n) * 1.0, (88, 99, 999, -1, -9)),
    "income": (lambda rng, n: rng.lognormal(10.5, 0.8, n).round(), (999_999, 9_999_999, -9, -99)),
}


def false_alarms(make: Maker, rng: Generator, columns: int) -> float:
    made = (make(rng, n).astype(float) for n in SIZES for _ in range(columns))
    return float(np.mean([bool(likely_codes(values)) for values in made]))


def found_share(kind: str, rng: Generator, columns: int, *, share: float) -> float:
    """With the code in this share of the rows, and in one at least."""
    make, codes = CODED[kind]
    found = []
    for n in np.repeat(SIZES, columns):
        values, code = make(rng, n), rng.choice(codes)
        values[: max(round(share * n), 1)] = code
        found.append(code in likely_codes(values))
    return float(np.mean(found))


def real_alarms(name: str) -> tuple[int, dict[str, list[float]]]:
    """The numeric columns of a table in the causaldata package, and the codes found in them."""
    table = import_module(f"causaldata.{name}").load_pandas().data.select_dtypes("number")
    codes = {column: likely_codes(table[column].to_numpy(dtype=float)) for column in table}
    return len(codes), {column: found for column, found in codes.items() if found}


def main(columns: int = 400, seed: int = 1) -> None:
    rng = np.random.default_rng(seed)
    print(f"Percent of {columns * len(SIZES):,} columns of each kind that get a warning\n")
    honest = {kind: false_alarms(make, rng, columns) for kind, make in HONEST.items()}
    print((100 * pd.Series(honest)).round(2).to_string(), end="\n\n")
    coded = {
        label: {kind: found_share(kind, rng, columns, share=share) for kind in CODED}
        for label, share in (("code in one row", 0), ("in 3% of rows", 0.03))
    }
    print((100 * pd.DataFrame(coded)).round(1), end="\n\n")
    for name in REAL_TABLES:
        print(name, *real_alarms(name))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
