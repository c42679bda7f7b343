"""Checks that no unused column, and no file, splits a system's rows into groups that differ.

Such groups would be pooled as replications, and give a confident wrong answer. What a column
seems to be decides how much evidence it takes to warn or to stop: see `_COLUMN_RULES`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Flags, Floats
from rsel.common.fixes import EACH_FILE, Fix, NoReplications, UnclearColumns
from rsel.common.text import listing
from rsel.data.checks.group_tests import LARGE_SHARE, Evidence, Groups, centred_within, ranks
from rsel.data.checks.patterns import is_in_blocks, is_monotone, is_series
from rsel.data.checks.rules import Action, Doubt
from rsel.data.checks.separation import (
    Pool,
    as_replication,
    pooling_nothing,
    separate_or_pool,
    ways_to_separate,
)
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words
from rsel.spec.keys import Spec

# The level of the chi-squared test.
_TOO_EVEN = 0.002
# An output with more values than this may follow the response closely.
_FEW_LEVELS = 3
# Ranks tell nothing new in fewer rows, and are slow in more.
_ROWS_RANKED = range(30, 200_000)


class _Column(Groups):
    """What the rules may ask about one unused column and one response."""

    def __init__(self, pool: Pool, factor: Factor, values: Floats, rows: Flags) -> None:
        super().__init__(pool.systems[rows], factor.codes[rows])
        self.pool, self.factor, self.values, self.is_kept = pool, factor, values[rows], rows
        has_blank = any(level.casefold() in words.MISSING for level in factor.levels)
        # The number that each code stands for. Empty if any is text or missing.
        self.numbers = np.empty(0) if has_blank or factor.numbers is None else factor.numbers
        steps = np.diff(np.sort(self.numbers))
        self.is_count = 1 in steps
        self.is_result = words.is_measure(factor.name) or self.is_named(*words.OUTCOME)
        self.is_series = is_series(np.sort(self.numbers)) and np.median(steps) != 1
        # A count, a flag or a status is often regular by chance, so only the test vouches for it.
        may_be_output = has_blank or 0 in self.numbers or self.is_named(*words.OUTCOME)
        is_even = np.ptp(self.cell_rows) <= 1 and not may_be_output
        is_general = self.is_crossed and self.is_split.sum() >= min(2, len(self.rows))
        is_label = is_general and not (self.is_count or words.quantity_in(factor.name))
        # In a wide table the systems share every column, set or not.
        self.is_long = pool.system_columns is not None
        is_common = (self.is_shared or is_label) and (self.is_long or not len(self.numbers))
        self.is_balanced = self.repeats and bool(is_even or self.p_even < _TOO_EVEN)
        self.looks_set = self.is_balanced or (self.repeats and is_common and not may_be_output)

    def is_named(self, *usual: str) -> bool:
        return words.ends_in(self.factor.name, usual)

    def is_set_and_named(self, *usual: str) -> bool:
        return self.looks_set and self.is_named(*usual)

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

    @property
    def holds_quantities(self) -> bool:
        """Whether its labels name quantities, such as mean and stddev, or wait and queue."""
        levels = self.factor.levels
        measures = {words.quantity_in(level) for level in levels if words.is_measure(level)}
        if not len(self.numbers) and self.is_named(*words.QUANTITY):
            return bool(measures or not self.repeats or self.test[0])
        is_note = self.is_named(*words.BOOKKEEPING, *words.OUTCOME) or not self.looks_set
        return sum(map(words.is_summary, levels)) > 1 or (len(measures) > 1 and not is_note)

    @property
    def labels_rows(self) -> bool:
        """Whether each row of a system has another value, and no name says that they are runs."""
        is_run = self.pool.is_numbered or self.is_named(*words.INDEX, *words.REPLICATION)
        is_chosen = self.is_split.sum() > 1 or (self.is_series and len(self.numbers) > 5)
        return self.is_crossed and self.is_once_each and is_chosen and not is_run

    @property
    def lists_settings(self) -> bool:
        """Whether the rows' labels were chosen. Many irregular numbers may have been drawn."""
        is_few = len(self.numbers) <= _FEW_LEVELS + 1
        is_numbering = self.is_count and all(map(str.isdigit, self.factor.levels))
        return self.labels_rows and (self.is_series or (is_few and not is_numbering))

    @property
    def is_sweep(self) -> bool:
        # Numbers that are irregular and close together were drawn, not chosen.
        is_wide = len(self.numbers) > 2 and self.numbers.max() >= 2 * self.numbers.min()
        return self.labels_rows and bool(self.is_series or is_wide)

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
        """Whether to tell the user that it was pooled."""
        is_common = self.is_long and self.is_shared and self.repeats and len(self.cell_rows) > 6
        is_set = self.looks_set or is_common or self.lists_settings
        is_set = is_set or is_in_blocks(self.codes, may_be_ragged=True)
        return self.is_balanced or (is_set and not self.is_result)


