"""Finds the system and replication columns, by their cells and their names."""

from __future__ import annotations

import fnmatch
import itertools
import re
import statistics
from collections import Counter

import numpy as np

from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.text import listing
from rsel.data.checks.patterns import is_in_blocks
from rsel.data.extract.list_cells import holds_lists
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_truth
from rsel.formats.table import Table
from rsel.formats.titled_blocks import BLOCK_TITLE
from rsel.spec.keys import Spec

# Looking among more columns than this for those that define a system takes long.
_MAX_PARAMETERS = 20
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")


def has_fractions(table: Table, column: int) -> bool:
    return table.mostly(column, _FRACTION.fullmatch)


def named_values(table: Table, name: str, flag: str = "--value") -> list[int]:
    if not table.matching(name):
        # Brackets are common in column names, so only * and ? are special.
        pattern = name.replace("[", "[[]").lower()
        own = table.header[: len(table.header) - table.file_columns]
        found = [i for i, each in enumerate(own) if fnmatch.fnmatch(each.lower(), pattern)]
        if found:
            return found
    return [table.find(name, flag)]


def replication_column(table: Table, spec: Spec, taken: list[int]) -> int | None:
    if spec.replication:
        return table.find(spec.replication, "--replication")
    if _numbers_runs_across(table):
        return None
    usual = [
        column
        # JaamSim writes this.RunNumber.
        for column in words.columns_called(
            [name.removeprefix("this.") for name in table.header], words.REPLICATION
        )
        if column not in taken
        and (words.is_seed(table.header[column]) or not has_fractions(table, column))
    ]
    return next(filter(table.varies, usual), next(iter(usual), None))


def _numbers_runs_across(table: Table) -> bool:
    """Whether the header is as `run,1,2,3`, over a column of the systems' names."""
    is_numbered = table.header[3:] and all(map(str.isdigit, table.header[1:]))
    return bool(is_numbered) and not any(re.search(r"\d", cell) for cell in table.column(0))


def is_constant_numbering(table: Table, systems: list[int], replication: int) -> bool:
    """Whether the replication column is constant over many rows, and so should be ignored."""
    has_clock = bool(words.columns_called(table.header, words.STEP))
    if has_clock or table.varies(replication):
        return False
    return len(table.rows) > 2 * len(set(table.keys(systems)))


def system_columns(
    table: Table, free: list[int], replication: int | None, may_be_wide: bool
) -> list[int]:
    """The columns with the best claim to name the system. More than one means it is unclear."""
    texts = [i for i in free if table.header[i] and not table.holds_numbers(i)]
    truths = [i for i in texts if table.mostly(i, is_truth)]
    names = [i for i in texts if i not in truths and not is_row_label(table, i)]
    names = [i for i in names if not (_holds_units(table, i) or _is_sparse(table, i))]
    lists = [i for i in names if holds_lists(table, i)]
    # A name may look like a list, as 64,32 does.
    on_one_line = [i for i in lists if table.varies(i) and "\n" not in table.rows[0][i]]
    names = [i for i in names if i not in lists] or on_one_line
    has_repeats = names and any(_repeats(table, i) for i in free if i not in truths)
    if has_repeats and not _numbers_runs_across(table):
        names = [i for i in names if not _is_run_id(table, i, replication)]

    def called(usual: tuple[str, ...]) -> list[int]:
        found = (i for i in words.columns_called(table.header, usual) if i in free)
        return [i for i in found if i in texts or not _is_measured(table, i, names, may_be_wide)]

    designs = called(words.DESIGN)
    if designs and words.is_called(table.header[designs[0]], ["system"]):
        return designs[:1]
    # In numbers, "model" may as well be a system of a wide table, or a version.
    methods = [
        i
        for i in called(words.METHOD)
        if i in texts or (not names and _is_grouped(table, i) and _is_set(table, i, replication))
    ]
    # Simio calls its scenarios so.
    instances = [i for i in names if words.plain(table.header[i]) == "instancename"]
    titles = [i for i in free[:1] if table.header[i] == BLOCK_TITLE]
    tiers = [tier for tier in (designs, methods, instances, titles) if tier] or [names]
    varying = ([i for i in tier if table.varies(i)] for tier in tiers)
    candidates = next(filter(None, varying), tiers[0])
    if candidates or len(truths) == len(free) > 1:
        return candidates
    return [i for i in truths if _is_switch(table, i, replication, len(free))][:1]


