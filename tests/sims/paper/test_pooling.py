"""Verdicts take bias from the part with more replications, and bootstraps from the other."""

import pytest

from mtpbench.sims.paper.claims.estimates import coverage, errors
from mtpbench.sims.paper.findings.conclusions import sources_of
from mtpbench.sims.paper.findings.rivals import coverage_table, like_for_like
from mtpbench.sims.paper.pooling import pooled, pooling_notices
from mtpbench.sims.studies.estimation.summary import Arm
from mtpbench.sims.study import RunTables

EBW, TMLE = Arm("ebw", "weighted"), Arm("tmle", "tmle")


@pytest.fixture
def runs(made_up):
    parts = {"estimation": made_up("estimation", 200), "accuracy": made_up("estimation", 1000)}
    rows = parts["accuracy"].tables["summary"].query("interval != 'multiplier'")
    rows = rows.assign(bias=7.0, coverage=0.25).replace("bootstrap", "none")
    parts["accuracy"].tables["summary"] = rows
    for run in parts.values():
        run.manifest["settings"] = {"method ebw": {"scaling": "none"}}
    return {part: RunTables(**vars(run)) for part, run in parts.items()}


def evidence_of(runs):
    (source,) = sources_of(pooled(runs))["estimation"]
    return source.evidence


def test_each_measure_comes_from_the_part_that_has_most_of_it(runs):
    evidence = evidence_of(runs)
    assert errors(evidence, EBW)[["reps", "bias"]].to_numpy().tolist() == [[1000, 7]] * 4
    for arm, share, reps in ((EBW, 0.925, 200), (TMLE, 0.25, 1000)):
        found = coverage(evidence, arm)
        assert (list(found.value), list(found.reps)) == ([share] * 4, [reps] * 4)
    assert len(evidence.rows("summary", ["reps"], method="tmle")) == 4
    assert not pooling_notices(runs)


def test_parts_with_different_settings_are_not_pooled(runs):
    runs["accuracy"].manifest["settings"]["method ebw"]["scaling"] = "unit"
    assert set(errors(evidence_of(runs), EBW)["reps"]) == {200}
    assert "differs from estimation in: method ebw." in pooling_notices(runs)[0]


@pytest.mark.parametrize(("part", "reps"), [("estimation", 200), ("accuracy", 1000)])
def test_either_part_stands_alone(runs, part, reps):
    alone = {part: runs[part]}
    assert set(errors(evidence_of(alone), EBW)["reps"]) == {reps}
    assert not pooling_notices(alone)


def test_coverage_is_compared_only_where_tmle_has_a_bootstrap(runs):
    assert like_for_like(evidence_of(runs)) is None
    larger, smaller = (runs[part].tables["summary"] for part in ("accuracy", "estimation"))
    larger.loc[larger.eval("method == 'tmle' and n == 100"), "interval"] = "bootstrap"
    smaller.loc[smaller["n"] == 800, "coverage"] = 0.0
    table = coverage_table(like_for_like(evidence_of(runs))).set_index("Method")
    assert table.loc["TMLE"].tolist() == ["25%", "50%"]
    assert table.loc["Logistic (weighted)"].tolist() == ["70%", ""]
