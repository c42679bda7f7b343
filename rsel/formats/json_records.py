"""JSON lines, and JSON that is a list of records, perhaps under one key."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.text import listing
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.format import File, Format, Rows, flattened
from rsel.formats.json_trees import branches, is_keyed, is_records, is_values, records_in
from rsel.formats.numbers import is_number

# Numbers stay as they were written, as in any other file: they may be names.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
# A list under one of these may also be the trace of a single run.
_STEP_KEYS = ("iteration", "iter", "trial", "sample", "observation", "obs")
_RUN_KEYS = tuple(key for key in words.REPLICATION if key not in _STEP_KEYS)
_TRACES = ("history", "trace", "convergence", "steps")
_SPACE = re.compile(r"\s*")
_COMMENTS = re.compile(r"\A(?:\s*(?://|#)[^\n]*\n)+")
# A table may begin with a bracket too, as in `[run number],...`.
_SURELY_JSON = re.compile(r'\s*(\[\s*)*(\{\s*("[^"\n]*"\s*:|\n)|\[\s*\n)')
_ENDINGS = re.compile(r"\.(json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)


def _read(file: File) -> Rows | None:
    text = _COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), file.text, count=1)
    if not re.match(r"\s*[\[{]", text):
        return None
    is_sure = _SURELY_JSON.match(text) or _ENDINGS.search(file.label)
    try:
        documents = list(_documents(text))
        # Such as the header [1] [2].
        if len(documents) > 1 and documents[1][0] == documents[0][0] and not is_sure:
            return None
        if len(documents) > 1 and all(isinstance(each, dict) for _, each in documents):
            keys = _run_keys([each for _, each in documents], file)
            runs = ((line, run) for line, each in documents for run in _runs_in(each, keys))
            return Rows.of_records(file.label, runs)
        records = [record for _, each in documents for record in _records(each, file)]
        keys = _run_keys(records, file)
        runs_found = (run for record in records for run in _runs_in(record, keys))
        return Rows.of_records(file.label, enumerate(runs_found, 1), "record")
    except RecursionError:
        raise _other_json(file) from None
    except json.JSONDecodeError as error:
        if not is_sure:
            return None
        raise DataError(
            f"{file.label}, line {error.lineno}: this JSON is damaged or cut short "
            f"({error.msg.removesuffix(' at')}). Mend the line, or export the data again."
        ) from None


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each value at the top level, and the line on which it begins."""
    line, counted, end = 1, 0, 0
    while (space := _SPACE.match(text, end)) and (start := space.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        document, end = _DECODER.raw_decode(text, start)
        yield line, document


def _records(document: Any, file: File) -> list[Any]:
    if is_records(document):
        return list(document)
    if is_values(document):
        return [{"value": each} for each in document]
    if not isinstance(document, dict):
        raise _other_json(file)
    # As pandas writes with orient="split".
    names, data = document.get("columns"), document.get("data")
    if isinstance(data, list) and data and all(isinstance(x, list) for x in (names, *data)):
        return [dict(zip(map(str, names or ()), row, strict=False)) for row in data]
    found = {key: list(value) for key, value in document.items() if is_records(value)}
    if not file.is_alone and document and all(words.is_called(key, _TRACES) for key in found):
        return [document]
    if not found and (columns := _columns(document)):
        return [dict(zip(document, each, strict=True)) for each in zip_longest(*columns)]
    if len(found) != 1 and file.sheet not in found and is_keyed(document):
        return records_in(document)
    found = found or branches(document)
    if len(found) > 1 and file.sheet not in found:
        raise ReadingStopped(
            f"{file.label}: this JSON has lists of records under {listing(list(found), 12)}. Pick "
            "one with --sheet.",
            [Fix("", {"sheet": key}) for key in found],
        )
    if not found:
        raise _other_json(file)
    return found.get(file.sheet or "") or next(iter(found.values()))


def _run_keys(records: list[dict[str, Any]], file: File) -> tuple[str, ...]:
    """The keys whose lists hold runs. Fewer do where each record is a run itself."""
    labels = {
        tuple(x for x in record.values() if isinstance(x, str) and not is_number(x))
        for record in records[:100]
    }
    is_numbered = words.columns_called([*records[0]], _RUN_KEYS) if records else []
    are_runs = len(labels) < len(records[:100]) or is_numbered or not (file.is_alone or records[1:])
    return _RUN_KEYS if are_runs else (*_RUN_KEYS, *_STEP_KEYS)


def _runs_in(record: dict[str, Any], keys: tuple[str, ...]) -> Iterator[dict[str, str]]:
    """The record's cells; or, if it holds a list of runs, each run's cells after its own."""
    for key, value in record.items():
        if is_records(value) and words.ends_in(key.removesuffix("s"), keys):
            outer = flattened({name: each for name, each in record.items() if name != key})
            for run in (run for each in value for run in _runs_in(each, keys)):
                yield outer | {f"{key}.{n}" if n in outer else n: cell for n, cell in run.items()}
            return
    yield flattened(record)


def _columns(document: dict[str, Any]) -> list[list[Any]]:
    """The lists under the keys, or the columns that pandas writes: {"A": {"0": 1.5, "1": 2.5}}."""
    columns = list(document.values())
    is_by_run = all(words.is_called(x.rstrip("0123456789"), words.REPLICATION) for x in document)
    if not is_by_run and all(isinstance(x, dict) and all(map(str.isdigit, x)) for x in columns):
        rows = list(dict.fromkeys(row for each in columns for row in each))
        columns = [[each.get(row) for row in rows] for each in columns]
    are_lists = all(isinstance(each, list) for each in columns)
    return columns if are_lists and any(map(is_values, columns)) else []


def _other_json(file: File) -> DataError:
    return DataError(
        f"{file.label}: this is JSON, but not a list of records. Write one for each replication, "
        'such as [{"system": "A", "value": 1.5}, ...], or export the data as CSV.'
    )


FORMAT = Format(read=_read)
