"""Which column is the system, the replication or the response, by its cells and its name."""

from __future__ import annotations

import fnmatch
import re
import shlex
import statistics
from collections import Counter

from rsel.common.fixes import UnclearColumns
from rsel.common.text import listing
from rsel.data.extract.list_cells import holds_lists
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_truth
from rsel.formats.table import Table
from rsel.spec.keys import Spec

_NOT_RESPONSES = (*words.INDEX, *words.REPLICATION, *words.STEP)
# Looking among more columns than this for those that define a system takes long.
_MAX_PARAMETERS = 20
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")


def named_values(table: Table, name: str, flag: str = "--value") -> list[int]:
    if not table.matching(name):
        # Brackets are common in column names, so only * and ? are special.
        pattern = name.replace("[", "[[]").lower()
        found = [i for i, each in enumerate(table.header) if fnmatch.fnmatch(each.lower(), pattern)]
        if found:
            return found
    return [table.find(name, flag)]


def replication_column(table: Table, spec: Spec, taken: list[int]) -> int | None:
    if spec.replication:
        return table.find(spec.replication, "--replication")
    usual = [
        column
        for column in words.columns_called(table.header, words.REPLICATION)
        if column not in taken
        and (words.is_seed(table.header[column]) or not table.mostly(column, _FRACTION.fullmatch))
    ]
    return next(filter(table.varies, usual), next(iter(usual), None))


def numbers_nothing(table: Table, systems: list[int], replication: int) -> bool:
    """A constant column can number a system's only row, or the steps of its only run."""
    has_clock = bool(words.columns_called(table.header, words.STEP))
    if has_clock or table.varies(replication):
        return False
    return len(table.rows) > 2 * len(set(table.keys(systems)))


def system_columns(
    table: Table, free: list[int], replication: int | None, may_be_wide: bool
) -> list[int]:
    """The one that is plainly the system, if there is one."""
    texts = [i for i in free if table.header[i] and not table.holds_numbers(i)]
    truths = [i for i in texts if table.mostly(i, is_truth)]
    names = [i for i in texts if i not in truths and not is_row_label(table, i)]
    names = [i for i in names if not _holds_units(table, i)]
    names = [i for i in names if not holds_lists(table, i)] or names
    if names and any(_repeats(table, i) for i in free if i not in truths):
        names = [i for i in names if not _is_run_id(table, i, replication)]

    def called(usual: tuple[str, ...]) -> list[int]:
        found = (i for i in words.columns_called(table.header, usual) if i in free)
        return [i for i in found if i in texts or not _is_measured(table, i, names, may_be_wide)]

    designs = called(words.DESIGN)
    if designs and words.is_called(table.header[designs[0]], ["system"]):
        return designs[:1]
    # In numbers, "model" may as well be a system of a wide table, or a version.
    methods = [
        i for i in called(words.METHOD) if i in texts or (not names and _is_grouped(table, i))
    ]
    # Simio calls its scenarios so.
    instances = [i for i in names if words.plain(table.header[i]) == "instancename"]
    tiers = [tier for tier in (designs, methods, instances) if tier] or [names]
    varying = ([i for i in tier if table.varies(i)] for tier in tiers)
    candidates = next(filter(None, varying), tiers[0])
    if len(candidates) > 1:
        raise ask_for_system(table, candidates, replication)
    if candidates or replication is None:
        return candidates
    # A switch is the system only if each side numbers its own replications.
    numbering = (i for i in truths if len(set(table.keys([i, replication]))) == len(table.rows))
    return list(numbering)[:1] if _repeats(table, replication) else []


def is_row_label(table: Table, column: int) -> bool:
    labels = [cell for cell in table.column(column)[:50] if not words.labels_a_summary(cell)]
    stems = {re.sub(r"\d+", "", label) for label in labels}
    numbered = len(stems) == 1 and words.is_called(stems.pop(), (*words.REPLICATION, "r"))
    return numbered and len(set(labels)) == len(labels)


def _holds_units(table: Table, column: int) -> bool:
    return words.ends_in(table.header[column], words.UNIT) and table.mostly(column, words.is_unit)


def _repeats(table: Table, column: int) -> bool:
    return 1 < len(set(table.column(column))) <= 0.75 * len(table.rows)


def _is_grouped(table: Table, column: int) -> bool:
    counts = Counter(table.column(column))
    return len(counts) > 1 and statistics.median_low(counts.values()) > 1


