"""Nothing in a wide table says that its columns are systems, so each must look like one."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence

import numpy as np

from rsel.common.arrays import Floats
from rsel.common.fixes import UnclearColumns
from rsel.common.text import listing, plain_number
from rsel.data.checks.group_tests import EVEN, FALSE_ALARM, Split, counts_up, follows, is_regular
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.table import Table

# Settings come first, and in a table of many systems some column always looks like one by chance.
_COLUMNS_EXAMINED = 8
# This many distinct values are never regular by chance.
_LONG_SWEEP = 10
# Common random numbers make one system explain much of another, but seldom this share.
_NEARLY_ALL = 0.9
_COUNTS = "counts the rows"
_IF_SYSTEMS = "If every column really is a system, pass --layout wide."


def refuse_responses(table: Table, names: Sequence[str]) -> None:
    """Columns that are named for different responses, or are in different units."""
    in_brackets = (re.search(r"[\[(]([^\[(]+)[\])]$", name) for name in names)
    units = {found[1] for found in in_brackets if found and words.is_unit(found[1])}
    measures = [name for name in names if words.is_measure(name)]
    # The one column of every file is the same system in each.
    is_same = len(names) == 1 and not table.has_header and not table.is_alone
    rest = [name for name in names if name not in measures]
    # One system may be called "queue", but not beside a column of whole numbers.
    is_telling = len(measures) > 1 or all(
        table.mostly(table.header.index(n), str.isdigit) for n in rest
    )
    if not (len(units) > 1 or is_same or (is_telling and len(measures) >= max(1, len(rest)))):
        return
    value = f" --value {shlex.quote((measures or names)[0])}" if len(names) > 1 else ""
    fix = "Add a column that names the system, or name it with --system."
    if not table.is_alone:
        fix = f"The files look like the systems: if so, pass --file-is system{value}."
    elif len(rest) == 1 and measures:
        fix = f"If '{rest[0]}' names the system, pass --system {shlex.quote(rest[0])}."
    raise UnclearColumns(
        f"{table.heading}: the columns ({listing(measures or names)}) look like responses, not "
        f"systems. {fix} {_IF_SYSTEMS}"
    )


def refuse_settings(table: Table, names: Sequence[str], columns: Sequence[Floats]) -> None:
    """A column that counts the rows, keeps time, sweeps a parameter or repeats one."""
    longest = max(map(len, columns), default=0)
    full = [(n, c) for n, c in zip(names, columns, strict=True) if len(c) == longest > 1]
    examined = full[: _COLUMNS_EXAMINED - 1] + full[_COLUMNS_EXAMINED - 1 :][-1:]
    if len(examined) < 2:
        return
    is_whole_row = np.isfinite([column for _, column in examined]).all(axis=0)
    kept = {name: column[is_whole_row] for name, column in examined}
    for name, column in kept.items():
        others = [other for each, other in kept.items() if each != name]
        flag = shlex.quote(name)
        if _is_setting(column, others):
            levels = listing([f"{level:g}" for level in np.unique(column)])
            raise UnclearColumns(
                f"{table.heading}: column '{name}' repeats a few values ({levels}), so it looks "
                f"like a parameter and not a system. If it names the system, pass --system {flag}. "
                f"If the other columns are the systems, pick one setting with --where "
                f"{shlex.quote(f'{name}={plain_number(column.min())}')}. {_IF_SYSTEMS}"
            )
        if does := _sweep(name, column, others):
            may_number = does == _COUNTS or np.all(np.diff(np.unique(column)) == 1)
            raise DataError(
                f"{table.heading}: column '{name}' {does}, so it is no system. Where it is a "
                "parameter or the time, the rows are not replications: export a row for each "
                "replication of one setting. "
                + f"If it numbers replications, pass --replication {flag}. " * bool(may_number)
                + _IF_SYSTEMS
            )


def refuse_summaries(table: Table, names: Sequence[str], grid: Floats) -> None:
    """A row that has no label, or a column, that is the mean or total of all the others."""
    if found := _summary_in(grid.T):
        raise DataError(
            f"{table.place(found[0])}: this row is the {found[1]} of the others, not a "
            "replication. Remove it, or add a replication column that numbers the real ones."
        )
    # A system midway between two others is common under common random numbers.
    if (found := _summary_in(grid, least=3)) and words.labels_a_summary(names[found[0]]):
        raise DataError(
            f"{table.heading}: column '{names[found[0]]}' is the {found[1]} of the others, not a "
            "system. Remove it."
        )


def _summary_in(rows: Floats, least: int = 5) -> tuple[int, str] | None:
    if len(rows) < least or rows.shape[1] < 2:
        return None
    totals = rows.sum(axis=0)
    for kind, summary in (("mean", totals / len(rows)), ("total", totals / 2)):
        spreads = np.median(np.abs(rows - np.median(rows, axis=0)), axis=0)
        # Among many rows, one comes near the mean by chance.
        tolerance = 2e-4 * spreads * min(1, 50 / len(rows))
        matches = np.flatnonzero(np.all(np.abs(rows - summary) <= tolerance, axis=1))
        if len(matches) != 1 or not spreads.any():
            continue
        # The middle of 1.5, 2.5, 3.5 is their mean, as a whole number among others may be.
        is_symmetric = len(rows) > 3 and np.allclose(
            np.sort(rows, axis=0) + np.sort(rows, axis=0)[::-1], 2 * summary
        )
        if kind == "total" or not (is_symmetric or _is_whole(rows[matches[0]])):
            return int(matches[0]), kind
    return None


def _is_setting(column: Floats, others: Sequence[Floats]) -> bool:
    levels, groups, counts = np.unique(column, return_inverse=True, return_counts=True)
    if np.count_nonzero(counts > 1) < max(2, len(levels) - 1):
        return False
    split = Split(np.zeros_like(groups), groups)
    finer = [other for other in others if len(np.unique(other)) >= 2 * len(levels)]
    if not finer or (len(levels) > 3 and not split.is_flat):
        return False
    # Counts repeat too, but then the systems beside them are counts as well.
    if any(_decimals(other) > _decimals(levels) for other in finer):
        return True
    if split.evenness < EVEN and counts.min() == counts.max() > 2 and len(finer) == len(others):
        return True
    differences = (split.difference(other) for other in finer)
    return levels[0] != 0 and any(
        d.chance < FALSE_ALARM and d.share > _NEARLY_ALL for d in differences
    )


def _sweep(name: str, column: Floats, others: Sequence[Floats]) -> str | None:
    """What a column of distinct values does, if someone chose them."""
    levels = np.unique(column)
    if len(levels) < max(3, 0.9 * len(column)):
        return None
    if words.is_called(name, words.CLOCK if is_regular(levels) else words.TIME):
        return "keeps time"
    if not is_regular(levels):
        return None
    measured = [other for other in others if not is_regular(np.unique(other))]
    finer_by = [_decimals(other) - _decimals(column) for other in others]
    if counts_up(levels) and len(levels) >= 5 and (measured or max(finer_by) > 0):
        return _COUNTS
    return "sweeps a parameter" if _stands_out(column, measured) else None


def _stands_out(column: Floats, measured: Sequence[Floats]) -> bool:
    """Small counts fall evenly by chance, but then the systems beside them are much like them."""
    if not measured:
        return False
    levels = np.unique(column)
    finer_by = [_decimals(other) - _decimals(column) for other in measured]
    unlike = [
        other
        for other, finer in zip(measured, finer_by, strict=True)
        if finer > 0 or not 1 / 3 < np.ptp(other) / np.ptp(column) < 3
    ]
    steps = [np.diff(levels), *([levels[1:] / levels[:-1]] if levels[0] > 0 else [])]
    is_exact = len(levels) == len(column) and any(np.allclose(s, s[0], atol=0) for s in steps)
    return (
        (len(levels) >= _LONG_SWEEP and (is_exact or bool(unlike)))
        or (is_exact and min(finer_by) >= 2)
        or 0 < 100 * levels[0] <= levels[-1]
        or any(follows(column, other, 0.1 if max(finer_by) > 0 else 0.02) for other in unlike)
    )


def _is_whole(values: Floats) -> bool:
    return np.array_equal(values, values.round())


def _decimals(values: Floats) -> int:
    return next((d for d in range(6) if np.array_equal(values, values.round(d))), 6)
