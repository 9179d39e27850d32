"""R itself wrote these files, from saved/make.R."""

from pathlib import Path

import pandas as pd
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.columns import numeric_column
from mtpbench.methods.analysis.table.frames import value_labels
from mtpbench.sims import read_table

SAVED = Path(__file__).with_name("saved")
DAYS = [*pd.date_range("2024-01-30", periods=3), None]


def test_each_type_of_column_keeps_its_values():
    table = read_table(SAVED / "types.rds")
    found = table.drop(columns="nested").astype(object)
    assert found.where(found.notna(), None).to_dict("list") == {
        "count": [3, None, 5, 7],
        "falling": [4, 3, 2, 1],
        "flag": [True, None, False, True],
        "town": ["Zürich", "Genève", None, "Bern"],
        "arm": ["20", "5", None, "20"],
        "day": DAYS,
        "text": [1, None, 3, 4],
        "scaled": [-1, -1, 1, 1],
        "both.a": [1, 2, 3, 4],
        "both.b": [5, 6, 7, 8],
        "long": [0, 9, None, 2**53 + 1],
        "event": [0, 1, None, None],
        "age": [40, None, None, 50],
        "seen": DAYS,
    }
    assert value_labels(table, "event") == {0: "Yes", 1: "No", 9: "Refused"}
    assert numeric_column(table, "arm")[:2].tolist() == [20, 5]


@pytest.mark.parametrize("name", ["text.rds", "matrix.rds", "workspace.RData", "crowded.RData"])
def test_the_one_table_of_a_file_is_found(name):
    assert read_table(SAVED / name).to_dict("list") == {"dose": [1.5, 2.5, 4], "y": [2, 3, 7]}


def test_one_of_several_tables_is_chosen_by_name():
    assert len(read_table(SAVED / "two.RData", sheet="results$pilot")) == 2


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two.RData", r"several tables: 'small', 'results\$pilot'.*--sheet"),
        ("no_table.rds", "holds no data frame"),
        ("endless.rds", "over the limit of 100,000,000 cells"),
    ],
)
def test_a_file_without_one_usable_table_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_table(SAVED / name)
