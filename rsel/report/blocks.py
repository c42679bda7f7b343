"""The parts of a summary, which the terminal and the web page each draw in their own way."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


class Paragraph(NamedTuple):
    """`role` is one of: title, context, conclusion, plain, note."""

    text: str
    role: str = "plain"


class Column(NamedTuple):
    """`kind` is one of: name, number, word, prose, picture."""

    heading: str
    cells: list[str]
    kind: str = "number"
    # A picture can be drawn again at another width.
    redraw: Callable[[int], list[str]] | None = None


class Grid(NamedTuple):
    """`emphasis` is the row to stand out, and `caption` explains the columns."""

    columns: list[Column]
    caption: str = ""
    emphasis: int | None = None


Block = Paragraph | Grid
