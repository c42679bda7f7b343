"""Evidence that a column was set and not measured, and that the response depends on it.

Numbers in, numbers out. Nothing here depends on the order of the rows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints

# The chance, for each test, of taking sound rows for groups. Lower misses more in small files.
FALSE_ALARM = 0.001
# Counts at least this unlikely to be so equal by chance are taken as designed.
EVEN = 0.15
# What share of a pattern may be missing, as after a failed run.
_NEARLY_ALL = 0.75
# Of the variance. Lower catches more in three rows a group, and alarms more there too.
_GLARING = 0.8
# Ranks guard against skewed values. With more rows than this they cost more than they add.
_MAX_RANKED = 200_000


class Split:
    """How groups divide the rows of each system. Systems that are all one group are left aside."""

    def __init__(self, systems: Ints, groups: Ints) -> None:
        self.systems = systems
        self.width = int(groups.max()) + 1
        keys = systems.astype(np.int64) * self.width + groups
        # A cell is one group of one system.
        if keys.max() > 4 * len(keys):
            used, self.cells = np.unique(keys, return_inverse=True)
        else:
            is_used = np.bincount(keys) > 0
            used, self.cells = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
        self.owners, self.cell_groups = np.divmod(used, self.width)
        self.cell_rows = np.bincount(self.cells)
        self.groups = np.bincount(self.owners)
        self.rows = np.bincount(self.owners, self.cell_rows)
        self.is_split = self.groups > 1

    def __bool__(self) -> bool:
        return bool(self.is_split.any())

    @property
    def repeats(self) -> bool:
        """Whether a group has two rows or more, on average."""
        return bool(self.rows[self.is_split].sum() >= 2 * self.groups[self.is_split].sum())

    @property
    def is_crossed(self) -> bool:
        """Whether nearly every system has nearly every group."""
        possible = np.count_nonzero(self.groups) * len(np.unique(self.cell_groups))
        return bool(len(self.owners) > _NEARLY_ALL * possible)

    @property
    def is_once_each(self) -> bool:
        """Whether every system has each group once, but for a stray row."""
        possible = np.count_nonzero(self.groups) * len(np.unique(self.cell_groups))
        return bool(possible + self.rows.sum() - 2 * len(self.owners) <= possible / 10)

    @property
    def is_flat(self) -> bool:
        """Whether no group is rare, as those in the tail of a count are."""
        totals = np.bincount(self.cell_groups, self.cell_rows)
        return bool(totals[totals > 0].min() >= totals.max() / 4)

    @cached_property
    def evenness(self) -> float:
        """The chance that groups drawn at random would be so equal in size."""
        inside = self.is_split[self.owners]
        owners, counts = self.owners[inside], self.cell_rows[inside]
        expected = self.rows[owners] / self.groups[owners]
        # Where systems have groups of their own, the absent ones cannot be counted. A response
        # would then seem too even, so only shares that are equal to within a row will do.
        if not self.is_crossed and np.any((np.abs(counts - expected) >= 1) | (counts < 2)):
            return 1.0
        # The sixth stands for counts being whole numbers.
        misfit = np.sum(((counts - expected) ** 2 + 1 / 6) / expected)
        if self.is_crossed:
            groups = len(np.unique(self.cell_groups))
            misfit += np.sum((groups - self.groups) * self.rows / groups)
        return float(special.chdtr(np.sum(self.groups[self.is_split] - 1), misfit))

    def difference(self, values: Floats) -> Difference:
        """A one-way analysis of variance in each system, of the values and of their ranks."""
        share = self._explained(values)
        is_few = len(values) <= _MAX_RANKED
        of_ranks = self._explained(ranks_within(self.systems, values)) if is_few else share
        tested = self.is_split & (self.rows > self.groups) & np.isfinite(share)
        if not tested.any():
            return Difference(0.0, 1.0, 1.0)
        share, of_ranks = share[tested], of_ranks[tested]
        between, within = self.groups[tested] - 1.0, (self.rows - self.groups)[tested]
        total = between + within
        # A few flags agree perfectly by chance, which the F test would take for certainty.
        is_flag = np.all((values == values.min()) | (values == values.max()))
        # Kruskal and Wallis's test is safe for any shape, but has no power with few rows. There
        # the F test speaks, if the ranks lean the same way.
        ranked = special.chdtrc(between, total * of_ranks)
        plain = special.betainc(within / 2, between / 2, 1 - share)
        alone = np.where(
            (ranked < 0.02) & ~is_flag, np.minimum(ranked, plain / FALSE_ALARM), ranked
        )

        def together(worth: int) -> float:
            """The systems as that many independent ones."""
            df, rest = worth * between.mean(), worth * within.mean()
            ranked = special.chdtrc(df, worth * np.mean(total * of_ranks))
            plain = special.betainc(rest / 2, df / 2, 1 - np.average(share, weights=total))
            return float(min(ranked, plain) if ranked < 0.3 and not is_flag else ranked)

        beyond_chance = 1 - np.sum(total * (1 - share)) / within.sum()
        chance = min(together(1), len(alone) * float(alone.min()))
        return Difference(float(beyond_chance), chance, min(chance, together(len(share))))

    def _explained(self, values: Floats) -> Floats:
        """For each system, the share of its variance that lies between its groups."""
        centred = centred_within(self.systems, values)
        between = np.bincount(self.owners, np.bincount(self.cells, centred) ** 2 / self.cell_rows)
        total = np.bincount(self.systems, centred**2)
        share = np.divide(between, total, out=np.full(len(total), np.nan), where=total > 0)
        capped: Floats = np.minimum(share, 1.0)
        return capped


@dataclass(frozen=True)
class Difference:
    # Of the variance within systems, how much lies between the groups.
    share: float
    # Of groups this far apart, if they were alike. It holds under common random numbers too.
    chance: float
    chance_if_independent: float

    @property
    def is_glaring(self) -> bool:
        """Too few rows may leave no proof that holds under common random numbers."""
        return self.share > _GLARING and self.chance_if_independent < FALSE_ALARM


def centred_within(systems: Ints, values: Floats) -> Floats:
    # From a value of its own first, so that a constant system gives zeros and not rounding noise.
    anchors = np.zeros(systems.max() + 1)
    anchors[systems] = values
    shifted = values - anchors[systems]
    means = np.bincount(systems, shifted) / np.maximum(np.bincount(systems), 1)
    centred: Floats = shifted - means[systems]
    return centred


def scores_within(systems: Ints, values: Floats) -> Floats:
    centred = centred_within(systems, values)
    spreads = np.sqrt(np.bincount(systems, centred**2) / np.maximum(np.bincount(systems), 1))
    scores: Floats = centred / np.where(spreads > 0, spreads, 1)[systems]
    return scores


def ranks_within(systems: Ints, values: Floats) -> Floats:
    """Up to a constant for each system. Equal values share a rank."""
    order = np.lexsort((values, systems))
    is_new = np.r_[True, (np.diff(values[order]) != 0) | (np.diff(systems[order]) != 0)]
    ties = np.diff(np.r_[np.flatnonzero(is_new), len(values)])
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(np.cumsum(ties) - ties / 2, ties)
    return ranks


def follows(setting: Floats, response: Floats, chance: float) -> bool:
    """Whether the response rises or falls with the setting, closely and beyond that chance."""
    n, one = len(setting), np.zeros(len(setting), dtype=np.int64)
    if n < 3 or not np.ptp(response) or not np.ptp(setting):
        return False
    agreement = np.corrcoef(ranks_within(one, setting), ranks_within(one, response))[0, 1] ** 2
    by_chance = special.betainc(n / 2 - 1, 0.5, max(0.0, 1 - agreement))
    return bool(agreement > 0.8 and max(by_chance, 2 / math.factorial(min(n, 20))) <= chance)


def is_evenly_spaced(levels: Floats) -> bool:
    """Of sorted, distinct numbers."""
    gaps = np.diff(levels)
    return len(gaps) > 1 and bool(
        np.mean(np.isclose(gaps, np.median(gaps), 0.01, 0)) >= _NEARLY_ALL
    )


def counts_up(levels: Floats) -> bool:
    """1, 2, 3 and so on, or from 0."""
    return is_evenly_spaced(levels) and levels[0] in (0, 1) and np.median(np.diff(levels)) == 1


def is_regular(levels: Floats) -> bool:
    """Whether someone chose these numbers: equal steps, equal ratios, or round and far apart."""
    positive = levels[levels > 0]
    if len(levels) < 3 or is_evenly_spaced(levels):
        return len(levels) >= 3
    if len(positive) < 3 or positive[-1] < 4 * positive[0]:
        return False
    halves = 2 * positive / 10 ** np.floor(np.log10(positive) + 1e-9)
    is_round = np.allclose(halves, halves.round()) and positive[-1] >= 10 * positive[0]
    return bool(is_round) or is_evenly_spaced(np.log(positive))