def is_outcome(table: Table, column: int, replication: int | None) -> bool:
    """Whether its labels fell by chance: in no order, and far from equally often."""
    cells = table.column(column)[:5000]
    counts = np.array(list(Counter(cells).values()))
    changes = sum(a != b for a, b in itertools.pairwise(cells))
    is_random = changes > np.sum(counts * (1 - counts / len(cells))) / 2
    is_uneven = counts.max() - counts.min() > max(5 * np.sqrt(counts.max()), counts.max() / 3)
    return (
        is_random and is_uneven and not (replication is not None and _repeats(table, replication))
    )


def _is_switch(table: Table, column: int, replication: int | None, free: int) -> bool:
    """Whether a column of true and false was set, and does not say how each run went."""
    if replication is not None and _repeats(table, replication):
        return len(set(table.keys([column, replication]))) == len(table.rows)
    cells = table.column(column)
    is_in_two_blocks = sum(a != b for a, b in itertools.pairwise(cells)) == 1
    is_halved = 2 * cells.count(cells[0]) == len(cells)
    is_outcome = words.ends_in(table.header[column], words.OUTCOME)
    is_only_label = free <= 2 and column < len(table.header) - 1
    return (
        table.varies(column) and not is_outcome and (is_in_two_blocks or is_halved or is_only_label)
    )


def is_row_label(table: Table, column: int) -> bool:
    labels = [
        cell for cell in table.column(column)[:50] if cell and not words.mentions_a_summary(cell)
    ]
    stems = {re.sub(r"\d+", "", label) for label in labels}
    numbered = len(stems) == 1 and words.is_called(stems.pop(), (*words.REPLICATION, "r"))
    return numbered and len(set(labels)) == len(labels)


def lists_entities(table: Table, column: int) -> bool:
    """Whether it is called as truck_id is, or holds Truck0 and Truck1 under "ID"."""
    name, stem = table.header[column], table.rows[0][column].rstrip("0123456789")
    return words.numbers_entities(name) or words.numbers_entities(f"{stem} {name}")


def _holds_units(table: Table, column: int) -> bool:
    return words.ends_in(table.header[column], words.UNIT) and table.mostly(column, words.is_unit)


def _is_sparse(table: Table, column: int) -> bool:
    """Whether most cells are blank, as in a column of notes."""
    cells = table.column(column)
    return 2 * cells.count("") > len(cells)


def comes_in_blocks(table: Table, column: int, may_be_ragged: bool = False) -> bool:
    """Whether its values change only every so many rows, as a parameter's do."""
    codes: dict[str, int] = {}
    return is_in_blocks(
        [codes.setdefault(row[column], len(codes)) for row in table.rows], may_be_ragged
    )


def _repeats(table: Table, column: int) -> bool:
    return 1 < len(set(table.column(column))) <= 0.75 * len(table.rows)


def _is_grouped(table: Table, column: int) -> bool:
    counts = Counter(table.column(column))
    return len(counts) > 1 and statistics.median_low(counts.values()) > 1


def _is_set(table: Table, column: int, replication: int | None) -> bool:
    """Whether a column of whole numbers was set, and is not a count that a system gave."""
    is_long = replication is not None and _repeats(table, replication)
    if is_long or words.columns_called(table.header, words.VALUE):
        return True
    cells = table.column(column)
    sizes = Counter(cells).values()
    is_sorted = sum(a != b for a, b in itertools.pairwise(cells)) < len(sizes)
    is_even = max(sizes) - min(sizes) <= 1
    others = (i for i in range(len(table.header)) if i not in (column, replication))
    is_coarser = any(has_fractions(table, i) for i in others)
    return (is_sorted and is_even) or ((is_sorted or is_even) and is_coarser)


def _is_run_id(table: Table, column: int, replication: int | None) -> bool:
    is_of_runs = replication is not None and table.varies(replication)
    is_likely = is_of_runs or words.is_called(table.header[column], words.IDENTIFIER)
    return is_likely and len(set(table.column(column))) == len(table.rows)


def _is_measured(table: Table, column: int, names: list[int], may_be_wide: bool) -> bool:
    """Whether a column named like a system holds results, as a timer's "system" time does."""
    cells = table.column(column)
    if all(cell.isdigit() for cell in cells):
        return False
    is_named_otherwise = any(len(set(table.column(i))) == len(cells) for i in names)
    if is_named_otherwise and not _is_grouped(table, column):
        return True
    return may_be_wide and len(set(cells)) == len(cells) > 2


