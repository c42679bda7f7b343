"""The value types of the keys that say how to run a program and read its answer."""

from __future__ import annotations

import math
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, make_dataclass
from pathlib import PureWindowsPath
from typing import Any

from rsel.common.text import CONTROL, listing, quoted, suggestion
from rsel.spec.response_parsers import PARSERS
from rsel.spec.value_types import InvalidValue, ValueType, as_list, as_text, choice, expected

# On Windows a backslash is part of a path, and escapes nothing.
ESCAPE = "" if os.name == "nt" else "\\"

TAKES: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": lambda values: math.fsum(values) / len(values),
    "sum": math.fsum,
    "min": min,
    "max": max,
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
}
_TAKE = choice(*TAKES)


@dataclass(frozen=True)
class Reading:
    """Where to read one response: in `file`, or else in the standard output."""

    file: str | None = None
    take: str | None = None

    @property
    def parser(self) -> str:
        """The key that names its parser: xml, json, column or pattern."""
        return next(name for name in PARSERS if getattr(self, name) is not None)

    @property
    def where(self) -> str:
        return str(getattr(self, self.parser))


# Adds a field for each parser, named as its key, so that a new parser needs no line here.
_WrittenReading = make_dataclass(
    "_WrittenReading",
    [(name, str | None, field(default=None)) for name in PARSERS],
    bases=(Reading,),
    frozen=True,
)
_WrittenReading.__module__ = __name__


def is_inside(name: str) -> bool:
    """Whether a path stays within the folder that it starts from, on any system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not (path.anchor or ".." in path.parts or "\0" in name)


def _read_command(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        splitter = shlex.shlex(value, posix=True)
        splitter.whitespace_split, splitter.commenters, splitter.escape = True, "", ESCAPE
        try:
            value = list(splitter)
        except ValueError as error:
            raise InvalidValue(
                f"cannot be split into arguments ({error}). Write it as a list."
            ) from None
    words = as_list(value)
    if not words:
        raise InvalidValue("is empty. Give the program and its arguments.")
    return tuple(map(_word, words))


def _word(value: Any) -> str:
    if isinstance(value, Mapping):
        culprit = next(iter(value), None)
        raise InvalidValue('has a placeholder without quotes. Write it as "{seed}".', culprit)
    if "\0" in (word := "" if value == "" else as_text(value)):
        raise InvalidValue("has a NUL character, which no program can be given. Remove it.", value)
    return word


def _read_templates(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise expected("a mapping such as {input.xml: input.template.xml}", value)
    for made in value:
        if not is_inside(as_text(made)):
            raise InvalidValue(
                f"would make {quoted(made)}, outside the replication's folder. Give a plain name.",
                made,
            )
    return {as_text(made): as_text(source) for made, source in value.items()}


def _read_env(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise expected('a mapping such as {MODEL_SEED: "{seed}"}', value)
    for name in value:
        if "=" in as_text(name) or CONTROL.search(str(name)):
            raise InvalidValue(
                f"has {quoted(name)}, which cannot name a variable. Rename it.", name
            )
    return {as_text(name): _word(one) for name, one in value.items()}


def _read_readings(value: Any) -> dict[str, Reading]:
    if not isinstance(value, Mapping):
        raise expected("a mapping such as {cost: {file: out.json, json: total}}", value)
    readings = {}
    for name, parts in value.items():
        label = as_text(name)
        is_taken = label in ("system", "replication", "seed")
        if is_taken or label != label.strip() or CONTROL.search(label):
            raise InvalidValue(
                f"has {quoted(name)}, which cannot name a response. Rename it.", name
            )
        try:
            readings[label] = _reading(parts)
        except InvalidValue as invalid:
            error = InvalidValue(f"for {label} {invalid}", name)
            error.place = invalid.place or error.place
            raise error from None
    return readings


def _reading(parts: Any) -> Reading:
    if not isinstance(parts, Mapping):
        raise expected("a mapping such as {file: out.json, json: total}", parts)
    known, given = ["file", *PARSERS, "take"], {}
    for key, value in parts.items():
        if key not in known:
            close = suggestion(str(key), known) or f" Use {listing(known, 20)}."
            raise InvalidValue(f"has the unknown key {quoted(key)}.{close}", key)
        try:
            given[str(key)] = _TAKE.read(value) if key == "take" else as_text(value)
            if key in PARSERS:
                PARSERS[key](given[key])
        except InvalidValue as invalid:
            raise InvalidValue(f"has a `{key}` that {invalid}", key) from None
        except ValueError as error:
            raise InvalidValue(f"has `{key}` {quoted(value)}, but {error}.", key) from None
    if len(given.keys() & PARSERS) != 1:
        raise InvalidValue(
            f"must have exactly one of {listing(list(PARSERS), 20)}, to say where it is."
        )
    if "file" in given and (not is_inside(given["file"]) or "{specdir}" in given["file"]):
        raise InvalidValue(
            f"has the file {quoted(given['file'])}, outside the replication's folder, where "
            "another run could have written it. Have the program write in the folder it starts in.",
            parts["file"],
        )
    reading: Reading = _WrittenReading(**given)
    return reading


def _mapping_of(schema: Mapping[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": schema}


_READING_SCHEMA = {
    "type": "object",
    "properties": {
        "file": {"type": "string", "description": "What the program writes; else its output."},
        **{
            name: {"type": ["string", "number"], "description": parser.__doc__}
            for name, parser in PARSERS.items()
        },
        "take": _TAKE.schema,
    },
    "oneOf": [{"required": [name]} for name in PARSERS],
    "additionalProperties": False,
}
COMMAND = ValueType(_read_command, {"type": ["array", "string"]}, "COMMAND")
TEMPLATES = ValueType(_read_templates, _mapping_of({"type": "string"}), None)
ENV = ValueType(_read_env, _mapping_of({"type": ["string", "number", "boolean"]}), None)
READ = ValueType(_read_readings, _mapping_of(_READING_SCHEMA), None)
