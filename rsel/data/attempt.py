"""One reading of the data with one spec."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsel.common.fixes import ReadingStopped
from rsel.common.text import listing
from rsel.data.checks.rules import Doubt
from rsel.data.dataset import Dataset
from rsel.data.extract.fast_csv import fast_observations
from rsel.data.extract.in_memory import frame_rows, mapping_observations
from rsel.data.extract.long import long_observations
from rsel.data.extract.observations import Observations
from rsel.data.extract.row_filter import RowFilter
from rsel.data.extract.summary_rows import without_footer
from rsel.data.extract.wide import column_observations, row_observations
from rsel.data.files import Files
from rsel.data.infer.file_names import Origin, origins_of, table_and_layout
from rsel.data.infer.layout import Layout
from rsel.data.infer.proposal import Reading
from rsel.data.inputs import Data, paths_in
from rsel.data.merge import merge
from rsel.errors import DataError
from rsel.formats import content
from rsel.formats import vocabulary as words
from rsel.formats.catalogue import reshaped
from rsel.formats.cell_ranges import selected
from rsel.formats.excel import EVERY_SHEET, unsaved_formula
from rsel.formats.format import UNSAVED
from rsel.formats.table import Table, make_table
from rsel.results import Notice
from rsel.spec.keys import Spec

_EXTRACTORS = {"long": long_observations, "wide": column_observations, "rows": row_observations}


class Attempt:
    def __init__(
        self, files: Files, data: Data | None, spec: Spec, responses: Sequence[str] | None
    ) -> None:
        self.files, self.data, self.given, self.responses = files, data, spec, responses
        # A table with a row for each system is transposed as it is read.
        self.spec = replace(spec, layout="wide") if spec.layout == "rows" else spec
        self.where = RowFilter(spec.where or {})
        self.warnings: list[Notice] = []
        self.parts: list[Observations] = []
        # The table whose values are being taken, for a stop to describe.
        self.current: tuple[Table, Layout] | None = None

    def read(self) -> tuple[Dataset, list[Doubt]]:
        paths = paths_in(self.data)
        if isinstance(self.data, Mapping):
            self.parts = [mapping_observations(self.data, self.spec, self.responses is not None)]
        elif paths is None:
            rows = frame_rows(self.data)
            rows = selected(rows, [], True, None) if self.given.layout == "rows" else reshaped(rows)
            table = self.where.apply(make_table(rows, None))
            self.parts = self._observations(_with_varied_settings([table])[0], None)
        else:
            self.parts = self._from_files(paths)
        self.where.refuse_unmatched()
        try:
            dataset, doubts = (
                merge(self.parts, self.spec) if self.parts else (Dataset.empty(()), [])
            )
        except ReadingStopped as stop:
            # What was doubtful in a table may be the reason why the whole makes no sense.
            stop.fixes += tuple(fix for doubt in self.parts[0].doubts for fix in doubt.fixes)
            raise
        label = listing([content.label_of(path) for path in paths or ()], 3)
        return replace(dataset, label=label, warnings=(*dataset.warnings, *self.warnings)), doubts

    def reading(self, dataset: Dataset | None = None) -> Reading | None:
        """The reading of the data set, or of as much as was understood before a stop."""
        if self.current:
            return Reading.of(*self.current)
        columns = dataset.columns if dataset else [part.columns for part in self.parts]
        if not (columns and columns[0]):
            return None
        counts: Counter[str] = Counter()
        for part in () if dataset else self.parts:
            counts.update(dict(zip(part.names, np.bincount(part.codes).tolist(), strict=False)))
        if dataset:
            counts.update(dict(zip(dataset.names, dataset.counts.tolist(), strict=True)))
        unused = list(dict.fromkeys(name for part in self.parts for name in part.unused))
        constrained = list(self.parts[0].others) if self.responses is None else []
        return Reading(columns[0], counts, unused, constrained)

    def _from_files(self, paths: list[Path]) -> list[Observations]:
        _refuse_repeats(paths)
        spec = self.spec
        sources = [(path, sheet) for path in paths for sheet in self.files.sheets(path, spec)]
        # Each sheet is named as if it were a file in a folder.
        names = [
            path / f"{sheet}.sheet" if spec.sheet == EVERY_SHEET and sheet else path
            for path, sheet in sources
        ]
        origins = origins_of(names, spec)
        found: dict[int, list[Observations]] = {}
        # Only all of these together show which of their settings vary.
        waiting: dict[int, Table] = {}
        for at, (path, sheet) in enumerate(sources):
            if path.suffix.lower() in (".yaml", ".yml"):
                raise DataError(f"{path} is a spec, not data. Pass it with --spec.")
            is_whole = path != content.STDIN and path not in self.files.torn
            is_part = spec.file_is in (None, "part") and self.given.layout != "rows"
            if is_whole and is_part and (fast := fast_observations(path, spec, self.responses)):
                self.files.note_checksum(path)
                found[at] = [fast]
                continue
            table, warnings = self.files.table(path, self.given, sheet, len(sources) == 1)
            self.warnings += warnings
            table = self.where.apply(table)
            if table.settings is None:
                found[at] = self._observations(table, origins[at])
            else:
                waiting[at] = table
        for at, table in zip(waiting, _with_varied_settings(list(waiting.values())), strict=True):
            found[at] = self._observations(table, origins[at])
        return [part for at in sorted(found) for part in found[at]]

    def _observations(self, table: Table, origin: Origin | None) -> list[Observations]:
        if not table.rows:
            return []
        table, footer = without_footer(table)
        table, layout = self.current = table_and_layout(table, origin, self.spec, self.responses)
        unused = [] if layout.stop else layout.unused(table)
        _refuse_unsaved(table, sorted(set(range(len(table.header))) - set(unused)))
        if layout.stop:
            raise layout.stop
        parts = []
        for part in table.parts():
            parts.append(_EXTRACTORS[layout.shape](part, layout, self.spec))
            parts[-1].source = part.place(0) if table.joins else table.label
            if origin and layout.shape == "wide" and self.spec.file_is == "system":
                own = parts[-1].names
                parts[-1].names = [f"{origin.name} {x}" if own[1:] else origin.name for x in own]
        parts[0].columns, parts[0].unused = layout.described(table), table.names(unused)
        parts[0].doubts += layout.doubts
        parts[0].leave_out_summaries(footer)
        self.current = None
        return parts


def _refuse_repeats(paths: list[Path]) -> None:
    seen: set[str] = set()
    for path in paths:
        if (real := os.path.realpath(path)) in seen:
            raise DataError(f"{content.label_of(path)} is given twice. Give each file once.")
        seen.add(real)


def _with_varied_settings(tables: list[Table]) -> list[Table]:
    seen: dict[str, set[str]] = {}
    for table in tables:
        for name in table.settings or ():
            seen.setdefault(name, set()).update(table.column(table.header.index(name)))
    return [
        table
        if table.settings is None
        else replace(
            table,
            settings=tuple(name for name in table.settings if len(seen[name]) > 1),
            fixed_settings=tuple(name for name in table.settings if len(seen[name]) < 2),
        )
        for table in tables
    ]


def _refuse_unsaved(table: Table, columns: Collection[int]) -> None:
    # Only a workbook has formulas, and it has no delimiter.
    for index, row in enumerate(table.rows if table.delimiter is None else ()):
        if UNSAVED in row and not any(map(words.labels_a_summary, row)):
            for column in (i for i in columns if row[i] == UNSAVED):
                raise unsaved_formula(table.place(index), table.header[column])
