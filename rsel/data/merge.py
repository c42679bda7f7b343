"""Joins the values of several files into one data set, and checks the whole."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints, owners, spans
from rsel.common.fixes import EACH_FILE, Fix, NoReplications, UnclearColumns
from rsel.data.checks.duplicates import SYSTEMS_COMPARED, appended_batches, given_twice, overlaps
from rsel.data.checks.pooling import check_pooling
from rsel.data.checks.rules import Doubt
from rsel.data.checks.separation import Pool, combined_codes, distinct
from rsel.data.checks.wide_tables import Samples
from rsel.data.dataset import Dataset
from rsel.data.extract.factors import Factor, joined_factors
from rsel.data.extract.observations import Observations
from rsel.data.extract.system_names import unify_names
from rsel.data.infer.derived_columns import LIKE_A_SYSTEM, MAX_DERIVED, derived_columns
from rsel.data.infer.layout import NEEDS_RUNS
from rsel.data.infer.numbered_names import numbered_name_fixes
from rsel.errors import DataError
from rsel.spec.keys import Spec
from rsel.spec.resolve import is_paired

_Array = TypeVar("_Array", Ints, Floats)
# For each system, the parts so far that hold it, each with the system of its every row.
_Earlier = dict[int, list[tuple[Observations, Ints]]]
# Each response that is checked for pooled groups adds time and false alarms.
_RESPONSES_CHECKED = 5


def merge(parts: Sequence[Observations], spec: Spec) -> tuple[Dataset, list[Doubt]]:
    _refuse_mixed_units(parts)
    _refuse_mixed_responses(parts)
    names, codes = unify_names(parts, spec)
    all_codes, values = _joined(codes), _joined([part.values for part in parts])
    numbers = _joined(_numbers(parts, codes, len(names), spec))
    if not all(part.has_order for part in parts):
        numbers = _by_first_appearance(numbers)

    pool = _pool(parts, all_codes, numbers)
    if spec.renumber and distinct(all_codes, numbers) < len(numbers):
        numbers = _through_batches(pool, numbers)
        pool = _pool(parts, all_codes, numbers)
    as_read = numbers
    others = _other_responses(parts, spec)
    seeds = [part.seeds for part in parts if part.seeds is not None]
    all_seeds = _joined(seeds) if len(seeds) == len(parts) else None
    if parts[0].keeps_blanks:
        values = next(iter(others.values()))
    order = _sorting(all_codes, numbers)
    counts = np.bincount(all_codes, minlength=len(names))
    _refuse_one_value_each(parts, names, counts)
    if order is not None:
        numbers, values = numbers[order], values[order]
        others = {name: each[order] for name, each in others.items()}
        all_seeds = None if all_seeds is None else all_seeds[order]
    same = np.flatnonzero(numbers[1:] == numbers[:-1])
    same = same[~np.isin(same + 1, np.cumsum(counts))]
    if len(same):
        rows = np.arange(len(values)) if order is None else order
        twice = same[np.argmin(rows[same + 1])]
        first, second = int(rows[twice]), int(rows[twice + 1])
        part, row = _locate(parts, second)
        which = (
            f"replication {part.numbers[row]}"
            if part.numbers is not None and part.has_order
            else "a replication"
        )
        raise given_twice(pool, as_read, first, second, f"{which} of {names[all_codes[first]]}")
    doubts, pooled = check_pooling(pool, spec)
    if len(names) == 1 and pool.files and not spec.file_is:
        doubts.append(Doubt(None, "", [EACH_FILE]))
    pooled += dict.fromkeys(n for part in parts for n in part.averaged_over if n not in pooled)
    columns = (replace(part.columns, pooled=tuple(pooled)) for part in parts if part.columns)
    dataset = Dataset(
        tuple(names),
        counts,
        numbers,
        values,
        columns=tuple(dict.fromkeys(columns)),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        others=others,
        value_is_parameter=all(part.value_is_parameter for part in parts),
        seeds=all_seeds,
    )
    if pool.system_columns and not (pool.is_from_run or spec.layout or spec.named_systems):
        doubts += _doubt_derived(parts[0].source, pool.system_columns, dataset)
    return dataset, [*(doubt for part in parts for doubt in part.doubts), *doubts]


def _doubt_derived(source: str, columns: Sequence[str], dataset: Dataset) -> list[Doubt]:
    """Warns of a system that may be a working, as a row called Difference is."""
    names = dataset.names
    if not 2 < len(names) <= MAX_DERIVED or columns[1:]:
        return []
    rows = [
        slice(at, at + min(n, 1000)) for at, n in zip(dataset.starts, dataset.counts, strict=True)
    ]
    shared = functools.reduce(np.intersect1d, (dataset.numbers[each] for each in rows))
    paired = [dataset.values[each][np.isin(dataset.numbers[each], shared)] for each in rows]
    found = derived_columns(Samples(names, paired))
    workings = [name for name in found if found[name].is_working]
    kept = Fix("", {"where": {columns[0]: tuple(x for x in names if x not in workings)}})
    return [
        Doubt(
            notices.UNLIKE_QUANTITIES, f"{source}: system '{name}' is {formula}", [kept] * is_sure
        )
        for name, (formula, is_sure) in found.items()
        if is_sure or formula not in LIKE_A_SYSTEM
    ]


def _other_responses(parts: Sequence[Observations], spec: Spec) -> dict[str, Floats]:
    """Joins each further response over the parts. One that a file lacks is blank there."""
    names = dict.fromkeys(name for part in parts for name in part.others)
    if parts[0].keeps_blanks and not names:
        return {spec.value or "value": _joined([part.values for part in parts])}

    def column(part: Observations, name: str) -> Floats:
        if name in part.others:
            return part.others[name]
        return np.full(len(part.values), np.nan) if part.others else part.values

    return {name: _joined([column(part, name) for part in parts]) for name in names}


def _numbers(parts: Sequence[Observations], codes: list[Ints], k: int, spec: Spec) -> list[Ints]:
    """Each part's replication numbers. Those with none, or renumbered, follow what came before."""
    last = np.zeros(k, dtype=np.int64)
    numbered: list[Ints] = []
    earlier: _Earlier = {}
    for index, (part, own) in enumerate(zip(parts, codes, strict=True)):
        numbers = part.numbers
        if numbers is None or (spec.renumber and index and len(numbers) and part.has_order):
            _refuse_overlap(part, own, earlier)
            if index and is_paired(spec) and numbers is not None and np.ptp(last[own]):
                raise DataError(
                    f"{part.place(0)}: the systems had different numbers of replications before "
                    "this, so renumbering would break their pairing. Number them in the file."
                )
            onward = _positions(own, k) if numbers is None else numbers - numbers.min()
            numbers = last[own] + 1 + onward
        if index + 1 < len(parts):
            np.maximum.at(last, own, numbers)
            for code in np.flatnonzero(np.bincount(own)).tolist():
                earlier.setdefault(code, []).append((part, own))
        numbered.append(numbers)
    return numbered


