import pytest

from benchmarks import adaptive, held_out
from benchmarks.designs import HELD_OUT, TUNED_ON
from mtpbench.sims import load_results


@pytest.mark.slow
def test_every_design_beyond_the_suite_runs(tmp_path):
    words = ["methods=[regression]", "reps=1", "n=40", "truth_units=2000", "report=false", "jobs=1"]
    for designs, choice in ((HELD_OUT, []), (TUNED_ON, ["tuned_on"])):
        rows = load_results(held_out.main(*choice, *words, f"out={tmp_path / str(len(choice))}"))
        assert rows["status"].tolist() == ["ok"] * len(designs)


def test_the_coverage_benchmark_prints_a_row_for_each_design(capsys):
    adaptive.coverage(n=60, data_sets=1)
    assert capsys.readouterr().out.count(" of 1 |") == 3
