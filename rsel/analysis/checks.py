"""Checks the assumptions that the procedure in use relies on, and words the warnings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from rsel.analysis.experiment import Experiment
from rsel.common import notices
from rsel.common.arrays import Floats, Ints, spans, starts_of
from rsel.common.text import counted, listing
from rsel.procedures.entry import Assumes, Question
from rsel.results import Notice
from rsel.sources.recorded import RecordedSource
from rsel.spec.resolve import ResolvedSpec
from rsel.stats import between
from rsel.stats.repeated_values import systems_with_copies
from rsel.stats.sample import Sample
from rsel.stats.within import Finding, Series

# Enough values to show any fault that matters, and few enough to cost nothing beside reading them.
MAX_VALUES = 200_000
LEAST_EACH = 100


def doubts(
    resolved: ResolvedSpec, source: RecordedSource, counts: Ints, leader: int | None = None
) -> list[Notice]:
    """From the first `counts` observations of each system: one warning for each kind of fault."""
    if counts.max() < 2:
        return []
    if never_varies(source, counts):
        return [_ALL_COPIES]
    counts = np.minimum(counts, max(LEAST_EACH, MAX_VALUES // len(counts)))
    found: list[Notice] = []
    if resolved.settings.known_objective is None:
        checks = _Checks(resolved, source, counts)
        found += [*checks.on_repeats(), *checks.on_constants(), *checks.on_each_system()]
        found += [*checks.on_differences(leader), *checks.on_variances(), *checks.on_relations()]
    for response in resolved.settings.constraints:
        checks = _Checks(resolved, source, counts, response)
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


def never_varies(source: RecordedSource, counts: Ints) -> bool:
    """Whether every system gives one value again and again."""
    # The first two values nearly always settle it.
    return bool(counts.min() > 1) and not any(
        Sample.of(source.observations(sizes, response), sizes).changes.any()
        for sizes in (np.minimum(counts, 2), counts)
        for response in (None, *source.resolved.settings.constraints)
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
        """Of the objective, or of a constrained `response`."""
        self.resolved, self.source, self.counts, self.response = resolved, source, counts, response
        self.values, self.assumes = source.observations(counts, response), resolved.assumptions
        self.sign = 1.0 if response else resolved.sign
        if response:
            self.assumes = (
                () if resolved.settings.constraints[response].range else (Assumes.NORMAL,)
            )

    def on_repeats(self) -> Iterator[Notice]:
        if copied := systems_with_copies(self.values, self.counts):
            yield notices.COPIES(
                seen=f"Values of {self._names(copied)} recur exactly, too often for chance"
            )

    def on_constants(self) -> Iterator[Notice]:
        # Where the first stage sets the sizes, it is the variance seen there that counts.
        counts = self.counts
        if self.resolved.procedure.has_first_stage:
            counts = np.minimum(counts, self.resolved.settings.first_sizes)
        firsts = Sample.of(self.values[spans(starts_of(self.counts), counts)], counts)
        rounding = 4 * np.spacing(np.abs(self.source.outward(firsts.means)))
        constant = np.flatnonzero((np.sqrt(firsts.variances) <= rounding) & (counts > 1))
        if len(constant) and Assumes.NORMAL in self.assumes:
            yield notices.CONSTANT_SYSTEMS(
                count=counted(len(constant), "system"), systems=self._names(constant)
            )
        rests_on_pairs = (
            Assumes.NORMAL_DIFFERENCES in self.assumes
            and not self.resolved.procedure.widens_when_quiet
        )
        if rests_on_pairs and counts.min() > 1:
            twins = between.constant_difference(self._rows(counts.min()))
            if twins is not None:
                yield notices.CONSTANT_DIFFERENCES(systems=self._names(twins))

    def on_each_system(self) -> Iterator[Notice]:
        series = Series(self.values, self.counts, Assumes.INDEPENDENT in self.assumes)
        if self._is_binary() and {Assumes.NORMAL, Assumes.NORMAL_DIFFERENCES} & {*self.assumes}:
            subject, remedy = f"The {self.response or 'output'}", self._with_range("0,1")
            yield notices.BINARY_OUTPUT(subject=subject, remedy=f"{remedy}.")
        if Assumes.NORMAL in self.assumes:
            subject = f"The {self.response or 'output'} of"
            yield from self._on_shape(series, lambda found: f"{subject} {self._culprits(found)}")
        trend, serial = series.trend(), series.autocorrelation()
        if (found := trend) and (not serial or series.trend_explains(serial)):
            rises = found.size * self.sign > 0
            yield notices.TREND(
                systems=self._culprits(found),
                move="rise" if rises else "fall",
                size=abs(found.size),
            )
        elif found := serial:
            factor = max(5, math.ceil(-5 / math.log(min(found.size, 0.99))))
            yield notices.AUTOCORRELATION(
                systems=self._culprits(found), size=found.size, remedies=self._or_batches(factor)
            )

    def on_differences(self, leader: int | None) -> Iterator[Notice]:
        """Those from the leader, which are the ones that decide."""
        counts, names = self.counts, self.resolved.settings.names
        if Assumes.NORMAL_DIFFERENCES not in self.assumes or counts.min() < 2:
            return
        if leader is None:
            leader = int(np.lexsort((Sample.of(self.values, counts).means, counts))[-1])
        shared, starts = np.minimum(counts, counts[leader]), starts_of(counts)
        own = self.values[spans(np.full_like(starts, starts[leader]), shared)]
        differences = own - self.values[spans(starts, shared)]
        # A gap that is constant but for rounding error has no shape.
        is_exact = np.sqrt(Sample.of(differences, shared).variances) <= 1e-12 * np.abs(own).max()
        differences[np.repeat(is_exact, shared)] = 0

        def subject(found: Finding) -> str:
            others = self._names(found.systems) if len(found.systems) else "the others"
            return f"The difference of {names[leader]} from {others}"

        series = Series(differences, shared, independent=False)
        yield from self._on_shape(series, subject)
        if found := series.heavy_tails():
            yield notices.OUTLIERS(subject=subject(found), remedies=self._remedies())

    def on_variances(self) -> Iterator[Notice]:
        if not {Assumes.EQUAL_VARIANCES, Assumes.KNOWN_VARIANCE} & set(self.assumes):
            return
        sample, settings = Sample.of(self.values, self.counts), self.resolved.settings
        if Assumes.KNOWN_VARIANCE in self.assumes and (
            seen := between.understated_sigma(sample, settings.sigma)
        ):
            yield notices.WRONG_SIGMA(seen=seen, sigma=settings.sigma)
        if found := between.unequal_variances(sample):
            high, low = (self.resolved.settings.names[i] for i in found.systems)
            yield notices.UNEQUAL_VARIANCES(
                high=high, low=low, ratio=found.size, procedures=self._for_unequal_variances()
            )

    def on_relations(self) -> Iterator[Notice]:
        rows = self._rows(self.counts.min())
        if len(rows) < between.MIN_ROWS:
            return
        if Assumes.INDEPENDENT in self.assumes and (found := between.correlation(rows)):
            yield notices.CORRELATED_SYSTEMS(
                seen=f"Replication by replication, {self._culprits(found)} are correlated "
                f"({found.size:.2f}), as with common random numbers"
            )
        if (
            self.resolved.expects_correlation
            and (correlation := between.lack_of_gain(rows)) is not None
        ):
            yield notices.NO_CRN_GAIN(size=correlation)
        if Assumes.SPHERICITY in self.assumes and (epsilon := between.lack_of_sphericity(rows)):
            yield notices.NOT_SPHERICAL(size=epsilon)

    def _on_shape(self, series: Series, subject: Callable[[Finding], str]) -> Iterator[Notice]:
        remedies = self._remedies()
        if found := series.skew():
            skewness = found.size * self.sign
            yield notices.SKEW(subject=subject(found), skewness=skewness, remedies=remedies)
        if outlying := series.outliers():
            yield notices.OUTLIERS(subject=subject(outlying), remedies=remedies)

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
