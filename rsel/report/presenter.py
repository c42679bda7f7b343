"""How a result prints itself in Python and in a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rsel.errors import missing_extra
from rsel.report.blocks import Paragraph
from rsel.report.exports import table_rows
from rsel.report.markup import blocks_html, warnings_html
from rsel.report.output_files import can_plot
from rsel.report.result_blocks import lay_out
from rsel.report.terminal import Screen, render
from rsel.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def as_text(result: Result) -> str:
    warnings = [Paragraph(str(warning), "note") for warning in result.warnings]
    return render([*lay_out(result), *warnings], Screen()).rstrip("\n")


def as_html(result: Result) -> str:
    return f"<div>{blocks_html(lay_out(result))}{warnings_html(result)}</div>"


def as_frame(result: Result) -> DataFrame:
    try:
        import pandas
    except ImportError:
        raise missing_extra("to_frame()", "pandas", "pandas") from None
    rows = table_rows(result)
    frame = pandas.DataFrame(rows)
    # A column with nothing in it would otherwise hold objects, and refuse arithmetic.
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def as_figure(result: Result) -> Figure:
    if not can_plot():
        raise missing_extra("figure()", "matplotlib", "plot")
    from rsel.report.plots import result_figure

    return result_figure(result)
