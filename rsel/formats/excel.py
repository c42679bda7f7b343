"""Rows from an .xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from typing import Any

from rsel.common.text import listing, suggestion
from rsel.errors import DataError, RselError, missing_extra
from rsel.formats.content import MAX_BYTES, OLD_EXCEL, ZIP
from rsel.formats.format import File, Format, Rows

# Stands in a cell whose formula was never worked out, which is a fault only if the cell is used.
UNSAVED = "#formula!"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def unsaved_formula(place: str, column: str) -> DataError:
    return DataError(
        f"{place}: the cell under '{column}' is a formula with no stored value. Open the workbook "
        "in a spreadsheet program and save it."
    )


def _read(file: File) -> Rows | None:
    content, label = file.content, file.label
    if content.startswith(OLD_EXCEL):
        raise DataError(f"{label} is an old .xls workbook. Save it as .xlsx or CSV.")
    if not content.startswith(ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        archive.getinfo("xl/workbook.xml")
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise DataError(f"{label} unpacks to over {MAX_BYTES // 10**9} GB. Export it as CSV.")
        # openpyxl warns about styles and extensions, which have no bearing on the values.
        with warnings.catch_warnings(action="ignore"):
            sheet = _worksheet(_sheets(file, data_only=True), label, file.sheet)
            parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
            formulas = (
                _formulas(_sheets(file, data_only=False)[sheet.title]) if has_formulas else set()
            )
            return _rows(sheet, formulas, label)
    except RselError:
        raise
    except Exception:  # A damaged workbook can fail in any of openpyxl's parsers.
        raise DataError(
            f"{label} is a zip file, but not a sound .xlsx workbook. Unpack it, or export as CSV."
        ) from None


def _sheets(file: File, data_only: bool) -> dict[str, Any]:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(f"Reading {file.label}", "openpyxl", "excel") from None
    book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=data_only)
    sheets = {each.title: each for each in book.worksheets}
    for each in sheets.values():
        # Some programs record the wrong size, which would cut rows off.
        each.reset_dimensions()
    return sheets


def _worksheet(sheets: dict[str, Any], label: str, sheet: str | None) -> Any:
    if sheet is None:
        filled = [title for title, each in sheets.items() if any(map(any, each.values))]
        if len(filled) > 1:
            raise DataError(f"{label} has the sheets {listing(filled, 20)}. Pick one with --sheet.")
        return sheets[next(iter(filled or sheets))]
    if sheet not in sheets:
        raise DataError(
            f"{label} has no sheet '{sheet}'.{suggestion(sheet, sheets)} Give --sheet one of "
            f"{listing(list(sheets), 20)}."
        )
    return sheets[sheet]


def _formulas(worksheet: Any) -> set[tuple[int, int]]:
    return {(c.row, c.column) for row in worksheet.rows for c in row if c.data_type == "f"}


def _rows(worksheet: Any, formulas: set[tuple[int, int]], label: str) -> Rows:
    def text(cell: Any, spot: tuple[int, int]) -> str:
        if cell.value is not None:
            return str(cell.value).strip()
        # A formula that gave empty text has a stored value, though it reads as None too.
        return UNSAVED if spot in formulas and cell.data_type != "str" else ""

    rows = Rows(f"{label}, sheet {worksheet.title}", [], [], None)
    for line, row in enumerate(worksheet.rows, start=1):
        cells = [text(cell, (line, column)) for column, cell in enumerate(row, start=1)]
        if any(cells):
            rows.cells.append(cells)
            rows.lines.append(line)
    return rows


FORMAT = Format(read=_read)