class _Rule(NamedTuple):
    applies: Callable[[_Column], object]
    # The least evidence on which to warn, and to stop.
    warn: int
    stop: int
    finding: str = "splits a system's rows into groups that differ"

    def action(self, column: _Column) -> Action:
        evidence = column.test[0] if self.warn < _NEVER else _ANY
        return Action((evidence >= self.warn) + (evidence >= self.stop))


_SWEEP = "gives each row of a system another setting"
_QUANTITIES = "splits a system's rows into different quantities"
_ANY, _SOME, _CLEAR, _LARGE, _CERTAIN, _CERTAIN_AND_LARGE, _NEVER = range(len(Evidence) + 1)

_FILES_RULE = _Rule(bool, _LARGE, _CERTAIN)
# The first rule that applies decides.
_COLUMN_RULES = (
    _Rule(lambda c: c.holds_quantities, _ANY, _ANY, _QUANTITIES),
    _Rule(lambda c: c.is_sweep and c.is_series, _ANY, _CLEAR, _SWEEP),
    _Rule(lambda c: c.is_sweep, _CLEAR, _NEVER, _SWEEP),
    _Rule(lambda c: not c.repeats, _NEVER, _NEVER),
    # An input that each replication drew from common random numbers.
    _Rule(lambda c: c.looks_set and c.is_shared and c.is_scattered, _NEVER, _NEVER),
    _Rule(lambda c: c.is_balanced and c.is_named(*words.SYSTEM), _ANY, _CLEAR, "names systems too"),
    _Rule(lambda c: c.is_set_and_named(*words.BOOKKEEPING), _CERTAIN, _CERTAIN_AND_LARGE),
    _Rule(lambda c: c.is_set_and_named(*words.SYSTEM, *words.SETTING), _SOME, _CLEAR),
    _Rule(lambda c: c.is_balanced, _SOME, _CLEAR),
    _Rule(lambda c: c.looks_set, _LARGE, _NEVER),
    _Rule(lambda c: len(c.factor.levels) <= _FEW_LEVELS, _CERTAIN_AND_LARGE, _NEVER),
    _Rule(bool, _NEVER, _NEVER),
)


def _judge(column: _Column, spec: Spec) -> tuple[Action, str]:
    """What to do and why, softened where the user or the file vouches for the rows."""
    rule = next(rule for rule in _COLUMN_RULES if rule.applies(column))
    action = rule.action(column)
    # Numbered replications are the file's own word, and pairs of rows are too little to go on.
    is_unsure = column.pool.is_numbered or 1 < np.median(column.cell_rows) < 3
    if spec.layout or (action == Action.STOP and is_unsure and rule.finding != _QUANTITIES):
        action = Action(max(0, action - 1))
    return action, rule.finding


