"""Finds every response of a table, for questions about all of them at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rsel.data.extract.list_cells import holds_lists
from rsel.data.infer import roles
from rsel.data.infer.layout import Layout, find_layout
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_truth
from rsel.formats.table import Table
from rsel.spec.keys import Spec

# Among the names of responses, this asks for every other one as well.
EVERY_RESPONSE = ""


def layout_for(table: Table, spec: Spec, responses: Sequence[str] | None) -> Layout:
    """`responses` is None for the objective and its constraints, and empty for every response."""
    if responses is None:
        return find_layout(table, spec)
    spec = replace(spec, constraints=None, range=None)
    flag = "`derived`" if spec.derived_responses else "--responses"
    named = [i for name in responses if name for i in roles.named_values(table, name, flag)]
    layout = find_layout(table, replace(spec, value=None) if named else spec, named)
    if layout.shape != "long":
        return replace(layout, keeps_blanks=True)
    columns = list(dict.fromkeys(named)) or layout.values or _measured_columns(table, layout)
    if EVERY_RESPONSE in responses:
        columns = sorted({*columns, *_measured_columns(table, layout)})
    if not columns:
        raise DataError(f"{table.heading}: no column holds a numeric response.")
    seeds = (i for i, name in enumerate(table.header) if words.is_seed(name) and i not in columns)
    others = {table.header[i]: i for i in columns}
    return replace(
        layout, values=columns[:1], others=others, seed=next(seeds, None), keeps_blanks=True
    )


def _measured_columns(table: Table, layout: Layout) -> list[int]:
    declared = (*(table.settings or ()), *table.fixed_settings)
    free = [i for i in layout.unused(table) if table.header[i] not in declared]
    free = [i for i in free if i < len(table.header) - table.file_columns]
    if table.header[: len(words.RUN_COLUMNS)] == words.RUN_COLUMNS:
        return [i for i in free if i >= len(words.RUN_COLUMNS) and _is_numeric(table, i)]
    numeric = [i for i in free if _is_numeric(table, i) and not _is_label(table, layout, i)]
    varying = [i for i in numeric if table.varies(i, within=layout.systems)]
    if not varying:
        return [i for i in free if holds_lists(table, i)] or numeric

    def is_response(column: int) -> bool:
        if words.is_measure(table.header[column]):
            return True
        if column in varying:
            return len(varying) == 1 or not _is_balanced(table, layout, column)
        # Exports put their parameters first, so a constant among the outputs is an output.
        return column > varying[0] and not table.varies(column)

    return list(filter(is_response, numeric))


def _is_numeric(table: Table, column: int) -> bool:
    is_filled = table.mostly(column, bool)
    return is_filled and (table.holds_numbers(column) or table.mostly(column, is_truth))


def _is_label(table: Table, layout: Layout, column: int) -> bool:
    name = table.header[column]
    is_id = words.is_called(name, (*words.IDENTIFIER, *words.STEP)) or words.ends_in(name, ["id"])
    return is_id or words.is_seed(name)


def _is_balanced(table: Table, layout: Layout, column: int) -> bool:
    """Whether every system has each value equally often, as a parameter's values are."""
    counts = Counter(table.keys([*layout.systems, column]))
    sizes = set(counts.values())
    return len(sizes) == 1 and sizes.pop() > 2 and "0" not in table.column(column)
