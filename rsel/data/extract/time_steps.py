"""Time steps of one run look like replications, and would give a confident wrong answer."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.group_tests import is_evenly_spaced
from rsel.data.infer.layout import Layout
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import parse_numbers
from rsel.formats.table import Table
from rsel.spec.keys import Spec

# Fewer irregular times than this cannot be told from durations.
_EVENTS_TO_TELL = 20


def clock_column(table: Table, layout: Layout) -> int | None:
    clocks, unused = words.columns_called(table.header, words.CLOCK), layout.unused(table)
    return next((column for column in clocks if column in unused), None)


def without_steps(table: Table, layout: Layout, spec: Spec) -> Table:
    """Keeps the last step of each run if asked to, and otherwise refuses a table of steps."""
    clock = clock_column(table, layout)
    if clock is None:
        if spec.last_step:
            raise DataError(f"{table.heading}: --last-step needs a column called step or time.")
        return table
    is_numbered = layout.replication is not None
    run_columns = [*layout.systems, *([] if layout.replication is None else [layout.replication])]
    runs: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(table.keys(run_columns)):
        runs.setdefault(key, []).append(row)
    repeated = [rows for rows in runs.values() if len(rows) > 1]
    if not repeated:
        return table

    name = table.header[clock]
    times = parse_numbers(table.column(clock), table.place, spec.decimal, None).values
    is_one_run_each = all(len(set(times[rows])) == len(rows) for rows in repeated)
    if is_one_run_each and spec.last_step:
        return table.keeping(sorted(rows[np.argmax(times[rows])] for rows in runs.values()))
    if is_numbered and not is_one_run_each:
        return table
    # With no run numbers, a column called time may be a response, unless it behaves as a clock.
    if not is_numbered and not _is_clock(name, [times[rows] for rows in repeated]):
        return table
    if not is_numbered and is_one_run_each and spec.batch_size != 1:
        return table

    rows = repeated[0]
    last = table.rows[rows[np.argmax(times[rows])]][clock]
    fix = "Name the column that numbers the runs with --replication, and pass --last-step."
    if is_one_run_each:
        fix = (
            f"{len(rows):,} of them are the steps of one run. Pass --last-step to use the last "
            f"step of each run, or pick a step with --where '{name}={last}'."
        )
        fix += "" if is_numbered else " For one long steady-state run, give --batch-size."
    raise DataError(
        f"{table.place(rows[1])}: these rows are time steps (column '{name}'), not replications. "
        + fix
    )


def _is_clock(name: str, systems: list[Floats]) -> bool:
    """Whether the times of every system run on from a start, in whatever order they are given."""
    if not all(np.isfinite(times).all() and np.ptp(times) > 0 for times in systems):
        return False
    if all(_ticks(name, times) for times in systems):
        return True
    # Events fall evenly over a run, where durations bunch around their mean.
    shares = np.sort(np.concatenate([times / np.abs(times).max() for times in systems]))
    misfit = np.abs(shares - np.arange(1, len(shares) + 1) / len(shares)).max()
    is_distinct = all(len(np.unique(times)) > 0.9 * len(times) for times in systems)
    return (
        is_distinct
        and len(shares) >= _EVENTS_TO_TELL
        and misfit < min(0.2, 1.7 / np.sqrt(len(shares)))
    )


def _ticks(name: str, times: Floats) -> bool:
    levels, counts = np.unique(times, return_counts=True)
    if counts.max() == 1:
        is_step = words.is_called(name, words.STEP) and levels[0] <= 1
        return is_step or is_evenly_spaced(levels) or (len(levels) == 2 and levels[0] == 0)
    # Several runs, which may end at different times. A day that repeats may be a mere label.
    from_start = levels[0] <= levels[1] - levels[0] and words.is_called(name, (*words.TIME, "t"))
    is_grid = is_evenly_spaced(levels) or (len(levels) == 2 and counts[0] == counts[1])
    is_full = counts[0] + 1 >= counts.max() and 2 * np.median(counts) >= counts[0]
    return bool(from_start and is_grid and is_full and np.all(np.diff(counts) <= 1))
