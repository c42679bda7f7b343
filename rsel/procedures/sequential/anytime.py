"""A good selection from confidence sequences on each mean. docs/methods.md has the proof."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Flags, Floats
from rsel.common.text import counted, listing
from rsel.procedures.outcome import Certified, with_intervals
from rsel.procedures.sequential.anytime_allocation import next_sizes
from rsel.procedures.sequential.bounds import moments
from rsel.procedures.sequential.mean_bounds import Envelope, RangeEnvelope, boundaries
from rsel.procedures.sequential.rounds import first_sizes, near_zero, rare_events, until_proven
from rsel.procedures.sequential.safeguard import Decisions
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice
from rsel.stats.mcb import Constrained, best_of_others
from rsel.stats.sample import Sample
from rsel.stats.sequences import Boundary

# Counting more of a file's rounds than this would take time, and no longer changes the pace.
MAX_REPLAYED = 100


def anytime(settings: Settings, source: Source) -> Certified:
    """An envelope rule after Ma and Henderson (2017), with bounds after Wang and Ramdas (2025).

    1. Take n0 observations of each system, or all that there are.
    2. Bound each mean above by U and below by L, with confidence sequences.
    3. Stop if some system's L is at least every other's U less delta, and select it.
    4. Otherwise sample where that looks cheapest to bring about, and return to step 2.

    The safeguard widens the bounds of step 2, and holds back step 3 while a series is short.
    """
    above, below = boundaries(settings.k_ever, settings.n0, settings.alpha)
    source.constants.update(alpha_upper=above.level, c_upper=above.c)
    source.constants.update(alpha_lower=below.level, c_lower=below.c)
    if settings.range:
        del source.constants["c_upper"], source.constants["c_lower"]
    given = source.given

    def look_at(settings: Settings, sizes: Sizes, previous: _Look | None) -> _Look:
        envelope, delta = _bound_means(settings, source, sizes, above, below)
        zero = source.inward(0)
        is_good = _proven_good(settings, envelope, zero)
        return _Look(settings, envelope, delta, zero, is_good, next_round)

    def round_numbers() -> Iterator[int]:
        """From the number of rounds that the data hold, so that `plan` keeps the pace of `run`."""
        sizes, held = np.full(settings.k, float(settings.n0)), 0
        while (sizes <= given).all() and held < MAX_REPLAYED:
            held += 1
            sizes = look_at(settings, sizes, None).sizes_in_round(held)
        yield from itertools.count(max(1, held))

    next_round = round_numbers().__next__
    return until_proven(settings, source, first_sizes(settings, source), look_at)


def _bound_means(
    settings: Settings, source: Source, sizes: Sizes, above: Boundary, below: Boundary
) -> tuple[Envelope, float]:
    """The bounds, and delta in the response's units; one in percent is estimated."""

    def delta_for(sample: Sample) -> float:
        share = settings.delta_share
        return share * abs(sample.means.max() - source.inward(0)) if share else settings.delta

    if settings.range:
        values, ends = source.observations(sizes), sorted(map(source.inward, settings.range))
        bounded = RangeEnvelope(values, np.asarray(sizes).astype(np.int64), above, below, ends)
        return bounded, delta_for(bounded.sample)
    skews = None
    if settings.safeguard:
        values, counts = source.observations(sizes), np.asarray(sizes).astype(np.int64)
        sample, skews = Sample.of(values, counts), moments(values, counts, with_skews=True)[2]
    else:
        sample = source.take(sizes)
    return Envelope(sample, above, below, delta_for(sample), skews), delta_for(sample)


def _proven_good(settings: Settings, envelope: Envelope, zero: float) -> Flags:
    """Whether each system is proven to be within delta of the best."""
    if not (share := settings.delta_share):
        return envelope.deficits <= settings.delta
    # A mean less a share of its size rises with the mean, so U bounds that too.
    heights = envelope.upper - zero
    good_enough = zero + heights * np.where(heights > 0, 1 - share, 1 + share)
    return envelope.lower >= best_of_others(good_enough)


