"""Finds the samples on a sheet that was laid out by hand: runs of numbers down its columns.

The sheet's author vouches for a sample by averaging it, or by numbering its values. To find those
that run along rows, give the grid transposed.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Flags, Floats
from rsel.formats import vocabulary as words
from rsel.formats.cell_ranges import Area, Grid
from rsel.formats.numbers import is_number, number_and_unit, rough_numbers

MIN_VALUES = 3
# Where a mean may stand: its distance after a sample's last value, or before its first.
_AFTER, _BEFORE = np.arange(8), np.arange(1, 4)
# A sample may begin and end this far inside a run of numbers. Few runs of one extent are searched.
_MAX_LEAD, _MAX_TAIL, _RUNS_SEARCHED = 40, 120, 6
# The digits of agreement with their means that neighbouring samples need in all.
_DIGITS_NEEDED = 3
_NUMBERED = re.compile(r"(\D*?)(\d{1,6})(?:\.0)?(\D*)")
_TESTS = ("test", "teste", "prueba", "exp", "experiment")
_RUN_WORDS = (*words.REPLICATION, *_TESTS, "r", "y", "fold", "sample", "")


class Support(IntFlag):
    """Why the values are taken for replications."""

    NONE = 0
    NUMBERED = 1
    AVERAGED = 2


class Sample(NamedTuple):
    top: int
    column: int
    bottom: int
    support: Support

    @property
    def area(self) -> Area:
        return Area(self.top, self.bottom, self.column, self.column + 1)


class Numbers(NamedTuple):
    """A grid's numbers, with NaN for other cells, and half a unit in the last digit of each."""

    values: Floats
    rounding: Floats

    @classmethod
    def of(cls, grid: Grid) -> Numbers:
        known = {cell: _value_and_rounding(cell) for cell in set(grid.flat)}
        pairs = np.array([known[cell] for cell in grid.flat]).reshape(*grid.shape, 2)
        return cls(pairs[..., 0], pairs[..., 1])

    @property
    def transposed(self) -> Numbers:
        return Numbers(self.values.T, self.rounding.T)


def _value_and_rounding(cell: str) -> tuple[float, float]:
    if not (is_number(cell) or ((found := number_and_unit(cell)) and words.is_unit(found[1]))):
        return np.nan, 0
    value = rough_numbers([cell])[0]
    decimals = next((d for d in range(15) if value == round(value, d)), 15)
    return value, 0.5 * 10.0**-decimals + 1e-9 * abs(value)


def find_samples(grid: Grid, numbers: Numbers, known: Floats, is_by_rows: bool) -> list[Sample]:
    """The samples, from the top left. `known` holds every number in the workbook, in order."""
    filled = _filled(grid, numbers.values)
    runs = [(column, *run) for column in range(grid.shape[1]) for run in runs_in(filled[:, column])]
    numbered = list(_numbered(grid, filled, is_by_rows))
    extents = {each[:3] for each in numbered}
    # Where the numbering starts again, one sample follows another with no gap.
    starts, ends = {each[:2] for each in extents}, {(each[2], each[1]) for each in extents}
    whole = (_whole_run(numbers, known, *run) for run in runs)
    taken, samples = np.zeros_like(filled), []
    for sample in itertools.chain(
        _averaged(numbers, runs), (s for s in numbered if s.support), whole
    ):
        top, column, bottom, support = sample
        # Beyond a heading and a few summaries, more numbers in its column make it a mere part.
        above, below = filled[max(0, top - 2) : top, column], filled[bottom:, column][: len(_AFTER)]
        is_part = (above.sum() > 1 and (top, column) not in ends) or (
            below.sum() == len(_AFTER) and (bottom, column) not in starts
        )
        if not taken[top:bottom, column].any() and (is_by_rows or not is_part):
            taken[top:bottom, column] = True
            samples.append(
                sample._replace(support=support | bool(support and sample[:3] in extents))
            )
    return sorted(samples)


def runs_in(flags: Flags, least: int = MIN_VALUES) -> list[tuple[int, int]]:
    """Where each stretch of at least so many true flags starts and stops."""
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)
    return [(start, stop) for start, stop in edges.tolist() if stop - start >= least]


