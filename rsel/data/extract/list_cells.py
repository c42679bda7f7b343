"""A cell that holds a list of values, one for each replication."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from rsel.errors import DataError
from rsel.formats.numbers import is_number
from rsel.formats.table import Table
from rsel.formats.vocabulary import MISSING

# A comma may be a decimal mark, so it is the last resort.
_SEPARATORS = (r"\s*[;|]\s*", r"\s*,\s+", r"\s+", ",")
_BRACKETS = re.compile(r"[\[\]{}]|^\(|\)$")
# A name may look like a list, as 64,32 does, so a long cell is judged by its start.
_ITEMS_SEEN = 20


def holds_lists(table: Table, column: int) -> bool:
    def is_list(cell: str) -> bool:
        items = _items(cell[:2000])[:_ITEMS_SEEN]
        is_several = len(items) > 1 or (cell[0] == "[" and len(items) == 1)
        return is_several and not is_number(cell) and sum(map(is_number, items)) > len(items) / 2

    return not table.holds_numbers(column) and table.mostly(column, is_list)


def with_a_row_each(table: Table, columns: Iterable[int]) -> Table:
    """A row for each item of the lists in these columns, which go together item by item."""
    listed = [column for column in dict.fromkeys(columns) if holds_lists(table, column)]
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
    if inside.casefold() in MISSING:
        return []
    separator = next((each for each in _SEPARATORS if re.search(each, inside)), ",")
    return [item.strip("'\"") for item in re.split(separator, inside)]
