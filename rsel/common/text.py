"""Small pieces of wording shared by messages and reports."""

from __future__ import annotations

import csv
import difflib
import io
import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Sequence

# Control characters, and the marks that reverse the direction of text.
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[-=+@]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def printable(text: str) -> str:
    """Text that cannot move the cursor or recolour a terminal."""
    return CONTROL.sub(lambda found: ascii(found.group())[1:-1], text)


def wrapped(text: str, width: int | None) -> str:
    """Wraps between words only, so that a path stays whole. A width of None leaves it as is."""
    if width is None:
        return text
    return textwrap.fill(text, min(width, 100), break_long_words=False, break_on_hyphens=False)


def listing(names: Sequence[str], most: int = 5) -> str:
    """Joins names as 'a, b and c', with a count in place of any beyond `most`."""
    shown = [f"'{name}'" if "," in name and name[0] != "'" else name for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return printable(" and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])))


def quoted_listing(names: Sequence[str], most: int = 5) -> str:
    """A listing with every name in quotes."""
    return listing([f"'{name}'" for name in names], most)


def brief_listing(names: Sequence[str], width: int = 80) -> str:
    """A listing of as many names as take about `width` characters, and at least one."""
    names = [x if len(x) <= 2 * width else f"{x[:width]}..." for x in names]
    lengths = itertools.accumulate(len(name) + 2 for name in names[: width + 1])
    return listing(names, max(1, sum(length <= width for length in lengths)))


def wildcard_for(texts: Sequence[str]) -> str:
    """What the texts begin with, a star, and what they end with."""

    def common_start(each: Iterable[str]) -> str:
        same = itertools.takewhile(lambda found: len(set(found)) == 1, zip(*each, strict=False))
        return "".join(found[0] for found in same)

    start = common_start(texts)
    return f"{start}*{common_start(text[len(start) :][::-1] for text in texts)[::-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = printable(str(value)[:61])
    return f"'{text[:60]}...'" if len(text) > 60 else f"'{text}'"


def percent(probability: float) -> str:
    return f"{100 * probability:.12g}%"


def rounded_up(value: float, digits: int = 3) -> str:
    """A bound to a few significant digits, never understated."""
    if value <= 0:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return f"{math.ceil(value / unit - 1e-9) * unit:.12g}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing when no choice is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean '{folded[close[0]]}'?" if close else ""


def large_count(count: float) -> str:
    return f"{count:,.0f}" if count < 1e15 else f"{count:.3g}"


def plain_number(value: float) -> str:
    """A number as the user would have typed it."""
    return f"{value:.15g}"


def is_spreadsheet_formula(cell: str) -> bool:
    return bool(_FORMULA.match(cell)) and not _NUMBER.fullmatch(cell)


def csv_line(cells: Iterable[object]) -> str:
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerow(cells)
    return buffer.getvalue()
