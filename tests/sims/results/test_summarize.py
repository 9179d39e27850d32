from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import InputError
from mtpbench.sims import summarize

CASES = Path(__file__).parents[2] / "cases"
LIMITS = "--truth 0.5 --lower lower --upper upper"
RATIOS = "--truth 1 --lower lower --upper upper"
OWN_NAMES = "--estimate b --se std.error --lower conf.low --upper conf.high --method model"
WITH_LIMITS = {"coverage": 0.945, "width": 2.8440, "power": 0.135, "bias": 0.0303}
NAN = np.nan
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize(
    ("words", "expected", "note"),
    [
        ("limits --truth 0.5", {"coverage": 0.84}, "add --lower lower --upper upper"),
        (f"limits {LIMITS}", WITH_LIMITS, None),
        (f"other_names --truth 0.5 {OWN_NAMES}", WITH_LIMITS | {"model_se": 0.4751}, None),
        (f"limits_only {LIMITS}", WITH_LIMITS | {"model_se": NAN}, "need standard errors"),
        ("limits_only --truth 0.5", WITH_LIMITS, "the intervals are lower to upper"),
        ("two_spellings --truth 0.5", {"reps": [60, 40]}, "'IPW' and 'ipw'"),
        (
            "scenarios --truth theta --by n,theta",
            {"bias": [-0.0243, -0.0104, 0.0058, -0.0049]},
            None,
        ),
        (f"ratios {RATIOS}", {"power": 1}, "give --null-value 1"),
        (f"ratios {RATIOS} --null-value 1", {"power": 0.05}, "need standard errors"),
        ("diverged --truth 0.5", {"failed": 0, "reps": 200}, "2 rows have an estimate or a"),
        ("scenarios --truth 0", {"reps": 400}, "'n', 'theta' were pooled"),
        (
            "no_se --truth 0.5",
            {"bias": 0.0257, "empirical_se": 0.1624, "coverage": NAN, "intervals_failed": 0},
            "need standard errors",
        ),
        (
            "some_se",
            {"empirical_se": 0.1624, "model_se": 0.1413, "bias": NAN, "interval_score": NAN},
            "standard errors: 10",
        ),
    ],
)
def test_a_case_gives_the_values_counted_from_its_file(words, expected, note, command):
    name, *flags = words.split()
    said = command("summarize", CASES / f"sim_{name}.csv", *flags, "--out", "out")
    found = pd.read_csv("out/summary.csv")
    for column, values in expected.items():
        np.testing.assert_allclose(found[column], values, atol=5e-4 if column == "width" else 5e-5)
    assert note in said if note else "Note" not in said


def test_the_measures_of_a_table_worked_by_hand():
    table = {"estimate": [-1, -2, -6, NAN], "a": [-1.5, -3, -7, 0], "b": [1, -1, -5, 0]}
    row = summarize(table, truth=-2, lower="a", upper="b", level=0.8).iloc[0]
    for name, values in {
        "relative_bias": [-0.5, 0, 2],
        "mean_absolute_error": [1, 0, 4],
        "interval_score": [2.5 + 10 * 0.5, 2, 2 + 10 * 3],
    }.items():
        assert row[name] == pytest.approx(np.mean(values))
        assert row[f"{name}_mcse"] == pytest.approx(np.std(values, ddof=1) / np.sqrt(3))
    assert row[["method", "failed", "coverage", "power"]].tolist() == ["all", 1, 1 / 3, 2 / 3]


def test_each_row_is_measured_against_its_own_truth():
    rng = np.random.default_rng(0)
    errors, truths = rng.normal(size=(2, 50))
    with pytest.warns(UserWarning, match="each was measured against its own"):
        found = summarize({"estimate": truths + errors, "se": 1, "t": truths}, truth="t")
    plain = summarize({"estimate": errors, "se": 1}, truth=0)
    same = ["bias", "bias_mcse", "empirical_se", "mse", "coverage", "interval_score"]
    np.testing.assert_allclose(found[same], plain[same])


def test_limits_may_be_missing_or_endless_and_codes_may_mark_failures():
    table = {"estimate": [1, 2, 3, -999], "lower": [0, -np.inf, NAN, 0], "upper": [1, np.inf, 4, 1]}
    row = summarize(table, truth=2, na_values=[-999]).iloc[0]
    found = row[["failed", "interval_reps", "intervals_failed", "coverage", "width"]].tolist()
    assert found == [1, 2, 1, 0.5, np.inf]


