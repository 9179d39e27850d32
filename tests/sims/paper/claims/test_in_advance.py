import numpy as np
import pandas as pd
import pytest

from mtpbench.sims.paper.claims.checks import Verdict
from mtpbench.sims.paper.claims.judging import CLAIMS_IN_ADVANCE as CLAIMS
from mtpbench.sims.paper.claims.judging import judge_in_advance
from mtpbench.sims.paper.evidence import gather

STUDY = {claim.number: claim.study for claim in CLAIMS}
WEIGHTED, AUGMENTED = "estimator == 'weighted'", "estimator == 'augmented'"
NULL = "hypothesis == 'no_shift'"

# Each breaks one part of one rule: the claim, a table, which rows, a column and its new value.
SPOILERS = [
    (1, "summary", f"{NULL} and n == 100 and p == 10 and test == 'split_2'", "rejection", 0.09),
    (1, "summary", NULL, "rejection", 0.01),
    (1, "p_value_shares", "at_most == 0.75 and n == 800", "share", 0.65),
    (2, "summary", f"not {NULL} and test == 'split_2'", "published", 0.95),
    (2, "strategies", "n == 100", "only_split_2", 9000),
    (3, "summary", f"method == 'poisson' and {AUGMENTED}", "bias", 0.0),
    (3, "summary", f"method == 'ebw_kernel' and {WEIGHTED}", "bias", -4.0),
    (3, "summary", "method == 'tmle'", "bias", 0.0),
    (4, "summary", "method == 'ebw'", "coverage", 0.85),
    (4, "summary", "method == 'logistic'", "coverage", 0.95),
    (4, "summary", "method == 'ebw_kernel'", "coverage", 0.99),
    (5, "summary", "method == 'ebw_penalized'", "bias", 0.0),
    (5, "summary", "method == 'ebw_penalized'", "bias", 0.7),
    (5, "summary", f"method == 'ebw_kernel' and {AUGMENTED}", "mse", 2.0),
    (5, "summary", "method == 'ebw_kernel'", "mse", 0.5),
    (6, "summary", "method == 'ebw_kernel'", "bias", 0.4),
    (6, "summary", "method == 'ebw' and n == 800", "bias", 0.45),
    (7, "summary", f"method == 'ebw' and {AUGMENTED}", "bias", -0.5),
    (7, "summary", f"method == 'ebw' and {AUGMENTED}", "mse", 1.6),
    (8, "summary", "method == 'forest' and n == 800", "bias", 0.5),
    (9, "summary", "method == 'logistic'", "bias_eliminated_coverage", 0.95),
    (10, "summary", "method == 'ebw' and interval == 'multiplier'", "coverage", 0.99),
    (10, "summary", "method == 'ebw' and interval == 'multiplier'", "coverage", 0.85),
    (11, "summary", "n == 100", "agreement", 0.3),
    (11, "summary", "n == 800", "agreement", 0.55),
    (11, "summary", "p == 80", "agreement", 0.55),
    (12, "feasible_scales", "n == 100", "effect_within", 10.0),
    (12, "feasible_scales", "n == 100", "error_beyond", 2.0),
]


def judge(run, claims=CLAIMS):
    return judge_in_advance(gather({"part": run})[0], claims)


def judgements_of(number, run):
    return judge(run, [CLAIMS[number - 1]])


def verdicts_of(number, run):
    return [judgement.finding.verdict for judgement in judgements_of(number, run)]


def change(run, table, rows, column, value):
    frame = run.tables[table]
    frame.loc[frame.eval(rows), column] = value
    return run


def test_there_are_twelve_claims():
    assert list(STUDY) == list(range(1, 13))
    assert {spoiler[0] for spoiler in SPOILERS} == set(STUDY)


@pytest.mark.parametrize("study", sorted(set(STUDY.values())))
@pytest.mark.parametrize(
    ("reps", "verdict"), [(100_000, Verdict.REPRODUCED), (6, Verdict.UNDECIDED)]
)
def test_true_claims_hold_only_with_enough_replications(made_up, study, reps, verdict):
    found = {(each.claim.number, each.finding.verdict) for each in judge(made_up(study, reps))}
    assert found == {(number, verdict) for number in STUDY if STUDY[number] == study}


@pytest.mark.parametrize(("number", "table", "rows", "column", "value"), SPOILERS)
def test_each_part_of_a_rule_can_sink_it(made_up, number, table, rows, column, value):
    run = change(made_up(STUDY[number]), table, rows, column, value)
    assert verdicts_of(number, run)[0] == Verdict.NOT


