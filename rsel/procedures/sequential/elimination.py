"""Who is still in a race, who leads it, and how far that is proven."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.procedures.sequential.bounds import Limits
from rsel.procedures.sequential.difference_bounds import Pairing

# With up to this many systems, every pair is compared. With more, only the likeliest few are
# compared with the rest: more would put a few systems out sooner, for more time in each round.
EVERY_PAIR_UP_TO = 16
FEW_WITNESSES = 2
# Standard errors taken off a system with fewer replications before it may lead: more keep a lucky
# one from taking over, and cost replications of a leader that is then replaced.
CAUTION = 0.5


class Field:
    """Any choice of pairs to compare is valid, since the proof covers all of them at once.

    A system must be `possible` to be the best, and `sure` to be feasible before it puts another
    out. One that is `promising` looks feasible, and is preferred as the leader.
    """

    def __init__(self, pairing: Pairing, possible: Flags, sure: Flags, promising: Flags) -> None:
        self.pairing, self.sure = pairing, sure
        counts, everyone = pairing.counts, np.arange(len(possible))
        self.means = np.add.reduceat(pairing.values, pairing.starts) / counts
        anchor = int(np.lexsort((self.means, counts, possible))[-1])
        # For each system, the least upper limit on its lead over one that is sure to be feasible.
        self.most_leads = np.full(len(counts), np.inf)
        self._rows: dict[int, tuple[Ints, Limits, int]] = {}
        self.alive, self.is_cyclic = possible.copy(), False
        is_small = len(counts) <= EVERY_PAIR_UP_TO
        self._compare(everyone if is_small else np.array([anchor]), everyone)
        first = self._row(anchor)[1]
        # Each mean as it would be on the anchor's random numbers.
        self.paired_means = self.means[anchor] - first.means
        lag = np.sqrt(np.maximum(1 / counts - 1 / counts[anchor], 0))
        scores = self.paired_means - CAUTION * first.sds * lag
        if self.alive.any() and not is_small:
            self._compare(self._witnesses(scores), np.flatnonzero(self.alive))
        while self.alive.any():
            self.leader = int(np.lexsort((scores, promising, self.alive))[-1])
            if self.leader in self._rows:
                return
            self._compare(np.array([self.leader]), np.flatnonzero(self.alive))
        # Only a failed bound can put everyone out. The longest series and those that beat it go on.
        self.leader, self._rows = anchor, {anchor: self._rows[anchor]}
        self.is_cyclic = bool(possible.any())
        self.alive = possible & ((first.upper < 0) | (everyone == anchor))

    @property
    def compared(self) -> list[int]:
        """The survivors that have been compared with every other."""
        return [system for system in self._rows if self.alive[system]]

    def clears(self, system: int, allowances: Floats) -> bool:
        """Whether it is proven to be behind no other survivor by more than that one's allowance."""
        others, limits, row = self._rows[system]
        is_open = (limits.lower[row] < -allowances[others]) & self.alive[others]
        return not (is_open & (others != system)).any()

    def against_rivals(self, system: int) -> tuple[Ints, Limits]:
        """The other survivors, and the limits on this system's lead over each."""
        others, limits, row = self._rows[system]
        kept = self.alive[others] & (others != system)
        return others[kept], limits.of((row, kept))

    def quiet_pairs(self) -> list[tuple[int, int]]:
        """Those with the leader, and those that put a system out."""
        pairs: dict[tuple[int, int], None] = {}
        for system in self._rows:
            others, limits = self._row(system)
            matters = (limits.lower > 0) | (self.alive[others] & (system == self.leader))
            for other in others[limits.is_near_constant & matters & (others != system)].tolist():
                pairs[system, other] = None
        return list(pairs)

    def _row(self, system: int) -> tuple[Ints, Limits]:
        others, limits, row = self._rows[system]
        return others, limits.of(row)

    def _witnesses(self, scores: Floats) -> Ints:
        longest = np.lexsort((scores, self.pairing.counts, self.sure))
        likeliest = np.lexsort((scores, self.alive))
        return np.union1d(longest[-FEW_WITNESSES:], likeliest[-FEW_WITNESSES:])

    def _compare(self, these: Ints, those: Ints) -> None:
        limits, distinct = self.pairing.limits(these, those), these[:, None] != those
        theirs = np.where(distinct & self.sure[these, None], -limits.lower, np.inf).min(axis=0)
        own = np.where(distinct & self.sure[those], limits.upper, np.inf).min(axis=1)
        for systems, leads in ((those, theirs), (these, own)):
            self.most_leads[systems] = np.minimum(self.most_leads[systems], leads)
        self.alive &= self.most_leads >= 0
        for row, system in enumerate(these.tolist()):
            self._rows.setdefault(system, (those, limits, row))
