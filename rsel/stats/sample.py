"""A summary of each system's observations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Floats, Ints, group_sums, starts_of


@dataclass(frozen=True)
class Sample:
    """A summary of each system's first `counts` observations.

    `squares` is the sum of squared deviations, `changes` counts the observations that differ from
    the one before, and `low` and `high` bound all of the observations together.
    """

    counts: Ints
    means: Floats
    squares: Floats
    changes: Ints
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, counts: Ints) -> Sample:
        """Summarises the systems' observations, which are joined end to end."""
        filled = counts > 0
        firsts = starts_of(counts)[filled]
        differs = np.ones(len(values), dtype=bool)
        np.not_equal(values[1:], values[:-1], out=differs[1:])
        differs[firsts] = False
        changes = group_sums(differs, counts).astype(np.int64)
        means = group_sums(values, counts) / np.maximum(counts, 1)
        # A constant system must have a variance of exactly 0, whatever the sum rounded to.
        means[filled] = np.where(changes[filled] == 0, values[firsts], means[filled])
        deviations = np.repeat(means, counts)
        deviations -= values
        squares = group_sums(np.square(deviations, out=deviations), counts)
        low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
        return cls(counts, means, squares, changes, float(low), float(high))

    @property
    def variances(self) -> Floats:
        return self.squares / np.maximum(self.counts - 1, 1)

    @property
    def standard_errors(self) -> Floats:
        errors: Floats = np.sqrt(self.variances / self.counts)
        return errors

    @property
    def pooled_df(self) -> int:
        return int((self.counts - 1).sum())

    @property
    def pooled_variance(self) -> float:
        return float(self.squares.sum() / self.pooled_df)

    def joined(self, more: Sample) -> Sample:
        """The summary of these observations and `more`. A change at the join is not counted."""
        counts = self.counts + more.counts
        share = more.counts / np.maximum(counts, 1)
        shift = more.means - self.means
        return Sample(
            counts,
            self.means + share * shift,
            self.squares + more.squares + shift**2 * share * self.counts,
            self.changes + more.changes,
            min(self.low, more.low),
            max(self.high, more.high),
        )
