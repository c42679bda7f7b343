"""How the contenders and the proven delta fell as the replications grew."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rsel.procedures.round_status import RoundStatus
from rsel.report.plots.canvas import DARK, new_figure

_PLAIN = FuncFormatter(lambda value, _: f"{value:,.12g}")


def draw(history: Sequence[RoundStatus]) -> Figure:
    proven = [(each.replications, each.proven_delta) for each in history if each.proven_delta]
    figure = new_figure("How the run went, round by round", 5.2 if proven else 3.2)
    panels = figure.subplots(1 + bool(proven), sharex=True, squeeze=False)[:, 0]
    done, left = zip(*((each.replications, each.contenders) for each in history), strict=True)
    panels[0].step(done, left, "o-", where="post", color=DARK, markersize=4)
    panels[0].set(ylabel="Contenders left", ylim=(0, 1.1 * max(*left, 1)))
    panels[0].locator_params(axis="y", integer=True)
    if proven:
        axes, wanted = panels[1], history[-1].wanted_delta
        axes.semilogy(*zip(*proven, strict=True), "o-", color=DARK, markersize=4, label="proven")
        if wanted:
            axes.axhline(wanted, color="black", linestyle=":", label=f"wanted: {wanted:.3g}")
        if history[-1].proven_delta == 0:
            axes.axvline(done[-1], color=DARK, linestyle="--", label="proven to be the best")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylabel("δ")
        axes.legend()
    for axes in panels:
        axes.grid()
    panels[-1].xaxis.set_major_formatter(_PLAIN)
    panels[-1].set_xlabel("Replications")
    return figure
