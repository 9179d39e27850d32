import pytest

from mtpbench.sims.paper.findings.conclusions import sources_of
from mtpbench.sims.paper.findings.headlines import coverage_in_words
from mtpbench.sims.study import RunTables


def sentence(made_up, dropped):
    """TMLE covers 90% of the time at n = 100, and 50% at n = 800."""
    run = made_up("estimation")
    summary = run.tables["summary"]
    summary.loc[summary.eval("method == 'tmle' and n == 100"), "coverage"] = 0.9
    run.tables["summary"] = summary.query(f"not ({dropped})")
    (source,) = sources_of([RunTables(**vars(run))])["estimation"]
    return coverage_in_words(source.evidence)


def test_a_full_grid_is_compared_whole(made_up):
    found = sentence(made_up, "n == 0")
    assert "70% with TMLE" in found
    assert "scenarios" not in found


@pytest.mark.parametrize("method", ["ebw_penalized", "logistic", "poisson"])
def test_methods_are_compared_only_in_the_scenarios_that_all_have(made_up, method):
    found = sentence(made_up, f"method == '{method}' and n == 800")
    assert "90% with TMLE" in found
    assert found.endswith("That is over the 2 of 4 scenarios in which all of them have it.")


def test_methods_with_no_scenario_in_common_are_not_compared(made_up):
    apart = "(method == 'naive' and n == 100) or (method == 'logistic' and n == 800)"
    assert sentence(made_up, apart) == ""
