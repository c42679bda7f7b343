"""The rules that say when an unused column splits a system's rows into groups that differ.

The sizes of the groups, and the column's name, say what kind of column it is. The kind says how
much evidence from analysis of variance it takes to warn, and to stop.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Flags, Floats
from rsel.data.checks.group_tests import LARGE_SHARE, Evidence, Groups, centred_within, ranks
from rsel.data.checks.patterns import is_in_blocks, is_monotone, is_series
from rsel.data.checks.rules import Action
from rsel.data.checks.separation import Pool
from rsel.data.extract.factors import Factor
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number

# An output with more values than this may follow the response closely.
_FEW_LEVELS = 3
# Ranks tell nothing new in fewer rows, and are slow in more.
_ROWS_RANKED = range(30, 200_000)


class Column(Groups):
    """What the rules may ask about one unused column and one response."""

    def __init__(self, pool: Pool, factor: Factor, values: Floats, rows: Flags) -> None:
        super().__init__(pool.systems[rows], factor.codes[rows])
        self.pool, self.factor, self.values, self.is_kept = pool, factor, values[rows], rows
        has_blank = any(level.casefold() in words.MISSING for level in factor.levels)
        # The number that each code stands for. Empty if any is text or missing.
        self.numbers = np.empty(0) if has_blank or factor.numbers is None else factor.numbers
        steps = np.diff(np.sort(self.numbers))
        self.is_numbering = is_number(factor.levels[0]) and 2 * np.sum(steps == 1) >= max(
            1, len(steps)
        )
        self.is_series = is_series(np.sort(self.numbers)) and not self.is_numbering
        # A count, a flag or a status is often regular by chance, so only the test vouches for it.
        may_be_output = has_blank or 0 in self.numbers
        is_equal = np.ptp(self.cell_rows) <= 1 and not may_be_output
        self.is_balanced = self.repeats and bool(is_equal or self.is_too_even)
        # In a wide table the systems share every column, set or not.
        is_common = self.is_shared and (pool.system_columns is not None or not len(self.numbers))
        self.looks_set = self.is_balanced or (self.repeats and is_common and not may_be_output)
        self.is_result = words.is_measure(factor.name) or self.is_named(*words.OUTCOME)
        is_run = pool.is_numbered or self.is_named(*words.INDEX, *words.REPLICATION)
        is_chosen = self.is_split.sum() > 1 or (self.is_series and len(self.numbers) > 5)
        # Whether each row of a system has another value, and no name says that they are runs.
        self.labels_rows = self.is_crossed and self.is_once_each and is_chosen and not is_run

    def is_named(self, *usual: str) -> bool:
        return words.ends_in(self.factor.name, usual)

    @property
    def holds_quantities(self) -> bool:
        """Whether its name or its labels speak of quantities, as mean and stddev do."""
        if self.is_named(*words.QUANTITY) and not len(self.numbers):
            return bool(self.test[0] or not self.repeats or self._names(words.is_measure, 1))
        is_key = self.looks_set and not self.is_named(*words.BOOKKEEPING, *words.OUTCOME)
        return self._names(words.is_summary, 2) or (is_key and self._names(words.is_measure, 2))

    def _names(self, is_kind: Callable[[str], bool], least: int) -> bool:
        return len({words.quantity_in(x) for x in self.factor.levels if is_kind(x)}) >= least

    @property
    def is_sweep(self) -> bool:
        # Numbers that are irregular and close together were drawn, not chosen.
        is_wide = len(self.numbers) > 2 and self.numbers.max() >= 2 * self.numbers.min()
        return self.labels_rows and bool(self.is_series or is_wide)

    @property
    def lists_settings(self) -> bool:
        """Whether the rows' labels were chosen. Many irregular numbers may have been drawn."""
        is_few = len(self.numbers) <= _FEW_LEVELS + 1 and not self.is_numbering
        return self.labels_rows and (self.is_series or is_few or self.is_named(*words.GENERATION))

    @property
    def is_scattered(self) -> bool:
        """Whether it changes freely among numbered replications, as a drawn input or an output."""
        if self.pool.numbers is None or self.is_balanced:
            return False
        # A warm-up or a change of setting comes in one stretch of the numbers.
        order = np.lexsort((self.pool.numbers[self.is_kept], self.systems))
        changes = np.count_nonzero(np.diff(self.cells[order]))
        return bool(changes >= len(self.cell_rows) + self.is_split.sum())

    @property
    def is_parameter(self) -> bool:
        is_set = self.looks_set or self.lists_settings or is_in_blocks(self.codes, True)
        is_run = self.is_once_each and self.is_named(*words.REPLICATION)
        return self.is_balanced or (is_set and not (self.is_result or is_run))

    @property
    def may_be_parameter(self) -> bool:
        """Whether to tell the user that it was pooled, however small its effect."""
        return self.is_parameter or (self.is_clustered and not self.is_result)

    @cached_property
    def test(self) -> tuple[Evidence, float]:
        """Tests ranks, which no long tail misleads, unless the values differ grossly."""
        groups: Groups = self
        if self.is_sweep:
            # A group has one row, so follow the means along the sweep, or compare its halves.
            positions = np.unique(self.numbers[self.codes], return_inverse=True)[1]
            sums = np.bincount(positions, centred_within(self.systems, self.values))
            if len(sums) + self.is_series > 3 and is_monotone(sums / np.bincount(positions)):
                return Evidence.CLEAR, 1.0
            groups = Groups(self.systems, 1 * (self.numbers > np.median(self.numbers))[self.codes])
        evidence, share = groups.anova(self.values, len(self.pool.factors))
        if share > LARGE_SHARE or len(self.values) not in _ROWS_RANKED:
            return evidence, share
        return groups.anova(ranks(self.values), len(self.pool.factors))


