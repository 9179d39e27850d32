import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.sims.reading.files import read_table


@pytest.fixture
def select(tmp_path):
    def through_a_file(frame, **roles):
        frame.to_csv(tmp_path / "data.csv", index=False)
        roles = Roles(**{"treatment": "dose", "outcome": "died"} | roles)
        return select_sample(read_table(tmp_path / "data.csv"), roles)

    return through_a_file


def with_cell(frame, column, value, position=3):
    changed = frame.astype({column: object})
    changed.loc[position, column] = value
    return changed


def test_the_account_says_how_each_column_was_read(clean, select):
    selection = select(clean.assign(site=1))
    account = selection.columns.set_index("column")
    assert selection.covariate_names == ("age", "income", "city=Genève", "city=St. Gallen")
    assert "against Zürich (14)" in account.read_as["city"]
    assert account.read_as["died"] == "binary, 0 or 1"
    assert account.loc["site"].tolist() == ["left out", "it is constant"]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("age", "unknown", "'age' must hold numbers, but row 5 has 'unknown'"),
        ("dose", "<0.5", "'dose' must hold numbers, but row 5 has '<0.5'"),
        ("died", "lost", "'died' must hold numbers, but row 5 has 'lost'"),
        ("income", np.inf, "'income' has an infinite value in row 5"),
        ("age", "NA", r"missing in age \(1\); the first is in row 5.*--complete-cases"),
        ("city", "ZÜRICH", r"both 'Zürich' and 'ZÜRICH' \(row 5\)"),
    ],
)
def test_a_bad_cell_is_refused_with_its_row(column, value, message, clean, select):
    with pytest.raises(InputError, match=message):
        select(with_cell(clean, column, value))


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"outcome": "Dose"}, "'dose' is given as treatment and outcome"),
        ({"covariates": ["age", "died"]}, "'died' is given as outcome and covariate"),
        ({"covariates": ["age", "AGE"]}, "'age' is given twice as covariate"),
        ({"treatment": "dosage"}, "no column 'dosage'. Did you mean 'dose'"),
        ({"treatment": "city"}, "'city' must hold numbers"),
        ({"cluster": "city", "strata": "city"}, "'city' is given as cluster and"),
        ({"by": "dose"}, "'dose' is the treatment, so it cannot define subgroups"),
        ({"by": "income"}, "--by income would make 30 subgroups"),
        ({"missing_outcome": "drop"}, "missing_outcome must be one of weight"),
        ({"treatment_above": 100}, "at least 10 rows; 0 of the table's 30"),
    ],
)
def test_a_bad_role_is_refused_by_name(roles, message, clean, select):
    with pytest.raises(InputError, match=message):
        select(clean, **roles)


def test_a_constant_treatment_is_refused(clean, select):
    with pytest.raises(InputError, match="treatment 'dose' is constant"):
        select(clean.assign(dose=2))


def test_complete_cases_are_counted(clean, select):
    gaps = with_cell(with_cell(clean, "age", None), "died", ".", position=7)
    selection = select(gaps, complete_cases=True)
    np.testing.assert_array_equal(selection.treatment, clean.dose.drop([3, 7]))
    assert selection.notes == ("Rows dropped for missing values: 2 of 30, from died (1), age (1).",)


def test_gaps_in_an_unused_column_drop_nothing(clean, select):
    assert select(with_cell(clean, "age", None), covariates=["income"]).kept.all()


def test_exclusions_are_open_below_and_closed_above(clean, select):
    selection = select(clean.assign(dose=range(30)), treatment_above=0, treatment_at_most=20)
    assert selection.treatment.tolist() == list(range(1, 21))


DAYS = pd.date_range("2020-01-05", periods=30, freq="9D")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("PatientID", np.arange(30) // 2),
        ("number", np.arange(30) + 101),
        ("record", np.arange(30) ** 4),
        ("code", [f"P{number}" for number in range(30)]),
        ("seen", DAYS),
        ("seen", DAYS.strftime("%d.%m.%Y")),
        ("seen", DAYS.strftime("%d%b%Y")),
        ("seen", DAYS.strftime("%Y%m%d")),
        ("seen", (DAYS - pd.Timestamp("1899-12-30")).days),
    ],
)
def test_identifiers_and_dates_do_not_slip_in(name, values, clean, select):
    selection = select(clean.assign(**{name: values}))
    assert selection.covariate_names == select(clean).covariate_names
    assert selection.columns.set_index("column").role[name] == "left out"


def test_a_measurement_in_whole_numbers_is_no_identifier(clean, select):
    assert "income" in select(clean.round({"income": 0})).covariate_names


def test_codes_become_indicators_on_request(clean, select):
    coded = clean.assign(ward=[1] * 15 + [2] * 14 + [7])
    selection = select(coded, covariates=["ward"], categorical=["ward"])
    assert selection.covariate_names == ("ward=2", "ward=7")
    assert "Only one row has ward=7" in selection.notes[0]


def test_measurements_with_units_are_not_categories(clean, select):
    with pytest.raises(InputError, match="'age' holds numbers with a unit"):
        select(clean.assign(age=clean.age.map("{} years".format)))
