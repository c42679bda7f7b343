"""What an answer costs: against delta, by system, and by procedure."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rsel.common.text import large_count, plain_number
from rsel.report.plots.canvas import (
    DARK,
    LIGHT,
    MID,
    add_legend,
    name_rows,
    new_figure,
    rows_height,
)
from rsel.report.shortlist import MAX_ROWS
from rsel.results import Evaluation, Plan

_COUNTS = FuncFormatter(lambda count, _: large_count(count))


def by_delta(plan: Plan, costs: Mapping[float, float]) -> Figure:
    figure = new_figure(f"What each δ would cost with procedure {plan.procedure}", 4.8)
    axes = figure.subplots()
    axes.loglog(list(costs), list(costs.values()), color=DARK, label="replications needed")
    total, held = (sum(getattr(s, field) for s in plan.systems) for field in ("total", "available"))
    delta = plan.delta or 0
    name = f"δ = {plain_number(delta)}: {large_count(total)}"
    axes.plot(delta, float(total), "D", color=DARK, markersize=8, label=name)
    if held:
        axes.axhline(held, color=MID, linestyle="--", label=f"already run: {held:,}")
    ticks = [delta * factor for factor in (0.25, 0.5, 1, 2, 4)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    if max(total, *costs.values()) < 1000 * min(held or total, *costs.values()):
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(_COUNTS)
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="δ, the smallest difference that matters", ylabel="Replications in all")
    axes.grid()
    add_legend(figure, axes)
    return figure


def by_system(plan: Plan) -> Figure:
    shown = sorted(plan.systems, key=lambda each: -each.additional)[:MAX_ROWS]
    names = [each.name for each in shown]
    which = "" if len(shown) == plan.k else f": the {len(shown)} of {plan.k:,} that need most"
    figure = new_figure(f"Replications for the next step{which}", rows_height(names))
    axes = figure.subplots()
    rows, held = range(len(shown)), [each.available for each in shown]
    axes.barh(rows, held, color=DARK, label="already run")
    more = [float(each.additional) for each in shown]
    axes.barh(rows, more, left=held, color=LIGHT, edgecolor=MID, hatch="//", label="to run")
    name_rows(axes, names)
    axes.set_xlabel("Replications")
    add_legend(figure, axes)
    return figure


def by_procedure(evaluation: Evaluation) -> Figure:
    results = sorted(evaluation.results, key=lambda each: each.replications)
    names = [each.procedure for each in results]
    figure = new_figure(f"Cost by procedure: {evaluation.population}", rows_height(names) + 0.2)
    axes = figure.subplots()
    for applies, name in ((True, "guarantee applies"), (False, "guarantee does not apply")):
        rows = [i for i, each in enumerate(results) if each.guarantee_applies == applies]
        if rows:
            sizes = [results[i].replications for i in rows]
            bars = axes.barh(
                rows,
                sizes,
                xerr=[results[i].replications_se for i in rows],
                color=DARK if applies else "white",
                edgecolor=DARK if applies else MID,
                hatch=None if applies else "//",
                label=name,
            )
            axes.bar_label(bars, [large_count(size) for size in sizes], padding=4)
    name_rows(axes, names)
    axes.margins(x=0.14)
    axes.xaxis.set_major_formatter(_COUNTS)
    axes.set_xlabel(f"Mean replications over {evaluation.runs:,} runs, with standard errors")
    add_legend(figure, axes)
    return figure
