"""Decides the shape of a table, and the role of each column. It never guesses."""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass, field, replace

import numpy as np

from rsel.common.fixes import UnclearColumns
from rsel.common.text import listing
from rsel.data.checks.group_tests import is_evenly_spaced
from rsel.data.extract.list_cells import holds_lists
from rsel.data.infer import roles
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number, is_truth
from rsel.formats.table import Table
from rsel.results import Columns
from rsel.spec.keys import Spec


class MeansOnly(DataError):
    """Each system has a single row."""


@dataclass(frozen=True)
class Layout:
    """long: a row for each value. wide: a column for each system. rows: a row for each system."""

    shape: str
    systems: list[int]
    replication: int | None
    values: list[int]
    # In a wide table, the column that labels the rows.
    labels: int | None = None
    # The column of each constrained response.
    others: dict[str, int] = field(default_factory=dict)
    # Where every response is read: the column of seeds, and that a blank is no fault.
    seed: int | None = None
    keeps_blanks: bool = False

    @property
    def value_is_parameter(self) -> bool:
        return bool(self.others) and self.values[0] in self.systems

    def unused(self, table: Table) -> list[int]:
        in_use = {*self.systems, *self.values, *self.others.values(), self.replication, self.seed}
        return [column for column in range(len(table.header)) if column not in in_use]

    def described(self, table: Table) -> Columns:
        replication = None if self.replication is None else table.header[self.replication]
        values = table.names(self.values)
        if self.shape == "wide":
            return Columns("wide", tuple(values), replication, None)
        value = values[0] if len(values) == 1 else f"{values[0]} to {values[-1]}"
        value = listing(list(self.others), 10) if self.keeps_blanks and self.others else value
        return Columns(self.shape, tuple(table.names(self.systems)), replication, value)


def find_layout(table: Table, spec: Spec, responses: list[int] | None = None) -> Layout:
    """With `responses`, one system is enough, and `values` is left empty unless it is named."""
    if responses is not None:
        return _find_layout(table, spec, responses, is_for_all=True)
    if spec.constraints and spec.layout == "wide":
        raise one_response_only(table.heading)
    others = {name: table.find(name, "--constraints") for name in spec.constraints or ()}
    layout = _find_layout(table, spec, list(others.values()))
    if others and layout.shape != "long":
        raise one_response_only(table.heading)
    return replace(layout, others=others)


def one_response_only(place: str) -> DataError:
    return DataError(
        f"{place}: data of this shape hold one response only, and constraints need several. Give "
        "a table with a row for each replication, and columns for the system and each response."
    )


def _find_layout(table: Table, spec: Spec, others: list[int], is_for_all: bool = False) -> Layout:
    systems = list(dict.fromkeys(table.find(name, "--system") for name in spec.system))
    values = roles.named_values(table, spec.response) if spec.response else []
    taken = systems + values + others
    replication = roles.replication_column(table, spec, taken)
    free = [i for i in range(len(table.header)) if i not in (*taken, replication)]
    chosen = {column for name in spec.where or () for column in table.matching(name)}
    across = values or [i for i in free if i not in chosen]
    if spec.layout == "wide":
        return _wide(table, across, replication, is_certain=True)

    if table.settings is not None:
        systems = _declared_systems(table, systems, replication)
        free = [i for i in free if table.header[i] not in (*table.settings, *table.fixed_settings)]
    elif not systems:
        # What --where has fixed is no system, unless its name says so.
        fixed = [
            i
            for i in chosen
            if not (table.varies(i) or words.is_called(table.header[i], words.SYSTEM))
        ]
        open_to = [i for i in free if i not in fixed]
        systems = roles.system_columns(table, open_to, replication, may_be_wide=not values)
        if not systems and others and len(values) == 1 and values[0] not in others:
            levels = set(table.column(values[0]))
            systems = values if len(levels) <= len(table.rows) / 2 else []
        is_long = others or spec.layout or len(values) == 1
        is_long = is_long or (not systems and not _could_be_wide(table, open_to, replication))
        if not systems and is_for_all:
            systems = roles.parameter_columns(table, open_to, replication)
            is_long = is_long or any(words.is_measure(name) for name in table.names(open_to))
        elif not systems and is_long:
            raise roles.ask_for_system(table, free, replication)
        if not systems and not is_long:
            _refuse_runs_as_systems(table, open_to, values)
            return _wide(table, across, replication, is_certain=False)

    free = [i for i in free if i not in systems]
    if not spec.replication and replication is not None:
        replication = None if roles.numbers_nothing(table, systems, replication) else replication
    if replication is None and not table.has_header and len(free) == 2:
        # With no header, only the usual order can be meant: system, replication, value.
        numbers = table.keys([*systems, free[0]])
        if len(set(numbers)) == len(numbers) and all(key[-1].isdigit() for key in numbers):
            replication = free.pop(0)
    if replication is None and len(values) != 1 and not others:
        side_by_side = values or _numbered_columns(table, free)
        if side_by_side:
            return Layout("rows", systems, None, side_by_side)
    if replication is None and 1 < len(set(table.keys(systems))) == len(table.rows):
        values = _listed_values(table, systems, values, free)
    if is_for_all:
        return Layout("long", systems, replication, values)
    if len(values) > 1:
        raise roles.ask_for_value(table, values)
    values = values or [roles.response_column(table, systems, free)]
    return Layout("long", systems, replication, values)


