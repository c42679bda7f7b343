"""Rows of means and totals among the replications of a long table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

from rsel.data.infer.layout import Layout
from rsel.formats import vocabulary as words
from rsel.formats.table import Table

_SUFFIXED = re.compile(r"(.*?)[\W_]+([^\W_]+)\W?")


def without_summaries(table: Table, layout: Layout) -> tuple[Table, list[str]]:
    """The replications, and the places of the rows that were left out."""
    dropped: set[int] = set()
    if layout.replication is not None:
        cells = table.column(layout.replication)
        labels = {
            cell
            for cell in set(cells)
            if not cell.isdigit()
            and (cell.casefold() in words.MISSING or words.labels_a_summary(cell))
        }
        dropped = {i for i, cell in enumerate(cells) if cell in labels}
    else:
        for column in filter(table.holds_numbers, layout.unused(table)):
            dropped |= _labelled_once(table, layout, column)
    for column in layout.systems:
        keys = table.keys([column, *(i for i in layout.systems if i != column)])
        rows: dict[str, int] = {}
        for (name, *_), count in Counter(keys).items():
            rows[name] = max(count, rows.get(name, 0))
        labels = summary_names(rows)
        dropped |= {i for i, key in enumerate(keys) if key[0] in labels} if labels else set()
    if not dropped:
        return table, []
    kept = table.keeping([i for i in range(len(table.rows)) if i not in dropped])
    return kept, [table.place(i) for i in sorted(dropped)]


def summary_names(rows: Mapping[str, int]) -> set[str]:
    """A system may be called Max; it is a summary only if it has one row and others have more."""

    def is_of_another(name: str) -> bool:
        """As push_mean is of push."""
        found = _SUFFIXED.fullmatch(name)
        return bool(found and rows.get(found[1], 0) > 1 and words.labels_a_summary(found[2]))

    has_many = max(rows.values(), default=0) > 2
    return {
        name
        for name, count in rows.items()
        if count == 1
        and (is_of_another(name) or (has_many and any(map(words.is_summary, name.split()))))
    }


def _labelled_once(table: Table, layout: Layout, column: int) -> set[int]:
    """Summaries among runs numbered under an unusual name. A setting such as "max" repeats."""
    cells = set(table.column(column))
    labels = {cell for cell in cells if cell[:1].isalpha() and words.labels_a_summary(cell)}
    keys = table.keys([*layout.systems, column]) if labels else []
    times = Counter(keys)
    return {row for row, key in enumerate(keys) if key[-1] in labels and times[key] == 1}
