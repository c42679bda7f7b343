"""Plans launches: when to suggest `per_launch`, and how it enlarges and cuts a round."""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.runner.executors.protocol import Job
from rsel.runner.work_queue import WorkQueue
from rsel.spec.resolve import ResolvedSpec

# Filling a launch multiplies a system's count by this at most, however large `per_launch` is.
# Stored runs replay their rounds, so it must not change.
MAX_FILL_GROWTH = 2
# Programs seldom take longer than this to start, so a slower launch is mostly simulation.
MAX_START_SECONDS = 5
# The suggestion waits for this many timings, and for a round that makes it worth reading.
MIN_LAUNCHES, MIN_TOTAL_SECONDS = 8, 20


def fills_launches(resolved: ResolvedSpec, job: Job) -> bool:
    """Whether rounds are enlarged: never for fixed stages, or for OCBA's fixed budget."""
    procedure = resolved.procedure
    return job.per_launch > 1 and procedure.in_rounds and "budget" not in procedure.needs


def filled_round(resolved: ResolvedSpec, job: Job, held: Floats, wanted: Floats) -> Floats:
    """The totals to run in place of `wanted`, so that the round's launches are worth starting.

    Each system that wants more gets a launch's worth, or an equal share of one if a launch serves
    several systems. Nothing here depends on the workers or the clock, so a replay does the same.
    """
    grows = wanted > held
    launch = job.per_launch / resolved.batch_sizes
    step = np.floor(launch / grows.sum() if job.mixes_systems else launch)
    filled = np.maximum(wanted, np.minimum(held + step, MAX_FILL_GROWTH * held))
    return np.where(grows, filled, held)


class LaunchQueue(WorkQueue):
    """A work queue in which each part is one launch. The cuts never change an answer."""

    def __init__(
        self, resolved: ResolvedSpec, missing: dict[int, Ints], job: Job, workers: int
    ) -> None:
        self._job, self._workers = job, workers
        super().__init__(resolved, missing)

    def _cut(self, table: Ints) -> list[Ints]:
        """As few launches as keep every worker busy, of nearly equal sizes."""
        size, workers = self._job.per_launch, self._workers
        if self._job.mixes_systems:
            waves = -(-table.shape[1] // (size * workers))
            return np.array_split(table, min(waves * workers, table.shape[1]), axis=1)
        table = table[:, np.lexsort((table[1], table[0]))]
        is_break = (np.diff(table[0]) != 0) | (np.diff(table[1]) != 1)
        stretches = np.split(table, np.flatnonzero(is_break) + 1, axis=1)
        lengths = np.array([each.shape[1] for each in stretches])
        counts = -(-lengths // size)
        counts = np.minimum(counts * max(1, workers // counts.sum()), lengths)
        launches = [
            launch
            for stretch, count in zip(stretches, counts, strict=True)
            for launch in np.array_split(stretch, count, axis=1)
        ]
        return [launches[i] for i in self._spread_evenly(counts)]


class SlowStartAdvice:
    """Judges by the quickest launch, since start-up alone cannot be timed from outside."""

    def __init__(self) -> None:
        self._launches, self._seconds, self._quickest = 0, 0.0, math.inf
        self._has_advised = False

    def after(self, launches: int, seconds: float, waiting: int) -> str | None:
        """The advice, once, given a chunk that has just ended and the launches still to come."""
        self._launches += launches
        self._seconds += seconds
        self._quickest = min(self._quickest, seconds / launches)
        mean = self._seconds / self._launches
        if self._has_advised or self._launches < MIN_LAUNCHES:
            return None
        if self._seconds + waiting * mean < MIN_TOTAL_SECONDS:
            return None
        if not mean / 2 < self._quickest <= MAX_START_SECONDS:
            return None
        self._has_advised = True
        return (
            "The program is launched for each replication, and never takes under "
            f"{self._quickest:.2g} s. If most of that is start-up, `per_launch` can run many "
            "replications in one launch: see docs/programs.md. `per_launch: 1` hides this note."
        )
