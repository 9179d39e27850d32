import datetime
import gzip
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.frames import value_labels
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.sims import read_table

SAVED = Path(__file__).with_name("saved")
ANSWERS = {0: "Yes", 1: "No", 9: "Refused"}
DAY = pd.Timestamp("2024-01-30")
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "age": np.r_[30, 70, RNG.integers(30, 71, 58)],
        "area": np.repeat([1, 2, 3, 4], [24, 18, 12, 6]),
        "days": np.arange(60) % 8,
        "event": RNG.integers(0, 2, 60),
    }
).astype(float)


@pytest.fixture(params=["dta", "sav"])
def select(request, tmp_path):
    def through_a_file(labels, table=TABLE, **roles):
        path = tmp_path / f"data.{request.param}"
        getattr(pyreadstat, f"write_{request.param}")(table, path, variable_value_labels=labels)
        return select_sample(read_table(path), Roles(treatment="days", outcome="event", **roles))

    return through_a_file


@pytest.mark.parametrize(
    "labels",
    [
        {"event": {0: "Yes", 1: "No"}},
        {"event": {0: " ", 1: "Event"}},
        {"event": {0: "NA", 1: "Same"}, "days": dict.fromkeys(range(8), "Same")},
        {"age": {30: "30 or under", 70: "70 or over"}},
        {"age": {age: f"{age} years" for age in range(30, 71)}},
        {"days": {day: str(7 - day) for day in range(8)}},
    ],
)
def test_labels_never_change_a_number(labels, select):
    found = select(labels)
    numbers = np.column_stack([found.covariates, found.treatment, found.outcome])
    np.testing.assert_array_equal(numbers, TABLE)


def test_the_coding_of_the_outcome_is_said_and_other_numbers_are_warned_of(select):
    found = select({"event": {0: "Yes", 1: "No"}, "days": {0: "10", 1: "20"}})
    assert "0 = Yes, 1 = No" in found.notes[0]
    assert "other numbers than those stored (0 = 10, 1 = 20)" in found.warnings[0]


def test_labels_name_categories_and_a_shared_label_merges_none(select):
    found = select({"area": {1: "North", 2: "South", 3: "Other", 4: "Other"}})
    assert found.covariate_names == ("age", "area=South", "area=Other (3)", "area=Other (4)")
    assert found.covariates[:, 1:].sum(axis=0).tolist() == [18, 12, 6]


def test_a_non_answer_is_warned_of_however_near_and_can_be_named_by_its_label(select):
    labels = {"days": {0: "Never", 7: "Don't know"}}
    [warning] = select(labels).warnings
    assert '7, labelled "Don\'t know", in 7 rows' in warning
    assert "--na-values days=7" in warning
    for code in ("days=7", "don't know"):
        found = select(labels, na_values=[code], complete_cases=True)
        assert (found.treatment.max(), len(found.treatment), found.warnings) == (6, 53, ())


def test_a_category_with_a_name_is_no_code(select):
    table = TABLE.replace({"area": {4: 99}})
    assert "99 in 6 rows" in select({}, table).warnings[0]
    assert select({"area": {1: "North", 2: "South", 3: "East", 99: "Abroad"}}, table).warnings == ()


def test_spss_declares_values_ranges_and_words_missing(tmp_path):
    table = TABLE.assign(town=["?"] * 2 + ["a", "b"] * 29)
    table.loc[2:5, "age"] = [-9, 997, 999, 999]
    missing = {"age": [{"lo": 990, "hi": np.inf}, -9], "town": ["?"], "days": [99]}
    pyreadstat.write_sav(table, tmp_path / "data.sav", missing_ranges=missing)
    roles = Roles(treatment="days", outcome="event", complete_cases=True)
    found = select_sample(read_table(tmp_path / "data.sav"), roles)
    assert found.kept.tolist() == [False] * 6 + [True] * 54
    assert found.notes[0].endswith("declares: -9, 997, 999 in age (4); ? in town (2).")


