"""The formats that are read. A new one is a file beside this, and a line in the list."""

from __future__ import annotations

from rsel.common import notices
from rsel.common.text import listing
from rsel.formats import (
    arena,
    delimited,
    excel,
    json_records,
    labelled_values,
    netlogo,
    omnetpp,
    parquet,
)
from rsel.formats.format import File, Rows
from rsel.formats.titled_blocks import without_side_notes

# Tried in order: the binary ones before any asks for text, and last the one that takes anything.
FORMATS = (
    excel.FORMAT,
    parquet.FORMAT,
    json_records.FORMAT,
    omnetpp.FORMAT,
    arena.FORMAT,
    netlogo.FORMAT,
    labelled_values.FORMAT,
    delimited.FORMAT,
)


def read_rows(file: File) -> Rows:
    return tidied(read_cells(file), file)


def read_cells(file: File) -> Rows:
    """The cells where they stand in the file."""
    return next(filter(None, (each.read(file) for each in FORMATS)))


def tidied(rows: Rows, file: File) -> Rows:
    """The rows with no notes at the side of a sheet, and a tool's own layout made plain."""
    rows, notes = without_side_notes(rows) if rows.is_sheet else (rows, [])
    if notes:
        what = f"{rows.label}: left out the notes beside the table ({listing(notes, 3)})"
        file.warnings.append(notices.TEXT_COLUMNS(what=what, fix=""))
    return reshaped(rows)


def reshaped(rows: Rows) -> Rows:
    return next(filter(None, (each.reshape(rows) for each in FORMATS)), rows)
