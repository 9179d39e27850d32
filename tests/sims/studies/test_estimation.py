"""The estimation study's estimands, interval score and paired bias, against plain formulas."""

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import Linear
from mtpbench.dgp.process import draw_sample
from mtpbench.dgp.truth import Truth
from mtpbench.methods import Estimate, Problem
from mtpbench.methods.catalog import shipped_method
from mtpbench.methods.contract import as_method
from mtpbench.methods.inference.fits import Fits, FitSettings
from mtpbench.methods.learners import LinearModel, LogisticModel, OutcomeModel
from mtpbench.methods.seeds import Seeds
from mtpbench.sims.results.measures import interval_score
from mtpbench.sims.studies.estimation import Estimation
from mtpbench.sims.study import NamedMethod, Replicate, ScenarioRows

TRUTH = Truth(1.0, 0.3, 0.6, 0.4, 0.2, 0.0)
PROCESS = Linear(p=5)
GLM = OutcomeModel(continuous=LinearModel(), binary=LogisticModel())


def tilt(problem, rng):
    return np.exp(problem.treatment / 4)


class Slope:
    def estimate(self, problem, outcome, rng):
        slope = np.polyfit(problem.treatment, outcome, 1)[0]
        return Estimate(outcome.mean() + slope / 2, se=0.2, difference_se=0.05)


def simulate(estimand, reps=6):
    """The study's rows, and each data set's quantities worked out without it."""
    study = Estimation(intervals=["influence"], estimand=estimand)
    methods = [NamedMethod(n, n, as_method(m)) for n, m in (("tilt", tilt), ("slope", Slope()))]
    rows, plain = [], []
    for rep in range(reps):
        seeds = Seeds(rep)
        sample = draw_sample(PROCESS, 40, seeds.rng("units"), seeds.rng("outcome"))
        x, a, y = sample.covariates, sample.treatment, sample.outcome
        problem = Problem(x, a, PROCESS.policy)
        fits = Fits(problem, seeds, FitSettings(outcome=GLM, level=0.9))
        replicate = Replicate({}, rep, PROCESS, "y", sample, problem, fits, seeds, {1.0: TRUTH})
        rows += [
            {"rep": rep, "method": method.label, "status": "ok", **output}
            | study.compute(replicate, method, output)
            for method in methods
            for output in study.outputs(method)
        ]
        w = tilt(problem, None) / tilt(problem, None).mean()
        before, after = PROCESS.mean_outcome(x, a), PROCESS.mean_outcome(x, a + 0.5)
        less = estimand == "difference"
        plain.append(
            {
                "own": np.mean(after - less * before),
                "imbalance": np.mean(w * before - after),
                "noise": np.mean((w - less) * (y - before)),
                "weighted": np.mean((w - less) * y),
                "custom": (not less) * y.mean() + np.polyfit(a, y, 1)[0] / 2,
            }
        )
    return study, pd.DataFrame(rows), pd.DataFrame(plain)


def tables_of(study, rows):
    tables = study.summarize(ScenarioRows({}, {1.0: TRUTH}, rows.reset_index(drop=True)))
    return {name: table.set_index("estimator") for name, table in tables.items()}


def test_the_interval_score_by_hand():
    lower, upper = np.array([0.0, 2, -3]), np.array([2.0, 3, 0.5])
    assert interval_score(lower, upper, 1, 0.95) == pytest.approx([2, 1 + 40, 3.5 + 20])
    assert interval_score(lower, upper, 1, 0.8) == pytest.approx([2, 1 + 10, 3.5 + 5])


