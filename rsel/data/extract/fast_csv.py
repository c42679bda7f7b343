"""Reads a large, clean, long CSV file with NumPy. Anything unusual goes to the general reader."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.common.input_limits import LARGEST_VALUE, MAX_ROWS
from rsel.data.extract.factors import MAX_LEVELS, Factor, factor_of, has_few_levels
from rsel.data.extract.long import ONLY_SYSTEM, long_observations
from rsel.data.extract.observations import Observations
from rsel.data.extract.summary_rows import summary_names
from rsel.data.extract.time_steps import clock_column
from rsel.data.infer.layout import Layout, find_layout
from rsel.errors import RselError
from rsel.formats import vocabulary as words
from rsel.formats.catalogue import read_rows
from rsel.formats.content import MAX_BYTES, check_limits
from rsel.formats.format import File
from rsel.formats.table import Table, make_table
from rsel.spec.keys import Spec

SAMPLE_BYTES = 30_000
# A smaller file cannot hold too many rows, so they need not be counted first.
_SHORTEST_ROW = 4

_Codes = defaultdict[str, int]


def fast_observations(
    path: Path, spec: Spec, responses: Sequence[str] | None
) -> Observations | None:
    is_log = spec.last_step or spec.mean_per_run
    if is_log or spec.where or spec.encoding or spec.sheet or spec.decimal == ",":
        return None
    try:
        if not (path.is_file() and SAMPLE_BYTES < path.stat().st_size <= MAX_BYTES):
            return None
        with path.open("rb") as file:
            start = file.read(SAMPLE_BYTES).rpartition(b"\n")[0]
        if "\0" in start.decode():
            return None
        table = make_table(read_rows(File(str(path), start, None, spec.delimiter)), spec.header)
        if not table.rows or table.settings is not None or table.delimiter in (None, " "):
            return None
        layout = find_layout(table, spec, responses)
        if not _is_plain(table, layout, spec):
            return None
        if path.stat().st_size > _SHORTEST_ROW * MAX_ROWS:
            with path.open("rb") as file:
                check_limits(file, str(path))
        return _load(path, table, layout, spec)
    except (RselError, OSError, ValueError, OverflowError):
        return None


def _is_plain(table: Table, layout: Layout, spec: Spec) -> bool:
    """Whether the rest of the file could change nothing about how its start was understood."""
    if layout.stop or layout.doubts:
        return False
    if layout.shape != "long" or len(layout.systems) > 1 or not table.has_header:
        return False
    usual = words.columns_called(table.header, words.REPLICATION)
    if not spec.replication and layout.replication != next(iter(usual), None):
        return False
    if set(layout.systems) & set(layout.others.values() or layout.values):
        return False
    system, value = "".join(table.names(layout.systems)), table.header[layout.values[0]]
    rest = table.names(layout.unused(table))
    is_alone = all(words.is_called(name, (*words.INDEX, *words.REPLICATION)) for name in rest)
    system_is_sure = is_alone or spec.system or words.is_called(system, ["system"])
    value_is_sure = is_alone or spec.response or words.is_called(value, words.GENERIC_VALUE)
    if layout.keeps_blanks:
        # A column that the start passed over as constant is checked once it is loaded.
        system_is_sure = system_is_sure or words.is_called(system, words.DESIGN)
        value_is_sure = True
    if not (system_is_sure and value_is_sure) or clock_column(table, layout) is not None:
        return False
    return not long_observations(table, layout, spec).warnings


def _load(path: Path, table: Table, layout: Layout, spec: Spec) -> Observations | None:
    watched = [i for i in layout.unused(table) if has_few_levels(table, i)]
    # NumPy reads numbers much faster than it hands text to Python.
    counts = [i for i in watched if all(cell.isdecimal() for cell in table.column(i))]
    try:
        return _load_as(path, table, layout, spec, watched, counts)
    except ValueError:
        if not (counts or layout.keeps_blanks):
            return None
        return _load_as(path, table, layout, spec, watched, [], layout.keeps_blanks)


def _load_as(
    path: Path,
    table: Table,
    layout: Layout,
    spec: Spec,
    watched: list[int],
    counts: list[int],
    has_blanks: bool = False,
) -> Observations | None:
    # The other unused columns are read in part, so that a row of the wrong width is still caught.
    types = ["i4" if column in watched else "U1" for column in range(len(table.header))]
    for column in (*layout.values, *layout.others.values()):
        types[column] = "f8"
    for column in layout.systems:
        types[column] = "i4"
    if layout.seed is not None:
        types[layout.seed] = "f8"
    if layout.replication is not None:
        types[layout.replication] = "i8"
    coded = [*layout.systems, *(i for i in watched if i not in counts)]
    levels: dict[int, _Codes] = {i: defaultdict(itertools.count().__next__) for i in coded}
    codes = levels[layout.systems[0]] if layout.systems else {ONLY_SYSTEM: 0}
    header_line = table.header_line or 0
    converters: Any = {column: each.__getitem__ for column, each in levels.items()}
    if has_blanks:
        converters |= dict.fromkeys(layout.others.values(), _number_or_blank)
    loaded = np.loadtxt(
        path,
        dtype=[(str(i), kind) for i, kind in enumerate(types)],
        delimiter=table.delimiter,
        comments=None,
        quotechar='"',
        skiprows=header_line,
        converters=converters,
        encoding="utf-8-sig",
        ndmin=1,
    )
    values = np.ascontiguousarray(loaded[str(layout.values[0])])
    if layout.value_is_parameter:
        values = np.array(list(codes), dtype=float)[values]
    others = {name: np.ascontiguousarray(loaded[str(i)]) for name, i in layout.others.items()}
    if len(values) > MAX_ROWS or not all(
        _is_usable(each, layout.keeps_blanks) for each in (values, *others.values())
    ):
        return None
    systems = np.zeros(len(values), dtype=np.int64)
    if layout.systems:
        systems = np.ascontiguousarray(loaded[str(layout.systems[0])])
    if layout.keeps_blanks and _hides_a_response(loaded, systems, table, layout):
        return None
    if _needs_care(dict(zip(codes, np.bincount(systems).tolist(), strict=True))):
        return None
    if layout.replication is None and _may_label_summaries(loaded, table, layout, levels):
        return None

    def place(row: int) -> str:
        with path.open(encoding="utf-8-sig") as file:
            filled = (n for n, line in enumerate(file, 1) if n > header_line and line.strip())
            return f"{path}, line {next(itertools.islice(filled, row, None))}"

    observations = Observations(list(codes), systems, values, place, source=str(path))
    factors = (_factor(table.header[i], loaded[str(i)], levels.get(i)) for i in watched)
    observations.factors = [factor for factor in factors if len(factor.levels) <= MAX_LEVELS]
    observations.is_from_run = table.header[: len(words.RUN_COLUMNS)] == words.RUN_COLUMNS
    observations.others, observations.value_is_parameter = others, layout.value_is_parameter
    observations.keeps_blanks = layout.keeps_blanks
    if layout.seed is not None:
        observations.seeds = np.array(loaded[str(layout.seed)], dtype=float)
    for response in (None, *others):
        observations.refuse_outside_range(spec, response)
    observations.columns, observations.unused = (
        layout.described(table),
        table.names(layout.unused(table)),
    )
    if layout.replication is not None:
        observations.numbers = np.ascontiguousarray(loaded[str(layout.replication)])
        observations.note_seeds(table.header[layout.replication])
    return observations


def _number_or_blank(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.strip().casefold() in words.MISSING:
            return np.nan
        raise


def _is_usable(values: Floats, keeps_blanks: bool) -> bool:
    if -LARGEST_VALUE <= values.min() <= values.max() <= LARGEST_VALUE:
        return True
    return keeps_blanks and not np.any(np.abs(values) > LARGEST_VALUE)


def _hides_a_response(loaded: Any, systems: Ints, table: Table, layout: Layout) -> bool:
    """Whether a column that looked like a parameter at the start varies within a system later."""
    for column in filter(table.holds_numbers, layout.unused(table)):
        if not table.varies(column, within=layout.systems):
            cells = loaded[str(column)]
            of_system = np.zeros(systems.max() + 1, dtype=cells.dtype)
            of_system[systems] = cells
            if np.any(of_system[systems] != cells):
                return True
    return False


def _factor(name: str, column: Ints, levels: _Codes | None) -> Factor:
    """Makes a factor from codes into `levels`, or else from whole numbers."""
    if levels is not None:
        tidy = factor_of(name, [level.strip() for level in levels])
        return Factor(name, tidy.levels, tidy.codes[column])
    if column.min() < 0 or column.max() > len(column):
        numbers, codes = np.unique(column, return_inverse=True)
    else:
        is_used = np.bincount(column) > 0
        numbers, codes = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[column]
    return Factor(name, list(map(str, numbers[: MAX_LEVELS + 1].tolist())), codes)


def _may_label_summaries(
    loaded: Any, table: Table, layout: Layout, levels: dict[int, _Codes]
) -> bool:
    """Whether an unused column of numbers has a word in it."""

    def has_word(column: int) -> bool:
        if column in levels:
            return any(words.labels_a_summary(level) for level in levels[column])
        cells = loaded[str(column)]
        return cells.dtype.kind == "U" and bool(np.char.isalpha(cells).any())

    return any(map(has_word, filter(table.holds_numbers, layout.unused(table))))


def _needs_care(rows: dict[str, int]) -> bool:
    untidy = (not n or n != n.strip() or n[0] in '#"' or not n.isprintable() for n in rows)
    return any(untidy) or bool(summary_names(rows))
