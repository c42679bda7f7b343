"""Runs a few finished replications again, to see that a seed fixes its result."""

from __future__ import annotations

from rsel.common import notices
from rsel.results import Notice
from rsel.runner.work_queue import Replication, Row
from rsel.store.responses import parse_answer
from rsel.store.store import Store

# One repeat when each of these many are done: early to spare a long run, later for what builds up.
DUE_AFTER = (4, 4, 32, 256)
# So many are made even in a run that is shorter than that.
MIN_REPEATS = 2


class RepeatCheck:
    """Repeats this run's first replications, which ran before any state could build up."""

    def __init__(self, store: Store, is_wanted: bool) -> None:
        self._store, self._left = store, len(DUE_AFTER) if is_wanted else 0
        self._firsts: list[tuple[Replication, str]] = []
        self._done = self._taken = 0
        self._has_warned = False

    def note(self, system: int, stored: list[Row]) -> None:
        self._done += len(stored)
        for number, seed, answer in stored[: len(DUE_AFTER) - len(self._firsts)]:
            self._firsts.append((Replication(system, number, seed), answer))

    def is_due(self, is_round_ending: bool) -> bool:
        if not self._left or self._taken >= len(self._firsts):
            return False
        return self._done >= DUE_AFTER[self._taken] or (
            is_round_ending and self._taken < MIN_REPEATS
        )

    def take(self) -> Replication:
        self._taken, self._left = self._taken + 1, self._left - 1
        return self._firsts[self._taken - 1][0]

    def compare(self, repeated: Replication, answer: str) -> Notice | None:
        """One warning is enough."""
        system, number, seed = repeated
        if self._has_warned or self._store.agrees(system, number, answer):
            return None
        before, after = parse_answer(dict(self._firsts)[repeated]), parse_answer(answer)
        self._has_warned, self._left = True, 0
        spec = self._store.spec
        names = [spec.response, *(spec.constraints or ()), "value", *before]
        name = next(each for each in names if each in before and before[each] != after.get(each))
        return notices.NOT_REPEATABLE(
            system=self._store.names[system],
            number=number,
            seed=seed,
            first=f"{name} = {before[name]}",
            second=after.get(name, "none"),
        )
