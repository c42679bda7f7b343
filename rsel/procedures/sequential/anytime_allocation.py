"""Which systems `anytime` samples in its next round, and how much.

Nothing here bears on the guarantee. The figures are tuned for cost and rounds, which
benchmarks/sampling.py measures. Stored runs replay them, so none may change.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.sequential.mean_bounds import Envelope
from rsel.procedures.sequential.steps import GROWTH, StepRule
from rsel.procedures.settings import Settings

STEPS = StepRule(power=0.6, min_share=0.025)
# A lower rate overshoots less, in more rounds.
STEP_RATE = 0.2
# After these rounds, each further one trades replications for an end: steps grow by a factor,
# and the leader's mean is discounted by more standard errors, which stops it being swapped.
PATIENT_ROUNDS, MAX_OVERDUE = 22, 16
OVERDUE_GROWTH, OVERDUE_DISCOUNT = 1.11, 0.17
# Each tenfold rise in k beyond FEW_SYSTEMS brings more lucky means and more stragglers. It takes
# standard errors off the means that pick the leader, and off the leader's own, and speeds steps.
FEW_SYSTEMS = 10
PICK_DISCOUNT, LEADER_DISCOUNT, PACE_PER_TENFOLD = 0.75, 0.12, 0.5
# The leader's replications count for less in the choice of line, since each also sharpens it.
LEADER_COST, LEADER_SAVING_PER_TENFOLD = 0.9, 0.4
# The leader steps more slowly than its rivals, since it may turn out not to be one.
LEADER_PACE, LEADER_PACE_PER_TENFOLD = 0.75, 0.2
# The lines that are tried, as shares of the gap: more find a cheaper one, for more time.
_SHARES_OF_GAP = np.linspace(0.02, 0.98, 25)[:, None]


def next_sizes(envelope: Envelope, settings: Settings, delta: float, rounds_done: int) -> Floats:
    """The leader's lower bound must rise over a line, and the rest fall under it plus delta."""
    growth = settings.growth_or(GROWTH)
    # A run that drags on stops waiting for a clear leader, unless small steps were asked for.
    overdue = min(MAX_OVERDUE, max(0, rounds_done - PATIENT_ROUNDS)) if growth >= GROWTH else 0
    growth *= OVERDUE_GROWTH**overdue
    discount, sample = OVERDUE_DISCOUNT * overdue, envelope.sample
    tenfolds = max(0.0, math.log10(settings.k / FEW_SYSTEMS))
    errors = sample.standard_errors
    leader = np.array([np.argmax(sample.means - (discount + PICK_DISCOUNT * tenfolds) * errors)])
    leader_mean = (sample.means - (discount + LEADER_DISCOUNT * tenfolds) * errors)[leader].item()
    rivals = np.delete(np.arange(settings.k), leader)
    return _Round(envelope, delta, growth, tenfolds, leader, leader_mean, rivals).sizes()


@dataclass(frozen=True)
class _Round:
    """One round's allocation, once its leader is picked."""

    envelope: Envelope
    delta: float
    growth: float
    # How many tenfold rises k is beyond FEW_SYSTEMS.
    tenfolds: float
    leader: Ints
    # Its sample mean, less the part that is put down to luck.
    leader_mean: float
    rivals: Ints

    @property
    def means(self) -> Floats:
        return self.envelope.sample.means

    @property
    def counts(self) -> Ints:
        return self.envelope.sample.counts

    def sizes(self) -> Floats:
        envelope, proven = self.envelope, self.envelope.lower[self.leader].item()
        line = max(self._cheapest_line(), proven)
        rivals = self._above(line)
        sizes = self.counts.astype(float)
        stepping = len(rivals) + (proven < line)
        if len(rivals):
            needs = self._rival_needs(rivals, line)
            sizes[rivals] = self._towards(
                rivals, needs, 1.0, stepping, envelope.first_finite(envelope.above)
            )
        if proven < line or not len(rivals):
            own_pace, least = (
                LEADER_PACE + LEADER_PACE_PER_TENFOLD * self.tenfolds,
                envelope.first_finite(envelope.below),
            )
            sizes[self.leader] = self._towards(
                self.leader, self._own_need(line), own_pace, stepping, least
            )
        return sizes

    def _cheapest_line(self) -> float:
        gap = max(0.0, self.leader_mean - self.means[self.rivals].max()) + self.delta
        lines = self.leader_mean - _SHARES_OF_GAP * gap
        rivals = self._above(lines.min())
        theirs = np.maximum(self._rival_needs(rivals, lines) - self.counts[rivals], 0)
        theirs *= self.envelope.upper[rivals] > lines + self.delta
        own = np.maximum(self._own_need(lines) - self.counts[self.leader], 0)[:, 0]
        costs = theirs.sum(axis=1) + own * LEADER_COST / (
            1 + LEADER_SAVING_PER_TENFOLD * self.tenfolds
        )
        return float(lines[np.argmin(costs), 0])

    def _above(self, line: float) -> Ints:
        return self.rivals[self.envelope.upper[self.rivals] > line + self.delta]

    def _rival_needs(self, rivals: Ints, lines: Floats | float) -> Floats:
        margins = lines + self.delta - self.means[rivals]
        return self.envelope.sizes_for(self.envelope.above, rivals, margins)

    def _own_need(self, lines: Floats | float) -> Floats:
        margins = np.atleast_1d(self.leader_mean - lines)
        return self.envelope.sizes_for(self.envelope.below, self.leader, margins)

    def _towards(
        self, systems: Ints, needs: Floats, own_pace: float, stepping: int, least: int
    ) -> Floats:
        pace = self.growth * (1 + PACE_PER_TENFOLD * self.tenfolds)
        sizes = STEPS.sizes(
            needs,
            self.counts[systems],
            rate=STEP_RATE * pace * own_pace,
            growth=self.growth,
            pace=pace,
            total=int(self.counts.sum()),
            stepping=stepping,
            is_certain=self.envelope.is_near_constant[systems],
        )
        # Until its bound is finite a system shows nothing, so it goes straight there.
        return np.maximum(sizes, least)
