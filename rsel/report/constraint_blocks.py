"""The table of constrained means, which also says why each system lost."""

from __future__ import annotations

import math

from rsel.common.text import plain_number
from rsel.report.blocks import Column
from rsel.report.digits import Formatter, resolving
from rsel.results import Analysis, ConstrainedMean, SystemResult, Verdict


def objective_name(analysis: Analysis) -> str:
    return next((each.value for each in analysis.columns if each.value), "objective")


def limit_in_words(lowest: float, highest: float) -> str:
    if math.isinf(lowest):
        return f"max {plain_number(highest)}"
    if math.isinf(highest):
        return f"min {plain_number(lowest)}"
    return f"{plain_number(lowest)} to {plain_number(highest)}"


def constraint_columns(analysis: Analysis, shown: list[SystemResult]) -> tuple[list[Column], str]:
    """The columns, if there are constraints, and their caption."""
    if not analysis._presentation.limits:
        return [], ""
    columns = []
    for name, (lowest, highest, tolerance) in analysis._presentation.limits.items():
        show, means = resolving(tolerance), [each.constraints[name] for each in shown]
        heading = f"{name} ({limit_in_words(lowest, highest)})"
        columns.append(Column(heading, [_with_interval(each, show) for each in means]))
    columns.append(Column("why", [_why(analysis, each) for each in shown], "word"))
    tolerances = (
        f"{plain_number(limit[2])} for {name}"
        for name, limit in analysis._presentation.limits.items()
    )
    caption = (
        f"Each true mean lies in the interval in brackets. Tolerance: {', '.join(tolerances)}."
    )
    return columns, caption


def _with_interval(mean: ConstrainedMean, show: Formatter) -> str:
    interval = "" if mean.lower is None else f" ({show(mean.lower)} to {show(mean.upper)})"
    return show(mean.mean) + interval


def _why(analysis: Analysis, system: SystemResult) -> str:
    broken, is_sure, is_acceptable = [], True, True
    for name, (lowest, highest, tolerance) in analysis._presentation.limits.items():
        mean = system.constraints[name]
        lower = -math.inf if mean.lower is None else mean.lower
        upper = math.inf if mean.upper is None else mean.upper
        broken += [f"{name} too high"] * (lower > highest) + [f"{name} too low"] * (upper < lowest)
        excess = max(lowest - lower, upper - highest)
        is_sure, is_acceptable = is_sure and excess <= 0, is_acceptable and excess <= tolerance
    if broken:
        return ", ".join(broken)
    if analysis._presentation.objective_is_parameter and (
        system.verdict is Verdict.NOT_BEST or analysis.selected not in (None, system.name)
    ):
        return f"{objective_name(analysis)} not {'higher' if analysis.goal == 'max' else 'lower'}"
    if system.verdict is Verdict.NOT_BEST:
        return (
            "infeasible, or no better than a feasible one"
            if not is_sure
            else "no better than a feasible one"
        )
    if analysis.selected not in (None, system.name):
        return "at most delta better" if is_sure else "infeasible, or at most delta better"
    return "within limits" if is_sure else "within tolerance" if is_acceptable else "not known yet"
