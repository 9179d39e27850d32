import pytest

from mtpbench.sims.paper.comparisons import basis, interval_table, method_table, rivals_table
from mtpbench.sims.paper.evidence import gather


@pytest.fixture
def run(made_up):
    """TMLE covers 90% of the time at n = 100, and 50% at n = 800."""
    run = made_up("estimation")
    summary = run.tables["summary"]
    summary.loc[summary.eval("method == 'tmle' and n == 100"), "coverage"] = 0.9
    return run


def evidence_of(run, without="n == 0"):
    run.tables["summary"] = run.tables["summary"].query(f"not ({without})")
    return gather({"estimation": run})[0][0]


def row(table, method):
    return table.frame.set_index("Method").loc[method].tolist()


def test_a_full_grid_is_compared_whole(run):
    table = method_table(evidence_of(run))
    assert row(table, "TMLE") == ["\N{EN DASH}", "2.0", "\N{EN DASH}", "70%"]
    assert row(table, "Unweighted") == ["5.0", "2.5", "10%", "10%"]
    assert table.caption.startswith("Over 4 scenarios of the overlap design, at n = 100, 800 and")


@pytest.mark.parametrize("method", ["ebw_penalized", "logistic", "poisson"])
def test_methods_are_compared_only_in_the_scenarios_that_all_have(run, method):
    table = method_table(evidence_of(run, f"method == '{method}' and n == 800"))
    assert row(table, "TMLE")[-1] == "90%"
    assert table.caption.startswith("Over 2 scenarios")


def test_methods_with_no_scenario_in_common_are_not_compared(run):
    apart = "(method == 'naive' and n == 100) or (method == 'logistic' and n == 800)"
    assert method_table(evidence_of(run, apart)) is None


def test_each_version_of_a_rival_has_its_counts(run):
    summary = run.tables["summary"]
    summary.loc[summary.eval("method == 'forest_crossfit' and n == 100"), "bias"] = 0.0
    table = rivals_table(evidence_of(run))
    assert row(table, "Forest, in-sample (weighted)")[2] == "4 of 4 (4 clearly)"
    assert row(table, "Forest, cross-fitted (weighted)")[2] == "2 of 4 (2 clearly)"


def test_intervals_are_compared_only_where_tmle_has_a_bootstrap(run):
    assert interval_table(evidence_of(run)) is None
    summary = run.tables["summary"]
    summary.loc[summary.eval("method == 'tmle' and n == 100"), "interval"] = "bootstrap"
    summary.loc[summary["n"] == 800, "coverage"] = 0.0
    evidence = evidence_of(run)
    assert row(interval_table(evidence), "TMLE")[0] == "90%"
    assert row(interval_table(evidence), "Logistic (weighted)")[0] == "70%"
    scenarios = basis(evidence).query("method == 'tmle'").set_index("interval")["scenarios"]
    assert scenarios.to_dict() == {"bias": "all", "bootstrap": "2", "influence": "2"}
