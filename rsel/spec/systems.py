"""The systems that a spec names, from `systems` or from `grid`."""

from __future__ import annotations

import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from rsel.common.text import CONTROL, large_count, quoted, suggestion
from rsel.spec.document import Text, is_null
from rsel.spec.value_types import InvalidValue, ValueType, as_list, as_text, expected, file, is_list

MAX_COMBINATIONS = 1_000_000

_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,300})")
_REAL = re.compile(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_FILE_KEYS = ("file", "parameters", "name")
_RANGE_KEYS = ("from", "to", "step")
# Ranges as other languages write them. 1..5 is never a value, but 1-5 may be one.
_DOTTED = re.compile(r"(-?\d+(?:\.\d+)?) *(?:\.\.\.?|…) *(-?\d+(?:\.\d+)?)")
_SPANNED = re.compile(r"(?:range\()?(-?\d+(?:\.\d+)?) *(?:[-–:,]|to) *(\d+(?:\.\d+)?)\)?")


@dataclass(frozen=True)
class System:
    """A system to compare.

    `parameters` go to a function, and `words` to a command, exactly as they were typed. Those
    that are `derived` join them only if the simulator takes them.
    """

    name: str
    parameters: Mapping[str, Any]
    words: Mapping[str, str]
    derived: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, name: object, given: Mapping[Any, Any]) -> System:
        label = checked_name(name)
        check_parameter_names(given)
        parameters = {str(key): typed(value) for key, value in given.items()}
        return cls(label, parameters, {str(key): _word(value) for key, value in given.items()})

    @property
    def all_parameters(self) -> Mapping[str, Any]:
        return {**self.parameters, **self.derived}

    def passing(self, names: Iterable[str]) -> System:
        """With these derived parameters among those that the simulator gets."""
        added = {name: self.derived[name] for name in names}
        words = {name: x if isinstance(x, str) else json.dumps(x) for name, x in added.items()}
        return System(
            self.name, {**self.parameters, **added}, {**self.words, **words}, self.derived
        )

    @property
    def as_json(self) -> dict[str, Any]:
        """The parameters as JSON's types, to store and to compare."""
        recorded: dict[str, Any] = json.loads(json.dumps(self.parameters, default=_json_fallback))
        return recorded


@dataclass(frozen=True)
class DesignsFile:
    """A table with a row for each system, not yet read.

    `parameters` picks its parameter columns, by name or pattern, and `name` the column of names.
    """

    path: Path
    parameters: tuple[str, ...] = ()
    name: str | None = None


class Grid(NamedTuple):
    """`nested` has each parameter whose one value looks like a grid, and a key inside it."""

    systems: tuple[System, ...]
    nested: list[tuple[str, str]]


def checked_name(name: object) -> str:
    label = as_text(name).strip()
    if not label or CONTROL.search(label):
        raise InvalidValue(f"has the name {quoted(label)}; use visible characters.", name)
    if label[0] == "#" and label.split()[0].strip("#") == "":
        raise InvalidValue(
            f"has the name {quoted(label)}, which reads as a comment. Drop the #.", name
        )
    return label


def check_parameter_names(names: Iterable[Any]) -> None:
    for name in names:
        if name in ("seed", "replication"):
            raise InvalidValue(
                f"has a parameter called '{name}', which rsel sets. Rename it.", name
            )


def with_common(systems: Iterable[System], common: System) -> tuple[System, ...]:
    """Adds the `common` parameters to each system. A system's own values win."""
    return tuple(
        System(each.name, {**common.parameters, **each.parameters}, {**common.words, **each.words})
        for each in systems
    )


def _json_fallback(value: Any) -> Any:
    """A JSON value for an object. Its memory address is dropped, since that varies between runs."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def compound_name(parts: Mapping[str, str]) -> str:
    """The name of a system that several parameters or columns define."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    return ", ".join(f"{key}={value}" for key, value in parts.items())


