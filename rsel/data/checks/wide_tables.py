"""Checks that the columns of a wide table are one quantity, and that none is a parameter."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.group_tests import FALSE_ALARM, Groups, is_in_blocks, is_monotone, is_series
from rsel.data.checks.rules import Action, Rule, first_rule
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number

# Parameters come first, and among many systems some column always looks like one by chance.
_COLUMNS_EXAMINED = 8
# This many distinct values never form a series by chance.
_LONG_SERIES = 10
_MANY_COLUMNS = 30

KEEPS_TIME, COUNTS_ROWS = "keeps time", "counts the rows"
IN_ORDER = "only rises or only falls, as a clock or a parameter does"
SWEEPS, REPEATS = "sweeps a parameter", "repeats a few values, as a parameter does"


@dataclass(frozen=True)
class Samples:
    """Named samples that are to be compared: the columns of a table, its rows, or its systems."""

    names: Sequence[str]
    values: Sequence[Floats]

    def only(self, names: Sequence[str]) -> Samples:
        return Samples(names, [self.values[self.names.index(name)] for name in names])

    @property
    def filled(self) -> list[Floats]:
        return [known for each in self.values if (known := each[np.isfinite(each)]).any()]

    @property
    def units_differ(self) -> bool:
        in_brackets = (re.search(r"[\[(]([^\[(]+)[\])]$", name) for name in self.names)
        return len({found[1] for found in in_brackets if found and words.is_unit(found[1])}) > 1

    @property
    def spreads(self) -> list[str]:
        """The names of standard deviations and their like."""
        return [name for name in self.names if words.quantity_in(name) & words.SPREAD]

    @property
    def plain_measures(self) -> int:
        """How many different names are a quantity and nothing else, as 'mean wait' is."""
        return len({n for n in self.names if words.is_measure(n) or words.is_summary(n)})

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
        are_numbers = all(map(is_number, self.names)) and (
            self.names[0] != "1" or len(self.names) >= _MANY_COLUMNS
        )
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
        is_mixed = len({_decimals(each) > 0 for each in self.filled if len(each) > 5}) > 1
        return self.are_apart and bool(is_mixed or max(sizes) > max(10, len(sizes)) * min(sizes))


_RESPONSES = "look like responses, not systems"
UNLIKE = "differ so much in size or kind that they may be different quantities"

# fmt: off
_QUANTITY_RULES: tuple[Rule[Samples], ...] = (
    Rule(Action.STOP, _RESPONSES, lambda s: s.units_differ),
    Rule(Action.STOP, _RESPONSES, lambda s: s.are_named_as_measures and s.are_apart),
    Rule(Action.STOP, _RESPONSES, lambda s: s.mention_measures and s.are_far_apart),
    Rule(Action.WARN, "are named like responses", lambda s: s.are_named_as_measures),
    Rule(Action.WARN, "are named like responses", lambda s: s.mention_measures and s.are_apart),
    Rule(Action.WARN, UNLIKE, lambda s: s.are_far_apart and not s.share_a_stem),
)
# fmt: on


@dataclass(frozen=True)
class _Column:
    """What the rules may ask about one column of a wide table, beside the others."""

    name: str
    values: Floats
    others: Sequence[Floats]
    # Whether a column with finer values stands to its left. Exports put their parameters first.
    follows_a_result: bool

    @property
    def levels(self) -> Floats:
        return np.unique(self.values)

    @property
    def is_series(self) -> bool:
        # Three or four measured values form one by chance, but they have many decimals.
        may_be_chosen = len(self.levels) > 4 or _decimals(self.values) < 4
        is_distinct = len(self.levels) >= 0.9 * len(self.values)
        return may_be_chosen and is_distinct and is_series(self.levels)

    @property
    def rises_by_one(self) -> bool:
        return bool(np.median(np.diff(self.levels)) == 1 and self.levels[0] % 1 == 0)

    @property
    def is_clock(self) -> bool:
        is_rising = len(self.values) > 5 and is_monotone(self.values)
        is_named = words.is_called(self.name, (*words.CLOCK, *words.SEARCH_STEP))
        return is_named and (is_series(self.levels) or is_rising)

    @property
    def stands_out(self) -> bool:
        """Whether its series is unlike the other columns. Small counts form one by chance."""
        measured = [other for other in self.others if not is_series(np.unique(other))]
        is_long = len(self.levels) >= _LONG_SERIES and np.ptp(np.diff(self.levels)) < 1e-9
        return any(
            is_long
            or (
                _decimals(other)
                > _decimals(self.values)
                + (len(self.values) < 5 and np.ptp(self.values) == len(self.values) - 1)
            )
            or not 0.1 < np.ptp(other) / np.ptp(self.values) < 10
            or 0 < 100 * self.levels[0] <= self.levels[-1]
            for other in measured
        )

    @property
    def may_be_counts(self) -> bool:
        """Whether it is in no order, and its pattern is one that whole results make by chance."""
        if is_monotone(self.values) or is_in_blocks(self.values):
            return False
        counts = np.unique(self.values, return_counts=True)[1]
        if len(self.values) < 7:
            return self.follows_a_result or bool(self.rises_by_one and self.levels[0] > 1)
        is_exact = np.ptp(counts) == 0 and (counts[0] > 1 or np.ptp(np.diff(self.levels)) < 1e-9)
        return self.follows_a_result and not is_exact and len(self.values) < 30

    @property
    def is_sorted_setting(self) -> bool:
        """Whether it is in strict order, and whole beside fractions or much wider in range."""
        if not (is_monotone(self.values) and len(self.levels) == len(self.values) > 7):
            return False
        is_coarse = _decimals(self.values) == 0 < min(map(_decimals, self.others))
        unsorted = [np.ptp(other) for other in self.others if not is_monotone(other)]
        return is_coarse or bool(unsorted and np.ptp(self.values) > 5 * max(unsorted))

    @property
    def repeats(self) -> bool:
        """Whether it has few values, beside a column with many."""
        levels = len(self.levels)
        has_finer = any(len(np.unique(other)) >= 2 * levels for other in self.others)
        return levels > 1 and has_finer

    @property
    def is_parameter(self) -> bool:
        """Whether its values are equally frequent, or another column depends on them."""
        _, codes, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        groups = Groups(np.zeros_like(codes), codes)
        finer = [other for other in self.others if _decimals(other) > _decimals(self.values)]
        is_flag = set(self.levels) == {0, 1}
        is_even = counts.min() > 1 and (np.ptp(counts) <= 1 or groups.p_even < FALSE_ALARM)
        if is_even and not is_flag and (finer or groups.p_even < FALSE_ALARM):
            return True
        # A rounded response has rare values in its tails.
        tests = (groups.anova(other) for other in finer if 4 * counts.min() >= counts.max())
        return any(test.p < FALSE_ALARM and test.share > 0.5 for test in tests)


# fmt: off
_COLUMN_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.STOP, KEEPS_TIME, lambda c: c.is_clock),
    Rule(Action.PASS, "", lambda c: len(c.levels) < 2 or c.may_be_counts),
    Rule(Action.STOP, COUNTS_ROWS, lambda c: c.is_series and c.stands_out and c.rises_by_one),
    Rule(Action.STOP, SWEEPS, lambda c: c.is_series and c.stands_out),
    Rule(Action.STOP, IN_ORDER, lambda c: c.is_sorted_setting),
    Rule(Action.STOP, REPEATS, lambda c: c.repeats and c.is_parameter),
    Rule(Action.STOP, REPEATS, lambda c: c.repeats and is_in_blocks(c.values)),
)
# fmt: on


def compare_quantities(samples: Samples) -> Rule[Samples]:
    """The rule, if any, by which these are not all the same quantity."""
    return first_rule(_QUANTITY_RULES, samples)


def set_columns(samples: Samples) -> dict[str, str]:
    """The columns whose values were chosen and not measured, and what each does."""
    longest = max((np.isfinite(each).sum() for each in samples.values), default=0)
    pairs = zip(samples.names, samples.values, strict=True)
    full = [(name, each) for name, each in pairs if np.isfinite(each).sum() >= 0.9 * longest]
    examined = dict(full[: _COLUMNS_EXAMINED - 1] + full[-1:])
    is_whole_row = np.isfinite(list(examined.values())).all(axis=0)
    if len(examined) < 2 or is_whole_row.sum() < 3:
        return {}
    found: dict[str, str] = {}
    for at, (name, values) in enumerate(examined.items()):
        own = values[is_whole_row]
        others = [other[is_whole_row] for each, other in examined.items() if each != name]
        follows_a_result = any(_decimals(other) > _decimals(own) for other in others[:at])
        rule = first_rule(_COLUMN_RULES, _Column(name, own, others, follows_a_result))
        found |= {name: rule.finding} if rule.action else {}
    return found


def _decimals(values: Floats) -> int:
    return next((d for d in range(6) if np.array_equal(values, values.round(d))), 6)
