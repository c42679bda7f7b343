"""Finds the columns of a long table that were measured."""

from __future__ import annotations

from collections import Counter

import numpy as np

from rsel.data.checks.wide_tables import Samples
from rsel.data.extract.list_cells import holds_samples
from rsel.data.infer.roles import comes_in_blocks, has_fractions
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_truth
from rsel.formats.table import Table

# Among the names of responses, this asks for every other one as well.
EVERY_RESPONSE = ""
_MAX_RANKED = 100
_NOT_RESPONSES = (*words.INDEX, *words.REPLICATION, *words.STEP)


def candidates(table: Table, systems: list[int], free: list[int]) -> list[int]:
    """The columns that could be the one response of an analysis."""
    free = [i for i in free if i not in systems]
    named = [i for i in free if words.is_called(table.header[i], words.VALUE)]
    if len(named) == 1 and words.is_called(table.header[named[0]], words.GENERIC_VALUE):
        return named
    others = [i for i in free if not words.is_called(table.header[i], _NOT_RESPONSES)]
    others = [i for i in others if not words.numbers_entities(table.header[i])]
    counters = [i for i in others if words.ends_in(table.header[i], words.REPLICATION)]
    others = [i for i in others if not (i in counters and table.counts_rows(i, systems))]
    numeric = [i for i in others if (table.holds_numbers(i) and not table.is_empty(i))]
    # A column that is fixed within each system is a parameter.
    varying = [i for i in numeric if i in named or table.varies(i, within=systems)]
    if 1 < len(varying) < _MAX_RANKED:
        varying = [i for i in varying if not _is_parameter(table, systems, i)] or varying
    # If only a parameter varies within the systems, the results are among the other columns.
    if len(varying) == 1 and varying != named and _is_same_in_each(table, systems, varying[0]):
        varying += [
            i for i in numeric if i > varying[0] and has_fractions(table, i) and table.varies(i)
        ]
    lists = [i for i in others if i not in numeric and holds_samples(table, i)]
    return varying or (lists + numeric) or others


def most_likely(table: Table, systems: list[int], columns: list[int]) -> list[int]:
    """The candidates that look measured, starting with those named like a response."""
    likely = [i for i in columns[:_MAX_RANKED] if not _is_label(table, systems, i)] or columns
    likely = [i for i in likely if not _is_same_in_each(table, systems, i)] or likely
    likely = [i for i in likely if not words.names_a_spread(table.header[i])] or likely
    likely = [
        i for i in likely if not words.is_called(table.header[i], words.BOOKKEEPING)
    ] or likely
    likely = [i for i in likely if all(table.column(i))] or likely
    # Exports put their results after their parameters.
    last = max((i for i in systems if i < len(table.header) - table.file_columns), default=0)
    return sorted(likely, key=lambda i: (-_named_as_measure(table.header[i]), i < last))


def _named_as_measure(name: str) -> int:
    """2 for a name such as wait_time, 1 for bridge_length, and 0 for width."""
    return words.is_measure(name) + bool(words.quantity_in(name))


def ranked(samples: Samples) -> list[str]:
    """The names of those that may be results. Settings are mostly whole numbers, so come last."""
    pairs = zip(samples.names, samples.values, strict=True)
    is_whole = {name: not np.any(each % 1 > 0) for name, each in pairs if not words.is_seed(name)}
    return sorted(is_whole, key=is_whole.__getitem__)


def measured(table: Table, systems: list[int], free: list[int]) -> list[int]:
    """Every numeric response: no parameter, seed, identifier or clock."""
    free = [i for i in free if i < len(table.header) - table.file_columns]
    if table.header[: len(words.RUN_COLUMNS)] == words.RUN_COLUMNS:
        return [i for i in free if i >= len(words.RUN_COLUMNS) and _is_numeric(table, i)]
    numeric = [i for i in free if _is_numeric(table, i) and not _is_label(table, systems, i)]
    varying = [i for i in numeric if table.varies(i, within=systems)]
    if not varying:
        return [i for i in free if holds_samples(table, i)] or numeric

    def is_response(column: int) -> bool:
        if words.is_measure(table.header[column]):
            return True
        if column in varying:
            return len(varying) == 1 or not _is_balanced(table, systems, column)
        # Exports put their parameters first, so a constant among the outputs is an output.
        return column > varying[0] and not table.varies(column)

    return list(filter(is_response, numeric))


def _is_numeric(table: Table, column: int) -> bool:
    is_filled = table.mostly(column, bool)
    return is_filled and (table.holds_numbers(column) or table.mostly(column, is_truth))


def _is_label(table: Table, systems: list[int], column: int) -> bool:
    """Whether it is an identifier, a seed, or a count of the rows or of time."""
    name = table.header[column]
    if words.is_called(name, (*words.IDENTIFIER, *words.STEP)) or words.ends_in(name, ["id"]):
        return True
    if words.is_called(name, (*words.CLOCK, *words.SEARCH_STEP)):
        # A clock repeats from one system or run to the next, where a duration does not.
        cells = table.column(column)[:5000]
        if 2 * len(set(cells)) <= len(cells) and _is_balanced(table, systems, column):
            return True
    counts = table.counts_rows(column, systems) or table.counts_rows(column)
    return words.is_seed(name) or (counts and column < len(table.header) - table.file_columns - 1)


def _is_parameter(table: Table, systems: list[int], column: int) -> bool:
    """Whether it numbers each system's rows, or comes in equal blocks, as no response would."""
    if words.is_measure(table.header[column]):
        return False
    return comes_in_blocks(table, column) or table.counts_rows(column, systems)


def _is_same_in_each(table: Table, systems: list[int], column: int) -> bool:
    """Whether all the systems have the same values, so that it cannot tell them apart."""
    counts: dict[tuple[str, ...], Counter[str]] = {}
    for key, cell in zip(table.keys(systems), table.column(column), strict=True):
        counts.setdefault(key, Counter())[cell] += 1
    first, *rest = counts.values()
    return bool(rest) and all(each == first for each in rest)


def _is_balanced(table: Table, systems: list[int], column: int) -> bool:
    """Whether every system has each value equally often, as it has a parameter's."""
    counts = Counter(table.keys([*systems, column]))
    levels, sizes = {key[-1] for key in counts}, set(counts.values())
    is_crossed = len(counts) == len(levels) * len({key[:-1] for key in counts})
    is_repeated = min(sizes) > 2 or (len(counts) > len(levels) > 2 and column <= max(systems) + 1)
    return (
        len(sizes) == 1 and is_crossed and is_repeated and (levels != {"0", "1"} or min(sizes) > 20)
    )
