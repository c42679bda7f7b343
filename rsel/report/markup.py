"""Draws blocks as HTML, with every piece of text escaped."""

from __future__ import annotations

import html
from collections.abc import Iterable

from rsel.common.text import printable
from rsel.report.blocks import Block, Grid
from rsel.results import Result

# Inline, since a notebook keeps no style sheet.
_CELL_STYLES = {
    "name": "text-align:left",
    "word": "text-align:left",
    "number": "text-align:right;white-space:nowrap",
    "picture": "text-align:left;font-family:monospace;white-space:pre",
}


def escaped(text: str) -> str:
    return html.escape(printable(text))


def blocks_html(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Grid):
            parts.append(_table(block))
        else:
            text = escaped(block.text)
            text = f"<strong>{text}</strong>" if block.role in ("title", "conclusion") else text
            parts.append(f'<p class="{block.role}">{text}</p>')
    return "\n".join(parts)


def warnings_html(result: Result) -> str:
    return "\n".join(
        f'<p class="warning"><strong>Warning [{warning.code}]:</strong> '
        f"{escaped(warning.message)}</p>"
        for warning in result.warnings
    )


def _table(grid: Grid) -> str:
    styles = [_CELL_STYLES[column.kind] for column in grid.columns]

    def row(tag: str, cells: Iterable[str], is_chosen: bool = False) -> str:
        pairs = zip(styles, cells, strict=True)
        inside = "".join(f'<{tag} style="{style}">{escaped(cell)}</{tag}>' for style, cell in pairs)
        opening = '<tr class="chosen" style="font-weight:bold">' if is_chosen else "<tr>"
        return f"{opening}{inside}</tr>"

    head = row("th", (column.heading for column in grid.columns))
    rows = zip(*(column.cells for column in grid.columns), strict=True)
    body = "\n".join(row("td", cells, i == grid.emphasis) for i, cells in enumerate(rows))
    caption = f'<p class="note">{escaped(grid.footer)}</p>' if grid.footer else ""
    table = f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>"
    return f'<div style="overflow-x:auto">{table}</div>{caption}'
