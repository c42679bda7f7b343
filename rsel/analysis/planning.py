"""The plan: what each system has, and what it still needs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from rsel.analysis import advice
from rsel.analysis.checks import doubts, on_provenance, one_of_each
from rsel.analysis.context import experiment_fields
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.mean_checks import doubts_about_means
from rsel.analysis.questions.means import MeansWithIntervals
from rsel.common.arrays import Floats, finite_or_none
from rsel.common.input_limits import MAX_ROWS
from rsel.common.text import counted, large_count, listing
from rsel.errors import SpecError
from rsel.procedures.outcome import Means
from rsel.results import Plan, SystemPlan
from rsel.sources.numbering import on_hand, unused_numbers
from rsel.spec.resolve import answer_now
from rsel.stats.sample import Sample
from rsel.stats.seeds import seeds_for, stream_keys


def make_plan(experiment: Experiment, replay: Replay) -> Plan:
    resolved, source = experiment.resolved, replay.source
    if resolved.procedure.estimates_means:
        return _plan_for_means(experiment, replay)
    procedure, first_sizes = resolved.procedure, resolved.settings.first_sizes
    has_first_stage = procedure.has_first_stage
    counts = np.minimum(source.held, first_sizes) if has_first_stage else source.held
    first = Sample.of(source.observations(counts), counts)
    means = np.where(counts > 0, source.outward(first.means), np.nan)
    is_sized = not procedure.in_rounds and not (has_first_stage and (counts < first_sizes).any())
    warnings = [
        *advice.on_cost(experiment, replay),
        *advice.on_batches(experiment),
        *one_of_each(
            [*on_provenance(experiment), *doubts(resolved, source, source.held, replay.outcome)]
        ),
    ]
    notes = advice.cheaper_procedures(experiment, replay) if is_sized else []
    return Plan(
        **experiment_fields(experiment, replay, notes, warnings),
        final=replay.is_complete or is_sized,
        systems=_systems(experiment, replay, means, np.where(counts > 1, first.variances, np.nan)),
    )


def _plan_for_means(experiment: Experiment, replay: Replay) -> Plan:
    """The plan for a precision. It shows the means and variances of the first response."""
    resolved, outcome = experiment.resolved, replay.outcome
    means = variances = np.full(resolved.settings.k, np.nan)
    notes, warnings = [], []
    if isinstance(outcome, Means):
        name, first = next(iter(outcome.responses.items()))
        means, variances = first.own.means, first.own.sds**2
        warnings = doubts_about_means(experiment, outcome, replay.source.responses(outcome.used))
        total = max(MeansWithIntervals(resolved, outcome).expected_total(), replay.totals.sum())
        if not replay.is_complete:
            precision = resolved.settings.precision
            notes.append(
                f"By the data so far, {precision} takes about {large_count(total)} in all."
            )
        notes += [f"The means and variances are of {name}."] * (len(outcome.responses) > 1)
    return Plan(
        **experiment_fields(experiment, replay, notes, warnings),
        final=replay.is_complete,
        systems=_systems(experiment, replay, means, variances),
    )


def _systems(
    experiment: Experiment, replay: Replay, means: Floats, variances: Floats
) -> tuple[SystemPlan, ...]:
    rows = zip(
        experiment.data.names,
        on_hand(experiment.read, experiment.resolved, None).tolist(),
        map(int, replay.totals.tolist()),
        map(int, _additional(experiment, replay).tolist()),
        finite_or_none(means),
        finite_or_none(variances),
        strict=True,
    )
    return tuple(SystemPlan(*row) for row in rows)


def what_is_lacking(experiment: Experiment, plan: Plan) -> str:
    lacking = [each for each in plan.systems if each.additional]
    short = [f"{listing([each.name])} needs {each.additional:,}" for each in lacking]
    message = (
        f"Procedure {plan.procedure} needs {counted(plan.additional, 'more replication')}"
        f"{'' if plan.final else ' before it can go on'}: {listing(short, 10)}."
        f"{'' if plan.final else ' More may follow.'}"
    )
    procedure = experiment.resolved.procedure
    if not procedure.uses_everything and min(each.available for each in plan.systems) > 1:
        way = answer_now(experiment.resolved.settings.crn)
        if procedure.sizes_by_means:
            way = "To see what these data already show, use --procedure auto with a delta."
        message += f"\n{way}"
    return message


def todo(experiment: Experiment, plan: Plan) -> Iterator[tuple[str, int, int]]:
    """The system, replication number and seed of everything that is still to run."""
    if plan.additional > MAX_ROWS:
        raise SpecError(
            f"The plan has {plan.additional:.3g} replications to run, over the limit of "
            f"{MAX_ROWS:,}. Raise delta; `rsel plan` without --todo shows what that saves."
        )
    settings = experiment.resolved.settings
    keys = stream_keys(settings.seed, settings.names, settings.crn)
    candidates = unused_numbers(experiment.read, experiment.resolved)
    for system, key, unused in zip(plan.systems, keys, candidates, strict=True):
        wanted = itertools.islice(unused, system.additional)
        while numbers := list(itertools.islice(wanted, 10_000)):
            seeds = seeds_for(np.array([key]), np.array(numbers)).tolist()
            yield from zip(itertools.repeat(system.name), numbers, seeds)


def _additional(experiment: Experiment, replay: Replay) -> Floats:
    if replay.is_complete:
        return np.zeros_like(replay.totals)
    return np.maximum(
        replay.totals - on_hand(experiment.read, experiment.resolved, replay.totals), 0
    )
