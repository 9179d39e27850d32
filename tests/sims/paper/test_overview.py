from pathlib import Path

from mtpbench.sims.paper.overview import Overview


def test_a_part_without_a_summary_is_not_called_unrun(command):
    words = ["parts=[balance_test]", "n=40", "p=10", "reps=2", "report=false", "out=out"]
    command("reproduce", *words)
    waiting, unrun = Overview.read(Path("out")).notices
    assert waiting.startswith("Not summarised yet: balance_test.")
    assert unrun.startswith("Not run: estimation, ")
    assert "balance_test" not in unrun
