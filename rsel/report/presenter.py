"""How a result prints itself in Python and in a notebook."""

from __future__ import annotations

from rsel.results import Result


class _Presenter:
    """Imports late, so that a script that only reads a result's fields never loads rich."""

    def text(self, result: Result) -> str:
        from rsel.report.blocks import Paragraph
        from rsel.report.layout import summarise
        from rsel.report.terminal import Screen, render

        warnings = [Paragraph(str(warning), "note") for warning in result.warnings]
        return render([*summarise(result), *warnings], Screen()).rstrip("\n")

    def html(self, result: Result) -> str:
        from rsel.report.layout import summarise
        from rsel.report.markup import blocks_html, warnings_html

        return f"<div>{blocks_html(summarise(result))}{warnings_html(result)}</div>"


PRESENTER = _Presenter()
