"""Draws blocks as text. A number is never cut short, and a user's text is never markup."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rsel.common.text import printable, wrapped
from rsel.report.blocks import Block, Column, Grid, Paragraph
from rsel.report.whiskers import NARROWEST, TO_ASCII

GAP = 2
UNLIMITED = 1_000_000

# These follow each other with no blank line.
_SMALL_PRINT = {"title", "context", "note", "command"}
_STYLES = {"title": "bold", "context": "dim", "conclusion": "bold", "note": "dim"}
_SHARES_OF_WIDTH = {"name": 0.45, "word": 0.25, "prose": 0.5}
_RULE_UNDER_HEADINGS = "    \n    \n ── \n    \n    \n    \n    \n    \n"


class Screen(NamedTuple):
    """`width` is None for a pipe or a file, where nothing is wrapped."""

    width: int | None = None
    colour: bool = False
    unicode: bool = True


def render(blocks: Iterable[Block], screen: Screen) -> str:
    console = Console(
        file=(buffer := io.StringIO()),
        width=UNLIMITED,
        height=25,
        force_terminal=screen.colour,
        force_jupyter=False,
        color_system="standard" if screen.colour else None,
        legacy_windows=False,
    )
    previous = None
    for block in blocks:
        role = block.role if isinstance(block, Paragraph) else "grid"
        if previous and not {role, previous} <= _SMALL_PRINT:
            console.line()
        previous = role
        if isinstance(block, Grid):
            _print_grid(console, block, screen)
        else:
            _print_prose(console, block, screen)
    return "\n".join(line.rstrip() for line in buffer.getvalue().split("\n"))


def _print_prose(console: Console, paragraph: Paragraph, screen: Screen) -> None:
    text = printable(paragraph.text)
    # A command stays on one line, so that it can be pasted.
    text = f"  {text}" if paragraph.role == "command" else wrapped(text, screen.width)
    console.print(Text(text, _STYLES.get(paragraph.role, "")), soft_wrap=True)


def _print_grid(console: Console, grid: Grid, screen: Screen) -> None:
    columns = [column._replace(cells=list(map(printable, column.cells))) for column in grid.columns]
    rule = _RULE_UNDER_HEADINGS if screen.unicode else _RULE_UNDER_HEADINGS.translate(TO_ASCII)
    for number, part in enumerate(_fitted(columns, screen.width or UNLIMITED)):
        # The last column keeps its padding, as rich's versions disagree on widths without it.
        table = Table(box=box.Box(rule), show_edge=False, padding=(0, 1, 0, 0))
        for column, width in part:
            justify: Literal["left", "right"] = "right" if column.kind == "number" else "left"
            table.add_column(Text(column.heading), justify=justify, width=width, overflow="fold")
        drawn = (_cells(column, width, screen) for column, width in part)
        for row, cells in enumerate(zip(*drawn, strict=True)):
            table.add_row(*map(Text, cells), style="bold green" if row == grid.emphasis else None)
        console.line(min(number, 1))
        console.print(table)
    if grid.footer:
        _print_prose(console, Paragraph(grid.footer, "note"), screen)


def _cells(column: Column, width: int, screen: Screen) -> list[str]:
    if column.redraw is None:
        return column.cells
    return [cell if screen.unicode else cell.translate(TO_ASCII) for cell in column.redraw(width)]


def _fitted(columns: list[Column], room: int) -> Iterator[list[tuple[Column, int]]]:
    """Tables that fit: words are folded, the picture shrinks or goes, and then they are split."""

    def span(part: list[tuple[Column, int]]) -> int:
        return sum(width + GAP for _, width in part) - 1

    sized = [(column, max(map(cell_len, [column.heading, *column.cells]))) for column in columns]
    if span(sized) > room:
        sized = [(column, _narrowest(column, width, room)) for column, width in sized]
    excess = max(0, span(sized) - room)
    sized = [
        (column, width - excess if column.redraw else width)
        for column, width in sized
        if not column.redraw or width - excess >= NARROWEST
    ]
    names = [each for each in sized if each[0].kind == "name"]
    part = list(names)
    for each in sized[len(names) :]:
        if len(part) > len(names) and span([*part, each]) > room:
            yield part
            part = list(names)
        part.append(each)
    yield part


def _narrowest(column: Column, width: int, room: int) -> int:
    if column.kind in _SHARES_OF_WIDTH:
        return min(width, max(14, int(room * _SHARES_OF_WIDTH[column.kind])))
    return max(map(cell_len, [*column.heading.split(), *column.cells]))
