"""Takes ranges of cells from a sheet, as in `--sheet 'Results!B3:D12'`."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.format import Rows
from rsel.formats.header import find_header
from rsel.formats.numbers import is_number
from rsel.formats.table import Table

# Text cells by row and column, both counted from 0.
Grid = np.ndarray[Any, np.dtype[Any]]

_RANGE = r"\$?([A-Z]{1,3})\$?([1-9]\d{0,8}):\$?([A-Z]{1,3})\$?([1-9]\d{0,8})"
# No sheet's name may hold a colon, so none is taken for a range.
_PART = re.compile(rf"(?:([^:]+?)!)?{_RANGE}(?:, ?(?=.)|$)", re.IGNORECASE)
_MAX_CELLS = 50_000_000
# How far a name may stand before its values, and to one side of them.
_LINES_BEFORE, _SETTINGS_BEFORE, _LINES_ASIDE = 8, 40, 12


class Area(NamedTuple):
    """A range of cells, counted from 0. `bottom` and `right` lie just outside it."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def transposed(self) -> Area:
        return Area(self.left, self.right, self.top, self.bottom)

    @property
    def size(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def overlaps(self, other: Area) -> bool:
        return all(max(self[i], other[i]) < min(self[i + 1], other[i + 1]) for i in (0, 2))

    def __str__(self) -> str:
        return f"{_letters(self.left)}{self.top + 1}:{_letters(self.right - 1)}{self.bottom}"


def split_reference(sheet: str | None) -> dict[str | None, list[Area]]:
    """The ranges on each sheet; empty if there are none. A sheet's name holds until the next."""
    sheets: dict[str | None, list[Area]] = {}
    title, at = None, 0
    while sheet and (found := _PART.match(sheet, at)):
        named, left, top, right, bottom = found.groups()
        title, at = re.sub(r"^'(.+)'$", r"\1", named) if named else title, found.end()
        rows, columns = sorted((int(top), int(bottom))), sorted(map(_number, (left, right)))
        sheets.setdefault(title, []).append(Area(rows[0] - 1, rows[1], columns[0] - 1, columns[1]))
    return sheets if at == len(sheet or "") else {}


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column > 25 else "") + chr(65 + column % 26)


def cell_count(rows: Rows) -> int:
    return max(rows.lines, default=0) * max(map(len, rows.cells), default=0)


def grid_of(rows: Rows) -> Grid:
    if cell_count(rows) > _MAX_CELLS:
        raise DataError(f"{rows.label} is too large to take ranges from. Export the table alone.")
    grid = np.full((max(rows.lines, default=0), max(map(len, rows.cells), default=0)), "", object)
    for line, cells in zip(rows.lines, rows.cells, strict=True):
        grid[line - 1, : len(cells)] = cells
    return grid


def selected(rows: Rows, areas: Sequence[Area], is_by_rows: bool, has_header: bool | None) -> Rows:
    """One range with a header is a table. Otherwise each column, or row, of each is a system."""
    if rows.is_table:
        rows = replace(rows, lines=list(range(1, len(rows.cells) + 1)), is_table=False)
    # R writes no heading over the row names.
    widths, is_whole = set(map(len, rows.cells[1:])), is_by_rows and rows.cells and not areas
    if is_whole and rows.delimiter == " " and widths == {len(rows.cells[0]) + 1}:
        rows = replace(rows, cells=[["", *rows.cells[0]], *rows.cells[1:]])
    grid = grid_of(rows)
    if is_whole and has_header is None:
        _blank_corner(grid, rows)
    areas = areas or [Area(0, len(grid), 0, grid.shape[1])]
    for one, other in itertools.combinations(areas, 2):
        if one.overlaps(other):
            raise DataError(f"{rows.label}: {one} and {other} overlap. Give each cell once.")
    rows = replace(rows, line_word="column" if is_by_rows else "line")
    grid, samples = grid.T if is_by_rows else grid, []
    for given in areas:
        top, bottom, left, right = given.transposed if is_by_rows else given
        lines = [i for i in range(top, min(bottom, len(grid))) if any(grid[i, left:right])]
        if not lines:
            raise DataError(f"{rows.label}: {given} is empty. Give --sheet a range of results.")
        cells = [grid[i, left:right].tolist() for i in lines]
        part = replace(rows, cells=cells, lines=[i + 1 for i in lines])
        start, is_headed = find_header(part, has_header)
        if is_headed and len(areas) == 1:
            return part
        top = lines[start] + is_headed
        columns = (i for i in range(left, min(right, grid.shape[1])) if any(grid[top:bottom, i]))
        samples += [Area(top, min(bottom, len(grid)), i, i + 1) for i in columns]
    values = (grid[each.top : each.bottom, each.left] for each in samples)
    body = [list(row) for row in itertools.zip_longest(*values, fillvalue="")]
    tops = {each.top for each in samples}
    first, line_word = (min(tops), rows.line_word) if len(tops) == 1 else (0, "value")
    filled = [i for i, row in enumerate(body) if any(row)]
    cells = [sample_names(grid, samples, is_by_rows), *(body[i] for i in filled)]
    lines = [0, *(first + i + 1 for i in filled)]
    return replace(rows, cells=cells, lines=lines, is_table=True, line_word=line_word)


