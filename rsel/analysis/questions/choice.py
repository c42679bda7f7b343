"""Which system should I choose? These answers have no intervals."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, final

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.questions.base import Score, TrueMeans
from rsel.analysis.questions.comparison import Comparison
from rsel.common.text import percent, plain_number
from rsel.procedures.outcome import Choice, Eliminations
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Presentation, Verdict


@final
class BestSampleMean(Comparison[Choice]):
    """The leader when a budget is spent."""

    def conclusion(self) -> str:
        return (
            f"{self.selected_name} has the {self.extreme} sample mean now that the budget is "
            f"spent. {self.resolved.procedure.name} guarantees nothing, so another system may be "
            "better."
        )

    def caption(self) -> str:
        return self.on_difference() + self.on_unproven_contenders()

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, None)

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay)


@final
class LastSurvivor(Comparison[Eliminations]):
    """The system that outlasted the rest. A dropped one may still be the best."""

    def conclusion(self) -> str:
        return (
            f"Choose {self.selected_name}. If the best system leads every other by "
            f"{plain_number(self.settings.delta)} or more, this procedure finds it at least "
            f"{percent(1 - self.settings.alpha)} of the time."
        )

    def caption(self) -> str:
        return (
            f"{self.on_difference()} A system was dropped when it fell too far behind. That proves "
            "only this: a best system that leads by delta is dropped at most "
            f"{percent(self.settings.alpha)} of the time."
        )

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, None)

    def details(self, source: Source) -> dict[str, list[Any]]:
        pairs = zip(self.replications.tolist(), self.outcome.verdicts, strict=True)
        return {"dropped_at": [n if verdict == Verdict.DROPPED else None for n, verdict in pairs]}

    def presentation(self) -> Presentation:
        return replace(
            super().presentation(),
            in_subset="were not chosen",
            not_in_subset="",
            details=("dropped_at",),
        )

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay)
