"""Coverage of the intervals that only an analysis gives: pooled imputations, subgroups and ratios.

Every replication goes through `estimate`. One that gives no interval counts as a miss. The study
`study_designs` measures clusters, sampling weights and missing values.

    python -m benchmarks.analysis_coverage results/benchmarks/analysis_coverage.csv [REPS]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import logit

from mtpbench.dgp import Equations, Sample
from mtpbench.dgp.arrays import Floats
from mtpbench.methods import estimate
from mtpbench.methods.seeds import Seeds

SHIFT, IMPUTATIONS, TRUTH_ROWS = 0.5, 5, 4_000_000
CONTINUOUS = "normal(10 + age + sin(lab) + 0.5 * rural - (0.5 + 1.5 * rural) * dose, 1)"
BINARY = "bernoulli(expit({} + 0.6 * age + 0.5 * sin(lab) + 0.4 * rural - 0.6 * dose))"


def process(y: str, **observed: str) -> Equations:
    variables = {"age": "normal(0, 1)", "lab": "normal(0, 1)", "rural": "bernoulli(0.3)"}
    variables |= {"dose": "normal(0.5 * age + 0.5 * lab + 0.4 * rural, 1)", "y": y}
    roles = {"treatment": "dose", "outcome": "y", "policy": f"dose + {SHIFT}"}
    return Equations(variables=variables, observed=observed, **roles)


# The process, the rows, and the options of `estimate`
DESIGNS = {
    "imputation": (
        process(CONTINUOUS, age="bernoulli(expit(1 - 0.5 * dose))"),
        200,
        {"imputation": "copy"},
    ),
    "subgroups": (process(CONTINUOUS), 300, {"by": "rural"}),
    "binary outcome": (process(BINARY.format(-0.5)), 300, {}),
    "rare outcome": (process(BINARY.format(-3.3)), 400, {}),
}


def table_of(sample: Sample, rng: Generator) -> pd.DataFrame:
    """If ages are missing, it is a stack of imputed copies."""
    table = pd.DataFrame(sample.covariates, columns=["age", "lab", "rural"])
    table = table.assign(dose=sample.treatment, y=sample.outcome)
    if sample.has_covariates is None:
        return table
    table["age"] = table["age"].where(sample.has_covariates[:, 0])
    copies = range(1, IMPUTATIONS + 1)
    return pd.concat([table.assign(age=imputed_ages(table, rng), copy=k) for k in copies])


def imputed_ages(table: pd.DataFrame, rng: Generator) -> Floats:
    """A draw from the posterior of a normal regression."""
    ages, lab, rural, dose, y = table.to_numpy(copy=True).T
    terms = np.column_stack([dose**0, lab, np.sin(lab), rural, dose, dose * rural, y])
    known, gaps = ~np.isnan(ages), np.isnan(ages)
    inverse = np.linalg.pinv(terms[known])
    residuals = ages[known] - terms[known] @ (inverse @ ages[known])
    sd = np.sqrt(residuals @ residuals / rng.chisquare(known.sum() - terms.shape[1]))
    coefficients = inverse @ (ages[known] + rng.normal(0, sd, known.sum()))
    ages[gaps] = terms[gaps] @ coefficients + rng.normal(0, sd, gaps.sum())
    return ages


def truths(equations: Equations, rng: Generator) -> dict[tuple[str, str], float]:
    """By group and measure. The ratios mean something only for a binary outcome."""
    units, found = equations.draw_population(TRUTH_ROWS, rng), {}
    means = np.array([units.outcome_under(units.treatment + shift) for shift in (0, SHIFT)])
    rural = units.covariates[:, 2]
    for group, rows in {"all": rural >= 0, "0": rural == 0, "1": rural == 1}.items():
        before, after = means[:, rows].mean(axis=1)
        found[group, "mean"], found[group, "difference"] = after, after - before
        found[group, "ratio"] = after / before
        found[group, "odds_ratio"] = np.exp(logit(after) - logit(before))
    return found


def performance(name: str, reps: int) -> pd.DataFrame:
    (equations, n, options), seeds = DESIGNS[name], Seeds("analysis coverage", name)
    settings = {"treatment": "dose", "outcome": "y", "policy": {"shift": SHIFT}, **options}
    settings |= {"permutations": None, "progress": False}
    effects = []
    for rng in map(seeds.rng, range(reps)):
        table = table_of(equations.draw_sample(n, rng), rng)
        for method in ("adaptive", "ebw_structured"):
            effects.append(estimate(table, methods=method, **settings).effect)
    truth, rows = truths(equations, seeds.rng("truth")), []
    keys = ["group", "measure", "method"]
    for (group, measure, method), fits in pd.concat(effects).groupby(keys, sort=False):
        if (value := truth.get((group, measure))) is None:
            continue
        estimates = fits["estimate"]
        errors = np.log(estimates / value) if "ratio" in measure else estimates - value
        coverage = ((fits["lower"] <= value) & (value <= fits["upper"])).sum() / reps
        row = {"design": name, "group": group, "measure": measure, "method": method, "reps": reps}
        row |= {"no_interval": reps - fits["lower"].count(), "truth": value, "bias": errors.mean()}
        row |= {"empirical_se": errors.std(), "model_se": np.sqrt((fits["se"] ** 2).mean())}
        mcse = np.sqrt(coverage * (1 - coverage) / reps)
        rows.append(row | {"coverage": coverage, "coverage_mcse": mcse})
    return pd.DataFrame(rows).round(4)


if __name__ == "__main__":
    replications = int(sys.argv[2]) if len(sys.argv) > 2 else 200
    tables = [performance(name, replications) for name in DESIGNS]
    pd.concat(tables).to_csv(Path(sys.argv[1]), index=False)
