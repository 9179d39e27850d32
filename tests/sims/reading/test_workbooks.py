import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.sims import read_table
from mtpbench.sims.reading import workbooks

DOSES = [float(row**2) for row in range(12)]


def with_column(cells, path, number_format="General"):
    book = openpyxl.Workbook()
    book.active.append(["dose", "y", "other"])
    for row, dose in enumerate(DOSES):
        book.active.append([dose, row % 5, cells[row % len(cells)]])
        book.active.cell(row + 2, 3).number_format = number_format
    book.save(path / "data.xlsx")
    return read_table(path / "data.xlsx")


def test_failed_formulas_are_missing_and_said_to_be(tmp_path):
    table = with_column([1, "#N/A", "#DIV/0!", 4, "#REF!", 6], tmp_path)
    np.testing.assert_array_equal(table.other[:6], [1, np.nan, np.nan, 4, np.nan, 6])
    [note] = table.attrs["reading_notes"]
    assert note.endswith("missing: 4, of which the first is #DIV/0! in row 4, column 3.")


@pytest.mark.parametrize(
    "stored", ['"float" office:value="0"', '"string" office:string-value=""'], ids=["0", "empty"]
)
def test_a_failed_formula_of_an_open_document_is_never_zero(stored, tmp_path):
    def cell(kind, text):
        return (
            f"<table:table-cell office:value-type={kind}><text:p>{text}</text:p></table:table-cell>"
        )

    cells = [cell('"string"', "a"), cell('"float" office:value="2"', 2)]
    cells.append(cell(f'{stored} calcext:value-type="error"', "#DIV/0!"))
    rows = "".join(f"<table:table-row>{text}</table:table-row>" for text in [*cells, cells[1]])
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{rows}</table:table>')
    table = read_table(tmp_path / "data.ods")
    assert table.a.to_dict() == {2: 2, 4: 2}
    assert "#DIV/0! in row 3" in table.attrs["reading_notes"][0]


def test_a_column_of_durations_leaves_the_others_usable(tmp_path):
    hours = [datetime.timedelta(hours=row) for row in range(12)]
    table = with_column(hours, tmp_path, "[h]:mm:ss")
    assert table.other.tolist() == hours
    assert select_sample(table, Roles(treatment="dose", outcome="y")).treatment.tolist() == DOSES


@pytest.mark.parametrize("number_format", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("number", [1e15, -1e15, 10**9, -1e300])
def test_a_huge_number_among_dates_stays_a_number(number, number_format, tmp_path):
    first, second = with_column([45_000, number], tmp_path, number_format).other[:2]
    assert first in (datetime.date(2023, 3, 15), datetime.timedelta(days=45_000))
    assert second == number


@pytest.mark.parametrize("number", [1e15, -1e15])
def test_where_such_a_number_cannot_be_mended_it_is_refused(number, tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_with_plain_cells", lambda xml: xml)
    with pytest.raises(InputError, match="not a readable workbook"):
        with_column([number], tmp_path, "[h]:mm:ss")