@pytest.mark.parametrize("number", [1, 2, 4, 5, 6, 7, 9, 10, 11, 12])
def test_a_close_call_is_left_open_above_the_floor_on_replications(made_up, number):
    assert verdicts_of(number, made_up(STUDY[number], reps=24))[0] == Verdict.UNDECIDED


def test_each_forest_has_its_own_verdict(made_up):
    run = change(made_up("estimation"), "summary", "method == 'forest_crossfit'", "bias", 0.0)
    found = {each.forest: each.finding.verdict for each in judgements_of(3, run)}
    assert found == {"forest": Verdict.REPRODUCED, "forest_crossfit": Verdict.NOT}
    assert {claim.number for claim in CLAIMS if claim.roles} == {3, 4, 8, 11}


def test_each_design_has_its_own_verdict(made_up):
    run = made_up("ranking")
    printed = run.tables["summary"].assign(design="printed", agreement=0.2)
    run.tables["summary"] = pd.concat([run.tables["summary"], printed], ignore_index=True)
    found = {(each.evidence.design, each.finding.verdict) for each in judge(run)}
    assert found == {("overlap", Verdict.REPRODUCED), ("printed", Verdict.NOT)}


def test_a_claim_cannot_hold_when_one_of_its_methods_was_not_run(made_up):
    run = made_up("estimation")
    run.tables["summary"] = run.tables["summary"].query("method != 'tmle'")
    judgement = judgements_of(3, run)[0]
    assert judgement.finding.verdict == Verdict.NOT_RUN
    assert all(test.ran != ("tmle" in test.statement) for test in judgement.finding.checks)


def test_a_trend_needs_two_sample_sizes(made_up):
    run = made_up("estimation")
    run.tables["summary"] = run.tables["summary"].query("n == 100")
    assert verdicts_of(8, run) == [Verdict.NOT_RUN] * 2


def test_methods_and_processes_outside_the_paper_play_no_part(made_up):
    run = made_up("estimation")
    summary = run.tables["summary"]
    perfect = summary.query("method == 'ebw'").assign(method="mine", bias=0.0, coverage=0.95)
    linear = summary.assign(dgp="linear", design="none", bias=9.0)
    run.tables["summary"] = pd.concat([summary, perfect, linear], ignore_index=True)
    assert {each.finding.verdict for each in judge(run)} == {Verdict.REPRODUCED}


def test_cells_where_naive_is_nearly_unbiased_are_flagged(made_up):
    easy = "method == 'naive' and n == 100 and p == 80"
    run = change(made_up("estimation"), "summary", easy, "bias", 0.5)
    for number in (3, 4):
        note = judgements_of(number, run)[0].finding.notes[-1]
        assert "1 of 4 scenarios" in note
        assert "n=100 p=80" in note


def test_influence_intervals_stand_in_only_where_there_is_no_bootstrap(made_up):
    run = made_up("estimation")
    summary = run.tables["summary"]
    bootstrap = summary.query("method == 'logistic' and interval == 'bootstrap'")
    influence = bootstrap.assign(interval="influence", bias_eliminated_coverage=0.97)
    kept = summary.drop(bootstrap.query("n == 800").index)
    run.tables["summary"] = pd.concat([influence, kept], ignore_index=True)
    [judgement] = judgements_of(9, run)
    assert judgement.finding.checks[0].numbers.startswith("98.0%")


def test_coverage_is_as_uncertain_as_the_number_of_intervals_makes_it(made_up):
    run = change(made_up("estimation"), "summary", "method == 'logistic'", "interval_reps", 5)
    assert verdicts_of(9, run) == [Verdict.UNDECIDED]


@pytest.mark.parametrize("study", ["balance_test", "scale"])
def test_a_missing_table_leaves_its_claims_unjudged(made_up, study):
    run = made_up(study)
    run.tables = {"summary": run.tables["summary"]}
    assert {each.finding.verdict for each in judge(run)} == {Verdict.NOT_RUN}


def test_coverage_at_another_level_is_not_judged(made_up):
    run = made_up("estimation")
    run.manifest["config"]["level"] = 0.9
    assert verdicts_of(9, run) == verdicts_of(10, run) == [Verdict.NOT_RUN]


def test_a_scale_that_is_never_rejected_leaves_claim_12_open(made_up):
    run = change(made_up("scale"), "feasible_scales", "n == 100", "error_beyond", np.nan)
    [judgement] = judge(run)
    assert judgement.finding.verdict == Verdict.UNDECIDED
    assert "400 have no scale beyond it" in judgement.finding.notes[0]
