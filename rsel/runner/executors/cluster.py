"""The executor for many machines, through a Dask scheduler. rsel only connects, never listens."""

from __future__ import annotations

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Callable
from typing import Any

from rsel.common.text import listing
from rsel.common.version import __version__
from rsel.errors import SimulatorError, missing_extra
from rsel.runner.executors.local import POLL_SECONDS, WakingClock
from rsel.runner.executors.pickling import packed
from rsel.runner.executors.protocol import Chunk, Job, Progress

CONNECT_SECONDS = 20
NOTICE_SECONDS = 2
# A job over this size is sent once. A smaller one goes with each chunk, which then waits for none.
INLINE_BYTES = 50_000
# A task that named rsel's function would kill a worker that cannot import it. This one fails.
_TASK = "__import__('importlib').import_module('rsel.runner.executors.dask_task').run_chunk(*work)"
_RESUMES = "Finished replications are saved, and the same command resumes."


class Cluster:
    """It gives up when it has had no workers for `wait` seconds on end."""

    def __init__(
        self, job: Job, address: str, wait: float, tell: Callable[[str], None] | None
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("Running on a cluster", "Dask distributed", "cluster") from None
        self._job: Any = pickle.dumps(packed(job))
        self._address, self._run = address, f"rsel-{uuid.uuid4().hex}"
        self._wait, self._tell = wait, tell or (lambda _: None)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        # Dask reports missing TLS settings as a TypeError.
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            tls = " For TLS, check the certificates that docs/clusters.md describes."
            raise SimulatorError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, and "
                f"that `dask scheduler` is running there.{tls * address.startswith('tls:')}"
            ) from None
        self._futures: dict[int, Any] = {}
        self._news: queue.SimpleQueue[int | bytes] = queue.SimpleQueue()
        self._client.subscribe_topic(self._run, lambda event: self._news.put(event[1]))
        self._threads, self._counted = 0, -1e9
        self._clock = WakingClock()
        self._empty_since: float | None = None

    @property
    def slots(self) -> int:
        """Two for each thread, to hide the trip through the scheduler. Workers come and go."""
        self._count_threads()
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
        future.add_done_callback(lambda _: self._news.put(ticket))

    def poll(self) -> list[Progress]:
        from distributed import KilledWorker

        try:
            news = self._news.get(timeout=POLL_SECONDS)
        except queue.Empty:
            self._check_workers()
            return []
        if not isinstance(news, int):
            return [pickle.loads(news)]
        future = self._futures.pop(news)
        try:
            return [pickle.loads(future.result())]
        except SimulatorError:
            raise
        except KilledWorker:
            failure = (
                "each Dask worker that was given it died, until the scheduler gave up. It, or one "
                "run with it, may need more memory or time than a worker has; their logs will say."
            )
            return [Progress(news, 0, failure=failure)]
        except Exception as error:  # Dask reports a lost task in many ways.
            raise self._failure(error) from None

    def close(self) -> None:
        """Closing the client cancels its tasks, and each then ends its own process."""
        with contextlib.suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted > 1:
            self._check_connection()
            with contextlib.suppress(OSError):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()

    def _check_workers(self) -> None:
        self._count_threads()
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
            differing += version_differences(self._client.get_versions())
        if differing:
            return f"It has other versions of {listing(differing)}. Give every machine the same."
        return "Read the logs of the scheduler and the workers."

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise SimulatorError(f"Lost the Dask scheduler at {self._address}. {_RESUMES}")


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
