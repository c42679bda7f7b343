"""A header and the rows under it, all of one width."""

from __future__ import annotations

import bisect
import difflib
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rsel.common.arrays import Floats
from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.text import listing, suggestion
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.format import Rows
from rsel.formats.header import find_header
from rsel.formats.numbers import is_number, number_and_unit, proven_mark, rough_numbers
from rsel.formats.titled_blocks import stack_blocks

_WHOLE_PART, _FRACTION = re.compile(r"[-+−]?\d+"), re.compile(r"\d+([eE][-+]?\d+)?")
# Inference looks at no more rows than this, where it needs their values.
_ROWS_INSPECTED = 5000


@dataclass(frozen=True)
class Table:
    label: str
    header: list[str]
    header_line: int | None
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None
    # The lines at which the header comes again, as after `cat *.csv`.
    joins: list[int] = field(default_factory=list)
    line_word: str = "line"
    # Where the format says which columns were set: those that vary in the experiment, and the rest.
    settings: tuple[str, ...] | None = None
    fixed_settings: tuple[str, ...] = ()
    # Whether it is all the data, and how many of its last columns stand for its file.
    is_alone: bool = True
    file_columns: int = 0

    @property
    def has_header(self) -> bool:
        return self.header_line is not None

    @property
    def heading(self) -> str:
        return f"{self.label}, line {self.header_line}" if self.header_line else self.label

    def place(self, row: int) -> str:
        return f"{self.label}, {self.line_word} {self.lines[row]}"

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def keys(self, columns: Sequence[int]) -> list[tuple[str, ...]]:
        return list(zip(*map(self.column, columns), strict=True)) or [()] * len(self.rows)

    def names(self, columns: Sequence[int]) -> list[str]:
        return [self.header[column] for column in columns]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether at least half of the cells that are not missing pass, going by a sample."""
        cells = self._sample(column)
        return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def holds_numbers(self, column: int) -> bool:
        cells = self._sample(column)
        if 2 * sum(map(is_number, cells)) >= len(cells):
            return True
        # 12.1 s is a value, but 5min, 5min, 10min, 10min are names, as a first column may be.
        is_measured = any(re.search(r"\d[.,]\d|\[", cell) for cell in cells) or len(cells) > 5
        is_distinct = 2 * len(set(cells)) > len(cells) or all(cell[-1] == "]" for cell in cells)
        units = {found[1] for found in map(number_and_unit, cells) if found}
        if not (is_measured and is_distinct and self.mostly(column, number_and_unit)):
            return False
        if column == 0 and len(self.header) > 1:
            return self.mostly(1, number_and_unit)
        return len(units) == 1 or all(map(words.is_unit, units))

    def _sample(self, column: int) -> list[str]:
        sample = (row[column] for row in self.rows[:: max(1, len(self.rows) // 50)])
        return [cell for cell in sample if cell.casefold() not in words.MISSING]

    def numbers(self, column: int) -> Floats:
        """The start of a column, parsed roughly, to judge it by. A cell of text is NaN."""
        return rough_numbers([row[column] for row in self.rows[:_ROWS_INSPECTED]])

    def decimal_mark(self) -> str | None:
        """The mark that the columns of numbers prove, unless they disagree."""
        columns = filter(self.holds_numbers, range(len(self.header))[:200])
        cells = {row[i] for i in columns for row in self.rows[:_ROWS_INSPECTED]}
        marks = set(map(proven_mark, cells)) - {None}
        return marks.pop() if len(marks) == 1 else None

    def counts_rows(self, column: int, within: Sequence[int] = ()) -> bool:
        """Whether the column runs 1, 2, 3 and so on, or from 0, in each group and in any order."""
        groups: dict[tuple[str, ...], list[float]] = {}
        for row, number in zip(self.rows, self.numbers(column).tolist(), strict=False):
            groups.setdefault(tuple(row[i] for i in within), []).append(number)
        found = [np.sort([n for n in each if n == n]) for each in groups.values()]
        return max(map(len, found), default=0) > 3 and all(
            len(each) and each[0] in (0, 1) and np.all(np.diff(each) == 1) for each in found
        )

    def varies(self, column: int, within: Sequence[int] = ()) -> bool:
        seen: dict[tuple[str, ...], str] = {}
        return any(
            seen.setdefault(tuple(row[i] for i in within), row[column]) != row[column]
            for row in self.rows
        )

    def is_text(self, column: int) -> bool:
        cells = {cell for cell in set(self.column(column)) if cell.casefold() not in words.MISSING}
        return bool(cells) and not any(is_number(cell) or number_and_unit(cell) for cell in cells)

    def is_empty(self, column: int) -> bool:
        return not any(row[column] for row in self.rows)

    def matching(self, name: str) -> list[int]:
        """The columns of this name. Case counts only where it tells columns apart.

        The end of a dotted name will do: `delay:mean` for `Net.sink.delay:mean`.
        """
        exact = [i for i, each in enumerate(self.header) if each == name]
        name, *header = (unicodedata.normalize("NFC", n).lower() for n in (name, *self.header))
        return (
            exact
            or [i for i, each in enumerate(header) if each == name]
            or [i for i, each in enumerate(header) if each.endswith(f".{name}")]
        )

    def short_name(self, column: int) -> str:
        """Its name without OMNeT++'s network, which may differ between configurations."""
        rest = self.header[column].partition(".")[2]
        is_enough = self.settings is not None and ":" in rest and self.matching(rest) == [column]
        return rest if is_enough else self.header[column]

    def find(self, name: str, flag: str) -> int:
        found = self.matching(name)
        if len({each.lower() for each in self.names(found)}) > 1:
            raise ReadingStopped(
                f"{self.heading}: several columns end in '{name}'. Give {flag} one of "
                f"{listing(self.names(found), 12)}.",
                [Fix("", {"value": each}) for each in self.names(found) if flag == "--value"],
            )
        if len(found) > 1:
            raise DataError(f"{self.heading}: two columns are called '{name}'. Rename one.")
        if not found:
            named = [each for each in self.header if each]
            close = difflib.get_close_matches(name, named[:1000], n=1)
            raise ReadingStopped(
                f"{self.heading}: no column is called '{name}'.{suggestion(name, named[:1000])} "
                f"Give {flag} one of {listing(named, 12)}.",
                [
                    Fix("", {flag[2:]: each})
                    for each in close
                    if flag in ("--value", "--replication")
                ],
            )
        return found[0]

    def keeping(self, rows: Sequence[int]) -> Table:
        kept, lines = [self.rows[i] for i in rows], [self.lines[i] for i in rows]
        return replace(self, rows=kept, lines=lines)

    def adding(self, name: str, cell: str) -> Table:
        """A copy with one more column, which stands for its file."""
        header, rows = [*self.header, name], [[*row, cell] for row in self.rows]
        return replace(self, header=header, rows=rows, file_columns=self.file_columns + 1)

    def transposed(self, names: int, columns: Sequence[int]) -> Table:
        """A row for each of these columns, under the cells of the column `names`."""
        rows = [self.column(column) for column in columns]
        lines = [column + 1 for column in columns]
        header = self.column(names)
        return replace(
            self, header=header, header_line=0, rows=rows, lines=lines, joins=[], line_word="column"
        )

    def parts(self) -> Iterator[Table]:
        """One table for each of the files that were joined to make this one."""
        cuts = [0, *(bisect.bisect(self.lines, line) for line in self.joins), len(self.rows)]
        for start, stop in itertools.pairwise(cuts):
            if stop > start:
                yield replace(self, rows=self.rows[start:stop], lines=self.lines[start:stop])


