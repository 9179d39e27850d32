import json

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import ShiftedColumn
from mtpbench.methods import TMLE, Problem
from mtpbench.methods.catalog import shipped_method
from mtpbench.methods.estimators.outcomes import OutcomeFit
from mtpbench.methods.estimators.tmle import targeted_estimate
from mtpbench.methods.estimators.weighted import augmented_estimate, sample_mean
from mtpbench.methods.inference.intervals import influence_spread


@pytest.mark.parametrize("number", range(12))
def test_agrees_with_lmtp(number, reference):
    case = json.loads((reference / "tmle_expected.json").read_text())["cases"][number]
    data = pd.read_csv(reference / "tmle_data.csv")
    problem = Problem(data[["x1", "x2", "x3", "x4"]], data["a"], ShiftedColumn(data["a_shifted"]))
    outcome, counts = data[case["outcome"]].to_numpy(float), problem.counts
    folds = pd.read_csv(reference / "tmle_rows.csv")["fold"]
    fold = (folds - folds.min()).to_numpy() * (case["folds"] > 1)
    glm = shipped_method("tmle_glm")
    ratio = TMLE(classifier=glm.classifier, trim=case["trim"]).ratio(problem, counts, fold, seed=0)
    learner = glm.outcome_model.choose(outcome)
    fit = OutcomeFit(learner, problem, outcome, counts=counts, fold=fold, seed=0)
    if case["estimator"] == "tmle":
        found = targeted_estimate(ratio, outcome, fit.predict(problem.shifted), counts)
    else:
        found = augmented_estimate(ratio, outcome, fit.predict(problem.shifted))
    assert found.value == pytest.approx(case["estimate"], abs=1e-6)
    assert influence_spread(found, sample_mean(outcome), problem.design).se == pytest.approx(
        case["se"], abs=1e-6
    )


def test_a_binary_estimate_stays_a_probability(reference):
    data = pd.read_csv(reference / "tmle_data.csv")
    problem = Problem(data[["x1", "x2"]], data["a"], ShiftedColumn(data["a"] + 2.5))
    found = shipped_method("tmle").estimate(problem, data["y_binary"], np.random.default_rng(0))
    assert data["y_binary"].mean() < found.value < 1
