"""Takes a spec as far as it can go: opens the results, replays them, and runs what is missing."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass, replace

import numpy as np

from rsel.arrays import Floats, Ints
from rsel.dataset import Dataset
from rsel.errors import DataError, SpecError
from rsel.provenance import edit_notice
from rsel.results import Notice
from rsel.runner import jobs
from rsel.runner.dispatch import Dispatcher, Watcher, make_batch, with_seeds
from rsel.runner.job import Executor, Job
from rsel.runner.journal import Journal, cannot_write
from rsel.runner.ledger import Ledger
from rsel.runner.live import LiveSource
from rsel.runner.local import InProcess, ProcessPool
from rsel.runner.record import Record, read_record, write_record
from rsel.runner.results_file import Stored, parse_results, whole_lines
from rsel.sample import Shortfall
from rsel.spec.resolve import Setup


@dataclass(frozen=True)
class _Opened:
    ledger: Ledger
    start: Ints
    warnings: tuple[Notice, ...]
    sized_by_means: bool

    def dataset(self) -> Dataset:
        dataset = self.ledger.dataset()
        return replace(dataset, warnings=self.warnings, sized_by_means=self.sized_by_means)


def drive(setup: Setup, job: Job, watcher: Watcher | None) -> Dataset:
    """The data once the procedure has finished, or the budget has stopped it."""
    output = setup.spec.output
    with contextlib.ExitStack() as stack:
        journal = stack.enter_context(contextlib.closing(Journal(output))) if output else None
        opened = _open(setup, job, journal.read() if journal else b"", journal)
        if watcher and opened.warnings:
            watcher.warn(opened.warnings)
        executor = stack.enter_context(contextlib.closing(_executor(setup, job)))
        dispatcher = Dispatcher(setup, job, executor, opened.ledger, watcher)
        with contextlib.suppress(Shortfall):
            setup.procedure.run(
                setup.design, LiveSource(setup, opened.ledger, opened.start, dispatcher)
            )
        return opened.dataset()


def preview(setup: Setup, job: Job) -> tuple[Dataset, Floats | None, str | None]:
    """The data, the totals of the round that would start, and its first command. Writes nothing."""
    output = setup.spec.output
    try:
        content = output.read_bytes() if output and output.exists() else b""
    except OSError as error:
        raise DataError(f"{output}: cannot read it ({error.strerror}). Check the path.") from None
    opened = _open(setup, job, content, None)
    try:
        setup.procedure.run(setup.design, LiveSource(setup, opened.ledger, opened.start, None))
    except Shortfall as short:
        totals = setup.replications(short.wanted)
        one_more = np.minimum(totals, opened.ledger.counts + 1).astype(np.int64)
        first = make_batch(setup, with_seeds(setup, opened.ledger.missing(one_more))[0], 1)
        return opened.dataset(), totals, jobs.reproduction(job, first, 0)
    return opened.dataset(), None, None


def _open(setup: Setup, job: Job, content: bytes, journal: Journal | None) -> _Opened:
    """Nothing in the file is touched until it is known to be this experiment's."""
    spec, design = setup.spec, setup.design
    record = Record(
        simulator=jobs.identity(job),
        source_sha256=jobs.source_checksum(job),
        seed=design.seed,
        common_random_numbers=design.crn,
        systems={system.name: system.recorded for system in spec.named_systems},
        design=_fingerprint(setup),
        sized_by_means=setup.procedure.sizes_by_means,
    )
    stored, warnings = Stored(), []
    if content and spec.output:
        before = read_record(spec.output)
        stored = parse_results(content, before, spec.output)
        record = record.continuing(before, stored.last_numbers, spec.output)
        warnings = [edit_notice(spec.output)] * record.source_edited
    if journal:
        try:
            write_record(journal.path, record)
            journal.cut_to(len(whole_lines(content)) if stored.systems else 0)
        except OSError as error:
            raise cannot_write(journal.path, error) from None
    ledger = Ledger(spec, stored if stored.systems else Stored(), journal)
    start = np.array([record.start.get(name, 0) for name in design.names])
    return _Opened(ledger, start, tuple(warnings), record.sized_by_means)


def _fingerprint(setup: Setup) -> str:
    """Whatever steers the procedure's requests. The budget only cuts them short."""
    spec, design = setup.spec, setup.design
    settings = [
        setup.procedure.name, spec.goal, spec.value, design.alpha, spec.delta, spec.growth,
        design.use_all, design.names, design.first_sizes.tolist(), setup.batch_sizes.tolist(),
        setup.warmup,
    ]  # fmt: skip
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()[:16]


def _executor(setup: Setup, job: Job) -> Executor:
    spec = setup.spec
    if spec.scheduler:
        from rsel.runner.cluster import Cluster

        return Cluster(job, spec.scheduler)
    can_fork = hasattr(os, "fork")
    if job.function and job.timeout and not can_fork:
        raise SpecError("On this system a time-out needs the simulator named as 'model.py:name'.")
    if job.function and not job.timeout and (spec.jobs == 1 or not can_fork):
        return InProcess(job)
    return ProcessPool(job, spec.workers)
