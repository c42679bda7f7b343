"""Passes answers on to the store, which takes one system's at a time."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator

from rsel.runner.work_queue import Replication
from rsel.store.store import Store

# With many systems, saving costs less if answers gather, and a kill then loses more.
FEW_SYSTEMS = 10
RUNNING_PER_SAVING = 10
LONGEST_UNSAVED = 0.5

# A replication's number, seed and answer.
Row = tuple[int, int, str]


class Saver:
    def __init__(self, store: Store, on_saved: Callable[[int, list[Row]], None]) -> None:
        self._store, self._on_saved = store, on_saved
        self._unsaved: defaultdict[int, list[Row]] = defaultdict(list)
        self._due_at = 0.0

    def hold(
        self, systems: list[int], numbers: list[int], seeds: list[int], answers: list[str]
    ) -> None:
        unsaved = self._unsaved
        for system, row in zip(systems, zip(numbers, seeds, answers, strict=True), strict=True):
            unsaved[system].append(row)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due_at

    def save(self) -> Iterator[tuple[Replication, str]]:
        """Gives those that the store would not take, and why."""
        began, systems = time.monotonic(), list(self._unsaved)
        for system in systems:
            rows = self._unsaved.pop(system)
            while rows:
                saved, misfit = self._store.add(system, *zip(*rows, strict=True))
                self._on_saved(system, rows[:saved])
                if misfit:
                    yield Replication(system, *rows[saved][:2]), misfit
                rows = rows[saved + 1 :]
        if len(systems) > FEW_SYSTEMS:
            now = time.monotonic()
            self._due_at = now + min(LONGEST_UNSAVED, (now - began) * RUNNING_PER_SAVING)
