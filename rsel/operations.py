"""What each command does, given a spec. The library and the command line both call these."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsel.analysis import planning
from rsel.analysis.answering import conclude
from rsel.analysis.experiment import Experiment, with_systems
from rsel.analysis.summary import summary_of
from rsel.attachments import check_attachments, write_attachments
from rsel.data.dataset import Dataset
from rsel.data.inputs import Data, paths_in
from rsel.errors import DataError, MoreDataNeeded, SpecError
from rsel.formats import content
from rsel.results import Analysis, Evaluation, Plan, Summary
from rsel.spec.auto import with_auto_resolved
from rsel.spec.keys import Spec
from rsel.spec.load import find_spec, load_spec
from rsel.spec.means import for_summary, with_a_system
from rsel.spec.resolve import ResolvedSpec, resolve
from rsel.store.provenance import provenance_of, read_data
from rsel.store.results_file import formula_names

if TYPE_CHECKING:
    from rsel.runner.watcher import Watcher


def spec_for(data: Data | None, keywords: Mapping[str, Any]) -> Spec:
    """For the library: data in memory never pick up a file that the caller did not name."""
    keys = dict(keywords)
    named, paths = keys.pop("spec", None), paths_in(data)
    return load_spec(Path(named) if named else find_spec(paths[0]) if paths else None, keys)


def plan(data: Data | None, spec: Spec) -> Plan:
    check_attachments(spec)
    dataset, checksums = read_data(data, spec)
    experiment = Experiment.of(dataset, spec)
    result = planning.make_plan(experiment, experiment.replay())
    write_attachments(result, spec, experiment, checksums)
    return result


def todo(data: Data | None, spec: Spec) -> tuple[Plan, Iterator[tuple[str, int, int]]]:
    experiment = Experiment.of(read_data(data, spec)[0], spec)
    result = planning.make_plan(experiment, experiment.replay())
    warnings = result.warnings + formula_names(experiment.data.names, "this list")
    return replace(result, warnings=warnings), planning.todo(experiment, result)


def summary(data: Data, spec: Spec) -> Summary:
    check_attachments(spec)
    dataset, checksums = read_data(data, for_summary(spec))
    result = summary_of(dataset, spec)
    write_attachments(result, spec, None, checksums)
    return result


def analyze(data: Data, spec: Spec) -> Analysis | Summary:
    check_attachments(spec)
    dataset, checksums = read_data(data, spec)
    every = None
    if spec.report and dataset.provenance.crn is not None and not spec.estimates_means:
        # A run's file holds every response, though only some were read.
        with contextlib.suppress(DataError):
            every = read_data(data, for_summary(_without_value_flag(spec)))[0]
    return _analyze(Experiment.of(dataset, spec), checksums, every)


def run(
    spec: Spec, function: Callable[..., Any] | None = None, watcher: Watcher | None = None
) -> Analysis | Summary:
    from rsel.runner.derived_parameters import with_derived_passed
    from rsel.runner.drive import drive
    from rsel.runner.early_stop import before_first_gap, explained
    from rsel.runner.job_setup import make_job
    from rsel.runner.run_clock import RunClock

    clock = RunClock(spec.time_limit)
    check_attachments(spec)
    spec = with_derived_passed(with_a_system(spec), function)
    job = make_job(spec, function)
    dataset = drive(_resolved_to_run(spec), job, watcher, clock)
    usable = before_first_gap(dataset) if clock.is_up else dataset
    experiment = Experiment.of(usable, spec)
    has_file = spec.report and spec.output
    checksums = {str(spec.output): content.checksum(spec.output)} if has_file else {}
    has_others = spec.report and dataset.others and not spec.estimates_means
    try:
        return _analyze(experiment, checksums, usable if has_others else None)
    except MoreDataNeeded as short:
        raise explained(short, experiment, clock, len(dataset.values)) from None


def dry_run(spec: Spec) -> tuple[Plan, str | None]:
    """The round that `run` would start, and the command for its first replication."""
    from rsel.runner.derived_parameters import with_derived_passed
    from rsel.runner.drive import preview
    from rsel.runner.job_setup import make_job

    spec = with_derived_passed(with_a_system(spec), None)
    job = make_job(spec, None)
    dataset, totals, first = preview(_resolved_to_run(spec), job)
    experiment = Experiment.of(dataset, spec)
    replay = experiment.replay()
    if totals is not None:
        replay = replace(replay, totals=totals, is_complete=False)
    return planning.make_plan(experiment, replay), first


def evaluate(pilot: Data | None, spec: Spec, procedures: Sequence[str]) -> Evaluation:
    from rsel.evaluation import procedure_costs

    check_attachments(spec)
    dataset, checksums = (None, {}) if paths_in(pilot) == [] else read_data(pilot, spec)
    result = procedure_costs.evaluate(spec, dataset, procedures)
    write_attachments(result, spec, None, checksums)
    return result


def _without_value_flag(spec: Spec) -> Spec:
    """So that it names the objective, and does not pick the one response to read."""
    return replace(spec, places={key: x for key, x in spec.places.items() if key != "value"})


def _analyze(
    experiment: Experiment, checksums: Mapping[str, str], every: Dataset | None
) -> Analysis | Summary:
    """`every` holds all the responses, for a table in the report."""
    spec = experiment.resolved.spec
    responses = summary_of(every, spec) if every else None
    try:
        analysis = conclude(experiment, experiment.replay())
    except MoreDataNeeded as short:
        write_attachments(short.partial or short.plan, spec, experiment, checksums, responses)
        raise
    write_attachments(analysis, spec, experiment, checksums, responses)
    return analysis


def _resolved_to_run(spec: Spec) -> ResolvedSpec:
    if not spec.named_systems:
        raise SpecError(
            f"There are no systems to run. Add `systems` or `grid` to {spec.path or 'the spec'}."
        )
    names = with_systems(Dataset.empty(()), spec).names
    resolved = resolve(with_auto_resolved(spec, len(names), provenance_of(spec.output)), names)
    if resolved.procedure.is_single_stage and not spec.n0:
        raise SpecError(
            f"{spec.procedure} compares whatever data there are, so n0 must say how many "
            f"replications to run. {spec.how_to_set('n0', 20)}"
        )
    return resolved
