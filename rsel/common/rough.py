"""Rough counts and times in words, with no more digits than a forecast deserves."""

from __future__ import annotations

import math

from rsel.common.text import large_count

# Each unit's length in seconds, and the number of them from which the next unit reads better.
_UNITS = (("s", 1, 100), ("min", 60, 100), ("h", 3600, 72), ("days", 86400, math.inf))


def still_needed(low: float, high: float, per_second: float | None) -> str:
    """Words a range, as "700 to 6,000 more replications (1 to 9 min)". Equal ends stay exact."""
    count = large_count(low) if low == high else _span(_rounded(low), _rounded(high))
    text = f"{count} more replication{'' if count == '1' else 's'}"
    return f"{text} ({time_span(low / per_second, high / per_second)})" if per_second else text


def time_span(low: float, high: float) -> str:
    if high < 1:
        return "under 1 s"
    (least, low_unit), (most, high_unit) = _in_units(low), _in_units(high)
    if (least, low_unit) == (most, high_unit):
        return f"about {most} {high_unit}"
    return f"{least}{f' {low_unit}' * (low_unit != high_unit)} to {most} {high_unit}"


def _in_units(seconds: float) -> tuple[str, str]:
    name, size = next((name, size) for name, size, most in _UNITS if seconds < most * size)
    count = seconds / size
    return f"{count:.2g}" if size > 1 and count < 10 else _rounded(count), name


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _rounded(value: float) -> str:
    """Rounds to two significant digits, and to at least 1."""
    return large_count(max(1.0, float(f"{value:.2g}")))
