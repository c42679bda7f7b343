"""Array types, and helpers for groups of different sizes that are joined in one array."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

Floats = np.ndarray[Any, np.dtype[np.float64]]
Ints = np.ndarray[Any, np.dtype[np.int64]]
Flags = np.ndarray[Any, np.dtype[np.bool_]]


def starts_of(counts: Ints) -> Ints:
    """Where each group begins."""
    starts: Ints = counts.cumsum() - counts
    return starts


def owners(counts: Ints) -> Ints:
    """The group that each element belongs to."""
    return np.repeat(np.arange(len(counts)), counts)


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges starts[i], ..., starts[i] + counts[i] - 1, joined."""
    joined = (starts - starts_of(counts)).repeat(counts)
    joined += np.arange(len(joined))
    return joined


def first_of_each(values: Floats, held: Ints, counts: Ints) -> Floats:
    """The first `counts` of groups that have `held` elements."""
    return values if np.array_equal(counts, held) else values[spans(starts_of(held), counts)]


def group_sums(values: Floats | Flags, counts: Ints) -> Floats:
    """The sum of each group; 0 for an empty one."""
    sums = np.zeros(len(counts))
    filled = counts > 0
    if filled.any():
        sums[filled] = np.add.reduceat(values, starts_of(counts)[filled], dtype=float)
    return sums


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of the rows of a matrix that is too large to build at once."""
    height = max(1, 500_000 // max(1, columns))
    for start in range(0, rows, height):
        yield slice(start, min(rows, start + height))


def finite_or_none(values: Floats) -> list[Any]:
    # Adding zero turns -0.0 into 0.0.
    return [value if math.isfinite(value) else None for value in (values + 0.0).tolist()]
