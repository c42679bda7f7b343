"""The objective against each constrained response, with its interval, its limit and the choice."""

from __future__ import annotations

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsel.common.text import percent
from rsel.report.constraint_blocks import limit_in_words, objective_name
from rsel.report.plots.canvas import LIGHT, LOOKS, add_legend, label, new_figure
from rsel.report.shortlist import MAX_ROWS, best_first
from rsel.results import Analysis, SystemResult, Verdict

# More would hide each other, and be slow to draw.
MAX_DRAWN = 300


def draw(analysis: Analysis) -> Figure:
    tried = [each for each in best_first(analysis) if each.used]
    shown, count = tried[:MAX_DRAWN], len(analysis._presentation.limits)
    which = "" if len(shown) == analysis.k else f" ({len(shown):,} of {analysis.k:,} systems)"
    figure = new_figure(
        f"The objective against each constraint, with {percent(1 - analysis.alpha)} joint "
        f"intervals on the constrained means{which}",
        1 + 3.8 * count,
    )
    panels = figure.subplots(count, squeeze=False)[:, 0]
    better = "higher" if analysis.goal == "max" else "lower"
    for axes, (name, limit) in zip(panels, analysis._presentation.limits.items(), strict=True):
        _systems(axes, shown, name)
        _limit(axes, *limit)
        axes.set_xlabel(f"Mean {label(name)} ({limit_in_words(*limit[:2])})")
        axes.set_ylabel(f"{label(objective_name(analysis))} ({better} is better)")
        if all(each.mean.is_integer() for each in shown):
            axes.locator_params(axis="y", integer=True)
        axes.margins(0.1)
        axes.grid()
    add_legend(figure, panels[0])
    return figure


def _systems(axes: Axes, shown: list[SystemResult], response: str) -> None:
    seen = set()
    for rank, each in enumerate(shown):
        marker, fill, colour = LOOKS[each.verdict]
        mean, is_chosen = each.constraints[response], each.verdict is Verdict.SELECTED
        if mean.mean is None:
            continue
        if mean.lower is not None and mean.upper is not None:
            axes.plot([mean.lower, mean.upper], [each.mean] * 2, "|-", color=colour, linewidth=1.4)
        name = None if each.verdict in seen else each.verdict
        axes.plot(mean.mean, each.mean, marker, color=colour, mfc=fill, ms=7, label=name, zorder=3)
        seen.add(each.verdict)
        if is_chosen or (len(shown) <= MAX_ROWS or rank < 5):
            axes.annotate(
                label(each.name, 24), (mean.mean, each.mean), (5, 5), textcoords="offset points",
                fontsize=8, fontweight="bold" if is_chosen else "normal",
            )  # fmt: skip


def _limit(axes: Axes, lowest: float, highest: float, tolerance: float) -> None:
    edges = [(lowest, lowest - tolerance), (highest, highest + tolerance)]
    for number, (limit, beyond) in enumerate(each for each in edges if math.isfinite(each[0])):
        axes.axvline(limit, color="black", linewidth=1.2, label=None if number else "limit")
        axes.axvspan(limit, beyond, color=LIGHT, alpha=0.6, label=None if number else "tolerance")
