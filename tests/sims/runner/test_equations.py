"""Processes from equations in a study: what the methods receive, and what is left out."""

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import Equations, InputError, Linear, Sample
from mtpbench.methods import estimate
from mtpbench.methods.simulated import simulated_problem
from mtpbench.sims import Results, load_results, run
from mtpbench.sims.store import RunFolder

PLAIN = {
    "_target_": "mtpbench.dgp.Equations",
    "settings": {"confounding": 1},
    "variables": {
        "u": "normal(0, 1)",
        "lab": "normal(0, 1)",
        "dose": "normal(confounding * lab + u, 1)",
        "y": "normal(dose + lab + u, 1)",
    },
    "treatment": "dose",
    "outcome": "y",
    "policy": "dose + 0.5",
}
DESIGNED = PLAIN | {
    "hidden": ["u"],
    "clusters": {"size": 8, "shared": ["u"]},
    "sampling": "0.3 + 0.5 * (lab > 0)",
    "observed": {"y": "bernoulli(0.8)", "lab": "bernoulli(0.9)"},
}
SMALL = ("n=80", "truth_units=2000", "estimand=difference", "intervals=[influence]", "report=false")
RECEIVED = []


class Recorder:
    design_features = ("clusters", "sampling weights", "missing outcomes")

    def estimate(self, problem, outcome, rng):
        RECEIVED.append((problem, outcome))
        return np.average(outcome, weights=problem.design.source_weights(np.ones(problem.n)))


def study(folder, process, methods, *words):
    config = {"dgp": {"mine": process}, "methods": methods, "estimators": ["weighted"]}
    return run(*SMALL, "jobs=1", *words, f"out={folder}", config=config)


def test_a_method_receives_in_a_study_what_it_would_in_an_analysis():
    process = Equations(**{key: value for key, value in DESIGNED.items() if key != "_target_"})
    sample = process.draw_sample(80, np.random.default_rng(0))
    table = pd.DataFrame(
        {
            "lab": np.where(sample.has_covariates, sample.covariates, np.nan)[:, 0],
            "dose": sample.treatment,
            "y": np.where(sample.has_outcome, sample.outcome, np.nan),
            "clinic": sample.clusters,
            "weight": sample.sample_weights,
        }
    )
    RECEIVED.clear()
    estimate(
        table,
        treatment="dose",
        outcome="y",
        policy={"shift": 0.5},
        methods={"mine": Recorder()},
        cluster="clinic",
        sample_weights="weight",
        missing_outcome="weight",
        missing_covariates="indicate",
        interval="none",
        permutations=None,
        progress=False,
    )
    analysed = next(problem for problem, _ in RECEIVED if not problem.unchanged)
    simulated = simulated_problem(process, sample)
    np.testing.assert_allclose(simulated.shifted, analysed.shifted)
    for feature in ("clusters", "sample_weights", "has_outcome"):
        np.testing.assert_allclose(*(getattr(p.design, feature) for p in (simulated, analysed)))


@pytest.mark.slow
def test_a_method_that_does_not_declare_a_feature_is_skipped(tmp_path, in_process):
    class Spy:
        design_features = Recorder.design_features

        def estimate(self, problem, outcome, rng):
            assert problem.design.features == self.design_features
            assert not outcome[~problem.design.has_outcome].any()
            return 1.0

    methods = ["regression", "ebw", "logistic", {"spy": Spy()}]
    study(tmp_path, DESIGNED, methods, "reps=2")
    rows = load_results(tmp_path).set_index("method")
    assert set(rows.loc[["regression", "ebw", "spy"], "status"]) == {"ok"}
    assert set(rows.loc["logistic", "status"]) == {"skipped"}
    assert rows.loc["logistic", "reason"].str.contains("clusters or sampling weights").all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "known"),
    [({}, True), ({"hidden": ["u"]}, False), ({"sampling": "expit(y + 3)"}, False)],
    ids=["plain", "hidden", "sampled"],
)
def test_what_needs_the_true_mean_is_left_out_without_it(tmp_path, in_process, changes, known):
    study(tmp_path, PLAIN | changes, ["ebw", "oracle"], "reps=3")
    folder = RunFolder.open(tmp_path)
    tables = folder.study.summarize(next(folder.scenarios()))
    summary = tables["summary"].set_index("method")
    assert summary.loc["ebw", "truth"] == pytest.approx(0.5)
    assert np.isfinite(summary.loc["ebw", "bias"])
    assert np.isfinite(summary.loc["ebw", "paired_bias"]) == known
    assert bool(len(tables.get("error_parts", ()))) == known
    assert ("oracle" in summary.index) == known


