"""Chooses where the replications run, and whether local workers can be forked."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from types import FrameType

from rsel.errors import SimulatorError, SpecError
from rsel.runner.executors.local import InProcess, ProcessPool
from rsel.runner.executors.pickling import pickled_job
from rsel.runner.executors.protocol import Chunk, Executor, Job, Progress
from rsel.spec.keys import Spec
from rsel.stats.seeds import LARGEST_SEED
from rsel.store.needed_responses import parse_answer

# Threads that no model waits for: of a notebook, debugger, progress bar, test runner or allocator.
_HARMLESS_THREADS = ("ipykernel", "IPython", "debugpy", "pydevd", "_pydev", "tqdm", "execnet")
_HARMLESS_NATIVE_THREADS = ("ZMQbg", "jemalloc_bg")
# A thread that has ended stays listed for a moment. More checks only delay a run that cannot fork.
THREAD_CHECKS = 5


def executor_for(spec: Spec, job: Job, tell: Callable[[str], None] | None) -> Executor:
    if spec.scheduler:
        from rsel.runner.executors.cluster import Cluster

        return Cluster(job, spec.scheduler, spec.wait, tell)
    if not job.function:
        return ProcessPool(job, spec.workers, tell)
    if spec.jobs == 1 and not job.timeout:
        return InProcess(job)
    if is_forking_usual() and not _has_threads():
        return ProcessPool(job, spec.workers)
    return _without_forking(spec, job)


def _without_forking(spec: Spec, job: Job) -> Executor:
    """New processes if the function works there as it does here, and otherwise this one."""
    if pool := _verified_pool(spec, job):
        return pool
    if job.timeout and hasattr(os, "fork"):
        # Only another process can be timed out, and the time-out bounds what a fork can do.
        return ProcessPool(job, spec.workers)
    if job.timeout:
        raise SpecError("On this system a time-out needs the simulator named as 'model.py:name'.")
    if spec.workers > 1:
        warnings.warn(
            f"{job.target} runs one replication at a time, since it does not work in a new process "
            "as it does in this one. Name it as 'model.py:name', or install cloudpickle if it is "
            "a lambda or is defined in a script or notebook.",
            stacklevel=6,
        )
    return InProcess(job)


def _verified_pool(spec: Spec, job: Job) -> ProcessPool | None:
    """A pool of new processes, if the function gives the same answer there as here.

    A new process imports modules afresh, so it misses whatever was set in them since.
    """
    trial = Chunk([0], [1], [LARGEST_SEED])
    with contextlib.ExitStack() as stack, contextlib.suppress(SpecError, SimulatorError):
        pool = stack.enter_context(contextlib.closing(ProcessPool(pickled_job(job), spec.workers)))
        there = _outcome(pool, trial)
        if there.failure is not None:
            return None
        if spec.repeatable:
            with contextlib.closing(InProcess(job)) as direct:
                here = _outcome(direct, trial)
            if _needed_values(job, here) != _needed_values(job, there):
                return None
        stack.pop_all()
        return pool
    return None


def _outcome(executor: Executor, chunk: Chunk) -> Progress:
    executor.submit(-1, chunk)
    while not (reports := executor.poll()):
        pass
    return reports[-1]


def _needed_values(job: Job, progress: Progress) -> object:
    answer = parse_answer(progress.answers[0]) if progress.answers else {}
    return [answer[name] for name in job.needed if name in answer] or answer


def is_forking_usual() -> bool:
    """Whether Python's own multiprocessing forks here, unless told otherwise."""
    return hasattr(os, "fork") and sys.platform != "darwin" and sys.version_info < (3, 14)


def _has_threads() -> bool:
    """Whether there are threads that a forked child would lack, and might wait for."""
    ours = {each.ident for each in threading.enumerate() if each.name == "rsel"}
    ours |= {threading.get_ident(), threading.main_thread().ident}
    if not all(_is_harmless(top) for one, top in sys._current_frames().items() if one not in ours):
        return True
    if not _has_native_threads():
        return False
    # A library that copes with a fork, such as OpenBLAS, ends its threads when there is one.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if not (pid := os.fork()):
            os._exit(0)
    os.waitpid(pid, 0)
    for _ in range(THREAD_CHECKS):
        if not _has_native_threads():
            return False
        time.sleep(0.01)
    return True


def _is_harmless(top: FrameType) -> bool:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(top))
    return any(str(module).startswith(_HARMLESS_THREADS) for module in modules)


def _has_native_threads() -> bool:
    """Whether there are threads outside Python, such as OpenMP's. Only Linux lists them."""
    count = 0
    for task in Path("/proc/self/task").glob("*/comm"):
        with contextlib.suppress(OSError):
            count += not task.read_text(errors="replace").startswith(_HARMLESS_NATIVE_THREADS)
    return count > len(sys._current_frames())
