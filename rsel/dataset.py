"""Replications as they were read, before any procedure has looked at them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsel.arrays import Flags, Floats, Ints, group_sums, spans, starts_of
from rsel.results import Columns, Notice

MOST_SYSTEMS = 1_000_000
MOST_ROWS = 100_000_000
# Squares of larger values could overflow.
LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Dataset:
    """Every system's values end to end, each system's in order of replication number.

    A value that the user chose to skip stays as NaN, since its number is taken.
    """

    names: tuple[str, ...]
    counts: Ints
    numbers: Ints
    values: Floats
    # The files that it came from, for messages.
    label: str = ""
    columns: tuple[Columns, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    # Known only of what `run` wrote: a procedure chose the counts by looking at the means.
    sized_by_means: bool = False

    @classmethod
    def empty(cls, names: Sequence[str]) -> Dataset:
        counts = np.zeros(len(names), dtype=np.int64)
        return cls(tuple(names), counts, np.zeros(0, dtype=np.int64), np.zeros(0))

    @property
    def starts(self) -> Ints:
        return starts_of(self.counts)

    def keeping(self, rows: Flags) -> Dataset:
        if rows.all():
            return self
        counts = group_sums(rows, self.counts).astype(np.int64)
        return replace(self, counts=counts, numbers=self.numbers[rows], values=self.values[rows])

    def arranged(self, names: Sequence[str]) -> Dataset:
        """These systems, in this order. A name with no data gets none."""
        if tuple(names) == self.names:
            return self
        place = {name: index for index, name in enumerate(self.names)}
        order = [place.get(name, -1) for name in names]
        counts = np.append(self.counts, 0)[order]
        rows = spans(np.append(self.starts, 0)[order], counts)
        numbers, values = self.numbers[rows], self.values[rows]
        return replace(self, names=tuple(names), counts=counts, numbers=numbers, values=values)

    def warned(self, code: str, message: str) -> Dataset:
        return replace(self, warnings=(*self.warnings, Notice(code, message)))
