"""Finds a replication that is given twice: by its number, or by its values in another file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import (
    EACH_FILE,
    RUN_MEANS,
    Fix,
    NoReplications,
    ReadingStopped,
    UnclearColumns,
)
from rsel.common.text import listing
from rsel.data.checks.group_tests import Groups
from rsel.data.checks.pooling import files_differ
from rsel.data.checks.separation import (
    Pool,
    combined_codes,
    distinct,
    minimal_key,
    ways_to_separate,
)
from rsel.data.extract.factors import ABSENT, MAX_LEVELS, Factor
from rsel.errors import DataError
from rsel.formats import vocabulary as words

# The chance that two sound files are taken to overlap, for each system.
_COINCIDENCE = 1e-7
_MAX_DECIMALS = 8
# Files overlap in all their systems or in none, so a few are enough to look at.
SYSTEMS_COMPARED = 20
# Up to this many values, sets are quicker than sorting.
_FEW = 1000
# Rows that differ in a column of such a name are no log of one run.
_CHOSEN = (*words.SYSTEM, *words.SETTING, *words.BLOCK, *words.QUANTITY)


def given_twice(pool: Pool, numbers: Ints, first: int, second: int, what: str) -> DataError:
    """The error for two rows of one system that have the same number."""
    fault = f"{pool.place(second)}: {what} appears twice; it is also at {pool.place(first)}."
    telling = _distinguishing_columns(pool, numbers)
    if any(each.codes[first] != each.codes[second] for each in telling):
        names = listing([f"'{factor.name}'" for factor in telling], 10)
        system = listing([f"'{name}'" for name in pool.system_columns or ()]) or "the file"
        runs = [each for each in telling if words.ends_in(each.name, words.REPLICATION)]
        fixes = [
            Fix(f"'{each.name}' numbers the runs", {"replication": each.name}) for each in runs
        ]
        # Time steps are left to their own stop, which offers the last one.
        usual = (*words.REPLICATION, *words.STEP)
        if settings := [each for each in telling if not words.ends_in(each.name, usual)]:
            quantities = [each for each in settings if words.ends_in(each.name, words.QUANTITY)]
            fixes += ways_to_separate(pool, settings, quantities)
        if any(words.marks_a_log(each.name) for each in telling):
            fixes = [RUN_MEANS, *fixes]
        elif len(telling) == 1 and not words.ends_in(telling[0].name, (*usual, *_CHOSEN)):
            fixes += [RUN_MEANS] * _is_log(pool, numbers)
        return UnclearColumns(
            f"{fault} The system is named by {system}, and its rows are told apart by {names}.",
            fixes,
        )
    # The column that tells the rows apart may have too many values to have been kept.
    even = (f for f in pool.factors if ABSENT not in f.codes and _is_even(pool, f))
    one_group = [ways_to_separate(pool, [factor], [factor])[0] for factor in even]
    if _is_log(pool, numbers):
        return NoReplications(f"{fault} Each run has several rows.", one_group or [RUN_MEANS])
    values, files = pool.responses[0], pool.files
    is_in_two_files = bool(files and files.codes[first] != files.codes[second])
    each_file = [EACH_FILE] * is_in_two_files
    renumber = Fix("the later runs are new ones, numbered afresh", {"renumber": True})
    if values[first] == values[second]:
        # One pair may agree because it is a setting, or by chance.
        order = np.lexsort((numbers, pool.systems))
        is_twice = (np.diff(numbers[order]) == 0) & (np.diff(pool.systems[order]) == 0)
        others_differ = np.any(np.abs(np.diff(values[order])[is_twice]) > 0)
        verb = "may overlap" if others_differ else "overlap"
        return ReadingStopped(
            f"{fault} The values are equal too, so the data {verb}. Give each replication once.",
            each_file * bool(others_differ or files_differ(pool))
            + [renumber] * bool(others_differ and not files_differ(pool)),
        )
    if not is_in_two_files:
        fixes = one_group or [renumber] * (appended_batches(pool, numbers) is not None)
        return ReadingStopped(f"{fault} Each run needs one row, and its own number.", fixes)
    if files_differ(pool):
        return ReadingStopped(f"{fault} The files' results differ too.", each_file)
    return ReadingStopped(fault, [renumber, *each_file])


def appended_batches(pool: Pool, numbers: Ints) -> Ints | None:
    """Each row's batch, if the numbering starts again and nothing else tells the batches apart."""
    order = np.argsort(pool.systems, kind="stable")
    is_first = np.r_[True, np.diff(pool.systems[order]) != 0]
    restarts = np.cumsum(np.r_[False, np.diff(numbers[order]) <= 0] & ~is_first)
    batches = np.empty_like(order)
    batches[order] = restarts - np.maximum.accumulate(restarts * is_first)
    sizes = Groups(pool.systems, batches).cell_rows
    if (
        not 0 < batches.max() < MAX_LEVELS
        or sizes.min() < 2
        or _distinguishing_columns(pool, numbers)
    ):
        return None
    values = pool.responses[0]
    for system in range(min(pool.systems.max() + 1, SYSTEMS_COMPARED)):
        own = pool.systems == system
        for batch in range(1, batches[own].max(initial=0) + 1):
            if overlaps(values[own & (batches < batch)], values[own & (batches == batch)]):
                return None
    as_files = Factor("batch", list(map(str, range(batches.max() + 1))), batches)
    return None if files_differ(replace(pool, files=as_files)) else batches


