"""What are the means, how precise are they, and how do they differ from a control's?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import final

import numpy as np

from rsel.analysis.context import caution, experiment_fields
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.forecast import around_expected_total
from rsel.analysis.gain import change_in_words, mean_of, span_in_words, versus_control
from rsel.analysis.mean_checks import doubts_about_means, series_name
from rsel.analysis.questions.base import Answer, Score, TrueMeans
from rsel.common.arrays import Floats, finite_or_none
from rsel.common.text import counted, large_count, listing, percent, printable
from rsel.procedures.outcome import Means
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import ResponseSummary, RunningMean, Summary, SystemMean
from rsel.stats.mean_intervals import Method, running_estimates
from rsel.stats.response_means import ResponseMeans

_METHODS = {
    Method.T: "Student's t, which takes each mean to be normal",
    Method.BINOMIAL: "Clopper and Pearson's binomial limits",
    Method.SEQUENCE: "confidence sequences for normal values",
    Method.RANGE: "confidence sequences for values in a range, whatever their distribution",
}


@final
class MeansWithIntervals(Answer[Means]):
    """An interval for each response of each system. Nothing is selected."""

    def conclusion(self) -> str:
        finding = self._finding()
        if self.settings.control is not None and not self.outcome.by_rule:
            return finding
        return f"{finding} {self._on_precision()}".strip()

    def caption(self) -> str:
        settings, level = self.settings, percent(1 - self.settings.alpha)
        about = "approximate " * (self._is_approximate and self.outcome.by_rule)
        text = f"Each {about}{level} interval holds on its own"
        if settings.after_selection:
            text = f"These {level} intervals are wider than usual, to allow for the selection"
        if settings.control is not None:
            pairing = "paired" if self._is_paired else "unpaired"
            text += f"; a response's {pairing} differences hold together"
        return f"{text}. needed: replications in all for {self._wanted}."

    def progress(self, source: Source) -> RoundStatus:
        met, short, _ = self._tally()
        headline = f"{met:,} of {counted(met + short, self._noun)} within {self.settings.precision}"
        if short and (slowest := self._slowest()):
            headline += f"; {printable(slowest)}"
        done = int(self.resolved.replications(self.outcome.used).sum())
        needed = around_expected_total(self.expected_total(), done) if short else None
        return RoundStatus(headline, done, short, needed=needed)

    def score(self, truth: TrueMeans) -> Score:
        """Of one system's interval, since each holds on its own; or of all the differences."""
        control, response = self.settings.control, next(iter(self.outcome.responses.values()))
        true = self.resolved.sign * truth.objective
        scored = response.is_judged if control is not None else np.arange(len(true)) == 0
        true = true if control is None else true - true[control]
        holds = (response.judged.lower <= true) & (true <= response.judged.upper)
        return Score(None, None, bool(holds[scored].all()))

    def result(self, experiment: Experiment, replay: Replay) -> Summary:
        settings, outcome = self.settings, self.outcome
        values = replay.source.responses(outcome.used)
        doubts = doubts_about_means(experiment, outcome, values)
        fields = experiment_fields(experiment, replay, [], doubts)
        del fields["constants"]
        if not outcome.by_rule:
            fields |= {"procedure": None, "n0": None}
        precision = settings.precision
        return Summary(
            **fields,
            conclusion=self.conclusion() + caution(fields["warnings"]),
            guarantee=self._guarantee(),
            approximate=self._is_approximate,
            precision=None if precision.is_percent else precision.size,
            precision_percent=precision.size if precision.is_percent else None,
            control=None if settings.control is None else settings.names[settings.control],
            responses=tuple(
                ResponseSummary(
                    name,
                    self._systems(name, response),
                    self._running_mean(name, values[name]),
                )
                for name, response in outcome.responses.items()
            ),
            _caption=self.caption(),
        )

    @property
    def is_precise(self) -> bool:
        return not self._tally()[1]

    def expected_total(self) -> float:
        """The replications in all that the precision should take, by the data so far."""
        totals = np.fmax.reduce([self.outcome.used, *map(self._needed, self.outcome.needed)])
        return float(self.resolved.replications(totals).sum())

    @property
    def _noun(self) -> str:
        return "mean" if self.settings.control is None else "difference"

    @property
    def _wanted(self) -> str:
        precision, control = self.settings.precision, self.settings.control
        return f"{precision}" + " of the control's mean" * (
            precision.is_percent and control is not None
        )

    @property
    def _is_approximate(self) -> bool:
        """The stopping rule has no proof, and nor have Welch's and Newcombe's intervals."""
        methods = {each.own.method for each in self.outcome.responses.values()}
        if self.outcome.by_rule:
            return bool(methods & {Method.T, Method.BINOMIAL})
        is_welch = Method.T in methods and not self.settings.crn
        return self.settings.control is not None and (is_welch or Method.BINOMIAL in methods)

    @property
    def _is_paired(self) -> bool:
        methods = {each.own.method for each in self.outcome.responses.values()}
        return self.settings.crn or not methods & {Method.T, Method.BINOMIAL}

    @property
    def _confidence(self) -> str:
        return f"{'about ' * self._is_approximate}{percent(1 - self.settings.alpha)} confidence"

    def _finding(self) -> str:
        """The figures themselves, where there are few enough to say."""
        settings, responses = self.settings, self.outcome.responses
        if settings.control is not None:
            return self._on_differences(settings.control)
        (name, response), *others = responses.items()
        own = response.own
        if others or settings.k > 1 or not own.changes[0]:
            return ""
        span = span_in_words(own.lower[0], own.upper[0])
        return f"The {mean_of(name)} is {span}, with {self._confidence}."

    def _on_differences(self, control: int) -> str:
        names, responses = self.settings.names, self.outcome.responses
        if len(names) == 2 and len(responses) == 1:
            ((name, response),) = responses.items()
            if change := change_in_words(versus_control(response)[1 - control], names[control]):
                subject = f"the {mean_of(name)} of {names[1 - control]}"
                return f"With {self._confidence}, {subject} is {change}."
        if not (claims := list(self._clear_differences())):
            return f"At {self._confidence}, no system clearly differs from {names[control]}."
        (name, claim), *rest = claims
        text = f"Compared with {names[control]}, the {mean_of(name)} is {claim}"
        more = f" There are clear differences in {listing([other for other, _ in rest], 3)} too."
        return f"{text}, with {self._confidence}.{more * bool(rest)}"

    def _clear_differences(self) -> Iterator[tuple[str, str]]:
        for name, response in self.outcome.responses.items():
            ways = {"lower": response.judged.upper < 0, "higher": response.judged.lower > 0}
            parts = [
                f"{way} in {listing([self.settings.names[i] for i in np.flatnonzero(which)], 3)}"
                for way, which in ways.items()
                if which.any()
            ]
            if parts:
                yield name, ", and ".join(parts)

    def _on_precision(self) -> str:
        (met, short, constant), noun, by_rule = self._tally(), self._noun, self.outcome.by_rule
        if not met + short:
            return f"No {noun} has an interval: the values do not vary."
        if met + short == 1:
            subject = "It" if self.settings.control is None and self._finding() else f"The {noun}"
            text = f"{subject} is {'' if met else 'not yet '}known"
        elif short:
            text = f"{met or 'None'} of {met + short:,} {noun}s {'are' if met > 1 else 'is'} known"
        else:
            text = f"All {met:,} {noun}s are known"
        text += f" to within {self._wanted}"
        if short and (slowest := self._slowest(is_named=by_rule)):
            text += f"; {slowest}"
        elif not short and not self._finding():
            text += f", each with {self._confidence}"
        unvaried = f" {counted(constant, f'other {noun}')} never varied." * bool(
            constant and by_rule
        )
        return f"{'Not finished. ' * bool(short and by_rule)}{text}.{unvaried}"

    def _tally(self) -> tuple[int, int, int]:
        """How many intervals are precise enough, how many are not, and how many are constants."""
        outcome, tally = self.outcome, np.zeros(3, dtype=np.int64)
        for name, response in outcome.responses.items():
            judged, needed = response.judged, outcome.needed[name]
            counts = response.is_judged & self.settings.second_stage
            # A response that a system never gives is not waited for.
            counts &= (judged.counts > 0) | (outcome.held == 0)
            has_none = judged.is_constant & np.isnan(response.needed(self.settings.precision))
            is_constant = has_none & ~(needed > outcome.held)
            is_met = (needed <= outcome.held) & ~is_constant
            tally += (counts & np.array([is_met, ~is_met & ~is_constant, is_constant])).sum(axis=1)
        met, short, constant = tally.tolist()
        return met, short, constant

    def _slowest(self, is_named: bool = True) -> str:
        """What needs the most replications; nothing if no need can be estimated."""
        outcome, responses = self.outcome, list(self.outcome.responses)
        needed = np.array(list(outcome.needed.values()))
        lacking = np.where(needed > outcome.held, needed, 0)
        if not lacking.any():
            return ""
        response, system = divmod(int(lacking.argmax()), self.settings.k)
        total = f"{large_count(self.resolved.replications(lacking[response])[system])} replications"
        if lacking.size == 1:
            return f"that takes about {total}"
        if not is_named:
            return (
                f"the rest need up to {total} each"
                if self._tally()[0]
                else f"they need up to {total} each"
            )
        subject = series_name(responses, self.settings.names, response, system)
        if outcome.responses[responses[response]].judged.is_constant[system]:
            return f"{subject} has not varied, and needs {total}"
        return f"{subject} needs about {total}"

    def _needed(self, name: str) -> Floats:
        """The control needs as many as the system that needs the most."""
        needed = self.outcome.needed[name].copy()
        if self.settings.control is not None:
            needed[self.settings.control] = np.fmax.reduce(needed)
        return needed

    def _guarantee(self) -> str:
        responses, level = self.outcome.responses, percent(1 - self.settings.alpha)
        methods: dict[Method, list[str]] = {}
        for name, response in responses.items():
            methods.setdefault(response.own.method, []).append(name)
        ways = [
            _METHODS[method] + f" (for {listing(names)})" * (len(methods) > 1)
            for method, names in methods.items()
        ]
        text = f"Each interval for a mean holds on its own, with probability {level}."
        if self.settings.after_selection:
            text = (
                f"With probability at least {level}, a response's intervals hold for all systems "
                "together, however the sample sizes were chosen."
            )
        text += f" They are from {'; and '.join(ways)}. Replications must be independent."
        if self.settings.control is not None:
            text += (
                " A response's differences hold together, by Bonferroni's inequality. A percentage "
                "allows for the error in the control's mean, and is left out if that may be 0."
            )
        if self.outcome.by_rule and self._is_approximate:
            text += " This is approximate, as the data decided when to stop."
        elif self._is_approximate:
            text += " The differences are approximate: Welch's t, or Newcombe's for 0/1 values."
        return text

    def _systems(self, name: str, response: ResponseMeans) -> tuple[SystemMean, ...]:
        own, needed = response.own, self._needed(name)
        totals = np.where(np.isnan(needed), np.nan, self.resolved.replications(needed))
        rows = zip(
            self.settings.names,
            self.resolved.replications(own.counts).astype(np.int64).tolist(),
            *map(finite_or_none, (own.means, own.sds, own.lower, own.upper)),
            (None if total is None else int(total) for total in finite_or_none(totals)),
            versus_control(response),
            strict=True,
        )
        return tuple(SystemMean(*row) for row in rows)

    def _running_mean(self, name: str, values: Floats) -> RunningMean | None:
        own = self.outcome.responses[name].own
        if self.settings.k > 1 or not own.changes[0]:
            return None
        curve = running_estimates(values, own.method, own.tail, self.settings.range_of(name))
        sizes = tuple(self.resolved.replications(curve.counts).astype(np.int64).tolist())
        return RunningMean(
            sizes, *(tuple(x.tolist()) for x in (curve.means, curve.lower, curve.upper))
        )
