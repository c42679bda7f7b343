"""Every response of a run's replications, for the answers that are about more than one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.store.needed_responses import Answer


class EveryResponse:
    """A table for each system: a row for each replication number, and NaN for a blank.

    `names` is the store's own list, which grows when a response first appears.
    """

    def __init__(self, names: list[str], k: int) -> None:
        self._names = names
        self._tables = [np.zeros((0, 0)) for _ in range(k)]

    def keep(self, system: int, numbers: Sequence[int] | Ints, rows: Floats) -> None:
        places = np.array(numbers[: len(rows)]) - 1
        self._table(system, int(places.max()) + 1)[places] = rows

    def keep_answers(self, system: int, numbers: Sequence[int], answers: Sequence[Answer]) -> None:
        cells = ([answer.get(name, "") for name in self._names] for answer in answers)
        rows = [[math.nan if isinstance(x, str) else x for x in row] for row in cells]
        self.keep(system, numbers, np.array(rows, dtype=float))

    def of(self, system: int, count: int) -> dict[str, Floats]:
        """Each response's values in one system's first `count` replications."""
        return dict(zip(self._names, self._table(system, count)[:count].T, strict=True))

    def columns(self, counts: Ints) -> dict[str, Floats]:
        """Each response's values in the first `counts` replications of the systems, end to end."""
        table = np.concatenate([self._table(i, n)[:n] for i, n in enumerate(counts.tolist())])
        return dict(zip(self._names, np.ascontiguousarray(table.T), strict=True))

    def _table(self, system: int, rows: int) -> Floats:
        """A system's table, enlarged if need be to hold this many rows and every response."""
        table = self._tables[system]
        if rows > len(table) or len(self._names) > table.shape[1]:
            grown = np.full((max(rows, 2 * len(table)), len(self._names)), np.nan)
            grown[: len(table), : table.shape[1]] = table
            table = self._tables[system] = grown
        return table
