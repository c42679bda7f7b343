"""Takes a spec as far as it can go: opens the results, replays them, and runs what is missing."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.dataset import Dataset
from rsel.procedures.source import NeedsMore
from rsel.results import Notice
from rsel.runner import job_setup, single_replication
from rsel.runner.dispatch import Dispatcher
from rsel.runner.executors.choose import executor_for
from rsel.runner.executors.protocol import Job
from rsel.runner.live_source import LiveSource
from rsel.runner.run_clock import RunClock, TimeIsUp
from rsel.runner.run_setup import opened_to_look, opened_to_run
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import first_of
from rsel.spec.resolve import ResolvedSpec
from rsel.store.results_file import formula_names


def drive(
    resolved: ResolvedSpec, job: Job, watcher: Watcher | None, clock: RunClock | None = None
) -> Dataset:
    """The data once the procedure has finished, or the budget or the time limit has stopped it."""
    clock = clock or RunClock()
    # Those that say nothing about the stored results, and so are not kept with them.
    passing = _setup_warnings(resolved, job)
    if watcher and (at_once := [*resolved.spec.warnings, *passing]):
        watcher.warn(at_once)
    with contextlib.ExitStack() as stack:
        opened = stack.enter_context(opened_to_run(resolved, job))
        if watcher and opened.warnings:
            watcher.warn(opened.warnings)

        def warn(notice: Notice) -> None:
            (passing.append if notice._is_avoided else opened.remember)(notice)
            if watcher:
                watcher.warn([notice])

        executor = executor_for(resolved.spec, job, watcher.tell if watcher else None)
        stack.callback(executor.close)
        dispatcher = Dispatcher(resolved, job, executor, opened.store, watcher, warn, clock)
        stack.callback(dispatcher.close)
        with contextlib.suppress(NeedsMore, TimeIsUp):
            resolved.procedure.run(
                resolved.settings, LiveSource(resolved, opened.store, opened.start, dispatcher)
            )
        return _warned(opened.dataset(), passing)


def preview(resolved: ResolvedSpec, job: Job) -> tuple[Dataset, Floats | None, str | None]:
    """The data, the totals of the round that would start, and its first call. Writes nothing."""
    opened, totals, first = opened_to_look(resolved, job), None, None
    try:
        resolved.procedure.run(
            resolved.settings, LiveSource(resolved, opened.store, opened.start, None)
        )
    except NeedsMore as short:
        totals = resolved.replications(short.wanted)
        one_more = np.minimum(totals, opened.store.counts + 1).astype(np.int64)
        system, numbers = next(iter(opened.store.missing(one_more).items()))
        first = single_replication.described(job, first_of(resolved, system, int(numbers[0])))
    return _warned(opened.dataset(), _setup_warnings(resolved, job)), totals, first


def _setup_warnings(resolved: ResolvedSpec, job: Job) -> list[Notice]:
    spec, names = resolved.spec, resolved.settings.names
    return [*job_setup.unused_parameters(spec, job), *formula_names(names, spec.output)]


def _warned(dataset: Dataset, warnings: Sequence[Notice]) -> Dataset:
    return replace(dataset, warnings=(*dataset.warnings, *warnings))
