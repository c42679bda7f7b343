"""The columns of a table that has its replications side by side."""

from __future__ import annotations

import itertools
import re
from collections import Counter

from rsel.common import notices
from rsel.common.fixes import EACH_FILE, Fix
from rsel.data.checks.patterns import is_monotone
from rsel.data.checks.rules import Action, Doubt
from rsel.data.checks.wide_tables import Samples, compare_quantities
from rsel.data.infer.numbered_names import names_a_run
from rsel.data.infer.wide_columns import is_index, samples_in_rows
from rsel.formats import vocabulary as words
from rsel.formats.cell_ranges import Area
from rsel.formats.numbers import is_counting
from rsel.formats.table import Table
from rsel.spec.keys import Spec

_RUN_PATTERN = re.compile(r"(?<![a-z])(rep|run|split|fold|seed|trial)[a-z]*\W?_?\*")


def numbered_runs(table: Table, free: list[int]) -> list[int]:
    """The columns that hold replications side by side, such as rep1 and rep2."""
    return [] if table.file_columns else named_as_runs(table, free)


def named_as_runs(table: Table, free: list[int]) -> list[int]:
    matches = {i: re.fullmatch(r"(\D*)\d+", table.header[i]) for i in free}
    stems = (*words.REPLICATION, "r", "")
    found = [i for i, match in matches.items() if match and words.is_called(match[1], stems)]
    return found if len(found) > 1 else []


def has_named_rows(table: Table) -> bool:
    """Whether unlike words label the rows, while the columns are only counted."""
    numbers = table.header[1:]
    is_counted = table.has_header and len(numbers) > 2 and is_counting(numbers)
    if not (is_counted and table.is_text(0)):
        return False
    labels = itertools.filterfalse(words.mentions_a_summary, table.column(0))
    return len({re.sub(r"[\d\W]", "", label) for label in labels}) > 1


def doubt_direction(table: Table, columns: list[int], samples: Samples, spec: Spec) -> list[Doubt]:
    """Warns if the columns, having no names or those of runs, may be each row's replications."""
    are_runs = sum(map(names_a_run, samples.names)) > 2
    is_unnamed = not table.has_header or table.names(columns) == list(map(str, range(len(columns))))
    if not (columns and (is_unnamed or are_runs)) or spec.replication:
        return []
    is_run = names_a_run(table.label) or re.search(r"\d(\.\w+)?$|\d[/\\]", table.label)
    if are_runs:
        what = "the columns are named as runs, so the rows may be systems or time steps"
    elif len(table.rows) == 1 and not (table.is_alone or is_run or spec.file_is):
        what = "each file has a single line, whose values may be one system's"
    elif samples.look_transposed:
        what = "the columns have no names, and the rows may be systems"
    else:
        return []
    fixes = [Fix("each row is a system", {"layout": "rows"})]
    if are_runs and 2 * sum(map(is_monotone, samples.values)) > len(samples.values):
        fixes = []
    elif not table.is_alone:
        first = Area(table.lines[0] - 1, table.lines[0], columns[0], columns[-1] + 1)
        each_file = Fix(EACH_FILE.condition, {**EACH_FILE.keys, "layout": "rows"})
        one_row = Fix("you compare the files' first rows", {**each_file.keys, "sheet": str(first)})
        fixes = [one_row, each_file] if table.rows[1:] else [each_file]
    return [Doubt(notices.POOLED_GROUPS, f"{table.heading}: {what}", fixes, bars_offer=True)]


def labels_before_runs(table: Table, free: list[int], values: list[int]) -> list[int]:
    """The columns to the left of Run 1, Run 2 and so on, which name the rows."""
    # pandas numbers from 0 the columns of a transposed frame. Other numbers may name systems.
    is_flat = len(table.rows) < len(table.header)
    is_transposed = has_named_rows(table) and is_flat and table.header[1] == "0"
    runs = numbered_runs(table, values or free)
    runs = [i for i in runs if is_transposed or not table.header[i].isdigit()]
    before = [i for i in free if i < min(runs, default=0)]
    return [i for i in before if table.is_text(i) or not is_index(table, i)]


def run_patterns(table: Table) -> list[str]:
    """Patterns for columns that may be replications, such as split*_score or cost_*."""
    patterns = Counter(re.sub(r"\d+", "*", name) for name in table.header)
    return [
        pattern
        for pattern, times in patterns.items()
        if times > 1
        and (
            _RUN_PATTERN.search(pattern.lower())
            or (times > 2 and pattern.endswith("*") and f"{pattern[:-1]}2" in table.header)
        )
    ]


def with_responses_in_columns(table: Table, spec: Spec) -> Table:
    """Transposes the table if each row is another response and each column a replication."""
    if spec.system or spec.layout or table.settings is not None or not 1 < len(table.rows) < 5000:
        return table
    runs, name = numbered_runs(table, list(range(1, len(table.header)))), table.header[0]
    if not runs or words.is_called(name, words.SYSTEM) or not table.is_text(0):
        return table
    if len(set(table.column(0))) < len(table.rows) or not table.holds_numbers(runs[0]):
        return table
    samples = samples_in_rows(table, 0, runs)
    is_named = words.ends_in(name, words.QUANTITY) and samples.are_apart
    # Rows of text among those of numbers are settings, so the columns are whole runs.
    has_text = any(
        all(row[i].isalpha() for i in runs)
        for row in table.rows
        if row[runs[0]].casefold() not in words.MISSING
    )
    is_responses = (
        is_named
        or (has_text and samples.are_far_apart)
        or compare_quantities(samples).action == Action.STOP
    )
    return table.transposed(0, runs) if is_responses else table