def _through_batches(pool: Pool, numbers: Ints) -> Ints:
    """Numbers that run on through the batches appended to one file. Unchanged if it has none."""
    if (batches := appended_batches(pool, numbers)) is None:
        return numbers
    return combined_codes(batches, numbers) + 1


def _positions(codes: Ints, k: int) -> Ints:
    """How many records of the same system come before each."""
    positions = np.empty(len(codes), dtype=np.int64)
    counts = np.bincount(codes, minlength=k)
    positions[np.argsort(codes, kind="stable")] = spans(np.zeros_like(counts), counts)
    return positions


def _refuse_overlap(part: Observations, codes: Ints, earlier: _Earlier) -> None:
    """Stops if this part's values repeat those of an earlier one."""
    for code in np.unique(codes)[:SYSTEMS_COMPARED].tolist() if earlier else []:
        rows = np.flatnonzero(codes == code)
        for other, theirs in earlier.get(code, []):
            if overlaps(other.responses[0][theirs == code], part.responses[0][rows]):
                raise DataError(
                    f"{part.place(int(rows[0]))}: these values repeat those from "
                    f"{other.place(int(np.argmax(theirs == code)))} on, so the files overlap. "
                    "Give only the file that has everything, or use new seeds for the second stage."
                )


def _by_first_appearance(labels: Ints) -> Ints:
    """Numbers for seeds or labels, alike across systems wherever the labels are."""
    _, firsts, which = np.unique(labels, return_index=True, return_inverse=True)
    ranks: Ints = np.argsort(np.argsort(firsts)) + 1
    return ranks[which]


