"""How often each system gave the best result of a replication."""

from __future__ import annotations

from matplotlib.figure import Figure

from rsel.report.plots.canvas import DARK, MID, add_legend, name_rows, new_figure, rows_height
from rsel.report.shortlist import MAX_ROWS
from rsel.results import Analysis


def draw(analysis: Analysis) -> Figure:
    wins = {each.name: each.details["wins"] or 0 for each in analysis.systems}
    names = sorted(wins, key=lambda name: (name != analysis.selected, -wins[name]))[:MAX_ROWS]
    which = "" if len(names) == analysis.k else f": the leading {len(names)} of {analysis.k:,}"
    figure = new_figure(f"Wins, by procedure {analysis.procedure}{which}", rows_height(names))
    axes = figure.subplots()
    counts = [wins[name] for name in names]
    chosen = axes.barh(0, counts[0], color=DARK, label="selected")
    rest = axes.barh(range(1, len(names)), counts[1:], color="white", edgecolor=MID, hatch="//")
    for bars in (chosen, rest):
        axes.bar_label(bars, padding=4)
    name_rows(axes, names)
    axes.margins(x=0.08)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel(f"Replications won, of {analysis.systems[0].used:,}")
    add_legend(figure, axes)
    return figure
