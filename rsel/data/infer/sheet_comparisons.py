"""Groups the samples on a hand-made sheet into those that can be compared."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.patterns import is_ordered
from rsel.data.checks.rules import Action
from rsel.data.checks.wide_tables import Samples, compare_quantities, set_columns
from rsel.data.infer.derived_columns import derived_columns
from rsel.data.infer.sheet_samples import MIN_VALUES, Numbers, Sample, Support, find_samples
from rsel.formats import vocabulary as words
from rsel.formats.cell_ranges import Area, Grid, sample_names
from rsel.formats.numbers import is_number

# More ranges would make too long a command.
_MAX_AREAS = 60


class Comparison(NamedTuple):
    """Samples that may be systems."""

    support: Support
    is_one_quantity: bool
    size: int
    is_named_as_response: bool
    areas: list[Area]
    names: list[str]
    is_by_rows: bool
    # The heading that they all have, if they have one.
    heading: str

    @property
    def likelihood(self) -> tuple[Support, bool, int, bool]:
        return self.support, self.is_one_quantity, self.size, self.is_named_as_response


def comparisons(down: Sheet, across: Sheet) -> list[Comparison]:
    """The comparisons on a sheet, the likeliest first."""
    kept: list[Comparison] = []
    found = [*down.comparisons(), *across.comparisons()]
    for each in sorted(found, key=lambda each: each.likelihood, reverse=True):
        # The same cells cannot be replications both down and across.
        crossing = [a for other in kept if other.is_by_rows != each.is_by_rows for a in other.areas]
        if not any(one.overlaps(other) for one in crossing for other in each.areas):
            kept.append(each)
    return kept


def across_sheets(sheets: Mapping[str, Sheet]) -> Iterator[dict[str, Sample]]:
    """The columns with one heading on the most sheets, starting with those named as a response."""
    found: dict[str, dict[str, Sample]] = {}
    for title, sheet in sheets.items():
        for name, (sample, *others) in sheet.headed.items():
            if (
                sample.support
                and not (others or is_number(name))
                and np.nanstd(sheet.values(sample))
            ):
                found.setdefault(name, {})[title] = sample

    def is_named(samples: Mapping[str, Sample]) -> bool:
        return any(words.quantity_in(sheets[t].heading(each)) for t, each in samples.items())

    most = max(map(len, found.values()), default=0)
    for samples in sorted(found.values(), key=is_named, reverse=True):
        # A sheet of workings often copies the results.
        means = {f"{np.nanmean(sheets[t].values(each)):.9g}" for t, each in samples.items()}
        if 1 < len(means) == most and not _name_quantities(list(samples)):
            yield samples


def _name_quantities(titles: Sequence[str]) -> bool:
    quantities = {words.quantity_in(title) & set(words.MEASURE) for title in titles}
    return len(quantities) > 1


class Sheet:
    """The samples that run down the columns of a grid."""

    def __init__(self, grid: Grid, numbers: Numbers, known: Floats, is_by_rows: bool) -> None:
        self.grid, self.numbers, self.is_by_rows = grid, numbers, is_by_rows
        self._headings = self._headings_of(find_samples(grid, numbers, known, is_by_rows))
        self.samples = list(filter(self._may_be_result, self._headings))
        self.headed: dict[str, list[Sample]] = {}
        for each in filter(self.heading, self.samples):
            self.headed.setdefault(words.plain(self.heading(each)), []).append(each)

    def comparisons(self) -> list[Comparison]:
        return list(self._in_blocks()) or list(self._in_the_same_rows())

    def _in_the_same_rows(self) -> Iterator[Comparison]:
        """Samples with support that fill the same rows, whatever stands between them."""
        rows: dict[tuple[int, int], list[Sample]] = {}
        for each in () if self.is_by_rows else (x for x in self.samples if x.support):
            rows.setdefault((each.top, each.bottom), []).append(each)
        for group in map(self._without_derived, rows.values()):
            samples = Samples(list(map(self.heading, group)), list(map(self.values, group)))
            is_spaced = len(_joined(group)) > 1 or len(set(samples.names)) < len(group)
            if is_spaced and not (samples.mention_measures or set_columns(samples)):
                yield from self._comparison(group, is_one_quantity=False)

    def _without_derived(self, group: list[Sample]) -> list[Sample]:
        """The samples, less any that is the difference or the ratio of two others."""
        if len({each.bottom - each.top for each in group}) > 1:
            return group
        names = list(map(str, range(len(group))))
        found = derived_columns(Samples(names, list(map(self.values, group))))
        workings = {int(name) for name in found if found[name].is_working}
        return [each for at, each in enumerate(group) if at not in workings]

    def _in_blocks(self) -> Iterator[Comparison]:
        """Samples that stand side by side, and those that have one heading in several blocks."""
        for block, are_parts in map(
            self._without_total, map(self._without_derived, self._blocks())
        ):
            names = [self.heading(each) or f"{at}" for at, each in enumerate(block)]
            samples = Samples(names, list(map(self.values, block)))
            doubt = compare_quantities(samples).action
            # Rows often differ much in size, but columns that do are more often responses.
            may_be_responses = doubt and not self.is_by_rows
            is_repeated = all(self.headed.get(words.plain(name), [])[1:] for name in names)
            has_setting = len(set(map(len, samples.values))) == 1 and set_columns(samples)
            faults = (
                doubt == Action.STOP or has_setting or self._alternates(block[0]),
                may_be_responses and Support.AVERAGED not in block[0].support,
                is_repeated and (may_be_responses or any(map(words.quantity_in, names))),
            )
            yield from (
                () if any(faults) else self._comparison(block, not (may_be_responses or are_parts))
            )
        for family in self.headed.values():
            if alike := _supported(family) or (not self.is_by_rows and self._unlabelled(family)):
                yield from self._comparison(alike, is_one_quantity=True)

    def _comparison(self, group: list[Sample], is_one_quantity: bool) -> Iterator[Comparison]:
        areas, values = _joined(group), list(map(self.values, group))
        support = sorted(each.support for each in group)[len(group) // 2]
        # Three values with a mean are more often a small table of means.
        is_long = min(map(len, values)) > MIN_VALUES or Support.NUMBERED in support
        most_vary = 2 * np.count_nonzero([np.nanmax(x) > np.nanmin(x) for x in values]) >= len(
            group
        )
        are_distinct = len({each.tobytes() for each in values}) > 1 and most_vary
        if not (is_long and are_distinct and len(areas) <= _MAX_AREAS):
            return
        names = sample_names(self.grid, [each.area for each in group], self.is_by_rows)
        # Blocks of one system's results may be titled by the response, as sheets may.
        if len(heading := set(map(self.heading, group))) == 1 and _name_quantities(names):
            return
        # With no support, only titles tell blocks from a heading that was used twice.
        if support or names[0] != str(group[0].area):
            areas = [each.transposed for each in areas] if self.is_by_rows else areas
            size, is_named = sum(map(len, values)), bool(words.quantity_in(self.heading(group[0])))
            common = "" if len(heading) > 1 or is_number(min(heading)) else min(heading)
            yield Comparison(
                support, is_one_quantity, size, is_named, areas, names, self.is_by_rows, common
            )

    def values(self, sample: Sample) -> Floats:
        return self.numbers.values[sample.top : sample.bottom, sample.column]

    def heading(self, sample: Sample) -> str:
        return self._headings[sample]

    def _headings_of(self, samples: Sequence[Sample]) -> dict[Sample, str]:
        """The cell just above each. Blocks in a stack share the heading of the first."""
        headings: dict[Sample, str] = {}
        last: dict[int, Sample] = {}
        for each in samples:
            above = self.grid[max(0, each.top - 2) : each.top, each.column]
            headings[each] = next((" ".join(cell.split()) for cell in above[::-1] if cell), "")
            if before := last.get(each.column):
                between = self.grid[before.bottom : each.top, each.column]
                is_stacked = not self.is_by_rows and all(map(is_number, filter(None, between)))
                is_titled = headings[before] and not is_number(headings[before])
                headings[each] = headings[before if is_stacked and is_titled else each]
            last[each.column] = each
        return headings

    def _may_be_result(self, sample: Sample) -> bool:
        heading, values = self.heading(sample), self.values(sample)
        is_label = words.is_called(heading, words.IDENTIFIER) or words.is_seed(heading)
        is_spread = words.quantity_in(heading) & words.SPREAD
        is_result = not (
            heading and (is_label or is_spread or words.ends_in(heading, words.SUMMARY))
        )
        return is_result and (Support.AVERAGED in sample.support or not is_ordered(values))

    def _blocks(self) -> Iterator[list[Sample]]:
        """Samples that stand side by side, until a heading comes again. Most have support."""
        for _, row in itertools.groupby(self.samples, lambda each: each.top):
            blocks: list[list[Sample]] = []
            for each in row:
                headings = map(self.heading, blocks[-1] if blocks else ())
                is_again = not self.is_by_rows and self.heading(each) in filter(None, headings)
                if not blocks or is_again or each.column > blocks[-1][-1].column + 1:
                    blocks.append([])
                blocks[-1].append(each)
            yield from filter(None, map(_supported, blocks))

    def _alternates(self, sample: Sample) -> bool:
        """Whether the labels beside its values take turns, as wait, cost, wait, cost do."""
        labels = self.grid[sample.top : sample.bottom, max(0, sample.column - 1)].tolist()
        return 1 < len(set(labels)) <= len(labels) / 2 and all(labels) and not is_number(labels[0])

    def _without_total(self, block: list[Sample]) -> tuple[list[Sample], bool]:
        """The block without a last column of means or sums, and whether it had one of sums."""
        *rest, last = map(self.values, block)
        if len(rest) < 2 or any(len(each) != len(last) for each in rest):
            return block, False
        total = np.sum(rest, axis=0)
        is_sum, is_mean = (
            np.allclose(last, total, 0.05),
            np.allclose(last, total / len(rest), 1e-3, 0),
        )
        return block[:-1] if is_sum or is_mean else block, is_sum

    def _unlabelled(self, family: list[Sample]) -> list[Sample]:
        """The family, unless it is short or its rows have labels or settings of their own."""
        if is_number(self.heading(family[0])):
            return []
        for top, column, bottom, _ in family:
            for before in range(column - 1, -1, -1):
                if not any(self.grid[top:bottom, before]):
                    break
                values = self.numbers.values[top:bottom, before]
                if np.isnan(values).all() or is_ordered(values):
                    return []
        return family if min(len(self.values(each)) for each in family) > MIN_VALUES + 1 else []


def _supported(samples: Sequence[Sample]) -> list[Sample]:
    """Those with support, and any as long among them. None, unless most have support."""
    spots = [at for at, each in enumerate(samples) if each.support]
    lengths = {samples[at].bottom - samples[at].top for at in spots}
    among = samples[min(spots, default=0) : max(spots, default=0) + 1]
    alike = [each for each in among if each.bottom - each.top in lengths]
    return alike if 2 * len(spots) > len(alike) and 3 * len(spots) > len(samples) else []


def _joined(samples: Sequence[Sample]) -> list[Area]:
    """As few ranges as cover just these samples."""
    areas: list[Area] = []
    for area in (each.area for each in samples):
        if areas and areas[-1][:2] == area[:2] and areas[-1].right == area.left:
            area = area._replace(left=areas.pop().left)
        areas.append(area)
    return areas
