"""Writes the SAS and SPSS files of this folder, through the ReadStat library within pyreadstat.

pyreadstat's own functions cannot write these formats, or not with missing values of these kinds.
"""

from ctypes import CDLL, CFUNCTYPE, c_char, c_double, c_long, c_size_t, c_void_p, string_at
from gzip import compress
from pathlib import Path

from pyreadstat import _readstat_writer

LIBRARY = CDLL(_readstat_writer.__file__)
DOUBLE = 5
ROWS = [(0, 40, 0.7), (1, "A", 0.1), (9, 997, 2.3), (1, 50, 1.1)]


def call(name, *arguments):
    function = getattr(LIBRARY, f"readstat_{name}")
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def write(kind, name):
    parts = []
    keep = CFUNCTYPE(c_long, c_void_p, c_size_t, c_void_p)(
        lambda data, size, _: parts.append(string_at(data, size)) or size
    )
    writer = call("writer_init")
    call("set_data_writer", writer, keep)
    if kind != "sas7bdat":
        labels = call("add_label_set", writer, DOUBLE, b"ANSWER")
        for code, label in ((0, b"Yes"), (1, b"No"), (9, b"Refused")):
            call("label_double_value", labels, c_double(code), label)
    if kind == "sas7bcat":
        call("begin_writing_sas7bcat", writer, None)
    else:
        names = (b"EVENT", b"AGE", b"DOSE")
        columns = [call("add_variable", writer, column, DOUBLE, c_size_t(8)) for column in names]
        if kind == "por":
            call("variable_set_label_set", columns[0], labels)
            call("variable_add_missing_double_value", columns[0], c_double(9))
            call("variable_add_missing_double_range", columns[1], c_double(990), c_double(999))
        else:
            call("variable_set_format", columns[0], b"ANSWER")
        call(f"begin_writing_{kind}", writer, None, c_long(len(ROWS)))
        for row in ROWS:
            call("begin_row", writer)
            for column, value in zip(columns, row, strict=True):
                if value != "A":
                    call("insert_double_value", writer, column, c_double(value))
                elif kind == "por":
                    call("insert_missing_value", writer, column)
                else:
                    call("insert_tagged_missing_value", writer, column, c_char(b"A"))
            call("end_row", writer)
    call("end_writing", writer)
    content = b"".join(parts)
    Path(__file__).with_name(name).write_bytes(compress(content) if ".gz" in name else content)


if __name__ == "__main__":
    write("por", "declared.por")
    write("sas7bdat", "tagged.sas7bdat.gz")
    write("sas7bcat", "formats.sas7bcat.gz")
