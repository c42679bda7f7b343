"""The input and the output of a format's reader."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from rsel.formats.content import decode
from rsel.results import Notice

# Stands in a cell whose formula was never worked out, which is a fault only if the cell is used.
UNSAVED = "#formula!"
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)


@dataclass
class File:
    label: str
    content: bytes
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    # One of several files may hold a single replication.
    is_alone: bool = True
    warnings: list[Notice] = field(default_factory=list)
    # Whether the user has named a column by its number, and so takes the file for a plain table.
    has_numbered_columns: bool = False

    @cached_property
    def text(self) -> str:
        text, warnings = decode(self.content, self.label, self.encoding)
        self.warnings += warnings
        # Pasted from a chat or a README. The lines stay, so that their numbers hold.
        return _FENCE.sub("", text) if _FENCE.search(text, 0, 1000) else text


@dataclass
class Rows:
    """The rows that are not blank, and the line on which each begins."""

    label: str
    cells: list[list[str]]
    lines: list[int]
    # None where the cells came from numbers and not from text.
    delimiter: str | None = None
    # Whether the format vouches that the first row is the header, and the rest are as wide.
    is_table: bool = False
    # The columns that were set, where the format tells them from those that were measured.
    settings: tuple[str, ...] | None = None
    line_word: str = "line"
    is_sheet: bool = False

    @classmethod
    def of_records(
        cls, label: str, records: Iterable[tuple[int, Mapping[str, str]]], line_word: str = "line"
    ) -> Rows:
        """Makes rows from records, with a column for each key that any of them has."""
        numbered = list(records)
        header = list(dict.fromkeys(key for _, record in numbered for key in record))
        cells = [[record.get(key, "") for key in header] for _, record in numbered]
        lines = [0, *(line for line, _ in numbered)]
        return cls(label, [header, *cells], lines, is_table=True, line_word=line_word)


@dataclass(frozen=True)
class Format:
    """`read` makes rows of a file; `reshape` makes a plain table of a tool's own layout of rows.

    Each gives None for what is not its own.
    """

    read: Callable[[File], Rows | None] = lambda _: None
    reshape: Callable[[Rows], Rows | None] = lambda _: None


def cell_text(value: object) -> str:
    """A value from Python as a cell. A list stays one cell, with its items in brackets."""
    if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(cell_text(each) or 'null' for each in value)}]"
    return (
        "" if value is None or (isinstance(value, float) and value != value) else str(value).strip()
    )


def flattened(record: Mapping[str, object], prefix: str = "") -> dict[str, str]:
    """Flattens a nested record: {"stats": {"mean": 2}} gives the column stats.mean."""
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            cells |= flattened(value, f"{prefix}{key}.")
        else:
            cells[f"{prefix}{key}".strip()] = cell_text(value)
    return cells
