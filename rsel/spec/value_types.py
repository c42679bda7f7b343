"""The types of value that a key can hold: how to read each, and its JSON Schema."""

from __future__ import annotations

import codecs
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from rsel.common.text import quoted, suggestion
from rsel.common.wanted_precision import Precision
from rsel.errors import SpecError
from rsel.procedures.catalogue import PROCEDURES, find

_SECONDS_IN = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_DURATION_PART = re.compile(
    r"(\d+\.?\d*|\.\d+) *(d(?:ays?)?|h(?:ours?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?) *"
)


class InvalidValue(Exception):
    """A value that does not suit its key. The message follows the key's name."""

    def __init__(self, message: str, culprit: object = None) -> None:
        super().__init__(message)
        self.place: str | None = getattr(culprit, "place", None)


@dataclass(frozen=True)
class ValueType:
    """How to read a key's value, and how to describe it in the JSON Schema and the help."""

    read: Callable[[Any], Any]
    schema: Mapping[str, Any]
    # None for a type that has no flag, and "" for a switch.
    metavar: str | None
    choices: tuple[str, ...] = ()
    repeats: bool = False


class Percent(float):
    """A number that was written with %: 2 for `2%`."""


def expected(what: str, value: object) -> InvalidValue:
    shape = "a mapping" if isinstance(value, Mapping) else "a list" if is_list(value) else None
    return InvalidValue(f"must be {what}, not {shape or quoted(value)}.", value)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping))


