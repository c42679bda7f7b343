"""The value types of `range` and `constraints`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rsel.common.text import suggestion
from rsel.procedures.constraint import Constraint
from rsel.spec.value_types import (
    POSITIVE,
    InvalidValue,
    ValueType,
    as_list,
    as_text,
    expected,
    number,
    several,
)

_NUMBER = number()
_FLAG_FORM = "NAME:max=5,tolerance=0.2"


def _read_range(value: Any) -> tuple[float, float]:
    ends = several(_NUMBER).read(value)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InvalidValue("must be the least and the greatest possible value, such as 0,1.", value)
    return ends[0], ends[1]


RANGE = ValueType(
    _read_range,
    {"type": "array", "items": _NUMBER.schema, "minItems": 2, "maxItems": 2},
    "LOW,HIGH",
)
_PARTS = {"max": _NUMBER, "min": _NUMBER, "tolerance": POSITIVE, "range": RANGE}


def _read_constraints(value: Any) -> dict[str, Constraint]:
    written = value.items() if isinstance(value, Mapping) else map(_from_flag, as_list(value))
    constraints: dict[str, Constraint] = {}
    for name, parts in written:
        if name in constraints:
            raise InvalidValue(f"has {name} twice. Give its min and max together.", name)
        try:
            constraints[as_text(name)] = _constraint(parts)
        except InvalidValue as invalid:
            error = InvalidValue(f"on {name} {invalid}", name)
            error.place = invalid.place or error.place
            raise error from None
    return constraints


def _from_flag(text: Any) -> tuple[str, dict[str, str]]:
    name, _, rest = as_text(text).rpartition(":")
    parts = [part.partition("=") for part in re.split(r",(?=\s*[A-Za-z]+\s*=)", rest)]
    if not name or not all(equals for _, equals, _ in parts):
        raise expected(f"written as {_FLAG_FORM}", text)
    return name.strip(), {key.strip(): value.strip() for key, _, value in parts}


def _constraint(parts: Any) -> Constraint:
    if not isinstance(parts, Mapping):
        raise expected("a mapping such as {max: 5, tolerance: 0.2}", parts)
    given = {}
    for key, value in parts.items():
        if key not in _PARTS:
            close = suggestion(str(key), _PARTS) or " Use max, min, tolerance and range."
            raise InvalidValue(f"has the unknown key '{key}'.{close}", key)
        try:
            given[str(key)] = _PARTS[key].read(value)
        except InvalidValue as invalid:
            units = " Give it in the response's own units." * str(value).endswith("%")
            raise InvalidValue(f"has a {key} that {invalid}{units}", key) from None
    if not given.keys() & {"max", "min"}:
        raise InvalidValue("has no limit. Give max, min or both.")
    if "tolerance" not in given:
        raise InvalidValue(
            "has no tolerance. Add one: how far past the limit a mean may be and still do, in the "
            "response's units. A mean on its limit could never be proven to meet it exactly."
        )
    constraint = Constraint(**given)
    if constraint.lowest > constraint.highest:
        raise InvalidValue(f"has min {constraint.min:g} above max {constraint.max:g}. Swap them.")
    return constraint


_CONSTRAINT_SCHEMA = {
    "type": "object",
    "properties": {key: kind.schema for key, kind in _PARTS.items()},
    "required": ["tolerance"],
    "additionalProperties": False,
}
CONSTRAINTS = ValueType(
    _read_constraints,
    {"type": "object", "additionalProperties": _CONSTRAINT_SCHEMA},
    _FLAG_FORM,
    repeats=True,
)