@pytest.mark.slow
def test_the_levels_of_a_setting_share_their_random_numbers(tmp_path, in_process):
    class FirstCovariate:
        def estimate(self, problem, outcome, rng):
            return problem.covariates[:, 0].mean()

    study(tmp_path, PLAIN, [{"first": FirstCovariate()}, "regression"], "confounding=0,2", "reps=2")
    rows = load_results(tmp_path).pivot(index=["method", "rep"], columns="confounding")["estimate"]
    assert rows.loc["first"].nunique(axis=1).tolist() == [1, 1]
    assert rows.loc["regression"].nunique(axis=1).tolist() == [2, 2]


@pytest.mark.slow
def test_workers_and_resuming_change_no_number(tmp_path, numbers, request):
    study(tmp_path / "whole", DESIGNED, ["regression"], "reps=3", "jobs=2")
    request.getfixturevalue("in_process")
    study(tmp_path / "parts", DESIGNED, ["regression"], "reps=1")
    study(tmp_path / "parts", DESIGNED, ["regression"], "reps=3")
    pd.testing.assert_frame_equal(numbers(tmp_path / "whole"), numbers(tmp_path / "parts"))


def test_an_impossible_level_stops_the_study_before_any_work(tmp_path):
    process = PLAIN | {"variables": PLAIN["variables"] | {"lab": "normal(0, confounding)"}}
    with pytest.raises(InputError, match=r"variable lab.*the setting confounding=-1"):
        study(tmp_path / "out", process, ["regression"], "confounding=1,-1")
    assert not (tmp_path / "out").exists()


def test_a_density_is_withheld_where_a_covariate_is_missing():
    covariates = np.random.default_rng(0).normal(size=(30, 10))
    data = covariates, covariates[:, 0], covariates[:, 1]
    assert simulated_problem(Linear(), Sample(*data)).density is not None
    assert simulated_problem(Linear(), Sample(*data, has_covariates=covariates < 1)).density is None


@pytest.mark.slow
def test_the_augmented_estimator_is_biased_only_if_both_models_are_wrong(tmp_path, in_process):
    words = "study=double_robustness", "reps=12", "truth_units=50000", "jobs=1", "report=false"
    summary = Results(run(*words, f"out={tmp_path}")).summary()
    biased = summary[summary["bias"].abs() > 3.5 * summary["bias_mcse"]]
    cells = biased.groupby("estimator")[["outcome_model_wrong", "treatment_model_wrong"]]
    found = {name: set(map(tuple, rows.to_numpy())) for name, rows in cells}
    assert found["augmented"] == {(1, 1)}
    assert found["regression"] == {(1, 0), (1, 1)}
    assert found["weighted"] == {(0, 1), (1, 1)}


@pytest.mark.slow
def test_every_shipped_study_design_has_the_truth_worked_out_by_hand(tmp_path, in_process):
    words = "study=study_designs", "methods=[regression]", "reps=1", "truth_units=20000", "jobs=1"
    summary = Results(run(*words, "report=false", f"out={tmp_path}")).summary()
    # Half the mean slope, which is -1, or else -0.5 and a further -1.5 for the rural 30%
    expected = np.where(summary["dgp"] == "confounding_clinics", -0.5, -0.475)
    assert summary["reps"].tolist() == [1] * 9
    assert (np.abs(summary["truth"] - expected) < 3.5 * summary["truth_mcse"] + 1e-12).all()
