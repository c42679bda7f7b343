"""Which system is best, and how far behind are the others?"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeVar, final

import numpy as np

from rsel.analysis.bootstrap import bootstrap_bounds
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.forecast import observations_needed
from rsel.analysis.gain import Gain
from rsel.analysis.questions.base import OutcomeT, Score, TrueMeans
from rsel.analysis.questions.comparison import Comparison
from rsel.common import notices
from rsel.common.arrays import finite_or_none
from rsel.common.text import counted, listing, rounded_up
from rsel.errors import SpecError
from rsel.procedures.outcome import AllPairs, Certified, FixedWidth, Intervals
from rsel.procedures.round_status import Leading, RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, Notice, Pair, Picture, Presentation, Verdict
from rsel.spec.resolve import ResolvedSpec
from rsel.stats.mcb import best_of_others

CertifiedT = TypeVar("CertifiedT", bound=Certified, covariant=True)

MAX_PAIRS = 5_000_000
# The live display draws this many contenders' intervals.
MAX_LEADING = 5
# The conclusion counts the rivals, where their names would take more words than this.
MAX_WORDS_FOR_RIVALS = 4

TRUE_VALUE = " Its true value lies from lower to upper."
REACH_ZERO = " These intervals always reach 0."


class _Best(Comparison[OutcomeT]):
    def conclusion(self) -> str:
        selected, k = self.outcome.selected, self.settings.k
        if selected is None:
            return f"These data do not single out the best system: {self._what_is_known()}."
        opening = f"Choose {self.label(selected)}: with {self.confidence},"
        rivals = self.outcome.may_be_best & (np.arange(k) != selected)
        if not rivals.any():
            return f"{opening} it has the {self.extreme} mean of all {k:,} systems."
        others = self.names(rivals)
        if len(others.split()) > MAX_WORDS_FOR_RIVALS:
            others = counted(int(rivals.sum()), "contender")
        return (
            f"{opening} its mean is within {self.resolved.delta_in_words} of the {self.extreme}; "
            f"{others} may be slightly better."
        )

    def progress(self, source: Source) -> RoundStatus:
        return self.contenders_left()

    def _what_is_known(self) -> str:
        may_be_best = self.outcome.may_be_best
        if may_be_best.all():
            return f"at {self.confidence}, no system can be ruled out"
        among = "" if may_be_best.sum() == 1 else "among "
        return f"with {self.confidence}, the best is {among}{self.names(may_be_best)}"

    def presentation(self) -> Presentation:
        notes = {Verdict.NOT_BEST: "not-best means no better than the best of the others."}
        return replace(super().presentation(), verdict_notes=notes)


@final
class BestWithIntervals(_Best[Intervals]):
    """Multiple comparisons with the best, from one stage or two."""

    def caption(self) -> str:
        return self.on_difference() + TRUE_VALUE + REACH_ZERO + self.on_weights()

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, _hold(self.outcome, truth))

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return self.analysis(experiment, replay, intervals=self.outcome, shape="constrained")


@final
class BestOfPairs(_Best[AllPairs]):
    """An interval for every pair."""

    compares_pairs = True

    def caption(self) -> str:
        return self.on_difference()

    def score(self, truth: TrueMeans) -> Score:
        errors = self.outcome.means - truth.objective
        a, b = np.triu_indices(self.settings.k, 1)
        hold = np.abs(errors[a] - errors[b]) <= self.outcome.pair_whisker(a, b)
        return self.score_of_choice(truth, bool(hold.all()))

    def presentation(self) -> Presentation:
        return replace(super().presentation(), pictures=(Picture.PAIRS,))

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        return replace(self.analysis(experiment, replay), pairs=_pairs(self.resolved, self.outcome))


@final
class BestWithFixedWidth(_Best[FixedWidth]):
    """Every difference to within delta, and lower bounds on PGS and PCS."""

    compares_pairs = True

    def caption(self) -> str:
        return self.on_difference() + TRUE_VALUE + self.on_weights()

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, _hold(self.outcome, truth))

    def presentation(self) -> Presentation:
        usual = super().presentation()
        pictures = (Picture.PAIRS,) * self.resolved.spec.pairs + usual.pictures
        # The intervals matter more here than the stages' weights, which JSON and CSV still give.
        return replace(usual, pictures=pictures, details=usual.details[:1])

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        outcome, resolved = self.outcome, self.resolved
        findings = self.findings(experiment, replay)
        notes, lcb, bootstrap = [], None, None
        reason = self._why_no_bounds(findings.known_faults, findings.doubts)
        if reason and not findings.never_varies:
            notes = [f"No bounds on PGS and PCS are given: their proof does not apply {reason}."]
        elif not findings.never_varies:
            lcb, bootstrap = outcome.bounds(), bootstrap_bounds(resolved, replay.source, outcome)
        analysis = self.analysis(
            experiment,
            replay,
            intervals=outcome,
            shape="fixed-width",
            findings=findings,
            notes=notes,
        )
        return replace(
            analysis,
            pairs=_pairs(resolved, outcome) if resolved.spec.pairs else (),
            lcb=lcb,
            bootstrap=bootstrap,
        )

    def _why_no_bounds(self, known_faults: list[Notice], doubts: list[Notice]) -> str | None:
        if any(each.code == notices.CONSTANT_SYSTEMS.code for each in doubts):
            return "when a system is constant"
        if not self.outcome.is_as_planned:
            return "when a system gets its plain mean in place of the weighted one"
        codes = [each.code for each in known_faults]
        return f"to data like these ({listing(codes)})" if codes else None


class Sequential(Comparison[CertifiedT]):
    """What the answers of `race` and `anytime` share: a leader, and a delta proven so far."""

    @property
    def leader(self) -> int:
        return self.outcome.leader

    def on_difference(self) -> str:
        text = super().on_difference()
        if self.resolved.procedure.pairs_unequal_runs and np.ptp(self.outcome.used):
            return f"{text[:-1]}, judged on the replications that the systems share."
        return text

    def analysis_with_gain(
        self, experiment: Experiment, replay: Replay, shape: str | None
    ) -> Analysis:
        """With each system's change from the control, if there is one."""
        if self.settings.control is None:
            return self.analysis(experiment, replay, intervals=self.outcome, shape=shape)
        gain = Gain(self.resolved, self.outcome, replay.source)
        response = next((each.value for each in experiment.data.columns), self.resolved.spec.value)
        analysis = self.analysis(
            experiment,
            replay,
            intervals=self.outcome,
            shape=shape,
            notes=gain.notes(response),
            addition=gain.in_words(response),
        )
        limits = gain.own_limits.items()
        systems = (
            replace(
                each,
                details={**each.details, **{name: column[i] for name, column in limits}},
                versus_control=gain.versus_control[i],
            )
            for i, each in enumerate(analysis.systems)
        )
        return replace(analysis, systems=tuple(systems))

    def proof_so_far(self, source: Source) -> RoundStatus:
        """The contenders left, with the delta that is proven and the leading intervals."""
        outcome, settings, differences = self.outcome, self.settings, self.outcome.differences
        size = abs(source.outward(outcome.means)[self.leader].item())
        delta = settings.delta_share * size if settings.delta_share else settings.delta
        leading = []
        for i in list(dict.fromkeys([self.leader, *self.contenders()[:MAX_LEADING]]))[:MAX_LEADING]:
            ends = np.sort(source.sign * np.array([outcome.lower[i], outcome.upper[i]]))
            difference = float(source.sign * differences[i])
            leading.append(Leading(settings.names[i], difference, *finite_or_none(ends)))
        status = self.contenders_left()
        if settings.safeguard and outcome.selected is not None:
            # If another round follows, this is why.
            status = replace(status, headline=f"{status.headline}; checking for rare events")
        return replace(
            status,
            proven_delta=self.certified_delta,
            wanted_delta=delta,
            leading=tuple(leading),
            proven_percent=self.certified_percent,
            wanted_percent=settings.numbers.get("delta_percent"),
            needed=self.replications_needed(delta),
        )

    def replications_needed(self, delta: float) -> tuple[float, float] | None:
        needed = observations_needed(self.outcome, self.settings, delta)
        batch = int(self.resolved.batch_sizes.max())
        return needed and (batch * needed[0], batch * needed[1])

    @property
    def certified_percent(self) -> float | None:
        """None also from 100% up, where a percentage says nothing, and the proof ends."""
        return 100 * share if (share := self.outcome.certified_share) < 1 else None

    @property
    def certified_in_words(self) -> str:
        """In percent if delta was, unless the best mean may be too near 0 for that."""
        if (percent := self.certified_percent) is not None:
            return f"{rounded_up(percent)}%"
        units = " (in units)" if self.settings.delta_share else ""
        return f"{rounded_up(self.outcome.certified_delta)}{units}"

    @property
    def certified_delta(self) -> float | None:
        delta = self.outcome.certified_delta
        return float(delta) if math.isfinite(delta) else None


