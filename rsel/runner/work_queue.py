"""The replications of a round that are still to start, in the order in which they will."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Ints, row_blocks
from rsel.spec.resolve import ResolvedSpec
from rsel.stats.seeds import seeds_for, stream_keys


class Replication(NamedTuple):
    system: int
    number: int
    seed: int


def with_seeds(resolved: ResolvedSpec, missing: dict[int, Ints]) -> Ints:
    """Rows of systems, numbers and seeds. All at once, since seeding each chunk is slow."""
    settings, counts = resolved.settings, [len(each) for each in missing.values()]
    keys = stream_keys(settings.seed, [settings.names[i] for i in missing], settings.crn)
    keys, table = np.repeat(keys, counts), np.empty((3, sum(counts)), dtype=np.int64)
    table[0], table[1] = np.repeat([*missing], counts), np.concatenate([*missing.values()])
    for block in row_blocks(len(keys), 1):
        table[2, block] = seeds_for(keys[block], table[1, block])
    return table


def first_of(resolved: ResolvedSpec, system: int, number: int) -> Replication:
    return Replication(*with_seeds(resolved, {system: np.array([number])})[:, 0].tolist())


class Waiting:
    """Each system is spread evenly over the round, so that a machine's drift favours none.

    Within its share of the round a replication's place is random, or with two workers of unlike
    speed, one system could always get the slower.
    """

    def __init__(self, resolved: ResolvedSpec, missing: dict[int, Ints]) -> None:
        table = with_seeds(resolved, missing)
        chance = np.random.default_rng([resolved.settings.seed, *table[:, 0].tolist()])
        counts = np.array([len(each) for each in missing.values()])
        places = chance.random(table.shape[1])
        places += np.arange(len(places)) - np.repeat(np.cumsum(counts) - counts, counts)
        places /= np.repeat(counts, counts)
        self._parts = deque([table[:, np.argsort(places, kind="stable")]])
        self._count = len(places)

    def __len__(self) -> int:
        return self._count

    def take(self, most: int) -> list[list[int]]:
        """What was put back is taken apart from the rest."""
        part = self._parts.popleft()
        if part.shape[1] > most:
            self._parts.appendleft(part[:, most:])
        self._count -= min(most, part.shape[1])
        columns: list[list[int]] = part[:, :most].tolist()
        return columns

    def put_back(self, systems: list[int], numbers: list[int], seeds: list[int]) -> None:
        if systems:
            self._parts.appendleft(np.array([systems, numbers, seeds]))
            self._count += len(systems)

    def take_kin(self, system: int) -> list[Replication]:
        """Two of a system, this one if it can, and one of another with the first's number."""
        if not self._parts:
            return []
        table = np.concatenate(self._parts, axis=1)
        is_own = table[0] == (system if (table[0] == system).sum() > 1 else table[0, 0])
        chosen = np.flatnonzero(is_own)[:2].tolist()
        is_twin = ~is_own & (table[1] == table[1, chosen[0]])
        chosen += np.flatnonzero(is_twin if is_twin.any() else ~is_own)[:1].tolist()
        rest = np.delete(table, chosen, axis=1)
        self._parts, self._count = deque([rest] if rest.size else []), rest.shape[1]
        return [Replication(*column) for column in table[:, chosen].T.tolist()]
