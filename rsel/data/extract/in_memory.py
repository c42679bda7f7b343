"""Data that are already in memory: a mapping of names to values, or a data frame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rsel.common.arrays import Floats, owners, starts_of
from rsel.data.extract.observations import Observations
from rsel.data.infer.layout import one_response_only
from rsel.errors import DataError
from rsel.formats.format import Rows, cell_text
from rsel.spec.keys import Spec


def mapping_observations(data: Mapping[Any, Any], spec: Spec, keeps_blanks: bool) -> Observations:
    if spec.constraints and not keeps_blanks:
        raise one_response_only("The mapping of names to values")
    names = [str(name) for name in data]
    if len(set(names)) < len(names):
        raise DataError("Two keys of the data are the same name once written as text. Rename one.")
    columns = [_values(str(name), values) for name, values in data.items()]
    counts = np.array([len(column) for column in columns], dtype=np.int64)
    codes, starts = owners(counts), starts_of(counts)

    def place(row: int) -> str:
        return f"data[{names[codes[row]]!r}][{row - starts[codes[row]]}]"

    observations = Observations(names, codes, np.concatenate([np.zeros(0), *columns]), place)
    observations.keeps_blanks = keeps_blanks
    observations.check_values(observations.values.__getitem__, spec)
    return observations


def frame_rows(frame: Any) -> Rows:
    """The rows of a pandas or Polars frame, or of anything whose `columns` have `to_list`."""
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index()
    header = [str(name).strip() for name in frame.columns]
    if len(set(header)) < len(header):
        raise DataError("The data frame has two columns of one name. Rename one.")
    columns = [list(map(cell_text, frame[name].to_list())) for name in frame.columns]
    cells = [header, *map(list, zip(*columns, strict=True))]
    return Rows(
        "the data frame", cells, [0, *range(len(cells) - 1)], is_table=True, line_word="row"
    )


def _values(name: str, given: Any) -> Floats:
    try:
        is_plain = isinstance(given, (np.ndarray, str, bytes, Mapping))
        values = np.array(given if is_plain else list(given), dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"data[{name!r}] must be a sequence of numbers ({error}).") from None
    if values.ndim != 1:
        raise DataError(f"data[{name!r}] must be a flat sequence, with one number a replication.")
    return values