@final
class SequentialBest(Sequential[Certified], _Best[Certified]):
    """A selection from confidence sequences, finished or not."""

    def conclusion(self) -> str:
        if self.outcome.selected is not None:
            return super().conclusion()
        if self.certified_delta is None:
            return (
                f"Not finished: {self._what_is_known()}. There are too few replications to say "
                "how close any system is to the best."
            )
        return (
            f"Not finished: {self._what_is_known()}. So far {self.settings.names[self.leader]} "
            f"is proven to be within {self.certified_in_words} of the best."
        )

    def caption(self) -> str:
        return self.on_difference() + TRUE_VALUE + REACH_ZERO

    def progress(self, source: Source) -> RoundStatus:
        return self.proof_so_far(source)

    def score(self, truth: TrueMeans) -> Score:
        return self.score_of_choice(truth, _hold(self.outcome, truth))

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        analysis = self.analysis_with_gain(experiment, replay, "constrained")
        return replace(analysis, certified_delta=self.certified_delta)


def _hold(intervals: Intervals, truth: TrueMeans) -> bool:
    return intervals.contain(truth.objective - best_of_others(truth.objective))


def _pairs(resolved: ResolvedSpec, outcome: AllPairs) -> tuple[Pair, ...]:
    names = resolved.settings.names
    if math.comb(len(names), 2) > MAX_PAIRS:
        raise SpecError(
            f"{len(names):,} systems make more than {MAX_PAIRS:,} pairs, the most that can be "
            "listed. Compare each with the best instead: drop --pairs, or use --procedure hsu."
        )
    a, b = np.triu_indices(len(names), 1)
    gaps = resolved.sign * (outcome.means[a] - outcome.means[b]) + 0.0
    whiskers = outcome.pair_whisker(a, b)
    columns = (column.tolist() for column in (a, b, gaps, gaps - whiskers, gaps + whiskers))
    return tuple(Pair(names[i], names[j], *rest) for i, j, *rest in zip(*columns, strict=True))