def make_table(rows: Rows, has_header: bool | None) -> Table:
    if not rows.cells:
        raise DataError(f"{rows.label} is empty. It needs a header and a row for each replication.")
    table = Table(rows.label, [], 0, [], [], rows.delimiter, [], rows.line_word, rows.settings)
    if rows.is_table:
        return replace(table, header=rows.cells[0], rows=rows.cells[1:], lines=rows.lines[1:])
    start, first = 0, rows.cells[0]
    # pandas numbers the columns of a transposed frame, whose next row may look like a header.
    if has_header is None and first[2:] and first == ["", *map(str, range(len(first) - 1))]:
        has_header = True
    else:
        rows = rows if has_header is False else stack_blocks(rows)
        start, has_header = find_header(rows, has_header)
    header = rows.cells[start] if has_header else []
    table = replace(table, header_line=rows.lines[start] if header else None)
    labels = set() if all(map(is_number, header)) else set(header)
    body = slice(start + has_header, None)
    for cells, line in zip(rows.cells[body], rows.lines[body], strict=True):
        if labels and cells == header:
            table.joins.append(line)
            if start and table.rows[-start:][:1] == rows.cells[:1]:
                del table.rows[-start:], table.lines[-start:]
        elif cells[0] in labels and set(cells) == labels:
            raise DataError(
                f"{rows.label}, line {line}: the header comes again in another order. "
                "Give the files separately instead of joining them."
            )
        elif not (cells[0].startswith("#") and is_comment(cells, len(header))):
            table.rows.append(cells)
            table.lines.append(line)
    if not header:
        width = max(map(used_width, table.rows), default=0)
        return _padded(replace(table, header=[str(number + 1) for number in range(width)]))
    # NumPy writes its header as a comment.
    names = [header[0].removeprefix("#").strip(), *header[1:]]
    if rows.delimiter == " " and header[0] == "#":
        del names[0]
    return _filled_down(_padded(_mend_short_header(replace(table, header=names))))


