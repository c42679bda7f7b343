"""A panel for each response: each system's interval, or one system's running mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rsel.common.text import percent, printable
from rsel.report.plots.canvas import DARK, LIGHT, MID, label, name_rows, new_figure, rows_height
from rsel.report.summary_blocks import is_one_value, shown_systems
from rsel.results import ResponseSummary, RunningMean, Summary

MAX_PANELS = 40
Interval = tuple[float | None, float | None, float | None]


def draw(summary: Summary) -> Figure:
    """The running means if there is one system, and otherwise every system's interval."""
    level = _level(summary)
    if running := [each for each in summary.responses if each._running]:
        title = f"The mean as replications were added, with its {level} interval at each size"
        figure, panels = _panels(summary, title, running, 2.3, share_rows=False)
        for axes, response in zip(panels, running, strict=False):
            assert response._running
            _running_mean(axes, response._running)
        figure.supxlabel("Replications", fontsize=10)
        return figure
    return _whiskers(
        summary,
        f"Each mean, with its {level} interval",
        lambda response: [(each.mean, each.lower, each.upper) for each in response.systems],
    )


def draw_differences(summary: Summary) -> Figure:
    def intervals(response: ResponseSummary) -> list[Interval]:
        versus = (each.versus_control for each in response.systems)
        return [(x.difference, x.lower, x.upper) if x else (0, None, None) for x in versus]

    title = (
        f"Each mean minus that of {printable(str(summary.control))}, with {_level(summary)} "
        "intervals that hold together within a response"
    )
    figure = _whiskers(summary, title, intervals)
    for axes in figure.axes:
        axes.axvline(0, color="black", linewidth=1, zorder=1)
    return figure


def _level(summary: Summary) -> str:
    return "approximate " * summary.approximate + percent(1 - summary.alpha)


def _whiskers(
    summary: Summary, title: str, intervals: Callable[[ResponseSummary], Sequence[Interval]]
) -> Figure:
    responses = [each for each in summary.responses if not is_one_value(each)]
    responses = responses or list(summary.responses)
    shown = shown_systems(summary, min(len(responses), MAX_PANELS), everything=False)
    names = [responses[0].systems[i].name for i in shown]
    if len(shown) < summary.k:
        title += f" ({len(shown)} of {summary.k:,} systems)"
    figure, panels = _panels(summary, title, responses, rows_height(names) - 1.1, share_rows=True)
    colours = [MID if name == summary.control else DARK for name in names]
    for axes, response in zip(panels, responses, strict=False):
        middle, lower, upper = np.array(intervals(response), dtype=float)[shown].T
        rows = np.arange(len(shown))
        axes.hlines(rows, lower, upper, colors=colours, linewidth=1.8)
        axes.scatter([*lower, *upper], [*rows, *rows], c=colours * 2, marker="|")
        axes.scatter(middle, rows, c=colours, s=24, zorder=3)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        name_rows(axes, names)
    return figure


def _panels(
    summary: Summary,
    title: str,
    responses: Sequence[ResponseSummary],
    height: float,
    share_rows: bool,
) -> tuple[Figure, list[Axes]]:
    count = min(len(responses), MAX_PANELS)
    if count < len(summary.responses):
        title += f" ({count} of {len(summary.responses):,} responses)"
    across = count if count < 3 else 2 if count == 4 else 3
    down = math.ceil(count / across)
    figure = new_figure(title, 0.8 + down * height + 1.0 * (count == 1))
    panels: list[Axes] = list(figure.subplots(down, across, sharey=share_rows, squeeze=False).flat)
    for axes, response in zip(panels, responses[:count], strict=False):
        axes.set_title(label(response.name, 66 // across), fontsize=10)
    for axes in panels[count:]:
        axes.remove()
    return figure, panels[:count]


def _running_mean(axes: Axes, curve: RunningMean) -> None:
    axes.fill_between(curve.sizes, curve.lower, curve.upper, color=LIGHT, linewidth=0)
    axes.plot(curve.sizes, curve.means, color=DARK)
    # The first few intervals are so wide that they would flatten the rest.
    sizes = np.array(curve.sizes)
    later = np.array([curve.lower, curve.upper])[:, sizes >= min(sizes[-1], max(4, sizes[-1] / 10))]
    low, high = np.nanmin(later), np.nanmax(later)
    axes.set_ylim(low - (high - low) / 8, high + (high - low) / 8)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    axes.grid()