def _sorting(codes: Ints, numbers: Ints) -> Ints | None:
    """The order by system and then by number; None if they are in it already."""
    if _is_sorted(codes, numbers):
        return None
    # Narrow integers get NumPy's radix sort, and most files need nothing more.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    return order if _is_sorted(codes[order], numbers[order]) else np.lexsort((numbers, codes))


def _is_sorted(codes: Ints, numbers: Ints) -> bool:
    same_system = codes[1:] == codes[:-1]
    return bool(np.all((codes[1:] > codes[:-1]) | (same_system & (numbers[1:] >= numbers[:-1]))))


def _pool(parts: Sequence[Observations], systems: Ints, numbers: Ints) -> Pool:
    def place(row: int) -> str:
        part, own = _locate(parts, row)
        return part.place(own)

    sizes = [len(part.values) for part in parts]
    factors = joined_factors([part.factors for part in parts], sizes)
    files = (
        Factor("file", [part.source for part in parts], owners(np.array(sizes)))
        if parts[1:]
        else None
    )
    columns = parts[0].columns
    is_long = columns is not None and columns.layout != "wide"
    is_numbered = bool(factors) and all(part.numbers is not None for part in parts)
    return Pool(
        systems,
        [
            _joined(list(each))
            for each in zip(*(part.responses[:_RESPONSES_CHECKED] for part in parts), strict=False)
        ],
        factors,
        files,
        place,
        system_columns=columns.system if columns and is_long else None,
        numbers=numbers if is_numbered and _are_shared(numbers) else None,
        is_from_run=all(part.is_from_run for part in parts),
    )


def _are_shared(numbers: Ints) -> bool:
    """Whether systems use the same numbers, and not one series that runs through them all."""
    is_narrow = len(numbers) > 0 and int(numbers.max()) - int(numbers.min()) < len(numbers) - 1
    return is_narrow or len(np.unique(numbers)) < len(numbers)


def _refuse_one_value_each(parts: Sequence[Observations], names: list[str], counts: Ints) -> None:
    """Stops if the files together give each system only one value."""
    is_long = all(part.columns and part.columns.layout == "long" for part in parts)
    if is_long and len(parts) > 1 and counts.max() == 1 and parts[0].numbers is None:
        column, *others = parts[0].columns.system or [""] if parts[0].columns else [""]
        raise NoReplications(
            f"{parts[0].source}: each system has a single row, so these look like means only. "
            f"{NEEDS_RUNS}",
            [] if others else numbered_name_fixes(names, column),
        )


def _refuse_mixed_responses(parts: Sequence[Observations]) -> None:
    """Stops if files give different columns as the response, as when one has it constant."""
    if parts[0].keeps_blanks:
        return
    taken = {part.columns.value: part for part in parts if part.columns and part.columns.value}
    for part in taken.values():
        if other := next((name for name in part.unused if name in taken), None):
            raise UnclearColumns(
                f"{part.source}: '{other}' is the response in {taken[other].source}, but is passed "
                "over here. Pick one for every file with --value.",
                [Fix("", {"value": name}) for name in taken],
            )


def _refuse_mixed_units(parts: Sequence[Observations]) -> None:
    first: dict[str | None, tuple[str, Observations]] = {}
    for part in parts:
        for response, unit in part.units.items():
            usual, other = first.setdefault(response, (unit, part))
            if unit != usual:
                raise DataError(
                    f"{part.place(0)}: these values are in {unit}, but those at {other.place(0)} "
                    f"are in {usual}. Write every value in one unit."
                )


def _locate(parts: Sequence[Observations], row: int) -> tuple[Observations, int]:
    for part in parts[:-1]:
        if row < len(part.values):
            return part, row
        row -= len(part.values)
    return parts[-1], row


def _joined(arrays: list[_Array]) -> _Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