def test_scenarios_keep_their_names_and_a_truth_may_be_one():
    table = {"method": ["null", "NA"] * 2, "truth": [0, 0, 1, 1], "estimate": [1, 2, 3, 5]}
    found = summarize(table, truth="truth", by="truth")
    assert found[["method", "truth", "bias"]].to_numpy().tolist() == [
        *(["null", 0, 1], ["NA", 0, 2], ["null", 1, 2], ["NA", 1, 4])
    ]


def test_a_scenarios_column_keeps_its_type_and_any_name():
    table = {
        "level": [0.5, 0.5, 1, 1],
        "label": ["a", "a", "007", "007"],
        "n": 9,
        "estimate": range(4),
    }
    found = summarize(table, truth=0, by=["level", "label", "n"])
    assert found.iloc[:, :4].to_dict("list") == {
        "level": [0.5, 1],
        "label": ["a", "007"],
        "n": [9, 9],
        "method": ["all", "all"],
    }


def test_labelled_methods_go_by_their_labels(command):
    table = pd.DataFrame({"method": [1, 2] * 3, "estimate": range(6)})
    table.to_stata("in.dta", write_index=False, value_labels={"method": {1: "IPW", 2: "TMLE"}})
    assert command("summarize", "in.dta").split()[:3] == ["method", "IPW", "TMLE"]


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"estimate": [-999, *np.linspace(0, 1, 29)]}, "'estimate' has -999 in 1 row"),
        ({"lower": 2, "upper": 3}, "30 of 30 estimates lie outside their own limits"),
    ],
)
def test_a_likely_slip_is_noted(change, note):
    with pytest.warns(UserWarning, match=note):
        summarize({"estimate": np.linspace(0, 1, 30)} | change, truth=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lower": "a"}, "both --lower and --upper"),
        ({"lower": "b", "upper": "a"}, "'b' is above 'a' in the row with index 0"),
        ({"se": "a"}, "'a' is negative"),
        ({"truth": "t"}, "'t' is empty in the row with index 1"),
        ({"truth": "0,5"}, "--truth must be a number or a column"),
        ({"truth": "inf"}, "--truth must be a finite number"),
        ({"se": "b", "estimate": "b"}, "given as --estimate and as --se"),
        ({"se": "estimate"}, "Name it with --estimate b"),
        ({"by": "t"}, "'t' is empty"),
    ],
)
def test_a_mistake_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        summarize({"estimate": [1, 2], "a": [-1, 0], "b": [3, 4], "t": [1, NAN]}, **options)


def test_many_scenarios_are_printed_within_a_line(command):
    pd.DataFrame({"n": np.arange(60) % 6, "estimate": np.arange(60) / 7, "se": 1}).to_csv("in.csv")
    said = command("summarize", "in.csv", "--truth", "-1e-3", "--by", "n")
    assert max(map(len, said.splitlines())) <= 100
    assert "interval_score" in said


@pytest.fixture
def into_out(command):
    Path("out").mkdir()
    return lambda **how: command("summarize", CASES / "sim_no_se.csv", "--out", "out", **how)


def test_the_users_own_summary_is_never_replaced(into_out, command):
    Path("out/summary.csv").write_text("estimate\n1\n2\n")
    assert "did not write" in into_out(status=2)
    assert "is the input file" in command("summarize", "out/summary.csv", "--out", "out", status=2)
    assert [path.read_text() for path in Path("out").iterdir()] == ["estimate\n1\n2\n"]


def test_our_own_summary_is_replaced_unless_it_was_edited(into_out):
    into_out()
    into_out()
    assert not Path("out/backup").exists()
    Path("out/summary.csv").write_text("edited")
    into_out()
    assert [path.read_text() for path in Path("out/backup").glob("*/*")] == ["edited"]


def test_a_released_summary_is_backed_up_and_that_is_said(into_out, caplog):
    released = "method,reps,failed,truth,bias,bias_mcse,empirical_se,empirical_se_mcse\n"
    Path("out/summary.csv").write_text(released)
    into_out()
    assert [path.read_text() for path in Path("out/backup").glob("*/*")] == [released]
    assert "to the backup" in caplog.text