def are_missing(grid: Grid) -> Flags:
    return np.array([cell.casefold() in words.MISSING for cell in grid.flat]).reshape(grid.shape)


def _filled(grid: Grid, values: Floats) -> Flags:
    """The cells that hold a value, or that lack one in the middle of a table."""
    filled = np.pad(np.isfinite(values), 1)
    is_between = filled[:-2] & filled[2:]
    is_through = is_between & filled[1:-1]
    is_gap = is_through[:, :-2] | is_through[:, 2:] | (are_missing(grid) & (grid != ""))
    return np.asarray(filled[1:-1, 1:-1] | (is_between[:, 1:-1] & is_gap))


def _averaged(numbers: Numbers, runs: list[tuple[int, int, int]]) -> Iterator[Sample]:
    """The samples whose mean stands in line with them, those with the most agreement first."""
    tries: dict[tuple[int, int, int], int] = {}
    searched: Counter[tuple[int, int]] = Counter()
    for column, start, stop in runs:
        searched[start, stop] += 1
        if searched[start, stop] <= _RUNS_SEARCHED:
            for top, bottom, at in _means_near(numbers, column, start, stop):
                if bottom < stop <= at:
                    continue
                # Deep inside a run there are many more parts to try, so one agrees more easily.
                is_deep = (top > start + 1) + (bottom < stop - len(_AFTER))
                tries[top, bottom, at] = _DIGITS_NEEDED + 2 * is_deep
    agreed = []
    for (top, bottom, at), needed in tries.items():
        digits, columns = _agreement(numbers, top, bottom, at)
        if digits > needed:
            agreed.append((digits, [Sample(top, i, bottom, Support.AVERAGED) for i in columns]))
    for _, samples in sorted(agreed, reverse=True):
        yield from samples


def _means_near(numbers: Numbers, column: int, start: int, stop: int) -> list[list[int]]:
    """The top, the bottom and the mean's row, for the likeliest parts of a run with one near."""
    values, rounding = (np.r_[each[:, column], [np.nan] * len(_AFTER)] for each in numbers)
    sums = np.r_[0, np.nancumsum(values[start:stop])]
    counts = np.r_[0, np.cumsum(np.isfinite(values[start:stop]))]
    tops, bottoms = np.meshgrid(np.arange(len(sums))[:_MAX_LEAD], np.arange(len(sums))[-_MAX_TAIL:])
    is_long = counts[bottoms] - counts[tops] >= MIN_VALUES
    tops, bottoms = tops[is_long], bottoms[is_long]
    means = (sums[bottoms] - sums[tops]) / (counts[bottoms] - counts[tops])
    rows = start + np.c_[bottoms[:, None] + _AFTER, tops[:, None] - _BEFORE]
    unit = _unit(values[rows], means[:, None])
    errors = np.abs(unit * values[rows] - means[:, None])
    part, spot = np.nonzero(errors <= unit * rounding[rows])
    found = np.c_[start + tops[part], start + bottoms[part], rows[part, spot]]
    is_rounded = errors[part, spot] > 1e-9 * np.abs(means[part])
    return list(found[np.lexsort((tops[part] - bottoms[part], is_rounded))[:20]].tolist())


def _unit(stated: Floats, means: Floats) -> Floats:
    """The power of 1,000 that brings each nearest, since a mean of ms is often given in s."""
    with np.errstate(all="ignore"):
        return np.asarray(
            1000 ** np.nan_to_num(np.log10(means / stated) / 3, False, 0, 0, 0).round()
        )


