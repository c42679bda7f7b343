"""The format of a results file: system, replication, seed, then the responses."""

from __future__ import annotations

import codecs
import csv
import difflib
import io
import itertools
import re
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.input_limits import LARGEST_VALUE, MAX_ROWS
from rsel.common.text import csv_line, is_spreadsheet_formula, listing, quoted
from rsel.errors import DataError
from rsel.results import Notice
from rsel.stats.seeds import Words, seeds_for, stream_keys
from rsel.store.run_record import RunRecord

KEY_COLUMNS = ["system", "replication", "seed"]
# Working out the seeds takes about ten arrays of this length.
ROWS_CHECKED_AT_ONCE = 50_000


@dataclass(frozen=True)
class Stored:
    """A parsed results file: for each system, its replication numbers and their responses."""

    responses: list[str] = field(default_factory=list)
    systems: dict[str, tuple[Ints, Floats]] = field(default_factory=dict)

    @property
    def last_numbers(self) -> dict[str, int]:
        return {name: int(numbers.max()) for name, (numbers, _) in self.systems.items()}


def formula_names(names: Sequence[str], file: object) -> tuple[Notice, ...]:
    """Warns of names that a spreadsheet would run. They cannot be escaped: names must be exact."""
    risky = [name for name in names if is_spreadsheet_formula(name)] if file else []
    return (notices.FORMULA_NAME(names=listing(risky), file=file),) if risky else ()


def split_torn(content: bytes) -> tuple[bytes, bytes]:
    """Splits the content into whole lines, with \\n line ends, and any unfinished last line.

    A line with no end was cut short by a crash, and may hold half a number.
    """
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    end = content.rfind(b"\n") + 1
    return content[:end], content[end:]


def rows_of(lines: bytes | bytearray) -> Any:
    """A CSV reader that decodes as it goes: as one string, the file would take four times more."""
    return csv.reader(io.TextIOWrapper(io.BytesIO(lines), "utf-8", "replace", newline=""))


def parse_results(whole: bytes, torn: bytes, record: RunRecord, path: Path) -> Stored:
    """Reads and checks a results file. Only a torn last row is forgiven. A blank is NaN."""
    reader, names = rows_of(whole), list(record.systems)
    index_of = {name: index for index, name in enumerate(names)}
    keys = stream_keys(record.seed, names, record.common_random_numbers)
    # Packed, since a list of Python floats takes four times the memory.
    lines, systems, cells = array("i"), array("i"), array("d")
    try:
        header: list[str] = next(reader, [])
        if not (header[:3] == KEY_COLUMNS and header[3:] if whole else _begins_a_header(torn)):
            raise _damage_error(path, 1, "this is not the header that `rsel run` wrote")
        for row in filter(any, reader):
            if len(row) != len(header):
                raise ValueError
            cells.extend(map(float, [x or "nan" for x in row[1:]] if "" in row else row[1:]))
            if row[0] not in index_of:
                raise _renamed(path, reader.line_num, row, names, keys, whole)
            systems.append(index_of[row[0]])
            lines.append(reader.line_num)
        if whole and len(next(rows_of(torn.rstrip(b"\0")), [])) > len(header):
            raise _damage_error(path, reader.line_num + 1, "this is more than one row")
    except (ValueError, OverflowError, csv.Error):
        raise _damage_error(
            path, reader.line_num, "this is not a row that `rsel run` wrote"
        ) from None
    if not lines:
        return Stored(header[3:])
    table, owners = np.asarray(cells).reshape(len(lines), -1), np.asarray(systems)
    for start in range(0, len(table), ROWS_CHECKED_AT_ONCE):
        at = slice(start, start + ROWS_CHECKED_AT_ONCE)
        _check_rows(table[at], keys[owners[at]], lines[at], path)
    order = np.lexsort((table[:, 0], owners))
    owners, numbers = owners[order], table[order, 0].astype(np.int64)
    if (is_repeat := (owners[1:] == owners[:-1]) & (numbers[1:] == numbers[:-1])).any():
        line = lines[int(order[1:][is_repeat].min())]
        raise _damage_error(path, line, "this replication is in the file twice")
    cuts = np.cumsum(np.bincount(owners, minlength=len(names)))[:-1]
    parts = zip(names, np.split(numbers, cuts), np.split(table[order, 2:], cuts), strict=True)
    return Stored(header[3:], {name: (own, rows) for name, own, rows in parts if len(own)})


def rewritten(
    content: bytes | bytearray, responses: list[str], redone: Mapping[tuple[str, int], str]
) -> tuple[bytes, bytes]:
    """The file with a column for each response and the `redone` rows filled in.

    It also returns the old rows whose values this changes.
    """
    header, outdated = [*KEY_COLUMNS, *responses], []
    writer = csv.writer(lines := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    for row in itertools.islice(filter(any, rows_of(content)), 1, None):
        row += [""] * (len(header) - len(row))
        if cells := redone.get((row[0], int(float(row[1])))):
            pairs = list(itertools.zip_longest(row[3:], cells.split(",")))
            if any(old and new and float(old) != float(new) for old, new in pairs):
                outdated.append(csv_line(row))
            row[3:] = [new or old for old, new in pairs]
        writer.writerow(row)
    return lines.getvalue().encode(), "".join(outdated).encode()


def _begins_a_header(torn: bytes) -> bool:
    """Whether this is a header that was cut short, and not a whole file with no line ends."""
    opening = ",".join([*KEY_COLUMNS, ""]).encode()
    return opening.startswith(torn[: len(opening)]) and not re.search(rb",\d+,\d+,", torn)


def _check_rows(table: Floats, keys: Words, lines: Sequence[int], path: Path) -> None:
    """Checks one system's rows, each of a replication number, a seed and the responses."""
    is_in_range = ~(np.abs(table) > LARGEST_VALUE).any(axis=1)
    is_in_range &= (table[:, 0] >= 1) & (table[:, 0] <= MAX_ROWS)
    numbers = np.where(is_in_range, table[:, 0], 1).astype(np.int64)
    for is_right, fault in (
        (is_in_range & (numbers == table[:, 0]), "a number here is out of range"),
        (seeds_for(keys, numbers) == table[:, 1], "the seed is not this replication's"),
    ):
        if not is_right.all():
            raise _damage_error(path, lines[int(np.argmin(is_right))], fault)


def _renamed(
    path: Path, line: int, row: list[str], names: list[str], keys: Words, whole: bytes
) -> DataError:
    """The error for a row of an unknown system, which says whose row it was if that can be told.

    The old name has this row's seed, and no row of this number any more.
    """
    number, seed = float(row[1]), float(row[2])
    has_seed = seeds_for(keys, np.array([int(number)])) == seed
    in_file = {each[0] for each in rows_of(whole) if each[1:2] == row[1:2]}
    old = [names[i] for i in np.flatnonzero(has_seed) if names[i] not in in_file]
    if not old:
        return _damage_error(path, line, "this is not a row that `rsel run` wrote")
    likely = difflib.get_close_matches(row[0], old, n=3, cutoff=0)
    return DataError(
        f"{path}, line {line}: system {' or '.join(map(quoted, likely))} now reads "
        f"{quoted(row[0])}. A spreadsheet changes names that look like numbers, dates or formulas "
        "when it saves. Put the name back in every row, or restore the file."
    )


def _damage_error(path: Path, line: int, fault: str) -> DataError:
    fix = "Delete that line and it will be run again" if line > 1 else "Restore the file"
    return DataError(f"{path}, line {line}: {fault}. {fix}, or start a new one with --output.")
