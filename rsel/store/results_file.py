"""The format of a results file: system, replication, seed, then the responses."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rsel.common.arrays import Floats, Ints
from rsel.common.input_limits import LARGEST_VALUE, MAX_ROWS
from rsel.common.text import csv_line
from rsel.errors import DataError
from rsel.stats.seeds import seeds_for, stream_keys
from rsel.store.run_record import RunRecord

KEY_COLUMNS = ["system", "replication", "seed"]


@dataclass(frozen=True)
class Stored:
    """For each system, its replication numbers, and a row of responses for each."""

    responses: list[str] = field(default_factory=list)
    systems: dict[str, tuple[Ints, Floats]] = field(default_factory=dict)

    @property
    def last_numbers(self) -> dict[str, int]:
        return {name: int(numbers.max()) for name, (numbers, _) in self.systems.items()}


def split_torn(content: bytes) -> tuple[bytes, bytes]:
    """The whole lines, ended as rsel ends them whatever saved them last, and the rest.

    A line with no end was torn by a crash, and may hold half a number.
    """
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    end = content.rfind(b"\n") + 1
    return content[:end], content[end:]


def rows_of(lines: bytes | bytearray) -> Any:
    return csv.reader(io.StringIO(lines.decode(errors="replace"), newline=""))


def parse_results(whole: bytes, torn: bytes, record: RunRecord, path: Path) -> Stored:
    """Forgives a torn last row, and nothing else. A blank response is NaN."""
    reader = rows_of(whole)
    rows: dict[str, list[float]] = {name: [] for name in record.systems}
    try:
        header: list[str] = next(reader, [])
        if not (header[:3] == KEY_COLUMNS and header[3:] if whole else _begins_a_header(torn)):
            raise _altered(path, 1, "this is not the header that `rsel run` wrote")
        for row in filter(any, reader):
            if len(row) != len(header):
                raise ValueError
            cells = [cell or "nan" for cell in row[1:]] if "" in row else row[1:]
            rows[row[0]] += [reader.line_num, *map(float, cells)]
        if whole and len(next(rows_of(torn.rstrip(b"\0")), [])) > len(header):
            raise _altered(path, reader.line_num + 1, "this is more than one row")
    except (ValueError, KeyError, csv.Error):
        raise _altered(path, reader.line_num, "this is not a row that `rsel run` wrote") from None
    names = [name for name, cells in rows.items() if cells]
    if not names:
        return Stored(header[3:])
    counts = [len(rows[name]) // len(header) for name in names]
    cells_in_order = itertools.chain.from_iterable(rows.values())
    table = np.fromiter(cells_in_order, float).reshape(-1, len(header))
    keys = stream_keys(record.seed, names, record.common_random_numbers)
    numbers = _checked_numbers(table, np.repeat(np.arange(len(names)), counts), keys, path)
    spans = itertools.starmap(slice, itertools.pairwise([0, *itertools.accumulate(counts)]))
    systems = {name: (numbers[at], table[at, 3:]) for name, at in zip(names, spans, strict=True)}
    return Stored(header[3:], systems)


def rewritten(
    content: bytes | bytearray, responses: list[str], redone: Mapping[tuple[str, int], str]
) -> tuple[bytes, bytes]:
    """The file with a column for each response, and the new cells of the rows that were `redone`.

    Also gives the old rows that lost a value by it.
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
    """A replication and a seed in it would mean a whole file that has lost its line ends."""
    opening = ",".join([*KEY_COLUMNS, ""]).encode()
    return opening.startswith(torn[: len(opening)]) and not re.search(rb",\d+,\d+,", torn)


def _checked_numbers(table: Floats, systems: Ints, keys: NDArray[np.uint64], path: Path) -> Ints:
    """Each row of the table is a line number, a replication, a seed and the responses."""
    is_sound = ~(np.abs(table) > LARGEST_VALUE).any(axis=1)
    is_sound &= (table[:, 1] >= 1) & (table[:, 1] <= MAX_ROWS)
    numbers = np.where(is_sound, table[:, 1], 1).astype(np.int64)
    is_first = np.zeros(len(numbers), dtype=bool)
    is_first[np.unique(systems * MAX_ROWS + numbers, return_index=True)[1]] = True
    for is_right, fault in (
        (is_sound & (numbers == table[:, 1]), "a number here is out of range"),
        (seeds_for(keys[systems], numbers) == table[:, 2], "the seed is not this replication's"),
        (is_first, "this replication is in the file twice"),
    ):
        if not is_right.all():
            raise _altered(path, int(table[np.argmin(is_right), 0]), fault)
    return numbers


def _altered(path: Path, line: int, fault: str) -> DataError:
    fix = "Delete that line and it will be run again" if line > 1 else "Restore the file"
    return DataError(f"{path}, line {line}: {fault}. {fix}, or start a new one with --output.")
