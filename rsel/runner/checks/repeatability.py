"""Runs a few finished replications again, to see that a seed fixes its result."""

from __future__ import annotations

import math

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats
from rsel.results import Notice
from rsel.runner.work_queue import Replication, Row
from rsel.spec.keys import Spec
from rsel.store.needed_responses import parse_answer
from rsel.store.store import Store

# One repeat when each of these many are done: early to spare a long run, later for what builds up.
DUE_AFTER = (4, 4, 32, 256)
# So many are made even in a run that is shorter than that.
MIN_REPEATS = 2
# Under `per_launch`: how many of a launch's last replications are repeated, in one launch, and how
# many times longer than any that was checked a launch must be to be checked too.
REPEATED_OF_LAUNCH, LONGER_LAUNCH = 4, 4
# A difference is rounding if it is under this share of the system's standard deviation and of
# delta. Another random draw comes that close about once in 18,000 times.
NEGLIGIBLE_SHARE = 1e-4
# So is one under this share of the value itself, as with a sum that is taken in another order.
SAME_VALUE = 1e-9


class RepeatCheck:
    """Repeats this run's first replications, which ran before any state could build up."""

    def __init__(self, store: Store, is_wanted: bool) -> None:
        self._store, self._is_wanted = store, is_wanted
        self._originals: list[Replication] = []
        self._done = self._taken = 0
        # Repeats that are waiting for enough rows to show how large the noise is.
        self._unjudged: list[tuple[Replication, str]] = []

    def note_launch(self, launch: list[Replication]) -> None:
        """Called when a launch of several replications has given its answers."""

    def note_saved(self, system: int, stored: list[Row]) -> None:
        self._done += len(stored)
        for number, seed, _ in stored[: len(DUE_AFTER) - len(self._originals)]:
            self._originals.append(Replication(system, number, seed))

    def take_due(self, is_round_ending: bool) -> list[Replication]:
        """The replications to repeat now, in one chunk; usually none."""
        if not self._is_wanted or self._taken >= len(self._originals):
            return []
        is_last_chance = is_round_ending and self._taken < MIN_REPEATS
        if self._done < DUE_AFTER[self._taken] and not is_last_chance:
            return []
        self._taken += 1
        return [self._originals[self._taken - 1]]

    def note_repeat(self, repeated: Replication, answer: str) -> None:
        if self._is_wanted:
            self._unjudged.append((repeated, answer))

    def warning(self, is_round_over: bool) -> Notice | None:
        """The one warning, if a repeat differs by more than rounding.

        A difference that is tiny beside the value itself is judged at the end of the round.
        """
        for repeated, answer in self._unjudged:
            after = parse_answer(answer)
            for name, values in self._store.needed_values(repeated.system).items():
                old, new = float(values[repeated.number - 1]), after.get(name, "none")
                gap = math.inf if isinstance(new, str) else abs(new - old)
                if math.isnan(old) or gap <= SAME_VALUE * abs(old):
                    continue
                scale = self._smallest_scale(name, values[~np.isnan(values)])
                if not is_round_over:
                    scale = max(scale, float(np.nanmax(np.abs(values))))
                if gap > NEGLIGIBLE_SHARE * scale:
                    self._is_wanted, self._unjudged = False, []
                    return notices.NOT_REPEATABLE(
                        system=self._store.names[repeated.system],
                        number=repeated.number,
                        seed=repeated.seed,
                        first=f"{name} = {old}{self._place_of(repeated)}",
                        second=new,
                    )
        if is_round_over:
            self._unjudged = []
        return None

    def _smallest_scale(self, name: str, values: Floats) -> float:
        """The noise of a response, or the difference in it that matters if that is smaller."""
        return min(float(values.std()), _difference_that_matters(self._store.spec, name, values))

    def _place_of(self, repeated: Replication) -> str:
        return ""


class LaunchRepeatCheck(RepeatCheck):
    """Repeats the end of a launch as the start of another, to show state that leaks within one."""

    def __init__(self, store: Store, is_wanted: bool) -> None:
        super().__init__(store, is_wanted)
        self._longest = 0
        self._tails: list[list[Replication]] = []
        self._positions: dict[Replication, int] = {}

    def note_launch(self, launch: list[Replication]) -> None:
        if len(launch) >= LONGER_LAUNCH * self._longest or len(launch) > self._longest == 1:
            self._longest = len(launch)
            first = max(len(launch) - REPEATED_OF_LAUNCH, min(1, len(launch) - 1))
            self._tails.append(launch[first:])
            self._positions |= {each: i for i, each in enumerate(launch[first:], first + 1)}

    def note_saved(self, system: int, stored: list[Row]) -> None:
        for number, seed, _ in stored if self._tails else ():
            if (replication := Replication(system, number, seed)) in self._positions:
                self._originals.append(replication)

    def take_due(self, is_round_ending: bool) -> list[Replication]:
        is_saved = self._tails and all(each in self._originals for each in self._tails[0])
        return self._tails.pop(0) if self._is_wanted and is_saved else []

    def _place_of(self, repeated: Replication) -> str:
        position = self._positions[repeated]
        return f" as number {position} of a launch" if position > 1 else ""


def _difference_that_matters(spec: Spec, name: str, values: Floats) -> float:
    """Delta or a constraint's tolerance, in this response's units; infinite if it has neither."""
    limits = [math.inf]
    if constraint := (spec.constraints or {}).get(name):
        limits.append(constraint.tolerance)
    if name == (spec.value or name):
        share = (spec.delta_percent or 0) / 100
        limits.append(spec.delta or share * abs(float(values.mean())) or math.inf)
    return min(limits)
