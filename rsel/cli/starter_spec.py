"""A commented spec to start from."""

from __future__ import annotations

import json
import re
import textwrap
from typing import Any

from rsel.common import notices
from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.text import printable
from rsel.data.dataset import Dataset
from rsel.data.infer.file_names import FILE, FILE_NUMBER
from rsel.procedures.catalogue import find
from rsel.spec.keys import KEYS, Spec

_COMMENTS = {
    "goal": "CHECK THIS: max if larger is better, min if smaller is.",
    "delta": "The smallest difference that matters, in the response's units.",
    "n0": "The first-stage size; 20 is usual.",
    "file_is": "What each file holds: system, replication or part.",
}
_FOR_AUTO = {
    "procedure": "Runs in rounds, and stops as soon as the choice is proven.",
    "delta": "The smallest difference that matters: in units, or such as 2%.",
}
_FROM_THE_PAPERS = """\
# Or a procedure from the papers, such as G, rinott or kn; `rsel procedures` lists them.
# These take delta in units, and a first-stage size:
# n0: 20"""
_TO_RUN = """\
# For `rsel run`: the systems, and a function simulate(seed, **parameters) that returns a number.
# systems:
#   small: {servers: 2}
#   large: {servers: 3}
# simulator:
#   python: model.py:simulate
# Or, in place of `python`, any program that prints the number on its last line:
#   command: [./model, --servers, "{servers}", --seed, "{seed}"]
# If it gives several, as {"cost": 9.5, "wait": 3}, pick one with --value, or `value` under `data`.
"""


def template(
    spec: Spec, dataset: Dataset | None, doubt: ReadingStopped | None, has_data: bool
) -> str:
    """The text of a first spec. What cannot be known, such as delta, is left blank and marked."""
    written = spec.as_written()
    columns = written.pop("data", {})
    is_auto = not has_data and "procedure" not in spec.places
    if is_auto:
        written["procedure"] = "auto"
    needs = ("delta",) if is_auto else find(spec.procedure).needs
    settings = dict.fromkeys(["procedure", "goal", "alpha", *needs]) | written
    if dataset and dataset.names:
        if len(dataset.names) > 1:
            settings.setdefault("k", len(dataset.names))
        least, most = int(dataset.counts.min()), int(dataset.counts.max())
        if "n0" in needs and not spec.n0 and spec.batch_size == 1 and least == most > 1:
            settings["n0"] = least
        columns = _found(dataset, spec) | columns
    if doubt:
        asked = [key for fix in doubt.fixes for key in fix.keys]
        columns = dict.fromkeys(asked) | columns
    lines = ["# An rsel spec. Any key can also be given as a flag, which then wins."]
    comments = _COMMENTS | (_FOR_AUTO if is_auto else {})
    lines += [_line(key, value, comments) for key, value in settings.items()]
    if is_auto:
        lines += ["", _FROM_THE_PAPERS]
    if columns:
        lines += [
            "",
            *(f"# {line}" for line in textwrap.wrap(printable(doubt.cause if doubt else ""), 96)),
            "data:",
        ]
        lines += [_line(key, value, comments, "  ") for key, value in columns.items()]
    return "\n".join([*lines, "", _TO_RUN])


def fix_as_yaml(fix: Fix) -> list[str]:
    return [
        _entry(key, each[0] if isinstance(each, tuple) and len(each) == 1 else each)
        for key, each in fix.keys.items()
    ]


def _found(dataset: Dataset, spec: Spec) -> dict[str, Any]:
    columns = dataset.columns[0]
    if columns.layout == "wide":
        # Saying so would make systems of the columns that were left out as summaries.
        is_whole = all(each.code != notices.TEXT_COLUMNS.code for each in dataset.warnings)
        found = {"layout": "wide" if is_whole else None, "replication": columns.replication}
    else:
        systems: Any = [n for n in columns.system if not (spec.file_is == "system" and n == FILE)]
        found = {"system": systems[0] if len(systems) == 1 else systems}
        if columns.layout == "long":
            found |= {"replication": columns.replication, "value": columns.value}
    if columns.replication == FILE_NUMBER:
        found |= {"replication": None, "file_is": spec.file_is or "replication"}
    return {key: value for key, value in found.items() if value}


def _line(key: str, value: object, comments: dict[str, str], indent: str = "") -> str:
    comment = ("FILL IN. " if value is None else "") + comments.get(key, KEYS[key].help)
    return f"{indent + _entry(key, value):26} # {comment}"


def _entry(key: str, value: object) -> str:
    is_word = isinstance(value, str) and re.fullmatch(r"(?!null$)[A-Za-z_][\w-]*", value, re.ASCII)
    text = "" if value is None else value if is_word else json.dumps(value, ensure_ascii=False)
    return f"{key}: {printable(str(text))}"