def _declared_systems(table: Table, chosen: list[int], replication: int | None) -> list[int]:
    """Where the format says which columns were set, those that vary name the system."""
    varied = [i for i, name in enumerate(table.header) if name in (table.settings or ())]
    varied = [i for i in varied if i != replication and not words.is_seed(table.header[i])]
    if hidden := [i for i in varied if chosen and table.varies(i, within=chosen)]:
        raise DataError(
            f"{table.heading}: the experiment also varies {listing(table.names(hidden))}, so each "
            "system would mix different settings. Add it with --system, or fix it with --where."
        )
    return chosen or varied


def _could_be_wide(table: Table, free: list[int], replication: int | None) -> bool:
    """Not if replications repeat, or the columns hold unlike things. See also `plausible`."""
    if replication is not None:
        numbers = [cell for cell in next(table.parts()).column(replication) if cell]
        if len(set(numbers)) <= len(numbers) / 2:
            return False
    named = [i for i in free[:50] if not _is_index(table, i)]
    is_mixed = len({table.mostly(i, is_truth) for i in named if not table.is_empty(i)}) > 1
    has_ids = any(
        words.is_called(table.header[i], words.IDENTIFIER) for i in named if table.is_text(i)
    )
    return not (is_mixed or has_ids or words.columns_called(table.header, words.VALUE))


def _wide(table: Table, columns: list[int], replication: int | None, is_certain: bool) -> Layout:
    indexes = [i for i in columns if _is_index(table, i)]
    indexes += [
        i for i in columns[:1] if not table.holds_numbers(i) and roles.is_row_label(table, i)
    ]
    systems = [i for i in columns if i not in indexes and not words.is_summary(table.header[i])]
    if is_certain:
        named = [i for i in columns if table.header[i] and i not in indexes]
        systems = [i for i in named if not table.is_text(i)] or named
    if columns and not systems and len(indexes) < len(columns):
        raise DataError(
            f"{table.heading}: the columns ({listing(table.names(columns))}) look like summaries. "
            "Export a row for each replication. If they are systems, pass --layout wide."
        )
    for i in indexes:
        if not table.header[i] and i > min(systems, default=i) and not table.is_empty(i):
            raise DataError(f"{table.heading}: column {i + 1} has values but no name. Name it.")
    names = table.names(systems)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise DataError(f"{table.heading}: two columns are called '{twice}'. Rename one.")
    labelled = [i for i in indexes if not table.is_empty(i)]
    return Layout("wide", [], replication, systems, next(iter(labelled), None))


def _is_index(table: Table, column: int) -> bool:
    """A system may be called "no" or "sample", so the cells must bear the name out."""
    name = table.header[column]
    if not words.is_called(name, (*words.INDEX, *words.REPLICATION)):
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


def _numbered_columns(table: Table, free: list[int]) -> list[int]:
    """rep1, rep2, ...: replications side by side."""
    matches = {i: re.fullmatch(r"(\D*)\d+", table.header[i]) for i in free}
    stems = (*words.REPLICATION, "r", "")
    found = [i for i, match in matches.items() if match and words.is_called(match[1], stems)]
    return found if len(found) > 1 and not table.file_columns else []


def _refuse_runs_as_systems(table: Table, free: list[int], values: list[int]) -> None:
    """In `servers, Run 1, Run 2` each row is a system, though its name is a number."""
    runs = [i for i in _numbered_columns(table, values or free) if not table.header[i].isdigit()]
    labels = [i for i in free if i < min(runs, default=0) and not _is_index(table, i)]
    if labels:
        flags = [word for name in table.names(labels) for word in ("--system", name)]
        flags += ["--value", re.sub(r"\d+$", "*", table.header[runs[0]])]
        raise UnclearColumns(
            f"{table.heading}: {listing(table.names(runs), 3)} look like replications. If every "
            "column is a system all the same, use --layout wide. If each row is a system, pass "
            f"{shlex.join(flags)}."
        )


def _listed_values(
    table: Table, systems: list[int], values: list[int], free: list[int]
) -> list[int]:
    """Where each system has a single row, only a list in a cell can hold its replications."""
    if len(values or free) == 1 and holds_lists(table, (values or free)[0]):
        return values or free
    lists = [i for i in free if holds_lists(table, i) and table.varies(i)]
    fault = f"{table.heading}: each system has a single row, so these look like means only."
    if lists:
        names = table.names(lists)
        raise UnclearColumns(
            f"{fault} If the replications are listed in {listing(names)}, pass --value "
            f"{shlex.quote(names[0]) if len(names) == 1 else 'COLUMN'}."
        )
    patterns = [re.sub(r"\d+", "*", name) for name in table.header]
    runs = (
        each
        for each in patterns
        if re.search(r"(?<![a-z])(rep|run|split|fold|seed|trial)[a-z]*\W?_?\*", each.lower())
    )
    pattern, name = (
        next((each for each in runs if patterns.count(each) > 1), "rep*"),
        table.header[systems[0]],
    )
    fix = f"If the replications are side by side in columns, pick them with --value '{pattern}'."
    if pattern not in patterns and len(systems) == 1 and len(free) > 1:
        fix = (
            "If the replications are side by side in columns, pick them with a pattern in --value. "
            f"If instead each column is a system, pass --replication {shlex.quote(name)}."
        )
    if not table.is_alone and pattern not in patterns:
        fix = "If each file is a replication, pass --file-is replication."
    elif len(systems) == 1 and words.is_called(name, words.IDENTIFIER):
        fix = f"If each row is a replication, pass --replication {shlex.quote(name)}."
    raise MeansOnly(
        f"{fault} rsel needs one row per replication, to see how they vary: export the individual "
        f"runs. The system was taken from {listing(table.names(systems))}; --system names another "
        f"column. {fix}"
    )
