"""Replications as they were read, before any procedure has looked at them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints, group_sums, spans, starts_of
from rsel.results import Columns, Notice


@dataclass(frozen=True)
class Provenance:
    """What the run record says about results that `run` wrote."""

    # A procedure chose the counts by looking at the means.
    sized_by_means: bool = False
    # Whether the systems were given the same seeds.
    crn: bool | None = None
    # What `auto` chose when it first ran on these results.
    auto_choice: str | None = None
    # The program took the replication's number for its seed, whatever `crn` says.
    seeded_by_replication: bool = False
    # Whether `race` or `anytime` has run on these results with the safeguard; None if neither has.
    safeguard: bool | None = None
    # Every system that the results hold or have held. Any data may have some that were left out.
    systems: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Dataset:
    """Every system's values end to end, each system's in order of replication number.

    A value that the user chose to skip stays as NaN, since its number is taken. A replication
    that is skipped in any response is NaN in `values`.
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
    provenance: Provenance = field(default_factory=Provenance)
    # More responses of the same replications, by name, in the order of `values`.
    others: Mapping[str, Floats] = field(default_factory=dict)
    # Whether `values` come from a column that names the system, and so are known exactly.
    value_is_parameter: bool = False
    # Equal numbers stand for equal seeds. Read only with every response.
    seeds: Floats | None = None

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
        return replace(self._picking(rows), counts=counts)

    def arranged(self, names: Sequence[str]) -> Dataset:
        """These systems, in this order. A name with no data gets none."""
        if tuple(names) == self.names:
            return self
        place = {name: index for index, name in enumerate(self.names)}
        order = [place.get(name, -1) for name in names]
        counts = np.append(self.counts, 0)[order]
        rows = spans(np.append(self.starts, 0)[order], counts)
        return replace(self._picking(rows), names=tuple(names), counts=counts)

    def _picking(self, rows: Flags | Ints) -> Dataset:
        others = {name: values[rows] for name, values in self.others.items()}
        seeds = None if self.seeds is None else self.seeds[rows]
        numbers, values = self.numbers[rows], self.values[rows]
        return replace(self, numbers=numbers, values=values, others=others, seeds=seeds)
