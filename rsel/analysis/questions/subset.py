"""Which m systems should I keep?"""

from __future__ import annotations

from dataclasses import replace
from typing import final

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.questions.base import Score, TrueMeans
from rsel.analysis.questions.comparison import Comparison
from rsel.procedures.outcome import Shortlist
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Presentation


@final
class Subset(Comparison[Shortlist]):
    """A subset of fixed size that holds a good system."""

    def conclusion(self) -> str:
        return (
            f"Keep {self.names(self.outcome.may_be_best, 10)}. With {self.confidence}, at least "
            f"one kept system is within {self.resolved.delta_in_words} of the best."
        )

    def caption(self) -> str:
        return self.on_difference() + self.on_weights()

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, None)

    def presentation(self) -> Presentation:
        return replace(super().presentation(), in_subset="are kept", not_in_subset="are dropped")

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay)
