"""What are the means, how precise are they, and how do they differ from a control's?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import final

import numpy as np

from rsel.analysis.context import caution, experiment_fields
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.forecast import around_expected_total
from rsel.analysis.gain import change_in_words, mean_of, span_in_words, versus_control
from rsel.analysis.mean_checks import doubts_about_means, series_name, system_in_words
from rsel.analysis.questions.base import Answer, Score, TrueMeans
from rsel.common.arrays import Floats, finite_or_none
from rsel.common.text import counted, large_count, listing, percent, printable
from rsel.procedures.outcome import Means
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import ResponseSummary, RunningMean, Summary, SystemMean
from rsel.stats.mean_intervals import Estimates, Method, running_estimates
from rsel.stats.response_means import ResponseMeans

# The conclusion names the clear differences in this many responses.
MAX_NAMED = 3

_METHODS = {
    Method.T: "Student's t, which takes each mean to be normal",
    Method.BINOMIAL: "Clopper and Pearson's binomial limits",
    Method.SEQUENCE: "confidence sequences for normal values",
    Method.RANGE: "confidence sequences for values in a range, whatever their distribution",
}
_FOR_FIXED_SIZES = {Method.T, Method.BINOMIAL}


@final
class MeansWithIntervals(Answer[Means]):
    """An interval for each response of each system. Nothing is selected."""

    def conclusion(self) -> str:
        finding = self._finding()
        if self.settings.control is not None and not self.outcome.by_rule:
            return finding
        opening = "Not finished. " * (self.outcome.by_rule and not self.is_precise)
        return opening + f"{finding} {self._on_precision(finding)}".strip()

    def caption(self) -> str:
        settings, level = self.settings, percent(1 - self.settings.alpha)
        text = f"Each {'approximate ' * self._is_size_ignored}{level} interval holds on its own"
        if settings.after_selection:
            text = f"These {level} intervals are widened to allow for the selection"
        if settings.control is not None:
            pairing = "paired" if self._is_paired else "unpaired"
            about = ", approximate" * (self._is_approximate and not self._is_size_ignored)
            text += f"; a response's differences ({pairing}{about}) hold together"
        return f"{text}. needed estimates the replications in all for {self._wanted}."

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
        fields["complete"] &= self.is_precise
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
    def _methods(self) -> set[Method]:
        return {each.own.method for each in self.outcome.responses.values()}

    @property
    def _is_size_ignored(self) -> bool:
        """Whether an interval for a fixed sample size is used on a size that the data chose."""
        return not self.outcome.is_fixed_size and bool(self._methods & _FOR_FIXED_SIZES)

    @property
    def _is_approximate(self) -> bool:
        """Welch's and Newcombe's intervals for a difference have no proof either."""
        is_welch = Method.T in self._methods and not self.settings.crn
        has_no_proof = is_welch or Method.BINOMIAL in self._methods
        return self._is_size_ignored or (self.settings.control is not None and has_no_proof)

    @property
    def _is_paired(self) -> bool:
        return self.settings.crn or not self._methods & _FOR_FIXED_SIZES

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
        if others or not _is_one_interval(own):
            return ""
        span = span_in_words(own.lower[0], own.upper[0])
        return f"The {mean_of(name)} is {span}, with {self._confidence}."

    def _on_differences(self, control: int) -> str:
        names, responses = self.settings.names, self.outcome.responses
        if len(names) == 2 and len(responses) == 1:
            ((name, response),) = responses.items()
            if change := change_in_words(versus_control(response)[1 - control], names[control]):
                subject = f"the {mean_of(name)} of {system_in_words(names[1 - control])}"
                return f"With {self._confidence}, {subject} is {change}."
        theirs = system_in_words(names[control])
        if claims := list(self._clear_differences()):
            if rest := claims[MAX_NAMED:]:
                claims[MAX_NAMED:] = [f"and differences in {counted(len(rest), 'more response')}"]
            return f"Compared with {theirs}, with {self._confidence}: {'; '.join(claims)}."
        judged = {name: each.judged for name, each in responses.items()}
        fixed = [name for name, x in judged.items() if (x.is_constant & (abs(x.means) > 0)).any()]
        exception = f", apart from a constant one in {listing(fixed, 3)}" * bool(fixed)
        text = f"These data show no clear difference from {theirs}{exception}."
        if any(((x.lower > 0) | (x.upper < 0)).any() for x in judged.values()):
            text += f" Among {len(responses):,} responses, an interval may miss 0 by chance."
        return text

    def _clear_differences(self) -> Iterator[str]:
        """A phrase for each response that has any. They hold together, over all the responses."""
        names = self.settings.names
        for name, response in self.outcome.responses.items():
            signs = response.differences.signs if response.differences else np.zeros(0)
            noun = "mean" if name == "value" else printable(name)
            parts = [
                f"{way} {noun} in {listing([system_in_words(names[i]) for i in which], 3)}"
                for way, sign in (("lower", -1), ("higher", 1))
                if (which := np.flatnonzero(signs == sign).tolist())
            ]
            if parts:
                yield "; ".join(parts)

    def _on_precision(self, finding: str) -> str:
        (met, short, constant), by_rule = self._tally(), self.outcome.by_rule
        if self.outcome.used.max() < 2:
            return "One replication is too few for an interval."
        if not met + short:
            return f"No {self._noun} varied from one replication to the next."
        # Only the stopping rule is measured for how near it brings a mean to the truth.
        noun, known = (self._noun, "known to ") if by_rule else ("interval", "")
        subject = _how_many(met, met + short, noun)
        if met + short == 1 and finding and self.settings.control is None:
            subject = f"{'It' if by_rule else 'That'} is{' not' * short}"
        text = f"{subject} {known}within {self._wanted}"
        if short and (slowest := self._slowest()):
            text += f"; {slowest}"
        elif by_rule and not short and not finding:
            text += f", {'each ' * (met > 1)}with {self._confidence}"
        unvaried = f" {counted(constant, f'other {noun}')} never varied."
        return f"{text}.{unvaried * bool(constant and by_rule)}"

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

    def _slowest(self) -> str:
        """What needs the most replications; nothing if no need can be estimated."""
        outcome, responses = self.outcome, list(self.outcome.responses)
        needed = np.array(list(outcome.needed.values()))
        lacking = np.where(needed > outcome.held, needed, 0)
        if not lacking.any():
            return ""
        response, system = divmod(int(lacking.argmax()), self.settings.k)
        total = f"{large_count(self.resolved.replications(lacking[response])[system])} replications"
        if lacking.size == 1:
            return f"it needs about {total}"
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
            text += " The conclusion also allows for the number of responses." * (
                len(responses) > 1
            )
        if self._is_size_ignored:
            text += " This is approximate, as a run may take its sample sizes from the data."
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
            finite_or_none(own.half_widths),
            strict=True,
        )
        return tuple(SystemMean(*row) for row in rows)

    def _running_mean(self, name: str, values: Floats) -> RunningMean | None:
        own = self.outcome.responses[name].own
        if not _is_one_interval(own):
            return None
        curve = running_estimates(values, own.method, own.tail, self.settings.range_of(name))
        sizes = tuple(self.resolved.replications(curve.counts).astype(np.int64).tolist())
        return RunningMean(
            sizes, *(tuple(x.tolist()) for x in (curve.means, curve.lower, curve.upper))
        )


def _is_one_interval(means: Estimates) -> bool:
    """Whether there is a single system, with enough varying values to have limits."""
    return len(means.counts) == 1 and bool(means.changes[0] and means.half_widths[0] > 0)


def _how_many(met: int, total: int, noun: str) -> str:
    """As in "Both means are" or "1 of 3 intervals is"."""
    if total == 1:
        return f"The {noun} is{' not' * (not met)}"
    if met == total:
        return f"{'Both' if total == 2 else f'All {total:,}'} {noun}s are"
    if not met:
        return f"{'Neither' if total == 2 else 'No'} {noun} is"
    return f"{met:,} of {total:,} {noun}s {'are' if met > 1 else 'is'}"
