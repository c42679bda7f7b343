"""How `anytime` spends its next round.

Nothing here bears on the guarantee. The figures are tuned for cost and rounds, which
benchmarks/sampling.py measures. Stored runs replay them, so none may change.
"""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.sequential.mean_bounds import Envelope
from rsel.procedures.settings import Settings

# A system at most doubles in a round: more saves rounds, and overshoots.
GROWTH = 1.0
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
# A step is STEP_SHARE × held × (lacking / held)^STEP_POWER: less overshoots less, in more rounds.
STEP_SHARE, STEP_POWER = 0.2, 0.6
# Steps under these shares, of a system's count and of the total so far, are not worth a round.
LEAST_SHARE_OF_OWN, LEAST_SHARE_OF_TOTAL = 0.025, 0.004
# The lines that are tried, as shares of the gap: more find a cheaper one, for more time.
_SHARES_OF_GAP = np.linspace(0.02, 0.98, 25)[:, None]


def next_sizes(envelope: Envelope, settings: Settings, delta: float, rounds_done: int) -> Floats:
    """The leader's lower bound must rise over a line, and the rest fall under it plus delta."""
    growth = settings.growth_or(GROWTH)
    # A run that drags on stops waiting for a clear leader, unless small steps were asked for.
    overdue = min(MAX_OVERDUE, max(0, rounds_done - PATIENT_ROUNDS)) if growth >= GROWTH else 0
    growth *= OVERDUE_GROWTH**overdue
    return _Round(envelope, delta, growth, OVERDUE_DISCOUNT * overdue).sizes()


class _Round:
    """`discount` is how many more standard errors of the leader's mean are put down to luck."""

    def __init__(self, envelope: Envelope, delta: float, growth: float, discount: float) -> None:
        self.envelope, self.delta, self.growth = envelope, delta, growth
        self.means, self.counts = envelope.sample.means, envelope.sample.counts
        self.tenfolds = max(0.0, math.log10(len(self.counts) / FEW_SYSTEMS))
        errors = envelope.sample.standard_errors
        self.leader = np.array(
            [np.argmax(self.means - (discount + PICK_DISCOUNT * self.tenfolds) * errors)]
        )
        self.leader_mean = (self.means - (discount + LEADER_DISCOUNT * self.tenfolds) * errors)[
            self.leader
        ].item()
        self.rivals = np.delete(np.arange(len(self.counts)), self.leader)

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
        """Part of the way to the predicted need, which is noisy, and a bound may clear early."""
        held, pace = self.counts[systems], self.growth * (1 + PACE_PER_TENFOLD * self.tenfolds)
        lacking = np.maximum(needs - held, 0)
        steps = STEP_SHARE * pace * own_pace * held * (lacking / held) ** STEP_POWER
        steps = np.where(self.envelope.is_near_constant[systems], lacking, steps)
        worth_a_round = LEAST_SHARE_OF_TOTAL * pace * self.counts.sum() / max(1, stepping)
        smallest = np.maximum(
            LEAST_SHARE_OF_OWN * pace * held, np.minimum(worth_a_round, self.growth * held)
        )
        steps = np.clip(steps, smallest, np.maximum(self.growth * held, worth_a_round))
        # Until its bound is finite a system shows nothing, so it goes straight there.
        sizes: Floats = np.maximum(held + np.maximum(1, np.ceil(steps)), least)
        return sizes