def _read_systems(value: Any) -> tuple[System, ...] | DesignsFile:
    """Reads `systems`. A file is left to `load_spec`, which knows the folder that it is in."""
    if isinstance(value, os.PathLike) or (
        isinstance(value, str) and re.search(r"\.[A-Za-z]\w*$", value)
    ):
        return DesignsFile(file().read(value))
    # A system that is called "file" has parameters or nothing, and never a path.
    path = value.get("file") if isinstance(value, Mapping) else None
    if isinstance(path, (str, os.PathLike)) and not is_null(path):
        return _read_designs_file(value)
    _refuse_range_shorthand("NAME", value, is_alone=True)
    if not (isinstance(value, Mapping) or is_list(value)):
        raise expected(
            "a list of names, names with parameters, or a file such as designs.csv", value
        )
    entries: list[tuple[Any, Any]] = []
    for item in as_list(value):
        entries.extend(item.items() if isinstance(item, Mapping) else [(item, None)])
    for name, given in entries:
        if not (is_null(given) or isinstance(given, Mapping)):
            raise InvalidValue(f"must give {quoted(name)} its parameters as {{name: value}}.", name)
    systems = [System.of(name, {} if is_null(given) else given) for name, given in entries]
    return _distinct(systems, [name for name, _ in entries])


def _read_designs_file(given: Mapping[Any, Any]) -> DesignsFile:
    for key in given:
        if key not in _FILE_KEYS:
            fix = suggestion(str(key), _FILE_KEYS) or " Beside file, use parameters and name."
            raise InvalidValue(f"has the unknown key {quoted(key)}.{fix}", key)
    patterns, name = given.get("parameters"), given.get("name")
    return DesignsFile(
        file().read(given["file"]),
        () if is_null(patterns) else tuple(map(as_text, as_list(patterns))),
        None if is_null(name) else as_text(name),
    )


def _read_grid(value: Any) -> Grid:
    if not isinstance(value, Mapping) or not value:
        raise expected("a mapping of each parameter to a list of values", value)
    axes = {key: _axis(key, values) for key, values in value.items()}
    size = math.prod(map(len, axes.values()))
    for key, values in axes.items():
        only_value = next(iter(values)) if len(values) == 1 else None
        _refuse_range_shorthand(key, only_value, is_alone=size == 1)
    nested = [
        (str(key), str(inner))
        for key, values in value.items()
        if isinstance(values, Mapping) and (inner := _inner_axis(values)) is not None
    ]
    if nested and size == 1:
        raise InvalidValue(
            f"takes all of {nested[0][0]} for one value, so it has one system. Make "
            f"{nested[0][1]} a parameter of its own, or list the mappings to try."
        )
    if size > MAX_COMBINATIONS:
        raise InvalidValue(
            f"has {large_count(min(size, 1e300))} combinations, over the limit of "
            f"{MAX_COMBINATIONS:,}. Use fewer values; `only` applies after this limit."
        )
    points = (dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values()))
    systems = [
        System.of(compound_name({key: _word(one) for key, one in point.items()}), point)
        for point in points
    ]
    return Grid(_distinct(systems, [None] * size), nested)


def _inner_axis(mapping: Mapping[Any, Any]) -> object:
    """The key of a list or range at any depth, which the user may have meant as values to try."""
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            if {"from", "to"} <= value.keys() or _inner_axis(value) is not None:
                return _inner_axis(value) or key
        elif isinstance(value, list) and len(value) > 1:
            return key
    return None


@dataclass(frozen=True)
class _Steps:
    """A range's values, made only once the grid is known to be within its limit."""

    first: Decimal
    step: Decimal
    count: int

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Text]:
        # Adding 0 turns -0 into 0.
        values = (self.first + i * self.step + 0 for i in range(self.count))
        return (Text.at(f"{value.normalize():f}", "") for value in values)


