"""The two queues of a round: replications waiting to start, and answers waiting to be saved."""

from __future__ import annotations

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Ints, row_blocks
from rsel.spec.resolve import ResolvedSpec
from rsel.stats.seeds import seeds_for, stream_keys
from rsel.store.store import Store

# With more systems than this, answers are saved in batches: cheaper, though a kill loses more.
FEW_SYSTEMS = 10
# A batch then waits this many times as long as the last save took, up to a limit in seconds.
RUNNING_PER_SAVING, MAX_UNSAVED_SECONDS = 10, 0.5

# A replication's number, seed and answer.
Row = tuple[int, int, str]
# The systems, numbers and seeds of some replications.
Columns = tuple[list[int], list[int], list[int]]


class Replication(NamedTuple):
    system: int
    number: int
    seed: int


def with_seeds(resolved: ResolvedSpec, missing: dict[int, Ints]) -> Ints:
    """Rows of systems, numbers and seeds for a whole round, since seeding each chunk is slow."""
    settings, counts = resolved.settings, [len(each) for each in missing.values()]
    keys = stream_keys(settings.seed, [settings.names[i] for i in missing], settings.crn)
    keys, table = np.repeat(keys, counts), np.empty((3, sum(counts)), dtype=np.int64)
    table[0], table[1] = np.repeat([*missing], counts), np.concatenate([*missing.values()])
    for block in row_blocks(len(keys), 1):
        table[2, block] = seeds_for(keys[block], table[1, block])
    return table


class WorkQueue:
    """The replications that are still to start, in the order in which they will.

    Each system is spread evenly over the round, so that a machine's drift favours none.

    Within its share of the round a replication's place is random, or with two workers of unlike
    speed, one system could always get the slower.
    """

    def __init__(self, resolved: ResolvedSpec, missing: dict[int, Ints]) -> None:
        table = with_seeds(resolved, missing)
        self._chance = np.random.default_rng([resolved.settings.seed, *table[:, 0].tolist()])
        order = self._spread_evenly(np.array([len(each) for each in missing.values()]))
        self._parts = deque(self._cut(table[:, order]))
        self._count = len(order)

    def __len__(self) -> int:
        return self._count

    def take(self, most: int) -> Columns:
        """The next systems, numbers and seeds. Those put back are never mixed with the rest."""
        part = self._parts.popleft()
        if part.shape[1] > most:
            self._parts.appendleft(part[:, most:])
        self._count -= min(most, part.shape[1])
        systems, numbers, seeds = part[:, :most].tolist()
        return systems, numbers, seeds

    def put_back(self, systems: list[int], numbers: list[int], seeds: list[int]) -> None:
        if systems:
            self._parts.appendleft(np.array([systems, numbers, seeds]))
            self._count += len(systems)

    def take_for_trials(self, system: int) -> list[Replication]:
        """Two replications of a system, this one if possible, and one of another system.

        The third has the first's number if possible, since a file may be named after either.
        """
        if not self._parts:
            return []
        table = np.concatenate(self._parts, axis=1)
        is_own = table[0] == (system if (table[0] == system).sum() > 1 else table[0, 0])
        chosen = np.flatnonzero(is_own)[:2].tolist()
        is_twin = ~is_own & (table[1] == table[1, chosen[0]])
        chosen += np.flatnonzero(is_twin if is_twin.any() else ~is_own)[:1].tolist()
        rest = np.delete(table, chosen, axis=1)
        self._parts, self._count = deque(self._cut(rest) if rest.size else []), rest.shape[1]
        return [Replication(*column) for column in table[:, chosen].T.tolist()]

    def _cut(self, table: Ints) -> list[Ints]:
        """Cuts the round into parts, each of which `take` keeps apart from the others."""
        return [table]

    def _spread_evenly(self, counts: Ints) -> Ints:
        """An order for groups of these sizes, end to end, that spreads each from start to end."""
        places = self._chance.random(counts.sum())
        places += np.arange(len(places)) - np.repeat(np.cumsum(counts) - counts, counts)
        places /= np.repeat(counts, counts)
        return np.argsort(places, kind="stable")


class SaveQueue:
    """Holds answers, and passes them to the store, which takes one system's at a time."""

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
        """Saves what is held, and yields each replication that the store refused, with why."""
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
            self._due_at = now + min(MAX_UNSAVED_SECONDS, (now - began) * RUNNING_PER_SAVING)
