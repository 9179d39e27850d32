"""Tables that can be read, but that gave a wrong answer without a word."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.sims import read_table

CASES = Path(__file__).parents[3] / "cases"
CLEAN = pd.read_csv(CASES / "clean.csv")
RNG = np.random.default_rng(0)


def select(table, **roles):
    return select_sample(table, Roles(treatment="dose", outcome="y", **roles))


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("postcodes", {}, "add --categorical postcode"),
        ("outcome_twice", {}, "'y' is all but fixed by the covariate 'log_y'"),
        ("outcome_slip", {}, "'y' is 2807 in row 9"),
        ("mostly_zero", {}, "Few events: y is other than 0 in only 14 of 400 rows"),
        ("three_doses", {"policy": None, "shifted": "new"}, "70% of the shifted treatments lie in"),
        ("below_limit", {"na_values": "<0.7", "complete_cases": True}, "a limit of detection"),
    ],
)
def test_a_case_is_warned_of(name, options, said, shift_dose):
    found = shift_dose(read_table(CASES / f"{name}.csv"), methods="regression", **options)
    assert said in found.warnings[0]


def test_a_few_rows_that_decide_the_answer_are_named(shift_dose):
    table = read_table(CASES / "mostly_zero.csv")
    found = shift_dose(table, methods="regression")
    x = np.column_stack([table["dose"], np.ones(400), table.drop(columns=["dose", "y"])])
    inverse = np.linalg.pinv(x)
    squares = ((inverse[0] * (table["y"] - x @ inverse @ table["y"])) ** 2).nlargest(400)
    rows, share = ", ".join(map(str, squares.index[:3])), squares.head(3).sum() / squares.sum()
    assert f"rows {rows} make up {share:.0%} of its variance" in found.warnings[-1]


@pytest.mark.parametrize(
    "columns",
    [
        {"other": np.exp(CLEAN["y"])},
        {"other": (-2.2 * CLEAN["y"]).round()},
        {"other": CLEAN["y"] > 22},
        {"other": pd.cut(CLEAN["y"], 3, labels=["low", "middle", "high"])},
        {"other": CLEAN["y"], "y": 1 * (CLEAN["y"] > 24)},
        {"other": CLEAN["y"] + CLEAN["age"]},
        {"other": np.exp(CLEAN["dose"])},
    ],
)
def test_another_form_of_the_outcome_or_the_treatment_is_named(columns):
    [warning] = select(CLEAN.assign(**columns)).warnings
    assert "all but fixed" in warning and "'other'" in warning


@pytest.mark.parametrize(
    "columns",
    [
        {"baseline": RNG.normal(CLEAN["y"], 1)},
        {"y": CLEAN["sex"] * (RNG.random(300) < 0.4)},
        {"y": RNG.lognormal(size=300)},
        {"empty": np.nan, "lists": [[1]] * 300},
        {"income": RNG.integers(20, 60, 300) * 1000},
        {
            "dose": CLEAN["dose"] + 5 * (CLEAN["age"] > 50),
            "y": CLEAN["y"] + 9 * (CLEAN["age"] > 50),
        },
    ],
)
def test_ordinary_columns_get_no_remark(columns):
    selection = select(CLEAN.assign(**columns))
    assert selection.warnings == selection.notes == ()


def test_codes_are_found_by_their_effect_or_else_by_their_look():
    table = pd.read_csv(CASES / "postcodes.csv")
    renumbered = table.assign(k=table.pop("postcode").rank(method="dense"))
    assert "--categorical k" in select(renumbered).warnings[0]
    assert select(renumbered, categorical=["k"]).warnings == ()
    for name, codes in (("region", [1, 2, 3]), ("k", [10186, 20631, 80333])):
        assert f"--categorical {name}" in select(CLEAN.assign(**{name: codes * 100})).notes[0]


def test_an_outcome_coded_1_and_2_has_a_note_and_no_ratio(shift_dose):
    said = str(shift_dose(pd.read_csv(CASES / "event_1_2.csv"), methods="regression"))
    assert "has two values, 1 and 2" in said
    assert "ratio of means" not in said


@pytest.mark.parametrize("cell", ["<0.7", "< 0,7", ">1000", "≤5", "<LOD", "BLQ", "n.d."])
@pytest.mark.parametrize("column", ["dose", "y", "age"])
def test_a_limit_of_detection_is_not_called_missing(cell, column):
    with pytest.raises(InputError, match="limit of detection, and is no missing value"):
        select(CLEAN.assign(**{column: [cell, *CLEAN[column][1:]]}))


@pytest.mark.parametrize("factor", [1e160, 1e-200])
@pytest.mark.parametrize("column", ["dose", "y", "age"])
def test_numbers_that_would_overflow_are_refused(factor, column):
    with pytest.raises(InputError, match=f"'{column}' has .* to compute with"):
        select(CLEAN.assign(**{column: CLEAN[column] * factor}))


DAYS = np.arange(300) * 3
DATES = pd.Series(pd.Timestamp("2019-01-02") + pd.to_timedelta(DAYS, "D"))


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.dt.date,
        DATES.dt.tz_localize("UTC"),
        DATES.dt.to_period("D"),
        DATES - DATES[0],
        DATES.dt.strftime("%Y%m%d").astype(int),
        *map(DATES.dt.strftime, ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y 08:30", "%d%b%Y"]),
    ],
)
def test_a_listed_date_is_used_as_days(dates):
    table = CLEAN.assign(seen=dates.mask(CLEAN.index == 5))
    found = select(table, covariates=["seen"], complete_cases=True)
    np.testing.assert_allclose(found.covariates[:, 0], np.delete(DAYS, 5))


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (DATES.dt.strftime("01/%m/%Y"), "whether the day or the month comes first"),
        (DATES.dt.strftime("%d/%m/%y"), "no date with a full year"),
        (["2019-02-30", *DATES.astype(str)[1:]], "index 0 has '2019-02-30'"),
    ],
)
def test_a_doubtful_date_is_refused(dates, message):
    with pytest.raises(InputError, match=message):
        select(CLEAN.assign(seen=dates), covariates=["seen"])


def test_the_names_of_equally_frequent_categories_do_not_matter():
    found, renamed = (select(CLEAN.assign(ward=list(names) * 75)) for names in ("abcd", "zxwy"))
    np.testing.assert_array_equal(found.covariates, renamed.covariates)


def test_scale_zero_is_not_tested(shift_dose):
    settings = {"policy": {"shift": -0.3}, "scales": [0, 1], "permutations": 1000}
    found = shift_dose(pd.read_csv(CASES / "scale_zero.csv"), methods="ebw_structured", **settings)
    assert found.feasible[["feasible_scale", "at_least"]].values.tolist() == [[1, True]] * 2


@pytest.mark.parametrize(("name", "column"), [("dates", "enrolled"), ("sites", "site_id")])
def test_a_confounder_that_was_left_out_by_default_is_warned_of(name, column):
    table = pd.read_csv(CASES / f"{name}.csv").rename(columns={"site": "site_id"})
    [warning] = select(table).warnings
    assert f"{column!r} was left out, but both" in warning
    assert select(table, covariates=["age"]).warnings == ()
    assert select(table.assign(**{column: RNG.permutation(table[column])})).warnings == ()
