"""Confidence sequences for the mean of values that have a known floor, whatever their distribution.

With x a value's height above the floor, and a share s in (0, 1), the product of 1 - s + s x / m is
a nonnegative supermartingale while the true mean height is at most m. So is a weighted mean over
several shares, and it ever reaches 1 / level with chance at most `level` (Waudby-Smith and Ramdas).
"""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats, Ints, owners, row_blocks, starts_of

# The shares s. A large one detects a big difference soon; a faint one needs a small share.
SHARES = 0.92 * 0.45 ** np.arange(13)
WEIGHTS = 1 / np.arange(1.0, 14) ** 1.5
WEIGHTS /= WEIGHTS.sum()
# Each series' range is cut into this many bins. More give slightly tighter bounds, more slowly.
BINS = 32


class Histograms:
    """Each series' values in bins, from which its confidence limits are computed.

    Each value is split between its two nearest bin edges, in the proportions that keep its mean. A
    logarithm is concave, so that can only lower the product, and the bounds stay valid. Values on
    an edge, as 0 and 1 are, lose nothing.
    """

    def __init__(self, values: Floats, counts: Ints) -> None:
        starts, series = starts_of(counts), owners(counts)
        least = np.minimum.reduceat(values, starts)
        step = (np.maximum.reduceat(values, starts) - least) / BINS
        positions = (values - least[series]) / np.where(step > 0, step, 1)[series]
        below = np.minimum(positions.astype(np.int64), BINS - 1)
        cells, size = series * (BINS + 1) + below, len(counts) * (BINS + 1)
        excess = positions - below
        totals = np.bincount(cells, 1 - excess, size) + np.bincount(cells + 1, excess, size)
        masses = np.asarray(totals, dtype=float).reshape(len(counts), -1)
        in_use = np.flatnonzero(masses.any(axis=0))
        self._masses, self._nodes = masses[:, in_use], least[:, None] + step[:, None] * in_use

    def lower(self, floor: float, level: float) -> Floats:
        return floor + self._lower_limits(self._nodes - floor, level)

    def upper(self, ceiling: float, level: float) -> Floats:
        return ceiling - self._lower_limits(ceiling - self._nodes, level)

    def _lower_limits(self, heights: Floats, level: float) -> Floats:
        blocks = row_blocks(len(heights), heights.shape[1] * len(SHARES))
        heights = np.maximum(heights, 0)
        return np.concatenate(
            [_newton_limits(heights[at], self._masses[at], level) for at in blocks]
        )


def _newton_limits(heights: Floats, masses: Floats, level: float) -> Floats:
    """The mean height at which each series' mixture reaches 1 / level.

    The log of the mixture is convex in -log m, so each Newton step ends on the safe side.
    """
    means = (heights * masses).sum(axis=1) / masses.sum(axis=1)
    is_raised = means > 0
    relative = np.where(is_raised[:, None], heights, 1) / np.where(is_raised, means, 1)[:, None]
    shares, weighted = SHARES[:, None], masses[:, :, None]
    log_gains = np.zeros(len(means))
    for _ in range(60):
        stakes = shares * (relative * np.exp(log_gains)[:, None])[:, None, :]
        factors = 1 - shares + stakes
        logs = (np.log(factors) @ weighted)[:, :, 0] + np.log(WEIGHTS)
        top = logs.max(axis=1)
        terms = np.exp(logs - top[:, None])
        total = terms.sum(axis=1)
        slopes = (((stakes / factors) @ weighted)[:, :, 0] * terms).sum(axis=1) / total
        steps = (top + np.log(total) + math.log(level)) / slopes
        # Beyond this, the bound equals the floor to machine precision.
        log_gains, before = np.minimum(log_gains - steps, 200), log_gains
        if np.all(np.abs(log_gains - before) <= 1e-6 * log_gains):
            break
    least: Floats = means * np.exp(-log_gains)
    return least


def growth_rate(margins: Floats, sds: Floats, heights: Floats) -> Floats:
    """The approximate log growth of the product for each value, used to predict sample sizes.

    The hypothesised mean is `margins` below the mean height.
    """
    margins = np.clip(margins, 1e-12 * heights, 0.99 * heights)
    lines = np.maximum(heights - margins, 1e-300)
    drift, spread = margins / lines, (sds / lines) ** 2
    share = np.minimum(SHARES[0], drift / np.maximum(spread + drift**2, 1e-300))
    rate: Floats = np.maximum(share * drift - share**2 * (spread + drift**2) / 2, 1e-300)
    return rate