def _is_log(pool: Pool, numbers: Ints) -> bool:
    """Whether the rows with one number stand together, and are too many to be a slip."""
    runs = combined_codes(pool.systems, numbers)
    is_together = np.count_nonzero(np.diff(numbers)) <= runs.max()
    return bool(is_together and np.median(np.bincount(runs)) > 2)


def _is_even(pool: Pool, factor: Factor) -> bool:
    groups = Groups(pool.systems, factor.codes)
    return bool(groups.repeats and not np.ptp(groups.cell_rows))


def _distinguishing_columns(pool: Pool, numbers: Ints) -> list[Factor]:
    """The fewest columns, of those that look set, that tell most such rows apart."""
    runs = combined_codes(pool.systems, numbers)
    splits = [
        (split, factor)
        for factor in pool.factors
        if ABSENT not in factor.codes
        and (split := Groups(pool.systems, factor.codes)).is_split.any()
        # A response differs between any two rows, but is not the same for many.
        if split.repeats or factor.numbers is None
    ]
    splits.sort(key=lambda each: (not each[0].repeats, round(each[0].p_even, 9), each[1].name))
    ordered = [factor for _, factor in splits]
    kept = minimal_key(runs, ordered, ordered[::-1])
    # A response with few values tells some rows apart by chance, and a setting nearly all.
    is_enough = len(runs) - distinct(runs, *kept) <= (len(runs) - distinct(runs)) / 10
    # Several outputs together tell any rows apart, but no combination of them has replications.
    is_enough &= len(kept) < 2 or distinct(pool.systems, *kept) <= len(runs) / 2
    return [f for f in pool.factors if is_enough and any(f is each for each in kept)]


def overlaps(earlier: Floats, later: Floats) -> bool:
    """Whether one system's values in two files agree too well for chance."""
    # Most pairs share no value, and with many small files there are very many pairs.
    if len(earlier) + len(later) < _FEW and set(earlier.tolist()).isdisjoint(later.tolist()):
        return False
    return _share_values(earlier, later) or _continues_into(earlier, later)


def _share_values(earlier: Floats, later: Floats) -> bool:
    """Whether two files have too many values in common, for values that seldom repeat."""
    if min(len(earlier), len(later)) < 3:
        return False
    one, other = (np.unique(each[~np.isnan(each)]) for each in (earlier, later))
    shared = len(np.intersect1d(one, other, assume_unique=True))
    if shared < 3 or len(one) + len(other) < 0.95 * (len(earlier) + len(later)):
        return False
    both = np.union1d(one, other)
    scaled = both * 10.0**_MAX_DECIMALS
    if np.abs(scaled).max() < 2**53 and np.array_equal(both.round(_MAX_DECIMALS), both):
        step = np.gcd.reduce(np.diff(scaled.round().astype(np.int64))) / 10.0**_MAX_DECIMALS
    elif shared == min(len(one), len(other)):
        return True
    else:
        step = np.diff(both).min()
    # Where the values lie closest, a new one falls on an old one most easily.
    each = min(1.0, step / np.quantile(np.diff(one), 0.25))
    return bool(special.bdtrc(shared - 1, len(other), each) < _COINCIDENCE)


def _continues_into(earlier: Floats, later: Floats) -> bool:
    """Whether one sequence starts inside the other, which shows an overlap of coarse values."""
    for outer, inner in ((earlier, later), (later, earlier)):
        for start in np.flatnonzero(outer == inner[0])[:50] if len(inner) else []:
            shared = outer[start : start + len(inner)]
            if np.array_equal(shared, inner[: len(shared)], equal_nan=True):
                _, counts = np.unique(np.r_[earlier, later], return_counts=True)
                is_fine_grained = len(np.unique(shared)) > 1 and np.any(shared.round(2) != shared)
                by_chance = (counts.max() / counts.sum()) ** len(shared)
                if by_chance < _COINCIDENCE or (is_fine_grained and counts.max() <= 2):
                    return True
    return False
