"""Parses files into tables, and keeps what trials would otherwise parse again."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from rsel.common import notices
from rsel.formats import content
from rsel.formats.catalogue import read_cells, tidied
from rsel.formats.cell_ranges import selected, side_by_side, split_reference
from rsel.formats.excel import EVERY_SHEET, sheet_names
from rsel.formats.format import File, Rows
from rsel.formats.table import Table, make_table
from rsel.results import Notice
from rsel.spec.keys import Spec


class Files:
    def __init__(self, torn: Collection[Path], spec: Spec) -> None:
        self.torn, self.with_checksums = torn, bool(spec.report)
        named = (spec.value, spec.replication, *spec.system, *(spec.where or ()))
        self.has_numbered_columns = any(name and name.isdigit() for name in named)
        self.checksums: dict[str, str] = {}
        # Until a trial begins only the last table is kept, since all of them may be large.
        self.keeps_tables = False
        self._tables: dict[tuple[object, ...], tuple[Table, list[Notice]]] = {}
        self._cells: dict[tuple[object, ...], tuple[Rows, File]] = {}
        # A pipe can be read only once.
        self._piped: dict[Path, bytes] = {}

    def size_of(self, path: Path) -> int:
        if path in self._piped:
            return len(self._piped[path])
        return path.stat().st_size if path.is_file() else 0

    def sheets(self, path: Path, spec: Spec) -> list[str | None]:
        if spec.sheet != EVERY_SHEET:
            return [spec.sheet]
        return [*self.titles(path)] or [None]

    def table(
        self, path: Path, spec: Spec, sheet: str | None, is_alone: bool
    ) -> tuple[Table, list[Notice]]:
        is_by_rows = spec.layout == "rows"
        key = (path, sheet, is_alone, spec.encoding, spec.delimiter, spec.header, is_by_rows)
        if key not in self._tables:
            if not self.keeps_tables:
                self._tables.clear()
            tables, warnings = {}, []
            for title, areas in (split_reference(sheet) or {sheet: []}).items():
                rows, file = self.cells(path, spec, title, is_alone)
                if areas or is_by_rows:
                    rows = selected(rows, areas, is_by_rows, spec.header)
                else:
                    rows = tidied(rows, file)
                tables[title or ""] = table = make_table(rows, spec.header)
                warnings += file.warnings
            table = side_by_side(tables, file.label) if len(tables) > 1 else table
            self._tables[key] = replace(table, is_alone=is_alone), warnings
        return self._tables[key]

    def cells(self, path: Path, spec: Spec, title: str | None, is_alone: bool) -> tuple[Rows, File]:
        """A sheet's cells, or a file's. Making a table changes them, so each call gets a copy."""
        key = (path, title, is_alone, spec.encoding, spec.delimiter)
        if key not in self._cells:
            label, held, warnings = content.label_of(path), self._content(path), []
            self.note_checksum(path)
            if path in self.torn:
                held = held[: max(held.rfind(b"\n"), held.rfind(b"\r")) + 1]
                warnings.append(notices.TORN_LINE(file=label))
            file = File(label, held, spec.encoding, spec.delimiter, title, is_alone, warnings)
            file.has_numbered_columns = self.has_numbered_columns
            rows = read_cells(file)
            if not (self.keeps_tables and rows.is_sheet):
                return rows, file
            self._cells[key] = rows, file
        rows, file = self._cells[key]
        return replace(rows, cells=list(map(list, rows.cells))), replace(file, warnings=[])

    def titles(self, path: Path) -> list[str]:
        return sheet_names(File(content.label_of(path), self._content(path)))

    def note_checksum(self, path: Path) -> None:
        if self.with_checksums:
            self.checksums[content.label_of(path)] = content.checksum(self._piped.get(path, path))

    def _content(self, path: Path) -> bytes:
        if path != content.STDIN and path.is_file():
            return content.read_bytes(path)
        if path not in self._piped:
            self._piped[path] = content.read_bytes(path)
        return self._piped[path]
