"""The source that simulates whatever it is asked for and does not hold."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from rsel.analysis.checks import never_varies, on_constant_objective
from rsel.analysis.questions import answer_for
from rsel.common.arrays import Floats, Ints
from rsel.common.input_limits import MAX_ROWS
from rsel.common.shell import shell_command
from rsel.common.text import large_count, printable
from rsel.data.dataset import Dataset
from rsel.errors import SpecError
from rsel.procedures.source import NeedsMore
from rsel.runner.dispatch import Dispatcher
from rsel.runner.executors.protocol import Job
from rsel.runner.launch_planning import filled_round, fills_launches
from rsel.sources.recorded import RecordedSource
from rsel.spec.auto import LARGE_PLAN, advice_on_cost, selects_in_rounds
from rsel.spec.resolve import ResolvedSpec
from rsel.store.store import Store


class _RoundEnlarged(Exception):
    """Stops a procedure that uses all the data, so that it can start again from more of them."""


class LiveSource(RecordedSource):
    """The procedure always begins from `start` and finishes each round before it looks.

    So a resumed run makes the same requests as an unbroken one, and finds the early ones done.
    With no dispatcher it runs nothing, and stops at the first round that is not done.

    Under `per_launch` a round is enlarged to fill its launches. A procedure that uses all the data
    then starts again from the enlarged counts, just as `analyze` of the file would. Any other goes
    on, and finds its next requests done.
    """

    def __init__(
        self,
        resolved: ResolvedSpec,
        job: Job,
        store: Store,
        start: Ints,
        dispatcher: Dispatcher | None,
    ) -> None:
        super().__init__(Dataset.empty(store.names), resolved)
        self.job, self.store, self.dispatcher = job, store, dispatcher
        self._start = resolved.observations(start)
        # The totals of the rounds so far. The store may hold more, if this run is a replay.
        self._planned = self._start.astype(float)
        self._rounds, self._has_checked_variation = 0, False
        self._watcher = watcher = dispatcher.watcher if dispatcher else None
        if watcher:
            self.follower = lambda outcome: watcher.end_round(
                answer_for(resolved, outcome).progress(self)
            )
        self._load(store.unbroken_dataset())

    @property
    def given(self) -> Ints:
        return self._start

    def run_procedure(self) -> None:
        """Until it finishes, or raises NeedsMore."""
        while True:
            with contextlib.suppress(_RoundEnlarged):
                self.resolved.procedure.run(self.resolved.settings, self)
                return

    def _require(self, wanted: Floats, least: Floats) -> None:
        if not fills_launches(self.resolved, self.job):
            self._rounds += bool((wanted > self.asked).any())
            self._provide(wanted)
            return
        is_new_round = bool((wanted > self._planned).any())
        self._rounds += is_new_round or not self._rounds
        totals = self._planned
        if is_new_round:
            totals = filled_round(self.resolved, self.job, self._planned, wanted)
        is_enlarged = (totals > np.maximum(wanted, self._planned)).any()
        self._provide(totals)
        self._planned = totals
        if is_enlarged and self.resolved.procedure.uses_everything:
            self._start = totals.astype(np.int64)
            self.asked = self._start.copy()
            raise _RoundEnlarged

    def _provide(self, wanted: Floats) -> None:
        if (wanted <= self.held).all():
            return
        wanted = np.maximum(wanted, self.asked)
        totals = self.resolved.replications(wanted)
        in_all = np.maximum(totals, self.store.counts).sum()
        if self.dispatcher is None:
            raise NeedsMore(wanted)
        if in_all > (budget := self.resolved.spec.budget or math.inf):
            self._spend_the_rest(wanted, int(budget))
            raise NeedsMore(wanted)
        procedure = self.resolved.procedure
        advice = advice_on_cost("the results") if procedure.may_cost_more_than_auto else ""
        if in_all > MAX_ROWS:
            key = "precision" if procedure.estimates_means else "delta"
            raise SpecError(
                f"This would take {large_count(in_all)} replications, over the limit of "
                f"{MAX_ROWS:,}. Raise {key}; what has been run is kept. {advice}".strip()
            )
        if self._watcher and advice and self._rounds > 1 and in_all >= LARGE_PLAN:
            self._watcher.tell(f"This will take {large_count(in_all)} replications. {advice}")
        self._tell_if_constant()
        self._run(totals)

    def _tell_if_constant(self) -> None:
        """Once, before the rounds that only allow for rare events in output that has not varied."""
        counts, spec = self.held, self.resolved.spec
        if self._has_checked_variation or counts.max() < 2 or not self._watcher:
            return
        self._has_checked_variation = True
        if not selects_in_rounds(spec):
            return
        source = RecordedSource(self.store.unbroken_dataset(), self.resolved)
        if never_varies(source, counts):
            self._watcher.tell(_advice_without_randomness(source))
        elif warnings := on_constant_objective(source, counts):
            self._watcher.warn(warnings)

    def _spend_the_rest(self, wanted: Floats, budget: int) -> None:
        """Part of a round is still informative; part of a two-stage plan is not."""
        if not self.resolved.procedure.in_rounds:
            return
        done = np.maximum(self.asked, self._planned)
        steps = np.maximum(wanted - done, 0)
        spent, whole = (self.resolved.replications(sizes).sum() for sizes in (done, done + steps))
        if spent < budget < whole:
            # Rounding the running total shares out the last few, where flooring each would not.
            shares = np.floor(np.cumsum(steps) * (budget - spent) / (whole - spent) + 1e-9)
            totals = self.resolved.replications(done + np.diff(shares, prepend=0))
            if np.maximum(totals, self.store.counts).sum() <= budget:
                self._run(totals)

    def _run(self, totals: Floats) -> None:
        if self.dispatcher and (missing := self.store.missing(totals.astype(np.int64))):
            noun = "Round" if self.resolved.procedure.in_rounds else "Stage"
            self.dispatcher.run(f"{noun} {self._rounds}", missing)
            self._load(self.store.unbroken_dataset())


def _advice_without_randomness(source: RecordedSource) -> str:
    resolved, ways = source.resolved, []
    if not resolved.settings.constraints:
        best = resolved.settings.names[np.argmax(source.take(1).means)]
        ways.append(f"the best is {printable(best)}")
    if results := resolved.spec.output:
        ways.append(f"`{shell_command('rsel', 'summary', str(results))}` lists the values")
    return (
        "Every replication of each system has given the same result. If the model has no "
        f"randomness, stop now with Ctrl-C: {', and '.join(ways) or 'one of each is enough'}. "
        "Otherwise check that it uses its seed. The run goes on, in case of a rare event."
    )