def _is_run_id(table: Table, column: int, replication: int | None) -> bool:
    is_of_runs = replication is not None and table.varies(replication)
    is_likely = is_of_runs or words.is_called(table.header[column], words.IDENTIFIER)
    return is_likely and len(set(table.column(column))) == len(table.rows)


def _is_measured(table: Table, column: int, names: list[int], may_be_wide: bool) -> bool:
    """A wide table can have a system called "policy", and a timer reports the "system" time."""
    cells = table.column(column)
    if all(cell.isdigit() for cell in cells):
        return False
    is_named_otherwise = any(len(set(table.column(i))) == len(cells) for i in names)
    if is_named_otherwise and not _is_grouped(table, column):
        return True
    return may_be_wide and len(set(cells)) == len(cells) > 2


def response_column(table: Table, systems: list[int], free: list[int]) -> int:
    named = [i for i in free if words.is_called(table.header[i], words.VALUE)]
    if len(named) == 1 and words.is_called(table.header[named[0]], words.GENERIC_VALUE):
        return named[0]
    others = [i for i in free if not words.is_called(table.header[i], _NOT_RESPONSES)]
    numeric = [i for i in others if (table.holds_numbers(i) and not table.is_empty(i))]
    # A column that is fixed within each system is a parameter.
    varying = [i for i in numeric if i in named or table.varies(i, within=systems)]
    lists = [i for i in others if i not in numeric and holds_lists(table, i)]
    candidates = varying or (lists + numeric) or others
    if len(candidates) != 1:
        raise ask_for_value(table, candidates)
    return candidates[0]


def parameter_columns(table: Table, free: list[int], replication: int | None) -> list[int]:
    """The few-valued columns whose combinations each number their own replications."""
    return _numbered_by(table, [i for i in free if _repeats(table, i)], replication)


def ask_for_value(table: Table, candidates: list[int]) -> DataError:
    if not candidates:
        return DataError(f"{table.heading}: no column holds a response. Add one, or use --value.")
    return UnclearColumns(
        f"{table.heading}: several columns could be the response: "
        f"{listing(table.names(candidates), 40)}. Pick one with --value COLUMN."
        + " If each is a system, pass --layout wide."
        * _may_be_wide(table)
    )


def ask_for_system(table: Table, candidates: list[int], replication: int | None) -> DataError:
    named = [i for i in candidates if table.header[i]]
    few_valued = [i for i in named if _repeats(table, i) or (table.is_text(i) and table.varies(i))]
    few_valued = [i for i in few_valued if not table.mostly(i, is_truth)] or few_valued
    if not named or not (table.is_alone or few_valued):
        fix = "If each file is a system, pass --file-is system. Otherwise add such a column."
        return UnclearColumns(f"{table.heading}: no column names the system. {fix}")
    columns = table.names(few_valued or named)
    fix = "Pass --system COLUMN, once for each column that defines a system."
    if likely := _numbered_by(table, few_valued, replication) or few_valued * (len(columns) == 1):
        fix = f"If {listing(table.names(likely), 10)} {'does' if len(likely) == 1 else 'do'}, pass "
        fix += " ".join(f"--system {shlex.quote(name)}" for name in table.names(likely)) + "."
    return UnclearColumns(
        f"{table.heading}: cannot tell which column names the system; the candidates are "
        f"{listing(columns, 30)}. {fix}"
        + " If every column is a system, pass --layout wide." * _may_be_wide(table)
        + " If each file is a system, pass --file-is system." * (not table.is_alone)
    )


def _numbered_by(table: Table, candidates: list[int], replication: int | None) -> list[int]:
    """The coarsest columns under which no replication is there twice."""
    if replication is None or not _repeats(table, replication):
        return []

    def is_key(columns: list[int]) -> bool:
        return len(set(table.keys([*columns, replication]))) == len(table.rows)

    kept = sorted(candidates, key=lambda i: len(set(table.column(i))))[:_MAX_PARAMETERS]
    if not is_key(kept):
        return []
    for column in kept[::-1]:
        if is_key(fewer := [i for i in kept if i != column]):
            kept = fewer
    return sorted(kept)


def _may_be_wide(table: Table) -> bool:
    """Not where a column names the systems in words, or the replications repeat."""
    numbering = words.columns_called(table.header, words.REPLICATION)[:1]
    has_names = any(table.is_text(i) and _repeats(table, i) for i in range(len(table.header))[:50])
    is_long = has_names or any(_repeats(table, i) for i in numbering)
    return not is_long and table.settings is None and not table.file_columns
