import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pyreadstat
import pytest

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.table.frames import NOTES as READING_NOTES
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.sims.reading import layout
from mtpbench.sims.reading.files import read_table


def csv(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def german(frame):
    return csv(frame, sep=";", decimal=",")


def with_outcome(frame, no, yes):
    return frame.assign(died=frame.died.map({0: no, 1: yes}))


def numbered(frame):
    return frame.set_axis(range(1, len(frame) + 1))


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)


def titled_workbook(frame, path):
    with pd.ExcelWriter(path) as writer:
        frame.to_excel(writer, index=False, startrow=2, startcol=1)
        writer.sheets["Sheet1"]["A1"] = "Export of 2024"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(frame, path):
    frame.to_csv(inner := path.with_name("inner.csv"), index=False)
    with tarfile.open(path, "w:gz") as archive:
        archive.add(inner, inner.name)


def packed(write, pack):
    def write_and_pack(frame, path):
        write(frame, path)
        path.write_bytes(pack(path.read_bytes()))

    return write_and_pack


def coded_spss(frame, path):
    cities = dict(enumerate(frame.city.unique(), start=1))
    labels = {"city": cities, "died": {0: "Yes", 1: "No"}, "age": {30: "30 or under"}}
    coded = frame.assign(city=frame.city.map({name: code for code, name in cities.items()}))
    pyreadstat.write_sav(coded, path, variable_value_labels=labels)


NOTES = pd.DataFrame({"About": ["Collected in 2024", "Do not share"]})