def as_list(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def as_text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if not isinstance(value, (str, numbers.Real)) or value == "":
        raise expected("a word or a number", value)
    return str(value)


def number(
    what: str = "a number", low: float = -1e100, high: float = 1e100, closed: bool = False
) -> ValueType:
    """A number above `low`, or equal to it if `closed`, and below `high`."""

    def read(value: Any) -> float:
        found = _as_number(value)
        if not (low < found < high or (closed and found == low)):
            raise expected(what, value)
        return found

    limits = {"minimum" if closed else "exclusiveMinimum": low, "exclusiveMaximum": high}
    return ValueType(read, {"type": "number", **limits}, "NUMBER")


def whole(least: int, most: int = 10**15) -> ValueType:
    def read(value: Any) -> int:
        found = _as_number(value)
        if not (least <= found <= most and found.is_integer()):
            limit = f" and at most {most:,}" if found > most else ""
            raise expected(f"a whole number of at least {least}{limit}", value)
        return int(found)

    return ValueType(read, {"type": "integer", "minimum": least, "maximum": most}, "N")


def per_system(each: ValueType) -> ValueType:
    """One value for all systems, or a list or mapping with one for each."""

    def read(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {as_text(name): each.read(one) for name, one in value.items()}
        return tuple(map(each.read, value)) if is_list(value) else each.read(value)

    by_name = {"type": "object", "additionalProperties": each.schema}
    in_order = {"type": "array", "items": each.schema}
    return ValueType(read, {"anyOf": [each.schema, by_name, in_order]}, each.metavar)


def choice(*options: str, also: Mapping[str, str] | None = None) -> ValueType:
    """One of these words, in any case. `also` maps other spellings to them."""
    known = {option: option for option in options} | dict(also or {})

    def read(value: Any) -> str:
        word = as_text(value).casefold()
        if word not in known:
            raise InvalidValue(
                f"{expected(' or '.join(options), value)}{suggestion(word, options)}", value
            )
        return known[word]

    return ValueType(read, {"enum": list(known)}, "|".join(options), options)


def several(each: ValueType) -> ValueType:
    """One value or a list of them."""

    def read(value: Any) -> tuple[Any, ...]:
        if each.metavar == "NUMBER" and isinstance(value, str):
            value = value.split(",")
        return tuple(map(each.read, as_list(value)))

    schema = {"anyOf": [each.schema, {"type": "array", "items": each.schema}]}
    if each.metavar == "NUMBER":
        return ValueType(read, schema, "X,Y,...")
    return ValueType(read, schema, each.metavar, repeats=True)


def _read_names(value: Any) -> tuple[str, ...]:
    """In text, commas separate the names, unless they are inside brackets."""
    parts = (re.split(r",(?![^()\[\]]*[)\]])", as_text(each)) for each in as_list(value))
    names = [name.strip() for each in parts for name in each if name.strip()]
    if not names:
        raise expected("one name or more, such as wait,cost", value)
    return tuple(dict.fromkeys(names))


def text(metavar: str) -> ValueType:
    return ValueType(as_text, {"type": ["string", "number"]}, metavar)


def file(*endings: str) -> ValueType:
    def read(value: Any) -> Path:
        path = Path(as_text(value))
        if "\0" in str(path) or (endings and path.suffix.lower() not in endings):
            raise expected(f"a file name ending in {', '.join(endings) or 'text'}", value)
        return path

    return ValueType(read, {"type": "string"}, "FILE")


def _as_number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _read_switch(value: Any) -> bool:
    word = str(value).casefold()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise expected("true or false", value)
    return word in ("true", "yes", "on")


def _read_procedure(value: Any) -> str:
    try:
        return find(as_text(value)).name
    except SpecError as error:
        raise InvalidValue(f"is not known. {error}", value) from None


def _read_alpha(value: Any) -> float:
    alpha = _as_number(value)
    if 0.5 < alpha < 1:
        raise InvalidValue(
            f"is the chance of being wrong, so {alpha:g} is too large. Did you mean a "
            f"confidence of {alpha:g}, which is alpha {1 - alpha:g}?"
        )
    if not 1e-12 <= alpha <= 0.5:
        raise expected("from 1e-12 to 0.5, such as 0.05", value)
    return alpha


def _read_delta(value: Any) -> float:
    if not (isinstance(value, str) and value.rstrip().endswith("%")):
        return float(POSITIVE.read(value))
    if not 1e-9 <= (percent := _as_number(value.rstrip()[:-1])) < 100:
        raise expected("a number above 0, or a percentage under 100 such as 2%", value)
    return Percent(percent)


def _read_duration(value: Any) -> float:
    """A length of time in seconds. A bare number is seconds."""
    seconds = value.total_seconds() if isinstance(value, timedelta) else _as_number(value)
    if isinstance(value, str) and not _DURATION_PART.sub("", words := value.strip().lower()[:100]):
        seconds = sum(float(n) * _SECONDS_IN[unit[0]] for n, unit in _DURATION_PART.findall(words))
    if not 0 < seconds < math.inf:
        raise expected("a length of time, such as 90s, 30m, 2h or 1h30m", value)
    return seconds


def _read_precision(value: Any) -> Precision:
    size = _read_delta(value)
    return Precision(float(size), is_percent=isinstance(size, Percent))


def _read_conditions(value: Any) -> dict[str, tuple[str, ...]]:
    if isinstance(value, Mapping):
        return {as_text(name): tuple(map(str, as_list(one))) for name, one in value.items()}
    conditions: dict[str, tuple[str, ...]] = {}
    for condition in as_list(value):
        column, equals, wanted = as_text(condition).partition("=")
        if not equals:
            raise expected("COLUMN=VALUE", condition)
        conditions[column.strip()] = (*conditions.get(column.strip(), ()), wanted.strip())
    return conditions


def _read_encoding(value: Any) -> str:
    try:
        "".encode(as_text(value))
    except (LookupError, ValueError):
        raise expected("the name of an encoding, such as cp1250", value) from None
    return codecs.lookup(value).name


def _read_delimiter(value: Any) -> str:
    named = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
    mark = named.get(as_text(value).casefold(), as_text(value))
    if len(mark) != 1 or mark in '"\r\n':
        raise expected("one character, or tab or space", value)
    return mark


SWITCH = ValueType(_read_switch, {"type": "boolean"}, "")
POSITIVE = number("a number above 0", low=1e-100)
PROBABILITY = number("between 0 and 1, such as 0.95", 0, 1 - 1e-13)
_PERCENT_SCHEMA = {"type": "string", "pattern": r"^[0-9.eE+-]+ ?%$"}
DELTA = ValueType(_read_delta, {"anyOf": [POSITIVE.schema, _PERCENT_SCHEMA]}, "NUMBER")
PRECISION = ValueType(_read_precision, DELTA.schema, "NUMBER")
ALPHA = ValueType(_read_alpha, {"type": "number", "minimum": 1e-12, "maximum": 0.5}, "NUMBER")
_NAMES = tuple(procedure.name for procedure in PROCEDURES)
_SPELLINGS = sorted({spelling for name in _NAMES for spelling in (name.lower(), name.upper())})
PROCEDURE = ValueType(_read_procedure, {"enum": _SPELLINGS}, "NAME", _NAMES)
NAMES = ValueType(_read_names, several(text("NAME")).schema, "NAME,...", repeats=True)
CONDITIONS = ValueType(
    _read_conditions, {"type": ["object", "array"]}, "COLUMN=VALUE", repeats=True
)
DURATION = ValueType(_read_duration, {"type": ["string", "number"]}, "TIME")
ENCODING = ValueType(_read_encoding, {"type": "string"}, "NAME")
DELIMITER = ValueType(_read_delimiter, {"type": "string"}, "MARK")
