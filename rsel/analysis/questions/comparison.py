"""What the answers that compare systems share: each of them becomes an `Analysis`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rsel.analysis import advice
from rsel.analysis.checks import doubts, never_varies, on_provenance, one_of_each
from rsel.analysis.context import caution, experiment_fields
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.questions.base import ROUNDING_SLACK, Answer, OutcomeT, Score, TrueMeans
from rsel.common import notices
from rsel.common.arrays import Flags, Floats, Ints, finite_or_none
from rsel.common.text import counted, listing, percent, plain_number, printable, rounded_up
from rsel.procedures.entry import Assumes
from rsel.procedures.outcome import Intervals
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Footnote, Notice, Picture, Presentation, SystemResult, Verdict
from rsel.spec.auto import selects_in_rounds

# With this many replications, only an event rarer than about 1% is likely to be missed.
MANY_REPLICATIONS = 300

# Each value of the JSON key `reference`, in words.
REFERENCES = {
    "best-other": "the best of the others",
    "best-feasible-other": "the best other that may be feasible",
    "control": "the control",
    "standard": "the standard",
}


_BRIEFLY = {
    Assumes.NORMAL_DIFFERENCES: "normal differences",
    Assumes.NORMAL_CONSTRAINED: "normal output",
    Assumes.IN_RANGE: "the given range",
    Assumes.INDEPENDENT: "separate seeds",
    Assumes.KNOWN_VARIANCE: "the given sigma",
    Assumes.SPHERICITY: "equally noisy differences",
    Assumes.FIXED_SIZES: "fixed sample sizes",
}


class Findings(NamedTuple):
    """What the checks found. `doubts` includes `known_faults`, which the run record shows."""

    known_faults: list[Notice]
    doubts: list[Notice]
    never_varies: bool


class Comparison(Answer[OutcomeT]):
    """The parts from which a kind builds its answer. It implements none of `Answer`'s methods."""

    compares_pairs: ClassVar[bool] = False

    # Words for conclusions and captions

    @property
    def confidence(self) -> str:
        about = "approximately " if self.resolved.is_approximate else ""
        return f"{about}{percent(1 - self.settings.alpha)} confidence"

    @property
    def extreme(self) -> str:
        return "highest" if self.resolved.sign > 0 else "lowest"

    @property
    def selected_name(self) -> str:
        assert self.outcome.selected is not None, "only a finished procedure is concluded"
        return self.settings.names[self.outcome.selected]

    def label(self, system: int) -> str:
        """A system's name, or "servers=7" if the name is only the value of a parameter."""
        name, spec = self.settings.names[system], self.resolved.spec
        words = next((each.words for each in spec.grid if each.name == name), {})
        keys = [key for key, word in words.items() if word == name]
        if (known := self.settings.known_objective) is not None and spec.value:
            keys = (
                [spec.value] if name == plain_number(self.resolved.sign * known[system]) else keys
            )
        is_number = name.lstrip("-").replace(".", "", 1).isdigit()
        return f"{keys[0]}={name}" if is_number and len(keys) == 1 else name

    @property
    def reference(self) -> str:
        return "best-other"

    def names(self, which: Flags, most: int = 5) -> str:
        """These systems' names, the best first."""
        ranked = np.argsort(-self.outcome.differences, kind="stable")
        return listing([self.settings.names[i] for i in ranked[which[ranked]]], most)

    def on_difference(self) -> str:
        return f"diff is the mean minus that of {REFERENCES[self.reference]}."

    def on_weights(self) -> str:
        text = " The procedure selects by the weighted means, not the plain ones."
        return text * self.resolved.procedure.weights_stages

    def on_unproven_contenders(self) -> str:
        return " Contender means only that nothing is proven of that system."

    # Progress

    @property
    def leader(self) -> int | None:
        """The system whose differences from the others decide the answer."""
        return self.outcome.selected

    @property
    def replications(self) -> Ints:
        return self.resolved.replications(self.outcome.used).astype(np.int64)

    def contenders(self) -> list[int]:
        """The systems that are still in the running, the best first."""
        outcome = self.outcome
        inside = np.flatnonzero(np.isin(outcome.verdicts, (Verdict.SELECTED, Verdict.CONTENDER)))
        ranked: list[int] = inside[np.argsort(-outcome.differences[inside], kind="stable")].tolist()
        return ranked

    def contenders_left(self) -> RoundStatus:
        ranked, headline = self.contenders(), "No contender is left"
        if ranked:
            leader = self.settings.names[ranked[0] if self.leader is None else self.leader]
            headline = f"{counted(len(ranked), 'contender')} left, led by {printable(leader)}"
        return RoundStatus(headline, int(self.replications.sum()), len(ranked))

    # Scores

    def score_of_choice(self, truth: TrueMeans, intervals_hold: bool | None) -> Score:
        """Scores the selected system, or else the best of those that were kept."""
        means, outcome = truth.objective, self.outcome
        chosen = outcome.may_be_best if outcome.selected is None else [outcome.selected]
        return self.score_of_regret(means.max() - means[chosen].max(), means.max(), intervals_hold)

    def score_of_regret(self, regret: float, best: float, intervals_hold: bool | None) -> Score:
        allowed = self.allowed_regret(best)
        return Score(regret == 0, None if allowed is None else regret <= allowed, intervals_hold)

    def allowed_regret(self, best: float) -> float | None:
        """Delta in the response's units, given the best true mean."""
        spec = self.resolved.spec
        delta = abs(best) * spec.delta_percent / 100 if spec.delta_percent else spec.delta
        return None if delta is None else delta * (1 + ROUNDING_SLACK)

    # The analysis

    def analysis(
        self,
        experiment: Experiment,
        replay: Replay,
        *,
        intervals: Intervals | None = None,
        shape: str | None = None,
        findings: Findings | None = None,
        notes: Sequence[str] = (),
        addition: str = "",
    ) -> Analysis:
        """Builds the result. `addition` is a sentence to follow the conclusion.

        `shape` names the kind of `intervals`. A kind that has pairs or bounds adds them.
        """
        outcome, names = self.outcome, self.settings.names
        findings = findings or self.findings(experiment, replay)
        unused = experiment.data.counts - self.replications
        notes = [*self._on_unused(unused), *self._on_dropped_systems(), *notes]
        if findings.never_varies:
            conclusion, guarantee = self._without_variation()
        else:
            conclusion = self.conclusion() + addition + advice.on_plain_means(experiment, outcome)
            conclusion += caution(
                [*experiment.data.warnings, *replay.source.warnings, *findings.doubts]
            )
            guarantee = self.guarantee()
            notes += self._on_unseen_events()
        warnings = [*self._on_pairs(), *self.on_ties(), *advice.on_batches(experiment)]
        presentation = self.presentation()
        # A detail that is the same for every system is shown once, among the constants.
        details = (name for name in presentation.details if name not in replay.source.constants)
        return Analysis(
            **experiment_fields(experiment, replay, notes, [*warnings, *findings.doubts]),
            selected=None if outcome.selected is None else self.selected_name,
            subset=tuple(names[i] for i in np.flatnonzero(outcome.may_be_best)),
            conclusion=conclusion,
            guarantee=guarantee,
            approximate=self.resolved.is_approximate,
            interval=shape,
            reference=self.reference,
            systems=self._systems(replay.source, unused, intervals),
            pairs=(),
            lcb=None,
            bootstrap=None,
            certified_delta=None,
            _presentation=replace(presentation, details=tuple(details)),
        )

    def findings(self, experiment: Experiment, replay: Replay) -> Findings:
        source, used = replay.source, self.outcome.used
        known = on_provenance(experiment)
        found = one_of_each([*known, *doubts(self.resolved, source, used, self.outcome)])
        # With a range the guarantee needs no variation, and constraints can be judged without it.
        needs_variation = not (self.settings.range or self.settings.constraints)
        return Findings(known, found, needs_variation and never_varies(source, used))

    def promise(self) -> str:
        """The guarantee, with placeholders for its numbers."""
        return self.resolved.procedure.guarantee

    def guarantee(self) -> str:
        resolved, settings = self.resolved, self.settings
        numbers = {key: plain_number(value) for key, value in settings.numbers.items()}
        promise = self.promise().format(
            confidence=percent(1 - settings.alpha),
            p0=percent(settings.p0),
            p1=percent(settings.p1),
            m=settings.m,
            **numbers | {"delta": resolved.delta_in_words},
        )
        if resolved.is_approximate:
            promise += " This is approximate, as it rests on Welch's t."
        if resolved.procedure.promises:
            # A proviso about the means is already part of the promise.
            assumed = [
                each.value for each in resolved.assumptions if each is not Assumes.CLEAR_BEST
            ]
            if not settings.second_stage.all():
                assumed.append("a second stage chosen without looking at the means")
            promise += f" It assumes {'; '.join(['independent replications', *assumed])}."
        return promise

    def presentation(self) -> Presentation:
        return Presentation(
            caption=self.caption(),
            reference=REFERENCES[self.reference],
            in_subset="may be the best",
            not_in_subset="are no better than the best of the others",
            pictures=(Picture.INTERVALS,),
            details=(*self.outcome.levels, *self.outcome.details),
            assumptions=self._assumptions(),
            mean_heading="weighted mean" if self.resolved.procedure.weights_stages else "mean",
        )

    def means(self, source: Source) -> Floats:
        return source.outward(self.outcome.means)

    def details(self, source: Source) -> dict[str, list[Any]]:
        """Further figures, each with a value for every system."""
        levels, details = self.outcome.levels.items(), self.outcome.details.items()
        return {name: finite_or_none(source.outward(level)) for name, level in levels} | {
            name: column.tolist() for name, column in details
        }

    def on_ties(self) -> list[Notice]:
        outcome, means = self.outcome, self.outcome.compared_means
        if outcome.selected is None:
            return []
        is_tied = (means == means[outcome.selected]) & (outcome.verdicts != Verdict.DROPPED)
        if is_tied.sum() < 2:
            return []
        systems = listing([self.settings.names[i] for i in np.flatnonzero(is_tied)])
        level = "have exactly the same mean"
        return [notices.TIE(systems=systems, level=level, chosen=self.selected_name)]

    def _assumptions(self) -> str:
        if not self.resolved.procedure.promises:
            return ""
        assumed = (each for each in self.resolved.assumptions if each is not Assumes.CLEAR_BEST)
        phrases = list(dict.fromkeys(_BRIEFLY.get(each, each.value) for each in assumed))
        if (normal := {"normal output", "normal differences"}) <= {*phrases}:
            phrases = ["jointly normal output", *(each for each in phrases if each not in normal)]
        return f"Assumes {listing(['independent replications', *phrases], 10)}."

    def _systems(
        self, source: Source, unused: Ints, intervals: Intervals | None
    ) -> tuple[SystemResult, ...]:
        details, sign = self.details(source), self.resolved.sign
        ends = [np.full(self.settings.k, np.inf)] * 2
        if intervals:
            ends = [sign * intervals.lower, sign * intervals.upper]
        lower, upper = ends if sign > 0 else reversed(ends)
        columns = zip(
            self.settings.names,
            self.replications.tolist(),
            unused.tolist(),
            finite_or_none(self.means(source)),
            finite_or_none(sign * self.outcome.differences),
            finite_or_none(lower),
            finite_or_none(upper),
            map(Verdict, self.outcome.verdicts.tolist()),
            ({name: column[i] for name, column in details.items()} for i in range(len(unused))),
            strict=True,
        )
        return tuple(SystemResult(*row) for row in columns)

    def _without_variation(self) -> tuple[str, str]:
        """The conclusion and the guarantee, where every replication is a copy."""
        leaders = self.names(self.outcome.means == self.outcome.means.max())
        return (
            f"The {self.extreme} value is that of {leaders}. No system's output varies, so "
            "unless the model is deterministic these data do not show which is best.",
            "None: the procedure needs replications that vary, and these are copies.",
        )

    def _on_unseen_events(self) -> list[str]:
        """A note on how rare an event could have been missed, with a chance of alpha or more."""
        resolved, used = self.resolved, self.replications
        fewest = int(used[used > 0].min()) - resolved.warmup
        if fewest >= MANY_REPLICATIONS or not resolved.assumes_normality:
            return []
        rate = -math.expm1(math.log(self.settings.alpha) / fewest)
        remedy = "`range`" if resolved.procedure.takes_range else "auto with `range`"
        note = (
            f"With as few as {fewest} replications of a system, a rare event (up to "
            f"{rounded_up(100 * rate, 2)}% of runs) could have gone unseen; {remedy} allows for "
            "that."
        )
        return [Footnote(note)]

    def _on_unused(self, unused: Ints) -> list[str]:
        if not unused.any():
            return []
        procedure = self.resolved.procedure
        can_use = not (
            procedure.in_rounds or procedure.uses_everything or self.resolved.spec.use_all
        )
        # Weights bring a larger sample back to the same variance, so it would gain nothing.
        can_use &= not procedure.weights_stages
        return [
            f"{counted(int(unused.sum()), 'replication')} beyond what the procedure takes "
            f"{'was' if unused.sum() == 1 else 'were'} left unused"
            f"{'; --use-all takes more where the guarantee survives it' if can_use else ''}."
        ]

    def _on_dropped_systems(self) -> list[str]:
        settings = self.settings
        if not (settings.dropped_systems and self.resolved.procedure.promises):
            return []
        opening = f"Of the {settings.k_ever:,} systems in these results, {settings.k:,} are listed."
        if selects_in_rounds(self.resolved.spec):
            return [f"{opening} The confidence allows for that, if the best of all is among them."]
        return [f"{opening} If the results decided which, the guarantee does not hold."]

    def _on_pairs(self) -> list[Notice]:
        if self.compares_pairs or not self.resolved.spec.pairs:
            return []
        remedy = " G, S, E, C, tukey and bonferroni compare pairs."
        return [
            notices.UNUSED_KEY(procedure=self.resolved.procedure.name, keys="pairs", remedy=remedy)
        ]
