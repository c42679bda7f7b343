"""The process in which a simulator runs: chunks come in on one pipe, answers go out on another."""

from __future__ import annotations

import contextlib
import gc
import io
import os
import pickle
import signal
import stat
import sys
from collections.abc import Iterator

from rsel.runner.executors import simulators
from rsel.runner.executors.protocol import READY, Job
from rsel.runner.programs import private_folders


def serve(task: tuple[Job, str] | None, requests: io.BufferedReader, replies: int) -> None:
    """Answers chunks until the pipe closes. Each answer is sent at once, so a crash loses none."""

    def reply(line: str) -> None:
        unsent = f"{line}\n".encode()
        while unsent:
            unsent = unsent[os.write(replies, unsent) :]

    try:
        job, own_folder = task or pickle.load(requests)
        job = private_folders.with_inputs_copied(job, own_folder)
        with contextlib.suppress(FileNotFoundError):
            # Another machine may not share the spec's folder.
            os.chdir(job.folder)
        simulator = simulators.load(job, own_folder)
    except (Exception, SystemExit) as error:
        reply(simulators.failure_line(error))
        return
    reply(READY)
    while requests.peek(1):
        for line in simulators.answers(simulator, pickle.load(requests), job.needed):
            reply(line)


def main() -> None:
    # Whatever the simulator reads or prints must stay off the two pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    with interruptible():
        serve(None, requests, replies)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Lets the model clean up, when rsel interrupts a busy worker before killing it."""
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        yield
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        flush_open_files()


def flush_open_files() -> None:
    """Flushes the model's files. Python's exit skips some, and first waits for every thread."""
    kinds = {io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom}
    for file in [each for each in gc.get_objects() if type(each) in kinds]:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            if file.writable() and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file.flush()
