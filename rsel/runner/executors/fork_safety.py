"""Whether this process can be forked. A child gets none of its threads, and may wait for them."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from types import FrameType

# Threads that no model waits for: of a notebook, debugger, progress bar, test runner or allocator.
_BYSTANDERS = ("ipykernel", "IPython", "debugpy", "pydevd", "_pydev", "tqdm", "execnet")
_NATIVE_BYSTANDERS = ("ZMQbg", "jemalloc_bg")
# A thread that has ended stays listed for a moment. More looks only delay a run that cannot fork.
LOOKS = 5


def is_usual() -> bool:
    """Whether Python's own multiprocessing forks here, unless told otherwise."""
    return hasattr(os, "fork") and sys.platform != "darwin" and sys.version_info < (3, 14)


def has_threads() -> bool:
    ours = {each.ident for each in threading.enumerate() if each.name == "rsel"}
    ours |= {threading.get_ident(), threading.main_thread().ident}
    if not all(_is_bystander(top) for one, top in sys._current_frames().items() if one not in ours):
        return True
    if not _has_native_threads():
        return False
    # A library that copes with a fork, such as OpenBLAS, ends its threads when there is one.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if not (pid := os.fork()):
            os._exit(0)
    os.waitpid(pid, 0)
    for _ in range(LOOKS):
        if not _has_native_threads():
            return False
        time.sleep(0.01)
    return True


def _is_bystander(top: FrameType) -> bool:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(top))
    return any(str(module).startswith(_BYSTANDERS) for module in modules)


def _has_native_threads() -> bool:
    """Such as OpenMP's. Only Linux lists them."""
    count = 0
    for task in Path("/proc/self/task").glob("*/comm"):
        with contextlib.suppress(OSError):
            count += not task.read_text(errors="replace").startswith(_NATIVE_BYSTANDERS)
    return count > len(sys._current_frames())
