import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from mtpbench.dgp import InputError
from mtpbench.sims import read_table
from mtpbench.sims.reading import file_limits

ROWS = b"1,2\n" * 2**18
SMALL = pd.DataFrame({"a": np.zeros(3000), "b": "x" * 200})


@pytest.mark.parametrize("words", [["summarize"], ["analyze", "--treatment=a", "--outcome=b"]])
def test_200_000_columns_are_refused_before_anything_is_written(words, command):
    Path("wide.csv").write_text("a,b," * 99_999 + "a,b\n" + "1," * 199_999 + "1\n")
    policy = ["--shift=1"] * ("analyze" in words)
    said = command(*words, *policy, "wide.csv", "--out", "out", status=2)
    assert "200,000 columns, over the limit of 50,000" in said
    assert not Path("out").exists()


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(packing, tmp_path):
    """Streams may be joined, so the file is made without ever holding that much."""
    block = packing.compress(bytes(2**20))
    (tmp_path / "data.csv").write_bytes(block * 100)
    with pytest.raises(InputError, match="unpacks to over 50 MB and over 300 times its size"):
        read_table(tmp_path / "data.csv")


def zipped(path, *names):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, ROWS)


def shared_text(path):
    cells = '<c r="A1" t="s"><v>0</v></c>' * 1000
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", cells)
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 1000}</t></si></sst>")


LARGE_WITHIN = {
    "data.zip": lambda path: zipped(path, "data.csv"),
    "data.xlsx": lambda path: zipped(path, "[Content_Types].xml", "sheet.xml"),
    "texts.xlsx": shared_text,
    "data.rds": lambda path: path.write_bytes(gzip.compress(b"X\n\0\0\0\3" + ROWS)),
    "twice.gz": lambda path: path.write_bytes(gzip.compress(gzip.compress(ROWS))),
    "texts.parquet": SMALL.to_parquet,
    "lists.parquet": pd.DataFrame({"a": [np.zeros(10**5)]}).to_parquet,
    "data.zsav": lambda path: pyreadstat.write_sav(SMALL, path, compress=True),
}


@pytest.mark.parametrize("name", LARGE_WITHIN)
def test_every_packed_format_has_the_limit_on_bytes(name, tmp_path, monkeypatch):
    monkeypatch.setattr(file_limits, "MOST_UNPACKED_BYTES", 500_000)
    LARGE_WITHIN[name](tmp_path / name)
    with pytest.raises(InputError, match="it unpacks to over the limit"):
        read_table(tmp_path / name)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "dta", "sav", "xpt"])
@pytest.mark.parametrize(("limit", "most"), [("ROWS", 20), ("COLUMNS", 4), ("CELLS", 100)])
def test_every_format_has_the_limits_on_shape(suffix, limit, most, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(file_limits, f"MOST_{limit}", most)
    path, clean = tmp_path / f"data.{suffix}", clean.assign(city=1)
    if suffix in ("sav", "xpt"):
        (pyreadstat.write_sav if suffix == "sav" else pyreadstat.write_xport)(clean, path)
    else:
        getattr(clean, {"xlsx": "to_excel", "dta": "to_stata"}.get(suffix, f"to_{suffix}"))(path)
    with pytest.raises(InputError, match=f"{limit.lower()}, over the limit of {most}"):
        read_table(path)


def test_repeats_in_an_open_document_count(tmp_path):
    row = '<table:table-row table:number-rows-repeated="20000">'
    cell = '<table:table-cell table:number-columns-repeated="9000" office:value-type="float"/>'
    with zipfile.ZipFile(tmp_path / "data.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table >{row}{cell}")
    with pytest.raises(InputError, match="180,000,000 cells"):
        read_table(tmp_path / "data.ods")


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "a", 1
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match="a sheet reaches to XFD1048576"):
        read_table(tmp_path / "data.xlsx")
