"""Gives a simulator the derived parameters that it takes, and no others.

The rest never enter the run record, so a cost formula can change between runs.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from rsel.errors import SimulatorError
from rsel.runner.executors import simulators
from rsel.runner.executors.choose import executor_for
from rsel.runner.executors.local import LOAD_SECONDS
from rsel.runner.executors.protocol import Chunk, Job, JobSystem
from rsel.runner.job_setup import make_job
from rsel.runner.programs.placeholders import names_in, templates_of
from rsel.spec.keys import Spec


def with_derived_passed(spec: Spec, function: Callable[..., Any] | None) -> Spec:
    """The spec, with the derived parameters that the simulator takes added to each system."""
    names = [name for system in spec.named_systems[:1] for name in system.derived]
    if not names:
        return spec
    if function:
        return _passing(spec, simulators.accepted_keywords(function, names))
    if not spec.command:
        return _passing(spec, _ask_a_worker(spec, make_job(spec, None), names))
    job = make_job(_passing(spec, names), None)
    used = names_in([*job.command, *job.env.values(), *(x.file or "" for x in job.read.values())])
    used = used.union(*(template.used for template in templates_of(job).values()))
    # The table of {runs} has a column for every parameter.
    return _passing(spec, [name for name in names if name in used or "runs" in used])


def _passing(spec: Spec, names: Iterable[str]) -> Spec:
    systems = tuple(system.passing(names) for system in spec.named_systems)
    return replace(spec, systems=systems) if spec.systems else replace(spec, grid=systems)


def _ask_a_worker(spec: Spec, job: Job, names: list[str]) -> list[str]:
    """Which of these keywords a named function takes. Only workers import it, as it may hang."""
    question = {"target": job.target, "code": job.code, "names": names}
    probe = replace(
        job,
        target=f"{simulators.__name__}:{simulators.keywords_of_named.__name__}",
        code=None,
        systems=(JobSystem("signature", question, {}),),
        timeout=job.timeout and max(job.timeout, LOAD_SECONDS),
    )
    with contextlib.closing(executor_for(replace(spec, jobs=1), probe, None)) as executor:
        executor.submit(0, Chunk([0], [1], [1]))
        while not (reports := executor.poll()):
            pass
    if (failure := reports[0].failure) is not None:
        raise SimulatorError(f"The simulator {job.target} could not be loaded: {failure}")
    return [name for name, is_taken in json.loads(reports[0].answers[0]).items() if is_taken]
