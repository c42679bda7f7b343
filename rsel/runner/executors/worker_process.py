"""Starts a worker so that neither it nor its children can outlive rsel, even after `kill -9`."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rsel.common.descriptors import PARENT_ONLY
from rsel.errors import SimulatorError
from rsel.runner.executors import process_tree, worker
from rsel.runner.executors.output_tail import OutputTail
from rsel.runner.executors.protocol import Job, Kept
from rsel.runner.programs import private_folders

LOG_BYTES = 2000

_PACKAGE_HOME = str(Path(__file__).parents[3])
_START = (
    "import sys; sys.path.append(sys.argv.pop()); "
    "from rsel.runner.executors.worker import main; main()"
)


class Remains(NamedTuple):
    code: int
    output: str
    kept: Kept | None


class WorkerProcess:
    """It is forked if the job still holds its function, and is otherwise a new Python.

    On POSIX it leads a process group, and a guard ends it if the guard's pipe closes unannounced.
    """

    def __init__(self, job: Job) -> None:
        self._job, self._scratch = job, _new_scratch(job)
        self._log = OutputTail(LOG_BYTES)
        their_requests, requests = os.pipe()
        self.replies, their_replies = os.pipe()
        self._requests = os.fdopen(requests, "wb")
        PARENT_ONLY.add(requests)
        self._started: subprocess.Popen[bytes] | None = None
        if job.function:
            self._pid = self._fork(job, their_requests, their_replies)
        else:
            self._started = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, _PACKAGE_HOME],
                stdin=their_requests,
                stdout=their_replies,
                stderr=self._log.descriptor,
                process_group=0 if os.name == "posix" else None,
            )
            self._pid = self._started.pid
        os.close(their_requests)
        os.close(their_replies)
        self._guard = self._start_guard() if os.name == "posix" else None
        if self._started:
            self.send((job, self._scratch))

    def send(self, message: object) -> None:
        # A worker that has died is noticed when its replies end.
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(message, self._requests)
            self._requests.flush()

    def clear_log(self) -> None:
        self._log.clear()

    @staticmethod
    def end_all(processes: Sequence[WorkerProcess], keeps_folder: bool = False) -> list[Remains]:
        """Together, since each search for what they started lists every process there is."""
        pids = [each._pid for each in processes]
        if os.name != "posix":
            for pid in pids:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        elif pids:
            process_tree.end(pids)
        return [each._remains(keeps_folder) for each in processes]

    def _remains(self, keeps_folder: bool) -> Remains:
        if self._guard:
            PARENT_ONLY.discard(self._guard.stdin.fileno() if self._guard.stdin else -1)
            self._guard.communicate(b"\n")
        if self._started:
            code = self._started.wait()
        else:
            code = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        PARENT_ONLY.discard(self._requests.fileno())
        with contextlib.suppress(BrokenPipeError):
            self._requests.close()
        kept = None
        if self._scratch and keeps_folder:
            kept = private_folders.last_folder(self._job, self._scratch)
        if self._scratch and not kept:
            private_folders.remove(self._scratch)
        return Remains(code, self._log.finish().decode(errors="replace"), kept)

    def _start_guard(self) -> subprocess.Popen[bytes]:
        reaping = [sys.executable, "-I", "-S", process_tree.__file__, str(self._pid), self._scratch]
        guard = subprocess.Popen(
            ["/bin/sh", "-c", 'read -r _ || exec "$@"', "rsel-guard", *reaping],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        assert guard.stdin
        PARENT_ONLY.add(guard.stdin.fileno())
        return guard

    def _fork(self, job: Job, requests: int, replies: int) -> int:
        # rsel's other threads only wait on pipes, so they hold no lock that the child could need.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            if pid := os.fork():
                return pid
        try:
            os.setpgid(0, 0)
            nothing = os.open(os.devnull, os.O_RDWR)
            for descriptor in (0, *PARENT_ONLY):
                os.dup2(nothing, descriptor, inheritable=not descriptor)
            for descriptor in (1, 2):
                os.dup2(self._log.descriptor, descriptor)
            sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, errors="replace")
            worker.serve((job, self._scratch), os.fdopen(requests, "rb"), replies)
        finally:
            os._exit(0)


def _new_scratch(job: Job) -> str:
    try:
        is_needed = job.is_private or (job.is_remote and job.inputs)
        return tempfile.mkdtemp(prefix="rsel-") if is_needed else ""
    except OSError as error:
        raise SimulatorError(
            f"Cannot make a temporary folder for the replications ({error.strerror}). Make room, "
            "or set TMPDIR to another place."
        ) from None
