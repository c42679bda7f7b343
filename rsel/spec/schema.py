"""The spec's JSON Schema, for editors."""

from __future__ import annotations

from typing import Any

from rsel.spec.keys import ALIASES, KEYS, SECTIONS


def json_schema() -> dict[str, Any]:
    top = _section(None)
    top["properties"] |= {alias: top["properties"][name] for alias, name in ALIASES.items()}
    top["properties"] |= {name: _section(name) for name in SECTIONS}
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "rsel spec", **top}


def _section(section: str | None) -> dict[str, Any]:
    properties = {
        key.name: {"description": key.help, **key.kind.schema}
        | ({} if key.default in (None, ()) else {"default": key.default})
        for key in KEYS.values()
        if key.section == section
    }
    return {"type": ["object", "null"], "additionalProperties": False, "properties": properties}
