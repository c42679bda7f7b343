"""What runs on a Dask worker.

Each Dask thread keeps a worker process of its own, as a local run does. So time-outs, crashes
and global random state behave alike on every executor.
"""

from __future__ import annotations

import pickle
import socket
import threading
import time
from dataclasses import replace
from typing import Any

from rsel.common.version import __version__
from rsel.errors import SimulatorError
from rsel.runner.executors.local import ProcessPool
from rsel.runner.executors.protocol import Progress

SEND_SECONDS = 0.4
IDLE_SECONDS = 5

# For each run, the processes that are waiting for their next chunk.
_idle: dict[str, list[tuple[ProcessPool, threading.Timer]]] = {}
_idle_lock = threading.Lock()


def run_chunk(version: str, run: str, ticket: int, job: bytes, chunk: bytes) -> bytes:
    """A Dask task. If it is slow, it also sends its answers ahead, so that they are saved."""
    from distributed import get_worker

    if version != __version__:
        raise SimulatorError(
            f"The worker on {socket.gethostname()} has rsel {__version__}, and this machine has "
            f"{version}. Give them the same version."
        )
    pool, host = _borrow(run, job), get_worker()
    answers: list[str] = []
    sent, sent_at = 0, time.monotonic()
    try:
        pool.submit(ticket, pickle.loads(chunk))
        while not _is_cancelled(host):
            for progress in pool.poll():
                answers += progress.answers
                if progress.is_last:
                    _give_back(run, pool)
                    kept = progress.kept and progress.kept._replace(host=socket.gethostname())
                    return pickle.dumps(replace(progress, start=0, answers=answers, kept=kept))
            if len(answers) > sent and time.monotonic() - sent_at > SEND_SECONDS:
                host.log_event(run, pickle.dumps(Progress(ticket, sent, answers[sent:])))
                sent, sent_at = len(answers), time.monotonic()
        raise SimulatorError("A chunk was cancelled on the cluster. The same command resumes.")
    except BaseException:
        pool.close()
        raise


def _is_cancelled(host: Any) -> bool:
    """Whether this task's client has gone. Dask marks a running task, but cannot stop it."""
    task = host.state.tasks.get(host.get_current_task())
    return task is None or task.state == "cancelled"


def _borrow(run: str, job: bytes) -> ProcessPool:
    with _idle_lock:
        if not _idle.get(run):
            return ProcessPool(pickle.loads(job), 1)
        pool, timer = _idle[run].pop()
    timer.cancel()
    return pool


def _give_back(run: str, pool: ProcessPool) -> None:
    def retire() -> None:
        with _idle_lock:
            if (pool, timer) not in _idle.get(run, ()):
                return
            _idle[run].remove((pool, timer))
            if not _idle[run]:
                del _idle[run]
        pool.close()

    timer = threading.Timer(IDLE_SECONDS, retire)
    timer.daemon = True
    with _idle_lock:
        _idle.setdefault(run, []).append((pool, timer))
    timer.start()
