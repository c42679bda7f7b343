"""Which system most often gives the best result of a replication?"""

from __future__ import annotations

from dataclasses import replace
from typing import final

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.questions.base import Score, TrueMeans
from rsel.analysis.questions.comparison import Comparison
from rsel.common.text import percent, plain_number
from rsel.procedures.outcome import MostWins
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Notice, Picture, Presentation


@final
class MostFrequentWinner(Comparison[MostWins]):
    """The system with the most wins, whatever the means."""

    def conclusion(self) -> str:
        outcome, selected = self.outcome, self.outcome.selected
        return (
            f"Choose {self.selected_name}: it won {outcome.details['wins'][selected]:,} of "
            f"{outcome.used[selected]:,} replications. If one system wins at least "
            f"{plain_number(self.settings.theta)} times as often as any other, this procedure "
            f"finds it at least {percent(1 - self.settings.alpha)} of the time."
        )

    def caption(self) -> str:
        return self.on_difference() + self.on_unproven_contenders()

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        """No score, since the true means do not say which system wins most often."""
        return Score(None, None, None)

    def on_ties(self) -> list[Notice]:
        """No warning of equal means. The procedure itself reports equal wins."""
        return []

    def presentation(self) -> Presentation:
        return replace(super().presentation(), pictures=(Picture.WINS,))

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay)
