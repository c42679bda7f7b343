"""The columns of a table that has its systems side by side."""

from __future__ import annotations

import fnmatch
import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rsel.common.fixes import EACH_FILE, Fix, NoReplications, ReadingStopped, UnclearColumns
from rsel.common.text import listing, wildcard_for
from rsel.data.checks import wide_tables
from rsel.data.checks.patterns import is_evenly_spaced, is_monotone, is_series
from rsel.data.checks.wide_tables import Samples, compare_quantities
from rsel.data.infer import roles
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number, is_truth, rough_numbers
from rsel.formats.table import Table

# Enough columns, or rows, to judge a table by.
_MAX_SAMPLES = 50


def samples_of(table: Table, columns: Sequence[int]) -> Samples:
    seen = [*columns[: _MAX_SAMPLES - 1], *columns[_MAX_SAMPLES - 1 :][-1:]]
    labels = [row[0] for row in table.rows[:5000]]
    rows = [i for i, label in enumerate(labels) if not words.labels_a_summary(label)]
    # Under numbered replications, rows of any other label are workings.
    if words.is_called(table.header[0], words.REPLICATION):
        rows = [i for i in rows if labels[i].isdigit()] or rows
    body = table.keeping(rows)
    return Samples(table.names(seen), [body.numbers(column) for column in seen])


def samples_in_rows(table: Table, labels: int, columns: Sequence[int]) -> Samples:
    """The values in these columns for each label."""
    cells: dict[str, list[str]] = {}
    for row in table.rows[:5000]:
        if row[labels] in cells or len(cells) < _MAX_SAMPLES:
            cells.setdefault(row[labels], []).extend(row[i] for i in columns[:_MAX_SAMPLES])
    names = [name for name in cells if name and not words.labels_a_summary(name)]
    # Benchmark tools follow fifo with fifo_mean and fifo_stddev.
    names = [name for name in names if words.summarised_in(name) not in cells]
    return Samples(names, [rough_numbers(cells[name]) for name in names])


def could_be_wide(table: Table, free: list[int], replication: int | None) -> bool:
    """Whether the table may be wide: no replication repeats, and the columns are of one type."""
    if replication is not None:
        numbers = [cell for cell in next(table.parts()).column(replication) if cell]
        if len(set(numbers)) <= len(numbers) / 2:
            return False
    named = [i for i in free[:_MAX_SAMPLES] if not is_index(table, i)]
    is_mixed = len({table.mostly(i, is_truth) for i in named if not table.is_empty(i)}) > 1
    has_ids = any(
        words.is_called(table.header[i], words.IDENTIFIER) for i in named if table.is_text(i)
    )
    return not (is_mixed or has_ids or words.columns_called(table.header, words.VALUE))


def systems_and_labels(
    table: Table, columns: list[int], is_certain: bool
) -> tuple[list[int], int | None]:
    """The columns that hold systems, and the one that labels the rows."""
    indexes = [i for i in columns if is_index(table, i)]
    indexes += [
        i
        for i in columns[:1]
        if not table.holds_numbers(i) and (roles.is_row_label(table, i) or not table.has_header)
    ]
    named = [i for i in columns if i not in indexes]
    systems = [i for i in named if not table.is_text(i)] or named
    if not is_certain:
        summaries = [i for i in systems if words.labels_a_summary(table.header[i])]
        if systems and all(words.is_summary(name) for name in table.names(systems)):
            samples = samples_of(table, systems)
            is_alike = not (
                samples.are_apart or any(words.plain(n) in words.SPREAD for n in samples.names)
            )
            raise ReadingStopped(
                f"{table.heading}: the columns ({listing(samples.names)}) look like summaries. "
                "Export a row for each replication.",
                [Fix("they are systems", {"layout": "wide"})] * is_alike,
            )
        rest = [i for i in systems if i not in summaries]
        systems = [i for i in systems if i in rest or not _summarises(table, i, rest)]
    for i in indexes:
        if not table.header[i] and i > min(systems, default=i) and table.mostly(i, is_number):
            raise DataError(f"{table.heading}: column {i + 1} has values but no name. Name it.")
    for name, times in Counter(table.names(systems)).items():
        if times > 1:
            raise DataError(f"{table.heading}: two columns are called '{name}'. Rename one.")
    return systems, next((i for i in indexes if not table.is_empty(i)), None)


def _summarises(table: Table, column: int, systems: list[int]) -> bool:
    """Whether a column with a summary's name is one. A system may be called mean, or Media."""
    if len(systems) < 2:
        return False
    own, *rest = samples_of(table, [column, *systems]).values
    grid = np.array(rest)
    rows = np.isfinite(own) & np.isfinite(grid).all(axis=0)
    own, grid, is_plain = own[rows], grid[:, rows], words.is_summary(table.header[column])
    if len(systems) >= _MAX_SAMPLES or not rows.any():
        return is_plain
    statistics = [grid.mean(0), grid.sum(0), grid.min(0), grid.max(0), np.median(grid, 0)]
    statistics += [spread(grid, 0, ddof=ddof) for spread in (np.std, np.var) for ddof in (0, 1)]
    if any(np.allclose(own, each, rtol=0.01, atol=0.05 * own.std()) for each in statistics):
        return True
    lies_among = 0.5 < np.abs(own).mean() / max(np.abs(grid).mean(), 1e-300) < 2
    return is_plain and not lies_among


