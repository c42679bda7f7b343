"""Finds and reads the spec file, and applies the flags or keyword arguments that override it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from rsel.common import notices
from rsel.common.text import listing, suggestion
from rsel.errors import SpecError
from rsel.procedures.catalogue import PRECISION
from rsel.spec.derived import apply_formulas
from rsel.spec.document import is_null, read_document
from rsel.spec.keys import ALIASES, KEYS, SECTIONS, Spec, flag_for
from rsel.spec.systems import DesignsFile, Grid, with_common
from rsel.spec.value_types import ALPHA, InvalidValue, Percent

FILE_NAME = "rsel.yaml"

# Pairs of keys that say the same thing. A flag for either overrides both in the file.
_ALTERNATIVES = (("alpha", "confidence"), ("systems", "grid"), ("python", "command"))

_Entries = dict[str, tuple[Any, str]]


def find_spec(first_data_file: Path | None) -> Path | None:
    beside = [first_data_file.parent / FILE_NAME] if first_data_file else []
    return next((path for path in [*beside, Path(FILE_NAME)] if path.is_file()), None)


def load_spec(path: Path | None, overrides: Mapping[str, Any], as_flags: bool = False) -> Spec:
    from_file = _read_all(_file_entries(read_document(path), None)) if path else {}
    overriding = _read_all(_override_entries(overrides, as_flags))
    for name, (value, place) in from_file.items():
        if path and isinstance(value, Path):
            from_file[name] = (path.parent / value, place)
    for alternatives in _ALTERNATIVES:
        if overriding.keys() & alternatives:
            from_file = {
                name: entry for name, entry in from_file.items() if name not in alternatives
            }
    if "constraints" in from_file and overriding.get("constraints", ({},))[0]:
        # Dropping a limit that the flag does not mention would answer another question.
        added, place = overriding["constraints"]
        overriding["constraints"] = from_file["constraints"][0] | added, place
    if "derived" in from_file and "derived" in overriding:
        added, place = overriding["derived"]
        overriding["derived"] = from_file["derived"][0] | added, place
    entries = from_file | overriding
    values = {name: value for name, (value, _) in entries.items()}
    places = {name: place for name, (_, place) in entries.items()}
    if "confidence" in values:
        values["alpha"] = _alpha_from(values["confidence"], places["confidence"])
    if isinstance(table := values.get("systems"), DesignsFile):
        if "systems" in from_file and "systems" not in overriding and path:
            table = replace(table, path=path.parent / table.path)
        # It loads NumPy, which a spec does not otherwise need.
        from rsel.spec.designs import read_designs

        values["systems"] = read_designs(table, places["systems"], values)
    if isinstance(grid := values.get("grid"), Grid):
        values["grid"] = grid.systems
        values["warnings"] = tuple(
            notices.NESTED_GRID(place=places["grid"], name=name, inner=inner)
            for name, inner in grid.nested
        )
    if common := values.get("parameters"):
        values["parameters"] = common.parameters
        for key in values.keys() & {"systems", "grid"}:
            values[key] = with_common(values[key], common)
    if "precision" in values and not values.keys() & {"delta", "procedure"}:
        values["procedure"] = PRECISION.name
    if isinstance(values.get("delta"), Percent):
        values["delta_percent"] = float(values.pop("delta"))
    return apply_formulas(Spec(**values, path=path, places=places))


def _file_entries(tree: Mapping[Any, Any], section: str | None) -> Iterator[tuple[str, Any, str]]:
    for written, value in tree.items():
        name = ALIASES.get(written, written.replace("-", "_"))
        if section is None and name in SECTIONS:
            if not (is_null(value) or isinstance(value, Mapping)):
                inside = listing([key.name for key in KEYS.values() if key.section == name], 3)
                raise SpecError(f"{written.place}: `{name}` holds indented keys, such as {inside}.")
            yield from _file_entries({} if is_null(value) else value, name)
        elif name not in KEYS:
            close = suggestion(name, [*KEYS, *SECTIONS]) or " docs/spec.md lists the keys."
            raise SpecError(f"{written.place}: unknown key '{written}'.{close}")
        elif (home := KEYS[name].section) != section:
            proper = f"indented under `{home}:`" if home else "at the top level, with no indent"
            raise SpecError(f"{written.place}: `{name}` belongs {proper}. Move it there.")
        elif not is_null(value):
            yield name, value, written.place


def _override_entries(
    overrides: Mapping[str, Any], as_flags: bool
) -> Iterator[tuple[str, Any, str]]:
    for written, value in overrides.items():
        name = ALIASES.get(written, written)
        if name in SECTIONS and isinstance(value, Mapping):
            yield from _override_entries(value, as_flags)
        elif name not in KEYS:
            raise SpecError(f"Unknown argument '{written}'.{suggestion(name, KEYS)}")
        elif value is not None:
            yield name, value, flag_for(name) if as_flags else f"Argument {name}"


def _read_all(entries: Iterator[tuple[str, Any, str]]) -> _Entries:
    read: _Entries = {}
    for name, value, place in entries:
        same = next((pair for pair in _ALTERNATIVES if name in pair), (name,))
        if earlier := next((other for other in same if other in read), None):
            raise SpecError(
                f"{place}: `{name}` repeats what `{earlier}` says ({read[earlier][1]}). Keep one."
            )
        try:
            read[name] = (KEYS[name].kind.read(value), place)
        except InvalidValue as invalid:
            comma = isinstance(value, str) and re.fullmatch(r"\d+,\d+", value)
            hint = " Write numbers with a decimal point and no separators." if comma else ""
            raise SpecError(f"{invalid.place or place}: {name} {invalid}{hint}") from None
    return read


def _alpha_from(confidence: float, place: str) -> float:
    # In decimal, so that 0.9 gives 0.1 and not 0.09999999999999998.
    try:
        return float(ALPHA.read(float(1 - Decimal(repr(confidence)))))
    except InvalidValue:
        raise SpecError(
            f"{place}: confidence must be from 0.5 to 1 - 1e-12, such as 0.95, not {confidence:g}."
        ) from None
