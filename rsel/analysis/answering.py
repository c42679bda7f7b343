"""Turns a procedure's outcome into a result, at the end of a run or after each round."""

from __future__ import annotations

import contextlib

import numpy as np

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.planning import make_plan, what_is_lacking
from rsel.analysis.questions import answer_for
from rsel.common.arrays import Ints
from rsel.errors import MoreDataNeeded, SpecError
from rsel.procedures.outcome import Outcome
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import NeedsMore
from rsel.results import Analysis, Summary
from rsel.sources.recorded import RecordedSource


def conclude(experiment: Experiment, replay: Replay) -> Analysis | Summary:
    """The result of a finished procedure. An unfinished one raises MoreDataNeeded."""
    result = None
    if replay.outcome:
        result = answer_for(experiment.resolved, replay.outcome).result(experiment, replay)
    if result and replay.is_complete:
        return result
    plan = make_plan(experiment, replay)
    raise MoreDataNeeded(what_is_lacking(experiment, plan), plan, result)


def history(experiment: Experiment) -> list[RoundStatus]:
    """The status after each round of the run that made these data; none if no such run did."""
    resolved, by_replications = experiment.resolved, {}
    if not (resolved.procedure.in_rounds and experiment.data.provenance.sized_by_means):
        return []
    source = _FromNothing(experiment.data, resolved)

    def record(outcome: Outcome) -> None:
        status = answer_for(resolved, outcome).progress(source)
        by_replications[status.replications] = status

    source.follower = record
    # A run whose settings changed on the way can be followed only as far as its data reach.
    with contextlib.suppress(NeedsMore, SpecError):
        resolved.procedure.run(resolved.settings, source)
    if last := experiment.replay().outcome:
        record(last)
    return [by_replications[done] for done in sorted(by_replications)]


class _FromNothing(RecordedSource):
    @property
    def given(self) -> Ints:
        return np.zeros(self.k, dtype=np.int64)
