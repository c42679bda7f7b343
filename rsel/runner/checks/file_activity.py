"""Detects which files are written in and below a folder, and which of them are read back."""

from __future__ import annotations

import contextlib
import ctypes
import os
import struct
import sys
from collections import deque
from collections.abc import Iterable, Iterator

# How far a scan goes, nearest first. More finds deeper files, and slows a run in a home folder.
MAX_ENTRIES = 2000
_SKIPPED_FOLDERS = (".", "__pycache__", "node_modules", "site-packages")
# inotify's IN_MODIFY, IN_MOVED_TO and IN_CREATE.
WRITES = 0x2 | 0x80 | 0x100
# IN_CLOSE_NOWRITE, which `tail -f` does not cause.
FINISHED_READS = 0x10


class WriteMonitor:
    """Finds writes by polling, which also detects those from other hosts.

    On Linux, inotify adds the files that are created and removed between two polls.
    """

    def __init__(self, folder: str, elsewhere: Iterable[str]) -> None:
        self._folder, self._elsewhere = folder, list(elsewhere)
        self._events = FileEvents(WRITES)
        for path in self._elsewhere:
            self._events.watch(os.path.dirname(path), only=os.path.basename(path))
        self._seen = dict(self._scan())

    def size_before(self, path: str) -> int | None:
        return self._before[path][0] if path in self._before else None

    def written(self) -> set[str]:
        """The files written since the last call."""
        named = set(self._events.read())
        self._before, self._seen = self._seen, dict(self._scan())
        return named | {path for path, _ in self._seen.items() - self._before.items()}

    def close(self) -> None:
        self._events.close()

    def _scan(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        for path in filter(os.path.isfile, [*self._elsewhere, *self._files()]):
            with contextlib.suppress(OSError):
                found = os.stat(path)
                yield path, (found.st_size, found.st_mtime_ns, found.st_ino)

    def _files(self) -> Iterator[str]:
        folders, left = deque([self._folder]), MAX_ENTRIES
        while folders and left > 0:
            self._events.watch(folder := folders.popleft())
            with contextlib.suppress(OSError), os.scandir(folder) as entries:
                for entry, _ in zip(entries, range(left), strict=False):
                    left -= 1
                    if not entry.is_dir():
                        yield entry.path
                    elif not entry.name.startswith(_SKIPPED_FOLDERS):
                        folders.append(entry.path)


class FileEvents:
    """The paths that had an event in `mask`, from Linux's inotify. Elsewhere there are none."""

    _HEADER = struct.Struct("iIII")

    def __init__(self, mask: int) -> None:
        self._mask, self._descriptor = mask, -1
        self._folders: dict[int, str] = {}
        self._wanted: set[tuple[str, str]] = set()
        if sys.platform == "linux":
            with contextlib.suppress(OSError, AttributeError):
                self._libc = ctypes.CDLL(None)
                self._descriptor = self._libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)

    def watch(self, folder: str, only: str = "") -> None:
        if self._descriptor >= 0 and (folder, only) not in self._wanted:
            self._wanted.add((folder, only))
            watch = self._libc.inotify_add_watch(self._descriptor, os.fsencode(folder), self._mask)
            self._folders[watch] = folder

    def read(self) -> Iterator[str]:
        events = b""
        if self._descriptor >= 0:
            with contextlib.suppress(BlockingIOError):
                events = os.read(self._descriptor, 1 << 23)
        at = 0
        while at < len(events):
            watch, _, _, size = self._HEADER.unpack_from(events, at)
            at += self._HEADER.size + size
            folder, name = (
                self._folders.get(watch),
                os.fsdecode(events[at - size : at].strip(b"\0")),
            )
            if name and folder and {(folder, ""), (folder, name)} & self._wanted:
                yield os.path.join(folder, name)

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