def test_stata_tags_are_missing_in_the_file_and_in_its_export(tmp_path):
    table = pd.DataFrame({"age": [40, "a", "z", 50], "y": 1})
    tags = {"missing_user_values": {"age": ["a", "z"]}}
    labels = {"variable_value_labels": {"age": {"a": "Refused"}}}
    pyreadstat.write_dta(table, tmp_path / "data.dta", **tags, **labels)
    (tmp_path / "data.csv").write_text("age,y\n40,1\n.a,1\n.z,1\n50,1\n")
    for name in ("data.dta", "data.csv"):
        np.testing.assert_array_equal(read_table(tmp_path / name).age, [40, np.nan, np.nan, 50])


def test_a_portable_file_has_its_labels_and_missing_values():
    table = read_table(SAVED / "declared.por")
    expected = [[0, 1, np.nan, 1], [40, np.nan, np.nan, 50], [0.7, 0.1, 2.3, 1.1]]
    np.testing.assert_array_equal(table.T, expected)
    assert value_labels(table, "EVENT") == ANSWERS


def test_sas_tags_are_missing_and_labels_come_from_the_catalog(tmp_path):
    path = shutil.copy(SAVED / "tagged.sas7bdat.gz", tmp_path)
    np.testing.assert_array_equal(read_table(path).AGE, [40, np.nan, 997, 50])
    catalog = tmp_path / "formats.sas7bcat"
    catalog.write_bytes(gzip.decompress((SAVED / "formats.sas7bcat.gz").read_bytes()))
    assert value_labels(read_table(path), "EVENT") == ANSWERS
    catalog.write_bytes(b"damaged")
    assert "could not be read" in read_table(path).attrs["reading_notes"][0]


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_of_two_data_sets_asks_for_one(version, tmp_path):
    path, parts = tmp_path / "data.xpt", []
    for name, table in (("pilot", TABLE[:12]), ("main", TABLE)):
        pyreadstat.write_xport(table, path, table_name=name, file_format_version=version)
        parts.append(path.read_bytes())
    path.write_bytes(parts[0] + parts[1][240:])
    with pytest.raises(InputError, match="several data sets: 'PILOT', 'MAIN'"):
        read_table(path)
    np.testing.assert_array_equal(read_table(path, sheet="pilot"), TABLE[:12])
    np.testing.assert_array_equal(read_table(path, sheet="main"), TABLE)


@pytest.mark.parametrize("version", [114, 117])
def test_the_encoding_of_an_old_stata_file_is_used(version, tmp_path):
    def stored(text):
        return text.encode("cp1251").decode("latin-1")

    table = pd.DataFrame({"town": [stored("Москва")], "event": [1]})
    labels = {"event": {1: stored("да")}}
    table.to_stata(tmp_path / "data.dta", version=version, value_labels=labels, write_index=False)
    found = read_table(tmp_path / "data.dta", encoding="cp1251")
    assert (found.iloc[0].tolist(), value_labels(found, "event")) == (["Москва", 1], {1: "да"})


def test_spss_dates_may_be_declared_missing_from_the_lowest(tmp_path):
    seconds = (datetime.date(2024, 1, 30) - datetime.date(1582, 10, 14)).total_seconds()
    pyreadstat.write_sav(
        pd.DataFrame({"seen": [-1, 0, seconds], "age": [40, 50, 60]}),
        tmp_path / "data.sav",
        variable_format={"seen": "DATE11"},
        missing_ranges={"seen": [{"lo": -np.inf, "hi": 0}]},
    )
    table = read_table(tmp_path / "data.sav")
    assert table.to_dict("list") == {"seen": [pd.NaT, pd.NaT, DAY], "age": [40, 50, 60]}


@pytest.mark.parametrize(
    ("kind", "written", "origin", "unit"),
    [
        ("sav", "DATETIME20", "1582-10-14", "s"),
        ("xport", "DATE9.", "1960-01-01", "D"),
        ("xport", "DATETIME20.", "1960-01-01", "s"),
        ("dta", "%td", "1960-01-01", "D"),
    ],
)
def test_a_huge_number_among_dates_is_missing(kind, written, origin, unit, tmp_path):
    day = (np.datetime64("2024-01-30") - np.datetime64(origin)) / np.timedelta64(1, unit)
    table, path = pd.DataFrame({"seen": [1e15, day]}), tmp_path / f"data.{kind}"
    getattr(pyreadstat, f"write_{kind}")(table, path, variable_format={"seen": written})
    assert read_table(path).seen.tolist() == [pd.NaT, DAY]
