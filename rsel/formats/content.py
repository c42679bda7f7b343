"""A file's bytes, and the text that they hold."""

from __future__ import annotations

import codecs
import gzip
import hashlib
import io
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from rsel.common import notices
from rsel.common.input_limits import MAX_ROWS
from rsel.errors import DataError
from rsel.results import Notice

STDIN = Path("-")
MAX_BYTES = 4_000_000_000
MAX_LINE_BYTES = 20_000_000
GZIP, ZIP, OLD_EXCEL, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
# Binary files, and JSON, which is often written on one line.
_WITHOUT_LINES = re.compile(b"|".join([GZIP, ZIP, OLD_EXCEL, PARQUET, rb'\[?\{"']))
# More than this of a pipe waits on disk while it is measured.
_MAX_HELD = 50_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def label_of(path: Path) -> str:
    return "standard input" if path == STDIN else str(path)


def read_bytes(path: Path) -> bytes:
    """The whole file, unpacked if it is gzip."""
    label = label_of(path)
    if path.is_dir():
        nested = next(path.glob("*/*.csv"), None) and not next(path.glob("*.csv"), None)
        example = path / ("*/*.csv" if nested else "*.csv")
        raise DataError(f"{label} is a folder. Name the data files in it, such as {example}.")
    try:
        if path == STDIN:
            content = _read_within_limits(sys.stdin.buffer, label)
        elif path.stat().st_size > MAX_BYTES:
            raise over_the_limit(label)
        else:
            with path.open("rb") as file:
                content = _read_within_limits(file, label)
        if content.startswith(GZIP):
            with gzip.open(io.BytesIO(content)) as unpacked:
                return _read_within_limits(unpacked, label)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise DataError(
            f"{label}: the gzip data are damaged or cut short. Copy it again."
        ) from None
    except OSError as error:
        raise DataError(f"{label}: cannot read it ({error.strerror}). Check the path.") from None
    return content


def checksum(source: Path | bytes | None) -> str:
    if isinstance(source, Path):
        with source.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(source or b"").hexdigest()


def decode(content: bytes, label: str, encoding: str | None) -> tuple[str, list[Notice]]:
    """The text with plain line ends, and a warning if its code page had to be assumed."""
    declared = encoding or _marked_encoding(content)
    warnings = []
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        # Sound UTF-8 letters beside the fault mean damage, or files of two encodings joined.
        if declared or _is_partly_utf8(content):
            raise DataError(
                f"{label}, line {line}: this is not {declared or 'UTF-8'} text. Give the right "
                "encoding with --encoding, or save the data as UTF-8 CSV."
            ) from None
        text = content.decode("cp1252", errors="replace")
        warnings.append(notices.ENCODING(place=f"{label}, line {line}"))
    start = text[:4096]
    if "\0" in text or len(re.findall("[\x01-\x08\x0e-\x1a]", start)) > 0.04 * len(start) + 3:
        raise DataError(
            f"{label} is a binary file, not text. Export the data as CSV, .xlsx or Parquet."
        )
    # Byte-order marks also turn up in mid-file, when files are joined.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), warnings


def _is_partly_utf8(content: bytes) -> bool:
    text = content[:1_000_000].decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - faults > faults


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) > 0.3 * len(content[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def over_the_limit(label: str) -> DataError:
    return DataError(
        f"{label}: over the limit of {MAX_ROWS:,} rows or {MAX_BYTES // 10**9} GB. "
        "Export only the columns and rows that are needed, or batch means."
    )


def _read_within_limits(file: IO[bytes] | gzip.GzipFile, label: str) -> bytes:
    """Reads a stream after measuring it, so that refusing a large one takes little memory."""
    if file.seekable():
        start = file.tell()
        check_limits(file, label)
        file.seek(start)
        return file.read()
    with tempfile.SpooledTemporaryFile(_MAX_HELD) as copy:
        check_limits(file, label, copy.write)
        copy.seek(0)
        return copy.read()


def check_limits(
    file: IO[bytes] | gzip.GzipFile, label: str, keep: Callable[[bytes], object] = len
) -> None:
    size, lines, unbroken, has_lines = 0, 0, 0, True
    while chunk := file.read(1 << 20):
        keep(chunk)
        if not size:
            has_lines = not _WITHOUT_LINES.match(chunk)
        size += len(chunk)
        if has_lines:
            first_end = min(
                (at for end in b"\n\r" if (at := chunk.find(end)) >= 0), default=len(chunk)
            )
            if unbroken + first_end > MAX_LINE_BYTES:
                raise DataError(
                    f"{label}, line {lines + 1}: over the limit of {MAX_LINE_BYTES:,} bytes in a "
                    "line. Check that this is a table, with a row for each replication."
                )
            last_end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            unbroken = unbroken + len(chunk) if last_end < 0 else len(chunk) - last_end - 1
            lines += chunk.count(b"\n") if last_end >= 0 else 0
        if size > MAX_BYTES or lines > MAX_ROWS:
            raise over_the_limit(label)
