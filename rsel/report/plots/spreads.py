"""Each system's distribution."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from rsel.common.arrays import Floats
from rsel.report.plots.canvas import (
    DARK,
    LIGHT,
    MID,
    add_legend,
    name_rows,
    new_figure,
    rows_height,
)
from rsel.report.shortlist import MAX_ROWS, best_first
from rsel.results import Analysis, Plan

MAX_DOTS = 200
GOLDEN_RATIO = 0.6180339887


def draw(result: Analysis | Plan, observations: Mapping[str, Floats]) -> Figure:
    systems = best_first(result) if isinstance(result, Analysis) else result.systems
    names = [each.name for each in systems if each.name in observations][:MAX_ROWS]
    which = "" if len(names) == len(observations) else f" (the first {len(names)} of {result.k:,})"
    figure = new_figure(f"Each system's observations{which}", rows_height(names))
    axes = figure.subplots()
    for row, name in enumerate(names):
        values = observations[name]
        # Evenly spaced ranks keep the shape, and the extremes, of a long run.
        dots = np.quantile(values, np.linspace(0, 1, min(len(values), MAX_DOTS)), method="nearest")
        jitter = 0.6 * (np.arange(len(dots)) * GOLDEN_RATIO % 1 - 0.5)
        quartiles = np.quantile(values, [0.25, 0.75])
        labels = [each if row == 0 else None for each in ("observations", "middle half", "mean")]
        axes.plot(dots, row + jitter, ".", color=MID, markersize=3, label=labels[0])
        axes.barh(
            row, np.ptp(quartiles), 0.7, quartiles[0], color=LIGHT, alpha=0.6, label=labels[1]
        )
        axes.plot(values.mean(), row, "D", color=DARK, markersize=6, label=labels[2])
    axes.use_sticky_edges = False
    name_rows(axes, names)
    axes.set_xlabel(f"Value ({'larger' if result.goal == 'max' else 'smaller'} is better)")
    add_legend(figure, axes)
    return figure
