"""What all the plots share: style, labels and saving."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsel.common.arrays import Floats
from rsel.common.text import printable
from rsel.results import Verdict

DARK, MID, LIGHT = "#17406d", "#6f7b87", "#c3cad1"
WIDTH = 8.5

# The marker, its fill, and the colour of the line.
_STRONG, _OPEN, _WEAK = ("D", DARK, DARK), ("o", "white", DARK), ("s", MID, MID)
_CROSSED = ("X", MID, MID)
LOOKS = {
    **dict.fromkeys([Verdict.SELECTED, Verdict.BETTER, Verdict.KEPT], _STRONG),
    **dict.fromkeys([Verdict.CONTENDER, Verdict.UNCLEAR], _OPEN),
    **dict.fromkeys([Verdict.NOT_BEST, Verdict.WORSE, Verdict.DROPPED], _WEAK),
    **dict.fromkeys([Verdict.WORSE_BY_DELTA, Verdict.INFEASIBLE], _CROSSED),
    Verdict.CONTROL: ("*", DARK, DARK),
}
_STYLE: dict[Any, Any] = {
    # A system called $x$ is text, not mathematics.
    "text.parse_math": False,
    "svg.hashsalt": "rsel",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
    "legend.frameon": False,
}
# With no dates, the same input gives the same bytes.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def painted(draw: Callable[[], Figure], kind: str) -> bytes:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(buffer := io.BytesIO(), format=kind, dpi=150, metadata=_METADATA[kind])
    return buffer.getvalue()


def standalone(draw: Callable[[], Figure]) -> Figure:
    """A figure that keeps rsel's style wherever it is shown."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Ticks take their style when they are first drawn.
        (figure := draw()).draw_without_rendering()
    return figure


class NotebookFigure(Figure):
    """Jupyter shows a plain figure as a picture only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def new_figure(title: str, height: float) -> Figure:
    figure = NotebookFigure(figsize=(WIDTH, height), layout="constrained")
    figure.suptitle(textwrap.fill(title, 90), x=0.01, ha="left", fontweight="bold", fontsize=11)
    return figure


def rows_height(names: Sequence[str]) -> float:
    lines = max(label(name).count("\n") for name in names) + 1
    return 1.9 + len(names) * (0.12 + 0.16 * lines)


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """A row for each name, the first on top."""
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x")


def label(name: str, width: int = 34) -> str:
    """A name in at most two lines. The middle is cut, as long names differ at their ends."""
    name = printable(name)
    if len(name) > 2 * width:
        name = f"{name[: width - 1]}…{name[-width:]}"
    lines = textwrap.wrap(name, width)
    return "\n".join(lines if len(lines) < 3 else [name[:width], name[width:]])


def add_legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def spread_out(places: Floats, gap: float = 0.06) -> Floats:
    """Rising places from 0 to 1, moved apart so that their labels do not collide."""
    steps = gap * np.arange(len(places))
    upwards = np.maximum.accumulate(places - steps)
    downwards = np.minimum.accumulate((places - steps)[::-1])[::-1]
    spread: Floats = np.clip((upwards + downwards) / 2, 0, 1 - steps[-1]) + steps
    return spread
