"""Reads whatever the user gave as data."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from rsel.data import content, netlogo
from rsel.data.delimited import split_rows
from rsel.data.given import Data, paths_in
from rsel.data.layout import find_layout
from rsel.data.long import long_records
from rsel.data.memory import frame_table, mapping_records
from rsel.data.merge import merge
from rsel.data.quick import quick_records
from rsel.data.records import Records
from rsel.data.table import Table, make_table
from rsel.data.wide import column_records, row_records
from rsel.dataset import Dataset
from rsel.errors import DataError
from rsel.provenance import record_path, with_provenance
from rsel.results import Notice
from rsel.spec.keys import Spec
from rsel.text import listing

_EXTRACTORS = {"long": long_records, "wide": column_records, "rows": row_records}


class Reader:
    """`checksums` gains each file's SHA-256 when a report will need it."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.checksums: dict[str, str] = {}

    def read(self, data: Data | None) -> Dataset:
        paths = paths_in(data)
        if isinstance(data, Mapping):
            parts = [mapping_records(data, self.spec)]
        elif paths is None:
            parts = self._table_records(frame_table(data))
        else:
            _refuse_repeats(paths)
            parts = [part for path in paths for part in self._file_records(path)]
        dataset = merge(parts, self.spec) if parts else Dataset.empty(())
        dataset = functools.reduce(with_provenance, paths or (), dataset)
        return replace(dataset, label=listing([content.label_of(path) for path in paths or ()], 3))

    def _file_records(self, path: Path) -> list[Records]:
        if path.suffix.lower() in (".yaml", ".yml"):
            raise DataError(f"{path} is a spec, not data. Pass it with --spec.")
        is_torn = _is_torn(path)
        if path != content.STDIN and not is_torn and (records := quick_records(path, self.spec)):
            self._note_checksum(path, None)
            return [records]
        label, held = content.label_of(path), content.read_bytes(path)
        self._note_checksum(path, held)
        warnings: list[Notice] = []
        if held.startswith(content.OLD_EXCEL):
            raise DataError(f"{label} is an old .xls workbook. Save it as .xlsx or CSV.")
        if held.startswith(content.ZIP):
            from rsel.data.excel import workbook_rows

            rows = workbook_rows(held, label, self.spec.sheet)
        else:
            held = held[: held.rfind(b"\n") + 1] if is_torn else held
            text, warnings = content.decode(held, label, self.spec.encoding)
            rows = split_rows(text, label, self.spec.delimiter)
        if is_torn:
            message = (
                f"The last line of {label} was cut short, and is left out. `rsel run` redoes it."
            )
            warnings.append(Notice("torn-line", message))
        parts = self._table_records(make_table(netlogo.as_table(rows), self.spec.header))
        for part in parts[:1]:
            part.warnings += warnings
        return parts

    def _table_records(self, table: Table) -> list[Records]:
        if not table.rows:
            return []
        for name, wanted in (self.spec.where or {}).items():
            table = _where(table, name, wanted)
        layout = find_layout(table, self.spec)
        parts = [_EXTRACTORS[layout.shape](part, layout, self.spec) for part in table.parts()]
        parts[0].columns = layout.described(table)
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


def _is_torn(path: Path) -> bool:
    """`run` ends every line, so in its files an unended one may hold half a number."""
    try:
        if not record_path(path).is_file():
            return False
        with path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            return file.read(1) != b"\n"
    except OSError:
        return False


def _where(table: Table, name: str, wanted: tuple[str, ...]) -> Table:
    cells = table.column(table.find(name, "--where"))
    targets = {_comparable(value) for value in wanted}
    matches = {cell for cell in set(cells) if _comparable(cell) in targets}
    if not matches:
        raise DataError(
            f"{table.heading}: no row has {name} = {' or '.join(wanted)}. Give --where one of "
            f"{listing(list(dict.fromkeys(cells)), 15)}."
        )
    return table.keeping([row for row, cell in enumerate(cells) if cell in matches])


def _comparable(cell: str) -> float | str:
    """100 matches 100.0, and true matches TRUE."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return cell.lower() if cell.lower() in ("true", "false") else cell.strip('"')
    return number if abs(number) < 2**53 else cell