TEXTS = {
    "plain": lambda f: csv(f).encode(),
    "tabs": lambda f: csv(f, sep="\t").encode(),
    "byte-order mark": lambda f: csv(f).encode("utf-8-sig"),
    "UTF-16": lambda f: csv(f, sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda f: csv(f).encode("utf-16-be"),
    "Windows code page": lambda f: csv(f).replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda f: csv(f).replace("\n", "\r").encode(),
    "decimal commas": lambda f: german(f).encode(),
    "quoted decimal commas": lambda f: csv(f, decimal=",").encode(),
    "Excel's separator line": lambda f: ("sep=;\n" + german(f)).encode(),
    "thousands marks": lambda f: csv(f.assign(income=f.income.map("{:,.2f}".format))).encode(),
    "title": lambda f: ("Study of doses, 2024\n\n" + csv(f)).encode(),
    "padded title": lambda f: ("Study of doses;;;;\n;;;;\n" + german(f)).encode(),
    "empty rows": lambda f: (csv(f).replace("\n", "\n\n", 5) + ",,,,\n\n").encode(),
    "spaces and case": lambda f: csv(f.rename(columns=lambda c: f" {c.upper()} ")).encode(),
    "spaces after commas": lambda f: csv(f).replace(",", ", ").encode(),
    "R's write.csv": lambda f: numbered(f).to_csv(quoting=2).encode(),
    "R's write.table": lambda f: numbered(f).to_csv(sep=" ", quoting=2, index_label=False).encode(),
    "yes and no": lambda f: csv(with_outcome(f, "No", "yes")).encode(),
    "TRUE and FALSE": lambda f: csv(with_outcome(f, "FALSE", "TRUE")).encode(),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
    "bzip2": lambda f: bz2.compress(csv(f).encode()),
    "xz": lambda f: lzma.compress(csv(f).encode()),
    "zstandard": lambda f: pyarrow.compress(csv(f).encode(), "zstd", asbytes=True),
    "zip": lambda f: zipped(
        {"d/data.csv": csv(f), "__MACOSX/d/._data.csv": "x", "README.txt": "x"}
    ),
}
OTHERS = {
    "plain.xlsx": lambda f, path: f.to_excel(path, index=False),
    "titled.xlsx": titled_workbook,
    "with notes.xlsx": lambda f, path: workbook(path, Notes=NOTES, Data=f),
    "booleans.xlsx": lambda f, path: with_outcome(f, False, True).to_excel(path),
    "plain.parquet": lambda f, path: f.to_parquet(path),
    "typed.parquet": lambda f, path: (
        with_outcome(f, False, True)
        .astype({"age": "Int64", "city": "category", "dose": "float32"})
        .to_parquet(path)
    ),
    "plain.tar.gz": tarred,
    "workbook.zip": packed(titled_workbook, lambda data: zipped({"data.xlsx": data})),
    "old.dta.gz": packed(lambda f, path: f.to_stata(path, compression=None), gzip.compress),
    "plain.sav": pyreadstat.write_sav,
    "coded.sav": coded_spss,
    "coded.sav.xz": packed(coded_spss, lzma.compress),
    "plain.zsav": lambda f, path: pyreadstat.write_sav(f, path, compress=True),
    "plain.xpt": pyreadstat.write_xport,
    "old xpt": lambda f, path: pyreadstat.write_xport(f, path, file_format_version=5),
    "plain.dta": lambda f, path: f.to_stata(path, version=118),
    "labelled.dta": lambda f, path: f.astype({"city": "category"}).to_stata(
        path, version=118, value_labels={"died": {0: "alive", 1: "dead"}}
    ),
}


def assert_reads_as(path, clean, **options):
    sample = select_sample(read_table(path, **options), Roles(treatment="dose", outcome="died"))
    covariates = [clean.age, clean.income, clean.city == "Genève", clean.city == "St. Gallen"]
    np.testing.assert_array_equal(sample.covariates, np.column_stack(covariates))
    np.testing.assert_array_equal(sample.treatment, clean.dose)
    np.testing.assert_array_equal(sample.outcome, clean.died)


@pytest.mark.parametrize("form", TEXTS)
def test_every_form_of_text_gives_the_clean_numbers(form, clean, tmp_path):
    (tmp_path / "data.csv").write_bytes(TEXTS[form](clean))
    assert_reads_as(tmp_path / "data.csv", clean)


@pytest.mark.parametrize("name", OTHERS)
def test_every_other_format_gives_the_clean_numbers(name, clean, tmp_path):
    OTHERS[name](clean, tmp_path / name)
    assert_reads_as(tmp_path / name, clean)


def test_rows_keep_their_numbers_in_the_file(tmp_path):
    (tmp_path / "data.csv").write_text("Title\n\na,b\n1,2\n\n3,4\n")
    assert list(read_table(tmp_path / "data.csv").index) == [4, 6]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"a,b\n", "no rows of data"),
        (b"1,2\n3,4\n", "Add a first row that names the columns"),
        (b"a,b\n1,2\n3\n", "row 3 has 1 cells, but the header has 2"),
        (b"a,b,a\n1,2,3\n", "columns 1 and 3 are both called 'a'"),
        (b'a,b\n1,"x\n2,y\n3,z\n', "row 2 cannot be split"),
        (b"a,b\nkg,cm\n1,2\n3,4\n", "row 2 has words such as 'kg'.*row of units"),
        (b"id,a\nx,1\ny,2\nTotal,3\n", "the last row, 4, looks like totals"),
        (b"a;b\n1,234;5\n2,345;6\n", "'1,234' in column 'a', row 2.*--decimal"),
        ("a,b\n1,Москва\n".encode("cp1251"), "line 2 is not UTF-8.*--encoding"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"PAR1 cut short", "not a readable Parquet file"),
        (b"<stata_dta> cut short", "not a readable Stata file"),
        (b"$FL2 cut short", "not a readable SPSS file"),
        (b"HEADER RECORD*******LIBRARY HEADER", "cut short"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
        (b"RDX3\nX\n", "not a readable R file"),
        (b"%PDF-1.7", "save the table as CSV"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-9], "not a readable compressed file"),
        (lzma.compress(b"a,b\n1,2\n")[:-9], "not a readable compressed file"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_cause(content, message, tmp_path):
    (tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "data.csv")


def test_options_settle_what_is_ambiguous(clean, tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes("a;b\n1,234;Москва\n".encode("cp1251"))
    for decimal, number in (("comma", 1.234), ("point", 1234)):
        frame = read_table(path, decimal=decimal, encoding="cp1251")
        assert frame.iloc[0].tolist() == [number, "Москва"]

    workbook(tmp_path / "two.xlsx", Pilot=clean.head(12), Main=clean)
    with pytest.raises(InputError, match=r"several sheets: 'Pilot', 'Main'.*--sheet"):
        read_table(tmp_path / "two.xlsx")
    assert_reads_as(tmp_path / "two.xlsx", clean, sheet="Main")


def test_an_archive_of_several_tables_asks_for_one(clean, tmp_path):
    path = tmp_path / "data.zip"
    path.write_bytes(zipped({"pilot.csv": csv(clean.head(12)), "all/main.csv": csv(clean)}))
    with pytest.raises(InputError, match=r"several files: 'pilot.csv', 'all/main.csv'.*--sheet"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'pilot"):
        read_table(path, sheet="pilot")
    assert_reads_as(path, clean, sheet="main.csv")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "patients.csv").touch()
    with pytest.raises(InputError, match=r"no such file. Did you mean 'patients.csv'"):
        read_table(tmp_path / "patient.csv")


def test_an_option_that_does_not_apply_is_said_to_be_unused(clean, tmp_path):
    clean.to_parquet(tmp_path / "data.parquet")
    notes = read_table(tmp_path / "data.parquet", encoding="cp1251", sheet="a").attrs[READING_NOTES]
    assert [note.split()[0] for note in notes] == ["--encoding", "--sheet"]


@pytest.mark.parametrize("write", [csv, german])
def test_a_table_reads_alike_in_one_block_and_in_many(write, tmp_path, monkeypatch):
    """Each column changes its kind of cell after the first blocks."""
    late = np.arange(100) >= 70
    table = pd.DataFrame(
        {
            "decimals": np.where(late, 0.5, 1000),
            "gaps": np.where(late, 2, np.nan),
            "words": np.where(late, "NA", ""),
            "stray": [*range(99), "lost"],
        }
    )
    (tmp_path / "data.csv").write_text(write(table))
    whole = read_table(tmp_path / "data.csv")
    assert whole.iloc[-1].tolist() == [0.5, 2, "NA", "lost"]
    monkeypatch.setattr(layout, "_BLOCK_CELLS", 1)
    pd.testing.assert_frame_equal(read_table(tmp_path / "data.csv"), whole)
