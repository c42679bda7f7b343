"""Splits names that hold both a system and a replication, such as fifo_run3 or fifo_3."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsel.common.fixes import Fix
from rsel.common.text import quoted
from rsel.data.checks.patterns import is_series
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.table import Table

_AFTER_A_WORD = re.compile(
    rf"(?:^|[\W_]+)(?:{'|'.join(words.REPLICATION)})[-_ =#.]*(\d{{1,18}})(?!\d)", re.IGNORECASE
)
_LAST = re.compile(r"[\W_]*(?<!\d)(?<!\d\.)(\d{1,18})(?=\D*$)")


def _split(name: str) -> tuple[str, str]:
    """The system and the number. Both are empty if the name does not hold both."""
    found = _AFTER_A_WORD.search(name) or _LAST.search(name)
    system = (name[: found.start()] + name[found.end() :]).strip("-_ ") if found else ""
    return (system, found[1]) if found and system else ("", "")


def with_names_split(table: Table, column: int) -> Table:
    """The table with the systems in this column, and their numbers in a last one."""
    parts, rows = {cell: _split(cell) for cell in set(table.column(column))}, []
    for index, row in enumerate(table.rows):
        system, number = parts[row[column]]
        if not system:
            raise DataError(
                f"{table.place(index)}: {quoted(row[column])} is not a system and a number, as "
                "fifo_3 is. Give --system and --replication different columns."
            )
        rows.append([*row[:column], system, *row[column + 1 :], number])
    header = [*table.header, f"{table.header[column]} number"]
    return replace(table, header=header, rows=rows, file_columns=table.file_columns + 1)


def names_a_run(name: str) -> bool:
    return bool(_AFTER_A_WORD.search(name))


def numbered_name_fixes(names: Sequence[str], column: str) -> list[Fix]:
    """The fix that splits these names, unless their numbers run as a parameter's do."""
    systems, numbers = zip(*map(_split, names), strict=True)
    sizes = Counter(systems)
    if not all(systems) or len(sizes) < 2 or min(sizes.values()) < 3:
        return []
    levels = np.unique(np.array(numbers, dtype=float))
    is_count = np.median(np.diff(levels)) == 1 if len(levels) > 1 else False
    if is_series(levels) and not (is_count or names_a_run(names[0])):
        return []
    condition = f"{quoted(names[0])} is replication {numbers[0]} of {quoted(systems[0])}"
    return [Fix(condition, {"replication": column})]
