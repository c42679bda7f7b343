"""Rows from an .xlsx workbook."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from typing import Any

from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.text import listing, suggestion
from rsel.errors import DataError, RselError, missing_extra
from rsel.formats import vocabulary as words
from rsel.formats.content import MAX_BYTES, OLD_EXCEL, ZIP
from rsel.formats.format import UNSAVED, File, Format, Rows

# No sheet can have this name.
EVERY_SHEET = "*"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')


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
            merged = _merged_down(archive.read(sheet._worksheet_path))
            return _rows(sheet, formulas, merged, label)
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
        filled = _filled(sheets)
        if len(filled) > 1:
            fixes = [Fix("", {"sheet": title}) for title in filled]
            if len({_column_names(sheets[title]) for title in filled}) == 1:
                stem = re.sub(r"\d", "", filled[0])
                role = "replication" if words.is_called(stem, words.REPLICATION) else "system"
                every = {"sheet": EVERY_SHEET, "file_is": role}
                fixes.insert(0, Fix(f"each sheet is a {role}", every))
            raise ReadingStopped(
                f"{label} has the sheets {listing(filled, 12)}. Pick one with --sheet.", fixes
            )
        return sheets[next(iter(filled or sheets))]
    if sheet not in sheets:
        raise DataError(
            f"{label} has no sheet '{sheet}'.{suggestion(sheet, sheets)} Give --sheet one of "
            f"{listing(list(sheets), 20)}."
        )
    return sheets[sheet]


def _column_names(worksheet: Any) -> tuple[str, ...]:
    """The last row of text above the first number."""
    above = itertools.takewhile(
        lambda row: not any(isinstance(cell, int | float) for cell in row), worksheet.values
    )
    rows = [(), *(tuple(str(cell) for cell in row if cell) for row in above if any(row))]
    return rows[-1]


def sheet_names(file: File) -> list[str]:
    """The names of the sheets that are not empty; none if the file is not a sound workbook."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _filled(_sheets(file, data_only=True))
    except Exception:  # Reading it will say what is wrong.
        return []


def _filled(sheets: dict[str, Any]) -> list[str]:
    return [title for title, each in sheets.items() if any(map(any, each.values))]


def _formulas(worksheet: Any) -> set[tuple[int, int]]:
    return {(c.row, c.column) for row in worksheet.rows for c in row if c.data_type == "f"}


def _merged_down(xml: bytes) -> dict[tuple[int, int], int]:
    """The last line of each cell that is merged down one column, by its line and column.

    openpyxl does not give these in its read-only mode.
    """
    from openpyxl.utils import column_index_from_string

    return {
        (int(top), column_index_from_string(letters.decode())): int(bottom)
        for letters, top, bottom in _MERGED_DOWN.findall(xml)
    }


def _rows(
    worksheet: Any, formulas: set[tuple[int, int]], merged: dict[tuple[int, int], int], label: str
) -> Rows:
    def text(cell: Any, spot: tuple[int, int]) -> str:
        if cell.value is not None:
            return str(cell.value).strip()
        # A formula that gave empty text has a stored value, though it reads as None too.
        return UNSAVED if spot in formulas and cell.data_type != "str" else ""

    rows = Rows(f"{label}, sheet {worksheet.title}", [], [], None, is_sheet=True)
    # For each column, the last line and the text of its latest merged cell.
    spanning: dict[int, tuple[int, str]] = {}
    for line, row in enumerate(worksheet.rows, start=1):
        cells = [text(cell, (line, column)) for column, cell in enumerate(row, start=1)]
        if any(cells):
            for column, (last, cell) in spanning.items():
                if line <= last and column <= len(cells):
                    cells[column - 1] = cell
            for column, cell in enumerate(cells if merged else (), start=1):
                if (line, column) in merged:
                    spanning[column] = merged[line, column], cell
            rows.cells.append(cells)
            rows.lines.append(line)
    return rows


FORMAT = Format(read=_read)
