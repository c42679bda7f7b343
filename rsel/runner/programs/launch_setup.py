"""Works out from a program's placeholders how it takes its seeds, and how many at a time."""

from __future__ import annotations

from dataclasses import replace

from rsel.runner.executors.protocol import Job
from rsel.runner.programs.placeholders import (
    FOR_LAUNCHES,
    built_in_names,
    has_file_per_seed,
    names_given,
    names_in,
)
from rsel.spec.keys import Spec

# Placeholders that describe one system, so that a launch with any of them serves no other.
_OF_ONE_SYSTEM = {"system", "replication", "seeds", "count"}


def with_launches(spec: Spec, job: Job) -> Job:
    """The job, set up to run several replications in a launch if the spec asks for that."""
    if not spec.per_launch:
        return job
    used = names_given(job) & set(built_in_names(job))
    if used.isdisjoint(FOR_LAUNCHES) and spec.per_launch == 1:
        return replace(job, per_launch=0)
    if "seed" in used and spec.per_launch > 1:
        raise spec.fault(
            "per_launch",
            "{seed} is the seed of one replication, but with per_launch a launch runs several. "
            "Use {seeds}, or the table in {runs}.",
        )
    if used.isdisjoint(FOR_LAUNCHES):
        hidden = sorted(names_given(job).intersection(FOR_LAUNCHES))
        raise spec.fault(
            "per_launch",
            "per_launch needs {runs}, {seeds} or {count} in the command, `env` or a template, to "
            "tell the program which replications to run."
            + "".join(f" Here {{{name}}} is your parameter, so rename that." for name in hidden),
        )
    used = names_given(job) | names_in(each.file or "" for each in job.read.values())
    has_runs_table = "runs" in used and "runs" in built_in_names(job)
    is_of_one_system = any(map(has_file_per_seed, job.read.values())) or any(
        len({system.words.get(name) for system in job.systems}) > 1
        or (name in _OF_ONE_SYSTEM and name not in job.systems[0].words)
        for name in (used if job.systems else ())
    )
    return replace(
        job, has_runs_table=has_runs_table, mixes_systems=has_runs_table and not is_of_one_system
    )


def is_given_seed(job: Job) -> bool:
    """Whether rsel's seeds reach the program."""
    return not {"seed", "seeds", "runs"}.isdisjoint(names_given(job) & set(built_in_names(job)))


def seeds_by_replication(job: Job) -> bool:
    """Whether {replication} is the program's only seed, so that all systems share their seeds."""
    if not (job.command and job.is_repeatable):
        return False
    return "replication" in names_given(job) and not is_given_seed(job)
