import pandas as pd

from mtpbench.sims.tables.csv_files import read_csv, write_csv


def test_text_in_a_csv_cannot_run_and_reads_back_unchanged(tmp_path):
    frame = pd.DataFrame({"method": ["=1+1", "'=1", "-x", " @a", "plain"], "+value": -1.5})
    lines = write_csv(frame, tmp_path / "table.csv").read_text().splitlines()
    assert lines[:4] == ["method,'+value", "'=1+1,-1.5", "''=1,-1.5", "'-x,-1.5"]
    assert read_csv(tmp_path / "table.csv").to_dict() == frame.to_dict()