def is_index(table: Table, column: int) -> bool:
    """Whether a column numbers the rows. A system may be called "no", so the cells must agree."""
    name = table.header[column]
    if not words.is_called(name, (*words.INDEX, *words.REPLICATION, "seeds")):
        return False
    if not name or not table.holds_numbers(column):
        return True
    cells = [cell for cell in next(table.parts()).column(column) if is_number(cell)]
    wholes = [re.fullmatch(r"(\d{1,18})([.,]0)?", cell) for cell in cells]
    numbers = [int(match[1]) for match in wholes if match]
    if words.plain(name) in ("no", "sample"):
        levels = np.unique(np.array(numbers, dtype=float))
        return len(levels) == len(cells) and (len(levels) < 3 or is_evenly_spaced(levels))
    return len(numbers) == len(cells) or words.is_seed(name)


def refuse_swept_labels(table: Table, labels: int, systems: list[int]) -> None:
    """Stops if the row labels run as 10, 30, 100 do, and every system rises or falls with them."""
    sizes, *columns = samples_of(table, [labels, *systems]).values
    is_swept = len(sizes) > 4 and np.all(np.diff(sizes) > 0) and np.ptp(np.diff(sizes)) > 0
    if is_swept and is_series(sizes) and all(map(is_monotone, columns)):
        raise NoReplications(
            f"{table.heading}: the rows' labels ({listing(table.column(labels), 4)}) sweep a "
            "parameter, so the rows are not replications. Make several replications of one setting."
        )


def set_column_error(table: Table, samples: Samples, found: Mapping[str, str]) -> DataError:
    """The stop for columns that were set and not measured. `found` says what each does."""
    # A clock rules out every reading. Otherwise the parameters matter more than a row count.
    order = (wide_tables.KEEPS_TIME, wide_tables.REPEATS, *found.values())
    name, does = min(found.items(), key=lambda each: order.index(each[1]))
    cause = f"{table.heading}: column '{name}' {does}, so it is no system."
    fixes = []
    sizes = [np.abs(each).mean() for each in samples.filled]
    is_alike = max(sizes) < 1.5 * min(sizes) and not samples.are_apart
    # No system gives an exact series over many replications.
    is_series_of_many = does in (wide_tables.SWEEPS, wide_tables.COUNTS_ROWS) and table.rows[6:]
    if is_alike and does != wide_tables.KEEPS_TIME and not is_series_of_many:
        fixes.append(Fix("it is a system all the same", {"layout": "wide"}))
    each_file = [EACH_FILE] * (not table.is_alone)
    if does == wide_tables.REPEATS:
        parameters = tuple(each for each in found if found[each] == does)
        first = {each: (table.rows[0][table.header.index(each)],) for each in parameters}
        measured = [i for i, each in enumerate(table.header) if each not in found or each in first]
        likely = [tuple(table.names(each)) for each in roles.likely_systems(table, measured, None)]
        ways = [Fix("", {"system": each}) for each in likely[:1] or [parameters]]
        rest = samples.only([each for each in samples.names if each not in found])
        # Exports put their parameters before the systems' results.
        is_doubtful = compare_quantities(rest).action or (rest.are_apart and not table.has_header)
        if samples.names[0] in found and not is_doubtful:
            ways.insert(len(rest.names) < 2, Fix("the other columns are systems", {"where": first}))
        return UnclearColumns(cause, [*ways, *each_file, *fixes])
    is_count = table.counts_rows(table.header.index(name))
    if (is_count or does == wide_tables.COUNTS_ROWS) and not words.is_called(name, words.TIME):
        fixes.insert(0, Fix("it numbers replications", {"replication": name}))
    return ReadingStopped(
        f"{cause} If it is a parameter or the time, the rows are not replications: export a row "
        "for each replication of one setting.",
        fixes + each_file,
    )


def same_quantity_patterns(samples: Samples) -> dict[str, list[str]]:
    """Patterns for columns that hold one response of several systems, such as wait_*."""
    groups: dict[frozenset[str], list[str]] = {}
    for name in samples.names:
        groups.setdefault(words.quantity_in(name), []).append(name)
    patterns = {}
    for quantity, names in groups.items():
        pattern = re.sub(r"[^\W_]*\*[^\W_]*", "*", wildcard_for([n.lower() for n in names]))
        is_exact = [n for n in samples.names if fnmatch.fnmatch(n.lower(), pattern)] == names
        is_measure = quantity.intersection(words.MEASURE) or (quantity and samples.spreads)
        # Time 1, Time 2 and Time 3 are more often runs than systems.
        is_numbered = names[2:] and len({re.sub(r"\d+", "", name) for name in names}) == 1
        if names[0] in samples.spreads or is_numbered:
            continue
        if names[1:] and is_exact and is_measure and not samples.only(names).are_far_apart:
            patterns[pattern] = names
    return patterns or _crossed_patterns(samples)


def _crossed_patterns(samples: Samples) -> dict[str, list[str]]:
    """The patterns where each name joins a system and a response, whatever these are called."""
    for form in (r".+([\W_][^\W_]+)", r"([^\W_]+[\W_]).+"):
        groups: dict[str, list[str]] = {}
        for found in filter(None, (re.fullmatch(form, name) for name in samples.names)):
            pattern = "*" * (found.start(1) > 0) + found[1].lower() + "*" * (found.start(1) == 0)
            groups.setdefault(pattern, []).append(found[0])
        sizes = set(map(len, groups.values()))
        is_grid = len(groups) > 1 and sizes == {len(samples.names) / len(groups)} and sizes != {1}
        if is_grid and not any(samples.only(each).are_far_apart for each in groups.values()):
            return groups
    return {}
