"""Splits text into rows of cells."""

from __future__ import annotations

import csv
import io
import re
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from rsel.errors import DataError
from rsel.formats.content import MAX_LINE_BYTES
from rsel.formats.format import File, Format, Rows
from rsel.formats.numbers import is_number

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*)"$', re.MULTILINE)
# NumPy prints a long array over several lines.
_WRAPPED_ARRAY = re.compile(r'"\[[^"\n]*\n[^"]*\]"')
# Markdown's rule, and the types that R prints.
_UNDER_THE_HEADER = {"|": re.compile(r"(:?-+:?)?"), " ": re.compile(r"<[a-z0-9]+>")}
# The bonus breaks ties, and makes spaces the last resort: names often hold them.
_CANDIDATES = {"\t": 0.03, ";": 0.02, ",": 0.01, "|": 0.0, " ": -0.3}


class UnclosedQuote(DataError):
    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raises the csv module's limit on a cell's size, and then restores it."""
    before = csv.field_size_limit(MAX_LINE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _read(file: File) -> Rows:
    text, label, delimiter = file.text, file.label, file.delimiter
    if declared := _SEPARATOR_LINE.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]
    # Excel reads a line as one cell if it expects another separator, and then saves it in quotes.
    if not delimiter and _are_wrapped(text[:100_000].split("\n")[:-1]):
        text = _WRAPPED.sub(lambda found: found[1].replace('""', '"'), text)
    return split_rows(text, delimiter or _likeliest_delimiter(text), label)


def _are_wrapped(lines: list[str]) -> bool:
    """Whether nearly every line is one quoted cell, with a separator and quotes of its own."""
    wrapped = sum(bool(_WRAPPED.fullmatch(x) and re.search(r'[,;]""|""[,;]', x)) for x in lines)
    return wrapped > 0.8 * len(lines)


@_long_cells()
def split_rows(text: str, delimiter: str, label: str) -> Rows:
    """Splits text into rows. Raises UnclosedQuote where a quote would swallow later rows."""
    # A quotation mark in a comment must not swallow the lines after it.
    lines = (
        line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line
        for line in io.StringIO(text)
    )
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    # Only a quotation that is still open at the end takes this last line into a cell.
    reader = csv.reader(chain(lines, ["", "\0"]), delimiter=delimiter, skipinitialspace=True)
    rows, line, rule = Rows(label, [], [], delimiter), 1, _UNDER_THE_HEADER.get(delimiter)
    try:
        for row in reader:
            if row and row[-1].endswith("\0"):
                row[-1] = row[-1][:-1].rstrip()
                if "\n" in row[-1]:
                    raise csv.Error
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            cells = [cell.strip() for cell in row]
            if any(cells) and not (rule and all(map(rule.fullmatch, cells))):
                rows.cells.append(cells)
                rows.lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise UnclosedQuote(
            f"{label}, line {line}: a quotation mark here is never closed. Mend the line, or name "
            "the separator with --delimiter.",
            line,
        ) from None
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    return 0 < cell.count("\n") <= cell.count(delimiter) + 1 and delimiter in cell


def _holds_values(cell: str) -> bool:
    """Whether a cell is a number or a list of them. Two may be one cut at a decimal comma."""
    items = re.split(r"[,;]? +", cell.strip("[]"), maxsplit=3)[:3] if " " in cell else []
    return is_number(cell) or (len(items) == 3 and all(map(is_number, items)))


@_long_cells()
def _likeliest_delimiter(text: str) -> str:
    """The delimiter that leaves most cells as numbers, under a header as wide as the rows."""
    sample = _WRAPPED_ARRAY.sub("array", text[:400_000])
    lines = [line[:3000] for line in sample.split("\n", 150)[:150] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines

    def score(delimiter: str) -> float:
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in lines]
        if delimiter == " ":
            rows = [line.split() for line in lines]
        rows = [[cell.strip() for cell in row if cell.strip()] for row in rows]
        split = [(row, statistics.fmean(map(_holds_values, row))) for row in rows if len(row) > 1]
        widths = [len(row) for row, share in split if share]
        if not split:
            return -1.0
        # R's row names, and unquoted decimal commas, leave the header one short.
        width = statistics.mode(widths) if widths else 0
        has_header = any(not share and len(row) >= width - 1 for row, share in split)
        numeric = sum(share for _, share in split) / len(lines)
        return numeric + 0.5 * has_header + _CANDIDATES[delimiter]

    scores = {delimiter: score(delimiter) for delimiter in _CANDIDATES}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > -1 else ","


FORMAT = Format(read=_read)
