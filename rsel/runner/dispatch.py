"""Runs a round of replications in chunks, saving each answer as it comes."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from rsel.common import notices
from rsel.common.arrays import Ints
from rsel.common.text import listing
from rsel.errors import RselError, SimulatorError
from rsel.results import Notice
from rsel.runner.checks.file_conflicts import Sharing
from rsel.runner.checks.repeatability import Repeats
from rsel.runner.executors.protocol import Chunk, Executor, Job, Kept, Progress
from rsel.runner.job_setup import failure_details
from rsel.runner.saving import Saver
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import Replication, Waiting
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
    """`warn` is called with each warning that the running itself gives."""

    def __init__(
        self,
        resolved: ResolvedSpec,
        job: Job,
        executor: Executor,
        store: Store,
        watcher: Watcher | None,
        warn: Callable[[Notice], None],
    ) -> None:
        self.resolved, self.job, self.executor, self.store = resolved, job, executor, store
        self.watcher, self._warn = watcher, warn
        self._tickets = itertools.count()
        self._running: dict[int, _Running] = {}
        self._failures: Counter[Replication] = Counter()
        self._repeats = Repeats(store, resolved.spec.repeatable)
        self._saver = Saver(store, self._repeats.note)
        self._sharing: Sharing | None = None
        self._is_first_round, self._is_one_at_a_time = True, False
        # How many replications fill a chunk, as last timed.
        self._size = 1

    def run(self, stage: str, missing: dict[int, Ints]) -> None:
        self._waiting = Waiting(self.resolved, missing)
        self._size = min(self._size, FIRST_CHUNK)
        if self._is_first_round and self.executor.slots > 1:
            self._sharing = Sharing(self.resolved.spec, self.job, self.resolved.settings.crn)
        if self.watcher:
            self.watcher.begin(stage, len(self._waiting))
        if self._is_first_round and self._sharing:
            self._sharing.disown_recent()
        self._is_first_round = False
        try:
            while self._fill_slots():
                reports = self.executor.poll()
                if reports and self._sharing:
                    reports = self._cleared(reports, self._sharing)
                # A failure may end the run, so the good answers beside it come first.
                reports.sort(key=lambda each: each.failure is not None)
                finished = sum(map(self._take_in, reports))
                if self._saver.is_due or not (reports and (self._running or self._waiting)):
                    self._save()
                self._advance(finished)
        except BaseException:
            with contextlib.suppress(RselError):
                self._save()
            raise

    def close(self) -> None:
        if self._sharing:
            self._sharing.close()
            self._sharing = None

    def _advance(self, count: int) -> None:
        if self.watcher:
            self.watcher.advance(count)

    def _fill_slots(self) -> bool:
        """Whether anything is running."""
        slots = 1 if self._is_one_at_a_time else self.executor.slots
        while len(self._running) < slots:
            if self._repeats.is_due(is_round_ending=not self._waiting):
                self._submit(*([each] for each in self._repeats.take()), is_stored=False)
            elif self._waiting:
                # Chunks shrink towards the end of a round, so that the workers finish together.
                share = math.ceil(len(self._waiting) / (2 * slots if slots > 1 else 1))
                self._submit(*self._waiting.take(min(self._size, max(self._size // 50, share))))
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
        """How many more have finished."""
        running = self._running.get(progress.ticket)
        # A cluster may deliver an answer twice, or out of turn; its last report has them all.
        if running is None or progress.start > running.saved:
            return 0
        if progress.is_last:
            del self._running[progress.ticket]
        if not running.is_stored:
            return 0 if running.saved else self._compare(running, progress)
        fresh, size = progress.answers[running.saved - progress.start :], len(running.chunk.seeds)
        self._saver.hold(*running.part(running.saved, running.saved + len(fresh)), fresh)
        running.saved += len(fresh)
        if progress.failure is not None and running.saved < size:
            self._waiting.put_back(*running.part(running.saved + 1))
            self._retry(running.at(running.saved), progress.failure, progress.kept)
        elif progress.seconds is not None:
            fits = int(CHUNK_SECONDS * size / max(progress.seconds, 1e-6))
            self._size = max(1, min(LARGEST_CHUNK, fits, max(self._size, CHUNK_GROWTH * size)))
        return len(fresh)

    def _save(self) -> None:
        for refused, reason in self._saver.save():
            self._retry(refused, reason, None)

    def _compare(self, running: _Running, progress: Progress) -> int:
        """A repeat that fails shows nothing: the program may refuse to overwrite its own output."""
        running.saved = len(progress.answers)
        for answer in progress.answers:
            if doubt := self._repeats.compare(running.at(0), answer):
                self._warn(doubt)
        return 0

    def _retry(self, failed: Replication, failure: str, kept: Kept | None) -> None:
        """With the same seed: a new one would favour the runs that go well."""
        self._failures[failed] += 1
        if (tries := self._failures[failed]) <= self.resolved.spec.retries:
            self._waiting.put_back(*([each] for each in failed))
            return
        resume = "Finished replications are saved, and the same command resumes. "
        raise SimulatorError(
            f"System {self.store.names[failed.system]}, replication {failed.number}, seed "
            f"{failed.seed} failed{f' {tries} times' if tries > 1 else ''}: {failure}\n"
            f"{failure_details(self.job, *failed, kept)}\n"
            f"{resume if self.store.journal else ''}Skipping this run or changing its seed would "
            "bias the means, so mend the cause; for a passing fault, --retries repeats the seed."
        )

    def _cleared(self, reports: list[Progress], sharing: Sharing) -> list[Progress]:
        """The reports to take in, once it is known whether replications share a file."""
        seeds = (seed for each in self._running.values() for seed in each.chunk.seeds)
        is_suspect = sharing.suspects(sum(len(each.answers) for each in reports), seeds)
        # The last replication of a round had no company, and has none to be tried against.
        if is_suspect and (len(self._running) > 1 or self._waiting):
            reports = self._after_trials(reports, sharing)
        if sharing.is_settled:
            self.close()
        return reports

    def _after_trials(self, reports: list[Progress], sharing: Sharing) -> list[Progress]:
        self._save()
        reports = self._until_idle(set(self._running), reports)
        if self.watcher:
            self.watcher.tell(
                "The simulator writes files, so a few replications run alone, to see whether they "
                "write the same one."
            )
        files = sharing.shared_by(self._trials(reports[0].ticket))
        return self._avoid_sharing(files, reports) if files else reports

    def _until_idle(self, tickets: set[int], reports: list[Progress]) -> list[Progress]:
        left = tickets - {each.ticket for each in reports if each.is_last}
        while left:
            reports = reports + (more := self.executor.poll())
            left -= {each.ticket for each in more if each.is_last}
            self._advance(0)
        return reports

    def _trials(self, ticket: int) -> list[Callable[[], None]]:
        """Replications that are due anyway, made up with repeats at the end of a round."""
        held = [each.at(0) for each in self._running.values()]
        suspect = self._running[ticket].at(0) if ticket in self._running else held[0]
        due = self._waiting.take_kin(suspect.system)
        again = held[: max(0, 2 - len(due))]
        return [functools.partial(self._run_alone, each, each in due) for each in due + again]

    def _run_alone(self, replication: Replication, is_stored: bool) -> None:
        ticket = self._submit(*([each] for each in replication), is_stored=is_stored)
        reports = [each for each in self._until_idle({ticket}, []) if each.ticket == ticket]
        if is_stored:
            self._advance(sum(map(self._take_in, reports)))
            self._save()
        else:
            del self._running[ticket]

    def _avoid_sharing(self, files: list[str], held: list[Progress]) -> list[Progress]:
        self._is_one_at_a_time = not self.resolved.spec.jobs
        advice = "have each write in a temporary folder of its own"
        if self.job.command and not self.job.is_private:
            advice = "set `private: true` under `simulator:`, and list what it reads in `inputs`"
        facts = {"files": listing(files, 3), "advice": advice}
        if not self._is_one_at_a_time:
            self._warn(notices.SHARED_FILES(**facts))
            return held
        self._warn(notices.SHARED_FILES.avoided(**facts))
        while self._running:
            if (running := self._running.popitem()[1]).is_stored:
                self._waiting.put_back(*running.part(running.saved))
        return []
