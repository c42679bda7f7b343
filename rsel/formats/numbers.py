"""Parses numbers as people write them. A column or the file settles the decimal mark."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats
from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.input_limits import LARGEST_VALUE
from rsel.common.text import quoted
from rsel.errors import DataError
from rsel.results import Notice

_UNIT = r"[%$€£¥₹]|R\$|US\$|EUR|USD|GBP|CHF|kr\.?|zł"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?(?P<before>{_UNIT})? ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?P<after>{_UNIT})?(?(open)\))",
    re.ASCII,
)
_PLAIN = re.compile(r"-?[0-9]{1,40}(\.[0-9]{0,40})?")
# 12.1[min], 12.1 s or 3.5 MB/s.
_QUANTITY = re.compile(r"(.{0,40}?\d\.?)\s?(\[[^\[\]]{1,20}\]|(?![eE]$)(?:[^\W\d_]|[°/]){1,20})")
_TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), 0.0),
}
_LOOKALIKES = str.maketrans("−–‒‐\u00a0\u202f\u2009’", "----   '")


def _written_with(decimal: str, other: str) -> re.Pattern[str]:
    # Groups of two are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?")


_STYLES = {".": _written_with(".", ","), ",": _written_with(",", ".")}


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    match = len(cell) < 400 and _NUMBER.fullmatch(cell.translate(_LOOKALIKES))
    return bool(match and any(style.fullmatch(match["digits"]) for style in _STYLES.values()))


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2 and so on, or from 1."""
    return any(list(cells) == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def is_truth(cell: str) -> bool:
    return cell.casefold() in _TRUTHS


def number_and_unit(cell: str) -> tuple[str, str] | None:
    """Splits a cell such as '12 ms' into its number and unit. It may also be a name, as 2x is."""
    match = _QUANTITY.fullmatch(cell)
    if match and is_number(match[1]) and not is_number(cell):
        return match[1], match[2].strip("[]")
    return None


def sizes_of(cells: Sequence[str]) -> Floats | None:
    """Parses cells roughly, to judge a column by. None if any is not a number."""
    try:
        sizes = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        if not all(is_number(cell) or number_and_unit(cell) for cell in cells):
            return None
        try:
            sizes = parse_numbers(cells, str, None, ";").values
        except DataError:
            return None
    return sizes if (np.abs(sizes) <= LARGEST_VALUE).all() else None


def rough_numbers(cells: Sequence[str]) -> Floats:
    """Like `sizes_of`, with NaN for each cell that is not a number."""
    if (sizes := sizes_of(cells)) is not None:
        return sizes
    found = np.full(len(cells), math.nan)
    spots = [i for i, cell in enumerate(cells) if is_number(cell) or number_and_unit(cell)]
    if (sizes := sizes_of([cells[i] for i in spots])) is not None:
        found[spots] = sizes
    return found


def proven_mark(cell: str) -> str | None:
    """The decimal mark of a number that can be read in only one way, such as 0.785 or 1,5."""
    match = len(cell) < 400 and _NUMBER.fullmatch(cell.translate(_LOOKALIKES))
    fits = [mark for mark, style in _STYLES.items() if match and style.fullmatch(match["digits"])]
    return fits[0] if len(fits) == 1 and fits[0] in cell else None


@dataclass(frozen=True)
class Parsed:
    """A parsed column. NaN stands for a cell that is not a number."""

    values: Floats
    unit: str = ""
    warning: Notice | None = None


def parse_numbers(
    cells: Sequence[str],
    place: Callable[[int], str],
    decimal: str | None,
    delimiter: str | None,
    mark_elsewhere: Callable[[], str | None] = lambda: None,
) -> Parsed:
    """Parses a column of numbers, with their unit and decimal mark.

    `delimiter` is None where the cells came from numbers and not from text. `mark_elsewhere`
    gives the rest of the file's decimal mark, for when these cells leave it open.
    """
    if decimal != "," and not (delimiter == ";" and decimal is None):
        try:
            if "_" not in "".join(cells):
                return Parsed(np.array([float(cell) for cell in cells]))
        except ValueError:
            pass
    cells, measure = _without_unit(cells, place)
    found = {
        i: match
        for i, cell in enumerate(cells)
        if len(cell) < 400 and (match := _NUMBER.fullmatch(cell.translate(_LOOKALIKES)))
    }
    unit = _common_unit(found, place)
    mark, warning = (
        (decimal, None) if decimal else _decimal_mark(found, place, delimiter, unit, mark_elsewhere)
    )
    tidy = str.maketrans({",": None, ".": None, " ": None, "'": None} | {mark: "."})
    values = np.full(len(cells), math.nan)
    if not found:
        values[:] = [_TRUTHS.get(cell.casefold(), math.nan) for cell in cells]
    for i, match in found.items():
        if _STYLES[mark].fullmatch(match["digits"]):
            is_negative = match["open"] or "-" in (match["sign"], match["late_sign"])
            size = float(match["digits"].translate(tidy) + (match["power"] or ""))
            values[i] = -size if is_negative else size
        elif decimal and is_number(match.string):
            raise DataError(
                f"{place(i)}: {quoted(match.string)} does not have '{decimal}' as its decimal "
                "mark. Correct --decimal, or the value."
            )
    return Parsed(values, measure or unit, warning)


def _without_unit(cells: Sequence[str], place: Callable[[int], str]) -> tuple[Sequence[str], str]:
    """Takes off a unit that the column has throughout. A stray one stays, and is no number."""
    split = {
        i: parts
        for i, cell in enumerate(cells)
        if not cell[-1:].isdigit() and (parts := number_and_unit(cell))
    }
    if len(split) < 2:
        return cells, ""
    bare = [i for i, cell in enumerate(cells) if i not in split and is_number(cell)]
    if len(bare) > len(split):
        return cells, ""
    first = next(iter(split))
    unit = split[first][1]
    if odd := bare[:1] + [i for i, (_, own) in split.items() if own != unit]:
        raise _mixed_units(place, (first, cells[first]), (min(odd), cells[min(odd)]))
    return [split[i][0] if i in split else cell for i, cell in enumerate(cells)], unit


def _mixed_units(
    place: Callable[[int], str], one: tuple[int, str], other: tuple[int, str]
) -> DataError:
    return DataError(
        f"{place(other[0])}: {quoted(other[1])} is not in the same unit as {quoted(one[1])} "
        f"({place(one[0])}). Write every value in one unit."
    )


def _common_unit(found: dict[int, re.Match[str]], place: Callable[[int], str]) -> str:
    units = {match["before"] or match["after"] or "": i for i, match in reversed(found.items())}
    # A bare number beside money is money; beside percentages it might be a fraction.
    if "%" not in units and len(units) > 1:
        units.pop("", None)
    if len(units) > 1:
        first, second = sorted(units.values())[:2]
        raise _mixed_units(place, (first, found[first].string), (second, found[second].string))
    return next(iter(units), "")


def _decimal_mark(
    found: dict[int, re.Match[str]],
    place: Callable[[int], str],
    delimiter: str | None,
    unit: str,
    mark_elsewhere: Callable[[], str | None],
) -> tuple[str, Notice | None]:
    proof: dict[str, int] = {}
    doubtful: dict[str, int] = {}
    has_whole_numbers = False
    for i, match in found.items():
        digits = match["digits"]
        fits = [mark for mark, style in _STYLES.items() if style.fullmatch(digits)]
        marks = [mark for mark in fits if mark in digits]
        if len(fits) == 1 or (marks and match["power"]):
            proof.setdefault((marks or fits)[0], i)
        elif marks:
            doubtful.setdefault(marks[0], i)
        elif fits:
            has_whole_numbers = True

    if len(proof) == 2:
        first, second = sorted(proof.values())
        raise DataError(
            f"{place(second)}: {quoted(found[second].string)} has a different decimal mark from "
            f"{quoted(found[first].string)} ({place(first)}). Write them all one way."
        )
    if proof or not doubtful:
        return next(iter(proof), "."), None
    mark, i = next(iter(doubtful.items()))
    if unit in ("$", "£", "US$") or (list(doubtful) == ["."] and delimiter != ";"):
        return ".", None
    if settled := mark_elsewhere():
        return settled, None
    doubt = (
        f"{place(i)}: in {quoted(found[i].string)} the '{mark}' could be a decimal mark or a "
        "thousands separator, and no other value settles it."
    )
    if delimiter == ";" and len(doubtful) == 1 and not has_whole_numbers:
        other = "," if mark == "." else "."
        return mark, notices.DECIMAL_MARK(doubt=doubt, other=other)
    meanings = {mark: "is the decimal mark", "," if mark == "." else ".": "separates thousands"}
    raise ReadingStopped(
        f"{doubt} Say which with --decimal.",
        [Fix(f"'{mark}' {meaning}", {"decimal": each}) for each, meaning in meanings.items()],
    )
