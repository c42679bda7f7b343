"""Identifies the simulator in the run record, and detects edits to it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rsel.runner.checks.edits.files import Checksums, SimulatorFiles
from rsel.runner.checks.edits.objects import checksum_of, is_plain
from rsel.runner.executors.protocol import Job
from rsel.spec.keys import Spec
from rsel.spec.systems import System
from rsel.store.run_record import RunRecord

# An array with more elements is recorded by its checksum, which is shorter and says less.
LARGEST_SPELT_OUT = 1000
# A model that keeps a log of its calls has a new checksum after every run.
MAX_CHECKSUMS = 10


class Fingerprint:
    """Compares the simulator with the one in the run record.

    Another name, command or parameter is refused. Other contents are an edit, which is warned of.
    The record describes the simulator that gave the stored rows. So an edit is `pending`, and can
    be undone, until a row from it is stored. What the simulator itself changes is no edit.
    """

    def __init__(self, spec: Spec, job: Job) -> None:
        self._spec, self._job = spec, job
        self._files = SimulatorFiles(spec, job)
        self._checksums: dict[int, str] = {}
        self._source_sha256 = None if job.code is None else hashlib.sha256(job.code).hexdigest()
        # What the record takes on with the first new row.
        self._pending_checksums: Checksums = {}
        self.pending: list[str] = []
        self.has_changed = False

    def recorded(
        self, record: RunRecord, stored: RunRecord | None, counts: dict[str, int]
    ) -> RunRecord:
        """`record` with the simulator in it, carrying on from one with these `counts` of rows."""
        objects = {part: [checksum] for part, checksum in self._objects().items()}
        now = self._files.scan(stored or record) | objects
        record = replace(
            record,
            simulator=self._identity(),
            source_sha256=self._source_sha256,
            systems={system.name: self._described(system) for system in self._spec.named_systems},
            sources=_to_store(now),
        )
        if stored is None:
            return record
        before = self._files.recorded_checksums(stored)
        if stored.format < 3:
            # Their checksums of functions and objects were made in another way.
            before = {part: each for part, each in before.items() if part not in objects}
        same = {part for part in now if not set(now[part]).isdisjoint(before.get(part, ()))}
        edits = self._edits([part for part in now if part in before and part not in same], counts)
        self.has_changed = bool(edits)
        stored = replace(
            stored, systems=stored.systems | self._unchanged_systems(record, stored, same)
        )
        if self._spec.accept_edit:
            stored, edits = replace(stored, source_edited=False, edited=[]), []
        untried = self._files.in_folders & now.keys() - before.keys()
        self.pending = edits
        self._pending_checksums = {
            part: record.sources[part] for part in sorted({*edits, *untried})
        }
        kept = self._pending_checksums.keys() | (same & objects.keys())
        sources = before | {part: x for part, x in record.sources.items() if part not in kept}
        if self._files.model_file in edits:
            record = replace(record, source_sha256=stored.source_sha256)
        record = record.continuing(stored, counts, self._spec.output or Path())
        return replace(record, sources=sources)

    def after_first_answer(self, record: RunRecord) -> RunRecord:
        """Makes any pending edit lasting, since rows from both versions are now stored."""
        sources = record.sources | self._pending_checksums
        record = replace(record, sources=sources, source_sha256=self._source_sha256)
        record, self.pending, self._pending_checksums = record.with_edits(self.pending), [], {}
        return self._with_written(record, self._files.written_so_far())

    def after_running(self, record: RunRecord) -> RunRecord:
        """Any file that has changed since the first answer was edited under the simulator."""
        self._checksums.clear()
        if written := self._files.written_by_the_end():
            record = self._with_written(record, written)
        edited = self._files.edited()
        sources = record.sources | _to_store(edited)
        for part, checksum in self._objects().items():
            if part not in self.pending and checksum not in (known := sources.get(part, [])):
                # The first is kept, since a new process begins from there.
                sources[part] = [*known[:1], *known[1:][2 - MAX_CHECKSUMS :], checksum]
        return replace(record, sources=sources).with_edits(list(edited))

    def _edits(self, changed: list[str], counts: dict[str, int]) -> list[str]:
        """The changed parts, less those that only systems without rows use."""
        systems = self._spec.named_systems
        unused = {_parameters_of(each) for each in systems if not counts.get(each.name)}
        unused |= self._files.unused_by([each for each in systems if counts.get(each.name)])
        return [part for part in changed if part not in unused]

    def _unchanged_systems(
        self, record: RunRecord, stored: RunRecord, same: set[str]
    ) -> dict[str, Any]:
        """The systems whose parameters are unchanged, even if an object's text differs."""

        def is_unchanged(system: System) -> bool:
            old, new = stored.systems.get(system.name, {}), record.systems[system.name]
            if stored.format == 1:
                return old == system.as_json
            if stored.format == 2 and old.keys() == new.keys():
                differing = (key for key in new if repr(old[key]) != repr(new[key]))
                return all(
                    isinstance(old[key], str) and _is_object(system.parameters[key])
                    for key in differing
                )
            return _parameters_of(system) in same

        return {x.name: record.systems[x.name] for x in self._spec.named_systems if is_unchanged(x)}

    def _with_written(self, record: RunRecord, written: list[str]) -> RunRecord:
        lists = {k: x for k, x in self._files.list_of_inputs().items() if k not in self.pending}
        written = list(dict.fromkeys([*(record.written or ()), *written]))
        return replace(record, written=written, sources=record.sources | _to_store(lists))

    def _identity(self) -> dict[str, Any]:
        job = self._job
        key = "function" if job.function else "python"
        identity = {"command": job.command} if job.command else {key: job.target}
        more = {
            "env": job.env,
            "templates": sorted(x.name for x in job.templates),
            "read": job.read,
        }
        given = identity | {key: value for key, value in more.items() if value}
        plain: dict[str, Any] = json.loads(json.dumps(given, default=_fields_given))
        return plain

    def _objects(self) -> dict[str, str]:
        """A checksum for a passed function, and for parameters that JSON cannot spell out."""
        job = self._job
        parts = {f"the function {job.target}": checksum_of(job.function)} if job.function else {}
        for system in self._spec.named_systems:
            parameters = system.parameters.items()
            if objects := {key: self._checksum(x) for key, x in parameters if not is_plain(x)}:
                parts[_parameters_of(system)] = checksum_of({**system.parameters, **objects})
        return parts

    def _described(self, system: System) -> dict[str, Any]:
        large = {
            key: f"{type(value).__name__} of {size:,} values, checksum {self._checksum(value)}"
            for key, value in system.parameters.items()
            if isinstance(size := getattr(value, "size", 0), int) and size > LARGEST_SPELT_OUT
        }
        if large:
            system = replace(system, parameters={**system.parameters, **large})
        return system.as_json

    def _checksum(self, value: object) -> str:
        """Once, however many systems share the value."""
        if id(value) not in self._checksums:
            self._checksums[id(value)] = checksum_of(value)
        return self._checksums[id(value)]


def _to_store(checksums: Checksums) -> Checksums:
    """The first two checksums of each part. The others serve only to match older records."""
    return {part: each[:2] for part, each in checksums.items()}


def _is_object(value: object) -> bool:
    is_numbers = isinstance(value, np.ndarray) and not value.dtype.hasobject
    return not (is_numbers or is_plain(value))


def _parameters_of(system: System) -> str:
    return f"the parameters of {system.name}"


def _fields_given(value: object) -> dict[str, Any]:
    """Unset fields are left out, so that a release that adds one still knows the simulator."""
    return {name: each for name, each in vars(value).items() if each is not None}