def _axis(name: object, values: Any) -> list[Any] | _Steps:
    """A parameter's values in a grid. A mapping is a single value, unless it is a range."""
    if not isinstance(values, Mapping):
        return as_list(values)
    ends = [values[key] for key in ("from", "to") if key in values]
    is_numeric = len(ends) == 2 and any(_REAL.fullmatch(str(end)) for end in ends)
    is_incomplete = len(ends) == 1 and all(key in _RANGE_KEYS for key in values)
    return _range(name, values) if is_numeric or is_incomplete else [values]


def _range(name: object, given: Mapping[Any, Any]) -> _Steps:
    """Reads from, to and step. It works in decimal, so that the third step of 0.1 is 0.3."""
    for key in given:
        if key not in _RANGE_KEYS:
            close = suggestion(str(key), _RANGE_KEYS) or " A range has from, to and step."
            raise InvalidValue(
                f"has the unknown key {quoted(key)} in the range of {name}.{close}", key
            )
    numbers = []
    for key in _RANGE_KEYS:
        written = given.get(key, 1 if key == "step" else "")
        try:
            numbers.append(Decimal(str(written)))
        except InvalidOperation:
            numbers.append(Decimal("NaN"))
        if not numbers[-1].is_finite() or abs(numbers[-1].adjusted()) > 100:
            example = "{from: 2, to: 12, step: 2}"
            raise InvalidValue(
                f"needs a number for `{key}` in the range of {name}, as in {example}.", name
            )
    first, last, step = numbers
    if not step or (last - first) * step < 0:
        sign = "below" if last < first else "above"
        raise InvalidValue(
            f"never gets from {first} to {last} for {name}. Give a step {sign} 0.", name
        )
    count = int((last - first) / step) + 1
    if count > MAX_COMBINATIONS:
        raise InvalidValue(
            f"has {count:,} values of {name}, over the limit of {MAX_COMBINATIONS:,}. Use a "
            "larger step.",
            name,
        )
    return _Steps(first, step, count)


def _refuse_range_shorthand(name: object, value: object, is_alone: bool) -> None:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, str) or (getattr(value, "is_quoted", True) and not is_alone):
        return
    if found := _DOTTED.fullmatch(value) or (is_alone and _SPANNED.fullmatch(value)):
        raise InvalidValue(
            f"has {quoted(value)}, which is one value and not a range. Write "
            f"`grid: {{{name}: {{from: {found[1]}, to: {found[2]}}}}}`, where `to` is included.",
            value,
        )


def _read_parameters(value: Any) -> System:
    if not isinstance(value, Mapping):
        raise expected("a mapping of each parameter to its value, such as {days: 30}", value)
    return System.of("every system", value)


def _distinct(systems: list[System], written: list[Any]) -> tuple[System, ...]:
    seen: set[str] = set()
    for system, source in zip(systems, written, strict=True):
        if system.name in seen:
            raise InvalidValue(f"has {quoted(system.name)} twice. Keep one.", source)
        seen.add(system.name)
    if not systems:
        raise InvalidValue("must give at least one system.")
    return tuple(systems)


def typed(value: Any) -> Any:
    """Converts text to YAML 1.2's plain types, except that a leading zero keeps it as text."""
    if not isinstance(value, Text):
        if type(value) is dict:
            return {_typed_key(key): typed(one) for key, one in value.items()}
        return [typed(one) for one in value] if type(value) is list else value
    if not value.is_quoted:
        if is_null(value):
            return None
        if value.lower() in ("true", "false"):
            return value.lower() == "true"
        if _REAL.fullmatch(value):
            return int(value) if _INTEGER.fullmatch(value) else float(value)
    return str(value)


def _typed_key(key: Any) -> Any:
    return str(key) if isinstance(key, Text) else key


def _word(value: Any) -> str:
    """A value as the text that a program gets."""
    if type(value) in (list, dict):
        return json.dumps(typed(value), default=str, skipkeys=True)
    return str(value)


SYSTEMS = ValueType(_read_systems, {"type": ["array", "object", "string"]}, None)
GRID = ValueType(_read_grid, {"type": "object", "minProperties": 1}, None)
PARAMETERS = ValueType(_read_parameters, {"type": "object"}, None)
