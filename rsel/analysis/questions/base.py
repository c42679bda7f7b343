"""What every kind of answer must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

from rsel.analysis.experiment import Experiment, Replay
from rsel.common.arrays import Floats
from rsel.procedures.outcome import Outcome
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Summary
from rsel.spec.resolve import ResolvedSpec

OutcomeT = TypeVar("OutcomeT", bound=Outcome, covariant=True)

# A lead typed as 0.1 must count as delta = 0.1, whatever the subtraction rounded to.
ROUNDING_SLACK = 1e-9


class TrueMeans(NamedTuple):
    """The objective has larger better; the constrained responses keep their own sign."""

    objective: Floats
    constrained: dict[str, Floats]


class Score(NamedTuple):
    """How one run did against the true means. None has no meaning for this kind of answer."""

    is_correct: bool | None
    is_good: bool | None
    intervals_hold: bool | None


class Answer(ABC, Generic[OutcomeT]):
    """A procedure's outcome, in the user's terms.

    Mark each kind `@final`, so that mypy reports any of these methods that it lacks.
    """

    def __init__(self, resolved: ResolvedSpec, outcome: OutcomeT) -> None:
        self.resolved, self.settings, self.outcome = resolved, resolved.settings, outcome

    @abstractmethod
    def conclusion(self) -> str:
        """The result in a sentence or two, claiming only what the procedure proves."""

    @abstractmethod
    def caption(self) -> str:
        """How to read the table."""

    @abstractmethod
    def progress(self, source: Source) -> RoundStatus:
        """How a run stands after a round."""

    @abstractmethod
    def score(self, truth: TrueMeans) -> Score:
        """Whether this answer is right, for `evaluate`."""

    @abstractmethod
    def result(self, experiment: Experiment, replay: Replay) -> Analysis | Summary:
        """What the library returns."""
