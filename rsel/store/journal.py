"""A file that one run at a time writes to, and that ends up with all that was written to it."""

from __future__ import annotations

import contextlib
import errno
import io
import itertools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from rsel.common import notices
from rsel.common.descriptors import PARENT_ONLY
from rsel.common.whole_file import remedy, when_free, write_whole
from rsel.errors import DataError
from rsel.results import Notice

# Less would lose fewer rows to a power cut, and wait for the disk more often.
SYNC_SECONDS = 1.0


class Journal:
    """`content` is what the file should hold, so whatever else is done to the file can be undone.

    `write_companion` puts whatever belongs with the file beside a path that it is saved to again.
    """

    def __init__(self, path: Path) -> None:
        # A model that runs in this process may change the current folder.
        self.path, self._place = path, path.absolute()
        self.write_companion: Callable[[Path], None] = lambda _: None
        self.warnings: list[Notice] = []
        self._is_given_up = False
        self._synced = time.monotonic()
        try:
            self._file = _open_locked(self._place)
            self.content = bytearray(self._read())
        except BlockingIOError:
            raise DataError(
                f"{path} is in use by another `rsel run`. Wait for it to end, or use --output."
            ) from None
        except OSError as error:
            raise cannot_write(path, error) from None

    def append(self, text: str) -> None:
        """Whole lines only: after a full disk, the part that fitted is taken back."""
        unwritten = added = text.encode()
        if not self._looks_untouched():
            self.content += added
            self._restore()
            return
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            if time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(len(self.content))
            raise cannot_write(self.path, error) from None
        self.content += added

    def replace(self, content: bytes, removed: bytes = b"") -> None:
        """The lines that are `removed` go to the end of a file beside this one."""
        self.verify()
        try:
            if removed:
                with Path(f"{self._place}.removed").open("ab") as file:
                    file.write(removed)
            if self.content.startswith(content):
                self._file.truncate(len(content))
            else:
                self._write_anew(content)
        except OSError as error:
            raise cannot_write(self.path, error) from None
        self.content = bytearray(content)

    def verify(self) -> None:
        """Reads the file back, and repairs it if need be."""
        with contextlib.suppress(OSError):
            if self._is_given_up or (self._looks_untouched() and self._read() == self.content):
                return
        self._restore()

    def close(self) -> None:
        if not self._file.closed:
            PARENT_ONLY.discard(self._file.fileno())
            with self._file, contextlib.suppress(OSError):
                os.fsync(self._file.fileno())

    @property
    def is_ours(self) -> bool:
        return not self._is_given_up

    def _read(self) -> bytes:
        self._file.seek(0)
        return self._file.readall()

    def _looks_untouched(self) -> bool:
        try:
            named, held = self._place.stat(), os.fstat(self._file.fileno())
        except (OSError, ValueError):
            return False
        return os.path.samestat(named, held) and held.st_size == len(self.content)

    def _reopen(self) -> None:
        self.close()
        self._file = _open_locked(self._place)

    def _write_anew(self, content: bytes | bytearray) -> None:
        if sys.platform == "win32":
            # Windows will not replace a file that is open.
            self.close()
        write_whole(self._place, content)
        self._reopen()

    def _restore(self) -> None:
        """What was put in the file's place may be somebody's work, so that is kept too."""
        try:
            self._reopen()
            found, kept = self._read(), ""
            if not self.content.startswith(found):
                copy = _unused(self._place, "found")
                write_whole(copy, found)
                kept = f" What was found there is now in {copy.name}."
            self.write_companion(self._place)
            if found != self.content:
                self._write_anew(self.content)
                self.warnings.append(notices.RESULTS_RESTORED(file=self.path, kept=kept))
        except OSError as error:
            self._is_given_up = True
            is_taken = isinstance(error, BlockingIOError)
            cause = "another `rsel run` is using it" if is_taken else error.strerror
            raise DataError(
                f"{self.path} was removed or changed during the run, and cannot be put back "
                f"({cause}). {self._rescue()}"
            ) from None

    def _rescue(self) -> str:
        for folder in (self._place.parent, Path(tempfile.gettempdir())):
            with contextlib.suppress(OSError):
                copy = _unused(folder / self._place.name, "rescued")
                write_whole(copy, self.content)
                self.write_companion(copy)
                return f"Every row is in {copy}. To go on from there, name it with --output."
        return "Nor could the rows be saved elsewhere. Make room, and run again."


def cannot_write(path: Path, error: OSError) -> DataError:
    return DataError(
        f"{path}: cannot write to it ({error.strerror}). {remedy(error)}, then run the "
        "same command again: what was saved is kept."
    )


def _unused(path: Path, word: str) -> Path:
    names = (path.with_name(f"{path.stem}.{word}-{n}{path.suffix}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _open_locked(path: Path) -> io.FileIO:
    """Raises BlockingIOError if another run has the file."""
    if path.exists() and not path.is_file():
        raise OSError(errno.EINVAL, "it is not an ordinary file")
    path.parent.mkdir(parents=True, exist_ok=True)
    file = when_free(path, lambda: path.open("a+b", buffering=0))
    try:
        _lock(file.fileno())
    except OSError as error:
        # Any other error is a file system's way to say that it has no locks, which stops no run.
        if error.errno in (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES):
            file.close()
            raise BlockingIOError(errno.EAGAIN, "another run is using it") from None
    PARENT_ONLY.add(file.fileno())
    return file


def _lock(descriptor: int) -> None:
    """The system drops the lock when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        # A byte far past the end, since Windows would stop others from reading a locked one.
        os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
