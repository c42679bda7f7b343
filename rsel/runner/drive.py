"""Takes a spec as far as it can go: opens the results, replays them, and runs what is missing."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsel.analysis.checks import on_replication_as_seed
from rsel.common.arrays import Floats
from rsel.data.dataset import Dataset
from rsel.procedures.source import NeedsMore
from rsel.results import Notice
from rsel.runner import job_setup, single_replication
from rsel.runner.dispatch import Dispatcher
from rsel.runner.executors.choose import executor_for
from rsel.runner.executors.protocol import Chunk, Job
from rsel.runner.launch_planning import LaunchQueue
from rsel.runner.live_source import LiveSource
from rsel.runner.programs.launch_setup import seeds_by_replication
from rsel.runner.run_clock import RunClock, TimeIsUp
from rsel.runner.run_setup import opened_to_look, opened_to_run
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import with_seeds
from rsel.spec.resolve import ResolvedSpec
from rsel.store.results_file import formula_names
from rsel.store.store import Store


def drive(
    resolved: ResolvedSpec, job: Job, watcher: Watcher | None, clock: RunClock | None = None
) -> Dataset:
    """The data once the procedure has finished, or the budget or the time limit has stopped it."""
    clock = clock or RunClock()
    # Warnings about this run alone, which are not kept with the stored results.
    passing = _setup_warnings(resolved, job)
    # The analysis finds this one in the run record, but by then the time is spent.
    shared = on_replication_as_seed(resolved) if seeds_by_replication(job) else []
    if watcher and (at_once := [*resolved.warnings, *passing, *shared]):
        watcher.warn(at_once)
    with contextlib.ExitStack() as stack:
        opened = stack.enter_context(opened_to_run(resolved, job))
        if watcher and opened.warnings:
            watcher.warn(opened.warnings)

        def keep(notice: Notice) -> None:
            (passing.append if notice._is_avoided else opened.remember)(notice)

        def warn(notice: Notice) -> None:
            keep(notice)
            if watcher:
                watcher.warn([notice])

        executor = executor_for(resolved.spec, job, watcher.tell if watcher else None)
        stack.callback(executor.close)
        dispatcher = Dispatcher(resolved, job, executor, opened.store, watcher, warn, clock)
        stack.callback(dispatcher.close)
        with contextlib.suppress(NeedsMore, TimeIsUp):
            LiveSource(resolved, job, opened.store, opened.start, dispatcher).run_procedure()
        if dispatcher.retries:
            keep(dispatcher.retries.warning())
        return _warned(opened.dataset(), passing)


def preview(resolved: ResolvedSpec, job: Job) -> tuple[Dataset, Floats | None, str | None]:
    """The data, the totals of the round that would start, and its first call. Writes nothing."""
    opened, totals, first = opened_to_look(resolved, job), None, None
    try:
        LiveSource(resolved, job, opened.store, opened.start, None).run_procedure()
    except NeedsMore as short:
        totals = resolved.replications(short.wanted)
        first = single_replication.described(job, _first_call(resolved, job, opened.store, totals))
    return _warned(opened.dataset(), _setup_warnings(resolved, job)), totals, first


def _first_call(resolved: ResolvedSpec, job: Job, store: Store, totals: Floats) -> Chunk:
    """The first missing replication, and under `per_launch` those that could share its launch."""
    size = job.per_launch or 1
    missing = store.missing(np.minimum(totals, store.counts + size).astype(np.int64))
    if job.per_launch:
        systems = list(missing)[: size if job.mixes_systems else 1]
        queue = LaunchQueue(resolved, {each: missing[each] for each in systems}, job, workers=1)
        return Chunk(*queue.take(size))
    system, numbers = next(iter(missing.items()))
    return Chunk(*with_seeds(resolved, {system: numbers[:1]}).tolist())


def _setup_warnings(resolved: ResolvedSpec, job: Job) -> list[Notice]:
    spec, names = resolved.spec, resolved.settings.names
    return [*job_setup.unused_parameters(spec, job), *formula_names(names, spec.output)]


def _warned(dataset: Dataset, warnings: Sequence[Notice]) -> Dataset:
    return replace(dataset, warnings=(*dataset.warnings, *warnings))
