"""The two benchmarks that draw from equations still run. Their times are never judged here."""

import numpy as np
import pytest

from benchmarks import analysis_coverage, equations


@pytest.mark.parametrize("in_numpy", equations.PAIRS, ids=repr)
def test_the_timed_processes_are_the_same_in_both_forms(in_numpy):
    in_equations = equations.PAIRS[in_numpy]
    sample = in_equations.draw_sample(50, np.random.default_rng(0))
    for member in ("policy", "density", "mean_outcome"):
        functions = (getattr(process, member) for process in (in_numpy, in_equations))
        np.testing.assert_allclose(*(f(sample.covariates, sample.treatment) for f in functions))


@pytest.mark.slow
def test_analysis_coverage_scores_every_subgroup(monkeypatch):
    monkeypatch.setattr(analysis_coverage, "TRUTH_ROWS", 1000)
    rows = analysis_coverage.performance("subgroups", reps=1).set_index(["measure", "group"])
    truths = rows.sort_index().loc["difference", "truth"]
    assert (set(truths["0"]), set(truths["1"])) == ({-0.25}, {-1})
    assert not rows["no_interval"].any()
