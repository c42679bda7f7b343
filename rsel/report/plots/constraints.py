"""The objective against each constrained response, with its interval, its limit and the choice."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsel.common.text import percent
from rsel.report.constraint_blocks import limit_in_words, objective_name
from rsel.report.plots.canvas import LIGHT, LOOKS, add_legend, label, new_figure, spread_out
from rsel.report.shortlist import MAX_ROWS, best_first
from rsel.results import Analysis, SystemResult, Verdict

# More would hide each other, and be slow to draw.
MAX_DRAWN = 300
NAME_WIDTH = 44
# Inches of each panel that its axis and labels take.
PANEL_MARGINS = 0.7

_POINTER = {"arrowstyle": "-", "color": LIGHT, "linewidth": 0.6, "relpos": (0, 0.5), "shrinkB": 0}


def draw(analysis: Analysis) -> Figure:
    tried = [each for each in best_first(analysis) if each.used]
    shown, count = tried[:MAX_DRAWN], len(analysis._presentation.limits)
    named = shown if len(shown) <= MAX_ROWS else shown[:10]
    which = "" if len(shown) == analysis.k else f" ({len(shown):,} of {analysis.k:,} systems)"
    figure = new_figure(
        f"The objective against each constraint, with {percent(1 - analysis.alpha)} joint "
        f"intervals on the constrained means{which}",
        1 + _panel_height(named) * count,
    )
    panels = figure.subplots(count, squeeze=False)[:, 0]
    better = "higher" if analysis.goal == "max" else "lower"
    for axes, (name, limit) in zip(panels, analysis._presentation.limits.items(), strict=True):
        _systems(axes, shown, name)
        _limit(axes, *limit)
        axes.set_xlabel(f"{label(name)}, averaged over replications ({limit_in_words(*limit[:2])})")
        axes.set_ylabel(f"{label(objective_name(analysis))} ({better} is better)")
        if all(each.mean.is_integer() for each in shown):
            axes.locator_params(axis="y", integer=True)
        axes.margins(0.1)
        axes.grid(axis="x")
        _name_points(axes, named, name)
    add_legend(figure, panels[0])
    return figure


def _systems(axes: Axes, shown: list[SystemResult], response: str) -> None:
    seen = set()
    for each in shown:
        marker, fill, colour = LOOKS[each.verdict]
        mean = each.constraints[response]
        if mean.mean is None:
            continue
        if mean.lower is not None and mean.upper is not None:
            axes.plot([mean.lower, mean.upper], [each.mean] * 2, "|-", color=colour, linewidth=1.4)
        name = None if each.verdict in seen else each.verdict
        layer = 4 if each.verdict is Verdict.SELECTED else 3
        style: dict[str, Any] = {
            "color": colour,
            "mfc": fill,
            "ms": 7,
            "label": name,
            "zorder": layer,
        }
        axes.plot(mean.mean, each.mean, marker, **style)
        seen.add(each.verdict)


def _name_points(axes: Axes, named: list[SystemResult], response: str) -> None:
    """Lists the names down the right margin, evenly enough that none overprints another."""
    named = sorted(named, key=lambda each: (each.mean, each.constraints[response].mean))
    low, high = axes.set_ylim(axes.get_ylim())
    _, right = axes.set_xlim(axes.get_xlim())
    heights = (np.array([each.mean for each in named]) - low) / (high - low)
    gap = _line_height(named) / (_panel_height(named) - PANEL_MARGINS)
    for each, height in zip(named, spread_out(heights, gap), strict=True):
        # Level as far as the margin, so that the eye can follow it past other points.
        axes.hlines(each.mean, each.constraints[response].mean or 0, right, LIGHT, lw=0.6, zorder=1)
        axes.annotate(
            label(each.name, NAME_WIDTH), (1, each.mean), (1.08, height), ("axes fraction", "data"),
            textcoords="axes fraction", va="center", arrowprops=_POINTER,
            fontsize=8, fontweight="bold" if each.verdict is Verdict.SELECTED else "normal",
        )  # fmt: skip


def _line_height(named: list[SystemResult]) -> float:
    return 0.18 + 0.13 * max(label(each.name, NAME_WIDTH).count("\n") for each in named)


def _panel_height(named: list[SystemResult]) -> float:
    return max(3.8, len(named) * _line_height(named) + PANEL_MARGINS)


def _limit(axes: Axes, lowest: float, highest: float, tolerance: float) -> None:
    edges = [(lowest, lowest - tolerance), (highest, highest + tolerance)]
    for number, (limit, beyond) in enumerate(each for each in edges if math.isfinite(each[0])):
        axes.axvline(limit, color="black", linewidth=1.2, label=None if number else "limit")
        axes.axvspan(limit, beyond, color=LIGHT, alpha=0.6, label=None if number else "tolerance")
