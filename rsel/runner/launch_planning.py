"""How many replications a round holds under `per_launch`, and how they are cut into launches."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.runner.executors.protocol import Job
from rsel.runner.work_queue import WorkQueue
from rsel.spec.resolve import ResolvedSpec

# Filling a launch multiplies a system's count by this at most, however large `per_launch` is.
# Stored runs replay their rounds, so it must not change.
MAX_FILL_GROWTH = 2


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
