"""Patterns in numbers that somebody chose: an order, blocks or a series."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rsel.common.arrays import Floats

# The share of its steps that must be equal in a series with a few gaps.
_MOST = 0.75


def is_monotone(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and (np.all(steps >= 0) or np.all(steps <= 0)))


def is_ordered(values: Floats) -> bool:
    """Whether they only rise or only fall, with few ties. A short sample may do so by chance."""
    return is_monotone(values) and len(set(values)) > max(3, 0.8 * len(values))


def is_in_blocks(cells: ArrayLike, may_be_ragged: bool = False) -> bool:
    """Whether equal cells come in several blocks whose lengths share a unit of 3 or more.

    Ragged blocks need only be mostly long, as a response's also are once it is sorted.
    """
    cells = np.asarray(cells)
    lengths = np.diff(np.r_[-1, np.flatnonzero(cells[1:] != cells[:-1]), len(cells) - 1])
    is_long = may_be_ragged and np.quantile(lengths, 0.25, method="lower") > 4
    return len(lengths) > 2 and bool(is_long or np.gcd.reduce(lengths) > 2)


def is_evenly_spaced(levels: Floats) -> bool:
    """Whether sorted, distinct numbers rise in equal steps, but for a few gaps."""
    gaps = np.diff(levels)
    return len(gaps) > 1 and bool(np.mean(np.isclose(gaps, np.median(gaps), 0.01, 0)) >= _MOST)


def is_progression(levels: Floats) -> bool:
    """Whether sorted, distinct numbers have exactly equal steps or exactly equal ratios."""
    return not np.ptp(np.diff(levels)) or (levels[0] > 0 and not np.ptp(levels[1:] / levels[:-1]))


def is_series(levels: Floats) -> bool:
    """Whether sorted, distinct numbers have equal steps or equal ratios, or run as 1, 5, 20."""
    positive = levels[levels > 0]
    if len(positive) < 3 or positive[-1] < 4 * positive[0]:
        return is_evenly_spaced(levels)
    halves = 2 * positive / 10 ** np.floor(np.log10(positive) + 1e-9)
    is_round = np.allclose(halves, halves.round()) and positive[-1] >= 10 * positive[0]
    return bool(is_round) or is_evenly_spaced(levels) or is_evenly_spaced(np.log(positive))


def decimals(values: Floats) -> int:
    """How many decimal places they have, up to 6."""
    return next((d for d in range(6) if np.array_equal(values, values.round(d))), 6)
