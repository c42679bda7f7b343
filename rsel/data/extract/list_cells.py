"""Expands a cell that holds a list of values, one for each replication."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number, rough_numbers
from rsel.formats.table import Table

# A comma may be a decimal mark, so it is the last resort.
_SEPARATORS = (r"\s*[;|]\s*", r"\s*,\s+", r"\s+", ",")
# NumPy prints each item of a list as np.float64(1.5).
_BRACKETS = re.compile(r"[\[\]{}]|^\(|\)$|np\.\w+\(|(?<=\d)\)(?=[,\]])")
# As in {20.0[min], 5.0[min]}.
_UNIT = re.compile(r"(?<=\d)\[[^\W\d]+\]")
# A name may look like a list, as 64,32 does, so a long cell is judged by its start.
_ITEMS_SEEN = 20
_LONG_LIST = 10


def holds_lists(table: Table, column: int) -> bool:
    def is_list(cell: str) -> bool:
        items = _items(_UNIT.sub("", cell[:2000]))[:_ITEMS_SEEN]
        is_several = len(items) > 1 or (cell[0] == "[" and len(items) == 1)
        return is_several and not is_number(cell) and sum(map(is_number, items)) > len(items) / 2

    return not table.holds_numbers(column) and table.mostly(column, is_list)


def holds_samples(table: Table, column: int) -> bool:
    """Whether the lists are replications, and not an interval or other figures about them."""
    if not holds_lists(table, column):
        return False
    if words.describes_a_sample(table.header[column]):
        return False
    items = rough_numbers(_items(table.rows[0][column]))
    means = [
        i for i, name in enumerate(table.header) if words.ends_in(name, ("mean", "avg", "average"))
    ]
    if not means or not 0 < len(items) < _LONG_LIST:
        return True
    # A short list beside a mean must be what the mean was taken of.
    stated = rough_numbers([table.rows[0][i] for i in means])
    return bool(np.isclose(stated, items.mean(), rtol=0.01).any())


def is_short_list(table: Table, column: int) -> bool:
    """Whether the first list could as well be a position or a size, such as (19, 4, 1)."""
    return len(_items(table.rows[0][column])) < _LONG_LIST / 2


def with_a_row_each(table: Table, columns: Iterable[int]) -> Table:
    """A row for each item of the lists in these columns, which go together item by item."""
    listed = [column for column in dict.fromkeys(columns) if holds_samples(table, column)]
    if not listed:
        return table
    rows, lines = [], []
    for index, row in enumerate(table.rows):
        lists = [_items(row[column]) or [""] for column in listed]
        if len(set(map(len, lists))) > 1:
            raise DataError(
                f"{table.place(index)}: the lists in {' and '.join(table.names(listed))} differ in "
                "length. Give each response for every replication."
            )
        for items in zip(*lists, strict=True):
            rows.append(own := row.copy())
            lines.append(table.lines[index])
            for column, item in zip(listed, items, strict=True):
                own[column] = item
    return replace(table, rows=rows, lines=lines)


def _items(cell: str) -> list[str]:
    inside = _BRACKETS.sub("", cell).strip().removesuffix(",").removesuffix(";")
    if inside.casefold() in words.MISSING:
        return []
    separator = next((each for each in _SEPARATORS if re.search(each, inside)), ",")
    return [item.strip("'\"") for item in re.split(separator, inside)]
