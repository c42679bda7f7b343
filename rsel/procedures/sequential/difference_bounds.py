"""Bounds on the differences between systems, from the replications that each pair shares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Floats, Ints, row_blocks, spans, starts_of
from rsel.procedures.sequential.bounds import Bounding, Limits, NormalBounding, RangeBounding

# The most values to go through for exact lower limits: more are a little tighter, and slower.
MAX_WORK = 5_000_000
FEW_RIVALS = 16
# With fewer systems, remembering limits costs more time than it saves.
REMEMBERED_FROM = 200


@dataclass(frozen=True)
class Pairing:
    """Limits on any pair's difference, on demand. `values` holds all observations, end to end."""

    values: Floats
    counts: Ints
    starts: Ints
    bounding: Bounding
    # A running count of changes in `values`: a noisy partner can mask a constant system.
    _changes: Ints | None
    # Each system's limits against every other, from the previous round and from this one.
    _earlier: dict[int, Limits]
    _rows: dict[int, Limits]

    @classmethod
    def of(
        cls, values: Floats, counts: Ints, bounding: Bounding, previous: Pairing | None
    ) -> Pairing:
        """Pairs that share no more replications than in the `previous` round keep their limits."""
        changes = (
            bounding.changed(values).cumsum() if isinstance(bounding, NormalBounding) else None
        )
        earlier = previous._rows if previous and previous.bounding == bounding else {}
        return cls(values, counts, starts_of(counts), bounding, changes, earlier, {})

    def limits(self, these: Ints, those: Ints) -> Limits:
        """The limits on the mean of each of `these` (a row each) minus that of each of `those`."""
        if len(self.counts) > REMEMBERED_FROM and len(these) <= FEW_RIVALS:
            parts = [self._row(system, those) for system in these.tolist()]
        else:
            blocks = row_blocks(len(these), int(self.counts[those].sum()))
            parts = [self._limits(these[block], those) for block in blocks]
        return Limits._make(
            np.concatenate(column).reshape(len(these), -1) for column in zip(*parts, strict=True)
        )

    @property
    def has_changes(self) -> bool:
        """Whether any system's values vary."""
        return bool((self.values != np.repeat(self.values[self.starts], self.counts)).any())

    def series(self, system: int) -> Floats:
        return self.values[self.starts[system] :][: self.counts[system]]

    def are_equal(self, one: int, other: int) -> bool:
        """Whether two systems vary, and agree in every replication that they share."""
        shared = min(self.counts[one], self.counts[other])
        own, theirs = (self.series(i)[:shared] for i in (one, other))
        return bool(np.ptp(own)) and np.array_equal(own, theirs)

    def least_leads(self, rivals: Ints, pivot: int) -> Floats:
        """For every system, a lower limit on its mean minus that of any other among `rivals`."""
        everyone = np.arange(len(self.counts))
        if len(rivals) <= max(FEW_RIVALS, MAX_WORK / self.counts.sum()):
            leads = -self.limits(rivals, everyone).upper
            return np.asarray(np.where(rivals[:, None] == everyone, np.inf, leads).min(axis=0))
        if isinstance(self.bounding, RangeBounding):
            return np.full(len(everyone), self.bounding.floor)
        return self._through(pivot, rivals)

    def _row(self, system: int, those: Ints) -> Limits:
        row = self._rows.get(system) or self._earlier.get(system)
        if row is None:
            kinds = (np.int64, float, float, float, float, bool, float)
            row = Limits._make([np.zeros(len(self.counts), kind) for kind in kinds])
        self._rows[system] = row
        stale = those[row.counts[those] != np.minimum(self.counts[those], self.counts[system])]
        if len(stale):
            for column, fresh in zip(row, self._limits(np.array([system]), stale), strict=True):
                np.asarray(column)[stale] = fresh
        return row.of(those)

    def _through(self, pivot: int, rivals: Ints) -> Floats:
        """`least_leads` with no k × k table, by way of a pivot p.

        At any one size L_ij ≥ L_ip + L_pj, as a standard deviation of a sum is at most the sum of
        the two. Sizes are rounded down to a doubling ladder, so the work is at most twice the data.
        """
        counts = np.minimum(self.counts, self.counts[pivot])
        rungs = np.log2(counts / counts.min()).astype(np.int64)
        is_rival = np.isin(np.arange(len(counts)), rivals)
        least = np.full(len(counts), np.inf)
        for rung in np.unique(rungs).tolist():
            reaching = np.flatnonzero(rungs >= rung)
            ends_here = rungs[reaching] == rung
            limits = self._limits(np.array([pivot]), reaching, int(counts.min()) << rung)
            is_other = reaching != pivot
            onward = np.where(is_rival[reaching], np.where(is_other, limits.lower, 0), np.inf)
            # A pair is judged at the lower of its two rungs.
            worst = np.where(ends_here, onward.min(), onward[ends_here].min())
            leads = np.where(is_other, -limits.upper, 0)
            leads = np.where(worst < np.inf, leads, 0) + worst
            least[reaching] = np.minimum(least[reaching], leads)
        return least

    def _limits(self, these: Ints, those: Ints, most: int | None = None) -> Limits:
        first, second = np.repeat(these, len(those)), np.tile(those, len(these))
        shared = np.minimum(self.counts[first], self.counts[second])
        # A system against itself says nothing, and need cost nothing.
        shared = np.where(first == second, 1, shared if most is None else np.minimum(shared, most))
        places = spans(self.starts[first], shared)
        differences = self.values[places]
        places += np.repeat(self.starts[second] - self.starts[first], shared)
        differences -= self.values[places]
        if self._changes is None:
            return self.bounding.limits(differences, shared)
        starts = self.starts[np.array([first, second])]
        changes = self._changes[starts + shared - 1] - self._changes[starts]
        return self.bounding.limits(differences, shared, changes.min(axis=0))
