"""Does any system beat the default one, or a known standard?"""

from __future__ import annotations

from dataclasses import replace
from typing import final

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.questions.base import Score, TrueMeans
from rsel.analysis.questions.best import TRUE_VALUE
from rsel.analysis.questions.comparison import Comparison
from rsel.common.text import percent, plain_number
from rsel.procedures.outcome import AgainstBaseline, AgainstControl
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Presentation, Verdict


@final
class DifferencesFromControl(Comparison[AgainstControl]):
    """An interval for each system's difference from the control. Nothing is selected."""

    @property
    def reference(self) -> str:
        return "control"

    def conclusion(self) -> str:
        verdicts = self.outcome.verdicts
        control = f"the control, {self.names(verdicts == Verdict.CONTROL)}"
        claims = [
            f"{self.names(shown)} {'is' if shown.sum() == 1 else 'are'} {verdict}"
            for verdict in (Verdict.BETTER, Verdict.WORSE)
            if (shown := verdicts == verdict).any()
        ]
        if not claims:
            return f"At {self.confidence}, these data show no system to beat {control}."
        unclear = verdicts == Verdict.UNCLEAR
        rest = f" Nothing is settled for {self.names(unclear)}." if unclear.any() else ""
        return f"With {self.confidence}, {' and '.join(claims)} than {control}.{rest}"

    def caption(self) -> str:
        return self.on_difference() + TRUE_VALUE

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        differences = truth.objective - truth.objective[self.outcome.control]
        return Score(None, None, self.outcome.contain(differences))

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay, intervals=self.outcome, shape="versus-control")


@final
class BeatsBaseline(Comparison[AgainstBaseline]):
    """Selects the leader if it beats the baseline by a margin, and otherwise the baseline."""

    @property
    def reference(self) -> str:
        return "standard" if self.settings.control is None else "control"

    def conclusion(self) -> str:
        settings = self.settings
        baseline = (
            f"the standard of {plain_number(settings.standard)}"
            if settings.control is None
            else f"the control, {settings.names[settings.control]}"
        )
        if self.outcome.selected in (None, settings.control):
            return (
                f"Keep {baseline}: no system beat it by a clear margin. A system that led it and "
                f"all the others by {plain_number(settings.delta)} would be chosen at least "
                f"{percent(settings.p1)} of the time."
            )
        return (
            f"Choose {self.selected_name}: it had the {self.extreme} mean, and a clear margin "
            f"over {baseline}. If no system were really better than that, one would be chosen at "
            f"most {percent(1 - settings.p0)} of the time."
        )

    def caption(self) -> str:
        return self.on_difference() + self.on_unproven_contenders()

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def score(self, truth: TrueMeans) -> Score:
        if self.settings.control is not None:
            return self.score_of_choice(truth, None)
        means, selected = truth.objective, self.outcome.selected
        standard = self.resolved.sign * self.settings.standard
        chosen = standard if selected is None else means[selected]
        return self.score_of_regret(max(means.max(), standard) - chosen, means.max(), None)

    def presentation(self) -> Presentation:
        return replace(super().presentation(), margin=self.outcome.margin)

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay)
