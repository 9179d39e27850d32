"""Coverage of an analysis's intervals under each feature of a real study.

Every replication goes through `estimate`, with the default methods and without balance tests. A
replication that gives no interval counts as a miss. The designs were fixed before the first run.

    python -m benchmarks.study_designs results/benchmarks/study_designs.csv
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from mtpbench.dgp.arrays import Floats
from mtpbench.methods import estimate
from mtpbench.methods.seeds import Seeds
from mtpbench.sims.tables.csv_files import write_csv

SHIFT, CLUSTERS, TRUTH_ROWS = 0.5, 30, 4_000_000
COVARIATES = ["age", "lab", "rural"]
ENERGY = "ebw_structured"


@dataclass(frozen=True, kw_only=True)
class Design:
    """With `sampled_on`, `rows` is the expected number. A `log_odds` makes the outcome binary."""

    rows: int = 300
    clustered: bool = False
    slope_sd: float = 0.0
    sampled_on: str | None = None
    lacks_outcomes: bool = False
    lacks_lab: bool = False
    imputations: int = 0
    log_odds: float | None = None
    by: str | None = None

    def options(self) -> dict[str, Any]:
        return {
            "cluster": "clinic" if self.clustered else None,
            "sample_weights": "weight" if self.sampled_on else None,
            "missing_outcome": "weight" if self.lacks_outcomes else None,
            "missing_covariates": "indicate" if self.lacks_lab else None,
            "imputation": "copy" if self.imputations else None,
            "by": self.by,
        }


DESIGNS = {
    "clusters": Design(clustered=True),
    "clusters with their own slopes": Design(clustered=True, slope_sd=0.5),
    "sampling on a covariate": Design(sampled_on="rural"),
    "sampling on the outcome": Design(sampled_on="y"),
    "missing outcomes": Design(lacks_outcomes=True),
    "missing covariates": Design(lacks_lab=True),
    "imputation": Design(rows=200, imputations=5),
    "all together": Design(
        clustered=True, sampled_on="rural", lacks_outcomes=True, lacks_lab=True, imputations=3
    ),
    "subgroups": Design(by="rural"),
    "binary outcome": Design(log_odds=-0.5),
    "rare outcome": Design(rows=400, log_odds=-3.3),
}


def population(design: Design, rows: int, clusters: int, rng: Generator) -> pd.DataFrame:
    """`before` and `after` are each row's expected outcome, without and with the policy."""
    clinic = np.arange(rows) % clusters
    dose_level, level, own_slope = design.clustered * rng.normal(size=(3, clusters))[:, clinic]
    age, lab, dose_noise, noise = rng.normal(size=(4, rows))
    rural = (rng.random(rows) < 0.3).astype(float)
    # The dose follows the lab value only where that was measured, so an indicator is enough.
    measured = rng.random(rows) < (expit(0.5 + age) if design.lacks_lab else 1)
    dose = 0.5 * age + 0.5 * lab * measured + 0.4 * rural + 0.7 * dose_level + dose_noise

    def mean(dose: Floats) -> Floats:
        if design.log_odds is not None:
            return expit(design.log_odds + 0.6 * age + 0.5 * np.sin(lab) + 0.4 * rural - 0.6 * dose)
        slope = -0.5 - 1.5 * rural + design.slope_sd * own_slope
        return 10 + age + np.sin(lab) + 0.5 * rural + slope * dose + level

    before = mean(dose)
    y = before + noise if design.log_odds is None else 1.0 * (rng.random(rows) < before)
    columns = {"clinic": clinic, "age": age, "lab": np.where(measured, lab, np.nan), "rural": rural}
    return pd.DataFrame(columns).assign(dose=dose, y=y, before=before, after=mean(dose + SHIFT))


def draw(design: Design, rng: Generator) -> pd.DataFrame:
    table = population(design, design.rows * (4 if design.sampled_on else 1), CLUSTERS, rng)
    if design.sampled_on:
        favoured = table["rural"] if design.sampled_on == "rural" else expit(2 * (table["y"] - 10))
        chance = (1 + 4 * favoured) / (1 + 4 * favoured).mean() / 4
        table = table.assign(weight=1 / chance)[rng.random(len(table)) < chance]
    table = table.drop(columns=["before", "after"])
    if design.lacks_outcomes:
        responds = expit(1.5 - 1.5 * table["rural"] - 0.4 * table["dose"])
        table["y"] = table["y"].where(rng.random(len(table)) < responds)
    if not design.imputations:
        return table
    table["age"] = table["age"].where(rng.random(len(table)) < expit(1 - 0.5 * table["dose"]))
    copies = range(1, design.imputations + 1)
    return pd.concat([table.assign(age=imputed_ages(table, rng), copy=k) for k in copies])


