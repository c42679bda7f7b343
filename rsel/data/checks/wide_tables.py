"""Checks that the columns of a wide table are one quantity, and that none is a parameter."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.group_tests import Evidence, Groups, ranks
from rsel.data.checks.patterns import (
    decimals,
    is_in_blocks,
    is_monotone,
    is_ordered,
    is_progression,
    is_series,
)
from rsel.data.checks.rules import Action, Rule, first_rule
from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number, rough_numbers

# Parameters come first, and among many systems some column always looks like one by chance.
_COLUMNS_EXAMINED = 8
# In fewer rows than this, results often rise steadily or form a series by chance.
_FEW_ROWS = 7
# The share of rows that a parameter fills, and that a sweep fills with distinct values.
_NEARLY_ALL = 0.9
# Sizes or ranges that differ by this factor suggest different quantities.
_UNLIKE_SIZE = 10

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
    def are_quantiles(self) -> bool:
        """Whether two are called as p50 and p90 are, and one is never below the other."""
        named = [
            x for n, x in zip(self.names, self.values, strict=True) if words.names_a_quantile(n)
        ]
        is_pair = 2 * len(named) >= len(self.names) and len(named) > 1
        if not is_pair or len(named[0]) != len(named[1]):
            return False
        return not (np.any(named[0] > named[1]) and np.any(named[0] < named[1]))

    @property
    def share_a_stem(self) -> bool:
        """Whether they form a family: A and B, s1 and s2, cost_fifo and cost_spt, or 2 and 4."""
        stems = [set(words.words_of(re.sub(r"\d+", " ", name))) for name in self.names]
        are_letters = all(re.fullmatch(r"[^\W\d]\d*", name) for name in self.names)
        # With no header the names count from 1, and so tell nothing unless there are many.
        is_telling = self.names[:1] != ["1"] or len(self.names) >= 30
        are_numbers = is_telling and all(map(is_number, self.names))
        shared = {w for w in set.intersection(*stems or [set()]) if w[1:]} - set(words.SUMMARY)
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
        is_mixed = len({decimals(each) > 0 for each in self.filled if len(each) > 5}) > 1
        factor = max(_UNLIKE_SIZE, len(sizes))
        return self.are_apart and bool(is_mixed or max(sizes) > factor * min(sizes))

    @property
    def have_a_gap_in_size(self) -> bool:
        """Whether some are all far larger than the rest, as even a long tail seldom makes them."""
        ranges = sorted((each.min(), each.max()) for each in self.filled)
        gaps = itertools.pairwise(ranges)
        return any(0 < _UNLIKE_SIZE * high < low for (_, high), (low, _) in gaps)

    @property
    def look_transposed(self) -> bool:
        """Whether many columns have very few rows, or are alike while their rows are not."""
        grid = np.array(self.values)
        if len(grid) < max(_FEW_ROWS, grid.shape[-1]) or not np.isfinite(grid).all():
            return False
        if grid.shape[1] < _FEW_ROWS and len(grid) >= 3 * grid.shape[1]:
            return bool(grid.shape[1] > 1)
        columns, rows = (each.ravel() for each in np.indices(grid.shape))
        one_system, within_rows = np.zeros_like(rows), np.apply_along_axis(ranks, 0, grid)
        by_row, _ = Groups(one_system, rows).anova(ranks(grid.ravel()))
        by_column, _ = Groups(one_system, columns).anova(within_rows.ravel())
        return by_row >= Evidence.CLEAR and by_column < Evidence.CLEAR

    def follow_a_series(self, is_named: bool) -> bool:
        """Whether each row only rises or falls across many, or across names such as 10, 20, 30."""
        numbers = rough_numbers(self.names)
        is_swept = is_named and is_series(np.sort(numbers)) and numbers.min() > 1
        rows = np.array(self.values).T
        return all(map(is_monotone if is_swept else is_ordered, rows)) and bool(
            is_swept or len(numbers) >= _FEW_ROWS
        )


_RESPONSES = "look like responses, not systems"
UNLIKE = "differ so much in size or kind that they may be different quantities"

_QUANTITY_RULES: tuple[Rule[Samples], ...] = (
    Rule(Action.STOP, _RESPONSES, lambda s: s.units_differ),
    Rule(Action.STOP, _RESPONSES, lambda s: s.are_named_as_measures and s.are_apart),
    Rule(Action.STOP, _RESPONSES, lambda s: s.mention_measures and s.are_far_apart),
    Rule(Action.WARN, "are named like responses", lambda s: s.are_named_as_measures),
    Rule(Action.WARN, "are named like responses", lambda s: s.mention_measures and s.are_apart),
    Rule(Action.WARN, "are named like percentiles or bounds", lambda s: s.are_quantiles),
    Rule(Action.WARN, UNLIKE, lambda s: s.are_far_apart and not s.share_a_stem),
)


class _Column:
    """What the rules may ask about the column at one position of a wide table."""

    def __init__(self, name: str, at: int, columns: Sequence[Floats]) -> None:
        self.name, self.values, self.others = name, columns[at], [*columns[:at], *columns[at + 1 :]]
        self.levels, self.codes = np.unique(self.values, return_inverse=True)
        self.is_distinct = len(self.levels) >= _NEARLY_ALL * len(self.values)
        self.is_long = len(self.values) >= _FEW_ROWS
        self.finer = [other for other in self.others if decimals(self.values) < decimals(other)]
        self.is_in_order = is_monotone(self.values) or is_in_blocks(self.values)
        # Exports put their parameters first.
        self.is_placed = at == 0 or self.is_in_order
        self.counts_up = len(self.levels) > 1 and np.median(np.diff(self.levels)) == 1

    def alone_is(self, has_pattern: Callable[[Floats], object]) -> bool:
        """Whether it has a pattern that a finer column lacks, or one of quite another range."""
        ratios = ((other, np.ptp(other) / np.ptp(self.values)) for other in self.others)
        unlike = [other for other, r in ratios if not 1 / _UNLIKE_SIZE < r < _UNLIKE_SIZE]
        return bool(has_pattern(self.values)) and not all(map(has_pattern, self.finer + unlike))

    @property
    def is_clock(self) -> bool:
        is_named = words.is_called(self.name, (*words.CLOCK, *words.SEARCH_STEP))
        return is_named and (is_series(self.levels) or (self.is_long and is_monotone(self.values)))

    @property
    def is_swept(self) -> bool:
        # Counts may fill a range by chance, and three measured values may have equal ratios.
        is_chance = self.counts_up and self.levels[0] > 1 and not self.is_in_order
        if is_chance or not (self.is_long or decimals(self.values) < 4):
            return False
        is_exact = self.is_long and is_progression(self.levels)
        return self.is_distinct and (is_exact or self.alone_is(lambda x: is_series(np.unique(x))))

    @property
    def is_parameter(self) -> bool:
        """Whether its few values come in blocks or equally often, or a column follows them."""
        groups = Groups(np.zeros_like(self.codes), self.codes)
        counts = groups.cell_rows
        if not (varied := [x for x in self.others if len(np.unique(x)) >= 2 * len(counts)]):
            return False
        is_even = groups.is_too_even or (self.is_placed and self.finer and np.ptp(counts) <= 1)
        tests = (groups.anova(other)[0] for other in self.finer if self.is_placed)
        # A rounded response has rare values in its tails, and a flag is often even.
        is_followed = 4 * counts.min() >= counts.max() and any(e >= Evidence.CLEAR for e in tests)
        is_set = is_followed or (is_even and set(self.levels) != {0, 1})
        is_clustered = groups.is_clustered and not all(map(is_monotone, varied))
        return bool(is_in_blocks(self.values) or is_clustered or (counts.min() > 1 and is_set))


_COLUMN_RULES: tuple[Rule[_Column], ...] = (
    Rule(Action.STOP, KEEPS_TIME, lambda c: c.is_clock),
    Rule(Action.PASS, "", lambda c: len(c.levels) < 2 or not (c.is_placed or c.is_long)),
    Rule(Action.STOP, COUNTS_ROWS, lambda c: c.is_swept and c.counts_up),
    Rule(Action.STOP, SWEEPS, lambda c: c.is_swept),
    Rule(Action.STOP, IN_ORDER, lambda c: c.is_distinct and c.is_long and c.alone_is(is_monotone)),
    Rule(Action.STOP, REPEATS, lambda c: c.is_parameter),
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
