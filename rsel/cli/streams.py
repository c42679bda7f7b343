"""Writing to standard output and standard error: a terminal, a pipe, a file or nothing."""

from __future__ import annotations

import io
import os
import shutil
import sys
from collections.abc import Iterable
from typing import TextIO

from rsel.common.text import printable, wrapped
from rsel.errors import DataError


def prepare() -> None:
    """Points any closed standard stream at the null device, so no file takes its descriptor."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def width_of(stream: TextIO) -> int | None:
    """The terminal's width; None for a pipe or a file."""
    return max(20, size_of(stream).columns) if stream.isatty() else None


def size_of(terminal: TextIO) -> os.terminal_size:
    """The terminal's size, even if standard output is redirected and only this stream is not."""
    try:
        columns, lines = os.get_terminal_size(terminal.fileno())
    except (OSError, ValueError):
        columns = lines = 0
    return shutil.get_terminal_size((columns or 80, lines or 24))


def takes_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def takes_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")


def write(pieces: Iterable[str], for_programs: bool = False) -> None:
    """Writes to standard output. Output for programs is always UTF-8, so names stay exact."""
    try:
        for piece in pieces:
            if for_programs:
                sys.stdout.buffer.write(piece.encode(errors="replace"))
            else:
                sys.stdout.write(piece)
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise DataError(f"Cannot write the output ({error.strerror}).") from None


def complain(message: str) -> None:
    """Writes a message to standard error. Indented lines, such as commands, are not wrapped."""
    width = width_of(sys.stderr)
    lines = (printable(line.expandtabs()) for line in message.split("\n"))
    text = "\n".join(line if line.startswith(" ") else wrapped(line, width) for line in lines)
    write_aside(text + "\n")


def write_aside(text: str) -> None:
    """Writes to standard error, and ignores a failure to do so."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr.fileno())


def _discard(descriptor: int) -> None:
    """Points a descriptor at the null device, so that Python's flush on exit cannot fail."""
    if (nowhere := os.open(os.devnull, os.O_RDWR)) != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)
