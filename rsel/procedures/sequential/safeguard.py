"""The safeguard: reasons to sample on when the proof for normal values would stop.

A skewed series that has not yet met its tail looks both better and steadier than it is. So limits
are widened on the side of any skew that has shown, and a series must be long enough for a rare
event to show. Both only delay a decision, so the proofs stand. Neither is a proof for other shapes.

benchmarks/safeguard.py measures these figures. Stored runs replay them, so none may change.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints, starts_of

# The sample understates skewness just when it has missed the tail, so it counts this many times.
SKEW_FACTOR = 3.5
# Standard errors taken off the skewness, so that normal values seldom pay for their noise.
SKEW_DISCOUNT = 0.5

# The closest decision allows for an unseen event of this many standard deviations, unless it is
# rarer than the rate. Each other pair allows for one in proportion to the noise that it cancelled.
CLOSEST_SIZE, CLOSEST_RATE = 25.0, 0.03
CANCELLED_SIZE, CANCELLED_RATE = 15.0, 0.04
# The choice must itself clear a system that another put out, by this many standard errors.
DIRECT_ERRORS = 2.5
# Margins within this factor of the least are equally close, and the longest series stands for them.
EQUALLY_CLOSE = 1.25
# The smallest step, as a share of the count: a need that creeps up must not take a round each time.
MIN_STEP = 0.15


def skewness(deviations: Floats, counts: Ints, sds: Floats) -> Floats:
    """The skewness of each series, from its deviations from its mean; 0 for a constant one."""
    scores = deviations / np.repeat(np.where(sds > 0, sds, 1), counts)
    skews: Floats = np.add.reduceat(scores * scores * scores, starts_of(counts)) / counts
    return skews


class Spread(NamedTuple):
    """The noise of several series. A positive skewness is a tail on the side of the limit."""

    counts: Ints
    sds: Floats
    skews: Floats

    def widened(self, widths: Floats, critical_values: Floats) -> Floats:
        """Half-widths, plus a multiple of the t statistic's first Cornish-Fisher term."""
        squares = np.where(np.isfinite(widths), critical_values, 0) ** 2
        terms: Floats = self._weighted_skews * self.sds * (2 * squares + 1) / (6 * self.counts)
        return widths + terms

    def sds_at(self, margins: Floats) -> Floats:
        """About the standard deviations at which normal limits would be as wide, at `margins`."""
        tilts = 4 / 3 * self._weighted_skews * self.sds * np.maximum(margins, 0)
        return (self.sds + np.sqrt(self.sds**2 + tilts)) / 2

    @property
    def _weighted_skews(self) -> Floats:
        errors = np.sqrt(6 / self.counts)
        return SKEW_FACTOR * np.maximum(self.skews - SKEW_DISCOUNT * errors, 0)


class Decisions(NamedTuple):
    """Decisions from `counts` values each, which are wrong if a mean is off by its margin.

    Each method gives the sizes that would remove one kind of doubt, or 0 where there is none. An
    event of size J that n values missed moves their mean by under J log(1 / alpha) / n.
    """

    alpha: float
    margins: Floats
    counts: Ints

    @property
    def is_closest(self) -> Flags:
        margins = np.maximum(self.margins, 0)
        is_close = margins <= EQUALLY_CLOSE * margins.min(initial=np.inf)
        closest = np.lexsort((-margins, self.counts, is_close))[-1:]
        return np.isin(np.arange(len(margins)), closest)

    def for_closest(self, sds: Floats) -> Floats:
        """For an event that is large beside the systems' own noise, in the closest decision."""
        return self.for_events(CLOSEST_SIZE * sds * self.is_closest, CLOSEST_RATE)

    def for_cancelled_noise(self, own_sds: Floats, difference_sds: Floats) -> Floats:
        """Common seeds cancel the ordinary noise, but not an event that strikes one system."""
        return self.for_events(CANCELLED_SIZE * (own_sds - 2 * difference_sds), CANCELLED_RATE)

    def for_later_losses(self, values: Floats) -> Floats:
        """For the worst of the chosen system's `values`, in each pair that ended before it came."""
        worst = np.minimum.accumulate(values)
        return self.for_events(worst[self.counts - 1] - worst[-1])

    def for_direct_leads(self, sds: Floats) -> Floats:
        """For rivals that another system put out, which may itself have been lucky at the time."""
        is_short = self.margins * np.sqrt(self.counts) < DIRECT_ERRORS * sds
        return np.where(is_short, np.ceil((1 + 2 * MIN_STEP) * self.counts), 0)

    def for_events(self, sizes: Floats, min_rate: float = 0.0) -> Floats:
        """For events of these sizes, unless they are rarer than `min_rate`."""
        log_odds = -math.log(self.alpha)
        # The rate at which each event would just use up its margin.
        rates = np.maximum(self.margins / np.where(sizes > 0, sizes, 1), min_rate)
        needs = np.where(sizes > 0, log_odds / np.maximum(rates, 1e-12), 0)
        stepped = np.clip((1 + MIN_STEP) * self.counts, needs, log_odds / max(min_rate, 1e-12))
        return np.where(needs > self.counts, np.ceil(stepped), 0)
