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
from rsel.runner.checks.repeatability import LaunchRepeatCheck, RepeatCheck
from rsel.runner.checks.retries import RetryLog
from rsel.runner.executors.protocol import Chunk, Executor, Job, Kept, Progress
from rsel.runner.failure_reports import advice_after_failure, failure_report
from rsel.runner.launch_planning import LaunchQueue, SlowStartAdvice
from rsel.runner.run_clock import RunClock
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import Columns, Replication, SaveQueue, WorkQueue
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

    def part(self, start: int, end: int | None = None) -> Columns:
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
        check = LaunchRepeatCheck if job.per_launch else RepeatCheck
        self._repeats = check(store, resolved.spec.repeatable)
        self.retries = RetryLog(resolved.settings.names, resolved.spec.repeatable, warn)
        self._slow_starts = (
            SlowStartAdvice() if job.command and not resolved.spec.per_launch else None
        )
        self._unsaved = SaveQueue(store, self._repeats.note_saved)
        self._conflicts: ConflictTrials | None = None
        self._is_first_round, self._is_one_at_a_time = True, False
        # How many replications fill a chunk, as last timed.
        self._size = 1

    def run(self, stage: str, missing: dict[int, Ints]) -> None:
        self.waiting = self._queue_for(missing)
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
            self._judge_repeats(is_round_over=True)
        except BaseException:
            with contextlib.suppress(RselError):
                self._save()
            raise

    def close(self) -> None:
        if self._conflicts:
            self._conflicts.close()
            self._conflicts = None

    def _queue_for(self, missing: dict[int, Ints]) -> WorkQueue:
        if not self.job.per_launch:
            return WorkQueue(self.resolved, missing)
        # A cluster takes a spare chunk for each thread, which would only be another start-up.
        workers = max(1, self._slots() // (2 if self.job.is_remote else 1))
        return LaunchQueue(self.resolved, missing, self.job, workers)

    def _slots(self) -> int:
        return 1 if self._is_one_at_a_time else self.executor.slots

    def _advance(self, count: int) -> None:
        if self.watcher:
            self.watcher.advance(count)
        self._clock.advance(count)

    def _fill_slots(self) -> bool:
        """Starts chunks until the executor is full, and says whether any is running."""
        slots = self._slots()
        while len(self._running) < slots:
            if repeats := self._repeats.take_due(is_round_ending=not self.waiting):
                self._submit(*map(list, zip(*repeats, strict=True)), is_stored=False)
            elif self.waiting and self.job.per_launch:
                self._submit(*self.waiting.take(self.job.per_launch))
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
        fresh, size = progress.answers[running.saved - progress.start :], len(running.chunk.seeds)
        if not running.is_stored:
            self._compare(running, fresh)
            return 0
        self._unsaved.hold(*running.part(running.saved, running.saved + len(fresh)), fresh)
        running.saved += len(fresh)
        if progress.failure is not None and running.saved < size:
            # A launch fails as a whole.
            end = size if self.job.per_launch else running.saved + 1
            self.waiting.put_back(*running.part(end))
            failed = Chunk(*running.part(running.saved, end))
            self._retry(failed, progress.failure, progress.kept, progress.is_lasting)
        elif progress.seconds is not None:
            self._after_chunk(running, progress.seconds)
        return len(fresh)

    def _after_chunk(self, running: _Running, seconds: float) -> None:
        """Learns from a chunk that has ended well."""
        size = len(running.chunk.seeds)
        fits = int(CHUNK_SECONDS * size / max(seconds, 1e-6))
        self._size = max(1, min(LARGEST_CHUNK, fits, max(self._size, CHUNK_GROWTH * size)))
        if self.job.per_launch:
            self._repeats.note_launch([running.at(position) for position in range(size)])
        advice = self._slow_starts and self._slow_starts.after(size, seconds, len(self.waiting))
        if self.watcher and advice:
            self.watcher.tell(advice)

    def _save(self) -> None:
        for refused, reason in self._unsaved.save():
            failed = Chunk([refused.system], [refused.number], [refused.seed])
            self._retry(failed, reason, None, is_lasting=True)

    def _compare(self, running: _Running, answers: list[str]) -> None:
        """A repeat that fails shows nothing: the program may refuse to overwrite its own output."""
        for answer in answers:
            self._repeats.note_repeat(running.at(running.saved), answer)
            running.saved += 1
        self._judge_repeats(is_round_over=False)

    def _judge_repeats(self, is_round_over: bool) -> None:
        if warning := self._repeats.warning(is_round_over):
            self.retries.is_repeatable = False
            self._warn(warning)

    def _retry(self, failed: Chunk, reason: str, kept: Kept | None, is_lasting: bool) -> None:
        """Queues it again, or ends the run. A new seed would favour the runs that go well."""
        columns = failed.systems, failed.numbers, failed.seeds
        replications = list(map(Replication, *columns))
        self._failures.update(replications)
        if (tries := self._failures[replications[0]]) <= self.resolved.spec.retries:
            self.retries.note(sorted(set(failed.systems)), reason)
            self.waiting.put_back(*columns)
            return
        may_pass = not is_lasting and tries == 1
        raise SimulatorError(
            f"{failure_report(self.job, failed, reason, kept, tries)}\n"
            + advice_after_failure(failed, bool(self.store.journal), may_pass)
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
