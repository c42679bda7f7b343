"""Finds the time steps of a run, which look like replications and give a wrong answer."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats
from rsel.common.fixes import LAST_STEP, RUN_MEANS, Fix, NoReplications
from rsel.data.checks.patterns import is_evenly_spaced, is_monotone
from rsel.data.checks.rules import Doubt
from rsel.data.infer.layout import Layout
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import parse_numbers
from rsel.formats.table import Table
from rsel.spec.keys import Spec

# Fewer irregular times than this cannot be told from durations.
_EVENTS_TO_TELL = 20
# This many replications are in order by chance once in 20,000 times.
_MIN_TRACE = 8
_MIN_BATCHED = 200


def clock_column(table: Table, layout: Layout, is_sure: bool = False) -> int | None:
    """The unused column that may keep time: by its name, or because the response follows it."""
    unused = layout.unused(table)
    clocks = [i for i in words.columns_called(table.header, words.CLOCK) if i in unused]
    steps = [i for i in words.columns_called(table.header, words.SEARCH_STEP) if i in unused]
    if clocks or layout.replication is not None:
        is_per_run = (
            clocks or not steps or len(set(table.keys(_run_columns(layout)))) == len(table.rows)
        )
        return next(iter(clocks if is_per_run else steps), None)
    if steps and is_sure:
        return steps[0]
    first = [
        i
        for i in unused[:1]
        if table.mostly(i, str.isdigit)
        and not words.is_called(table.header[i], (*words.IDENTIFIER, "rank"))
    ]
    return next((i for i in steps or first if _is_trace(table, layout, i)), None)


def without_steps(table: Table, layout: Layout, spec: Spec) -> Table:
    """Keeps the last step of each run if asked to, and otherwise refuses a table of steps."""
    if spec.mean_per_run and spec.last_step:
        raise DataError(f"{table.heading}: pass either --last-step or --mean-per-run, not both.")
    if spec.mean_per_run:
        return table
    clock = clock_column(table, layout, is_sure=spec.last_step)
    if clock is None:
        if spec.last_step:
            raise DataError(f"{table.heading}: --last-step needs a column called step or time.")
        _refuse_numbered_trace(table, layout, spec)
        return table
    runs = _rows_by(table, _run_columns(layout))
    repeated = [rows for rows in runs if len(rows) > 1]
    if not repeated:
        return table

    name, is_numbered = table.header[clock], layout.replication is not None
    times = parse_numbers(table.column(clock), table.place, spec.decimal, None).values
    is_one_run_each = all(len(set(times[rows])) == len(rows) for rows in repeated)
    # Times that differ everywhere, and do not rise within the runs, are durations.
    is_rising = all(is_monotone(times[rows]) and len(rows) >= _MIN_TRACE for rows in repeated)
    is_duration = len(set(times)) > 0.9 * len(times) and not is_rising
    if is_numbered and is_duration and not spec.last_step:
        layout.doubts.append(Doubt(None, "", [RUN_MEANS]))
        return table
    if is_one_run_each and spec.last_step:
        return table.keeping(sorted(rows[np.argmax(times[rows])] for rows in runs))
    if is_numbered and not is_one_run_each:
        return table
    # With no run numbers, a column called time may be a response, unless it behaves as a clock.
    may_be_response = not is_numbered and words.is_called(name, words.CLOCK)
    if may_be_response and not _is_clock(name, [times[rows] for rows in repeated]):
        return table
    if not is_numbered and is_one_run_each and spec.batch_size != 1:
        return table

    rows = repeated[0]
    cause = f"these rows are time steps (column '{name}'), not replications."
    if table.joins and is_one_run_each:
        cause = f"each block under a header is the trace of one run, so {cause}"
    elif is_one_run_each:
        cause += f" {len(rows):,} of them are the steps of one run."
    last = table.rows[rows[np.argmax(times[rows])]][clock]
    fixes = [LAST_STEP, RUN_MEANS]
    if is_numbered or not is_one_run_each:
        # Leaving out the runs that ended early would bias the means.
        ends = {times[each].max() for each in runs}
        fixes += [Fix("", {"where": {name: (last,)}})] * (len(ends) == 1)
    elif len(rows) >= _MIN_BATCHED:
        fixes.append(Fix("it is one long steady-state run", {"batch_size": len(rows) // 20}))
    if not is_numbered and not words.is_called(name, words.TIME):
        fixes.insert(0, Fix(f"each {name} is an independent run", {"replication": name}))
    raise NoReplications(f"{table.place(rows[1])}: {cause}", fixes)


def _run_columns(layout: Layout) -> list[int]:
    return [*layout.systems, *([] if layout.replication is None else [layout.replication])]


def _rows_by(table: Table, columns: list[int]) -> list[list[int]]:
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(table.keys(columns)):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def _is_trace(table: Table, layout: Layout, clock: int) -> bool:
    """Whether in every system the column rises, and the response only rises or only falls."""
    times, values = table.numbers(clock), table.numbers(layout.values[0])
    systems = _rows_by(table.keeping(range(len(times))), layout.systems)
    fewest = 2 if table.joins else _MIN_TRACE
    return all(
        np.all(np.diff(times[rows]) > 0)
        and is_monotone(values[rows])
        and len(set(values[rows])) >= fewest
        for rows in systems
    ) and (len(times) >= _MIN_TRACE or words.is_called(table.header[clock], words.SEARCH_STEP))


def _refuse_numbered_trace(table: Table, layout: Layout, spec: Spec) -> None:
    """Stops if `iteration` counts the steps of a search, in which the response only improves."""
    clock = layout.replication
    if (
        clock is None
        or spec.replication
        or not words.is_called(table.header[clock], words.SEARCH_STEP)
    ):
        return
    if len(table.rows) >= _EVENTS_TO_TELL and _is_trace(table, layout, clock):
        raise NoReplications(
            f"{table.heading}: the response only rises or only falls with '{table.header[clock]}', "
            "so these rows are the trace of one run. Export the final result of several runs."
        )


def _is_clock(name: str, systems: list[Floats]) -> bool:
    """Whether the times of every system run on from a start, in whatever order they are given."""
    if not all(np.isfinite(times).all() and np.ptp(times) > 0 for times in systems):
        return False
    if all(_is_regular_clock(name, times) for times in systems):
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


def _is_regular_clock(name: str, times: Floats) -> bool:
    levels, counts = np.unique(times, return_counts=True)
    if counts.max() == 1:
        is_step = words.is_called(name, words.STEP) and levels[0] <= 1
        return is_step or is_evenly_spaced(levels) or (len(levels) == 2 and levels[0] == 0)
    # Several runs, which may end at different times. A day that repeats may be a mere label.
    from_start = levels[0] <= levels[1] - levels[0] and words.is_called(name, (*words.TIME, "t"))
    is_grid = is_evenly_spaced(levels) or (len(levels) == 2 and counts[0] == counts[1])
    is_full = counts[0] + 1 >= counts.max() and 2 * np.median(counts) >= counts[0]
    return bool(from_start and is_grid and is_full and np.all(np.diff(counts) <= 1))
