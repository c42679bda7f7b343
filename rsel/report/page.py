"""The report: one web page that loads nothing."""

from __future__ import annotations

import base64
from collections.abc import Mapping

import yaml

from rsel.common.version import __version__
from rsel.report.blocks import Column, Grid, Paragraph
from rsel.report.markup import blocks_html, escaped, warnings_html
from rsel.report.plot_data import PlotData
from rsel.report.result_blocks import lay_out, title
from rsel.report.summary_blocks import summary_tables
from rsel.results import Evaluation, Result, Summary

# Beyond this, the tables are cut down as they are in the terminal.
MAX_SYSTEMS_IN_FULL = 100

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f23; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2rem; border-bottom: 1px solid #d0d7de; font-size: 1.25rem }
table { border-collapse: collapse; margin-top: 1rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #e4e8ec }
th { border-bottom: 2px solid #57606a }
tr.chosen { background: #e8f1fb }
img { max-width: 100% }
pre { background: #f4f6f8; padding: .8rem; overflow: auto; max-height: 30rem }
.conclusion { font-size: 1.2rem; background: #e8f1fb; padding: 1rem;
              border-left: 4px solid #17508c }
.warning { background: #fff5dc; padding: .7rem 1rem; border-left: 4px solid #a86500 }
.command { font-family: monospace; margin: 0 0 0 1rem }
.note, .context { color: #4b545d; font-size: .92rem; margin: .3rem 0 }
"""


def report_page(result: Result, plot_data: PlotData, pictures: Mapping[str, bytes]) -> str:
    """`pictures` maps a description to an SVG document."""
    in_full = result.k <= MAX_SYSTEMS_IN_FULL
    blocks = lay_out(result, in_full, verbose=True)
    question = "What are the means?" if isinstance(result, Summary) else "Which system is best?"
    prose = [block for block in blocks if isinstance(block, Paragraph)]
    grids = [
        grid._replace(columns=[each for each in grid.columns if each.kind != "picture"])
        for grid in blocks
        if isinstance(grid, Grid)
    ]
    sections = {
        "": blocks_html(each for each in prose if each.role != "context"),
        "Checks": _checks(result),
        "Results": blocks_html(grids),
        "Pictures": "\n".join(map(_figure, pictures.items()))
        or "<p>Pictures need matplotlib, which was not installed.</p>",
        "All responses": blocks_html(summary_tables(plot_data.responses, in_full))
        if plot_data.responses
        else "",
        "To reproduce this": blocks_html(each for each in prose if each.role == "context")
        + _provenance(plot_data),
    }
    body = "\n".join(
        f"<h2>{heading}</h2>\n{content}" if heading else content
        for heading, content in sections.items()
        if content
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escaped(title(result))}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{question}</h1>
{body}
</body>
</html>
"""


def _checks(result: Result) -> str:
    if result.warnings or isinstance(result, Evaluation):
        return warnings_html(result)
    return (
        "<p>No check of this procedure's assumptions found a fault. With few replications, "
        "though, a fault can go unseen.</p>"
    )


def _figure(picture: tuple[str, bytes]) -> str:
    description, encoded = escaped(picture[0]), base64.b64encode(picture[1]).decode()
    return f'<p><img alt="{description}" src="data:image/svg+xml;base64,{encoded}"></p>'


def _provenance(plot_data: PlotData) -> str:
    spec = yaml.safe_dump(dict(plot_data.settings), sort_keys=False, allow_unicode=True)
    lines = "\n".join(map(escaped, spec.splitlines()))
    columns = [
        Column("data", list(plot_data.checksums), "name"),
        Column("SHA-256", list(plot_data.checksums.values()), "picture"),
    ]
    checksums = blocks_html([Grid(columns)]) if plot_data.checksums else ""
    return f"<p>Made by rsel {__version__}, with these settings:</p><pre>{lines}</pre>{checksums}"
