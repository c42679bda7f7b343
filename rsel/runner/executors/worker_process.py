"""Starts a worker so that neither it nor its children can outlive rsel, even after `kill -9`."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from rsel.common.descriptors import PARENT_ONLY
from rsel.errors import SimulatorError
from rsel.runner.executors import process_tree, worker
from rsel.runner.executors.output_tail import OutputTail
from rsel.runner.executors.protocol import Job, Kept
from rsel.runner.programs import private_folders

if sys.platform == "win32":
    from rsel.runner.executors.windows_job import WindowsJob

LOG_BYTES = 2000
# How long a Python model has to flush its files and run its exit handlers before it is killed:
# between replications, and when it is interrupted in one, where it may never respond.
EXIT_SECONDS, INTERRUPTED_EXIT_SECONDS = 5.0, 1.0

_CREATE_SUSPENDED = 0x4
_PACKAGE_HOME = str(Path(__file__).parents[3])
_START = (
    "import sys; sys.path.append(sys.argv.pop()); "
    "from rsel.runner.executors.worker import main; main()"
)

State = Literal["loading", "busy", "idle"]


class WorkerExit(NamedTuple):
    """What an ended worker leaves: its exit code, the end of its output, and any kept folder."""

    code: int
    output: str
    kept: Kept | None


class WorkerProcess:
    """A worker's process: a fork if the job holds its function, and otherwise a new Python.

    On POSIX it leads a process group, and a guard process ends it if rsel dies.
    On Windows it is in a Job Object.
    """

    def __init__(self, job: Job) -> None:
        self._job, self._scratch = job, _new_scratch(job)
        self._log = OutputTail(LOG_BYTES)
        their_requests, requests = os.pipe()
        self.replies, their_replies = os.pipe()
        self._requests = os.fdopen(requests, "wb")
        PARENT_ONLY.add(requests)
        self._code: int | None = None
        self._started: subprocess.Popen[bytes] | None = None
        if job.function:
            self._pid = self._fork(job, their_requests, their_replies)
        else:
            self._started = self._spawn(their_requests, their_replies)
            self._pid = self._started.pid
        os.close(their_requests)
        os.close(their_replies)
        self._guard = self._start_guard() if os.name == "posix" else None
        if self._started:
            self.send((job, self._scratch))

    def send(self, message: object) -> None:
        # The pool notices a worker that has died. Windows reports its pipe as a plain OSError.
        with contextlib.suppress(OSError):
            pickle.dump(message, self._requests)
            self._requests.flush()

    def clear_log(self) -> None:
        self._log.clear()

    def exit_code(self) -> int | None:
        """The exit code, or None while it runs."""
        if self._started:
            return self._started.poll()
        if self._code is None:
            pid, status = os.waitpid(self._pid, os.WNOHANG)
            self._code = os.waitstatus_to_exitcode(status) if pid else None
        return self._code

    @property
    def is_disk_full(self) -> bool:
        return self._job.needs_folders and private_folders.is_disk_full(self._scratch)

    @staticmethod
    def end_all(processes: Mapping[WorkerProcess, State], keeps_folder: bool) -> list[WorkerExit]:
        """Lets Python models exit, and then kills whatever is left.

        They are ended together, since each search for their children lists every process.
        """
        pids = {each._pid for each in processes}
        # The worker of a program holds nothing of the model's.
        models = [x for x, state in processes.items() if state != "loading" and not x._job.command]
        models = [each for each in models if each.exit_code() is None]
        try:
            if models and sys.platform != "win32":
                # A child cannot be traced once its parent has gone.
                pids = process_tree.with_descendants(pids)[0]
            deadlines = [(each, each._ask_to_exit(processes[each] == "busy")) for each in models]
            while any(x.exit_code() is None and time.monotonic() < end for x, end in deadlines):
                time.sleep(0.002)
        finally:
            if sys.platform == "win32":
                for each in processes:
                    each._windows_job.end()
            elif pids:
                process_tree.end(pids)
            exits = [each._collect_exit(keeps_folder) for each in processes]
        return exits

    def _ask_to_exit(self, is_busy: bool) -> float:
        """Interrupts the worker if it is busy, and returns the deadline for its exit."""
        if is_busy and sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGINT)
        self._close_requests()
        return time.monotonic() + (INTERRUPTED_EXIT_SECONDS if is_busy else EXIT_SECONDS)

    def _close_requests(self) -> None:
        if not self._requests.closed:
            PARENT_ONLY.discard(self._requests.fileno())
            # Below the buffer, since flushing what an interrupted `send` left there could block.
            self._requests.raw.close()

    def _collect_exit(self, keeps_folder: bool) -> WorkerExit:
        if self._guard:
            PARENT_ONLY.discard(self._guard.stdin.fileno() if self._guard.stdin else -1)
            self._guard.communicate(b"\n")
        while (code := self.exit_code()) is None:
            time.sleep(0.001)
        self._close_requests()
        kept = None
        if self._scratch and keeps_folder:
            kept = private_folders.last_folder(self._job, self._scratch)
        if self._scratch and not kept:
            private_folders.remove(self._scratch)
        return WorkerExit(code, self._log.finish().decode(errors="replace"), kept)

    def _spawn(self, requests: int, replies: int) -> subprocess.Popen[bytes]:
        words = [sys.executable, "-P", "-c", _START, _PACKAGE_HOME]
        started = subprocess.Popen(
            words,
            stdin=requests,
            stdout=replies,
            stderr=self._log.descriptor,
            process_group=0 if os.name == "posix" else None,
            creationflags=0 if os.name == "posix" else _CREATE_SUSPENDED,
        )
        if sys.platform == "win32":
            try:
                self._windows_job = WindowsJob(started.pid)
            except OSError as error:
                started.kill()
                raise SimulatorError(
                    f"Windows would not put a worker in a Job Object ({error}), which rsel needs "
                    "to end simulators. Start rsel from an ordinary terminal."
                ) from None
        return started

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
            # Only the exit handlers that the model registers here are this process's to run.
            atexit._clear()
            with worker.interruptible():
                try:
                    worker.serve((job, self._scratch), os.fdopen(requests, "rb"), replies)
                finally:
                    atexit._run_exitfuncs()
        finally:
            os._exit(0)


def _new_scratch(job: Job) -> str:
    try:
        is_needed = job.needs_folders or (job.is_remote and job.inputs)
        return tempfile.mkdtemp(prefix="rsel-") if is_needed else ""
    except OSError as error:
        raise SimulatorError(
            f"Cannot make a temporary folder for the replications ({error.strerror}). Make room, "
            "or set TMPDIR to another place."
        ) from None
