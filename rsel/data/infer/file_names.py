"""Turns a file's name into a column, where each file is a system or a replication."""

from __future__ import annotations

import itertools
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rsel.common.fixes import NoReplications
from rsel.data.infer.layout import Layout, find_layout
from rsel.data.infer.numbered_names import with_names_split
from rsel.data.infer.roles import replication_column, system_columns
from rsel.data.infer.runs_across import with_responses_in_columns
from rsel.formats import vocabulary as words
from rsel.formats.table import Table
from rsel.spec.keys import Spec

FILE, FILE_NUMBER, FOLDER = "file", "file number", "folder"
# The word before a number, as in fifo_seed3 or run-3/out.
_NUMBERED = re.compile(r"[\W_]?([^\W\d_]*)[-_ =#.]*(\d{1,18})")
_RESULTS = ("", "r", "result", "results", "out", "output", "data", "sim", "log")


@dataclass(frozen=True)
class Origin:
    """What a file's path says. `number` is None unless it plainly holds a replication."""

    name: str
    number: int | None
    # The first folder in which the paths differ.
    folder: str


def origins_of(paths: Sequence[Path], spec: Spec) -> list[Origin]:
    labels, file_is = [_without_endings(path) for path in paths], spec.file_is
    found = [each for label in labels if (each := _replication_in(label))]
    if len(found) < len(labels) or len(labels) < 2 or spec.replication == FILE:
        found = []
    rests, marks = [rest for rest, _, _ in found], sorted({mark for _, mark, _ in found})
    # results_1, results_2 count replications, but results_2, results_4 may be a setting.
    is_count = bool(marks) and marks[0] <= 1 and marks[-1] - marks[0] < len(marks)
    is_plain = len(marks) > 1 and (is_count or all(is_named for _, _, is_named in found))
    if file_is == "system":
        is_plain = is_plain and 1 < len(set(rests)) < len(rests)
    ranks = {mark: rank for rank, mark in enumerate(marks, 1)}
    numbers: list[int | None] = [ranks[mark] for _, mark, _ in found]
    if not is_plain:
        numbers = [n + 1 if file_is == "replication" else None for n in range(len(labels))]
    names = _shortest(rests if is_plain else labels)
    return list(map(Origin, names, numbers, folders_of(paths)))


def folders_of(paths: Sequence[Path]) -> list[str]:
    """For each file, the first of its folders that not all the files share."""
    folders = [Path(os.path.abspath(path)).parent.parts for path in paths]
    levels = itertools.zip_longest(*folders, fillvalue="")
    return list(next((each for each in levels if len(set(each)) > 1), [""] * len(paths)))


def table_and_layout(
    table: Table, origin: Origin | None, spec: Spec, responses: Sequence[str] | None
) -> tuple[Table, Layout]:
    """The table with any columns that its file stands for, and the layout of the whole."""
    table = with_responses_in_columns(table, spec)
    if origin is None:
        return _with_layout(table, spec, responses)
    if FOLDER in spec.system and origin.folder and not table.matching(FOLDER):
        table = table.adding(FOLDER, origin.folder)
    is_numbered = spec.file_is == "replication"
    if spec.file_is == "system" and spec.layout != "wide":
        column = FILE if not table.matching(FILE) else f"{FILE} name"
        own = [name for name in spec.system if name != column] or _own_systems(table, spec)
        is_numbered = origin.number is not None and replication_column(table, spec, []) is None
        table, spec = table.adding(column, origin.name), replace(spec, system=(column, *own))
    if not is_numbered:
        split, layout = _with_layout(table, spec, responses)
        if not isinstance(layout.stop, NoReplications) or origin.number is None or spec.file_is:
            return split, layout
    table = table.adding(FILE_NUMBER, str(origin.number))
    return table, find_layout(table, replace(spec, replication=FILE_NUMBER), responses)


def _with_layout(table: Table, spec: Spec, responses: Sequence[str] | None) -> tuple[Table, Layout]:
    if spec.replication and spec.replication in spec.system:
        table = with_names_split(table, table.find(spec.replication, "--replication"))
        spec = replace(spec, replication=table.header[-1])
    return table, find_layout(table, spec, responses)


def _own_systems(table: Table, spec: Spec) -> list[str]:
    """The columns that name systems within the file, as policies within a model's file do."""
    if table.settings is not None:
        return list(table.settings)
    replication = None if spec.replication == FILE else replication_column(table, spec, [])
    usual = words.columns_called(table.header, words.SYSTEM)
    free = [i for i in usual if table.header[i] != spec.value and table.varies(i)]
    found = system_columns(table, free, replication, may_be_wide=True)
    return table.names(free if len(found) > 1 else found)


def _without_endings(path: Path) -> str:
    label = re.sub(
        r"(\.[A-Za-z]\w{0,6})?(\.gz)?$", "", Path(os.path.abspath(path)).as_posix(), count=1
    )
    return unicodedata.normalize("NFC", label)


def _replication_in(label: str) -> tuple[str, int, bool] | None:
    """The rest of the path, the number, and whether a word such as seed says what it numbers."""
    # Only in the file's name or its folder's.
    start = label.rfind("/", 0, label.rfind("/"))
    for match in list(_NUMBERED.finditer(label, max(start, 0)))[::-1]:
        word = words.words_of(match[1])[-1:] or [""]
        is_named = word[0] in words.REPLICATION
        if is_named or (word[0] in _RESULTS and (word[0] or match[0][0] == "/")):
            before = match[1][: len(match[1]) - len(word[0])]
            lead = match[0][0] if match[0][0] == "/" or before else ""
            return (
                label[: match.start()] + lead + before + label[match.end() :],
                int(match[2]),
                is_named,
            )
    return None


def _shortest(labels: Sequence[str]) -> list[str]:
    """Short names for files: the stem if it is unique, else a folder, else more of the path."""
    parts = [[part for part in label.split("/") if part] for label in labels]
    for depth in range(1, min(map(len, parts), default=0) + 1):
        names = [each[-depth] for each in parts]
        if len(set(names)) == len(set(labels)):
            return names
    common = sum(
        1 for _ in itertools.takewhile(lambda each: len(set(each)) == 1, zip(*parts, strict=False))
    )
    return ["/".join(each[common:]) for each in parts]
