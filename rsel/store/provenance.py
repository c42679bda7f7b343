"""Reads data together with the run records beside them, which say how they were made."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rsel.common import notices
from rsel.common.text import listing
from rsel.data.dataset import Dataset, Provenance
from rsel.data.infer.responses import EVERY_RESPONSE
from rsel.data.inputs import Data, paths_in
from rsel.data.reader import Reader
from rsel.results import Notice
from rsel.spec.keys import Spec
from rsel.store.derived_responses import columns_to_read, from_columns
from rsel.store.results_file import split_torn
from rsel.store.rounding import altered_sample
from rsel.store.run_record import RunRecord, record_path, skim_record


def read_data(
    data: Data | None, spec: Spec, responses: Sequence[str] | None = None
) -> tuple[Dataset, dict[str, str]]:
    """The data, with whatever their run records say, and the files' checksums for a report."""
    paths = paths_in(data) or []
    if responses is None and spec.estimates_means:
        spec, responses = _for_every_response(spec)
    torn, inputs = list(filter(_is_torn, paths)), columns_to_read(spec, responses)
    if inputs is None:
        reader = Reader(spec, torn, responses)
        dataset = reader.read(data)
    else:
        reader = Reader(replace(spec, value=None, constraints=None), torn, inputs)
        dataset = from_columns(spec, reader.read(data), responses)
    records = {path: record for path in paths if (record := _record_of(path))}
    if not records:
        return dataset, reader.checksums
    warnings = dataset.warnings
    for path, record in records.items():
        warnings += lasting_warnings(spec, path, record, _alteration(path, record))
    provenance = provenance_in(list(records.values()))
    return replace(dataset, warnings=warnings, provenance=provenance), reader.checksums


def _for_every_response(spec: Spec) -> tuple[Spec, Sequence[str]]:
    """A spec file's `value` picks no response here, but it may be what shows the layout."""
    if spec.responses or not spec.value or spec.is_overridden("value"):
        return spec, spec.responses
    parameters = [name for system in spec.named_systems[:1] for name in system.all_parameters]
    if spec.constraints or spec.value in (*parameters, *spec.derived_responses):
        return replace(spec, value=None), ()
    return spec, (EVERY_RESPONSE,)


def provenance_of(results: Path | None) -> Provenance:
    """How a results file was made. The record of an absent or empty file is ignored."""
    record = _record_of(results) if results else None
    return provenance_in([record]) if record else Provenance()


def provenance_in(records: Sequence[RunRecord]) -> Provenance:
    return Provenance(
        sized_by_means=any(record.sized_by_means for record in records),
        crn=any(record.common_random_numbers for record in records),
        auto_choice=next(filter(None, (record.auto_choice for record in records)), None),
        safeguard=max({each.had_safeguard for each in records} - {None}, key=bool, default=None),
        systems=frozenset(name for record in records for name in record.systems),
        seeded_by_replication=any(record.seeded_by_replication for record in records),
    )


def lasting_warnings(
    spec: Spec, results: Path, record: RunRecord, altered: str | None
) -> tuple[Notice, ...]:
    """The warnings that stay true of stored results. `altered` describes any changed value."""
    # The user has said that a seed need not fix its result, as that warning advises.
    excused = () if spec.repeatable else ("not-repeatable",)
    doubts = {code: text for code, text in record.doubts.items() if code not in excused}
    warnings = [Notice(code, text) for code, text in doubts.items()]
    if record.source_edited:
        parts = listing(record.edited) or "the model's file"
        warnings.append(notices.SIMULATOR_CHANGED(parts=parts, file=results))
    if altered:
        warnings.append(notices.ROUNDED_VALUES(evidence=altered, file=results))
    return tuple(warnings)


def _record_of(results: Path) -> RunRecord | None:
    """The record of a results file; None if it has none that can be read."""
    with contextlib.suppress(OSError):
        return skim_record(results) if results.stat().st_size else None
    return None


def _alteration(results: Path, record: RunRecord) -> str | None:
    with contextlib.suppress(OSError):
        if record.samples and results.is_file():
            return altered_sample(split_torn(results.read_bytes())[0], record.samples)
    return None


def _is_torn(path: Path) -> bool:
    """Whether a file that `run` wrote ends in mid-line, and so may hold half a number."""
    try:
        if not record_path(path).is_file():
            return False
        with path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            return file.read(1) not in b"\r\n"
    except OSError:
        return False
