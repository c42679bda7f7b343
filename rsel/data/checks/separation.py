"""The pool of all rows, and the fixes that are offered when a column splits it into groups."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import LAST_STEP, RUN_MEANS, Fix
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words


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
    # Each row's replication, if each system numbers its own and no number comes twice.
    numbers: Ints | None
    # Whether `rsel run` wrote the files, so that every other column is a response.
    is_from_run: bool

    @property
    def is_numbered(self) -> bool:
        return self.numbers is not None


def as_replication(factor: Factor) -> Fix:
    return Fix(f"'{factor.name}' only tells replications apart", {"replication": factor.name})


def separate_or_pool(
    pool: Pool, factor: Factor, parameters: Sequence[Factor], looks_set: bool, is_shared: bool
) -> list[Fix]:
    """The fixes for a column whose groups differ. `is_shared`: each system has the same groups."""
    if words.is_called(factor.name, (*words.STEP, *words.SEARCH_STEP)):
        return [LAST_STEP, RUN_MEANS]
    separated = pooling_nothing(pool, parameters)
    runs = [each.name for each in parameters if words.ends_in(each.name, words.REPLICATION)]
    # If the settings still leave a run with several rows, these are its log.
    if runs and not any("replication" in fix.keys for fix in separated):
        return [replace(RUN_MEANS, keys={"replication": runs[0], **RUN_MEANS.keys})]
    average = {"layout": "wide" if pool.system_columns is None else "long"}
    if not looks_set:
        # Keeping only the runs with one outcome would bias the means.
        return [Fix(f"'{factor.name}' is an output", average)]
    pooling = [Fix(f"you want the average over '{factor.name}'", average)] * is_shared
    return [*(separated or ways_to_separate(pool, [factor], [])), *pooling]


def pooling_nothing(pool: Pool, parameters: Sequence[Factor]) -> list[Fix]:
    """Fixes that leave no parameter pooled. If each setting has one row, one tells runs apart."""
    parameters = [each for each in parameters if ABSENT not in each.codes]
    # Of two columns that say the same, keep the one with labels, or fewer values, or the first.
    kept_first = sorted(parameters, key=lambda f: (f.numbers is not None, len(f.levels)))
    key = minimal_key(pool.systems, parameters, kept_first[::-1])
    if key and np.median(np.bincount(combined_codes(pool.systems, *key))) > 1:
        return ways_to_separate(pool, key, [])
    systems, names = list(pool.system_columns or ()), [each.name for each in key]
    runs = [name for name in systems if words.may_be_block(name, 0)]
    for each in sorted(key, key=lambda each: (not _counts(each), -len(each.levels))):
        labels = len(each.levels) * (each.numbers is None)
        runs += [each.name] * (_counts(each) or words.may_be_block(each.name, labels))
    if pool.system_columns is None or pool.is_numbered or not runs:
        return []
    run = runs[0]
    others = tuple(name for name in (*systems, *names) if name != run)
    keys = {"system": others} if others != tuple(systems) else {}
    return [Fix(f"each {run} is a replication", keys | {"replication": run})] * bool(others)


def _counts(factor: Factor) -> bool:
    numbers = np.sort(np.empty(0) if factor.numbers is None else factor.numbers)
    return len(numbers) > 4 and numbers[0] <= 1 and bool(np.all(np.diff(numbers) == 1))


def minimal_key(codes: Ints, factors: Sequence[Factor], order: Iterable[Factor]) -> list[Factor]:
    """The factors, less each in this order that tells no further rows with one code apart."""
    kept, most = list(factors), distinct(codes, *factors)
    for factor in order:
        fewer = [each for each in kept if each is not factor]
        if distinct(codes, *fewer) == most:
            kept = fewer
    return kept


def distinct(*columns: Ints | Factor) -> int:
    return int(combined_codes(*columns).max(initial=-1)) + 1


def combined_codes(*columns: Ints | Factor) -> Ints:
    """A number from 0 for each different row, in the order of the columns' values."""
    codes = np.zeros(1, dtype=np.int64)
    for each in columns:
        levels, own = np.unique(
            each.codes if isinstance(each, Factor) else each, return_inverse=True
        )
        codes = np.unique(codes * len(levels) + own, return_inverse=True)[1]
    return codes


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

    settings = [each.name for each in factors if each.name not in {q.name for q in quantities}]
    fixes = [Fix("", {"where": first_of(factors)})]
    if settings and pool.system_columns is not None:
        is_one = not pool.systems.any()
        keys: dict[str, object] = {"system": (*(() if is_one else pool.system_columns), *settings)}
        keys |= {"where": first_of(quantities)} if quantities else {}
        fixes.insert(0 if is_one else 1, Fix("", keys))
    for each in quantities[:1]:
        others = ({each.name: (level,)} for level in each.by_frequency[1:4])
        fixes += [Fix("", {"where": first_of(factors) | other}) for other in others]
    return fixes
