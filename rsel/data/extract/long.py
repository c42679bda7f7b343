"""Values from a table with a row for each value."""

from __future__ import annotations

import numpy as np

from rsel.common.fixes import Fix, UnclearColumns
from rsel.common.text import listing
from rsel.data.extract.factors import factors_of
from rsel.data.extract.list_cells import with_a_row_each
from rsel.data.extract.observations import Observations, seed_number
from rsel.data.extract.run_means import run_means
from rsel.data.extract.summary_rows import without_summaries
from rsel.data.extract.time_steps import without_steps
from rsel.data.infer.layout import Layout
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.table import Table
from rsel.spec.keys import Spec
from rsel.spec.systems import compound_name

ONLY_SYSTEM = "the only system"


def long_observations(table: Table, layout: Layout, spec: Spec) -> Observations:
    responses = [i for i in (*layout.values, *layout.others.values()) if i not in layout.systems]
    table, summaries = without_summaries(with_a_row_each(table, responses), layout)
    table = without_steps(table, layout, spec)
    names, cells = system_names(table, layout), table.column(layout.values[0])
    _refuse_keys_and_values(table, layout)
    observations = Observations.parse(names, cells, table.place, spec, table, layout)
    for name, column in layout.others.items():
        if column in layout.values:
            observations.others[name] = observations.values
            observations.refuse_outside_range(spec, name)
        else:
            observations.add_response(name, table.column(column), spec, table)
    if layout.replication is not None:
        observations.number(table.column(layout.replication), table.header[layout.replication])
    if layout.seed is not None:
        observations.seeds = np.array([seed_number(cell) for cell in table.column(layout.seed)])
    observations.factors = factors_of(table, possible_factors(table, layout))
    observations.is_from_run = table.header[: len(words.RUN_COLUMNS)] == words.RUN_COLUMNS
    observations.leave_out_summaries(summaries)
    return (
        run_means(observations, table, layout, spec)
        if spec.mean_per_run and table.rows
        else observations
    )


def _refuse_keys_and_values(table: Table, layout: Layout) -> None:
    """Stops at a table of keys and values, such as `protocol,flood` above `delivered,90.7`."""
    value, start = layout.values[0], table.keeping(range(len(table.rows))[:1000])
    is_number = np.isfinite(start.numbers(value))
    if is_number.all() or not is_number.any() or len(table.header) - table.file_columns > 3:
        return
    for column in filter(start.is_text, range(len(table.header) - table.file_columns)):
        keys, name = np.array(start.column(column)), table.header[column]
        numeric, rest = dict.fromkeys(keys[is_number].tolist()), set(keys[~is_number].tolist())
        is_key = words.ends_in(name, (*words.QUANTITY, "key", "parameter", "field", "property"))
        if is_key and rest.isdisjoint(numeric):
            raise UnclearColumns(
                f"{table.heading}: column '{name}' says what each row holds "
                f"({listing([*numeric, *sorted(rest)])}), so the rows are not replications.",
                [Fix("", {"where": {name: (key,)}}) for key in numeric],
            )


def possible_factors(table: Table, layout: Layout) -> list[int]:
    """The unused columns, but for those that the format says were measured."""
    unused = layout.unused(table)
    if table.settings is None:
        return unused
    return [i for i in unused if table.header[i] in table.settings]


def system_names(table: Table, layout: Layout) -> list[str]:
    keys = table.keys(layout.systems)
    if (blank := ("",) * len(layout.systems)) in keys and blank:
        raise DataError(
            f"{table.place(keys.index(blank))}: column '{table.header[layout.systems[0]]}' is "
            "blank. Fill in the system on every row."
        )
    columns = table.names(layout.systems)
    names = {
        # NetLogo keeps the quotes of its strings.
        key: compound_name({c: _unquoted(part) for c, part in zip(columns, key, strict=True)})
        for key in set(keys)
    }
    return [names[key] or ONLY_SYSTEM for key in keys]


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 2 and cell[0] == cell[-1] == '"' and cell.count('"') == 2
    return cell[1:-1] if is_quoted else cell
