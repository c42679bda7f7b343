"""Notices replications that write the same file, before any of their answers is stored.

While nothing is written, replications run together at no cost. Once something is, answers are
held back while a few run alone, since only then can a write be traced to one of them.
"""

from __future__ import annotations

import contextlib
import os
import re
import stat
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from rsel.runner.checks.file_activity import FINISHED_READS, FileEvents, WriteMonitor
from rsel.runner.executors.protocol import Job
from rsel.runner.programs.placeholders import names_in
from rsel.spec.keys import Spec

# Files are watched until twice as many replications as systems are done, within these limits.
# More would catch rarer writes, and let a file that the user saves in mid-run hold up the workers.
MIN_WATCHED, MAX_WATCHED = 20, 200
# Trials in which nothing was written, before the writes are put down to something else.
MAX_TRIALS = 2
# Time for a file's timestamp to change, for `tee` to copy a line, and for an unrelated program to
# write again.
TICK_SECONDS, TEE_SECONDS, QUIET_SECONDS = 0.01, 0.05, 0.3
# A script up to this size is searched for paths, and this much of a log must stay as it was.
SCRIPT_BYTES = LOG_BYTES = 65_536
_IGNORED_ENDINGS = ("__pycache__", ".pyc", ".ipynb", ".swp", ".DS_Store")


class ConflictDetector:
    """Tells whether replications write the same file, from the writes seen while they run."""

    def __init__(self, spec: Spec, job: Job, has_common_seeds: bool) -> None:
        self._job, self._has_common_seeds = job, has_common_seeds
        self._results = spec.output.name if spec.output else None
        self._monitor = WriteMonitor(job.folder, _paths_named(job))
        self._unrelated: set[str] = set()
        self._reads = FileEvents(FINISHED_READS)
        self._read_back: set[str] = set()
        # The size of each file that was written, and a checksum of its end.
        self._logs: dict[str, tuple[int, int]] = {}
        self._to_watch = min(MAX_WATCHED, max(MIN_WATCHED, 2 * len(job.systems)))
        self._trials = 0
        self.is_settled = False

    def ignore_recent_writes(self) -> None:
        """Ignores the files written while no replication was running, such as rsel's log."""
        with contextlib.suppress(OSError):
            if stat.S_ISFIFO(os.fstat(2).st_mode):
                time.sleep(TEE_SECONDS)
        self._unrelated |= self._monitor.written()

    def has_suspect_writes(self, finished: int, seeds: Iterable[int]) -> bool:
        """Whether something has been written, other than under the name of one of these seeds."""
        written = self._written()
        if written and not self._has_common_seeds:
            own = set(map(str, seeds))
            written = {path for path in written if own.isdisjoint(re.findall(r"[1-9]\d*", path))}
        self._to_watch -= finished
        self.is_settled = self._to_watch <= 0 and not written
        return bool(written)

    def shared_by(self, runs: Iterable[Callable[[], None]]) -> list[str]:
        """The files that more than one of these wrote. Nothing else may be running."""
        self._written()
        self.ignore_recent_writes()
        writers: Counter[str] = Counter()
        for run in runs:
            time.sleep(TICK_SECONDS)
            self._read_back.clear()
            run()
            writers.update(self._written())
        self._trials += 1
        self.is_settled = bool(writers) or self._trials >= MAX_TRIALS
        if shared := {path for path, count in writers.items() if count > 1}:
            time.sleep(QUIET_SECONDS)
            shared -= self._monitor.written()
        inside = os.path.join(self._job.folder, "")
        return sorted(path.removeprefix(inside) for path in shared)

    def close(self) -> None:
        self._monitor.close()
        self._reads.close()

    def _written(self) -> set[str]:
        """What was written since the last call, other than logs."""
        paths = self._monitor.written() - self._unrelated
        paths = {path for path in paths if not self._is_ignored(path)}
        self._read_back.update(self._reads.read())
        logs = set(filter(self._was_appended_to, paths))
        if self._job.command:
            # A program may add to a file, and then take its answer from the last line.
            logs -= self._read_back
            for path in paths:
                self._reads.watch(os.path.dirname(path), only=os.path.basename(path))
            # These reads were rsel's own.
            list(self._reads.read())
        return paths - logs

    def _is_ignored(self, path: str) -> bool:
        name = os.path.basename(path)
        is_results = ".rsel" in name or os.path.exists(f"{path}.rsel.json")
        if is_results or name.endswith(_IGNORED_ENDINGS):
            return True
        if self._results and name.lstrip(".").startswith(self._results):
            return True
        with contextlib.suppress(OSError):
            return any(os.path.samestat(os.stat(path), os.fstat(stream)) for stream in (1, 2))
        return False

    def _was_appended_to(self, path: str) -> bool:
        """Whether the file was only appended to, as far as is known."""
        before = self._logs.get(path, (0, 0) if self._monitor.size_before(path) == 0 else None)
        try:
            size = os.path.getsize(path)
            self._logs[path] = size, _checksum(path, size)
            if before is None or (self._job.command and not 0 < before[0] < size):
                # A program's file may have been caught empty, or written again just as it was.
                return False
            return before[0] <= size and _checksum(path, before[0]) == before[1]
        except OSError:
            return False


def _checksum(path: str, end: int) -> int:
    if not os.path.isfile(path):
        raise OSError
    with open(path, "rb") as file:
        return zlib.crc32(file.read(end - file.seek(max(0, end - LOG_BYTES))))


def _paths_named(job: Job) -> Iterator[str]:
    """Yields the paths in the command, or in a script that it names, which may lie elsewhere."""
    words = [word for word in (*job.command, *job.env.values()) if not names_in([word])]
    texts = [*words, (job.code or b"")[:SCRIPT_BYTES].decode(errors="replace")]
    for word in words:
        with contextlib.suppress(OSError, ValueError):
            path = os.path.join(job.folder, word)
            if os.path.isfile(path) and os.path.getsize(path) <= SCRIPT_BYTES:
                with open(path, errors="replace") as script:
                    texts.append(script.read())
    for found in set(re.findall(r"(?<![\w./])(?:~|\.\.)?/[\w./-]+", "\n".join(texts))):
        path = os.path.normpath(os.path.join(job.folder, os.path.expanduser(found)))
        if not path.startswith(("/dev/", "/proc/", "/sys/")) and not os.path.isdir(path):
            yield path
