"""Holds answers back while a few replications run alone, to see if they write the same file."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Protocol

from rsel.common import notices
from rsel.common.text import listing
from rsel.results import Notice
from rsel.runner.checks.file_conflicts import ConflictDetector
from rsel.runner.executors.protocol import Job, Progress
from rsel.runner.watcher import Watcher
from rsel.runner.work_queue import Replication, WorkQueue
from rsel.spec.resolve import ResolvedSpec


class Dispatch(Protocol):
    """What the trials need of the dispatcher."""

    waiting: WorkQueue

    def running_seeds(self) -> Iterator[int]:
        """The seeds of every chunk that has been started and not yet taken in."""

    def running_firsts(self) -> dict[int, Replication]:
        """The first replication of each of those chunks, by its ticket."""

    def finish_running(self, reports: list[Progress]) -> list[Progress]:
        """Waits for those chunks to end, and returns these reports and theirs, all unsaved."""

    def run_alone(self, replication: Replication, is_stored: bool) -> None:
        """Runs one replication to its end."""

    def restart_one_at_a_time(self) -> None:
        """Queues those chunks again, and from now on runs no two together."""


class ConflictTrials:
    """Screens the executor's reports until it is known whether replications share a file."""

    def __init__(
        self,
        resolved: ResolvedSpec,
        job: Job,
        watcher: Watcher | None,
        warn: Callable[[Notice], None],
    ) -> None:
        self._spec, self._job, self._watcher, self._warn = resolved.spec, job, watcher, warn
        self._detector: ConflictDetector | None = ConflictDetector(
            resolved.spec, job, resolved.settings.crn
        )

    def begin(self) -> None:
        """Called just before the first replication starts."""
        if self._detector:
            self._detector.ignore_recent_writes()

    def screen(self, reports: list[Progress], dispatch: Dispatch) -> list[Progress]:
        """The reports whose answers may be stored."""
        if not (detector := self._detector):
            return reports
        finished = sum(len(each.answers) for each in reports)
        is_suspect = detector.has_suspect_writes(finished, dispatch.running_seeds())
        # The last replication of a round had no company, and has none to be tried against.
        if is_suspect and (len(dispatch.running_firsts()) > 1 or dispatch.waiting):
            reports = dispatch.finish_running(reports)
            if self._watcher:
                self._watcher.tell(
                    "The simulator writes files, so a few replications run alone, to see whether "
                    "they write the same one."
                )
            if files := detector.shared_by(_trials(dispatch, reports[0].ticket)):
                reports = self._after_conflict(files, reports, dispatch)
        if detector.is_settled:
            self.close()
        return reports

    def close(self) -> None:
        if self._detector:
            self._detector.close()
            self._detector = None

    def _after_conflict(
        self, files: list[str], held: list[Progress], dispatch: Dispatch
    ) -> list[Progress]:
        """Discards the held reports and goes on with one worker, unless the user set `jobs`."""
        advice = "have each write in a temporary folder of its own"
        if self._job.command and not self._job.is_private:
            advice = "set `private: true` under `simulator:`, and list what it reads in `inputs`"
        facts = {"files": listing(files, 3), "advice": advice}
        if self._spec.jobs:
            self._warn(notices.SHARED_FILES(**facts))
            return held
        self._warn(notices.SHARED_FILES.avoided(**facts))
        dispatch.restart_one_at_a_time()
        return []


def _trials(dispatch: Dispatch, ticket: int) -> list[Callable[[], None]]:
    """Replications that are due anyway, made up with repeats at the end of a round."""
    firsts = dispatch.running_firsts()
    held = list(firsts.values())
    due = dispatch.waiting.take_for_trials(firsts.get(ticket, held[0]).system)
    again = held[: max(0, 2 - len(due))]
    return [functools.partial(dispatch.run_alone, each, each in due) for each in due + again]
