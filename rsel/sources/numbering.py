"""Uses replication numbers to find gaps, to pair systems, and to say which to run next."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints, group_sums, owners
from rsel.common.text import counted, listing
from rsel.data.dataset import Dataset
from rsel.errors import DataError
from rsel.spec.resolve import ResolvedSpec


def usable(dataset: Dataset, resolved: ResolvedSpec) -> Dataset:
    """The data without skipped values. If paired, a replication that any system lacks goes too."""
    if resolved.is_paired and _shares_numbers(dataset):
        return _paired(dataset)
    if resolved.is_paired and resolved.expects_correlation and np.count_nonzero(dataset.counts) > 1:
        raise DataError(
            f"{resolved.procedure.name} pairs replications by number, but no two systems share a "
            "number. Name the column that says which runs shared their random numbers, with "
            "--replication COLUMN."
        )
    return _warn_of_gaps(dataset).keeping(~np.isnan(dataset.values))


def on_hand(dataset: Dataset, resolved: ResolvedSpec, totals: Floats | None) -> Ints:
    """How many replications each system has; with `totals`, how many count towards them.

    If replications are paired, only the first numbers count, so that a missing one is run again and
    not replaced by a later one.
    """
    counts = ~np.isnan(dataset.values)
    if totals is not None and resolved.is_paired and _shares_numbers(dataset):
        complete = _complete_numbers(dataset)
        counts = np.isin(dataset.numbers, complete)
        counts &= np.searchsorted(complete, dataset.numbers) < np.repeat(totals, dataset.counts)
    return group_sums(counts, dataset.counts).astype(np.int64)


def unused_numbers(dataset: Dataset, resolved: ResolvedSpec) -> Iterator[Iterator[int]]:
    """For each system, the numbers to run next: gaps first, so that a failed job is run again."""
    first = _first_number(dataset)
    pairs = resolved.is_paired and _shares_numbers(dataset)
    shared = _complete_numbers(dataset).tolist() if pairs else []
    used_by_any = set(dataset.numbers.tolist()) if pairs else set()
    for numbers in np.split(dataset.numbers, dataset.starts[1:]):
        own = set(numbers.tolist())
        taken = used_by_any or own
        fresh = itertools.count(max(taken, default=0) + 1 if first is None else first)
        yield itertools.chain(
            itertools.filterfalse(own.__contains__, shared),
            itertools.filterfalse(taken.__contains__, fresh),
        )


def _complete_numbers(dataset: Dataset) -> Ints:
    """The replication numbers, in order, that have no skipped value."""
    return np.setdiff1d(dataset.numbers, dataset.numbers[np.isnan(dataset.values)])


def _last_numbers(dataset: Dataset) -> Ints:
    return dataset.numbers[(dataset.starts + dataset.counts - 1)[dataset.counts > 0]]


def _shares_numbers(dataset: Dataset) -> bool:
    firsts = dataset.numbers[dataset.starts[dataset.counts > 0]]
    if len(np.unique(firsts)) < len(firsts):
        return True
    return len(np.unique(dataset.numbers)) < len(dataset.numbers)


def _first_number(dataset: Dataset) -> int | None:
    """0 or 1 when each system counts its replications up from there; None for other numbering."""
    if not len(dataset.numbers):
        return 1
    first = int(dataset.numbers.min())
    if first not in (0, 1) or _last_numbers(dataset).sum(dtype=float) > 2 * len(dataset.numbers):
        return None
    return first if _shares_numbers(dataset) or np.count_nonzero(dataset.counts) == 1 else None


def _warn_of_gaps(dataset: Dataset) -> Dataset:
    first = _first_number(dataset)
    if first is None:
        return dataset
    filled = np.flatnonzero(dataset.counts)
    gaps = _last_numbers(dataset) - first + 1 - dataset.counts[filled]
    if not gaps.any():
        return dataset
    names = listing([dataset.names[i] for i in filled[gaps > 0]])
    warning = notices.GAPS(systems=names, numbers=counted(int(gaps.sum()), "number"))
    return replace(dataset, warnings=(*dataset.warnings, warning))


def _paired(dataset: Dataset) -> Dataset:
    """Drops each replication that some system skipped or lacks, so that the rest line up."""
    numbers, which, present = np.unique(dataset.numbers, return_inverse=True, return_counts=True)
    lasts = np.sort(_last_numbers(dataset))
    broken = present < len(lasts) - np.searchsorted(lasts, numbers)
    broken[which[np.isnan(dataset.values)]] = True
    if not broken.any():
        return dataset
    example = numbers[broken][0]
    has_it = owners(dataset.counts)[(dataset.numbers == example) & ~np.isnan(dataset.values)]
    lacking = np.setdiff1d(np.arange(len(dataset.names)), has_it)[0]
    warning = notices.UNPAIRED(
        replications=counted(int(broken.sum()), "replication"),
        system=dataset.names[lacking],
        number=example,
    )
    return replace(dataset.keeping(~broken[which]), warnings=(*dataset.warnings, warning))
