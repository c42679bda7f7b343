"""JSON and CSV, at full precision."""

from __future__ import annotations

import json
from typing import Any

from rsel.common.text import csv_line, is_spreadsheet_formula, printable
from rsel.results import Result


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n"


def as_csv(result: Result) -> str:
    """One table: the pairs where they are listed, else the systems or the procedures."""
    document = result.to_dict()
    records = document.get("pairs") or document.get("systems") or document["results"]
    rows = [_flat(record) for record in records]
    return csv_line(map(_inert, rows[0])) + "".join(
        csv_line(map(_inert, row.values())) for row in rows
    )


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    details: dict[str, Any] = record.pop("details", {})
    means = record.pop("constraints", {}).items()
    return (
        record | details | {f"{name}_{key}": x for name, mean in means for key, x in mean.items()}
    )


def _inert(cell: object) -> object:
    """Text that a spreadsheet will not run as a formula."""
    if not isinstance(cell, str):
        return cell
    return f"'{printable(cell)}" if is_spreadsheet_formula(cell) else printable(cell)
