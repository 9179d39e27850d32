"""Repeats the estimation study's surprises without our methods, and varies their suspected causes.

python -m benchmarks.surprises [augmenting misspecified forests multiplier]

All data are from sim1 under `overlap`. An error is measured from the true mean outcome of the
sample's own shifted rows, which gives the same bias with less noise. Brackets hold Monte Carlo SEs.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression

from mtpbench.dgp import Sim1
from mtpbench.dgp.arrays import Floats
from mtpbench.dgp.process import draw_units

from . import baseline
from .measuring import run_parts


def draw(process: Sim1, n: int, rng: Generator) -> tuple[Floats, Floats, Floats, float]:
    covariates, treatment = draw_units(process, n, rng)
    moved = process.policy(covariates, treatment)
    outcome = process.mean_outcome(covariates, treatment) + rng.normal(size=n)
    observed, shifted = (np.column_stack([covariates, dose]) for dose in (treatment, moved))
    return observed, shifted, outcome, process.mean_outcome(covariates, moved).mean()


def main_terms(rows: Floats) -> Floats:
    return rows


def curves(rows: Floats) -> Floats:
    """A quadratic in the dose, whose coefficients are linear in the covariates."""
    dose = rows[:, -1:]
    return np.hstack([rows, rows * dose, rows[:, :-1] * dose**2])


def least_squares(
    features: Callable[[Floats], Floats], rows: Floats, outcome: Floats
) -> baseline.Model:
    model = LinearRegression().fit(features(rows), outcome)
    return lambda rows: model.predict(features(rows))


def augmented(
    weights: Floats, model: baseline.Model, observed: Floats, shifted: Floats, outcome: Floats
) -> float:
    return np.average(outcome - model(observed), weights=weights) + model(shifted).mean()


def show(title: str, trial: Callable[[Generator], dict[str, Any]], reps: int) -> None:
    errors, rng = defaultdict(list), np.random.default_rng(1)
    for _ in range(reps):
        for name, error in trial(rng).items():
            errors[name].append(error)
    print(f"Bias: {title}, {reps} replications")
    for name, values in errors.items():
        mcse = np.std(values, ddof=1) / np.sqrt(reps)
        print(f"  {np.mean(values):6.1f} ({mcse:.1f})  {name}", flush=True)


def augmenting() -> None:
    """Does the lasso add bias by overfitting, or by having main terms only?"""
    process = Sim1(p=10)
    many_rows, _, many_outcomes, _ = draw(process, 200_000, np.random.default_rng(0))
    best_linear = least_squares(main_terms, many_rows, many_outcomes)

    def trial(rng: Generator) -> dict[str, Any]:
        observed, shifted, outcome, truth = draw(process, 200, rng)
        weights = baseline.energy_weights(observed, shifted)
        models = {
            "the lasso": baseline.lasso(observed, outcome, np.arange(len(outcome))),
            "main terms fitted to 200,000 other rows": best_linear,
            "curves": least_squares(curves, observed, outcome),
        }
        return {"weighted": np.average(outcome, weights=weights) - truth} | {
            f"augmented, {name}": augmented(weights, model, observed, shifted, outcome) - truth
            for name, model in models.items()
        }

    show("ebw_penalized, continuous, n = 200, p = 10", trial, 100)


def misspecified() -> None:
    """Does the bias of TMLE and of augmented logistic weights outlast a very large sample?"""

    def trial(rng: Generator) -> dict[str, Any]:
        observed, shifted, outcome, truth = draw(Sim1(p=40), 20_000, rng)
        odds, errors = baseline.odds("logistic", observed, shifted, None), {}
        for name, features in {"main terms": main_terms, "curves": curves}.items():
            model = least_squares(features, observed, outcome)
            targeted = baseline.tmle(odds, outcome, model(observed), model(shifted))
            errors[f"augmented, {name}"] = (
                augmented(odds, model, observed, shifted, outcome) - truth
            )
            errors[f"tmle, {name}"] = targeted - truth
        return errors

    show("logistic odds, continuous, n = 20,000, p = 40", trial, 10)


def forests() -> None:
    """Does a fully grown forest, which is scikit-learn's default, get worse as n grows?"""

    def trial(rng: Generator) -> dict[str, Any]:
        errors = {}
        for n in (100, 800):
            observed, shifted, outcome, truth = draw(Sim1(p=10), n, rng)
            forest = RandomForestClassifier(random_state=rng.integers(2**31))
            forest.fit(np.vstack([observed, shifted]), np.repeat([0, 1], n))
            probability = forest.predict_proba(observed)[:, 1]
            odds = {
                "leaves of 20": baseline.odds("forest", observed, shifted, None),
                "fully grown": baseline.odds_of(probability),
            }
            for name, weights in odds.items():
                errors[f"{name}, n = {n}"] = np.average(outcome, weights=weights) - truth
        return dict(sorted(errors.items()))

    show("weighted by an in-sample forest, continuous, p = 10", trial, 30)


def multiplier(n: int = 400, reps: int = 200) -> None:
    """Is the multiplier SE too large because it counts misfit that the weights balance away?"""
    results, rng = defaultdict(list), np.random.default_rng(1)
    for _ in range(reps):
        observed, shifted, outcome, _ = draw(Sim1(p=10), n, rng)
        weights = baseline.energy_weights(observed, shifted)
        for name, features in {"main terms": main_terms, "curves": curves}.items():
            model = least_squares(features, observed, outcome)
            terms = weights * (outcome - model(observed)) + model(shifted)
            # The multiplier draws have this SD, given the data.
            results[name].append((terms.mean(), terms.std() / np.sqrt(n)))
    print(f"SE over SD: augmented ebw_penalized, continuous, n = {n}, p = 10, {reps} replications")
    for name, rows in results.items():
        estimates, standard_errors = np.transpose(rows)
        ratio = standard_errors.mean() / estimates.std(ddof=1)
        print(f"  {ratio:6.2f} ({ratio / np.sqrt(2 * (reps - 1)):.2f})  {name}", flush=True)


if __name__ == "__main__":
    run_parts([augmenting, misspecified, forests, multiplier], sys.argv[1:])
