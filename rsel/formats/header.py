"""Finds the header among titles, preambles and comments."""

from __future__ import annotations

import re
import statistics

from rsel.common.fixes import Fix, ReadingStopped
from rsel.formats import vocabulary as words
from rsel.formats.format import Rows
from rsel.formats.numbers import is_counting, is_number, sizes_of

_SEARCHED = 200
_KEY_NAMES = (*words.SYSTEM, *words.REPLICATION, *words.VALUE)


def find_header(rows: Rows, has_header: bool | None) -> tuple[int, bool]:
    """The position of the table's first row, and whether that row is a header."""
    cells = [row[:300] for row in rows.cells[:_SEARCHED]]
    numeric = [[is_number(cell) for cell in row] for row in cells]
    body = [i for i, row in enumerate(cells) if any(numeric[i]) and not row[0].startswith("#")]
    if not body:
        return max(range(len(cells)), key=lambda i: (_filled(cells[i]), -i)), True
    # The later rows, since a preamble can have numbers too.
    later = body[len(body) // 2 :]
    width = statistics.mode(_filled(cells[i]) for i in later)
    number_columns = [
        column
        for column in range(max(len(cells[i]) for i in later))
        if sum(column < len(cells[i]) and numeric[i][column] for i in later) > len(later) / 2
    ]

    def rank(i: int) -> tuple[bool, int, int, int]:
        row = cells[i]
        is_usual = any(words.is_called(cell, _KEY_NAMES) for cell in row)
        return not row[0].startswith("#") or is_usual, is_usual, _texts(row), _filled(row)

    def is_heading(i: int) -> bool:
        row = cells[i]
        over_numbers = [row[column] for column in number_columns if column < len(row)]
        is_wide_enough = _filled(row) >= max(min(width, 2), width / 2)
        if row[0].startswith("#"):
            is_wide_enough = len(row) in (width, width + 1) and i + 1 == body[0]
        # A title, or a name and a date, leaves some of the columns of numbers without a name.
        named = sum(map(bool, over_numbers))
        if i < body[0] and row[0] and len(number_columns) > 1 and named <= len(number_columns) / 2:
            is_wide_enough = is_wide_enough and len(row) == width - 1 == _filled(row)
        is_above = i < body[0] and not any(numeric[i])
        labels = is_above or (_texts(over_numbers) > 0 and not words.is_summary(row[0]))
        if not (is_wide_enough and labels):
            return False
        # A later row is a header only if what lies above it is not already the table.
        rows_above = sum(j < i and _filled(cells[j]) == width >= _filled(row) for j in body)
        return not (rows_above > 0 and (any(numeric[i]) or not rank(i)[1]))

    headings = [i for i in range(body[-1]) if is_heading(i)]
    if headings and has_header is not False:
        best = max(headings, key=rank)
        # Of two rows that rank alike, a title sits just above the header.
        while best + 1 in headings and rank(best + 1) == rank(best) and not any(numeric[best + 1]):
            best += 1
        if has_header is None and _is_like_the_rest(cells[best], [cells[i] for i in later]):
            raise _names_or_values(rows, best)
        return best, True
    first = next(i for i in body if _filled(cells[i]) >= min(width, 2))
    if has_header is None:
        has_header = _numbers_are_names(rows, first, [cells[i] for i in body if i > first])
    return first, has_header


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _texts(row: list[str]) -> int:
    return sum(not is_number(cell) and cell.casefold() not in words.MISSING for cell in row)


def _numbers_are_names(rows: Rows, first: int, below: list[list[str]]) -> bool:
    """Whether a first row of numbers names the systems, going by how unlike the rest it is."""
    row = rows.cells[first][:300]
    if not row[0] and len(row) > 2 and all(other[0] for other in below):
        return not _is_like_the_rest(row, below)
    row = [cell for cell in row if cell]
    if below and not is_number(row[0]) and all(other[0] != row[0] for other in below):
        return _number_the_runs(row[0], row[1:], [other[1:] for other in below])
    if not below or len(set(row)) < len(row) or not all(map(is_number, row)):
        return False
    places = max(map(_decimal_places, row))
    others = [_decimal_places(cell) <= places for other in below for cell in other if cell]
    is_unlike = ((sum(others) + 1) / (len(others) + 1)) ** len(row) < 0.005
    is_ordered = row == sorted(row, key=lambda cell: (len(cell), cell))
    # Under a title, only a plain series such as 2, 3, 4 can be names.
    if first and not (is_unlike and places == 0 and is_ordered):
        return False
    if is_unlike and places == 0 and (is_ordered or not _lies_among(row, below)):
        return True
    # Large results have few decimals, but more digits than a name would.
    is_short = all(len(re.sub(r"\D", "", cell).strip("0")) < 8 for cell in row)
    if (is_unlike and is_short) or (len(row) > 2 and is_counting(row)):
        raise _names_or_values(rows, first)
    return False


def _number_the_runs(label: str, row: list[str], below: list[list[str]]) -> bool:
    """Whether the numbers after a label head their columns, as in `policy,1,2,3`."""
    row = [cell.removesuffix(".0") for cell in row]
    if len(set(row)) < max(3, len(row)) or not all(cell.isdecimal() for cell in row):
        return False
    is_named = words.is_called(label, (*_KEY_NAMES, *words.INDEX, "name"))
    has_fractions = all(any(map(_decimal_places, other)) for other in below)
    # A system may be called "treatment" too, but its results lie near the others'.
    is_rising = row == sorted(row, key=int) and (row[4:] or words.is_seed(label))
    is_unlike = has_fractions or is_rising or _lies_far(row[-1:], below)
    return is_counting(row) or bool(is_named and is_unlike)


def _lies_far(row: list[str], below: list[list[str]]) -> bool:
    """Whether each number is under half of the least below, or over twice the greatest."""
    own, sizes = sizes_of(row), sizes_of([x for other in below for x in other if is_number(x)])
    if own is None or sizes is None or not len(sizes):
        return False
    return bool(all((own < sizes.min() / 2) | (own > 2 * sizes.max())))


def _is_like_the_rest(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is values with a stray word, as where a run failed, and so no header."""
    spots = [i for i, cell in enumerate(row) if is_number(cell)]
    columns = [[other[i] for other in below if i < len(other)] for i in spots]
    if (
        not spots
        or 2 * len(spots) < _filled(row)
        or any(words.is_called(c, _KEY_NAMES) for c in row)
    ):
        return False
    places = max(_decimal_places(row[i]) for i in spots)
    # Such as 0.5, 1.5 and base.
    own, rest = [row[i] for i in spots], list(map(list, zip(*columns, strict=False)))
    if (places == 1 and not _lies_among(own, rest)) or (places == 2 and _lies_far(own, rest)):
        return False
    return (
        0 < places >= max((_decimal_places(cell) for each in columns for cell in each), default=0)
    )


def _lies_among(row: list[str], below: list[list[str]]) -> bool:
    """Whether each number is within the range of those under it."""
    columns = (sizes_of([c for c in each if c]) for each in zip(row, *below, strict=False))
    return all(
        each is not None and len(each) > 1 and each[1:].min() <= each[0] <= each[1:].max()
        for each in columns
    )


def _names_or_values(rows: Rows, at: int) -> ReadingStopped:
    return ReadingStopped(
        f"{rows.label}, line {rows.lines[at]}: this row of numbers could be the systems' "
        "names or their first replication.",
        [
            Fix("the first row holds names", {"header": True}),
            Fix("the first row holds values", {"header": False}),
        ],
    )


def _decimal_places(cell: str) -> int:
    decimals = re.search(r"[.,](\d*)", cell)
    return len(decimals[1].rstrip("0")) if decimals else 0
