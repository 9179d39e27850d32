import shlex

import numpy as np
import pandas as pd
import pytest

from benchmarks.missing_codes import HONEST, false_alarms, real_alarms
from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.missing_codes import is_non_answer, likely_codes
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.scripts.table_options import comma_list

RNG = np.random.default_rng(0)
AGES = RNG.integers(18, 86, 300).astype(float)
INCOMES = RNG.lognormal(10.5, 0.8, 300).round()
TABLE = pd.DataFrame({"age": AGES, "dose": RNG.normal(10, 2, 300), "y": RNG.normal(100, 9, 300)})


def select(table, **roles):
    return select_sample(table, Roles(treatment="dose", outcome="y", **roles))


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (AGES, [999]),
        (AGES, [99] * 9),
        (AGES, [-1] * 3 + [888] * 2 + [999] * 4),
        (AGES % 2, [7, 9]),
        (AGES % 5 + 1, [-1] * 4),
        (AGES / 3.7, [-99.0, 99.9, 99.9, 99.9]),
        (RNG.normal(size=300), [-999]),
        (RNG.negative_binomial(1, 0.3, 300), [-1] * 5),
        (INCOMES, [-9] * 2 + [9999] * 8),
        (INCOMES, [9_999_999] * 3),
    ],
)
def test_codes_are_found(values, codes):
    assert likely_codes(np.r_[values, codes].astype(float)) == sorted(set(codes))


@pytest.mark.parametrize(
    "values",
    [
        np.minimum(INCOMES, 99_999),
        np.minimum(AGES + 20, 99),
        np.tile([1.0, 2, 4, 8], 50),
        np.tile([-1.0, 0, 1], 50),
        np.tile([1.0, 9], 50),
        np.r_[INCOMES, 5_000_000],
    ],
)
def test_honest_values_that_resemble_codes_pass(values):
    assert likely_codes(values) == []


@pytest.mark.parametrize("kind", HONEST)
def test_false_alarms_are_rare(kind):
    assert false_alarms(HONEST[kind], np.random.default_rng(2), 40) <= 0.015


def test_no_column_of_nhefs_gets_a_warning():
    assert real_alarms("nhefs") == (62, {})


def test_labels_of_non_answers_are_told_from_answers():
    assert all(map(is_non_answer, ["Refused", "DON'T KNOW", "-9. Missing", "Not applicable"]))
    assert not any(map(is_non_answer, ["No", "Never", "Missing teeth", "Declined in health"]))


@pytest.mark.parametrize("name", ["age", "Age, in years", "mother's age", "a=b"])
def test_the_flag_in_the_warning_works_as_typed(name):
    table = TABLE.assign(age=np.r_[-9, 999, AGES[2:]]).rename(columns={"age": name})
    [warning] = select(table).warnings
    [typed] = shlex.split(warning.split("--na-values ")[1].split(" (na_values")[0])
    found = select(table, na_values=comma_list(typed), complete_cases=True)
    assert (found.kept.sum(), found.warnings) == (298, ())


@pytest.mark.parametrize(
    "na_values", [[999, "Refused"], ["age=999.0", "refused"], {"AGE": [999, "refused"]}]
)
def test_numbers_and_words_can_be_named(na_values):
    table = TABLE.assign(age=[999, "999", "Refused ", *AGES[3:]])
    found = select(table, na_values=na_values, complete_cases=True)
    np.testing.assert_array_equal(found.covariates[:, 0], AGES[3:])


def test_a_code_that_is_a_real_value_elsewhere_is_pointed_out_and_can_be_kept():
    table = TABLE.assign(age=np.r_[99, AGES[1:]], y=np.r_[0, 99, TABLE.y[2:]])
    [warning] = select(table, na_values=[99], complete_cases=True).warnings
    assert "y!=99" in warning
    assert select(table, na_values=[99, "y!=99"], complete_cases=True).kept.sum() == 299


def test_a_code_that_nothing_holds_is_noted_and_a_wrong_column_refused():
    assert "no column that is used holds it" in select(TABLE, na_values=[999]).notes[0]
    with pytest.raises(InputError, match="In --na-values agee=9: There is no column 'agee'"):
        select(TABLE, na_values=["agee=9"])