SWEEP = "gives each row of a system another setting"
QUANTITIES = "splits a system's rows into different quantities"
_ANY, _SOME, _CLEAR, _LARGE, _CERTAIN, _CERTAIN_AND_LARGE, _NEVER = range(len(Evidence) + 1)


class _Rule(NamedTuple):
    applies: Callable[[Column], object]
    # The least evidence on which to warn, and to stop.
    warn: int
    stop: int
    finding: str = "splits a system's rows into groups that differ"

    def action(self, column: Column) -> Action:
        evidence = column.test[0] if self.warn < _NEVER else _ANY
        return Action((evidence >= self.warn) + (evidence >= self.stop))


FILES_RULE = _Rule(bool, _LARGE, _CERTAIN)
# The first rule that applies decides.
COLUMN_RULES = (
    _Rule(lambda c: c.holds_quantities, _ANY, _ANY, QUANTITIES),
    _Rule(lambda c: c.is_sweep and c.is_series, _ANY, _CLEAR, SWEEP),
    _Rule(lambda c: c.is_sweep, _CLEAR, _NEVER, SWEEP),
    _Rule(lambda c: not c.repeats, _NEVER, _NEVER),
    # An input that each replication drew from common random numbers.
    _Rule(lambda c: c.looks_set and c.is_scattered, _NEVER, _NEVER),
    _Rule(lambda c: c.is_balanced and c.is_named(*words.SYSTEM), _ANY, _CLEAR, "names systems too"),
    _Rule(lambda c: c.looks_set and c.is_named(*words.BOOKKEEPING), _CERTAIN, _CERTAIN_AND_LARGE),
    _Rule(lambda c: c.is_balanced, _SOME, _CLEAR),
    _Rule(lambda c: c.looks_set and c.is_named(*words.SYSTEM, *words.SETTING), _SOME, _CLEAR),
    _Rule(lambda c: c.looks_set, _LARGE, _NEVER),
    _Rule(lambda c: len(c.numbers) <= _FEW_LEVELS, _CERTAIN_AND_LARGE, _NEVER),
    _Rule(bool, _NEVER, _NEVER),
)
