"""Finds rows of means and totals among the replications, by their labels or their values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.patterns import decimals
from rsel.data.infer.layout import Layout
from rsel.data.infer.numbered_names import names_a_run
from rsel.data.infer.roles import is_row_label
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import rough_numbers
from rsel.formats.table import Table

_MAY_BE_RUN = re.compile(r"\d|run|rep|seed|trial|pilot", re.IGNORECASE)
# As in "Run 4 (best)".
_RUN_WITH_A_NOTE = re.compile(r"[^\W\d]+ ?\d+ \(.*\)")
_QUARTILE = re.compile(r"q[123]|(1st|3rd) qu.*", re.IGNORECASE)
# A footer has at most this many rows, and is looked for in tables up to this long.
_MAX_FOOTER, _MAX_ROWS = 8, 5000
# The chance at which rows that equal the statistics of those above are taken for a footer,
# and at which one such row makes a footer of all that follows it.
_UNLIKELY, _IMPOSSIBLE = 1e-3, 1e-6


def without_footer(table: Table) -> tuple[Table, list[str]]:
    """Removes last rows that are the mean or total of those above, and gives their places."""
    if table.header[: len(words.RUN_COLUMNS)] == words.RUN_COLUMNS or len(table.rows) > _MAX_ROWS:
        return table, []
    labels = (*words.INDEX, *words.REPLICATION)
    columns = [i for i, name in enumerate(table.header[:50]) if not words.is_called(name, labels)]
    start = _footer_start([table.numbers(i) for i in columns if table.holds_numbers(i)])
    if start is None:
        return table, []
    # A row that names one of several systems is no summary of them all.
    names = (set(table.column(i)[:start]) for i in columns[:1] if table.is_text(i))
    if any(len(each) > 1 and table.rows[start][columns[0]] in each - {""} for each in names):
        return table, []
    return table.keeping(range(start)), [table.place(i) for i in range(start, len(table.rows))]


def summary_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Of replications side by side, those at one end that are each row's mean, total or spread."""
    rows = table.rows[:: 1 + len(table.rows) // 50]
    for order in (columns, columns[::-1]):
        if start := _footer_start([rough_numbers([row[i] for i in order]) for row in rows]):
            return sorted(order[start:])
    return []


def _footer_start(columns: Sequence[Floats]) -> int | None:
    rows = len(columns[0]) if columns else 0
    for start in range(max(3, rows - _MAX_FOOTER), rows):
        chances = []
        for row in range(start, rows):
            filled = [each for each in columns if np.isfinite(each[row])]
            if not filled or (chance := _chance_as_summary(filled, start, row)) is None:
                break
            chances.append(chance)
        is_whole = len(chances) == rows - start
        if chances and min(chances) < (_UNLIKELY if is_whole else _IMPOSSIBLE):
            return start
    return None


def _chance_as_summary(columns: Sequence[Floats], start: int, row: int) -> float | None:
    """The chance of a replication so near a statistic of the rows before `start`; None if far."""
    matching, chances = np.ones(8, dtype=bool), []
    for column in columns:
        above, value = column[:start][np.isfinite(column[:start])], column[row]
        if len(above) < 2:
            return None
        known = np.append(above, value)
        places = next((d for d in range(9) if np.array_equal(known, known.round(d))), 9)
        tolerance = max(0.6 * 10.0**-places, 1e-9 * abs(value))
        spreads = above.std(ddof=1), above.std(), above.var(ddof=1)
        statistics = np.array(
            [above.mean(), above.sum(), np.median(above), above.min(), above.max(), *spreads]
        )
        is_near = np.abs(statistics - value) <= tolerance
        # A mean may be written with one decimal fewer than the values.
        if places > 1 and not is_near.any():
            is_near, tolerance = statistics.round(places - 1) == value, 2 * tolerance
        matching &= is_near
        if not matching.any():
            return None
        # Small counts equal their rounded mean too often.
        is_telling = np.ptp(above) > 0 and (matching[1] or (matching[0] and places))
        scale = max(spreads[0], abs(value - above.mean()))
        chances.append(min(1.0, tolerance / scale) if is_telling else 1.0)
    # Columns may be correlated, so only two count. One alone must be ten times as telling.
    return float(np.prod(sorted([*chances, 10.0])[:2])) if matching[:2].any() else 1.0


def refuse_mean_among(table: Table, grid: Floats) -> None:
    """Stops at a row that is the mean of the others and is not last, as after sorting."""
    if len(grid) < 5 or grid.shape[1] < 2:
        return
    spreads = np.median(np.abs(grid - np.median(grid, axis=0)), axis=0)
    # Among many rows, one comes near the mean by chance.
    tolerance = 2e-4 * spreads * min(1, 50 / len(grid))
    # A mean is often rounded like the values, which is telling if they have digits to spare.
    if np.prod(np.sort((rounding := 10.0 ** -decimals(grid)) / (spreads + rounding))[:2]) < 2e-5:
        tolerance += 0.6 * rounding
    for kind, summary in (("mean", grid.mean(axis=0)), ("total", grid.sum(axis=0) / 2)):
        matches = np.flatnonzero(np.all(np.abs(grid - summary) <= tolerance, axis=1))
        if len(matches) != 1 or not spreads.any():
            continue
        # The middle of 1.5, 2.5, 3.5 is their mean, as a whole number among others may be.
        ordered, row = np.sort(grid, axis=0), grid[matches[0]]
        is_chance = np.allclose(ordered + ordered[::-1], 2 * summary) or np.all(row == row.round())
        if kind == "total" or not is_chance:
            raise DataError(
                f"{table.place(int(matches[0]))}: this row is the {kind} of the others, not a "
                "replication. Remove it, or add a replication column that numbers the real ones."
            )


def labelled_in_wide(table: Table, layout: Layout) -> set[int]:
    """The rows of a wide table that are labelled as summaries, or that alone have no label."""
    found = {i for i, row in enumerate(table.rows) if words.labels_a_summary(row[0])}
    # Beside a mean and nothing else, as in pandas' describe(), 25% and Q1 are summaries too.
    rest = (row[0] for i, row in enumerate(table.rows) if i not in found)
    if found and all(words.names_a_quantile(x) or _QUARTILE.fullmatch(x) for x in rest):
        return set(range(len(table.rows)))
    for column in (i for i in (layout.replication, layout.labels) if i is not None):
        cells = table.column(column)
        is_filled = 2 * sum(map(bool, cells)) > len(cells)
        is_summary = (
            words.labels_a_summary
            if is_filled and table.is_text(column) and not is_row_label(table, column)
            else words.mentions_a_summary
        )
        own = {i for i, cell in enumerate(cells) if (is_summary(cell) if cell else is_filled)}
        # Among Run 1 and Run 2, a row with no number holds a setting or a working.
        if sum(map(names_a_run, cells)) > 2:
            own |= {i for i, cell in enumerate(cells) if cell and not _MAY_BE_RUN.search(cell)}
            own -= {i for i in own if _RUN_WITH_A_NOTE.fullmatch(cells[i])}
        found |= _with_rest_of_footer(
            own if is_filled else own | _unlike(table, layout, cells), cells
        )
    return found


def _unlike(table: Table, layout: Layout, labels: Sequence[str]) -> set[int]:
    """Among rows with no label, those with one that hold other figures, as settings do."""
    if not layout.values:
        return set()
    grid = np.array([table.numbers(i) for i in layout.values[:50]]).T
    is_labelled = np.array([bool(label) for label in labels[: len(grid)]])
    rest = grid[~is_labelled]
    low, high = np.fmin.reduce(rest, initial=np.inf), np.fmax.reduce(rest, initial=-np.inf)
    is_far = (grid < 2 * low - high) | (grid > 2 * high - low)
    return set(np.flatnonzero(is_labelled & (is_far.mean(axis=1) > 0.5)).tolist())


def _with_rest_of_footer(summaries: set[int], labels: Sequence[str]) -> set[int]:
    """Whatever follows the numbered rows belongs with a summary there."""
    last = next((i for i in reversed(range(len(labels))) if labels[i].isdigit()), len(labels))
    has_footer = max(summaries, default=0) > last
    return summaries | set(range(last + 1, len(labels)) if has_footer else ())


def _last_of_each_system(table: Table, layout: Layout) -> set[int]:
    """The footers of a long table, if every system's rows end in one."""
    if len(table.rows) > _MAX_ROWS or not layout.systems:
        return set()
    systems: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(table.keys(layout.systems)):
        systems.setdefault(key, []).append(row)
    columns = [table.numbers(i) for i in {*layout.values, *layout.others.values()}]
    found: set[int] = set()
    # The systems bear each other out, once they are padded to end in the same place.
    samples = [each[rows] for rows in systems.values() for each in columns][:50]
    lengths = list(map(len, systems.values()))
    longest = max(lengths, default=0)
    start = _footer_start([np.r_[[np.nan] * (longest - len(each)), each] for each in samples])
    shared = start - longest if start and longest - start < min(lengths) - 1 else None
    for rows in systems.values():
        if (start := shared or _footer_start([each[rows] for each in columns])) is None:
            return set()
        found.update(rows[start:])
    return found


def without_summaries(table: Table, layout: Layout) -> tuple[Table, list[str]]:
    """The replications, and the places of the rows that were left out."""
    dropped: set[int] = set()
    if layout.replication is not None:
        cells = table.column(layout.replication)
        is_numbered = table.holds_numbers(layout.replication)
        is_summary = words.mentions_a_summary if is_numbered else words.labels_a_summary
        labels = {
            cell
            for cell in set(cells)
            if not cell.isdigit() and (cell.casefold() in words.MISSING or is_summary(cell))
        }
        dropped = {i for i, cell in enumerate(cells) if cell in labels}
        if is_numbered:
            # A label with a digit, such as 6.0 or r6, may number a replication.
            footer = _with_rest_of_footer(dropped, cells)
            dropped |= {i for i in footer if not any(map(str.isdigit, cells[i]))}
    else:
        dropped = _last_of_each_system(table, layout)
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
    """The names that label summary rows. Max is one only if it has one row and others more."""

    def is_of_another(name: str) -> bool:
        """Whether it names another system's summary, as push_mean does."""
        other = words.summarised_in(name)
        return other is not None and rows.get(other, 0) > 1

    has_many = max(rows.values(), default=0) > 2
    return {
        name
        for name, count in rows.items()
        if count == 1
        and (is_of_another(name) or (has_many and any(map(words.is_summary, name.split()))))
    }


def _labelled_once(table: Table, layout: Layout, column: int) -> set[int]:
    """The rows labelled as summaries in a column of numbers. A setting such as "max" repeats."""
    cells = set(table.column(column))
    labels = {cell for cell in cells if cell[:1].isalpha() and words.labels_a_summary(cell)}
    keys = table.keys([*layout.systems, column]) if labels else []
    times = Counter(keys)
    return {row for row, key in enumerate(keys) if key[-1] in labels and times[key] == 1}
