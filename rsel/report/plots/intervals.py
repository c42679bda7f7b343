"""Whiskers: each system against the best of the others, a control or a standard."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsel.common.text import percent, plain_number
from rsel.report.plots.canvas import (
    DARK,
    LIGHT,
    LOOKS,
    add_legend,
    name_rows,
    new_figure,
    rows_height,
)
from rsel.report.shortlist import MAX_ROWS, best_first, far_behind
from rsel.results import Analysis, SystemResult

LEADERS = 15


def draw(analysis: Analysis) -> Figure:
    ranked = best_first(analysis)
    shown = ranked if analysis.k <= MAX_ROWS else ranked[:LEADERS]
    names = [each.name for each in shown]
    title = f"Difference from {analysis._presentation.reference}, by procedure {analysis.procedure}"
    if analysis.interval:
        about = "approximate " if analysis.approximate else ""
        title += f", with {about}{percent(1 - analysis.alpha)} joint intervals"
    has_overview = len(shown) < analysis.k
    figure = new_figure(title, rows_height(names) + 2.6 * has_overview)
    if has_overview:
        axes, overview = figure.subplots(2, height_ratios=[rows_height(names) - 1.5, 2])
        axes.set_title(f"The leading {LEADERS}")
        _overview(overview, analysis)
    else:
        axes = figure.subplots()
    _whiskers(axes, analysis, shown, _mark_levels(axes, analysis))
    name_rows(axes, names)
    better = "right" if analysis.goal == "max" else "left"
    axes.set_xlabel(f"Mean minus that of {analysis._presentation.reference} ({better} is better)")
    add_legend(figure, axes)
    return figure


def _mark_levels(axes: Axes, analysis: Analysis) -> list[float]:
    axes.axvline(0, color="black", linewidth=1)
    sign = 1 if analysis.goal == "max" else -1
    if analysis._presentation.margin is not None:
        margin = sign * analysis._presentation.margin
        axes.axvline(margin, color="black", linestyle="--", linewidth=1, label="margin to beat")
        return [0, margin]
    if analysis.delta is None:
        return [0]
    for side, name in ((-1, f"±δ = {plain_number(analysis.delta)}"), (1, None)):
        axes.axvline(side * analysis.delta, color="black", linestyle=":", linewidth=1, label=name)
    return [-analysis.delta, analysis.delta]


def _whiskers(
    axes: Axes, analysis: Analysis, shown: Sequence[SystemResult], levels: list[float]
) -> None:
    points = [x for s in shown for x in (s.lower, s.difference, s.upper) if x is not None] + levels
    margin = 0.06 * (max(points) - min(points)) or 1.0
    left, right = min(points) - margin, max(points) + margin
    axes.set_xlim(left - margin / 2, right + margin / 2)
    seen, laggards = set(), far_behind(analysis)
    for row, each in enumerate(shown):
        marker, fill, colour = LOOKS[each.verdict]
        if each.lower is not None or each.upper is not None:
            ends = [(left, "<") if each.lower is None else (each.lower, "|")]
            ends += [(right, ">") if each.upper is None else (each.upper, "|")]
            if each.name in laggards:
                axes.plot([0, each.difference], [row, row], ":", color=colour, linewidth=1)
                ends = [(x or each.difference, cap) for x, cap in ends]
            axes.plot([x for x, _ in ends], [row, row], color=colour, linewidth=1.8)
            for x, cap in ends:
                axes.plot(x, row, marker=cap, color=colour, markersize=7, markeredgewidth=1.5)
        name = None if each.verdict in seen else each.verdict
        axes.plot(each.difference, row, marker, color=colour, mfc=fill, markersize=7, label=name)
        seen.add(each.verdict)


def _overview(axes: Axes, analysis: Analysis) -> None:
    systems = sorted(analysis.systems, key=lambda s: s.difference, reverse=analysis.goal == "max")
    lower, middle, upper = np.array([(s.lower, s.difference, s.upper) for s in systems], float).T
    ranks = np.arange(1, analysis.k + 1)
    lower, upper = (np.where(np.isnan(limit), middle, limit) for limit in (lower, upper))
    axes.fill_betweenx(ranks, lower, upper, color=LIGHT, linewidth=0, step="mid", rasterized=True)
    axes.plot(middle, ranks, color=DARK)
    _mark_levels(axes, analysis)
    axes.set(ylim=(analysis.k + 0.5, 0.5), ylabel="Rank")
    inside = f"{len(analysis.subset):,} {analysis._presentation.in_subset}"
    axes.set_title(
        f"All {analysis.k:,} systems" + f", of which {inside}" * (len(analysis.subset) < analysis.k)
    )
