"""Unused columns with few values, kept so that the checks can see whether they were pooled."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.formats.numbers import is_truth, sizes_of
from rsel.formats.table import Table
from rsel.formats.vocabulary import MISSING

# More would find longer sweeps, and slow the reading of large files.
MAX_LEVELS = 100
ABSENT = -1


@dataclass(frozen=True)
class Factor:
    """A column with few values, as codes into `levels`; ABSENT where a file lacks the column."""

    name: str
    levels: list[str]
    codes: Ints

    @cached_property
    def numbers(self) -> Floats | None:
        """The levels that are not missing, as numbers; None if they are text."""
        filled = [level for level in self.levels if level.casefold() not in MISSING]
        if all(is_truth(level) or level.casefold() in ("yes", "no") for level in filled):
            return np.arange(len(filled), dtype=float)
        return sizes_of(filled)

    @property
    def by_frequency(self) -> list[str]:
        """The levels, commonest first. Among ties, 5 comes before 10."""
        counts = np.bincount(self.codes[self.codes != ABSENT], minlength=len(self.levels))
        lengths = [len(level) * (self.numbers is not None) for level in self.levels]
        return [x for _, _, x in sorted(zip(-counts, lengths, self.levels, strict=True))]


def has_few_levels(table: Table, column: int) -> bool:
    seen: set[str] = set()
    for row in table.rows:
        seen.add(row[column])
        if len(seen) > MAX_LEVELS:
            return False
    return True


def factors_of(table: Table, columns: Iterable[int]) -> list[Factor]:
    return [
        factor_of(table.header[column], table.column(column))
        for column in columns
        if has_few_levels(table, column)
    ]


def factor_of(name: str, cells: Sequence[str]) -> Factor:
    index = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return Factor(name, list(index), np.fromiter(map(index.__getitem__, cells), np.int64))


def joined_factors(parts: Sequence[Sequence[Factor]], sizes: Sequence[int]) -> list[Factor]:
    """Joins the factors of several parts, and keeps those that vary."""
    if len(parts) == 1:
        return [factor for factor in parts[0] if len(factor.levels) > 1]
    by_name = [{factor.name: factor for factor in part} for part in parts]
    joined = []
    for name in dict.fromkeys(name for part in by_name for name in part):
        index: dict[str, int] = {}
        codes = []
        for part, size in zip(by_name, sizes, strict=True):
            if name not in part or not size:
                codes.append(np.full(size, ABSENT))
                continue
            own = np.array([index.setdefault(level, len(index)) for level in part[name].levels])
            codes.append(own[part[name].codes])
        if len(index) > 1:
            joined.append(Factor(name, list(index), np.concatenate(codes)))
    return joined
