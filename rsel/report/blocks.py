"""The paragraphs and tables of a result, which the terminal and the web page each draw."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple


class Paragraph(NamedTuple):
    text: str
    role: Literal["title", "context", "conclusion", "plain", "note", "command"] = "plain"
    # Shown only with --verbose, and in the report.
    is_detail: bool = False


class Column(NamedTuple):
    heading: str
    cells: list[str]
    kind: Literal["name", "number", "word", "prose", "picture"] = "number"
    # A picture can be drawn again at another width.
    redraw: Callable[[int], list[str]] | None = None


class Grid(NamedTuple):
    """A table."""

    columns: list[Column]
    # Explains the columns. It is shown only with --verbose, and in the report.
    caption: str = ""
    # The row that stands out.
    emphasis: int | None = None
    # Always shown, to say what the table leaves out.
    note: str = ""

    @property
    def footer(self) -> str:
        return f"{self.caption} {self.note}".strip()


Block = Paragraph | Grid


def without_details(blocks: Iterable[Block]) -> list[Block]:
    return [
        block._replace(caption="") if isinstance(block, Grid) else block
        for block in blocks
        if isinstance(block, Grid) or not block.is_detail
    ]