def imputed_ages(table: pd.DataFrame, rng: Generator) -> Floats:
    """A draw from the posterior of a normal regression, apart for rows with and without y."""
    lab, dose, rural = table["lab"].fillna(0), table["dose"], table["rural"]
    terms = [dose**0, lab, np.sin(lab), table["lab"].isna(), rural, dose, dose * rural]
    predictors = np.column_stack([*terms, table["y"].fillna(0)]).astype(float)
    ages, has_outcome = table["age"].to_numpy(copy=True), table["y"].notna().to_numpy()
    for pattern in np.unique(has_outcome):
        known, gaps = (own & (has_outcome == pattern) for own in (~np.isnan(ages), np.isnan(ages)))
        inverse = np.linalg.pinv(predictors[known])
        residuals = ages[known] - predictors[known] @ (inverse @ ages[known])
        freedom = known.sum() - np.linalg.matrix_rank(predictors[known])
        sd = np.sqrt(residuals @ residuals / rng.chisquare(freedom))
        coefficients = inverse @ (ages[known] + rng.normal(0, sd, known.sum()))
        ages[gaps] = predictors[gaps] @ coefficients + rng.normal(0, sd, gaps.sum())
    return ages


def truths(design: Design, rng: Generator) -> dict[tuple[str, str], float]:
    table, found = population(design, TRUTH_ROWS, TRUTH_ROWS, rng), {}
    groups = {f"{level:g}": rows for level, rows in table.groupby(design.by)} if design.by else {}
    for group, rows in {"all": table, **groups}.items():
        before, after = rows["before"].mean(), rows["after"].mean()
        found[group, "mean"], found[group, "difference"] = after, after - before
        if design.log_odds is not None:
            found[group, "ratio"] = after / before
            found[group, "odds_ratio"] = after / before * (1 - before) / (1 - after)
    return found


def analyse(design: Design, table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Rows as those of effect.csv, for adaptive and for the energy weights."""
    settings = {"treatment": "dose", "outcome": "y", "covariates": COVARIATES, **design.options()}
    settings |= {"policy": {"shift": SHIFT}, "permutations": None, "progress": False}
    if design.by or design.log_odds is not None:  # Only the answer has subgroups and ratios.
        yield from (estimate(table, methods=own, **settings).effect for own in ("adaptive", ENERGY))
        return
    found = estimate(table, **settings)
    yield found.effect
    means = found.estimates.assign(group="all", measure="mean")
    yield means
    limits = {name: means[f"difference_{name}"] for name in ("se", "lower", "upper")}
    yield means.assign(measure="difference", estimate=means["difference"], **limits)


def performance(name: str, reps: int) -> pd.DataFrame:
    design, seeds = DESIGNS[name], Seeds("study designs", name)
    parts = (part for k in range(reps) for part in analyse(design, draw(design, seeds.rng(k))))
    columns = ["group", "measure", "method", "estimate", "se", "lower", "upper"]
    found = pd.concat(part[columns] for part in parts)
    truth, rows = truths(design, seeds.rng("truth")), []
    for (group, measure, method), own in found.groupby(columns[:3], sort=False):
        if (value := truth.get((group, measure))) is None:
            continue
        errors = np.log(own["estimate"] / value) if "ratio" in measure else own["estimate"] - value
        coverage = ((own["lower"] <= value) & (value <= own["upper"])).sum() / reps
        row = {"design": name, "group": group, "measure": measure, "method": method, "reps": reps}
        row |= {"no_interval": reps - own["lower"].count(), "truth": value, "bias": errors.mean()}
        row |= {"empirical_se": errors.std(), "model_se": np.sqrt((own["se"] ** 2).mean())}
        mcse = np.sqrt(coverage * (1 - coverage) / reps)
        rows.append(row | {"coverage": coverage, "coverage_mcse": mcse})
    return pd.DataFrame(rows).round(4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path, help="the CSV file to write")
    parser.add_argument("--reps", type=int, default=200)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    arguments, tables = parser.parse_args(), []
    for name in arguments.designs:
        tables.append(performance(name, arguments.reps))
        print(tables[-1].to_string(index=False), end="\n\n", flush=True)
        write_csv(pd.concat(tables), arguments.out)


if __name__ == "__main__":
    main()