def _blank_corner(grid: Grid, rows: Rows) -> None:
    """Blanks the first cell of a header such as `policy,1,2,3`, which names no system."""
    with contextlib.suppress(DataError):
        start, is_headed = find_header(rows, None)
        if is_headed and all(map(str.isdigit, rows.cells[start][1:])):
            grid[rows.lines[start] - 1, 0] = ""


def side_by_side(sheets: Mapping[str, Table], label: str) -> Table:
    """Joins the columns that were taken from several sheets, and names each by its sheet."""
    names = [
        f"{title} {name}" if table.header[1:] else title
        for title, table in sheets.items()
        for name in table.header
    ]
    columns = (table.column(i) for table in sheets.values() for i in range(len(table.header)))
    rows = [list(row) for row in itertools.zip_longest(*columns, fillvalue="")]
    return Table(label, names, 0, rows, list(range(1, len(rows) + 1)), line_word="value")


def sample_names(grid: Grid, samples: Sequence[Area], is_by_rows: bool) -> list[str]:
    """Names for columns of values: the nearest labels above them that tell them apart.

    A label to one side may belong to something else, so the name then gives the cells too.
    """
    names, is_sure = [""] * len(samples), True
    for labels, is_in_line in _labels(grid, samples, is_by_rows):
        joined = [f"{label} {name}".strip() for label, name in zip(labels, names, strict=True)]
        if len(set(joined)) > len(set(names)) or (len(samples) == 1 and not names[0]):
            names, is_sure = joined, is_in_line
        if not is_sure or (len(set(names)) == len(names) and all(names)):
            break
    if is_sure and len(set(names)) == len(names) and all(names):
        return names
    places = (each.transposed if is_by_rows else each for each in samples)
    return [f"{name} ({at})" if name else str(at) for name, at in zip(names, places, strict=True)]


def _labels(
    grid: Grid, samples: Sequence[Area], is_by_rows: bool
) -> Iterator[tuple[list[str], bool]]:
    """Sets of a label for each sample, and whether they stand in line with the values."""

    # A title beyond an empty column belongs to another block.
    edges = [
        max((i for i in range(left) if not any(grid[max(0, top - 1) : bottom, i])), default=0)
        for top, bottom, left, _ in samples
    ]

    def cells(up: int, *sides: int) -> list[str]:
        """For each sample, the first cell that is filled, this far above it and to the side."""
        found = (
            (
                grid[top - up, left + i]
                for i in sides
                if top >= up and edge <= left + i < grid.shape[1]
            )
            for (top, _, left, _), edge in zip(samples, edges, strict=True)
        )
        return [" ".join(next(filter(None, each), "").split()) for each in found]

    def is_text(label: str) -> bool:
        return bool(label) and not is_number(label) and not words.is_summary(label)

    def is_label(label: str) -> bool:
        return is_text(label) or (is_number(label) and len(re.sub(r"\D", "", label).strip("0")) < 4)

    near, leftwards = range(1, _LINES_BEFORE), range(0, -_LINES_ASIDE, -1)
    # Settings may fill many columns before a row of values, but rows above are other values.
    settings = range(_SETTINGS_BEFORE, 0, -1) if is_by_rows else (1, 2)
    # Side by side, the cells beside a heading are other headings, and no block's title.
    is_level = len({each.top for each in samples}) == 1
    is_stacked = len({each.left for each in samples}) == 1 < len(samples)
    spots = [
        *((is_text, True, up, [0]) for up in near),
        *[(is_text, False, 0, leftwards[::-1])] * is_stacked,
        *((is_label, True, up, [0]) for up in settings),
        *((is_text, False, up, leftwards) for up in near[1:]),
        *((is_text, False, up, [side]) for up in near[is_level:] for side in (-1, 1, -2, 2)),
        *((is_label, False, up, [side]) for up in (2, 3) for side in (-1, 1, -2, 2)),
    ]
    for test, is_in_line, up, sides in spots:
        if all(map(test, labels := cells(up, *sides))):
            yield labels, is_in_line
