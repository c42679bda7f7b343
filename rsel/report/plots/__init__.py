"""The picture that fits each result. Shape, not colour alone, carries every meaning."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from rsel.procedures.catalogue import find
from rsel.procedures.entry import Question
from rsel.report.plot_data import Evidence
from rsel.report.plots import constraints, costs, history, intervals, pairs, spreads, wins
from rsel.report.plots.canvas import painted
from rsel.results import Analysis, Evaluation, Plan, Result

Drawing = Callable[[], Figure]


def result_picture(result: Result, evidence: Evidence, kind: str) -> bytes:
    return painted(next(iter(_drawings(result, evidence).values())), kind)


def report_pictures(result: Result, evidence: Evidence) -> dict[str, bytes]:
    drawings = _drawings(result, evidence)
    if len(evidence.standings) > 1:
        drawings["The contenders and the proven delta, by round"] = lambda: history.draw(
            evidence.standings
        )
    if isinstance(result, Analysis | Plan) and any(map(np.ptp, evidence.observations.values())):
        drawings["Each system's distribution"] = lambda: spreads.draw(result, evidence.observations)
    return {description: painted(drawing, "svg") for description, drawing in drawings.items()}


def _drawings(result: Result, evidence: Evidence) -> dict[str, Drawing]:
    """By description, the most telling first."""
    if isinstance(result, Evaluation):
        return {"Cost by procedure": lambda: costs.by_procedure(result)}
    if isinstance(result, Plan):
        if evidence.costs:
            return {"Replications against delta": lambda: costs.by_delta(result, evidence.costs)}
        return {"Replications by system": lambda: costs.by_system(result)}
    assert isinstance(result, Analysis)
    if find(result.procedure).question is Question.MAX_WINS:
        return {"Each system's wins": lambda: wins.draw(result)}
    drawings: dict[str, Drawing] = {}
    if result._limits:
        drawings["The objective against each constraint"] = lambda: constraints.draw(result)
    if result.pairs:
        drawings["Mean-mean scatter plot of all pairs"] = lambda: pairs.draw(result)
    if result.interval or not (result.pairs or result._limits):
        drawings["Each system's difference"] = lambda: intervals.draw(result)
    return drawings
