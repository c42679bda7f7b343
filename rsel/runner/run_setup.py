"""Opens the results file and its record for a run, checking that they fit the spec."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsel.common import notices
from rsel.data.dataset import Dataset
from rsel.errors import DataError
from rsel.results import Notice
from rsel.runner.checks.edits import Fingerprint
from rsel.runner.executors.protocol import Job
from rsel.runner.programs.launch_setup import seeds_by_replication
from rsel.spec.auto import selects_in_rounds
from rsel.spec.resolve import ResolvedSpec
from rsel.spec.systems import System
from rsel.store import rounding
from rsel.store.journal import Journal, cannot_write
from rsel.store.needed_responses import lack_of_response
from rsel.store.provenance import lasting_warnings, provenance_in
from rsel.store.results_file import Stored, parse_results, split_torn
from rsel.store.run_record import RunRecord, read_record, record_path, write_record
from rsel.store.store import Store


class OpenResults:
    """A run's store and record. Nothing is written until both are known to fit the spec.

    `start` is each system's count when this design was first run.
    """

    def __init__(
        self, resolved: ResolvedSpec, job: Job, content: bytes, journal: Journal | None
    ) -> None:
        spec = resolved.spec
        self._output, self._journal = spec.output or Path(), journal
        self._place = self._output.absolute()
        self._fingerprint = Fingerprint(spec, job)
        self._record = _new_record(resolved, job)
        whole, torn = split_torn(content)
        stored, before = Stored(), None
        if spec.output:
            before = read_record(spec.output) if content else None
            stored = parse_results(whole, torn, before, spec.output) if before else stored
            if not stored.systems:
                before, stored, whole = None, Stored(), b""
            if before and before.format < 3 and before.design == _design_before_format_3(resolved):
                before = replace(before, design=self._record.design)
            self._record = self._fingerprint.recorded(self._record, before, stored.last_numbers)
        self._check_responses(resolved, stored)
        if spec.accept_edit:
            doubts = dict(self._record.doubts)
            doubts.pop(notices.ROUNDED_VALUES.code, None)
            self._record = replace(self._record, samples=[], doubts=doubts)
        self._altered = rounding.altered_sample(whole, self._record.samples)
        # Only their digits can show that rows stored in the first format have been rounded.
        is_unsampled = before and before.format == 1 and not spec.accept_edit
        self._unsampled = whole if is_unsampled else b""
        self.store = Store(spec, stored, journal)
        self.start = np.array([self._record.start.get(name, 0) for name in resolved.settings.names])
        self._on_disk: RunRecord | None = None
        if journal:
            if whole != content:
                journal.replace(whole, torn + b"\n" if torn else b"")
            journal.write_companion = lambda path: write_record(path, self._record)
            self.store.on_new_rows = self._note_new_rows
            self._save_record()

    @property
    def warnings(self) -> tuple[Notice, ...]:
        restored = self._journal.warnings if self._journal else []
        record = self._record.with_edits(self._fingerprint.pending)
        lasting = lasting_warnings(self.store.spec, self._output, record, self._altered)
        return lasting + tuple(dict.fromkeys(restored))

    def remember(self, notice: Notice) -> None:
        """Records a warning, so that it is repeated whenever these results are used."""
        doubts = self._record.doubts | {notice.code: notice.message}
        self._record = replace(self._record, doubts=doubts)
        self._save_record()

    def dataset(self) -> Dataset:
        """The data, every row of which is then on disk if there is a file."""
        self.write_out()
        provenance = provenance_in([self._record])
        return replace(self.store.dataset(), warnings=self.warnings, provenance=provenance)

    def write_out(self) -> None:
        """Brings the file and its record up to date with the run."""
        if not (self._journal and self._journal.is_ours):
            return
        self.store.flush()
        self._journal.verify()
        self._record = self._fingerprint.after_running(self._record)
        self._compare_digits(self._journal.content)
        self._save_record()

    @property
    def _is_edited(self) -> bool:
        return self._record.source_edited or self._fingerprint.has_changed

    def _check_responses(self, resolved: ResolvedSpec, stored: Stored) -> None:
        """Refuses a response that was never stored, unless an edit may have added it."""
        spec = resolved.spec
        advice = " If it has only now begun to give that, start a new file with --output."
        given = list(dict.fromkeys([*stored.responses, *(spec.read or ())]))
        is_known = stored.responses and not self._is_edited
        if is_known and (error := lack_of_response(spec, given, advice)):
            raise error

    def _note_new_rows(self) -> None:
        self._record = self._fingerprint.after_first_answer(self._record)
        self._save_record()

    def _compare_digits(self, content: bytearray) -> None:
        if self._unsampled and not self._is_edited:
            added = content.split(b"\n", self._unsampled.count(b"\n") - 1)[-1]
            if evidence := rounding.fewer_digits(self._unsampled, added):
                self.remember(notices.ROUNDED_VALUES(evidence=evidence, file=self._output))

    def _save_record(self) -> None:
        if not self._journal:
            return
        if not self._altered:
            samples = rounding.sample_rows(self._journal.content)
            self._record = replace(self._record, samples=samples)
        if self._record != self._on_disk or not record_path(self._place).exists():
            try:
                write_record(self._place, self._record)
            except OSError as error:
                raise cannot_write(record_path(self._output), error) from None
            self._on_disk = self._record


@contextlib.contextmanager
def opened_to_run(resolved: ResolvedSpec, job: Job) -> Iterator[OpenResults]:
    if not resolved.spec.output:
        yield OpenResults(resolved, job, b"", None)
        return
    with contextlib.closing(Journal(resolved.spec.output)) as journal:
        opened = OpenResults(resolved, job, bytes(journal.content), journal)
        try:
            yield opened
        finally:
            opened.write_out()


def opened_to_look(resolved: ResolvedSpec, job: Job) -> OpenResults:
    """Opens the results for a dry run, which writes nothing."""
    output = resolved.spec.output
    try:
        content = output.read_bytes() if output and output.exists() else b""
    except OSError as error:
        raise DataError(f"{output}: cannot read it ({error.strerror}). Check the path.") from None
    return OpenResults(resolved, job, content, None)


def _new_record(resolved: ResolvedSpec, job: Job) -> RunRecord:
    """A record without the simulator and systems, which are added only if there is a file."""
    return RunRecord(
        simulator={},
        source_sha256=None,
        seed=resolved.settings.seed,
        common_random_numbers=resolved.settings.crn,
        systems={},
        design=_design(resolved),
        sized_by_means=resolved.procedure.sizes_by_means,
        auto_choice=resolved.procedure.name if resolved.spec.auto_reason else None,
        safeguard=resolved.settings.safeguard if selects_in_rounds(resolved.spec) else None,
        seeded_by_replication=seeds_by_replication(job),
    )


def _design(resolved: ResolvedSpec) -> str:
    """A checksum of the keys that steer the procedure's requests."""

    def as_json(value: object) -> object:
        return value.name if isinstance(value, System) else getattr(value, "__dict__", str(value))

    return _checksum(json.dumps(resolved.spec.steering(), sort_keys=True, default=as_json))


def _design_before_format_3(resolved: ResolvedSpec) -> str:
    """The checksum that older records hold; none had the safeguard. This list must never change."""
    spec, settings = resolved.spec, resolved.settings
    steering = [
        resolved.procedure.name, spec.goal, spec.value, settings.alpha, spec.delta, spec.growth,
        settings.use_all, settings.names, settings.first_sizes.tolist(),
        resolved.batch_sizes.tolist(), resolved.warmup,
    ]  # fmt: skip
    if any(later := [spec.range, spec.constraints, spec.delta_percent]):
        steering += later
    if settings.safeguard:
        return ""
    fields = ("max", "min", "tolerance", "range")
    return _checksum(json.dumps(steering, default=lambda x: {f: getattr(x, f) for f in fields}))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