def _filled_down(table: Table) -> Table:
    """Copies a name that stands once at the top of its rows into each of them."""
    for column in range(len(table.header))[:3]:
        start = [row[column] for row in table.rows[:_ROWS_INSPECTED]]
        if not (start and start[0]) or sum(map(bool, start)) > len(start) / 2:
            break
        name, labels = table.header[column], list(filter(None, start))
        is_numbered = any(table.counts_rows(i) for i in range(column + 1, len(table.header))[:1])
        is_label = table.is_text(column) or words.is_called(name, words.SYSTEM)
        restarts = not is_numbered and bool(
            words.columns_called(table.header[column + 1 :], words.REPLICATION)
        )
        # A short column of values has its blanks at the end.
        if not (is_label or restarts) or all(start[: len(labels)]):
            break
        last = ""
        for row in table.rows:
            row[column] = row[column] or last
            last = last if words.labels_a_summary(row[column]) else row[column]
    return table


def is_comment(cells: list[str], width: int) -> bool:
    """Whether a row is a comment: '# note' is, but '#2,1,3.5' is a system called #2."""
    return cells[0][1:2] in ("", " ", "#") or used_width(cells) < min(width, 2)


def used_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _mend_short_header(table: Table) -> Table:
    """Fits rows that are longer than the header, through R's row names or decimal commas."""
    width = used_width(table.header)
    long = [row for row in table.rows if len(row) > len(table.header) and used_width(row) > width]
    if not long:
        return table
    header = table.header[:width]
    keys = words.columns_called(header, (*words.SYSTEM, *words.REPLICATION))
    has_row_names = len({row[0] for row in long if len(row) == width + 1}) == len(table.rows)
    split = [column for column in range(width) if column not in keys]
    if table.delimiter == "," and (0 in keys or not has_row_names):
        joined = [_rejoined(row, width, split) for row in table.rows]
        counts_rows = has_row_names and all(row[0].isdigit() for row in long)
        if all(joined) and not (counts_rows and words.is_called(header[0], words.SYSTEM)):
            return replace(table, header=header, rows=joined)
    return replace(table, header=["", *header]) if has_row_names else table


def _rejoined(row: list[str], width: int, split: list[int]) -> list[str]:
    """The row with each number whole again; empty unless that can be done in only one way."""
    row = row[: used_width(row)]
    if len(row) <= width and len(split) == 1:
        return row
    if len(row) != width + len(split):
        return []
    for column in split:
        if not (_WHOLE_PART.fullmatch(row[column]) and _FRACTION.fullmatch(row[column + 1])):
            return []
        row[column : column + 2] = [f"{row[column]},{row[column + 1]}"]
    return row


def _padded(table: Table) -> Table:
    # In a workbook, a cell beyond the header is a note, and no sign of a wrong separator.
    if table.delimiter is None:
        extra = max(map(used_width, table.rows), default=0) - len(table.header)
        table = replace(table, header=table.header + [""] * extra)
    width = len(table.header)
    for index, row in enumerate(table.rows):
        if len(row) > width and any(row[width:]):
            raise DataError(
                f"{table.place(index)}: {used_width(row)} cells under a header of {width}. Put "
                "quotes around names and numbers that hold the separator, or name the right "
                "separator with --delimiter."
            )
        if len(row) != width:
            row[:] = row[:width] + [""] * (width - len(row))
    return table
