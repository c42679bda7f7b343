"""Values from a table with a column, or a row, for each system.

Blanks at the end of one only mean that the system has fewer replications.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.fixes import Fix, NoReplications, ReadingStopped
from rsel.common.text import listing, quoted
from rsel.data.checks.rules import Doubt
from rsel.data.extract.factors import factors_of
from rsel.data.extract.long import possible_factors, system_names
from rsel.data.extract.observations import Observations
from rsel.data.extract.summary_rows import (
    labelled_in_wide,
    refuse_mean_among,
    summary_columns,
)
from rsel.data.infer.layout import NEEDS_RUNS, Layout
from rsel.data.infer.responses import most_likely
from rsel.data.infer.roles import likely_systems, named_values
from rsel.data.infer.runs_across import run_patterns
from rsel.data.infer.wide_columns import samples_of
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number
from rsel.formats.table import Table, used_width
from rsel.spec.keys import Spec


def column_observations(table: Table, layout: Layout, spec: Spec) -> Observations:
    summaries = labelled_in_wide(table, layout)
    if len(summaries) == len(table.rows) > 1:
        raise NoReplications(f"{table.heading}: every row is a summary. {NEEDS_RUNS}")
    body = table.keeping([i for i in range(len(table.rows)) if i not in summaries])
    spots = [(row, i) for i in layout.values for row in range(used_width(body.column(i)))]
    owners = [body.header[column] for _, column in spots]
    if table.joins or spec.missing != "skip":
        _refuse_title(body)
    observations = _read(body, layout, spots, owners, spec)
    columns = np.split(observations.values, np.flatnonzero(np.diff(observations.codes)) + 1)
    is_full = len(spots) == len(body.rows) * len(columns)
    if layout.replication is None and layout.labels is None and is_full:
        refuse_mean_among(body, np.array(columns).T)
    # A column with nothing in it yet is still a system.
    observations.names = list(dict.fromkeys([*observations.names, *body.names(layout.values)]))
    if layout.replication is not None:
        cells = [body.rows[row][layout.replication] for row, _ in spots]
        observations.number(cells, body.header[layout.replication])
    observations.leave_out_summaries([table.place(i) for i in sorted(summaries)])
    # Text files are often joined, but tables on one sheet are as a rule different experiments.
    if table.joins and table.delimiter is None and not spec.layout and layout.replication is None:
        what = f"{table.label}, line {table.joins[0]}: the header comes again, over another table"
        fixes = [Fix("the tables belong together", {"layout": "wide"})]
        observations.doubts.append(Doubt(notices.POOLED_GROUPS, what, fixes))
    unread = set(range(len(body.header))) - {*layout.values, layout.replication, layout.labels}
    if texts := [
        i for i in sorted(unread) if body.is_text(i) or words.labels_a_summary(body.header[i])
    ]:
        what = f"{body.heading}: left out {listing(body.names(texts))}, as text or a summary"
        is_named = any(not body.is_text(i) for i in texts)
        fixes = [Fix("a system has a summary's name", {"layout": "wide"})] * is_named
        observations.doubts.append(Doubt(notices.TEXT_COLUMNS, what, fixes))
    return observations


def row_observations(table: Table, layout: Layout, spec: Spec) -> Observations:
    names = system_names(table, layout)
    summaries = [i for i, name in enumerate(names) if words.is_summary(name)]
    derived = [] if table.has_header else summary_columns(table, layout.values)
    layout.values = [column for column in layout.values if column not in derived]
    first_rows: dict[str, int] = {}
    spots = []
    for row, name in enumerate(names):
        if first_rows.setdefault(name, row) != row:
            labels = [i for i in layout.unused(table) if table.is_text(i) and table.varies(i)]
            others = likely_systems(table, layout.unused(table), None)[:1] or [labels] * bool(
                labels
            )
            keys: list[dict[str, object]] = [
                {"system": tuple(table.names(layout.systems + each))} for each in others
            ]
            keys += [
                {"where": {table.header[i]: (table.rows[0][i],) for i in each}} for each in others
            ]
            for i in (
                i for i in layout.unused(table) if words.ends_in(table.header[i], words.QUANTITY)
            ):
                keys += [{"where": {table.header[i]: (x,)}} for x in dict.fromkeys(table.column(i))]
            if spec.value or not table.has_header:
                likely = most_likely(table, layout.systems, layout.values)
                keys += [{"value": each} for each in table.names(likely[:3])]
            raise ReadingStopped(
                f"{table.place(row)}: {name} has a row already ({table.place(first_rows[name])}).",
                [Fix("", each) for each in keys],
            )
        cells = [] if row in summaries else [table.rows[row][i] for i in layout.values]
        spots += [(row, column) for column in layout.values[: used_width(cells)]]
    observations = _read(table, layout, spots, [names[row] for row, _ in spots], spec)
    observations.leave_out_summaries([table.place(i) for i in summaries])
    if derived:
        places = listing([f"column {column + 1}" for column in derived])
        what = f"{table.heading}: left out {places}, as a summary of each row"
        observations.doubts.append(Doubt(notices.TEXT_COLUMNS, what))
    if not (spec.value or spec.layout):
        observations.doubts += _doubt_runs(table, layout.values)
    return observations


def _doubt_runs(table: Table, columns: list[int]) -> list[Doubt]:
    """Warns if columns that no word calls replications look like responses, or like a sweep."""
    if not table.header[columns[0]].isdigit():
        return []
    samples = samples_of(table, columns)
    if samples.have_a_gap_in_size or samples.follow_a_series(is_named=table.has_header):
        what = (
            f"{table.heading}: the values in a row were taken for replications, but they may be "
            "different responses, settings or times"
        )
        fixes = [Fix("they are replications", {"layout": "rows"})]
        return [Doubt(notices.POOLED_GROUPS, what, fixes, bars_offer=True)]
    return []


def _read(
    table: Table, layout: Layout, spots: list[tuple[int, int]], owners: list[str], spec: Spec
) -> Observations:
    cells = [table.rows[row][column] for row, column in spots]
    rows = np.array([row for row, _ in spots], dtype=np.int64)
    observations = Observations.parse(
        owners, cells, lambda i: table.place(rows[i]), spec, table, layout
    )
    # Beside cost_1 and cost_2, time_1 and time_2 are other results.
    patterns = run_patterns(table) if layout.shape == "rows" else []
    skipped = {layout.labels, *(i for each in patterns for i in named_values(table, each))}
    unused = factors_of(table, (i for i in possible_factors(table, layout) if i not in skipped))
    observations.factors = [replace(factor, codes=factor.codes[rows]) for factor in unused]
    return observations


def _refuse_title(table: Table) -> None:
    """Stops at a title among the values. Skipping it would join two unlike tables."""
    rows = table.rows if len(table.header) > 1 else []
    alone = {i: row[0] for i, row in enumerate(rows) if not (any(row[1:]) or is_number(row[0]))}
    for index, text in alone.items():
        if len(text.split()) > 2 or (index == 0 and len(set(alone.values())) > 1):
            raise DataError(
                f"{table.place(index)}: {quoted(text)} looks like a title or a note among the "
                "values. Remove it, and give each table in a file of its own."
            )
