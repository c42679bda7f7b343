"""A run that `budget` or `time_limit` stopped: which rows can be used, and what to say."""

from __future__ import annotations

import numpy as np

from rsel.analysis.experiment import Experiment
from rsel.analysis.questions import answer_for
from rsel.common.rough import still_needed
from rsel.common.text import counted, plain_number
from rsel.data.dataset import Dataset
from rsel.errors import MoreDataNeeded
from rsel.runner.run_clock import RunClock


def before_first_gap(dataset: Dataset) -> Dataset:
    """Each system's replications up to the first that was cut off.

    Those that finished after it are the quick ones, and using them would bias the means.
    """
    positions = np.arange(len(dataset.numbers)) - np.repeat(dataset.starts, dataset.counts)
    return dataset.keeping(dataset.numbers == positions + 1)


def explained(
    short: MoreDataNeeded, experiment: Experiment, clock: RunClock, done: int
) -> MoreDataNeeded:
    """The same error, saying which limit was reached, what is left, and how to go on."""
    spec = experiment.resolved.spec
    easier = ["delta"] * (not spec.value_is_parameter)
    easier += ["a constraint's tolerance"] * bool(spec.constraints)
    easier = ["precision"] if spec.estimates_means else easier
    if clock.is_up:
        limit = _as_typed(spec.time_limit or 0)
        cause = f"The time limit of {limit} has passed, with {counted(done, 'replication')} done."
        fix = f"Raise {', or '.join(['time_limit', *easier])}, and run again."
        fix = "What finished is saved, and the same command resumes." if spec.output else fix
    else:
        cause = f"The budget of {spec.budget:,} replications is not enough: {done:,} are done."
        fix = f"Raise {', or '.join(['budget', *easier])}, and run again."
    # Those after a gap are not in the plan, but need not be run again.
    at_least = max(1, short.plan.additional - (done - len(experiment.read.values)))
    left = _what_is_left(experiment, at_least, short.plan.final, clock.per_second)
    message = f"{cause} {left}\n{fix}"
    return MoreDataNeeded(message, short.plan, short.partial)


def _as_typed(seconds: float) -> str:
    whole = ((unit, size) for unit, size in (("h", 3600), ("min", 60)) if seconds % size == 0)
    unit, size = next(whole, ("s", 1))
    return f"{plain_number(seconds / size)} {unit}"


def _what_is_left(
    experiment: Experiment, at_least: int, is_exact: bool, per_second: float | None
) -> str:
    if is_exact:
        return f"Finishing takes {still_needed(at_least, at_least, per_second)}."
    replay = experiment.replay()
    answer = replay.outcome and answer_for(experiment.resolved, replay.outcome)
    if answer and (needed := answer.progress(replay.source).needed):
        low, high = (max(end, at_least) for end in needed)
        return f"Finishing takes roughly {still_needed(low, high, per_second)}."
    step = "round" if experiment.resolved.procedure.in_rounds else "stage"
    amount = still_needed(at_least, at_least, per_second)
    return f"The next {step} takes {amount}, and more may follow."