def check_pooling(pool: Pool, spec: Spec) -> tuple[list[Doubt], list[str]]:
    """Stops, or gives the doubts and the names of the parameters that were pooled."""
    factors = () if pool.is_from_run else pool.factors
    for factor in factors:
        _refuse_units(pool, factor)
    columns = [column for factor in factors for column in _columns(pool, factor)]
    pooled = {c.factor.name: c.factor for c in columns if c.is_parameter and not c.is_scattered}
    # A scattered or clustered column may be an output, so it is named but never offered.
    named = [
        c.factor.name for c in columns if c.is_parameter or (c.is_clustered and not c.is_result)
    ]
    chosen = {name.casefold() for name in spec.where or ()}
    judged = ((*_judge(c, spec), c) for c in columns if c.factor.name.casefold() not in chosen)
    listed = [c.factor for c in columns if c.lists_settings and not spec.layout]
    if not (found := [each for each in judged if each[0]]):
        what = next((_finding(pool, factor, _SWEEP) for factor in listed), "")
        fixes = pooling_nothing(pool, [*pooled.values()]) if pooled else []
        advice = [Doubt(None, what, fixes, bool(listed))] if pooled else []
        return [*_check_files(pool, spec), *advice], list(dict.fromkeys(named))
    found.sort(key=lambda f: (-f[0], len(f[2].numbers) > 0, -round(f[2].test[1], 6)))
    action, finding, column = found[0]
    factor, stops = column.factor, action == Action.STOP
    pooled[factor.name] = factor
    what = _finding(pool, factor, finding)
    if finding == _SWEEP:
        fixes = pooling_nothing(pool, [*pooled.values()])
        if stops:
            raise NoReplications(f"{what}. Make several replications of one setting.", fixes)
        fixes = fixes or [as_replication(factor)]
    elif finding == _QUANTITIES:
        fixes = ways_to_separate(pool, [factor], [factor])
    else:
        fixes = separate_or_pool(
            pool, factor, [*pooled.values()], column.looks_set, column.is_shared
        )
    if stops:
        raise UnclearColumns(f"{what}.", fixes)
    _check_files(pool, spec)
    doubt = Doubt(notices.POOLED_GROUPS, what, fixes, bool(listed))
    return [doubt], list(dict.fromkeys([*named, factor.name]))


def _finding(pool: Pool, factor: Factor, finding: str) -> str:
    levels = listing([level or "blank" for level in factor.by_frequency])
    return f"{_second_group(pool, factor)}: column '{factor.name}' {finding} ({levels})"


def files_differ(pool: Pool) -> Action:
    """Whether a system's results differ between the files: clearly (stop), or perhaps (warn)."""
    columns = [c for c in _columns(pool, pool.files) if c.repeats] if pool.files else []
    return max((_FILES_RULE.action(column) for column in columns), default=Action.PASS)


def _check_files(pool: Pool, spec: Spec) -> list[Doubt]:
    if not pool.files or not (action := files_differ(pool)):
        return []
    what = (
        f"{_second_group(pool, pool.files)}: the same system has different results in "
        f"{listing(pool.files.levels, 3)}"
    )
    fixes = [EACH_FILE]
    if action == Action.WARN or spec.file_is == "part":
        return [Doubt(notices.POOLED_GROUPS, what, fixes)]
    raise UnclearColumns(
        f"{what}, so the files look like the systems, or like different experiments.",
        [*fixes, Fix("they belong together all the same", {"file_is": "part"})],
    )


def _columns(pool: Pool, factor: Factor) -> Iterator[_Column]:
    """Pairs the factor with each response, if it splits any system's rows."""
    for values in pool.responses:
        rows = (factor.codes != ABSENT) & ~np.isnan(values)
        if rows.any() and (column := _Column(pool, factor, values, rows)).is_split.any():
            yield column


def _refuse_units(pool: Pool, factor: Factor) -> None:
    units = [level for level in factor.by_frequency if level] if factor.numbers is None else []
    known = list(filter(words.is_unit, units))
    subject = [word for word in words.words_of(factor.name) if word not in words.UNIT]
    is_named = subject != words.words_of(factor.name)
    # S, M and B alone may be anything, and "min" beside "h" is a unit but beside "max" is not.
    is_plain = len(known) == len(units) and any(len(unit) > 1 for unit in known)
    # `size_unit` beside an unused column `size` is that column's own.
    is_anothers = subject and any(subject == words.words_of(each.name) for each in pool.factors)
    if len(units) > 1 and (is_plain or (is_named and known)) and not (is_named and is_anothers):
        raise UnclearColumns(
            f"{_second_group(pool, factor)}: column '{factor.name}' gives the values in different "
            f"units ({listing(units)}), so they cannot be compared. Export them all in one unit.",
            ways_to_separate(pool, [factor], [factor]),
        )


def _second_group(pool: Pool, factor: Factor) -> str:
    known = np.flatnonzero(factor.codes != ABSENT)
    return pool.place(int(known[np.argmax(factor.codes[known] != factor.codes[known[0]])]))
