"""Turns a procedure's outcome into a result, at the end of a run or after each round."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.planning import make_plan, what_is_lacking
from rsel.analysis.questions import answer_for
from rsel.common import notices
from rsel.common.arrays import Ints
from rsel.common.text import counted, listing
from rsel.errors import MoreDataNeeded, SpecError
from rsel.procedures.outcome import Outcome
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import NeedsMore
from rsel.results import Analysis, Notice, Summary
from rsel.sources.recorded import RecordedSource


def conclude(experiment: Experiment, replay: Replay) -> Analysis | Summary:
    """The result of a finished procedure. An unfinished one raises MoreDataNeeded."""
    if replay.is_unsettled:
        replay.source.warnings.append(_unsettled(experiment, replay))
        replay = replace(replay, is_complete=True)
    result = None
    if replay.outcome:
        result = answer_for(experiment.resolved, replay.outcome).result(experiment, replay)
    if result and replay.is_complete:
        return result
    plan = make_plan(experiment, replay)
    raise MoreDataNeeded(what_is_lacking(experiment, plan), plan, result)


def _unsettled(experiment: Experiment, replay: Replay) -> Notice:
    settings = experiment.resolved.settings
    more = np.maximum(replay.totals - experiment.data.counts, 0).astype(np.int64)
    most_first = [i for i in np.argsort(-more, kind="stable") if more[i]]
    responses = [settings.response or "the output"] * (settings.known_objective is None)
    return notices.UNSETTLED(
        response=" or ".join([*responses, *settings.constraints]),
        replications=counted(int(more.sum()), "more replication"),
        systems=listing([f"{more[i]:,} of {settings.names[i]}" for i in most_first], 3),
    )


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
