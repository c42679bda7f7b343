"""Reads one replication's answer from what a program printed or wrote."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from rsel.common.text import quoted
from rsel.runner.executors.protocol import LARGEST_ANSWER, Fault
from rsel.spec.response_parsers import PARSERS, NotFound
from rsel.spec.simulator_types import TAKES, Reading

# The most bytes of output in which a last line is looked for.
MAX_ANSWER_BYTES = 1_000_000


class Output(NamedTuple):
    """A program's standard output or one of its files, and what a message calls it."""

    source: str
    content: bytes


def printed_answer(printed: bytes) -> object:
    last = last_line(printed)
    if (answer := parse_line(last)) is None:
        found = f"its last line of output was {quoted(last)}" if last else "it printed nothing"
        raise Fault(
            f"{found}; the last line must be a number or a JSON object of numbers, unless `read` "
            "in the spec says where the answer is"
        )
    return answer


def last_line(printed: bytes) -> str:
    return printed[-MAX_ANSWER_BYTES:].decode(errors="replace").strip().rpartition("\n")[2].strip()


def parse_line(line: str) -> Any:
    """A number or a JSON object, or None if the line is neither."""
    try:
        return json.loads(line) if line.startswith("{") else float(line.replace("_", "?"))
    except (ValueError, RecursionError):
        return None


def read_response(content: bytes, name: str, reading: Reading, source: str) -> float:
    """The response that `reading` describes."""
    with reading_response(name, source):
        return reduced(PARSERS[reading.parser](reading.where)(content), reading)


@contextlib.contextmanager
def reading_response(name: str, source: str) -> Iterator[None]:
    """Turns a parser's error into a fault that names the response and where it was sought."""
    try:
        yield
    except NotFound as error:
        raise Fault(f"'{name}' could not be read: {source} {error}") from None


def take_of(reading: Reading) -> str | None:
    return reading.take or ("last" if reading.parser == "pattern" else None)


def reduced(found: list[Any], reading: Reading) -> float:
    """One finite number from all that a parser found for one replication."""
    take = take_of(reading)
    if len(found) > 1 and not take:
        raise NotFound(
            f"has {len(found):,} values for {quoted(reading.where)}, such as {quoted(found[0])} "
            f"and {quoted(found[1])}. Say which with `take`: {', '.join(TAKES)}"
        )
    used = {"first": found[:1], "last": found[-1:]}.get(take or "", found)
    numbers = list(map(number_or_nan, used))
    for position, number in enumerate(numbers):
        if not abs(number) <= LARGEST_ANSWER:
            which = f" (value {position + 1:,} of {len(used):,})" if len(used) > 1 else ""
            raise NotFound(
                f"has {quoted(used[position])} for {quoted(reading.where)}{which}, which is not a "
                "finite number"
            )
    return TAKES[take or "first"](numbers)


def number_or_nan(value: Any) -> float:
    if isinstance(value, str):
        # Fortran writes 1.5D+03, and Python alone would take 1_0.
        value = re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", value.replace("_", "?"))
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
