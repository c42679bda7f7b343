"""Executors on this machine: a pool of worker processes, or the calling process itself."""

from __future__ import annotations

import json
import math
import os
import queue
import tempfile
import threading
import time
from collections.abc import Callable

from rsel.errors import SimulatorError
from rsel.runner.executors import simulators
from rsel.runner.executors.pickling import pickled_job
from rsel.runner.executors.protocol import FAILED, READY, Chunk, Job, Progress, ending
from rsel.runner.executors.worker import flush_open_files
from rsel.runner.executors.worker_process import State, WorkerExit, WorkerProcess

MAX_EXCERPT_LINES = 15
# The least time that a model gets to load: a large library takes far longer than a replication.
LOAD_SECONDS = 30
# How long the calling process simulates before it saves. More is quicker, and loses more to a kill.
UNSAVED_SECONDS = 0.01
POLL_SECONDS = 0.05
# More would count part of a suspension; less would run slow on a busy machine.
MAX_TICK_SECONDS = 2 * POLL_SECONDS
# How long the last answers of a worker that has died may take to come through its pipe.
DRAIN_SECONDS = 0.3


class UnsuspendedClock:
    """A clock that stops while the process is suspended, as by Ctrl-Z or a laptop's lid.

    It is read at every poll, so a long gap between readings is taken for a suspension.
    """

    def __init__(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def now(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._seconds += min(self._read_at - before, MAX_TICK_SECONDS)
        return self._seconds


class _Worker:
    """A process, a thread that reads its replies, and the chunk that it is on."""

    def __init__(self, job: Job, replies: queue.SimpleQueue[tuple[_Worker, bytes]]) -> None:
        self.process = WorkerProcess(job)
        self.is_ready = self.has_failed = False
        self.partial_line = b""
        self.ticket = self.size = self.done = 0
        self.last_reply_at, self.died_at = 0.0, math.inf
        threading.Thread(target=self._listen, args=(replies,), name="rsel", daemon=True).start()

    def take(self, ticket: int, chunk: Chunk) -> None:
        self.ticket, self.chunk, self.size, self.done = ticket, chunk, len(chunk.seeds), 0
        if self.is_ready:
            self.begin()

    def begin(self) -> None:
        """Sends the chunk. Sent earlier, it could block on a model that hangs as it loads."""
        self.is_ready, self.began = True, time.monotonic()
        self.process.clear_log()
        self.process.send(self.chunk)

    @property
    def is_busy(self) -> bool:
        return self.done < self.size

    @property
    def state(self) -> State:
        if not self.is_ready:
            return "loading"
        return "busy" if self.is_busy and not self.has_failed else "idle"

    def _listen(self, replies: queue.SimpleQueue[tuple[_Worker, bytes]]) -> None:
        """Queues what the worker writes, and then empty bytes when its pipe closes."""
        last = 0.0
        while chunk := os.read(self.process.replies, 1 << 16):
            replies.put((self, chunk))
            before, last = last, time.monotonic()
            if last - before < 0.004 and self.size - self.done > 100:
                # Quick answers are cheaper to take many at a time.
                time.sleep(0.002)
        os.close(self.process.replies)
        replies.put((self, b""))


class ProcessPool:
    """Local worker processes, started as needed. One that fails is ended and replaced."""

    def __init__(self, job: Job, slots: int, tell: Callable[[str], None] | None = None) -> None:
        self.job, self.slots, self._tell = job if job.function else pickled_job(job), slots, tell
        self._workers: list[_Worker] = []
        self._replies: queue.SimpleQueue[tuple[_Worker, bytes]] = queue.SimpleQueue()
        self._clock = UnsuspendedClock()
        self._has_kept = False
        if job.function:
            # Otherwise each forked worker would write the buffered text again.
            flush_open_files()

    def submit(self, ticket: int, chunk: Chunk) -> None:
        idle = (each for each in self._workers if not each.is_busy)
        worker = next((each for each in idle if each.process.exit_code() is None), None)
        if worker is None:
            worker = _Worker(self.job, self._replies)
            self._workers.append(worker)
        worker.take(ticket, chunk)
        worker.last_reply_at = self._clock.now()

    def poll(self) -> list[Progress]:
        progress = []
        try:
            replies = [self._replies.get(timeout=POLL_SECONDS)]
        except queue.Empty:
            replies = []
        replies += [self._replies.get() for _ in range(self._replies.qsize())]
        now = self._clock.now()
        received: dict[_Worker, list[bytes]] = {}
        for worker, chunk in replies:
            received.setdefault(worker, []).append(chunk)
        for worker, chunks in received.items():
            worker.last_reply_at = now
            if any(chunks) and worker in self._workers:
                progress += self._read_replies(worker, b"".join(chunks))
            if not all(chunks) and worker in self._workers:
                progress += self._fail(worker, None)
        for worker in list(self._workers) if self._replies.empty() else ():
            progress += self._check_silent(worker, now)
        return progress

    def close(self) -> None:
        self.end(keeps_folder=False)

    def end(self, keeps_folder: bool) -> list[WorkerExit]:
        workers, self._workers = self._workers, []
        return WorkerProcess.end_all({each.process: each.state for each in workers}, keeps_folder)

    def _check_silent(self, worker: _Worker, now: float) -> list[Progress]:
        """Fails a worker that has died with its pipe still open, or has timed out."""
        if now - worker.last_reply_at > DRAIN_SECONDS and worker.process.exit_code() is not None:
            # A child that it forked must hold the other end.
            worker.died_at = min(worker.died_at, now)
            return self._fail(worker, None) if now - worker.died_at > DRAIN_SECONDS else []
        # The tick that spans a suspension does not count towards the time-out.
        reason = worker.is_busy and self._timeout_reason(worker, now - MAX_TICK_SECONDS)
        return self._fail(worker, reason) if reason else []

    def _timeout_reason(self, worker: _Worker, now: float) -> str | None:
        silent, timeout = now - worker.last_reply_at, self.job.timeout or math.inf
        if worker.is_ready:
            limit = self.job.time_allowed(worker.chunk)
            each = f", {timeout:g} for each replication" * (limit > timeout)
            return f"it timed out after {limit:g} seconds{each}" if silent > limit else None
        if silent > (allowed := max(timeout, LOAD_SECONDS)):
            return (
                f"it timed out after {allowed:g} seconds. Code that runs on import belongs under "
                '`if __name__ == "__main__":`; if loading does take this long, raise timeout.'
            )
        if silent > LOAD_SECONDS and self._tell:
            self._tell(f"Still loading {self.job.target}. Does it run something on import?")
            self._tell = None
        return None

    def _read_replies(self, worker: _Worker, chunk: bytes) -> list[Progress]:
        whole, _, worker.partial_line = (worker.partial_line + chunk).rpartition(b"\n")
        lines = whole.decode().splitlines()
        if lines[:1] == [READY]:
            worker.begin()
            del lines[0]
        reason, is_lasting = None, False
        if lines and lines[-1].startswith(FAILED):
            reason, is_lasting = json.loads(lines.pop()[1:])
        progress = []
        if lines:
            start, worker.done = worker.done, worker.done + len(lines)
            seconds = None if worker.is_busy else time.monotonic() - worker.began
            progress.append(Progress(worker.ticket, start, lines, seconds=seconds))
        if reason is None:
            return progress
        worker.has_failed = True
        return progress + self._fail(worker, reason, is_lasting)

    def _fail(
        self, worker: _Worker, reason: str | None, is_lasting: bool = False
    ) -> list[Progress]:
        self._workers.remove(worker)
        keeps_folder = worker.is_busy and worker.chunk.keep != "never" and not self._has_kept
        is_disk_full = worker.process.is_disk_full
        keeps_folder &= not is_disk_full
        [(code, output, kept)] = WorkerProcess.end_all({worker.process: worker.state}, keeps_folder)
        # Only the first failure is reported, so no one would hear of a second folder.
        self._has_kept |= bool(kept)
        failure = (reason or f"its process {ending(code)}") + output_excerpt(output)
        if is_disk_full:
            # No retry: the room that has just been freed would hide the fault from other workers.
            raise SimulatorError(
                f"The disk that holds {tempfile.gettempdir()} is full, so a replication failed: "
                f"{failure}\nIts answer was not stored. Make room, or set TMPDIR to another place, "
                "and run the same command again."
            )
        if not worker.is_ready:
            name = self.job.target or self.job.command[0]
            raise SimulatorError(f"The simulator {name} could not be loaded: {failure}")
        if not worker.is_busy:
            return []
        return [
            Progress(worker.ticket, worker.done, failure=failure, kept=kept, is_lasting=is_lasting)
        ]


def output_excerpt(output: str) -> str:
    last_lines = output.strip().splitlines()[-MAX_EXCERPT_LINES:]
    return "\nThe end of its output:\n  " + "\n  ".join(last_lines) if last_lines else ""


class InProcess:
    """Calls the function directly, so that debuggers and side effects work as usual.

    It returns after every replication that is not quick, as the next may take hours.
    """

    slots = 1

    def __init__(self, job: Job) -> None:
        assert job.function
        self._simulator, self._needed = simulators.Function(job.function, job), job.needed

    def submit(self, ticket: int, chunk: Chunk) -> None:
        self._ticket, self._done, self._size = ticket, 0, len(chunk.seeds)
        self._answers = simulators.answers(self._simulator, chunk, self._needed)
        self._began = time.monotonic()

    def poll(self) -> list[Progress]:
        start, deadline = self._done, time.monotonic() + UNSAVED_SECONDS
        lines: list[str] = []
        for line in self._answers:
            if line.startswith(FAILED):
                reason, is_lasting = json.loads(line[1:])
                return [Progress(self._ticket, start, lines, reason, is_lasting=is_lasting)]
            lines.append(line)
            if time.monotonic() > deadline:
                break
        self._done += len(lines)
        seconds = time.monotonic() - self._began if self._done == self._size else None
        return [Progress(self._ticket, start, lines, seconds=seconds)]

    def close(self) -> None:
        self._simulator.copier.close()
