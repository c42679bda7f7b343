"""The executor for many machines, through a Dask scheduler. rsel only connects, never listens."""

from __future__ import annotations

import contextlib
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from rsel.common.text import listing
from rsel.common.version import __version__
from rsel.errors import SimulatorError, missing_extra
from rsel.runner.executors.local import POLL_SECONDS, UnsuspendedClock
from rsel.runner.executors.pickling import pickled_job
from rsel.runner.executors.protocol import Chunk, Job, Progress

CONNECT_SECONDS = 20
NOTICE_SECONDS = 2
# A scheduler that takes longer than this to answer is taken to be frozen.
ANSWER_SECONDS = 5
# A job over this size is sent once. A smaller one goes with each chunk, which then waits for none.
INLINE_BYTES = 50_000
# A task that named rsel's function would kill a worker that cannot import it. This one fails.
_TASK = "__import__('importlib').import_module('rsel.runner.executors.dask_task').run_chunk(*work)"
_RESUMES = "Finished replications are saved, and the same command resumes."


class Cluster:
    """Runs chunks as Dask tasks.

    It gives up when it has had no workers, or no answer from the scheduler, for `wait` seconds.
    Dask's calls wait for the scheduler with no limit, so they are made in other threads.
    """

    def __init__(
        self, job: Job, address: str, wait: float, tell: Callable[[str], None] | None
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("Running on a cluster", "Dask distributed", "cluster") from None
        self._job: Any = pickle.dumps(pickled_job(job))
        self._address, self._run = address, f"rsel-{uuid.uuid4().hex}"
        self._wait, self._tell = wait, tell or (lambda _: None)
        # Answers sent ahead, and each finished task's ticket with its result or error.
        self._news: queue.SimpleQueue[tuple[int, bytes | BaseException]] = queue.SimpleQueue()
        self._finished: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        # Dask cancels a task once nothing refers to its future.
        self._futures: dict[int, Any] = {}
        self._clock = UnsuspendedClock()
        self._counting: Future[int] | None = None
        self._asked_at = 0.0
        self._is_silent = False
        self._empty_since: float | None = None
        seconds = min(CONNECT_SECONDS, max(wait, ANSWER_SECONDS))

        def connect() -> None:
            self._client = Client(address, timeout=seconds, set_as_default=False)
            self._client.subscribe_topic(self._run, lambda event: self._news.put((0, event[1])))
            self._threads = self._count_threads()

        try:
            # Dask's own error says more, so it gets the time to raise one.
            _within(seconds + NOTICE_SECONDS, connect)
        # Dask reports missing TLS settings as a TypeError.
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            tls = " For TLS, check the certificates that docs/clusters.md describes."
            raise SimulatorError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, and "
                f"that `dask scheduler` is running there.{tls * address.startswith('tls:')}"
            ) from None
        _in_background(self._fetch_results)

    @property
    def slots(self) -> int:
        """Two chunks for each worker thread, to hide the scheduler's latency."""
        return 2 * max(1, self._threads)

    def submit(self, ticket: int, chunk: Chunk) -> None:
        self._check_connection()
        try:
            if isinstance(self._job, bytes) and len(self._job) > INLINE_BYTES:
                # As a task, since data that are scattered die with their worker.
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    self._job = self._client.submit(bytes, self._job, key=f"job-{self._run}")
            # As bytes, or Dask would search the chunk for tasks.
            work = [__version__, self._run, ticket, self._job, pickle.dumps(chunk)]
            key = f"rsel-{uuid.uuid4().hex}"
            future = self._client.submit(eval, _TASK, {"work": work}, key=key)
        except Exception as error:  # Dask has no one class for a closed client.
            raise self._failure(error) from None
        self._futures[ticket] = future
        future.add_done_callback(lambda done: self._finished.put((ticket, done)))

    def poll(self) -> list[Progress]:
        from distributed import KilledWorker

        self._check_scheduler()
        try:
            ticket, news = self._news.get(timeout=POLL_SECONDS)
        except queue.Empty:
            self._check_workers()
            return []
        try:
            if isinstance(news, BaseException):
                raise news
            return [pickle.loads(news)]
        except SimulatorError:
            raise
        except KilledWorker:
            failure = (
                "each Dask worker that was given it died, until the scheduler gave up. It, or one "
                "run with it, may need more memory or time than a worker has; their logs will say."
            )
            return [Progress(ticket, 0, failure=failure)]
        except Exception as error:  # Dask reports a lost task in many ways.
            raise self._failure(error) from None

    def close(self) -> None:
        """Closes the client. That cancels its tasks, and each then ends its own process."""
        self._finished.put(None)
        with contextlib.suppress(OSError):
            _within(0 if self._is_silent else ANSWER_SECONDS, self._client.close)

    def _fetch_results(self) -> None:
        while finished := self._finished.get():
            ticket, future = finished
            try:
                self._news.put((ticket, future.result()))
            except BaseException as error:
                self._news.put((ticket, error))
            self._futures.pop(ticket, None)

    def _count_threads(self) -> int:
        """Asks until the scheduler answers, or the connection is lost."""
        while self._client.status == "running":
            with contextlib.suppress(Exception):
                return int(sum(self._client.nthreads().values()))
            time.sleep(POLL_SECONDS)
        return 0

    def _check_scheduler(self) -> None:
        """Asks it for the number of threads every second, which also shows that it is alive."""
        waited = self._clock.now() - self._asked_at
        scheduler = f"The Dask scheduler at {self._address}"
        if not self._counting:
            if waited > 1:
                self._asked_at += waited
                self._counting = _in_background(self._count_threads)
        elif self._counting.done():
            self._check_connection()
            self._threads, self._counting = self._counting.result(), None
            if self._is_silent:
                self._tell("The scheduler answers again, and the run goes on.")
            self._is_silent = False
        elif self._is_silent and waited > self._wait:
            raise SimulatorError(
                f"{scheduler} has not answered for {waited:,.0f} seconds. Restart it, or raise "
                f"wait if it is only busy. {_RESUMES}"
            )
        elif waited > ANSWER_SECONDS and not self._is_silent:
            self._is_silent = True
            self._tell(
                f"{scheduler} is not answering. Waiting up to {self._wait:,g} seconds for it "
                "(--wait sets this)."
            )

    def _check_workers(self) -> None:
        now, scheduler = self._clock.now(), f"The Dask scheduler at {self._address}"
        if self._threads:
            if self._empty_since is not None:
                self._tell("Workers have joined, and the run goes on.")
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            self._tell(
                f"{scheduler} has no workers. Waiting up to {self._wait:,g} seconds for one "
                "(--wait sets this)."
            )
        elif now - self._empty_since > self._wait:
            raise SimulatorError(
                f"{scheduler} has had no workers for {self._wait:,g} seconds. Start some: their "
                f"jobs may have reached a time limit. If they are queued, raise wait. {_RESUMES}"
            )

    def _failure(self, error: Exception) -> SimulatorError:
        # A request can fail a moment before the client notices that the scheduler has gone.
        time.sleep(NOTICE_SECONDS)
        self._check_connection()
        cause = f"{type(error).__name__}: {error}"
        if error.__cause__:
            cause += f" {error.__cause__}"
        return SimulatorError(
            f"The cluster at {self._address} could not run a chunk ({cause[-1000:]}). "
            f"{self._advice(cause)} {_RESUMES}"
        )

    def _advice(self, cause: str) -> str:
        if "No module named 'rsel'" in cause:
            return "Check that rsel is installed on every worker."
        differing = ["rsel"] if "'rsel." in cause else []
        with contextlib.suppress(Exception):
            differing += version_differences(_within(ANSWER_SECONDS, self._client.get_versions))
        if differing:
            return f"It has other versions of {listing(differing)}. Give every machine the same."
        return "Read the logs of the scheduler and the workers."

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise SimulatorError(f"Lost the Dask scheduler at {self._address}. {_RESUMES}")


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """Runs the call in a daemon thread. Python would wait at exit for a ThreadPoolExecutor."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="rsel", daemon=True).start()
    return future


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """The call's result, or TimeoutError. It waits in steps, so that Ctrl-C works on Windows."""
    future, deadline = _in_background(call), time.monotonic() + seconds
    while not wait([future], POLL_SECONDS).done:
        if time.monotonic() > deadline:
            raise TimeoutError(f"no answer in {seconds:g} seconds")
    return future.result()


def version_differences(versions: dict[str, Any]) -> list[str]:
    ours = versions["client"]["packages"]
    machines = [each["packages"] for each in (versions["scheduler"], *versions["workers"].values())]
    differing = {
        f"{name} ({theirs.get(name)} there and {ours.get(name)} here)"
        for name in ("python", "dask", "distributed", "cloudpickle")
        for theirs in machines
        if theirs.get(name) != ours.get(name)
    }
    return sorted(differing)