@pytest.mark.parametrize(
    ("estimand", "truth", "mcse", "se"), [("mean", 1.0, 0.3, 0.2), ("difference", 0.4, 0.2, 0.05)]
)
def test_every_table_is_of_the_estimand(estimand, truth, mcse, se):
    study, rows, plain = simulate(estimand)
    tables = tables_of(study, rows)
    summary, errors = tables["summary"], plain[["weighted", "custom"]] - truth
    assert set(summary["estimand"]) == {estimand}
    for name, error in errors.items():
        found = summary.loc[name, ["truth", "bias", "bias_mcse"]].tolist()
        assert found == pytest.approx([truth, error.mean(), np.hypot(error.sem(), mcse)])
        assert tables["league"].loc[name, "mse"] == pytest.approx((error**2).mean())

    half = 1.6448536 * se
    scores = 2 * half + 20 * (errors["custom"].abs() - half).clip(lower=0)
    found = summary.loc["custom", ["interval_score", "interval_score_mcse", "coverage"]].tolist()
    assert found == pytest.approx(
        [scores.mean(), scores.sem(), (errors["custom"].abs() < half).mean()]
    )
    assert sorted(tables["zip"].loc["custom", "lower"]) == pytest.approx(
        sorted(errors["custom"] - half)
    )

    parts = tables["error_parts"].loc["weighted"].set_index("part")["mean"]
    expected = plain[["imbalance", "noise"]].assign(sampling=plain["own"] - truth).mean()
    assert parts.to_dict() == pytest.approx(expected.to_dict())
    assert tables["error_parts"].loc["augmented", "mean"].sum() == pytest.approx(
        summary.loc["augmented", "bias"]
    )

    augmented = rows.query("estimator == 'augmented'").reset_index()
    paired = {
        "weighted": plain["imbalance"],
        "augmented": augmented["estimate" if estimand == "mean" else estimand] - plain["own"],
        "custom": plain["custom"] - plain["own"],
    }
    for name, error in paired.items():
        found = summary.loc[name, ["paired_bias", "paired_bias_mcse"]].tolist()
        assert found == pytest.approx([error.mean(), error.sem()])


@pytest.mark.parametrize("old_reps", [3, 6])
def test_older_rows_give_the_same_paired_bias_or_none(old_reps):
    study, rows, _ = simulate("mean")
    expected = tables_of(study, rows)["summary"]["paired_bias"].to_dict()
    rows.loc[rows["rep"] < old_reps, ["true_shifted_mean", "true_observed_mean"]] = np.nan
    rows = rows.dropna(axis=1, how="all")
    assert tables_of(study, rows)["summary"]["paired_bias"].to_dict() == pytest.approx(expected)

    unpaired = tables_of(study, rows.query("method == 'slope' or rep > 0"))["summary"]
    assert unpaired["paired_bias"].isna().to_dict() == {
        "weighted": False,
        "augmented": False,
        "custom": True,
    }


class OwnError:
    def estimate_with_se(self, problem, outcome, estimand, rng):
        return {"mean": (1.5, 0.2), "difference": (0.3, 0.1)}[estimand]


@pytest.mark.parametrize(
    ("method", "asked", "expected"),
    [
        ("adaptive", ["bootstrap", "multiplier"], ["influence"]),
        ("adaptive", [], ["none"]),
        ("regression", ["bootstrap", "multiplier"], ["bootstrap"]),
        ("regression", ["multiplier"], ["influence"]),
        (OwnError(), ["multiplier"], ["influence"]),
        ("tmle_glm", ["multiplier"], ["none"]),
        ("naive", ["multiplier"], ["none", "multiplier"]),
    ],
)
def test_a_method_with_its_own_se_is_not_left_without_an_interval(method, asked, expected):
    named = NamedMethod("m", "m", shipped_method(method) if isinstance(method, str) else method)
    assert [row["interval"] for row in Estimation(intervals=asked).outputs(named)] == expected


def one_row(method, estimand):
    seeds = Seeds(0)
    sample = draw_sample(PROCESS, 40, seeds.rng("units"), seeds.rng("outcome"))
    problem = Problem(sample.covariates, sample.treatment, PROCESS.policy)
    fits = Fits(problem, seeds)
    replicate = Replicate({}, 0, PROCESS, "y", sample, problem, fits, seeds, {1.0: TRUTH})
    output = {"estimator": "custom", "interval": "influence"}
    return Estimation(estimand=estimand).compute(replicate, NamedMethod("m", "m", method), output)


def test_a_method_is_told_the_estimand():
    mean, difference = one_row(OwnError(), "mean"), one_row(OwnError(), "difference")
    assert [mean["estimate"], mean["se"]] == [1.5, 0.2]
    assert [difference["difference"], difference["difference_se"]] == pytest.approx([0.3, 0.1])


def test_the_se_of_the_mean_never_stands_in_for_that_of_the_difference():
    class MeanOnly:
        def estimate(self, problem, outcome, rng):
            return Estimate(1.0, se=0.2)

    row = one_row(MeanOnly(), "difference")
    assert np.isnan(row["difference_lower"])
    assert "return influence values or `difference_se`" in row["interval_failure"]
    assert not one_row(MeanOnly(), "mean")["interval_failure"]
