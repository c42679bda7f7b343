"""Finds values that recur more often than their precision explains, as when a seed is reused."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints, owners, starts_of

LEVEL = 0.001
MAX_EXAMINED = 100


def systems_with_copies(values: Floats, counts: Ints) -> list[int]:
    """The systems with too many exact repeats. A constant one is left out, as deterministic."""
    systems, starts = owners(counts), starts_of(counts)
    ordered = values[np.lexsort((values, systems))]
    is_repeat = (ordered[1:] == ordered[:-1]) & (systems[1:] == systems[:-1])
    repeats = np.bincount(systems[1:][is_repeat], minlength=len(counts))
    suspects = np.flatnonzero((repeats > 0) & (repeats < counts - 1))[:MAX_EXAMINED]
    return [
        int(i)
        for i in suspects
        if _chance_of_repeats(ordered[starts[i] : starts[i] + counts[i]]) < LEVEL / len(counts)
    ]


def _chance_of_repeats(values: Floats) -> float:
    """The p-value of these ties, as a birthday problem, for two guesses at the rounding step."""
    distinct, times = np.unique(values, return_counts=True)
    repeated = distinct[times > 1]
    # Two normal values coincide with chance step / (3.5 sd). The quartiles guard against a peak.
    width = min(3.5 * values.std(), 2.6 * float(np.ptp(np.quantile(distinct, [0.25, 0.75]))))
    per_step = len(values) ** 2 / 2 / max(width, 1e-300)
    # Boundary values such as 0 and 100% recur naturally, so up to three repeats are ignored.
    many = _at_least(len(repeated) - 3, per_step * np.diff(distinct).min())
    odd = sum(not _is_simple_ratio(value) for value in repeated[:50].tolist())
    is_coarse = len(distinct) > 2 and np.diff(distinct).min() > 0.01 * width and len(repeated) > 1
    return min(many, 1.0 if is_coarse else _at_least(odd, per_step * _decimal_step(distinct)))


def _at_least(count: int, expected: float) -> float:
    """The chance that a Poisson variable with this mean is at least `count`."""
    return float(special.gammainc(count, expected)) if count > 0 else 1.0


def _is_simple_ratio(value: float) -> bool:
    return abs(float(Fraction(value).limit_denominator(10_000)) - value) <= 1e-14 * abs(value)


def _decimal_step(values: Floats) -> float:
    """The coarsest power of ten that many values are multiples of; single precision at finest."""
    largest = float(np.abs(values).max())
    for step in 10.0 ** (np.floor(np.log10(largest)) - np.arange(7)):
        if np.mean(np.abs(values / step - np.round(values / step)) < 1e-6) > 0.5:
            return float(step)
    return 1e-7 * largest
