"""JSON whose keys name the systems or the runs, as in {"fifo": {"seed_1": {"wait": 3.2}}}."""

from __future__ import annotations

import re
from itertools import zip_longest
from typing import Any

from rsel.formats import vocabulary as words
from rsel.formats.numbers import is_number

Record = dict[str, Any]

_SETTINGS = (
    "config",
    "configuration",
    "meta",
    "metadata",
    "params",
    "parameters",
    "settings",
    "args",
)


def is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) and x for x in value)


def is_values(value: Any) -> bool:
    is_list = isinstance(value, list) and len(value) > 1
    return is_list and all(isinstance(each, str) and is_number(each) for each in value)


def is_keyed(tree: Record) -> bool:
    """Whether its values are all objects, or all lists of records, with the same fields."""
    firsts = [each[0] if is_records(each) else each for each in tree.values()]
    if len(firsts) < 2 or not all(isinstance(each, dict) and each for each in firsts):
        return False
    return all(2 * len(each.keys() & firsts[0].keys()) > len(each) for each in firsts)


def branches(tree: Record) -> dict[str, list[Record]]:
    """The records under each key that has several."""
    found = {k: records_in(v) for k, v in tree.items() if not words.is_called(k, _SETTINGS)}
    return {key: records for key, records in found.items() if len(records) > 1}


def records_in(tree: Any, depth: int = 1) -> list[Record]:
    """A record for each leaf. Each level of keys above it becomes a column."""
    if not isinstance(tree, dict):
        return list(tree) if is_records(tree) else []
    if is_keyed(tree):
        stem = re.sub(r"[\W\d_]+$", "", next(iter(tree)))
        is_run = words.is_called(stem, words.REPLICATION)
        column = stem if is_run else "key" if depth == 1 else f"key {depth}"
        return [
            {column: key} | record
            for key, each in tree.items()
            for record in records_in(each, depth + (not is_run))
        ]
    lists = {k: v for k, v in tree.items() if is_values(v) and not words.describes_a_sample(k)}
    rest = {key: each for key, each in tree.items() if key not in lists}
    rows = zip_longest(*lists.values())
    return [rest | dict(zip(lists, row, strict=True)) for row in rows] or [tree]
