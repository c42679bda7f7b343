"""The picture that fits each result. Shape, not colour alone, carries every meaning."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from rsel.report.plot_data import PlotData
from rsel.report.plots import constraints, costs, history, intervals, means, pairs, spreads, wins
from rsel.report.plots.canvas import painted, standalone
from rsel.results import Analysis, Evaluation, Picture, Plan, Result, Summary

Drawing = Callable[[], Figure]

_PICTURES: dict[Picture, tuple[str, Callable[[Analysis], Figure]]] = {
    Picture.INTERVALS: ("Each system's difference", intervals.draw),
    Picture.PAIRS: ("Mean-mean scatter plot of all pairs", pairs.draw),
    Picture.CONSTRAINTS: ("The objective against each constraint", constraints.draw),
    Picture.WINS: ("Each system's wins", wins.draw),
}


def result_picture(result: Result, plot_data: PlotData, kind: str) -> bytes:
    return painted(next(iter(_drawings(result, plot_data).values())), kind)


def result_figure(result: Result) -> Figure:
    """The main plot, from the result alone. A plan's then omits the cost of other deltas."""
    return standalone(next(iter(_drawings(result, PlotData({}, {}, {}, {})).values())))


def report_pictures(result: Result, plot_data: PlotData) -> dict[str, bytes]:
    drawings = _drawings(result, plot_data)
    if len(plot_data.history) > 1:
        drawings["The contenders and the proven delta, by round"] = lambda: history.draw(
            plot_data.history
        )
    if isinstance(result, Analysis | Plan) and any(map(np.ptp, plot_data.observations.values())):
        drawings["Each system's distribution"] = lambda: spreads.draw(
            result, plot_data.observations
        )
    return {description: painted(drawing, "svg") for description, drawing in drawings.items()}


def _drawings(result: Result, plot_data: PlotData) -> dict[str, Drawing]:
    """Each plot's drawing function by its description, the most useful first."""
    if isinstance(result, Evaluation):
        return {"Cost by procedure": lambda: costs.by_procedure(result)}
    if isinstance(result, Summary):
        drawings: dict[str, Drawing] = {"Each mean": lambda: means.draw(result)}
        if result.control is None:
            return drawings
        return {"Differences from the control": lambda: means.draw_differences(result)} | drawings
    if isinstance(result, Plan):
        if plot_data.costs:
            return {"Replications against delta": lambda: costs.by_delta(result, plot_data.costs)}
        return {"Replications by system": lambda: costs.by_system(result)}
    assert isinstance(result, Analysis)
    pictures = map(_PICTURES.__getitem__, result._presentation.pictures)
    return {description: partial(draw, result) for description, draw in pictures}
