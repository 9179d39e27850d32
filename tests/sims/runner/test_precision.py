"""`precision=` stops each cell at the first checkpoint where its Monte Carlo SEs are small."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from pandas.testing import assert_frame_equal

from mtpbench.sims import load_results
from mtpbench.sims.store.writing import RunWriter

SMALL = "dgp=linear n=20,80 p=5 truth_units=100000 jobs=1 estimators=[weighted] intervals=[]"
SMALL = [*SMALL.split(), "methods=[naive]", "report=false", "out=out"]


@pytest.fixture
def small(command, in_process, caplog):
    def call(*words, status=0):
        caplog.clear()
        return command("run", *SMALL, *words, status=status) + caplog.text

    return call


def counts(folder="out"):
    return load_results(folder).groupby("n").size().to_dict()


def test_cells_stop_where_the_plain_formula_says_whatever_came_before(small, command, monkeypatch):
    small("reps=150", "out=all")
    estimates = load_results("all").pivot(index="rep", columns="n", values="estimate")
    se = {reps: estimates[:reps].std() / np.sqrt(reps) for reps in (50, 75, 100, 150)}
    target = (se[75][20] + se[100][20]) / 2
    assert se[50][80] < 0.9 * target < target < min(se[50][20], se[75][20])
    words = "reps=150", f"precision={{bias:{target}}}"
    assert "reached their cap" not in small(*words)
    assert counts() == {20: 100, 80: 50}
    assert "Nothing was missing" in small(*words)
    assert "Nothing is missing" in command("status", "out")
    config = yaml.safe_load(Path("out/study.yaml").read_text())
    assert (config["precision"], config["reps"], config["limits"]) == ({"bias": target}, 150, [])

    save = RunWriter.save_rows

    def interrupted(writer, record, rows):
        save(writer, record, rows)
        if rows[-1]["rep"] > 55:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(RunWriter, "save_rows", interrupted)
        small(*words, "out=stopped", "n=20", status=130)
    small(*words, "out=stopped", "jobs=2")
    stopped, whole = (load_results(name)[["n", "rep", "estimate"]] for name in ("stopped", "out"))
    assert_frame_equal(stopped, whole)


def test_cells_at_the_cap_are_named_and_a_higher_cap_goes_on(small):
    said = small("n=20", "reps=30", "precision={bias:0.0001}")
    assert "n=20 p=5, naive weighted none: the SE of bias is" in said
    assert "after 30 reps, and 0.0001 was asked" in said
    assert len(json.loads(Path("out/manifest.json").read_text())["imprecise"]) == 1
    assert "after 60 reps" in small("n=20", "reps=60", "precision={bias:0.0001}")
    assert counts() == {20: 60}


def test_a_coverage_of_zero_or_one_is_not_taken_to_be_exact(small):
    """Naive intervals never cover here. Agresti and Coull's SE is 0.026 at 50 and 0.018 at 75."""
    small("n=80", "shift=5", "intervals=[influence]", "reps=500", "precision={coverage:0.02}")
    assert counts() == {80: 75}


def test_an_interval_that_limits_cut_does_not_keep_its_estimate_going(small):
    words = "intervals=[influence]", "limits=[{interval:influence,reps:10}]", "n=80", "shift=0.1"
    said = small(*words, "reps=500", "precision={width:1e-9,bias:9}")
    assert load_results("out")["rep"].max() == 49
    assert "after 10 reps" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("precision=0.01", "precision must map each measure"),
        ("precision={covrage:0.01}", "Did you mean 'coverage'"),
        ("precision={bias:0}", "The precision of bias must be"),
        ("precision={bias:1} shard=1/2", "cannot be used with shard"),
        ("precision={coverage:0.1} reps=3", "Ask for an interval"),
    ],
)
def test_mistakes(words, message, small):
    assert message in small(*words.split(), status=2)
