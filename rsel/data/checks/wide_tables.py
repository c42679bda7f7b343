"""Checks that the columns of a wide table are one quantity, and that none is a parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.group_tests import FALSE_ALARM, Groups, is_in_blocks, is_monotone, is_series
from rsel.data.checks.rules import Action, Rule, first_rule
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number

# Parameters come first, and among many systems some column always looks like one by chance.
_COLUMNS_EXAMINED = 8
# The rows in which results may by chance rise steadily, form an exact series, or a rough one.
_TOO_FEW, _FEW, _MANY = 5, 7, 30
# The share of rows that a parameter fills, and that a sweep fills with distinct values.
_NEARLY_ALL = 0.9
# Sizes or ranges that differ by this factor suggest different quantities.
_UNLIKE_SIZE = 10
# Equal steps never come by chance in a series this long. A setting explains over this share.
_LONG_SERIES, _SETTING_SHARE = 10, 0.5

KEEPS_TIME, COUNTS_ROWS = "keeps time", "counts the rows"
IN_ORDER = "only rises or only falls, as a clock or a parameter does"
SWEEPS, REPEATS = "sweeps a parameter", "repeats a few values, as a parameter does"


class Samples:
    """Named samples that are to be compared: the columns of a table, its rows, or its systems."""

    def __init__(self, names: Sequence[str], values: Sequence[Floats]) -> None:
        self.names, self.values = names, values
        self.filled = [known for each in values if (known := each[np.isfinite(each)]).any()]
        # The names of standard deviations and their like.
        self.spreads = [name for name in names if words.quantity_in(name) & words.SPREAD]
        # How many different names are a quantity and nothing else, as 'mean wait' is.
        self.plain_measures = len({n for n in names if words.is_measure(n) or words.is_summary(n)})

    def only(self, names: Sequence[str]) -> Samples:
        return Samples(names, [self.values[self.names.index(name)] for name in names])

    @property
    def units_differ(self) -> bool:
        in_brackets = (re.search(r"[\[(]([^\[(]+)[\])]$", name) for name in self.names)
        return len({found[1] for found in in_brackets if found and words.is_unit(found[1])}) > 1

    @property
    def are_named_as_measures(self) -> bool:
        is_plain = self.plain_measures >= max(2, len(self.names) / 2)
        return is_plain or bool(self.spreads and self.mention_measures)

    @property
    def mention_measures(self) -> bool:
        """Whether the names speak of different quantities, or of a spread beside something else."""
        quantities = set(map(words.quantity_in, self.names))
        if not self.spreads:
            quantities = {each for each in quantities if each.intersection(words.MEASURE)}
        return len(quantities) > 1

    @property
    def share_a_stem(self) -> bool:
        """Whether the names form a family: A and B, cost_fifo and cost_spt, or 2, 4 and 8."""
        stems = [set(words.words_of(re.sub(r"\d+", " ", name))) for name in self.names]
        are_letters = all(len(name) == 1 and name.isalpha() for name in self.names)
        # With no header the names count from 1, and so tell nothing unless there are many.
        is_telling = self.names[:1] != ["1"] or len(self.names) >= _MANY
        are_numbers = is_telling and all(map(is_number, self.names))
        shared = set.intersection(*stems or [set()]) - set(words.SUMMARY)
        return are_letters or are_numbers or bool(shared)

    @property
    def are_apart(self) -> bool:
        """Whether one sample lies wholly above another."""
        filled = self.filled
        return len(filled) > 1 and bool(max(map(np.min, filled)) > min(map(np.max, filled)))

    @property
    def are_far_apart(self) -> bool:
        """Whether they lie apart and also differ tenfold, or mix whole numbers and fractions."""
        sizes = [np.abs(each).mean() for each in self.filled]
        is_mixed = len({_decimals(each) > 0 for each in self.filled if len(each) > _TOO_FEW}) > 1
        factor = max(_UNLIKE_SIZE, len(sizes))
        return self.are_apart and bool(is_mixed or max(sizes) > factor * min(sizes))


_RESPONSES = "look like responses, not systems"
UNLIKE = "differ so much in size or kind that they may be different quantities"

_QUANTITY_RULES: tuple[Rule[Samples], ...] = (
    Rule(Action.STOP, _RESPONSES, lambda s: s.units_differ),
    Rule(Action.STOP, _RESPONSES, lambda s: s.are_named_as_measures and s.are_apart),
    Rule(Action.STOP, _RESPONSES, lambda s: s.mention_measures and s.are_far_apart),
    Rule(Action.WARN, "are named like responses", lambda s: s.are_named_as_measures),
    Rule(Action.WARN, "are named like responses", lambda s: s.mention_measures and s.are_apart),
    Rule(Action.WARN, UNLIKE, lambda s: s.are_far_apart and not s.share_a_stem),
)


class _Column:
    """What the rules may ask about the column at one position of a wide table."""

    def __init__(self, name: str, at: int, columns: Sequence[Floats]) -> None:
        self.name, self.values, self.others = name, columns[at], [*columns[:at], *columns[at + 1 :]]
        self.levels, self.counts = np.unique(self.values, return_counts=True)
        self.is_distinct = len(self.levels) >= _NEARLY_ALL * len(self.values)
        self.rises_by_one = len(self.levels) > 1 and np.median(np.diff(self.levels)) == 1
        self.repeats = any(len(np.unique(other)) >= 2 * len(self.levels) for other in self.others)
        # Exports put their parameters first.
        self.follows_a_result = any(map(self.is_coarser_than, columns[:at]))

    def is_coarser_than(self, other: Floats) -> bool:
        return _decimals(self.values) < _decimals(other)

    def is_unlike(self, other: Floats) -> bool:
        is_alike = 1 / _UNLIKE_SIZE < np.ptp(other) / np.ptp(self.values) < _UNLIKE_SIZE
        return self.is_coarser_than(other) or not is_alike

    @property
    def is_clock(self) -> bool:
        is_rising = len(self.values) > _TOO_FEW and is_monotone(self.values)
        is_named = words.is_called(self.name, (*words.CLOCK, *words.SEARCH_STEP))
        return is_named and (is_series(self.levels) or is_rising)

    @property
    def may_be_result(self) -> bool:
        """Whether it is in no order, and its pattern is one that results make by chance."""
        rows, is_exact = len(self.values), not np.ptp(self.counts)
        is_count = rows < _FEW and self.rises_by_one and self.levels[0] > 1
        is_chance = is_count or (self.follows_a_result and rows < (_FEW if is_exact else _MANY))
        return is_chance and not (is_monotone(self.values) or is_in_blocks(self.values))

    @property
    def is_swept(self) -> bool:
        """Whether it is a series: long, or wide in range, or unlike a column that is none."""
        # Three or four measured values form one by chance, but they have many decimals.
        may_be_chosen = self.is_distinct and (len(self.levels) > 4 or _decimals(self.values) < 4)
        is_long = len(self.levels) >= _LONG_SERIES and np.ptp(np.diff(self.levels)) < 1e-9
        is_plain = is_long or 0 < _UNLIKE_SIZE**2 * self.levels[0] <= self.levels[-1]
        measured = (other for other in self.others if not is_series(np.unique(other)))
        stands_out = (is_plain or self.is_unlike(other) for other in measured)
        return may_be_chosen and is_series(self.levels) and any(stands_out)

    @property
    def is_sorted_setting(self) -> bool:
        """Whether it is in order, and coarser than all the rest or unlike one that is not."""
        is_sorted = len(self.values) > _FEW and self.is_distinct and is_monotone(self.values)
        is_unlike = (self.is_unlike(other) for other in self.others if not is_monotone(other))
        return is_sorted and (all(map(self.is_coarser_than, self.others)) or any(is_unlike))

    @property
    def is_parameter(self) -> bool:
        """Whether its values are equally frequent, or another column depends on them."""
        codes, counts = np.searchsorted(self.levels, self.values), self.counts
        groups = Groups(np.zeros_like(codes), codes)
        finer = list(filter(self.is_coarser_than, self.others))
        is_even = groups.p_even < FALSE_ALARM or (finer and np.ptp(counts) <= 1)
        if is_even and counts.min() > 1 and set(self.levels) != {0, 1}:
            return True
        # A rounded response has rare values in its tails.
        tests = (groups.anova(other) for other in finer if 4 * counts.min() >= counts.max())
        return any(test.p < FALSE_ALARM and test.share > _SETTING_SHARE for test in tests)


_COLUMN_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.STOP, KEEPS_TIME, lambda c: c.is_clock),
    Rule(Action.PASS, "", lambda c: len(c.levels) < 2 or c.may_be_result),
    Rule(Action.STOP, COUNTS_ROWS, lambda c: c.is_swept and c.rises_by_one),
    Rule(Action.STOP, SWEEPS, lambda c: c.is_swept),
    Rule(Action.STOP, IN_ORDER, lambda c: c.is_sorted_setting),
    Rule(Action.STOP, REPEATS, lambda c: c.repeats and (c.is_parameter or is_in_blocks(c.values))),
)


def compare_quantities(samples: Samples) -> Rule[Samples]:
    """The rule, if any, by which these are not all the same quantity."""
    return first_rule(_QUANTITY_RULES, samples)


def set_columns(samples: Samples) -> dict[str, str]:
    """The columns whose values were chosen and not measured, and what each does."""
    longest = max((np.isfinite(each).sum() for each in samples.values), default=0)
    pairs = zip(samples.names, samples.values, strict=True)
    full = [pair for pair in pairs if np.isfinite(pair[1]).sum() >= _NEARLY_ALL * longest]
    examined = dict(full[: _COLUMNS_EXAMINED - 1] + full[-1:])
    is_whole_row = np.isfinite(list(examined.values())).all(axis=0)
    if len(examined) < 2 or is_whole_row.sum() < 3:
        return {}
    columns = [each[is_whole_row] for each in examined.values()]
    rules = (first_rule(_COLUMN_RULES, _Column(n, at, columns)) for at, n in enumerate(examined))
    return {name: rule.finding for name, rule in zip(examined, rules, strict=True) if rule.action}


def _decimals(values: Floats) -> int:
    return next((d for d in range(6) if np.array_equal(values, values.round(d))), 6)
