"""Verdicts take bias from the part with more replications, and bootstraps from the other."""

import pytest

from mtpbench.sims.paper.claims.quantities import Arm, coverage, errors
from mtpbench.sims.paper.evidence import gather

EBW, TMLE = Arm("ebw", "weighted"), Arm("tmle", "tmle")


@pytest.fixture
def runs(made_up):
    parts = {"estimation": made_up("estimation", 200), "accuracy": made_up("estimation", 1000)}
    rows = parts["accuracy"].tables["summary"].query("interval != 'multiplier'")
    rows = rows.assign(bias=7.0, coverage=0.25).replace("bootstrap", "none")
    parts["accuracy"].tables["summary"] = rows
    for run in parts.values():
        run.manifest["settings"] = {"method ebw": {"scaling": "none"}}
    return parts


def test_each_measure_comes_from_the_part_that_has_most_of_it(runs):
    [evidence], notices = gather(runs)
    assert errors(evidence, EBW)[["reps", "bias"]].to_numpy().tolist() == [[1000, 7]] * 4
    for arm, share, reps in ((EBW, 0.925, 200), (TMLE, 0.25, 1000)):
        found = coverage(evidence, arm)
        assert (list(found.value), list(found.reps)) == ([share] * 4, [reps] * 4)
    assert len(evidence.rows("summary", ["reps"], method="tmle")) == 4
    assert not notices


def test_a_later_part_brings_more_replications_and_the_papers_interval(runs, made_up):
    later = made_up("estimation", 500)
    rows = later.tables["summary"].replace("influence", "bootstrap")
    later.tables["summary"] = rows.assign(coverage=0.8)
    [evidence], _ = gather(runs | {"coverage": later})
    assert set(errors(evidence, EBW)["reps"]) == {1000}
    for arm in (EBW, TMLE):
        assert set(coverage(evidence, arm).value) == {0.8}


def test_parts_with_different_settings_are_not_pooled(runs):
    runs["accuracy"].manifest["settings"]["method ebw"]["scaling"] = "unit"
    [evidence], [notice] = gather(runs)
    assert set(errors(evidence, EBW)["reps"]) == {200}
    assert (
        "leave out accuracy where it repeats estimation, because they differ in: method ebw."
        in notice
    )


@pytest.mark.parametrize(("part", "reps"), [("estimation", 200), ("accuracy", 1000)])
def test_either_part_stands_alone(runs, part, reps):
    [evidence], notices = gather({part: runs[part]})
    assert (set(errors(evidence, EBW)["reps"]), notices) == ({reps}, [])