def declared_systems(table: Table, chosen: list[int], replication: int | None) -> list[int]:
    """The system columns, where the format says which were set: those that vary."""
    varied = [i for i, name in enumerate(table.header) if name in (table.settings or ())]
    varied = [i for i in varied if i != replication and not words.is_seed(table.header[i])]
    if hidden := [i for i in varied if chosen and table.varies(i, within=chosen)]:
        first = {table.header[i]: (table.rows[0][i],) for i in hidden}
        raise ReadingStopped(
            f"{table.heading}: the experiment also varies {listing(table.names(hidden))}, so each "
            "system would mix different settings.",
            [
                Fix("", {"system": tuple(table.names(chosen + hidden))}),
                Fix("", {"where": first}),
            ],
        )
    return chosen or varied


def likely_systems(table: Table, free: list[int], replication: int | None) -> list[list[int]]:
    """Sets of columns that could name the system, the most likely first."""
    not_systems = (*words.IDENTIFIER, *words.STEP, *words.SEARCH_STEP, *words.QUANTITY)
    named = [
        i
        for i in free[:200]
        if not words.is_called(table.header[i], not_systems)
        and not words.ends_in(table.header[i], words.REPLICATION)
        and not words.numbers_entities(table.header[i])
    ]
    few_valued = [i for i in named if _repeats(table, i) and not words.is_seed(table.header[i])]
    # Exports put their parameters before their results.
    results = (i for i in named if i not in few_valued and has_fractions(table, i))
    first_result = next(results, len(table.header))
    parameters = [i for i in few_valued if _is_parameter(table, i, is_leading=i < first_result)]
    parameters.sort(key=lambda i: not words.ends_in(table.header[i], words.SYSTEM))
    choices = [_minimal_key(table, parameters, [])]
    if replication is not None and _repeats(table, replication):
        keys = (_minimal_key(table, each, [replication]) for each in (parameters, few_valued))
        unique = (
            key for key in keys if len(set(table.keys([*key, replication]))) == len(table.rows)
        )
        choices.insert(0, next(unique, []))
    choices += [[column] for column in parameters[:3]]
    return [each for at, each in enumerate(choices) if each and each not in choices[:at]]


def _is_parameter(table: Table, column: int, is_leading: bool) -> bool:
    """Whether a column with few values is a label, or has them about equally often."""
    name, sizes = table.header[column], Counter(filter(None, table.column(column))).values()
    if table.is_text(column) and not table.mostly(column, is_truth):
        is_note = words.ends_in(name, words.OUTCOME) or _is_sparse(table, column)
        is_chance = not is_leading and is_outcome(table, column, None)
        return not (is_note or is_chance or _holds_units(table, column))
    if words.is_measure(name) and not is_leading:
        return False
    if comes_in_blocks(table, column, may_be_ragged=True):
        return True
    is_flag = set(table.column(column)) == {"0", "1"} or table.mostly(column, is_truth)
    if is_leading and not is_flag:
        return min(sizes) > 1 and min(sizes) >= max(sizes) / 2
    return min(sizes) == max(sizes) > (1 if is_leading else 4)


def _minimal_key(table: Table, columns: list[int], fixed: list[int]) -> list[int]:
    """The fewest of these columns that, with `fixed`, tell the same rows apart."""
    kept = sorted(columns, key=lambda i: len(set(table.column(i))))[:_MAX_PARAMETERS]
    groups = len(set(table.keys([*kept, *fixed])))
    for column in kept[::-1]:
        fewer = [i for i in kept if i != column]
        if len(set(table.keys([*fewer, *fixed]))) == groups:
            kept = fewer
    return sorted(kept)


def with_a_block_as_replication(table: Table, systems: list[int]) -> list[Fix]:
    """The fix that takes one of these columns, such as the problem, to tell replications apart."""
    for column in sorted(systems, key=lambda i: -len(set(table.column(i)))):
        name, others = table.header[column], [i for i in systems if i != column]
        labels = len(set(table.column(column))) * table.is_text(column)
        is_count = len(name) < 4 and table.counts_rows(column, others)
        if others and (is_count or words.may_be_block(name, labels)):
            keys = {"system": tuple(table.names(others)), "replication": name}
            return [Fix(f"each {name} is a replication", keys)]
    return []
