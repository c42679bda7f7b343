"""Intervals drawn in text, all on one scale."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Protocol

WIDEST, NARROWEST = 21, 8
TO_ASCII = str.maketrans("─├┤●│·", "-[]o|.")


class Interval(Protocol):
    @property
    def difference(self) -> float: ...

    @property
    def lower(self) -> float | None: ...

    @property
    def upper(self) -> float | None: ...


def draw_whiskers(
    intervals: Sequence[Interval], width: int = WIDEST, far_behind: Collection[int] = ()
) -> list[str]:
    """The rows that are `far_behind` get dots between 0 and their estimate."""
    points = [0.0]
    for each in intervals:
        points += [x for x in (each.lower, each.difference, each.upper) if x is not None]
    low, span = min(points), max(points) - min(points) or 1.0
    zero = min(width - 2, max(1, round(-low / span * (width - 1))))
    step = max(-low / zero, (low + span) / (width - 1 - zero))

    def column(value: float) -> int:
        # Only zero itself lands on the line, so that the picture never contradicts a verdict.
        away = min(width, max(1, round(abs(value) / step))) if value else 0
        return min(width - 1, max(0, zero + int(math.copysign(away, value))))

    pictures = []
    for row, each in enumerate(intervals):
        cells = [" "] * width
        if each.lower is not None or each.upper is not None:
            left = 0 if each.lower is None else column(each.lower)
            right = width - 1 if each.upper is None else column(each.upper)
            cells[left : right + 1] = "─" * (right + 1 - left)
            cells[left] = "<" if each.lower is None else "├"
            cells[right] = ">" if each.upper is None else "┤"
        if row in far_behind:
            left, right = sorted([zero, column(each.difference)])
            cells[left : right + 1] = "·" * (right + 1 - left)
        if cells[zero] in " ─·":
            cells[zero] = "│"
        cells[column(each.difference)] = "●"
        pictures.append("".join(cells))
    return pictures
