"""Checks that no unused column, and no file, splits a system's rows into groups that differ.

Such groups would be pooled as replications, and give a confident wrong answer.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import Fix, NoReplications, UnclearColumns
from rsel.common.text import listing
from rsel.data.checks.group_tests import (
    FALSE_ALARM,
    Anova,
    Groups,
    centred_within,
    is_in_blocks,
    is_monotone,
    is_series,
)
from rsel.data.checks.rules import Action, Doubt, Rule, first_rule
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words
from rsel.spec.keys import Spec

# Groups are balanced if chance makes them so equal less often than this. A count or a flag is
# often even by chance, so it must be far more so.
_BALANCED, _BALANCED_OUTPUT = 0.15, 0.002
# The share of the variance that only a parameter explains: "over the median" explains 0.64.
_GROSS_SHARE = 0.72


@dataclass(frozen=True)
class Pool:
    """The rows of all the files, joined, with the unused columns to check."""

    systems: Ints
    # Those that were simulated. A skipped value is NaN.
    responses: Sequence[Floats]
    factors: Sequence[Factor]
    files: Factor | None
    place: Callable[[int], str]
    # The columns that name the system; None if there is a column for each.
    system_columns: Sequence[str] | None
    # Whether each system numbers its own replications, and no number comes twice.
    is_numbered: bool
    # Whether `rsel run` wrote the files, so that every other column is a response.
    is_from_run: bool


@dataclass(frozen=True)
class _Column:
    """What the rules may ask about one unused column and one response."""

    factor: Factor
    groups: Groups
    codes: Ints
    values: Floats
    is_numbered: bool
    # How many unused columns are tested.
    tests: int

    def is_named(self, *usual: str) -> bool:
        return words.ends_in(self.factor.name, usual)

    @cached_property
    def anova(self) -> Anova:
        return self.groups.anova(self.values)

    @property
    def is_text(self) -> bool:
        return self.factor.numbers is None

    @cached_property
    def may_be_output(self) -> bool:
        """Whether it looks like a count, a flag, a status or a note."""
        has_blank = any(level.casefold() in words.MISSING for level in self.factor.levels)
        numbers = self.factor.numbers
        return has_blank or self.is_named(*words.OUTCOME) or (numbers is not None and 0 in numbers)

    @property
    def is_balanced(self) -> bool:
        level = _BALANCED_OUTPUT if self.may_be_output else _BALANCED
        return self.groups.repeats and self.groups.p_even < level

    @property
    def is_stage(self) -> bool:
        """Whether it is named as a stage or a batch, whose groups often share random numbers."""
        return self.is_named(*words.BOOKKEEPING)

    @property
    def is_designed(self) -> bool:
        return self.is_balanced and not self.is_stage

    @property
    def looks_set(self) -> bool:
        """Whether it is balanced, the same in every system, or has labels or spaced numbers."""
        if self.is_balanced or self.may_be_output or not self.groups.repeats:
            return self.is_balanced
        numbers = self.factor.numbers
        is_spaced = numbers is None or not np.any(np.diff(np.sort(numbers)) == 1)
        return self.groups.is_same_in_each or (self.groups.is_crossed and is_spaced)

    @property
    def is_named_setting(self) -> bool:
        return self.looks_set and self.is_named(*words.SYSTEM, *words.SETTING)

    @property
    def is_parameter(self) -> bool:
        """Whether to tell the user that it was pooled."""
        # Two short runs of a flag often agree by chance.
        is_common = self.groups.repeats and self.groups.is_same_in_each and len(self.codes) > 30
        is_swept = self.is_sweep and not self.counts_up
        is_blocked = is_in_blocks(self.codes, may_be_ragged=True)
        is_result = words.is_measure(self.factor.name) or self.is_named(*words.OUTCOME)
        is_set = self.looks_set or is_common or is_swept or is_blocked
        return self.is_balanced or (is_set and not is_result)

    @property
    def may_be_drawn(self) -> bool:
        """Whether it may be an input that each replication drew from common random numbers."""
        if not (self.is_numbered and self.groups.is_same_in_each) or self.is_balanced:
            return False
        # A warm-up or a change of setting comes in one stretch.
        first = self.codes[self.groups.systems == self.groups.systems[0]]
        return bool(np.count_nonzero(np.diff(first)) > len(self.factor.levels))

    @property
    def differs(self) -> bool:
        """Whether the groups differ beyond chance, allowing for all the columns tested."""
        return self.anova.p * self.tests < FALSE_ALARM / 10

    @property
    def differs_grossly(self) -> bool:
        """Whether the groups explain most of the variance. This needs fewer rows than `differs`."""
        return self.anova.share > _GROSS_SHARE and self.anova.p_joint < FALSE_ALARM

    @property
    def is_sweep(self) -> bool:
        """Whether each system has each value once, and the values are not just row labels."""
        is_once_each = self.groups.is_same_in_each and self.groups.cell_rows.mean() < 1.1
        stems = {re.sub(r"\d+", "", level) for level in self.factor.levels}
        is_label = (
            self.is_named(*words.IDENTIFIER)
            or words.is_seed(self.factor.name)
            or (self.is_text and words.is_called(stems.pop(), (*words.IDENTIFIER, "r")))
        )
        return is_once_each and not (self.is_numbered or is_label)

    @property
    def counts_up(self) -> bool:
        levels = self.factor.numbers
        return levels is not None and bool(np.all(np.diff(np.sort(levels)) == 1))

    @property
    def is_chosen_series(self) -> bool:
        """Whether its values form a series such as 10, 100, 1000, and do not just count."""
        levels = self.factor.numbers
        return levels is not None and is_series(np.unique(levels)) and not self.counts_up

    @cached_property
    def drives_response(self) -> bool:
        """Whether the response depends on a column that has each value once in each system."""
        centred, levels = centred_within(self.groups.systems, self.values), self.factor.numbers
        if levels is None:
            return Groups(np.zeros_like(self.codes), self.codes).anova(centred).p < FALSE_ALARM
        if len(levels) < len(self.factor.levels) or len(levels) < 3:
            return False
        # Values that are irregular and close together were drawn, not chosen.
        if levels.max() < 2 * levels.min() and not is_series(np.unique(levels)):
            return False
        means = np.bincount(self.codes, centred, len(levels))[np.argsort(levels)].astype(float)
        halves = Groups(self.groups.systems, 1 * (levels[self.codes] > np.median(levels)))
        return is_monotone(means) or halves.anova(self.values).p < FALSE_ALARM

    @property
    def holds_quantities(self) -> bool:
        """Whether its labels name quantities, such as mean and stddev, or wait and queue."""
        levels = self.factor.levels
        measures = {words.quantity_in(level) for level in levels if words.is_measure(level)}
        is_borne_out = bool(measures) or not self.groups.repeats or self.anova.p_joint < 0.01
        return self.is_text and (
            sum(map(words.is_summary, levels)) > 1
            or (
                len(measures) > 1
                and not self.is_named(*words.BOOKKEEPING, *words.OUTCOME)
                and self.looks_set
            )
            or (self.is_named(*words.QUANTITY) and is_borne_out)
        )


_DIFFER = "splits a system's rows into groups that differ"
_SWEEP = "gives each row of a system another setting, on which the response depends"
_QUANTITIES = "splits a system's rows into different quantities"
_SYSTEMS = "seems to name systems too"

# fmt: off
_COLUMN_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.STOP, _QUANTITIES, lambda c: c.holds_quantities),
    Rule(Action.STOP, _SWEEP, lambda c: c.is_sweep and c.is_chosen_series and c.drives_response),
    Rule(Action.WARN, _SWEEP, lambda c: c.is_sweep and c.drives_response),
    Rule(Action.PASS, "", lambda c: not c.groups.repeats),
    Rule(Action.PASS, "", lambda c: c.looks_set and c.may_be_drawn),
    Rule(Action.STOP, _DIFFER, lambda c: c.is_designed and c.anova.p_joint < FALSE_ALARM),
    Rule(Action.STOP, _DIFFER, lambda c: c.is_balanced and c.differs),
    Rule(Action.STOP, _DIFFER, lambda c: c.looks_set and c.is_text and c.differs_grossly),
    Rule(Action.STOP, _DIFFER, lambda c: c.is_named_setting and c.anova.p_joint < FALSE_ALARM),
    Rule(Action.WARN, _DIFFER, lambda c: c.is_designed and c.anova.p_joint < 10 * FALSE_ALARM),
    Rule(Action.WARN, _SYSTEMS, lambda c: c.is_designed and c.is_named(*words.SYSTEM)),
    Rule(Action.WARN, _DIFFER, lambda c: c.looks_set and c.differs),
    Rule(Action.WARN, _DIFFER, lambda c: c.looks_set and c.differs_grossly and not c.is_stage),
    # An output with many values may follow the response closely, so only a few groups count.
    Rule(Action.PASS, "", lambda c: len(c.factor.levels) > 3),
    Rule(Action.WARN, _DIFFER, lambda c: c.differs and c.differs_grossly),
)
_FILE_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.PASS, "", lambda c: not c.groups.repeats),
    Rule(Action.STOP, _DIFFER, lambda c: c.differs),
    Rule(Action.WARN, _DIFFER, lambda c: c.differs_grossly),
)
# fmt: on


def check_pooling(pool: Pool, spec: Spec) -> tuple[list[Doubt], list[str]]:
    """Stops, or gives the doubts and the names of the parameters that were pooled."""
    if pool.is_from_run:
        return _check_files(pool, spec), []
    for factor in pool.factors:
        _refuse_units(pool, factor)
    columns = [column for factor in pool.factors for column in _columns(pool, factor)]
    pooled = [c.factor.name for c in columns if c.is_parameter]
    chosen = {name.casefold() for name in spec.where or ()}
    found = [
        (rule, column)
        for column in columns
        if column.factor.name.casefold() not in chosen
        # --layout says that every row is a replication, which lowers each finding by a step.
        and (rule := first_rule(_COLUMN_RULES, column)).action > (spec.layout is not None)
    ]
    if not found:
        return _check_files(pool, spec), list(dict.fromkeys(pooled))

    def stops(rule: Rule[_Column], column: _Column) -> bool:
        # Numbered replications are the file's own word that its rows belong together, and pairs
        # of rows are too little to go on.
        is_unsure = pool.is_numbered or 1 < np.median(column.groups.cell_rows) < 3
        is_vouched = spec.layout or (is_unsure and rule.finding != _QUANTITIES)
        return rule.action == Action.STOP and not is_vouched

    found.sort(key=lambda f: (not stops(*f), -round(f[1].anova.share, 6), f[1].factor.name))
    rule, column = found[0]
    factor, fixes = column.factor, _fixes(pool, rule, column)
    levels = listing([level or "blank" for level in factor.by_frequency])
    what = f"{_second_group(pool, factor)}: column '{factor.name}' {rule.finding} ({levels})"
    if stops(rule, column):
        if rule.finding == _SWEEP:
            raise NoReplications(f"{what}. Make several replications of one setting.")
        raise UnclearColumns(f"{what}.", fixes)
    _check_files(pool, spec)
    return [Doubt(notices.POOLED_GROUPS, what, fixes)], list(dict.fromkeys([*pooled, factor.name]))


def _fixes(pool: Pool, rule: Rule[_Column], column: _Column) -> list[Fix]:
    name = column.factor.name
    if rule.finding == _SWEEP:
        fix = Fix(f"'{name}' only tells replications apart", {"replication": name})
        return [fix] * (rule.action == Action.WARN)
    average = {"layout": "wide" if pool.system_columns is None else "long"}
    is_chosen = column.is_balanced or column.is_named_setting or column.groups.is_same_in_each
    if rule.action == Action.WARN and not (is_chosen and column.looks_set):
        # Keeping only the runs with one outcome would bias the means.
        return [Fix(f"'{name}' is an output", average)]
    is_quantity = rule.finding == _QUANTITIES
    fixes = ways_to_separate(pool, [column.factor], [column.factor] * is_quantity)
    if not is_quantity and column.groups.is_same_in_each:
        fixes.append(Fix(f"you want the average over '{name}'", average))
    return fixes


def files_differ(pool: Pool) -> Action:
    columns = _columns(pool, pool.files) if pool.files else ()
    return max((first_rule(_FILE_RULES, each).action for each in columns), default=Action.PASS)


def ways_to_separate(
    pool: Pool, factors: Sequence[Factor], quantities: Sequence[Factor]
) -> list[Fix]:
    """Fixes that keep one group, or make a system of each. `quantities` never name systems."""

    def first_of(chosen: Sequence[Factor]) -> dict[str, tuple[str]]:
        """The commonest level of each, among the rows that the earlier ones leave."""
        rows, levels = np.ones(len(pool.systems), dtype=bool), {}
        for each in chosen:
            level = replace(each, codes=each.codes[rows]).by_frequency[0]
            rows &= each.codes == each.levels.index(level)
            levels[each.name] = (level,)
        return levels

    named = {each.name for each in quantities}
    settings = [each for each in factors if each.name not in named]
    fixes = [Fix("", {"where": first_of(factors)})]
    if settings and pool.system_columns is not None:
        is_one = not pool.systems.any()
        keys: dict[str, object] = {
            "system": (*(() if is_one else pool.system_columns), *(each.name for each in settings))
        }
        keys |= {"where": first_of(quantities)} if quantities else {}
        fixes.insert(0 if is_one else 1, Fix("", keys))
    for each in quantities[:1]:
        others = ({each.name: (level,)} for level in each.by_frequency[1:4])
        fixes += [Fix("", {"where": first_of(factors) | other}) for other in others]
    return fixes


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
    tests = max(1, len(pool.factors))
    for values in pool.responses:
        is_known = (factor.codes != ABSENT) & ~np.isnan(values)
        rows = slice(None) if is_known.all() else is_known
        codes = factor.codes[rows]
        if len(codes) and (groups := Groups(pool.systems[rows], codes)):
            yield _Column(factor, groups, codes, values[rows], pool.is_numbered, tests)


def _refuse_units(pool: Pool, factor: Factor) -> None:
    units = [level for level in factor.by_frequency if level] if factor.numbers is None else []
    known = [unit for unit in units if words.is_unit(unit)]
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
