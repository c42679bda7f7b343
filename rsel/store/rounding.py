"""Notices that stored values have lost digits, as they do when a spreadsheet saves the file."""

from __future__ import annotations

import contextlib
import csv
import math
import re
from collections.abc import Sequence

from rsel.store.results_file import rows_of

# Rounding changes whole columns, so a few rows show it. More would swell the record.
SAMPLE_ROWS = 5
ROWS_TO_CHOOSE_FROM = 200
# No spreadsheet saves more significant digits.
SPREADSHEET_DIGITS = 15
# The chance of wrongly reporting rounding, for old records that have no sample rows.
FALSE_ALARM_RATE = 1e-9


def sample_rows(content: bytes | bytearray) -> list[str]:
    """A few rows with the most digits, from all through the file, to compare with later."""
    lines = [line for line in _evenly_spaced_lines(content) if line.strip(",")]
    return sorted(lines, key=lambda line: -len("".join(_cells(line)[3:])))[:SAMPLE_ROWS]


def altered_sample(content: bytes, samples: Sequence[str]) -> str | None:
    """Describes a sampled value that has changed, if any has. A deleted row does not count."""
    for sample in samples:
        if sample.encode() in content:
            continue
        with contextlib.suppress(ValueError, csv.Error):
            name, number, seed, *old = _cells(sample)
            for found in re.finditer(re.escape(f",{number},{seed},".encode()), content):
                start = content.rfind(b"\n", 0, found.start()) + 1
                row = next(rows_of(content[start : content.find(b"\n", start)]), [""])
                for was, now in zip(old, row[3:], strict=False):
                    if row[0] == name and was and now and float(was) != float(now):
                        return f"{was} now reads {now}"
    return None


def fewer_digits(old: bytes | bytearray, new: bytes | bytearray) -> str | None:
    """Describes a response that has full precision only in the new rows, if there is one."""
    before, after = ([_cells(line) for line in _evenly_spaced_lines(part)] for part in (old, new))
    shared = {row[0] for row in before if row} & {row[0] for row in after if row}
    for column in range(3, max(map(len, before), default=0)):
        olds, news = (
            [row[column] for row in rows if row[column:] and row[column] and row[0] in shared]
            for rows in (before, after)
        )
        long = list(filter(_has_full_precision, news))
        # The chance that all of the long values would fall among the new ones.
        chance = math.comb(len(news), len(long)) / math.comb(len(olds) + len(news), len(long))
        if chance < FALSE_ALARM_RATE and not any(map(_has_full_precision, olds)):
            return f"old ones are like {max(olds, key=len)}, and new ones like {long[0]}"
    return None


def _evenly_spaced_lines(content: bytes | bytearray) -> list[str]:
    """Lines from all through the file, without the header."""
    step = max(1, len(content) // ROWS_TO_CHOOSE_FROM)
    starts = {content.find(b"\n", place) + 1 for place in range(0, len(content), step)}
    lines = (content[at : content.find(b"\n", at)] for at in sorted(starts - {0, len(content)}))
    return [line.decode(errors="replace") for line in lines]


def _cells(line: str) -> list[str]:
    return next(csv.reader([line]), [])


def _has_full_precision(cell: str) -> bool:
    return float(f"{float(cell):.{SPREADSHEET_DIGITS}g}") != float(cell)
