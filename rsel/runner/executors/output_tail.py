"""Keeps the end of what a process prints.

It is held in memory: on a full disk, a file would fail the simulator or cut its answer short.
"""

from __future__ import annotations

import os
import threading


class OutputTail:
    """A pipe for a process to write to, at `descriptor`. Its last `size` bytes are kept."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._kept = bytearray()
        # The pipe may never close, since a process left behind can hold it open.
        self._end_mark = os.urandom(16)
        self._has_ended = threading.Event()
        source, self.descriptor = os.pipe()
        threading.Thread(target=self._drain, args=(source,), name="rsel", daemon=True).start()

    def clear(self) -> None:
        self._kept.clear()

    def finish(self) -> bytes:
        """Returns the kept bytes. Call it once, when the process has ended."""
        if os.name == "posix":
            # The process shared the pipe's mode, and may have changed it.
            os.set_blocking(self.descriptor, True)
        os.write(self.descriptor, self._end_mark)
        os.close(self.descriptor)
        self._has_ended.wait()
        return bytes(self._kept)

    def _drain(self, source: int) -> None:
        kept, mark = self._kept, self._end_mark
        with open(source, "rb", buffering=0) as pipe:
            while chunk := pipe.read(1 << 16):
                if self._has_ended.is_set():
                    continue
                kept += chunk
                if (end := kept.find(mark, -len(chunk) - len(mark))) >= 0:
                    del kept[end:]
                del kept[: -self._size]
                if end >= 0:
                    self._has_ended.set()
