"""Bounds on every system's mean that hold at all sample sizes at once."""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.sequential.bounds import (
    JUMP_IN_DELTAS,
    MIN_IF_NEAR_CONSTANT,
    Limits,
    RangeBounding,
    half_widths,
    is_near_constant,
    unseen_total,
)
from rsel.procedures.sequential.safeguard import Spread
from rsel.stats.betting import Histograms
from rsel.stats.mcb import best_of_others
from rsel.stats.sample import Sample
from rsel.stats.sequences import Boundary, boundary


def boundaries(k: int, n0: int, alpha: float) -> tuple[Boundary, Boundary]:
    """The boundaries of the upper and the lower limits, tuned only by what precedes the data.

    Every rival must be sampled until its upper bound is low, so the more there are, the more of
    alpha goes to that side, and the earlier its boundary is made tight.
    """
    lower_share = 1 / (1 + 1.5 * (k - 1) ** 0.25)
    upper_level, lower_level = alpha * (1 - lower_share), alpha * lower_share / (k - 1)
    c = min(n0, max(20, n0 / 5))
    # A smaller c costs the leader little, and gives it a finite bound from the first stage on.
    finite_at_n0 = 0.8 * n0 / math.expm1(2 / n0 * (1 - math.log(2 * lower_level)))
    return (
        boundary(upper_level, c * min(2, 3 * k**-0.17)),
        boundary(lower_level, min(c, max(2, finite_at_n0))),
    )


class Envelope:
    """Upper and lower limits on each mean, for normal output."""

    def __init__(
        self,
        sample: Sample,
        above: Boundary,
        below: Boundary,
        delta: float,
        skews: Floats | None = None,
    ) -> None:
        """Each system's skewness is given only if the safeguard is on."""
        self.sample, self.above, self.below = sample, above, below
        self.skews = np.zeros(len(sample.counts)) if skews is None else skews
        self.sds = np.sqrt(sample.variances)
        self.is_near_constant = is_near_constant(sample.changes, sample.counts, self.sds, delta)
        self.jump = max(sample.high - sample.low, np.ptp(sample.means), JUMP_IN_DELTAS * delta)
        self.upper = sample.means + self._half_widths(above)
        self.lower = sample.means - self._half_widths(below)

    @property
    def deficits(self) -> Floats:
        """The most that each system can be behind the best of the others."""
        return best_of_others(self.upper) - self.lower

    def first_finite(self, side: Boundary) -> int:
        return side.first_finite

    def sizes_for(self, side: Boundary, systems: Ints, margins: Floats) -> Floats:
        """About the sizes at which these systems' bounds come within `margins` of their means."""
        sds = self.sds[systems]
        if self.skews.any():
            sds = self._spread(side, systems).sds_at(margins)
        sizes = side.size_for(margins / np.maximum(sds, 1e-150))
        if not self.is_near_constant.any():
            return sizes
        unseen = unseen_total(self.jump, side.level) / np.maximum(margins, 1e-15 * self.jump or 1.0)
        for_unseen = np.maximum(MIN_IF_NEAR_CONSTANT, unseen)
        return np.where(self.is_near_constant[systems], np.maximum(sizes, for_unseen), sizes)

    def _half_widths(self, side: Boundary) -> Floats:
        counts, unseen = self.sample.counts, unseen_total(self.jump, side.level)
        critical = side.at(counts)
        widths = half_widths(critical, self.sds, counts, self.is_near_constant, unseen)
        return self._spread(side, slice(None)).widened(widths, critical)

    def _spread(self, side: Boundary, systems: Ints | slice) -> Spread:
        skews = self.skews if side is self.above else -self.skews
        return Spread(self.sample.counts[systems], self.sds[systems], skews[systems])


class RangeEnvelope(Envelope):
    """The same limits for any output from `ends[0]` to `ends[1]`."""

    def __init__(
        self, values: Floats, counts: Ints, above: Boundary, below: Boundary, ends: list[float]
    ) -> None:
        self.sample, self.above, self.below = Sample.of(values, counts), above, below
        histograms = Histograms(values, counts)
        self.lower = histograms.lower(ends[0], below.level)
        self.upper = histograms.upper(ends[1], above.level)
        self.sds, self.is_near_constant = (
            np.sqrt(self.sample.variances),
            np.zeros(len(counts), dtype=bool),
        )
        self.skews, self._ends = np.zeros(len(counts)), ends

    def first_finite(self, side: Boundary) -> int:
        return 1

    def sizes_for(self, side: Boundary, systems: Ints, margins: Floats) -> Floats:
        sample = self.sample
        limits = Limits(
            sample.counts,
            sample.means,
            self.sds,
            self.lower,
            self.upper,
            self.is_near_constant,
            self.skews,
        )
        bounding = RangeBounding(side.level, *self._ends)
        return bounding.sizes_for(limits.of(systems), margins, 1 if side is self.above else -1)
