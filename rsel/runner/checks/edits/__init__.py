"""What a run record knows a simulator by, and whether that has been edited since."""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsel.runner.checks.edits.files import SimulatorFiles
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
    """Another name, command or parameter is refused. Other contents are an edit, and warned of.

    What the simulator itself changes as it runs, in a file or in memory, is no edit.
    """

    def __init__(self, spec: Spec, job: Job) -> None:
        self._spec, self._job = spec, job
        self._files = SimulatorFiles(spec, job)
        self._checksums: dict[int, str] = {}

    def recorded(
        self, record: RunRecord, stored: RunRecord | None, counts: dict[str, int]
    ) -> RunRecord:
        """`record` with the simulator in it, carrying on from one with these `counts` of rows."""
        code, systems = self._job.code, self._spec.named_systems
        now = self._objects() | self._files.survey(stored or record)
        record = replace(
            record,
            simulator=self._identity(),
            source_sha256=None if code is None else hashlib.sha256(code).hexdigest(),
            systems={system.name: self._described(system) for system in systems},
            sources={part: [checksum] for part, checksum in now.items()},
        )
        if stored is None:
            return record
        before = stored.sources
        same = {part for part, checksum in now.items() if checksum in before.get(part, ())}
        # An object's printed form may vary where its contents do not, and format 1 has it whole.
        alike = {
            each.name: record.systems[each.name]
            for each in systems
            if _parameters_of(each) in same
            or (stored.format == 1 and stored.systems.get(each.name) == each.as_json)
        }
        stored = replace(stored, systems=stored.systems | alike)
        with_rows = [each for each in systems if counts.get(each.name)]
        unused = {_parameters_of(each) for each in systems if not counts.get(each.name)}
        unused |= self._files.unused_by(with_rows)
        edits = [part for part in now if part in before and part not in same | unused]
        if stored.source_sha256 != record.source_sha256:
            edits.insert(0, str(self._job.target).rpartition(":")[0])
        sources = before | {part: record.sources[part] for part in now if part not in same}
        record = record.continuing(stored, counts, self._spec.output or Path())
        return replace(record, sources=sources).with_edits(edits)

    def after_first_answer(self, record: RunRecord) -> RunRecord:
        return self._with_written(record, self._files.written_so_far())

    def after_running(self, record: RunRecord) -> RunRecord:
        """Any file that has changed since the first answer was edited under the simulator."""
        self._checksums.clear()
        if written := self._files.written_by_the_end():
            record = self._with_written(record, written)
        edited = self._files.edited()
        sources = record.sources | {part: [checksum] for part, checksum in edited.items()}
        for part, checksum in self._objects().items():
            if checksum not in (known := sources.get(part, [])):
                # The first is kept, since a new process begins from there.
                sources[part] = [*known[:1], *known[1:][2 - MAX_CHECKSUMS :], checksum]
        return replace(record, sources=sources).with_edits(list(edited))

    def _with_written(self, record: RunRecord, written: list[str]) -> RunRecord:
        lists = {part: [checksum] for part, checksum in self._files.list_of_inputs().items()}
        written = list(dict.fromkeys([*(record.written or ()), *written]))
        return replace(record, written=written, sources=record.sources | lists)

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


def _parameters_of(system: System) -> str:
    return f"the parameters of {system.name}"


def _fields_given(value: object) -> dict[str, Any]:
    """Unset fields are left out, so that a release that adds one still knows the simulator."""
    return {name: each for name, each in vars(value).items() if each is not None}
