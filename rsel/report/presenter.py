"""How a result prints itself in Python and in a notebook."""

from __future__ import annotations

from rsel.report.blocks import Paragraph
from rsel.report.layout import summarise
from rsel.report.markup import blocks_html, warnings_html
from rsel.report.terminal import Screen, render
from rsel.results import Result


def as_text(result: Result) -> str:
    warnings = [Paragraph(str(warning), "note") for warning in result.warnings]
    return render([*summarise(result), *warnings], Screen()).rstrip("\n")


def as_html(result: Result) -> str:
    return f"<div>{blocks_html(summarise(result))}{warnings_html(result)}</div>"
