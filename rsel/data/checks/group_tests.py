"""The two tests behind the checks on reading.

Pearson's chi-squared test asks whether the sizes of groups are too regular to be chance.
One-way analysis of variance asks whether their values differ.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints

# The share of the variance that only a parameter explains: "over the median" explains 0.64.
LARGE_SHARE = 0.72
# The level of the chi-squared test.
_EVEN_LEVEL = 0.002


class Evidence(IntEnum):
    """How plain it is that groups differ."""

    NONE = 0
    # p < 0.01 and p < 0.0007, if the systems are independent.
    SOME = 1
    CLEAR = 2
    # Clear, and the groups explain a large share of the variance.
    LARGE = 3
    # p < 0.00002 with Bonferroni's correction, which holds under common random numbers too.
    CERTAIN = 4
    CERTAIN_AND_LARGE = 5


class Groups:
    """How a column divides the rows of each system. A cell is one group of one system."""

    def __init__(self, systems: Ints, codes: Ints) -> None:
        self.systems, self.codes = systems, codes
        width = int(codes.max()) + 1
        used, self.cells = _renumbered(systems.astype(np.int64) * width + codes)
        self.cell_systems, self.cell_codes = np.divmod(used, width)
        self.cell_rows = np.bincount(self.cells)
        self.groups, self.rows = np.bincount(self.cell_systems), np.bincount(systems)
        self.is_split = self.groups > 1
        rows_each = self.rows[self.is_split].sum() / max(1, self.groups[self.is_split].sum())
        self.repeats, self.is_once_each = bool(rows_each >= 2), bool(rows_each < 1.1)

    @property
    def is_crossed(self) -> bool:
        """Whether the systems that are split have over three quarters of the groups."""
        groups = self.cell_codes[self.is_split[self.cell_systems]]
        return bool(len(groups) > 0.75 * self.is_split.sum() * len(np.unique(groups)))

    @property
    def p_even(self) -> float:
        """The chance that the groups of each split system would be this equal in size."""
        inside = self.is_split[self.cell_systems]
        systems, counts = self.cell_systems[inside], self.cell_rows[inside]
        # Systems may each have groups of their own. Otherwise an absent group counts as empty.
        every = np.full_like(self.groups, len(np.unique(self.cell_codes[inside])))
        groups = every if np.ptp(counts) else self.groups
        # A sixth is the continuity correction for whole counts.
        statistic = np.sum((counts**2 + 1 / 6) * groups[systems] / self.rows[systems] - counts)
        return float(special.chdtr(np.sum(groups[self.is_split] - 1), statistic))

    @property
    def is_too_even(self) -> bool:
        return self.p_even < _EVEN_LEVEL

    @property
    def is_shared(self) -> bool:
        """Whether the systems have the same groups: chi-squared is under a tenth of its mean."""
        totals = np.bincount(self.codes)
        expected = self.rows[self.cell_systems] * totals[self.cell_codes] / len(self.codes)
        freedom = (np.count_nonzero(self.rows) - 1) * (np.count_nonzero(totals) - 1)
        return bool(
            freedom and np.sum(self.cell_rows**2 / expected) - len(self.codes) < freedom / 10
        )

    @property
    def is_clustered(self) -> bool:
        """Whether the group changes from row to row far less often than in a random order."""
        expected = np.sum(self.cell_rows * (1 - self.cell_rows / self.rows[self.cell_systems]))
        changes = np.count_nonzero(np.diff(self.codes)[np.diff(self.systems) == 0])
        is_sorted_by_system = np.count_nonzero(np.diff(self.systems)) < len(self.rows)
        return bool(is_sorted_by_system and changes < expected / 3 - 5)

    def anova(self, values: Floats, tests: int = 1) -> tuple[Evidence, float]:
        """The evidence that the groups differ, and the share of the variance between them."""
        centred = centred_within(self.systems, values)
        squares = np.bincount(self.cells, centred) ** 2 / self.cell_rows
        between, total = (
            np.bincount(self.cell_systems, squares),
            np.bincount(self.systems, centred**2),
        )
        tested = self.is_split & (self.rows > self.groups) & (total > 0)
        if not tested.any():
            return Evidence.NONE, 0.0
        # A few whole numbers agree exactly by chance, so their rounding counts as variance.
        step = np.diff(np.unique(values[:1000])).min(initial=np.ptp(values))
        within = np.maximum(total - between, self.rows * step**2 / 12)[tested]
        unexplained = within / (within + between[tested])
        df_between, df_within = (self.groups - 1)[tested], (self.rows - self.groups)[tested]
        p_each = tested.sum() * special.betainc(df_within / 2, df_between / 2, unexplained).min()
        p_all = special.betainc(df_within.sum() / 2, df_between.sum() / 2, unexplained.mean())
        share = float(1 - np.sum((df_between + df_within) * unexplained) / df_within.sum())
        is_large, p = share > LARGE_SHARE, min(p_each, p_all)
        if p_each * max(tests, 1) < 0.00002:
            return Evidence(Evidence.CERTAIN + is_large), share
        return Evidence(Evidence.CLEAR + is_large if p < 0.0007 else int(p < 0.01)), share


def ranks(values: Floats) -> Floats:
    """Equal values share a rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(counts) - counts / 2)[which]


def _renumbered(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys, and the position of each key among them. Counting beats sorting."""
    if keys.max() > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.bincount(keys) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[keys]


def centred_within(systems: Ints, values: Floats) -> Floats:
    # Subtracting one of its own values first gives a constant system zeros, not rounding noise.
    anchors = np.zeros(systems.max() + 1)
    anchors[systems] = values
    shifted = values - anchors[systems]
    means = np.bincount(systems, shifted) / np.maximum(np.bincount(systems), 1)
    return np.subtract(shifted, means[systems])
