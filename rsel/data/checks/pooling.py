"""Checks that no unused column, and no file, splits a system's rows into groups that differ.

Such groups would be pooled as replications, and give a confident wrong answer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Flags, Floats
from rsel.common.fixes import Fix, NoReplications, UnclearColumns
from rsel.common.text import listing
from rsel.data.checks import group_tests
from rsel.data.checks.group_tests import FALSE_ALARM, Groups, is_in_blocks, is_monotone, is_series
from rsel.data.checks.rules import Action, Doubt, Rule, first_rule
from rsel.data.checks.separation import Pool, as_replication, separate_or_pool, ways_to_separate
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words
from rsel.spec.keys import Spec

# Groups are balanced if chance makes them so equal less often than this. A count or a flag is
# often even by chance, so it must be far more so.
_BALANCED, _BALANCED_OUTPUT = 0.15, 0.002
# The share of the variance that only a parameter explains: "over the median" explains 0.64.
_GROSS_SHARE = 0.72
# Chance repeats a flag in each system in fewer rows than the first, or a series in the second.
_MANY_ROWS, _LONG_SERIES = 30, 6
# An output with more values than this may follow the response closely.
_FEW_LEVELS = 3
# The levels for evidence that warns, and for evidence that stops even under common random numbers.
_SUGGESTIVE, _CERTAIN = 10 * FALSE_ALARM, FALSE_ALARM / 10


class _Column(Groups):
    """What the rules may ask about one unused column and one response."""

    def __init__(self, pool: Pool, factor: Factor, values: Floats, rows: Flags) -> None:
        super().__init__(pool.systems[rows], factor.codes[rows])
        self.pool, self.factor, self.values = pool, factor, values[rows]
        has_blank = any(level.casefold() in words.MISSING for level in factor.levels)
        # The number that each code stands for. Empty if any is text or missing.
        self.levels = np.empty(0) if has_blank or factor.numbers is None else factor.numbers
        self.is_spaced = 1 not in np.diff(np.sort(self.levels))
        # A count, a flag, a status or a note.
        self.may_be_output = has_blank or self.is_named(*words.OUTCOME) or 0 in self.levels
        level = _BALANCED_OUTPUT if self.may_be_output else _BALANCED
        self.is_balanced = self.repeats and self.p_even < level

    def is_named(self, *usual: str) -> bool:
        return words.ends_in(self.factor.name, usual)

    @cached_property
    def test(self) -> group_tests.Anova:
        return self.anova(self.values)

    @cached_property
    def looks_set(self) -> bool:
        """Whether it is balanced, the same in every system, or has labels or spaced numbers."""
        is_shared = self.is_same_in_each or (self.is_crossed and self.is_spaced)
        return bool(self.is_balanced or (self.repeats and is_shared and not self.may_be_output))

    @property
    def is_designed(self) -> bool:
        """Whether it is balanced or named as a setting. Stages often share random numbers."""
        is_named = self.looks_set and self.is_named(*words.SYSTEM, *words.SETTING)
        return bool(is_named or (self.is_balanced and not self.is_named(*words.BOOKKEEPING)))

    @property
    def is_parameter(self) -> bool:
        """Whether to tell the user that it was pooled."""
        is_common = self.repeats and self.is_same_in_each and len(self.codes) > _MANY_ROWS
        is_swept = (self.is_sweep and self.is_spaced) or self.is_swept_in_one_system
        is_blocked = is_in_blocks(self.codes, may_be_ragged=True)
        is_set = self.looks_set or is_common or is_swept or is_blocked
        is_result = words.is_measure(self.factor.name) or self.is_named(*words.OUTCOME)
        return bool(self.is_balanced or (is_set and not is_result))

    @property
    def may_be_drawn(self) -> bool:
        """Whether it may be an input that each replication drew from common random numbers."""
        # A warm-up or a change of setting comes in one stretch.
        changes = np.count_nonzero(np.diff(self.codes[self.systems == self.systems[0]]))
        is_common = self.pool.is_numbered and self.is_same_in_each and not self.is_balanced
        return bool(is_common and changes > len(self.factor.levels))

    @property
    def differs(self) -> bool:
        """Whether the groups differ beyond chance, allowing for all the columns tested."""
        return self.test.p * max(1, len(self.pool.factors)) < _CERTAIN

    @property
    def differs_grossly(self) -> bool:
        """Whether the groups explain most of the variance. This needs fewer rows than `differs`."""
        return self.test.share > _GROSS_SHARE and self.test.p_joint < FALSE_ALARM

    @property
    def is_sweep(self) -> bool:
        """Whether each system has each value once, and the values are not just row labels."""
        is_label = self.is_named(*words.IDENTIFIER) or words.is_seed(self.factor.name)
        is_once_each = self.is_same_in_each and self.cell_rows.mean() < 1.1
        return is_once_each and not (self.pool.is_numbered or is_label)

    @property
    def is_swept_in_one_system(self) -> bool:
        """Whether it runs as a chosen series in some system, and is held fixed in another."""
        swept = np.flatnonzero((self.groups == self.rows) & (self.rows >= _LONG_SERIES))[:1]
        is_held = len(self.levels) > 0 and np.any(~self.is_split & (self.rows > 1))
        runs = (self.levels[self.codes[self.systems == system]] for system in swept if is_held)
        return any(_is_chosen(run) and is_monotone(run) for run in runs)

    @cached_property
    def drives_response(self) -> bool:
        """Whether the response depends on a column that has each value once in each system."""
        levels, centred = self.levels, group_tests.centred_within(self.systems, self.values)
        if not len(levels):
            return Groups(np.zeros_like(self.codes), self.codes).anova(centred).p < FALSE_ALARM
        # Values that are irregular and close together were drawn, not chosen.
        if len(levels) < 3 or (levels.max() < 2 * levels.min() and not is_series(np.sort(levels))):
            return False
        means = np.bincount(self.codes, centred, len(levels))[np.argsort(levels)].astype(float)
        halves = Groups(self.systems, 1 * (levels[self.codes] > np.median(levels)))
        return is_monotone(means) or halves.anova(self.values).p < FALSE_ALARM

    @property
    def holds_quantities(self) -> bool:
        """Whether its labels name quantities, such as mean and stddev, or wait and queue."""
        levels = self.factor.levels
        measures = {words.quantity_in(level) for level in levels if words.is_measure(level)}
        is_note = self.is_named(*words.BOOKKEEPING, *words.OUTCOME) or not self.looks_set
        is_borne_out = measures or not self.repeats or self.test.p_joint < _SUGGESTIVE
        is_named = not len(self.levels) and self.is_named(*words.QUANTITY) and is_borne_out
        are_summaries = sum(map(words.is_summary, levels)) > 1
        return bool(are_summaries or is_named or (len(measures) > 1 and not is_note))


def _is_chosen(levels: Floats) -> bool:
    """Whether numbers form a series such as 10, 100, 1000, and do not just count."""
    return is_series(np.sort(levels)) and np.ptp(levels) != len(levels) - 1


_DIFFER = "splits a system's rows into groups that differ"
_SWEEP = "gives each row of a system another setting, on which the response depends"
_QUANTITIES = "splits a system's rows into different quantities"
_SYSTEMS = "seems to name systems too"

_COLUMN_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.STOP, _QUANTITIES, lambda c: c.holds_quantities),
    Rule(Action.STOP, _SWEEP, lambda c: c.is_sweep and _is_chosen(c.levels) and c.drives_response),
    Rule(Action.WARN, _SWEEP, lambda c: c.is_sweep and c.drives_response),
    Rule(Action.WARN, _SWEEP, lambda c: c.is_swept_in_one_system),
    Rule(Action.PASS, "", lambda c: not c.repeats or (c.looks_set and c.may_be_drawn)),
    Rule(Action.STOP, _DIFFER, lambda c: c.is_designed and c.test.p_joint < FALSE_ALARM),
    Rule(Action.STOP, _DIFFER, lambda c: c.is_balanced and c.differs),
    Rule(Action.STOP, _DIFFER, lambda c: c.looks_set and not len(c.levels) and c.differs_grossly),
    Rule(Action.WARN, _DIFFER, lambda c: c.is_designed and c.test.p_joint < _SUGGESTIVE),
    Rule(Action.WARN, _SYSTEMS, lambda c: c.is_balanced and c.is_named(*words.SYSTEM)),
    Rule(Action.WARN, _DIFFER, lambda c: c.looks_set and c.differs),
    Rule(Action.PASS, "", lambda c: c.is_named(*words.BOOKKEEPING) and not c.differs),
    Rule(Action.WARN, _DIFFER, lambda c: c.looks_set and c.differs_grossly),
    Rule(Action.PASS, "", lambda c: len(c.factor.levels) > _FEW_LEVELS),
    Rule(Action.WARN, _DIFFER, lambda c: c.differs and c.differs_grossly),
)


def _judge(column: _Column, spec: Spec) -> Rule[_Column]:
    """The rule that applies, softened where the user or the file vouches for the rows."""
    rule = first_rule(_COLUMN_RULES, column)
    # Numbered replications are the file's own word, and pairs of rows are too little to go on.
    is_unsure = column.pool.is_numbered or 1 < np.median(column.cell_rows) < 3
    if spec.layout or (rule.action == Action.STOP and is_unsure and rule.finding != _QUANTITIES):
        return replace(rule, action=Action(max(0, rule.action - 1)))
    return rule


def check_pooling(pool: Pool, spec: Spec) -> tuple[list[Doubt], list[str]]:
    """Stops, or gives the doubts and the names of the parameters that were pooled."""
    factors = () if pool.is_from_run else pool.factors
    for factor in factors:
        _refuse_units(pool, factor)
    columns = [column for factor in factors for column in _columns(pool, factor)]
    pooled = list(dict.fromkeys(c.factor.name for c in columns if c.is_parameter))
    chosen = {name.casefold() for name in spec.where or ()}
    judged = ((_judge(c, spec), c) for c in columns if c.factor.name.casefold() not in chosen)
    if not (found := [(rule, column) for rule, column in judged if rule.action]):
        return _check_files(pool, spec), pooled
    found.sort(key=lambda f: (-f[0].action, -round(f[1].test.share, 6), f[1].factor.name))
    rule, column = found[0]
    factor, stops = column.factor, rule.action == Action.STOP
    levels = listing([level or "blank" for level in factor.by_frequency])
    what = f"{_second_group(pool, factor)}: column '{factor.name}' {rule.finding} ({levels})"
    if rule.finding == _SWEEP:
        if stops:
            raise NoReplications(f"{what}. Make several replications of one setting.")
        fixes = [as_replication(factor)]
    elif rule.finding == _QUANTITIES:
        fixes = ways_to_separate(pool, [factor], [factor])
    else:
        fixes = separate_or_pool(pool, factor, column.looks_set, column.is_same_in_each)
    if stops:
        raise UnclearColumns(f"{what}.", fixes)
    _check_files(pool, spec)
    return [Doubt(notices.POOLED_GROUPS, what, fixes)], list(dict.fromkeys([*pooled, factor.name]))


def files_differ(pool: Pool) -> Action:
    """Whether a system's results differ between the files: clearly (stop), or perhaps (warn)."""
    columns = [c for c in _columns(pool, pool.files) if c.repeats] if pool.files else []
    is_gross = any(column.differs_grossly for column in columns)
    return Action.STOP if any(column.differs for column in columns) else Action(is_gross)


def _check_files(pool: Pool, spec: Spec) -> list[Doubt]:
    if not pool.files or not (action := files_differ(pool)):
        return []
    what = (
        f"{_second_group(pool, pool.files)}: the same system has different results in "
        f"{listing(pool.files.levels, 3)}"
    )
    fixes = [Fix("each file is a system", {"file_is": "system"})]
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
