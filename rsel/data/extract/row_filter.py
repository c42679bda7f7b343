"""`--where`: keeps only the rows that match."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

from rsel.common.text import listing
from rsel.errors import DataError
from rsel.formats.table import Table


class RowFilter:
    """Applies --where to each table. A file may have no matching row, as long as another has."""

    def __init__(self, conditions: Mapping[str, tuple[str, ...]]) -> None:
        self.conditions = conditions
        self.has_matched = False
        # For each condition that left a file empty: the first such file, and the values met.
        self.misses: dict[str, tuple[str, dict[str, None]]] = {}

    def apply(self, table: Table) -> Table:
        for name, wanted in self.conditions.items() if table.rows else ():
            cells = table.column(table.find(name, "--where"))
            targets = set(map(_comparable, wanted))
            matches = {cell for cell in set(cells) if _comparable(cell) in targets}
            table = table.keeping([row for row, cell in enumerate(cells) if cell in matches])
            if not matches:
                self.misses.setdefault(name, (table.heading, {}))[1].update(dict.fromkeys(cells))
                break
        self.has_matched |= bool(table.rows)
        return table

    def refuse_unmatched(self) -> None:
        if self.misses and not self.has_matched:
            name = [each for each in self.conditions if each in self.misses][-1]
            heading, values = self.misses[name]
            raise DataError(
                f"{heading}: no row has {name} = {' or '.join(self.conditions[name])}. Give "
                f"--where one of {listing(list(values), 12)}."
            )


def _comparable(cell: str) -> float | str:
    """Normalises a cell, so that 100 matches 100.0 and true matches TRUE."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        text = unicodedata.normalize("NFC", cell.strip('"'))
        return text.lower() if text.lower() in ("true", "false") else text
    return number if abs(number) < 2**53 else cell
