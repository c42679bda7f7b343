"""The two statistical tests behind the checks on reading, and what a chosen series looks like.

Pearson's chi-squared test asks whether groups are too equal in size to have fallen by chance.
One-way analysis of variance asks whether their values differ. Neither uses the order of the rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rsel.common.arrays import Floats, Ints

# The level of the test that groups differ, and that at which ranks bear out the F test.
FALSE_ALARM, _CONFIRMED = 0.001, 0.02
# Ranks cannot reach that level with fewer rows in a system, and are slow with more in all.
_MIN_RANKED, _MAX_RANKED = 13, 200_000
# The share of cells, or of steps, that must fit a design with a few gaps.
_MOST = 0.75


@dataclass(frozen=True)
class Anova:
    # The share of the variance within systems that lies between the groups.
    share: float = 0.0
    # Bonferroni's p-value over the systems, which holds under common random numbers too.
    p: float = 1.0
    # The p-value of all the systems together, if they are independent.
    p_joint: float = 1.0


class Groups:
    """How a column divides the rows of each system. A cell is one group of one system."""

    def __init__(self, systems: Ints, codes: Ints) -> None:
        self.systems, self.codes = systems, codes
        width = int(codes.max()) + 1
        keys = systems.astype(np.int64) * width + codes
        if keys.max() > 4 * len(keys):
            used, self.cells = np.unique(keys, return_inverse=True)
        else:
            is_used = np.bincount(keys) > 0
            used, self.cells = np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]
        self.cell_systems, self.cell_groups = np.divmod(used, width)
        self.cell_rows = np.bincount(self.cells)
        self.groups = np.bincount(self.cell_systems)
        self.rows = np.bincount(self.cell_systems, self.cell_rows)
        self.is_split = self.groups > 1
        # Whether a group has two rows or more, on average.
        self.repeats = self.rows[self.is_split].sum() >= 2 * self.groups[self.is_split].sum() > 0

    @property
    def is_crossed(self) -> bool:
        """Whether nearly every system has nearly every group."""
        possible = np.count_nonzero(self.groups) * len(np.unique(self.cell_groups))
        return bool(len(self.cell_rows) > _MOST * possible)

    @property
    def is_same_in_each(self) -> bool:
        """Whether there are several systems, and each has every group equally often as the rest."""
        k = np.count_nonzero(self.groups)
        usual = np.bincount(self.cell_groups, self.cell_rows)[self.cell_groups] / k
        return bool(k > 1 and np.allclose(usual, self.cell_rows, rtol=0.1))

    @property
    def p_even(self) -> float:
        """The lower tail of the chi-squared test: the chance of groups this equal in size."""
        inside = self.is_split[self.cell_systems]
        systems, counts = self.cell_systems[inside], self.cell_rows[inside]
        expected = self.rows[systems] / self.groups[systems]
        # A sixth is the continuity correction for whole counts.
        statistic = np.sum(((counts - expected) ** 2 + 1 / 6) / expected)
        if self.is_crossed:
            levels = len(np.unique(self.cell_groups))
            statistic += np.sum((levels - self.groups) * self.rows / levels)
        elif np.any((np.abs(counts - expected) >= 1) | (counts < 2)):
            # Each system has groups of its own, so the empty ones cannot be counted.
            return 1.0
        return float(special.chdtr(np.sum(self.groups[self.is_split] - 1), statistic))

    def anova(self, values: Floats) -> Anova:
        """Tests whether the groups differ: by ranks (Kruskal-Wallis), or by F if rows are few."""
        shares = self._shares(values)
        tested = self.is_split & (self.rows > self.groups) & np.isfinite(shares)
        if not tested.any():
            return Anova()
        between, within = self.groups[tested] - 1.0, (self.rows - self.groups)[tested]
        total, shares = between + within, shares[tested]
        each = special.betainc(within / 2, between / 2, 1 - shares)
        joint = special.betainc(within.sum() / 2, between.sum() / 2, 1 - shares.mean())
        # A few 0/1 values agree perfectly by chance, which the F test would take for certainty.
        is_flag = np.all((values == values.min()) | (values == values.max()))
        if is_flag or np.median(self.rows[tested]) >= _MIN_RANKED:
            is_ranked = len(values) <= _MAX_RANKED
            ranked = self._shares(_ranks(self.systems, values))[tested] if is_ranked else shares
            by_ranks = special.chdtrc(between, total * ranked)
            # Ranks cannot give a very small p-value, so the F test may lower one that is small.
            each = np.where((by_ranks < _CONFIRMED) & ~is_flag, np.fmin(each, by_ranks), by_ranks)
            joint = special.chdtrc(between.sum(), np.sum(total * ranked))
        beyond_chance = 1 - np.sum(total * (1 - shares)) / within.sum()
        p = len(each) * float(each.min())
        return Anova(float(beyond_chance), p, min(p, float(joint)))

    def _shares(self, values: Floats) -> Floats:
        """For each system, the share of its variance that lies between its groups."""
        centred = centred_within(self.systems, values)
        squares = np.bincount(self.cells, centred) ** 2 / self.cell_rows
        between = np.bincount(self.cell_systems, squares)
        total = np.bincount(self.systems, centred**2)
        return np.minimum(between / np.where(total > 0, total, np.nan), 1.0)


def centred_within(systems: Ints, values: Floats) -> Floats:
    # Subtracting one of its own values first gives a constant system zeros, not rounding noise.
    anchors = np.zeros(systems.max() + 1)
    anchors[systems] = values
    shifted = values - anchors[systems]
    means = np.bincount(systems, shifted) / np.maximum(np.bincount(systems), 1)
    return np.subtract(shifted, means[systems])


def _ranks(systems: Ints, values: Floats) -> Floats:
    """Ranks within each system, up to a constant for each. Equal values share a rank."""
    order = np.lexsort((values, systems))
    is_new = np.r_[True, (np.diff(values[order]) != 0) | (np.diff(systems[order]) != 0)]
    ties = np.diff(np.r_[np.flatnonzero(is_new), len(values)])
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(np.cumsum(ties) - ties / 2, ties)
    return ranks


def is_monotone(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and (np.all(steps >= 0) or np.all(steps <= 0)))


def is_in_blocks(cells: ArrayLike, may_be_ragged: bool = False) -> bool:
    """Whether equal cells come in several blocks whose lengths share a unit of 3 or more.

    Ragged blocks need only be mostly long, as a response's also are once it is sorted.
    """
    cells = np.asarray(cells)
    lengths = np.diff(np.r_[-1, np.flatnonzero(cells[1:] != cells[:-1]), len(cells) - 1])
    is_long = may_be_ragged and np.quantile(lengths, 0.25, method="lower") > 4
    return len(lengths) > 2 and bool(is_long or np.gcd.reduce(lengths) > 2)


def is_evenly_spaced(levels: Floats) -> bool:
    """Whether sorted, distinct numbers rise in equal steps, but for a few gaps."""
    gaps = np.diff(levels)
    return len(gaps) > 1 and bool(np.mean(np.isclose(gaps, np.median(gaps), 0.01, 0)) >= _MOST)


def is_series(levels: Floats) -> bool:
    """Whether sorted, distinct numbers have equal steps or equal ratios, or run as 1, 5, 20."""
    positive = levels[levels > 0]
    if len(positive) < 3 or positive[-1] < 4 * positive[0]:
        return is_evenly_spaced(levels)
    halves = 2 * positive / 10 ** np.floor(np.log10(positive) + 1e-9)
    is_round = np.allclose(halves, halves.round()) and positive[-1] >= 10 * positive[0]
    return bool(is_round) or is_evenly_spaced(levels) or is_evenly_spaced(np.log(positive))
