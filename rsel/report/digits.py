"""Numbers with enough digits for the decision at hand."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable

from rsel.results import Analysis, Pair, SystemResult

Formatter = Callable[[float | None], str]
ABSENT = "-"


def resolving(scale: float | None) -> Formatter:
    """Shows a hundredth of `scale`, so that differences of that size can be read off."""
    places = 2 - math.floor(math.log10(scale)) if scale else None

    def show(value: float | None) -> str:
        if value is None:
            return ABSENT
        if places is None:
            return f"{value:.15g}"
        if places > 12 or abs(value) >= 1e16:
            digits = places + math.floor(math.log10(abs(value))) if value else 0
            return f"{value:.{min(16, max(2, digits))}e}"
        text = f"{value:.{max(0, places)}f}"
        # A bound that printed as 0 would read as a proof.
        return f"{value:.1g}" if value and not float(text) else text

    return show


def delta_in_units(analysis: Analysis) -> float | None:
    """A delta in percent is taken of the leader's estimated mean."""
    if not analysis.delta_percent:
        return analysis.delta
    best = min(analysis.systems, key=lambda each: abs(each.difference))
    return abs(best.mean) * analysis.delta_percent / 100


def scale_of(analysis: Analysis) -> float | None:
    """Delta or a typical difference, but no more than the intervals need."""
    intervals: list[SystemResult | Pair] = [*analysis.systems[:500], *analysis.pairs[:500]]
    reaches = (
        abs(limit - each.difference)
        for each in intervals
        for limit in (each.lower, each.upper)
        if limit
    )
    gap, reach = typical(abs(each.difference) for each in analysis.systems), typical(reaches)
    delta = delta_in_units(analysis)
    scales = [delta, reach and 10 * reach] if delta else [gap, reach]
    return min(filter(None, scales), default=None)


def typical(sizes: Iterable[float]) -> float | None:
    positive = [size for size in sizes if size > 0]
    return statistics.median_low(positive) if positive else None


def significant(value: float | None) -> str:
    if value is None:
        return ABSENT
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:#.4g}".removesuffix(".")


def at_least(probability: float) -> str:
    """Rounded down, and never to certainty."""
    return f"{min(9999, math.floor(probability * 10_000)) / 10_000:.4f}"
