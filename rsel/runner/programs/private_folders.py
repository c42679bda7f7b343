"""A worker's own temporary folder, and the private folders of its replications within it."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import shutil
import stat
import tempfile
from dataclasses import replace
from pathlib import Path

from rsel.runner.executors.protocol import Fault, File, Job, Kept

# From this size, a copy that the program left alone is moved on to the next replication.
MIN_REUSED_BYTES = 1_000_000
# Reused copies get this old modification time (2001, which a zip can hold), so any write shows.
_UNTOUCHED = 10**18
# With less room than this, a write may have failed: file systems refuse some before the last byte.
MIN_FREE_BYTES = 1_000_000
_RUN, _SPARE, _SPEC = "run-", "spare", "spec"


class Folders:
    """Makes a folder for each launch. Inputs are copies, so a program cannot change originals."""

    def __init__(self, scratch: str, job: Job) -> None:
        self._scratch = scratch
        self._inputs = job.inputs if job.is_private else ()
        self._input_folders = job.input_folders if job.is_private else ()
        self._count = itertools.count(1)
        self._large: dict[str, int] = {}

    def new(self) -> str:
        """Makes a folder with the inputs. No name is reused, as a stray process may write there."""
        os.mkdir(folder := os.path.join(self._scratch, f"{_RUN}{next(self._count)}"))
        for name in self._input_folders:
            os.makedirs(os.path.join(folder, name), exist_ok=True)
        for file in self._inputs:
            path = os.path.join(folder, file.name)
            if self._large.pop(file.name, None):
                with contextlib.suppress(OSError):
                    _move(os.path.join(self._scratch, _SPARE, file.name), path)
            if not os.path.exists(path):
                write(file, folder)
            if (size := os.path.getsize(path)) >= MIN_REUSED_BYTES:
                os.utime(path, ns=(_UNTOUCHED, _UNTOUCHED))
                self._large[file.name] = size
        return folder

    def remove(self, folder: str) -> None:
        for name, size in self._large.items():
            with contextlib.suppress(OSError):
                found = os.lstat(path := os.path.join(folder, name))
                if (found.st_size, found.st_mtime_ns) == (size, _UNTOUCHED):
                    _move(path, os.path.join(self._scratch, _SPARE, name))
        remove(folder)


def write(file: File, folder: str) -> None:
    path = os.path.join(folder, file.name)
    if "/" in file.name:
        os.makedirs(os.path.dirname(path), exist_ok=True)
    if file.content is None:
        shutil.copyfile(file.path, path)
    else:
        with open(path, "wb") as made:
            made.write(file.content)
    os.chmod(path, file.mode | stat.S_IWUSR)


def with_inputs_copied(job: Job, scratch: str) -> Job:
    """The job, with a copy of the inputs as its spec's folder if this machine lacks them."""
    lacking = [file for file in job.inputs if not _is_here(file)] if job.is_remote else []
    if not lacking:
        return job
    if unsent := [file for file in lacking if file.content is None]:
        raise Fault(
            f"the worker has no {unsent[0].path}, and the inputs are too large to send. Put the "
            "spec's folder on a disk that the workers share"
        )
    os.mkdir(folder := os.path.join(scratch, _SPEC))
    for name in job.input_folders:
        os.makedirs(os.path.join(folder, name), exist_ok=True)
    for file in job.inputs:
        write(file, folder)
    return replace(job, folder=folder)


def is_disk_full(folder: str) -> bool:
    """Whether the folder's disk is full. Many programs then leave short files and exit with 0.

    Call it before removing anything, since the freed space would hide the fault from all workers.
    """
    try:
        total, used, free = shutil.disk_usage(folder)
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            # root may also use the reserved blocks.
            free = total - used
        if total and free < MIN_FREE_BYTES:
            return True
        # Only a write shows that a quota is used up.
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return False


def last_folder(job: Job, scratch: str) -> Kept | None:
    """The folder of the last launch of a worker that has ended."""
    runs = [int(path.name.removeprefix(_RUN)) for path in Path(scratch).glob(f"{_RUN}*")]
    if not runs:
        return None
    remove(os.path.join(scratch, _SPARE))
    copy = os.path.join(scratch, _SPEC)
    specdir = copy if os.path.isdir(copy) else job.folder
    return Kept(os.path.join(scratch, f"{_RUN}{max(runs)}"), specdir)


def remove(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.isdir(folder) and not os.path.islink(folder):
        # The program left something read-only.
        for parent, folders, files in os.walk(folder):
            for name in [".", *folders, *files * (os.name == "nt")]:
                if not os.path.islink(path := os.path.join(parent, name)):
                    with contextlib.suppress(OSError):
                        os.chmod(path, stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


def _move(source: str, target: str) -> None:
    os.makedirs(os.path.dirname(target), exist_ok=True)
    os.replace(source, target)


def _is_here(file: File) -> bool:
    if file.content is None or not os.path.isfile(file.path):
        return os.path.isfile(file.path)
    try:
        return Path(file.path).read_bytes() == file.content
    except OSError:
        return False
