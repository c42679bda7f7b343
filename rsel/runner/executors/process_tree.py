"""Ends workers and all that they started, whatever process groups those have moved to.

A guard runs this file by its path once rsel has gone, so it imports nothing from rsel.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator


def end(leaders: Collection[int]) -> None:
    """Kills process trees. Each process is stopped first, so that no new child escapes."""
    _signal(*with_descendants(leaders, signal.SIGSTOP), signal.SIGKILL)


def with_descendants(leaders: Collection[int], number: int = 0) -> tuple[set[int], set[int]]:
    """These processes with their descendants, and the groups that they lead.

    Each is sent the signal `number` when it is found.
    """
    found, groups = set(leaders), set(leaders)
    _signal(found, groups, number)
    while True:
        table = list(_processes())
        groups |= {pid for pid, _, group in table if pid in found and pid == group}
        more = {pid for pid, parent, group in table if parent in found or group in groups} - found
        _signal(more, (), number)
        found |= more
        if not more:
            return found, groups


def _signal(pids: Collection[int], groups: Collection[int], number: int) -> None:
    for target in (*(-group for group in groups), *pids):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.kill(target, number)


def _processes() -> Iterator[tuple[int, int, int]]:
    """Yields the id, parent and group of every process."""
    if os.path.exists("/proc/self/stat"):
        for name in filter(str.isdigit, os.listdir("/proc")):
            with contextlib.suppress(OSError, ValueError), open(f"/proc/{name}/stat", "rb") as file:
                _, parent, group = file.read().rpartition(b")")[2].split()[:3]
                yield int(name), int(parent), int(group)
        return
    with contextlib.suppress(OSError):
        words = ["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "pgid="]
        for line in subprocess.run(words, capture_output=True).stdout.splitlines():
            pid, parent, group = line.split()
            yield int(pid), int(parent), int(group)


if __name__ == "__main__":
    end([int(sys.argv[1])])
    if sys.argv[2]:
        shutil.rmtree(sys.argv[2], ignore_errors=True)
