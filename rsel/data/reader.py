"""Reads whatever the user gave as data."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rsel.common import notices
from rsel.common.text import listing
from rsel.data.dataset import Dataset
from rsel.data.extract.fast_csv import fast_observations
from rsel.data.extract.in_memory import frame_rows, mapping_observations
from rsel.data.extract.long import long_observations
from rsel.data.extract.observations import Observations
from rsel.data.extract.row_filter import RowFilter
from rsel.data.extract.wide import column_observations, row_observations
from rsel.data.infer.file_names import Origin, laid_out, origins_of
from rsel.data.inputs import Data, paths_in
from rsel.data.merge import merge
from rsel.errors import DataError
from rsel.formats import content
from rsel.formats import vocabulary as words
from rsel.formats.catalogue import read_rows, reshaped
from rsel.formats.excel import UNSAVED, unsaved_formula
from rsel.formats.format import File
from rsel.formats.table import Table, make_table
from rsel.results import Notice
from rsel.spec.keys import Spec

_EXTRACTORS = {"long": long_observations, "wide": column_observations, "rows": row_observations}


class Reader:
    """`checksums` gains each file's SHA-256 when a report will need it.

    The last line of each `torn` file is left out. `passed_over` gains the unused columns.
    `responses` names those to read into `Dataset.others`, blanks and all; empty means every one.
    """

    def __init__(
        self, spec: Spec, torn: Collection[Path] = (), responses: Sequence[str] | None = None
    ) -> None:
        self.spec, self.torn, self.responses = spec, torn, responses
        self.checksums: dict[str, str] = {}
        self.passed_over: dict[str, None] = {}

    def read(self, data: Data | None) -> Dataset:
        paths = paths_in(data)
        warnings: list[Notice] = []
        where = RowFilter(self.spec.where or {})
        if isinstance(data, Mapping):
            parts = [mapping_observations(data, self.spec, self.responses is not None)]
        elif paths is None:
            table = where.apply(make_table(reshaped(frame_rows(data)), None))
            parts = self._table_observations(_with_varied_settings([table])[0], None)
        else:
            parts = self._files_observations(paths, where, warnings)
        where.refuse_unmatched()
        self.passed_over |= dict.fromkeys(name for part in parts for name in part.unused)
        dataset = merge(parts, self.spec) if parts else Dataset.empty(())
        label = listing([content.label_of(path) for path in paths or ()], 3)
        return replace(dataset, label=label, warnings=(*dataset.warnings, *warnings))

    def _files_observations(
        self, paths: list[Path], where: RowFilter, warnings: list[Notice]
    ) -> list[Observations]:
        _refuse_repeats(paths)
        origins = dict(zip(paths, origins_of(paths, self.spec.file_is), strict=True))
        found: dict[Path, list[Observations]] = {}
        # Only all of these together show which of their settings vary.
        waiting: dict[Path, Table] = {}
        for path in paths:
            if path.suffix.lower() in (".yaml", ".yml"):
                raise DataError(f"{path} is a spec, not data. Pass it with --spec.")
            is_whole = path != content.STDIN and path not in self.torn
            is_part = self.spec.file_is in (None, "part")
            if (
                is_whole
                and is_part
                and (observations := fast_observations(path, self.spec, self.responses))
            ):
                self._note_checksum(path, None)
                found[path] = [observations]
                continue
            table = where.apply(self._table(path, len(paths) == 1, warnings))
            if table.settings is None:
                found[path] = self._table_observations(table, origins[path])
            else:
                waiting[path] = table
        for path, table in zip(waiting, _with_varied_settings(list(waiting.values())), strict=True):
            found[path] = self._table_observations(table, origins[path])
        return [part for path in paths for part in found[path]]

    def _table(self, path: Path, is_alone: bool, warnings: list[Notice]) -> Table:
        spec, label, held = self.spec, content.label_of(path), content.read_bytes(path)
        self._note_checksum(path, held)
        if path in self.torn:
            held = held[: max(held.rfind(b"\n"), held.rfind(b"\r")) + 1]
            warnings.append(notices.TORN_LINE(file=label))
        file = File(label, held, spec.encoding, spec.delimiter, spec.sheet, is_alone)
        table = replace(make_table(read_rows(file), spec.header), is_alone=is_alone)
        warnings += file.warnings
        return table

    def _table_observations(self, table: Table, origin: Origin | None) -> list[Observations]:
        if not table.rows:
            return []
        try:
            table, layout = laid_out(table, origin, self.spec, self.responses)
        except DataError:
            _refuse_unsaved(table, range(len(table.header)))
            raise
        unused = layout.unused(table)
        _refuse_unsaved(table, sorted(set(range(len(table.header))) - set(unused)))
        parts = []
        for part in table.parts():
            parts.append(_EXTRACTORS[layout.shape](part, layout, self.spec))
            parts[-1].source = part.place(0) if table.joins else table.label
        parts[0].columns = layout.described(table)
        parts[0].unused = table.names(unused)
        return parts

    def _note_checksum(self, path: Path, held: bytes | None) -> None:
        if self.spec.report:
            is_file = path != content.STDIN and path.is_file()
            self.checksums[content.label_of(path)] = content.checksum(path if is_file else held)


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
