"""A good selection from confidence sequences on each mean. docs/methods.md has the proof."""

from __future__ import annotations

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import counted, listing
from rsel.procedures.outcome import Certified, with_intervals
from rsel.procedures.sequential.allocation import next_sizes
from rsel.procedures.sequential.mean_bounds import Envelope, RangeEnvelope, boundaries
from rsel.procedures.sequential.rounds import first_sizes, near_zero, until_proven
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice
from rsel.stats.intervals import Constrained, best_of_others

# Counting more of a file's rounds than this would take time, and no longer changes the pace.
MAX_REPLAYED = 100


def anytime(settings: Settings, source: Source) -> Certified:
    """An envelope rule after Ma and Henderson (2017), with bounds after Wang and Ramdas (2025).

    1. Take n0 observations of each system, or all that there are.
    2. Bound each mean above by U and below by L, with confidence sequences.
    3. Stop if some system's L is at least every other's U less delta, and select it.
    4. Otherwise sample where that looks cheapest to bring about, and return to step 2.
    """
    run = _Run(settings, source)
    source.constants.update(alpha_upper=run.above.level, c_upper=run.above.c)
    source.constants.update(alpha_lower=run.below.level, c_lower=run.below.c)
    if settings.range:
        del source.constants["c_upper"], source.constants["c_lower"]
    return until_proven(source, first_sizes(settings, source), lambda sizes: _Look(run, sizes))


class _Run:
    def __init__(self, settings: Settings, source: Source) -> None:
        self.settings, self.source, self._given, self._rounds = settings, source, source.given, 0
        self.above, self.below = boundaries(settings.k, settings.n0, settings.alpha)

    def next_round(self) -> int:
        self._rounds = self._rounds + 1 if self._rounds else self._rounds_within(self._given)
        return self._rounds

    def _rounds_within(self, given: Ints) -> int:
        """How many of its own rounds these data hold, so that `plan` keeps the pace of `run`."""
        sizes, rounds = np.full(self.settings.k, float(self.settings.n0)), 0
        while (sizes <= given).all() and rounds < MAX_REPLAYED:
            rounds += 1
            sizes = _Look(self, sizes).sizes_in_round(rounds)
        return max(1, rounds)


class _Look:
    def __init__(self, run: _Run, sizes: Sizes) -> None:
        settings, source, share = run.settings, run.source, run.settings.delta_share
        self.run, self.settings = run, settings
        self.envelope: Envelope
        if settings.range:
            values, ends = source.observations(sizes), sorted(map(source.inward, settings.range))
            counts = np.asarray(sizes).astype(np.int64)
            self.envelope = RangeEnvelope(values, counts, run.above, run.below, ends)
            sample = self.envelope.sample
        else:
            sample = source.take(sizes)
        self.zero = source.inward(0)
        self.delta = share * abs(sample.means.max() - self.zero) if share else settings.delta
        if not settings.range:
            self.envelope = Envelope(sample, run.above, run.below, self.delta)
        envelope, self.deficits = self.envelope, self.envelope.deficits
        self.proven = self.deficits <= self.delta
        if share:
            # A mean less a share of its size rises with the mean, so U bounds that too.
            heights = envelope.upper - self.zero
            good = self.zero + heights * np.where(heights > 0, 1 - share, 1 + share)
            self.proven = envelope.lower >= best_of_others(good)
        self.is_finished = bool(sample.counts.min() >= settings.n0 and self.proven.any())

    def next_sizes(self) -> Floats:
        counts = self.envelope.sample.counts
        if counts.min() < self.settings.n0:
            return np.maximum(counts, float(self.settings.n0))
        self._on_zero()
        return self.sizes_in_round(self.run.next_round())

    def sizes_in_round(self, number: int) -> Floats:
        envelope, delta = self.envelope, self.delta
        if share := self.settings.delta_share:
            # No more than the rule allows at any line, lest a rival look settled that is not.
            lowest = max(envelope.lower.max() - self.zero, self.zero - envelope.upper.max(), 0)
            delta = share / (1 + share) * lowest
        return next_sizes(envelope, self.settings, delta, number)

    def outcome(self) -> Certified:
        envelope, sample, deficits = self.envelope, self.envelope.sample, self.deficits
        proven = self.proven if self.is_finished else deficits <= deficits.min()
        leader = int(np.argmax(np.where(proven, sample.means, -np.inf)))
        intervals = Constrained.around(-deficits, envelope.upper - best_of_others(envelope.lower))
        selected = leader if self.is_finished else None
        outcome = with_intervals(sample.counts, sample.means, intervals, selected)
        certified = max(0.0, deficits[leader].item())
        return Certified(**vars(outcome), leader=leader, certified_delta=certified)

    def warnings(self) -> list[Notice]:
        warnings = [] if self.is_finished else self._on_zero()
        if quiet := [
            self.settings.names[i] for i in np.flatnonzero(self.envelope.is_near_constant)
        ]:
            subject = f"The output of {counted(len(quiet), 'system')} ({listing(quiet)})"
            warnings.append(notices.RARE_EVENTS(subject=subject, size=self.envelope.jump))
        return warnings

    def _on_zero(self) -> list[Notice]:
        if not self.settings.delta_share:
            return []
        envelope, leader = self.envelope, int(np.argmax(self.envelope.sample.means))
        holds_zero = envelope.lower[leader] <= self.zero <= envelope.upper[leader]
        return near_zero(self.settings, leader, int(envelope.sample.counts[leader]), holds_zero)