def _agreement(numbers: Numbers, top: int, bottom: int, at: int) -> tuple[float, list[int]]:
    """To how many digits in all row `at` is the mean of these rows, and in which columns."""
    counts = np.isfinite(numbers.values[top:bottom]).sum(axis=0)
    is_stated = (2 * counts > bottom - top) & np.isfinite(numbers.values[at])
    total, columns = 0.0, list[int]()
    for left, right in runs_in(is_stated, least=1):
        values = numbers.values[top:bottom, left:right]
        unit = _unit(numbers.values[at, left:right], means := np.nanmean(values, 0))
        stated, rounding = (unit * each[at, left:right] for each in numbers)
        errors = np.abs(means - stated)
        # Neighbours that mostly agree are all samples: a formula may have slipped.
        if np.mean(is_mean := errors <= rounding) > 0.6:
            window = np.where(errors <= 1e-9 * np.abs(stated), 2 / counts[left:right], 2) * rounding
            digits = np.log10(np.maximum(1, np.nanstd(values, 0) / window))
            # Two values that alternate, or a series, often have their mean beside them.
            steps = np.diff(np.sort(values, axis=0), axis=0)
            is_varied = ((steps > 0).sum(0) > 1) & ~np.isclose(steps, steps[0], 1e-6, 0).all(0)
            total += np.sum(digits * is_varied * is_mean)
            columns += range(left, right)
    return total, columns


def _numbered(grid: Grid, filled: Flags, is_by_rows: bool) -> Iterator[Sample]:
    """The samples to the right of labels such as Run 1, Run 2 and Run 3."""
    for column in range(grid.shape[1] - 1):
        for top, bottom, support in _counts_in(grid[:, column].tolist()):
            # Under other values, or under their names, a row that counts does so by chance.
            is_under = column and all(grid[top:bottom, column - 1]) and filled[top, column]
            if is_by_rows and is_under:
                continue
            # Under a heading such as "threads", numbers that count may be a setting.
            heading = grid[top - 1, column] if top and is_number(grid[top, column]) else ""
            is_run = words.ends_in(heading.removesuffix("s"), (*_RUN_WORDS, *words.INDEX))
            is_title = not any(grid[top - 1, column + 1 : column + 2])
            if not (is_by_rows or len(heading) < 4 or is_run or is_title):
                continue
            for other in range(column + 1, grid.shape[1]):
                cells = grid[top:bottom, other].tolist()
                if not any(cells + grid[top:bottom, other - 1].tolist()) or any(_counts_in(cells)):
                    break
                length = np.count_nonzero(cells)
                if length >= MIN_VALUES and filled[top : top + length, other].all():
                    yield Sample(top, other, top + int(length), support)


def _counts_in(cells: list[str]) -> Iterator[tuple[int, int, Support]]:
    """The stretches of cells that count from 0 or 1, alone or after a word; and lists of seeds."""
    for at in (at for at, cell in enumerate(cells) if words.is_seed(cell) and not is_number(cell)):
        seeds = list(itertools.takewhile(str.isdigit, cells[at + 1 :]))
        if len(set(seeds)) == len(seeds) >= MIN_VALUES:
            yield at + 1, at + 1 + len(seeds), Support.NUMBERED
    matches = (_NUMBERED.fullmatch(cell) for cell in cells)
    keys = [each and (each[1], each[3], int(each[2]) - at) for at, each in enumerate(matches)]
    for key, group in itertools.groupby(range(len(cells)), keys.__getitem__):
        rows = list(group)
        if key and key[2] + rows[0] <= 1 and len(rows) >= MIN_VALUES:
            # A short count after another word, as in "time 1", only adds to other support.
            is_run = words.is_called(key[0] + key[1], _RUN_WORDS) or len(rows) >= 2 * MIN_VALUES
            yield rows[0], rows[-1] + 1, Support(is_run)


def _whole_run(numbers: Numbers, known: Floats, column: int, top: int, bottom: int) -> Sample:
    """The run as a sample. Its mean may stand anywhere in the workbook."""
    own = numbers.values[top:bottom, column]
    mean, spread = np.nanmean(own), np.nanstd(own)
    equal, near = (
        np.diff(np.searchsorted(known, [mean - reach, mean + reach]))[0]
        for reach in (1e-9 * abs(mean), spread)
    )
    # A mean of rounded values has few possible values, so the workbook may hold it by chance.
    rounding = numbers.rounding[top:bottom, column][np.isfinite(own)].min()
    is_telling = near * rounding < spread * len(own) / (10 if mean % 1 else 100)
    is_averaged = equal and is_telling and mean not in own
    return Sample(top, column, bottom, Support.AVERAGED if is_averaged else Support.NONE)
