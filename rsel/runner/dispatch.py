"""Runs a set of replications in batches, saving each answer as it comes."""

from __future__ import annotations

import itertools
import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rsel.arrays import Ints, row_blocks
from rsel.errors import SimulatorError
from rsel.results import Notice
from rsel.runner.job import Batch, Executor, Job, Progress
from rsel.runner.jobs import reproduction
from rsel.runner.ledger import Ledger
from rsel.seeds import seeds_for, stream_keys
from rsel.spec.resolve import Setup

BATCH_SECONDS = 0.2
LARGEST_BATCH = 20_000


class Watcher(Protocol):
    def warn(self, warnings: Sequence[Notice]) -> None:
        """Called before anything is simulated."""

    def begin(self, stage: str, count: int) -> None: ...

    def advance(self, count: int) -> None:
        """Called often, with 0 while nothing finishes."""


@dataclass
class _Running:
    batch: Batch
    saved: int = 0


class Runs(NamedTuple):
    """Replications of one system that are still to start."""

    system: int
    numbers: Ints
    seeds: Ints


def with_seeds(setup: Setup, missing: dict[int, Ints]) -> list[Runs]:
    """All at once, since seeding a small batch would take longer than running it."""
    design, counts = setup.design, [len(each) for each in missing.values()]
    keys = stream_keys(design.seed, [design.names[i] for i in missing], design.crn)
    keys, seeds = np.repeat(keys, counts), np.concatenate([*missing.values()])
    for block in row_blocks(len(seeds), 1):
        seeds[block] = seeds_for(keys[block], seeds[block])
    return list(map(Runs, missing, missing.values(), np.split(seeds, np.cumsum(counts)[:-1])))


def make_batch(setup: Setup, runs: Runs, size: int) -> Batch:
    system = setup.spec.named_systems[runs.system]
    numbers, seeds = runs.numbers[:size].tolist(), runs.seeds[:size].tolist()
    return Batch(runs.system, system.name, system.parameters, system.words, numbers, seeds)


class Dispatcher:
    def __init__(
        self, setup: Setup, job: Job, executor: Executor, ledger: Ledger, watcher: Watcher | None
    ) -> None:
        self.setup, self.job, self.executor, self.ledger = setup, job, executor, ledger
        self.watcher = watcher
        self._tickets = itertools.count()
        self._running: dict[int, _Running] = {}
        self._waiting: deque[Runs] = deque()
        self._failures: Counter[tuple[int, int]] = Counter()
        # How many replications fill a batch: for each system once timed, else as last timed.
        self._sizes: dict[int, int] = {}
        self._usual_size = 1
        self._left = 0

    def run(self, stage: str, missing: dict[int, Ints]) -> None:
        self._waiting = deque(with_seeds(self.setup, missing))
        self._left = sum(map(len, missing.values()))
        if self.watcher:
            self.watcher.begin(stage, self._left)
        while self._waiting or self._running:
            slots = self.executor.slots
            while self._waiting and len(self._running) < slots:
                self._submit(slots)
            saved = sum(self._save(progress) for progress in self.executor.poll())
            if self.watcher:
                self.watcher.advance(saved)

    def _submit(self, slots: int) -> None:
        runs = self._waiting.popleft()
        # Batches shrink towards the end of a stage, so that the workers finish together.
        timed = self._sizes.get(runs.system, min(self._usual_size, 100))
        size = min(timed, max(timed // 50, math.ceil(self._left / (2 * slots))))
        if len(runs.numbers) > size:
            self._waiting.append(Runs(runs.system, runs.numbers[size:], runs.seeds[size:]))
        batch = make_batch(self.setup, runs, size)
        self._left -= len(batch.numbers)
        ticket = next(self._tickets)
        self._running[ticket] = _Running(batch)
        self.executor.submit(ticket, batch)

    def _save(self, progress: Progress) -> int:
        running = self._running.get(progress.ticket)
        # A cluster may deliver an answer twice, or out of turn; its last report has them all.
        if running is None or progress.start > running.saved:
            return 0
        batch, fresh = running.batch, progress.answers[running.saved - progress.start :]
        saved, misfit = self.ledger.add(batch, running.saved, fresh)
        running.saved += saved
        if misfit:
            raise self._error(batch, running.saved, misfit)
        if progress.is_last:
            del self._running[progress.ticket]
        if progress.failure is not None and running.saved < len(batch.numbers):
            self._retry(batch, running.saved, progress.failure)
        elif progress.seconds is not None:
            fits = BATCH_SECONDS * len(batch.numbers) / max(progress.seconds, 1e-6)
            self._usual_size = self._sizes[batch.index] = max(1, min(LARGEST_BATCH, int(fits)))
        return saved

    def _retry(self, batch: Batch, position: int, failure: str) -> None:
        """With the same seed: a new one would favour the runs that go well."""
        key = batch.index, batch.numbers[position]
        self._failures[key] += 1
        if self._failures[key] > self.setup.spec.retries:
            raise self._error(batch, position, failure)
        numbers, seeds = np.array([batch.numbers, batch.seeds])[:, position:]
        self._waiting.appendleft(Runs(batch.index, numbers, seeds))
        self._left += len(batch.numbers) - position

    def _error(self, batch: Batch, position: int, failure: str) -> SimulatorError:
        tries = self._failures[batch.index, batch.numbers[position]]
        resume = "Finished replications are saved, and the same command resumes. "
        return SimulatorError(
            f"System {batch.name}, replication {batch.numbers[position]}, seed "
            f"{batch.seeds[position]} failed{f' {tries} times' if tries > 1 else ''}: {failure}\n"
            f"To reproduce it:\n  {reproduction(self.job, batch, position)}\n"
            f"{resume if self.ledger.journal else ''}Skipping this run or changing its seed would "
            "bias the means, so mend the cause; for a passing fault, --retries repeats the seed."
        )
