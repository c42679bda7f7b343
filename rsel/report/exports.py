"""JSON and CSV, at full precision."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import Any

from rsel.common.text import csv_line, is_spreadsheet_formula, printable
from rsel.results import Result, VersusControl


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def as_csv(result: Result) -> str:
    rows = table_rows(result)
    return csv_line(map(_inert, rows[0])) + "".join(
        csv_line(map(_inert, row.values())) for row in rows
    )


def table_rows(result: Result) -> list[dict[str, Any]]:
    """One table: the pairs where they are listed, else the systems or the procedures."""
    document = result.to_dict()
    records = (
        document.get("pairs")
        or document.get("systems")
        or document.get("results")
        or [
            {"response": response["name"], **system}
            for response in document["responses"]
            for system in response["systems"]
        ]
    )
    has_control = any(record.get("versus_control") for record in records)
    return [_flat(record, has_control) for record in records]


def _flat(record: dict[str, Any], has_control: bool) -> dict[str, Any]:
    details: dict[str, Any] = record.pop("details", {})
    groups = record.pop("constraints", {})
    versus = record.pop("versus_control", None)
    if has_control:
        groups["versus_control"] = versus or dict.fromkeys(x.name for x in fields(VersusControl))
    nested = {f"{name}_{key}": x for name, group in groups.items() for key, x in group.items()}
    return record | details | nested


def _inert(cell: object) -> object:
    """Text that a spreadsheet will not run as a formula."""
    if not isinstance(cell, str):
        return cell
    return f"'{printable(cell)}" if is_spreadsheet_formula(cell) else printable(cell)
