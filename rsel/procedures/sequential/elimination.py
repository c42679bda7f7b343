"""Who is still in a race, who leads it, and how far that is proven."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.procedures.sequential.bounds import Limits
from rsel.procedures.sequential.difference_bounds import Pairing
from rsel.procedures.sequential.feasibility import Feasibility

# With up to this many systems, every pair is compared. With more, only the likeliest few are
# compared with the rest: more would put a few systems out sooner, for more time in each round.
EVERY_PAIR_UP_TO = 16
FEW_COMPARED = 2
# Standard errors taken off a system with fewer replications before it may lead: more keep a lucky
# one from taking over, and cost replications of a leader that is then replaced.
NEWCOMER_DISCOUNT = 0.5


def eliminate(pairing: Pairing, feasibility: Feasibility) -> Field:
    """Compare enough pairs to put out the clear losers, and to test a leader against the rest.

    Any choice of pairs is valid, since the proof covers all of them at once.
    """
    counts, possible = pairing.counts, ~feasibility.infeasible
    everyone, is_small = np.arange(len(counts)), len(counts) <= EVERY_PAIR_UP_TO
    means = np.add.reduceat(pairing.values, pairing.starts) / counts
    # The longest series shares the most replications with every other.
    anchor = int(np.lexsort((means, counts, possible))[-1])
    no_limits = np.full(len(counts), np.inf)
    field = Field(
        pairing, possible, feasibility.feasible, means, means, possible.copy(), no_limits, anchor
    )
    field.compare(everyone if is_small else np.array([anchor]), everyone)

    from_anchor = field.leads_of(anchor)[1]
    field.paired_means = means[anchor] - from_anchor.means
    extra_error = np.sqrt(np.maximum(1 / counts - 1 / counts[anchor], 0))
    scores = field.paired_means - NEWCOMER_DISCOUNT * from_anchor.sds * extra_error
    if field.alive.any() and not is_small:
        field.compare(_likely_winners(field, scores), np.flatnonzero(field.alive))

    while field.alive.any():
        field.leader = int(np.lexsort((scores, feasibility.promising, field.alive))[-1])
        if field.leader in field.rows:
            return field
        field.compare(np.array([field.leader]), np.flatnonzero(field.alive))

    # Only a failed bound can put everyone out. The longest series and those that beat it go on.
    field.leader, field.rows = anchor, {anchor: field.rows[anchor]}
    field.is_cyclic = bool(possible.any())
    field.alive = possible & ((from_anchor.upper < 0) | (everyone == anchor))
    return field


def _likely_winners(field: Field, scores: Floats) -> Ints:
    """The systems most likely to put others out: the longest series, and the best scores."""
    longest = np.lexsort((scores, field.pairing.counts, field.feasible))
    highest = np.lexsort((scores, field.alive))
    return np.union1d(longest[-FEW_COMPARED:], highest[-FEW_COMPARED:])


@dataclasses.dataclass
class Field:
    """The systems still in a race, and the comparisons made so far."""

    pairing: Pairing
    # It is not proven infeasible.
    possible: Flags
    # Only a system that is proven feasible can put another out.
    feasible: Flags
    means: Floats
    # Each mean as it would be on the random numbers of the longest series.
    paired_means: Floats
    alive: Flags
    # For each system, the least upper limit on its lead over a feasible one.
    most_leads: Floats
    leader: int
    is_cyclic: bool = False
    # For each compared system: the others, a table of limits against them, and its row there.
    rows: dict[int, tuple[Ints, Limits, int]] = dataclasses.field(default_factory=dict)

    @property
    def compared(self) -> list[int]:
        """The survivors that have been compared with every other."""
        return [system for system in self.rows if self.alive[system]]

    def clears(self, system: int, allowances: Floats) -> bool:
        """Whether it is proven to be behind no other survivor by more than that one's allowance."""
        others, limits, row = self.rows[system]
        is_open = (limits.lower[row] < -allowances[others]) & self.alive[others]
        return not (is_open & (others != system)).any()

    def against_rivals(self, system: int) -> tuple[Ints, Limits]:
        """The other survivors, and the limits on this system's lead over each."""
        others, limits, row = self.rows[system]
        kept = self.alive[others] & (others != system)
        return others[kept], limits.of((row, kept))

    def deficit(self, system: int) -> float:
        """The most that this system can be behind the best other survivor."""
        return -float(self.against_rivals(system)[1].lower.min(initial=np.inf))

    def deciding_pairs(self) -> Iterator[tuple[int, Ints, Limits]]:
        """Each system, with those that it put out; and the leader with the other survivors too."""
        for system in self.rows:
            others, limits = self.leads_of(system)
            puts_out = (limits.lower > 0) & self.feasible[system] & self.possible[others]
            matters = puts_out | (self.alive[others] & (system == self.leader))
            matters &= others != system
            yield system, others[matters], limits.of(np.flatnonzero(matters))

    def leads_of(self, system: int) -> tuple[Ints, Limits]:
        """The systems that this one was compared with, and the limits on its lead over each."""
        others, limits, row = self.rows[system]
        return others, limits.of(row)

    def compare(self, these: Ints, those: Ints) -> None:
        """Bound the difference of each of `these` from each of `those`, and put the losers out."""
        limits, distinct = self.pairing.limits(these, those), these[:, None] != those
        theirs = np.where(distinct & self.feasible[these, None], -limits.lower, np.inf).min(axis=0)
        own = np.where(distinct & self.feasible[those], limits.upper, np.inf).min(axis=1)
        for systems, leads in ((those, theirs), (these, own)):
            self.most_leads[systems] = np.minimum(self.most_leads[systems], leads)
        self.alive &= self.most_leads >= 0
        for row, system in enumerate(these.tolist()):
            self.rows.setdefault(system, (those, limits, row))
