"""Hsu and Peruggia's mean-mean scatter plot."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rsel.common.text import percent
from rsel.report.analysis_blocks import pairs_among_leaders
from rsel.report.plots.canvas import DARK, LIGHT, MID, add_legend, label, new_figure, spread_out
from rsel.results import Analysis


def draw(analysis: Analysis) -> Figure:
    """Plots each pair at (larger mean, smaller mean), with its interval across the diagonal."""
    pairs = pairs_among_leaders(analysis)
    named = {name for pair in pairs for name in (pair.a, pair.b)}
    means = {each.name: each.mean for each in analysis.systems if each.name in named}
    which = (
        "All pairs" if len(means) == analysis.k else f"The leading {len(means)} of {analysis.k:,}"
    )
    about = "approximate " if analysis.approximate else ""
    figure = new_figure(
        f"{which}, with {about}{percent(1 - analysis.alpha)} joint intervals: two systems differ "
        "if their segment misses the diagonal",
        height=8.5,
    )
    axes = figure.subplots()
    reach = max(pair.upper - pair.lower for pair in pairs) / 4
    low, high = min(means.values()), max(means.values())
    margin = 1.1 * reach + 0.05 * (high - low) or 1.0
    low, high = low - margin, high + margin
    axes.plot([low, high], [low, high], color="black", linewidth=1, label="no difference")
    seen = set()
    for pair in pairs:
        y, x = sorted([means[pair.a], means[pair.b]])
        half = (pair.upper - pair.lower) / 4
        differ = not pair.lower <= 0 <= pair.upper
        axes.plot(
            [x - half, x, x + half],
            [y + half, y, y - half],
            "o-" if differ else "o--",
            color=DARK if differ else MID,
            mfc=DARK if differ else "white",
            markevery=[1],
            markersize=5,
            label=None if differ in seen else "differ" if differ else "unclear",
        )
        seen.add(differ)

    names = sorted(means, key=means.__getitem__)
    levels = np.array([means[name] for name in names])
    places = spread_out((levels - low) / (high - low))
    leader = {"arrowstyle": "-", "color": MID, "linewidth": 0.6, "shrinkA": 1, "shrinkB": 0}
    for name, level, place in zip(names, levels, places, strict=True):
        axes.axvline(level, color=LIGHT, linewidth=0.6, zorder=0)
        axes.axhline(level, color=LIGHT, linewidth=0.6, zorder=0)
        shared: dict[str, Any] = {
            "textcoords": "axes fraction",
            "fontsize": 8,
            "text": label(name, 24),
        }
        axes.annotate(
            xy=(1, level), xycoords=("axes fraction", "data"), xytext=(1.05, place), va="center",
            arrowprops=leader | {"relpos": (0, 0.5)}, **shared,
        )  # fmt: skip
        axes.annotate(
            xy=(level, 1), xycoords=("data", "axes fraction"), xytext=(place, 1.05), ha="center",
            va="bottom", rotation=90, arrowprops=leader | {"relpos": (0.5, 0)}, **shared,
        )  # fmt: skip
    axes.set(xlim=(low, high), ylim=(low, high), xlabel="Larger mean", ylabel="Smaller mean")
    add_legend(figure, axes)
    return figure
