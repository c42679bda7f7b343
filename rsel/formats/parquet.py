"""Rows from a Parquet file."""

from __future__ import annotations

import io

from rsel.common.input_limits import MAX_ROWS
from rsel.errors import DataError, missing_extra
from rsel.formats.content import MAX_BYTES, PARQUET, over_the_limit
from rsel.formats.format import File, Format, Rows, cell_text


def _read(file: File) -> Rows | None:
    # A text file may begin with the same four letters.
    if not (file.content.startswith(PARQUET) and b"\0" in file.content[:4096]):
        return None
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise missing_extra(f"Reading {file.label}", "pyarrow", "parquet") from None
    try:
        source = pyarrow.parquet.ParquetFile(io.BytesIO(file.content))
        groups = map(source.metadata.row_group, range(source.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        if source.metadata.num_rows > MAX_ROWS or size > MAX_BYTES:
            raise over_the_limit(file.label)
        table = source.read(use_threads=False).flatten()
        columns = [list(map(cell_text, column.to_pylist())) for column in table.columns]
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise DataError(
            f"{file.label}: this Parquet file is damaged or cut short. Copy or export it again."
        ) from None
    # pandas stores an unnamed index under a name of its own.
    header = ["" if name == "__index_level_0__" else name.strip() for name in table.column_names]
    cells = [header, *map(list, zip(*columns, strict=True))]
    return Rows(file.label, cells, list(range(len(cells))), is_table=True, line_word="row")


FORMAT = Format(read=_read)
