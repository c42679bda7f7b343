"""Runs a round of replications in chunks, saving each answer as it comes."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rsel.common.arrays import Ints
from rsel.errors import RselError, SimulatorError
from rsel.results import Notice
from rsel.runner.checks.conflict_trials import ConflictTrials
from rsel.runner.checks.repeatability import RepeatCheck
from rsel.runner.executors.protocol import Chunk, Executor, Job, Kept, Progress
from rsel.runner.job_setup import failure_details
from rsel.runner.run_clock import RunClock
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import Replication, SaveQueue, WorkQueue
from rsel.spec.resolve import ResolvedSpec
from rsel.store.store import Store

CHUNK_SECONDS = 0.2
LARGEST_CHUNK = 20_000
# Chunks start a round no larger than this, and grow by steps, since a slow system may be to come.
FIRST_CHUNK, CHUNK_GROWTH = 100, 4


@dataclass
class _Running:
    chunk: Chunk
    is_stored: bool = True
    saved: int = 0

    def at(self, position: int) -> Replication:
        chunk = self.chunk
        return Replication(chunk.systems[position], chunk.numbers[position], chunk.seeds[position])

    def part(self, start: int, end: int | None = None) -> tuple[list[int], list[int], list[int]]:
        chunk = self.chunk
        return chunk.systems[start:end], chunk.numbers[start:end], chunk.seeds[start:end]


class Dispatcher:
    """Keeps the executor busy with chunks, and saves, retries and repeats what comes back.

    `warn` is called with each warning that the running itself gives.
    """

    def __init__(
        self,
        resolved: ResolvedSpec,
        job: Job,
        executor: Executor,
        store: Store,
        watcher: Watcher | None,
        warn: Callable[[Notice], None],
        clock: RunClock,
    ) -> None:
        self.resolved, self.job, self.executor, self.store = resolved, job, executor, store
        self.watcher, self._warn, self._clock = watcher, warn, clock
        self._tickets = itertools.count()
        self._running: dict[int, _Running] = {}
        self._failures: Counter[Replication] = Counter()
        self._repeats = RepeatCheck(store, resolved.spec.repeatable)
        self._unsaved = SaveQueue(store, self._repeats.note)
        self._conflicts: ConflictTrials | None = None
        self._is_first_round, self._is_one_at_a_time = True, False
        # How many replications fill a chunk, as last timed.
        self._size = 1

    def run(self, stage: str, missing: dict[int, Ints]) -> None:
        self.waiting = WorkQueue(self.resolved, missing)
        self._size = min(self._size, FIRST_CHUNK)
        if self._is_first_round and self.executor.slots > 1:
            self._conflicts = ConflictTrials(self.resolved, self.job, self.watcher, self._warn)
        self._clock.begin_round()
        if self.watcher:
            self.watcher.begin(stage, len(self.waiting))
        if self._is_first_round and self._conflicts:
            self._conflicts.begin()
        self._is_first_round = False
        try:
            while self._fill_slots():
                reports = self.executor.poll()
                if reports and self._conflicts:
                    reports = self._conflicts.screen(reports, self)
                # A failure may end the run, so the good answers beside it come first.
                reports.sort(key=lambda each: each.failure is not None)
                finished = sum(map(self._take_in, reports))
                if self._unsaved.is_due or not (reports and (self._running or self.waiting)):
                    self._save()
                self._advance(finished)
        except BaseException:
            with contextlib.suppress(RselError):
                self._save()
            raise

    def close(self) -> None:
        if self._conflicts:
            self._conflicts.close()
            self._conflicts = None

    def _advance(self, count: int) -> None:
        if self.watcher:
            self.watcher.advance(count)
        self._clock.advance(count)

    def _fill_slots(self) -> bool:
        """Starts chunks until the executor is full, and says whether any is running."""
        slots = 1 if self._is_one_at_a_time else self.executor.slots
        while len(self._running) < slots:
            if self._repeats.is_due(is_round_ending=not self.waiting):
                self._submit(*([each] for each in self._repeats.take()), is_stored=False)
            elif self.waiting:
                # Chunks shrink towards the end of a round, so that the workers finish together.
                share = math.ceil(len(self.waiting) / (2 * slots if slots > 1 else 1))
                self._submit(*self.waiting.take(min(self._size, max(self._size // 50, share))))
            else:
                break
        return bool(self._running)

    def _submit(self, *columns: list[int], is_stored: bool = True) -> int:
        systems, numbers, seeds = columns
        tries = self._failures[Replication(systems[0], numbers[0], seeds[0])]
        is_last_try = is_stored and tries >= self.resolved.spec.retries
        chunk = Chunk(systems, numbers, seeds, "on failure" if is_last_try else "never")
        ticket = next(self._tickets)
        self._running[ticket] = _Running(chunk, is_stored)
        self.executor.submit(ticket, chunk)
        return ticket

    def _take_in(self, progress: Progress) -> int:
        """Takes a report's answers or failure, and returns how many answers were new."""
        running = self._running.get(progress.ticket)
        # A cluster may deliver an answer twice, or out of turn; its last report has them all.
        if running is None or progress.start > running.saved:
            return 0
        if progress.is_last:
            del self._running[progress.ticket]
        if not running.is_stored:
            return 0 if running.saved else self._compare(running, progress)
        fresh, size = progress.answers[running.saved - progress.start :], len(running.chunk.seeds)
        self._unsaved.hold(*running.part(running.saved, running.saved + len(fresh)), fresh)
        running.saved += len(fresh)
        if progress.failure is not None and running.saved < size:
            self.waiting.put_back(*running.part(running.saved + 1))
            self._retry(running.at(running.saved), progress.failure, progress.kept)
        elif progress.seconds is not None:
            fits = int(CHUNK_SECONDS * size / max(progress.seconds, 1e-6))
            self._size = max(1, min(LARGEST_CHUNK, fits, max(self._size, CHUNK_GROWTH * size)))
        return len(fresh)

    def _save(self) -> None:
        for refused, reason in self._unsaved.save():
            self._retry(refused, reason, None)

    def _compare(self, running: _Running, progress: Progress) -> int:
        """A repeat that fails shows nothing: the program may refuse to overwrite its own output."""
        running.saved = len(progress.answers)
        for answer in progress.answers:
            if doubt := self._repeats.compare(running.at(0), answer):
                self._warn(doubt)
        return 0

    def _retry(self, failed: Replication, failure: str, kept: Kept | None) -> None:
        """Queues it again, or ends the run. A new seed would favour the runs that go well."""
        self._failures[failed] += 1
        if (tries := self._failures[failed]) <= self.resolved.spec.retries:
            self.waiting.put_back(*([each] for each in failed))
            return
        resume = "Finished replications are saved, and the same command resumes. "
        raise SimulatorError(
            f"System {self.store.names[failed.system]}, replication {failed.number}, seed "
            f"{failed.seed} failed{f' {tries} times' if tries > 1 else ''}: {failure}\n"
            f"{failure_details(self.job, *failed, kept)}\n"
            f"{resume if self.store.journal else ''}Skipping this run or changing its seed would "
            "bias the means, so mend the cause; for a passing fault, --retries repeats the seed."
        )

    # What the trials for shared files need: see `conflict_trials.Dispatch`.

    def running_seeds(self) -> Iterator[int]:
        return (seed for each in self._running.values() for seed in each.chunk.seeds)

    def running_firsts(self) -> dict[int, Replication]:
        return {ticket: each.at(0) for ticket, each in self._running.items()}

    def finish_running(self, reports: list[Progress]) -> list[Progress]:
        self._save()
        return self._wait_for(set(self._running), reports)

    def run_alone(self, replication: Replication, is_stored: bool) -> None:
        ticket = self._submit(*([each] for each in replication), is_stored=is_stored)
        reports = [each for each in self._wait_for({ticket}, []) if each.ticket == ticket]
        if is_stored:
            self._advance(sum(map(self._take_in, reports)))
            self._save()
        else:
            del self._running[ticket]

    def restart_one_at_a_time(self) -> None:
        self._is_one_at_a_time = True
        while self._running:
            if (running := self._running.popitem()[1]).is_stored:
                self.waiting.put_back(*running.part(running.saved))

    def _wait_for(self, tickets: set[int], reports: list[Progress]) -> list[Progress]:
        """These reports, and all that come until those chunks have ended."""
        left = tickets - {each.ticket for each in reports if each.is_last}
        while left:
            reports = reports + (more := self.executor.poll())
            left -= {each.ticket for each in more if each.is_last}
            self._advance(0)
        return reports
