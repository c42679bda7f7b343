"""A program's printed output, in which each value follows its label: `policy=fifo wait=3.2`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rsel.formats import vocabulary as words
from rsel.formats.format import File, Format, Rows
from rsel.formats.numbers import is_number, number_and_unit
from rsel.formats.titled_blocks import BLOCK_TITLE

_Pairs = list[tuple[str, str]]

_LINES_SAMPLED, _CHARACTERS_SAMPLED = 100, 50_000
# As in "Run 3: 12.1" and "Seed #3/10 - wait = 12.1".
_RUN = re.compile(r"\W*([^\W\d]+) #?(\d+)(?:(?:/| of )\d+)?\b(?![.,]\d)\W*?(?: |$)")
# A comma before a digit may be a decimal mark, and a colon between digits is a time's.
_BETWEEN_FIELDS = re.compile(r"[;|\t]|,(?!\d)")
_STRAY_NUMBER = re.compile(r"^[-\d.]+ .*\d|^[^\[(]*,-?\d")
# The half-width of an interval, or a deviation, that follows a value.
_MARGIN = re.compile(r"\s*(\+/?-|±)\s*[\d.]+(e[-+]?\d+)?", re.IGNORECASE)
_LONE_VALUE = re.compile(r":[ \r]*\n *(-?[\d.]+)(?=[ \r]*(?:\n(?! *-?[\d.])|\Z))")
# As in "fifo: [12.1, 11.4]".
_LIST = re.compile(
    r"([^\n:=\[,]*\w) ?[:=] *(\[[^\n\[\]]+\]|(?<=[:=] )(?:-?\d*\.\d+, ){2,}-?[\d.]+) *"
)
_TABLE_ROW = re.compile(r"[,;\t] ?-?[\d.]+ *$")
_AFTER_LABEL = re.compile(r"=|(?<!\d):|: ")


def _read(file: File) -> Rows | None:
    if file.delimiter or file.has_numbered_columns:
        return None
    if _LIST.match(file.text) and (lists := _named_lists(file.text)):
        return replace(Rows.of_records(file.label, lists), delimiter=" ")
    if not _is_labelled(_lines(file.text[:_CHARACTERS_SAMPLED])[:_LINES_SAMPLED]):
        return None
    records = _records(enumerate(_lines(file.text), 1))
    # No label comes again, so each names a system or a run, as in "fifo run 3: 12.1".
    if len(records) == 1 and file.is_alone:
        line, record = records[0]
        records = [(line, {"name": x, "value": record[x]}) for x in record if x != BLOCK_TITLE]
    return replace(Rows.of_records(file.label, records), delimiter=" ") if records else None


def _named_lists(text: str) -> list[tuple[int, dict[str, str]]]:
    """A record for each line, if each is a name and a list."""
    found = [(at, _LIST.fullmatch(x)) for at, x in enumerate(text.split("\n"), 1) if x.strip()]
    records = [(at, {"name": each[1], "values": each[2]}) for at, each in found if each]
    return records if len(records) == len(found) else []


def _lines(text: str) -> list[str]:
    """The lines, with a lone value moved up to its label."""
    return _LONE_VALUE.sub(r": \1\n", text).split("\n")


def _is_labelled(lines: list[str]) -> bool:
    """Whether most lines have a labelled number, and they are not simply a table."""
    lines = [line for line in lines if re.search(r"\w", line) and not line.startswith("#")]
    found = list(map(_pairs, lines))
    if 2 * sum(any(_is_value(cell) for _, cell in each) for each in found) <= len(lines):
        return False
    widths = ({len(line.split(mark)) for line in lines[:2]} for mark in (",", ";", "|", "\t", None))
    has_header = not found[0] and any(len(each) == 1 < min(each) for each in widths)
    # "fifo: 3.2" on each line is a table of two columns.
    is_table = all(
        len(each) < 2 and all(" " not in label and _is_value(cell) for label, cell in each)
        for each in found
    )
    # Settings may be printed above a table.
    rows = [not each and bool(_TABLE_ROW.search(x)) for x, each in zip(lines, found, strict=True)]
    return not (
        has_header or is_table or any(map(all, zip(rows, rows[1:], rows[2:], strict=False)))
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or number_and_unit(cell) is not None


def _pairs(line: str) -> _Pairs:
    """The labels and their values. None at all, if the line also holds a number with no label."""
    pairs: _Pairs = []
    if (run := _RUN.match(line)) and words.plain(run[1]) in words.REPLICATION:
        pairs, line = [(run[1], run[2])], line[run.end() :]
        if _is_value(line.strip()):
            return [*pairs, ("value", line.strip())]
    for field in _BETWEEN_FIELDS.split(_MARGIN.sub("", line)):
        label, *parts = (part.strip() for part in _AFTER_LABEL.split(field))
        # These are cells of a table, one of which has an equals sign or a colon.
        if is_number(label) or re.search(r'"|,\d', label):
            return []
        for part in parts[:-1]:
            cell, _, following = part.partition(" ")
            unit, _, rest = following.strip().partition(" ")
            has_unit = bool(rest) and words.is_unit(unit)
            pairs.append((label, f"{cell} {unit}" if has_unit else cell))
            label = (rest if has_unit else following).strip()
        pairs += [(label, cell) for cell in parts[-1:]]
    has_stray_number = any(_STRAY_NUMBER.search(x) and not is_number(x) for _, x in pairs)
    return [] if has_stray_number else [(label, cell) for label, cell in pairs if label and cell]


def _labelled_lines(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    for number, line in lines:
        title = re.sub(r"^\W+|[^\w)\]]+$", "", line)
        pairs = [] if line.startswith("#") else _pairs(line) or [(BLOCK_TITLE, title)]
        yield from ((number, label, cell) for label, cell in pairs if cell)


def _records(lines: Iterable[tuple[int, str]]) -> list[tuple[int, dict[str, str]]]:
    """A record ends where a label comes again. The labels before that one hold for the next too."""
    records: list[tuple[int, dict[str, str]]] = []
    record: dict[str, str] = {}
    starters, start, has_news = set(), 1, False
    labelled = list(_labelled_lines(lines))
    # Text after the last value is a closing report, and no title.
    while labelled and labelled[-1][1] == BLOCK_TITLE:
        labelled.pop()
    for number, label, cell in labelled:
        if label in record:
            records += [(start, record)] * has_news
            starters |= {label} if has_news else set()
            record = dict(list(record.items())[: list(record).index(label)])
            has_news = False
        start = start if has_news else number
        record[label], has_news = cell, has_news or label != BLOCK_TITLE
    records += [(start, record)] * has_news
    times = Counter(label for _, each in records for label in each)
    # A label in few records is a footer's, such as "Average".
    usual = dict.fromkeys(label for label in times if 2 * times[label] > len(records))
    irregular = sum(each.keys() != usual.keys() for _, each in records)
    # Lines of different kinds are no one table.
    if 2 * irregular > len(records) or any(times[label] < len(records) for label in starters):
        return []
    return [(number, {x: each.get(x, "") for x in usual}) for number, each in records]


FORMAT = Format(read=_read)
