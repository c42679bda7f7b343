"""Replication numbers: gaps in them, pairing by them, and which to run next."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from rsel.arrays import Ints, owners
from rsel.dataset import Dataset
from rsel.errors import DataError
from rsel.spec.resolve import Setup
from rsel.text import counted, listing


def usable(dataset: Dataset, setup: Setup) -> Dataset:
    """The data less skipped values, and less whole replications where pairing needs that."""
    if setup.is_paired and _shares_numbers(dataset):
        return _paired(dataset)
    if setup.is_paired and setup.design.crn and np.count_nonzero(dataset.counts) > 1:
        raise DataError(
            f"{setup.procedure.name} pairs replications by number, but no two systems share a "
            "number. Name the column that says which runs shared their random numbers, with "
            "--replication COLUMN."
        )
    return _warn_of_gaps(dataset).keeping(~np.isnan(dataset.values))


def numbers_to_run(dataset: Dataset, setup: Setup, additional: list[int]) -> Iterator[Iterator[int]]:
    """For each system, that many unused numbers: gaps first, so that a failed job is run again."""
    first = _counts_from(dataset)
    pairs = setup.is_paired and _shares_numbers(dataset)
    skipped = set(dataset.numbers[np.isnan(dataset.values)].tolist()) if pairs else set()
    known = np.unique(dataset.numbers).tolist() if pairs and first is None else []
    held = np.split(dataset.numbers, dataset.starts[1:])
    for numbers, count in zip(held, additional, strict=True):
        taken = set(numbers.tolist())
        start = max(known or taken, default=0) + 1 if first is None else first
        candidates = itertools.chain(known, itertools.count(start))
        yield itertools.islice(itertools.filterfalse((taken | skipped).__contains__, candidates), count)


def _last_numbers(dataset: Dataset) -> Ints:
    return dataset.numbers[(dataset.starts + dataset.counts - 1)[dataset.counts > 0]]


def _shares_numbers(dataset: Dataset) -> bool:
    firsts = dataset.numbers[dataset.starts[dataset.counts > 0]]
    if len(np.unique(firsts)) < len(firsts):
        return True
    return len(np.unique(dataset.numbers)) < len(dataset.numbers)


def _counts_from(dataset: Dataset) -> int | None:
    """0 or 1 when each system counts its replications up from there; None for other numbering."""
    if not len(dataset.numbers):
        return 1
    first = int(dataset.numbers.min())
    if first not in (0, 1) or _last_numbers(dataset).sum(dtype=float) > 2 * len(dataset.numbers):
        return None
    return first if _shares_numbers(dataset) or np.count_nonzero(dataset.counts) == 1 else None


def _warn_of_gaps(dataset: Dataset) -> Dataset:
    first = _counts_from(dataset)
    if first is None:
        return dataset
    filled = np.flatnonzero(dataset.counts)
    gaps = _last_numbers(dataset) - first + 1 - dataset.counts[filled]
    if not gaps.any():
        return dataset
    names = listing([dataset.names[i] for i in filled[gaps > 0]])
    return dataset.warned(
        "gaps",
        f"The replication numbers of {names} skip {counted(int(gaps.sum()), 'number')}. If those "
        "runs failed or are still going, leaving them out can bias the means. Run them, then "
        "look again.",
    )


def _paired(dataset: Dataset) -> Dataset:
    """Drops each replication that some system skipped or passed over, so that the rest line up."""
    numbers, which, present = np.unique(dataset.numbers, return_inverse=True, return_counts=True)
    lasts = np.sort(_last_numbers(dataset))
    broken = present < len(lasts) - np.searchsorted(lasts, numbers)
    broken[which[np.isnan(dataset.values)]] = True
    if not broken.any():
        return dataset
    example = numbers[broken][0]
    has_it = owners(dataset.counts)[(dataset.numbers == example) & ~np.isnan(dataset.values)]
    lacking = np.setdiff1d(np.arange(len(dataset.names)), has_it)[0]
    return dataset.keeping(~broken[which]).warned(
        "unpaired",
        f"{counted(int(broken.sum()), 'replication')} left out of every system, to keep the "
        f"pairing: {dataset.names[lacking]} has no value for replication {example}, for one. "
        "If those runs failed, that can bias the means. Run them, then look again.",
    )