@dataclass(frozen=True)
class _Look:
    """What the data prove after one round. `zero` is the user's 0, on the scale of the means."""

    settings: Settings
    envelope: Envelope
    delta: float
    zero: float
    is_good: Flags
    next_round: Callable[[], int]

    @property
    def is_proven(self) -> bool:
        return bool(self.envelope.sample.counts.min() >= self.settings.n0 and self.is_good.any())

    def next_sizes(self) -> Floats:
        counts = self.envelope.sample.counts
        if counts.min() < self.settings.n0:
            return np.maximum(counts, float(self.settings.n0))
        self._check_near_zero()
        return self.sizes_in_round(self.next_round())

    def sizes_in_round(self, number: int) -> Floats:
        envelope, delta = self.envelope, self.delta
        if share := self.settings.delta_share:
            # No more than the rule allows at any line, lest a rival look settled that is not.
            lowest = max(envelope.lower.max() - self.zero, self.zero - envelope.upper.max(), 0)
            delta = share / (1 + share) * lowest
        return next_sizes(envelope, self.settings, delta, number)

    def safeguard_sizes(self) -> Floats:
        sample, sds, selected = self.envelope.sample, self.envelope.sds, self._leader
        sizes = np.zeros(self.settings.k)
        if self.settings.range:
            return sizes
        rivals = np.delete(np.arange(self.settings.k), selected)
        shared = np.minimum(sample.counts[rivals], sample.counts[selected])
        margins = sample.means[selected] - sample.means[rivals] + self.delta
        decisions = Decisions(self.settings.alpha, margins, shared)
        sizes[rivals] = decisions.for_closest(np.maximum(sds[rivals], sds[selected]))
        sizes[selected] = sizes.max()
        return sizes

    @property
    def _leader(self) -> int:
        """The best mean of those that are proven good, or else that are nearest to it."""
        deficits = self.envelope.deficits
        proven = self.is_good if self.is_proven else deficits <= deficits.min()
        return int(np.argmax(np.where(proven, self.envelope.sample.means, -np.inf)))

    def outcome(self) -> Certified:
        envelope, sample, deficits = self.envelope, self.envelope.sample, self.envelope.deficits
        leader = self._leader
        intervals = Constrained.around(-deficits, envelope.upper - best_of_others(envelope.lower))
        selected = leader if self.is_proven else None
        outcome = with_intervals(sample.counts, sample.means, intervals, selected)
        certified = max(0.0, deficits[leader].item())
        share = self._certified_share(leader)
        return Certified(
            **vars(outcome), leader=leader, certified_delta=certified, certified_share=share
        )

    def _certified_share(self, leader: int) -> float:
        """The least delta in percent, as a share, with which this system would be proven good."""
        upper, lower = np.delete(self.envelope.upper, leader).max(), self.envelope.lower[leader]
        if not (self.settings.delta_share and 0 < abs(upper - self.zero) < np.inf):
            return np.inf
        return max(0.0, float((upper - lower) / abs(upper - self.zero)))

    def warnings(self) -> list[Notice]:
        warnings = [] if self.is_proven else self._check_near_zero()
        if names := [
            self.settings.names[i] for i in np.flatnonzero(self.envelope.is_near_constant)
        ]:
            response = self.settings.response or "output"
            subject = f"The {response} of {counted(len(names), 'system')} ({listing(names)})"
            warnings.append(rare_events(self.settings, subject, self.envelope.jump))
        return warnings

    def _check_near_zero(self) -> list[Notice]:
        if not self.settings.delta_share:
            return []
        envelope, leader = self.envelope, int(np.argmax(self.envelope.sample.means))
        may_be_zero = envelope.lower[leader] <= self.zero <= envelope.upper[leader]
        return near_zero(self.settings, leader, int(envelope.sample.counts[leader]), may_be_zero)
