"""Parquet files, whose few bytes can stand for very many values."""

import io
from typing import Any

import pandas as pd

from .file_limits import require_shape, require_unpacked_size
from .labelled import reading_as


def read_parquet(data: bytes) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    with reading_as("Parquet", "Save it again."):
        _require_modest(ParquetFile(io.BytesIO(data)))
        frame = pd.read_parquet(io.BytesIO(data))
    stored_index = [name for name in frame.index.names if name and name not in frame.columns]
    return frame.reset_index(stored_index) if stored_index else frame


def _require_modest(file: Any) -> None:
    metadata = file.metadata
    require_shape(metadata.num_rows, metadata.num_columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(k) for group in groups for k in range(group.num_columns)]
    require_unpacked_size(sum(max(c.total_uncompressed_size, 8 * c.num_values) for c in chunks))
    # A text is stored once however many rows have it, so its full size shows only in reading.
    texts = list({c.path_in_schema for c in chunks if c.physical_type.endswith("BYTE_ARRAY")})
    size = 0
    for batch in file.iter_batches(batch_size=256, columns=texts) if texts else ():
        size += batch.nbytes
        require_unpacked_size(size)
