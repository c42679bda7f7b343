"""Replaces a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

# A sync client or a virus scanner holds a file for a moment; Excel, until it is closed there.
BUSY_SECONDS = 3.0

T = TypeVar("T")


def write_whole(path: Path, content: bytes | bytearray) -> None:
    """Writes a file atomically. It follows a link, and keeps the old file's permissions."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        # A pipe or a device has nothing to lose, and must stay what it is.
        target.write_bytes(content)
        return
    draft = _draft_for(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        when_free(target, lambda: draft.replace(target))
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_writable(path: Path) -> None:
    """Raises what `write_whole` would, short of a full disk, and changes nothing."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if target.is_file():
        when_free(target, lambda: target.open("ab")).close()
    elif target.exists():
        return
    draft = _draft_for(target)
    draft.touch(exist_ok=False)
    draft.unlink()


def when_free(path: Path, action: Callable[[], T]) -> T:
    """Retries an action that Windows refuses while another program has the file open."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            return action()
        except PermissionError:
            if sys.platform != "win32" or (path.exists() and not os.access(path, os.W_OK)):
                raise
            if time.monotonic() > deadline:
                if not path.exists():
                    raise
                raise OSError(errno.EBUSY, "another program has it open") from None
        time.sleep(0.05)


def remedy(error: OSError) -> str:
    """What to do about a failed write, as the start of a sentence."""
    if error.errno == errno.EBUSY:
        return "Close it in that program, or pause the folder's syncing"
    return "Make room or correct the path"


def _draft_for(target: Path) -> Path:
    return target.with_name(f".rsel-{os.urandom(6).hex()}.tmp")
