"""Checks the assumptions that the procedure in use relies on, and words the warnings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from rsel.analysis.experiment import Experiment
from rsel.common import notices
from rsel.common.arrays import Flags, Floats, Ints, spans, starts_of
from rsel.common.text import counted, listing
from rsel.procedures.entry import Assumes, Question
from rsel.procedures.outcome import BestFeasible, Certified, Outcome
from rsel.procedures.sequential.feasibility import deciding_series
from rsel.results import Notice, Verdict
from rsel.sources.recorded import RecordedSource
from rsel.spec.auto import selects_in_rounds
from rsel.spec.resolve import ResolvedSpec
from rsel.stats import between_systems
from rsel.stats.repeated_values import systems_with_copies
from rsel.stats.sample import Sample
from rsel.stats.within_systems import Finding, Series

# Enough values to show any fault that matters, and few enough to cost nothing beside reading them.
MAX_VALUES = 200_000
MIN_EACH = 100


def doubts(
    resolved: ResolvedSpec, source: RecordedSource, counts: Ints, outcome: Outcome | None = None
) -> list[Notice]:
    """One warning for each kind of fault in the first `counts` observations of each system.

    Series that the `outcome` does not rest on are left out.
    """
    settings = resolved.settings
    if counts.max() < 2:
        return []
    if never_varies(source, counts):
        return [_ALL_COPIES]
    found = on_constant_objective(source, counts)
    counts = np.minimum(counts, max(MIN_EACH, MAX_VALUES // len(counts)))
    leader = outcome.selected if outcome else None
    if isinstance(outcome, Certified):
        leader = outcome.leader
    is_compared = np.ones(len(counts), dtype=bool)
    is_deciding = dict.fromkeys(settings.constraints, is_compared)
    if isinstance(outcome, BestFeasible):
        is_compared = (outcome.verdicts != Verdict.INFEASIBLE) & outcome.has_feasible_rivals
        is_deciding = deciding_series(settings.constraints, outcome.constraints, outcome.leader)
    if settings.known_objective is None and is_compared.any():
        checks = _Checks(resolved, source, counts * is_compared)
        found += [*checks.on_repeats(), *checks.on_constants(), *checks.on_each_system()]
        found += [*checks.on_differences(leader), *checks.on_variances(), *checks.on_relations()]
    for response, systems in is_deciding.items():
        if (counts * systems).any():
            checks = _Checks(resolved, source, counts * systems, response)
            found += [*checks.on_repeats(), *checks.on_each_system()]
    return one_of_each(found)


def one_of_each(warnings: Iterable[Notice]) -> list[Notice]:
    firsts: dict[str, Notice] = {}
    for warning in warnings:
        firsts.setdefault(warning.code, warning)
    return list(firsts.values())


def on_provenance(experiment: Experiment) -> list[Notice]:
    """Assumptions that the run record shows to be false."""
    resolved, provenance = experiment.resolved, experiment.data.provenance
    warnings = []
    if Assumes.FIXED_SIZES in resolved.assumptions and provenance.sized_by_means:
        warnings.append(notices.ADAPTIVE_SIZES(procedure=resolved.procedure.name))
    if Assumes.INDEPENDENT in resolved.assumptions and provenance.crn:
        seen = "The run record shows that the systems had common random numbers"
        warnings.append(notices.CORRELATED_SYSTEMS(seen=seen))
    elif provenance.seeded_by_replication:
        warnings += on_replication_as_seed(resolved)
    return warnings


def on_replication_as_seed(resolved: ResolvedSpec) -> list[Notice]:
    """The warning for a program seeded by {replication}, if the systems must be independent."""
    seen = "The program takes {replication} for its seed, so the systems share their seeds"
    return [notices.CORRELATED_SYSTEMS(seen=seen)] * (Assumes.INDEPENDENT in resolved.assumptions)


def on_constant_objective(source: RecordedSource, counts: Ints) -> list[Notice]:
    """Advice for a constrained objective that would cost nothing if it were a parameter."""
    settings = source.resolved.settings
    if not settings.constraints or settings.known_objective is not None:
        return []
    warning = notices.CONSTANT_OBJECTIVE.avoided(response=settings.response or "objective")
    return [warning] * _is_constant(source, counts, None)


def never_varies(source: RecordedSource, counts: Ints) -> bool:
    """Whether every system gives one value again and again, in each response that is used."""
    responses = (None, *source.resolved.settings.constraints)
    return all(_is_constant(source, counts, response) for response in responses)


def _is_constant(source: RecordedSource, counts: Ints, response: str | None) -> bool:
    # The first two values nearly always settle it.
    return bool(counts.min() > 1) and not any(
        Sample.of(source.observations(sizes, response), sizes).changes.any()
        for sizes in (np.minimum(counts, 2), counts)
    )


_ALL_COPIES = notices.COPIES(seen="Every system's replications are identical copies of one value")


class _Checks:
    def __init__(
        self,
        resolved: ResolvedSpec,
        source: RecordedSource,
        counts: Ints,
        response: str | None = None,
    ) -> None:
        """Checks the objective, or a constrained `response`, of the systems that have `counts`."""
        self.resolved, self.source, self.counts, self.response = resolved, source, counts, response
        self.values, self.assumes = source.observations(counts, response), resolved.assumptions
        self.sign = 1.0 if response else resolved.sign
        self.name = response or resolved.settings.response
        if response:
            self.assumes = (
                () if resolved.settings.constraints[response].range else (Assumes.NORMAL,)
            )
        # The safeguard samples on through skew and rare events, or else warns of them itself.
        self.minds_shape = not resolved.settings.safeguard

    def on_repeats(self) -> Iterator[Notice]:
        if copied := systems_with_copies(self.values, self.counts):
            systems = self._response_in(self._names(copied))
            yield notices.COPIES(seen=f"Values of {systems} recur exactly, too often for chance")

    def on_constants(self) -> Iterator[Notice]:
        if not self.minds_shape:
            return
        # Where the first stage sets the sizes, it is the variance seen there that counts.
        counts = self.counts
        if self.resolved.procedure.has_first_stage:
            counts = np.minimum(counts, self.resolved.settings.first_sizes)
        firsts = Sample.of(self.values[spans(starts_of(self.counts), counts)], counts)
        rounding = 4 * np.spacing(np.abs(self.source.outward(firsts.means)))
        constant = np.flatnonzero((np.sqrt(firsts.variances) <= rounding) & (counts > 1))
        if len(constant) and Assumes.NORMAL in self.assumes:
            yield notices.CONSTANT_SYSTEMS(
                response=self.name or "output",
                count=counted(len(constant), "system"),
                systems=self._names(constant),
            )
        rests_on_pairs = (
            Assumes.NORMAL_DIFFERENCES in self.assumes
            and not self.resolved.procedure.widens_near_constants
        )
        if rests_on_pairs and counts.min() > 1:
            twins = between_systems.constant_difference(self._rows(counts.min()))
            if twins is not None:
                yield notices.CONSTANT_DIFFERENCES(systems=self._in_response(self._names(twins)))

    def on_each_system(self) -> Iterator[Notice]:
        series = Series(self.values, self.counts, Assumes.INDEPENDENT in self.assumes)
        subject = f"The {self.name or 'output'}"
        if self._is_binary() and {Assumes.NORMAL, Assumes.NORMAL_DIFFERENCES} & {*self.assumes}:
            warning = notices.BINARY_OUTPUT if self.minds_shape else notices.BINARY_OUTPUT.avoided
            yield warning(subject=subject, remedy=f"{self._with_range('0,1')}.")
        if Assumes.NORMAL in self.assumes:
            yield from self._on_shape(series, lambda found: f"{subject} of {self._culprits(found)}")
        yield from self._on_order(series, lambda found: self._response_in(self._culprits(found)))

    def on_differences(self, leader: int | None) -> Iterator[Notice]:
        """Checks the differences from the leader, which are the ones that decide."""
        counts, names = self.counts, self.resolved.settings.names
        if not self.resolved.is_paired:
            return
        if leader is None or not counts[leader]:
            leader = int(np.lexsort((Sample.of(self.values, counts).means, counts))[-1])
        shared, starts = np.minimum(counts, counts[leader]), starts_of(counts)
        own = self.values[spans(np.full_like(starts, starts[leader]), shared)]
        differences = own - self.values[spans(starts, shared)]
        # A gap that is constant but for rounding error has no shape.
        gaps = Sample.of(differences, shared)
        is_exact = np.sqrt(gaps.variances) <= 1e-12 * (np.abs(own).max() + np.abs(gaps.means))
        differences[np.repeat(is_exact, shared)] = 0

        def difference(found: Finding) -> str:
            others = self._names(found.systems) if len(found.systems) else "the others"
            return self._in_response(f"difference of {names[leader]} from {others}")

        series = Series(differences, shared, independent=False)
        if Assumes.NORMAL_DIFFERENCES in self.assumes:
            close = series
            if selects_in_rounds(self.resolved.spec):
                differences[np.repeat(self._is_far_behind(differences, shared, own), shared)] = 0
                close = Series(differences, shared, independent=False)
            yield from self._on_shape(close, lambda x: f"The {difference(x)}", with_tails=True)
        yield from self._on_order(series, lambda found: f"the {difference(found)}")

    def _is_far_behind(self, leads: Floats, counts: Ints, own: Floats) -> Flags:
        """Whether the leader would be within delta even if half its runs were like its worst."""
        settings, worst = self.resolved.settings, np.zeros(len(counts))
        size = abs(self.source.outward(own).mean())
        delta = settings.delta_share * size if settings.delta_share else settings.delta
        worst[counts > 0] = np.minimum.reduceat(leads, starts_of(counts)[counts > 0])
        return (Sample.of(leads, counts).means + worst) / 2 > -delta

    def on_variances(self) -> Iterator[Notice]:
        if not {Assumes.EQUAL_VARIANCES, Assumes.KNOWN_VARIANCE} & set(self.assumes):
            return
        sample, settings = Sample.of(self.values, self.counts), self.resolved.settings
        if Assumes.KNOWN_VARIANCE in self.assumes and (
            seen := between_systems.understated_sigma(sample, settings.sigma)
        ):
            yield notices.WRONG_SIGMA(
                data=self._in_response("The data"), seen=seen, sigma=settings.sigma
            )
        if found := between_systems.unequal_variances(sample):
            high, low = (self.resolved.settings.names[i] for i in found.systems)
            yield notices.UNEQUAL_VARIANCES(
                high=self._response_in(high),
                low=low,
                ratio=found.size,
                procedures=self._for_unequal_variances(),
            )

    def on_relations(self) -> Iterator[Notice]:
        rows = self._rows(self.counts.min())
        if len(rows) < between_systems.MIN_ROWS:
            return
        if Assumes.INDEPENDENT in self.assumes and (found := between_systems.correlation(rows)):
            yield notices.CORRELATED_SYSTEMS(
                seen=f"Replication by replication, {self._in_response(self._culprits(found))} are "
                f"correlated ({found.size:.2f}), as with common random numbers"
            )
        if (
            self.resolved.expects_correlation
            and (correlation := between_systems.lack_of_gain(rows)) is not None
        ):
            yield notices.NO_CRN_GAIN(systems=self._in_response("The systems"), size=correlation)
        if Assumes.SPHERICITY in self.assumes and (
            epsilon := between_systems.lack_of_sphericity(rows)
        ):
            yield notices.NOT_SPHERICAL(systems=self._in_response("systems"), size=epsilon)

    def _on_shape(
        self, series: Series, subject: Callable[[Finding], str], with_tails: bool = False
    ) -> Iterator[Notice]:
        """Skew and outliers get one warning if the same series show both."""
        if not self.minds_shape:
            return
        skew = series.skew()
        outlying = series.outliers() or (series.heavy_tails() if with_tails else None)
        if skew and outlying and (not len(skew.systems) or skew.systems[0] in outlying.systems):
            skew, outlying = (None, outlying) if series.outlier_explains(skew) else (skew, None)
        if skew:
            skewness = skew.size * self.sign
            yield notices.SKEW(subject=subject(skew), skewness=skewness, remedies=self._remedies())
        if outlying:
            yield notices.OUTLIERS(subject=subject(outlying), remedies=self._remedies())
        # The differences between such systems would only show the same fault again.
        self.minds_shape = not (skew or outlying)

    def _on_order(self, series: Series, subject: Callable[[Finding], str]) -> Iterator[Notice]:
        """A trend or autocorrelation, whichever explains the other."""
        trend, serial = series.trend(), series.autocorrelation()
        if (found := trend) and (not serial or series.trend_explains(serial)):
            move = "rise" if found.size * self.sign > 0 else "fall"
            yield notices.TREND(systems=subject(found), move=move, size=abs(found.size))
        elif found := serial:
            factor = max(5, math.ceil(-5 / math.log(min(found.size, 0.99))))
            yield notices.AUTOCORRELATION(
                systems=subject(found), size=found.size, remedies=self._or_batches(factor)
            )

    def _response_in(self, systems: str) -> str:
        return f"{self.name} in {systems}" if self.name else systems

    def _in_response(self, subject: str) -> str:
        return f"{subject}, in {self.name}," if self.name else subject

    def _remedies(self) -> str:
        return f"{self._or_batches(10)}. {self._with_range('LOW,HIGH')}"

    def _is_binary(self) -> bool:
        values = self.values if self.response else self.source.outward(self.values)
        return bool(((values == 0) | (values == 1)).all() and np.ptp(values))

    def _with_range(self, ends: str) -> str:
        way = (
            f"--range {ends}"
            if self.resolved.procedure.takes_range
            else f"--procedure auto --range {ends}"
        )
        if self.response:
            way = f"`range: [{ends}]` in the constraint on {self.response}"
        return f"For output with known limits, {way} gives a guarantee that needs no normality"

    def _rows(self, n: int) -> Floats:
        rows: Floats = self.values[starts_of(self.counts) + np.arange(n)[:, None]]
        return rows

    def _or_batches(self, factor: int) -> str:
        if not self.resolved.procedure.takes_batches:
            return ""
        return (
            f", or average in batches (try --batch-size {factor * self.resolved.batch_sizes.max()})"
        )

    def _for_unequal_variances(self) -> str:
        procedure = self.resolved.procedure
        if procedure.question is Question.DEFAULT:
            return "tamhane, or bonferroni with --control"
        return "matejcik-nelson-single or bonferroni" if procedure.is_single_stage else "G or auto"

    def _culprits(self, found: Finding) -> str:
        return self._names(found.systems) if len(found.systems) else "the systems"

    def _names(self, systems: Sequence[int] | Ints) -> str:
        return listing([self.resolved.settings.names[i] for i in systems])
