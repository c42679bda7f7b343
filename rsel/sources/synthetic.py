"""The source that draws whatever it is asked for, from systems whose means are known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common.arrays import Floats, Ints, first_of_each, owners, spans, starts_of
from rsel.errors import SpecError
from rsel.procedures.source import Sizes, Source
from rsel.sources.populations import Population
from rsel.stats.sample import Sample

MAX_DRAWS_AT_ONCE = 1_000_000
MAX_DRAWS = 10**9
# Beyond this many draws only summaries are kept, which is all that most procedures ask for.
MAX_KEPT = 30_000_000


class SyntheticSource(Source):
    """Draws observations from a population, as a procedure asks for them.

    If only a summary is wanted and its distribution is known, the summary is drawn directly.
    """

    def __init__(self, population: Population, rng: np.random.Generator, sign: float = 1.0) -> None:
        super().__init__(len(population.means), sign)
        self.population, self.rng = population, rng
        self.rounds = 0
        self.drawn = Sample.of(np.zeros(0), self.given)
        self._last = np.full(self.k, np.nan)
        self._shared = population.shared(rng, 0)
        # A row for each response, and the draws that are still to be merged into them.
        self._values, self._merged_counts = np.zeros((1 + len(population.others), 0)), self.given
        self._pending: list[tuple[Sample, Floats | None]] = []

    @property
    def given(self) -> Ints:
        return np.zeros(self.k, dtype=np.int64)

    def take(self, counts: Sizes) -> Sample:
        lacking = self._still_to_draw(counts)
        if (counts < self.drawn.counts).any():
            return super().take(counts)
        if lacking.any() and (summary := self.population.summary(self.rng, lacking)):
            self.rounds += 1
            more = replace(summary, means=self.sign * summary.means)
            self._add_to_summary(more, None, np.where(lacking > 0, self.drawn.counts > 0, 0))
        else:
            self._draw_round(lacking)
        return self.drawn

    def observations(self, counts: Sizes, response: str | None = None) -> Floats:
        lacking = self._still_to_draw(counts)
        _check_limit((self.drawn.counts + lacking).sum(), MAX_KEPT)
        self._draw_round(lacking)
        for more, values in self._pending:
            self._merge_values(
                self._values_with_summary(more) if values is None else values, more.counts
            )
        self._pending.clear()
        row = 0 if response is None else 1 + self.population.others.index(response)
        sizes = self._for_each(counts).astype(np.int64)
        return first_of_each(self._values[row], self._merged_counts, sizes)

    def responses(self, counts: Sizes) -> dict[str, Floats]:
        others = {name: self.observations(counts, name) for name in self.population.others}
        return {"": self.outward(self.observations(counts))} | others

    def rows(
        self, start: int, stop: int, systems: Ints | None = None, least: int | None = None
    ) -> Floats:
        systems, counts = np.arange(self.k) if systems is None else systems, self.given
        counts[systems] = stop
        if (self.drawn.counts[systems] == start).all():
            self.rounds += 1
            values = self._draw(self._still_to_draw(counts)).reshape(-1, stop - start)
        else:
            values = self.observations(counts).reshape(-1, stop)[:, start:]
        rows: Floats = values[np.argsort(np.argsort(systems))].T
        return rows

    def _still_to_draw(self, counts: Sizes) -> Ints:
        _check_limit(float(np.max(counts)), MAX_DRAWS**2 // self.k)
        lacking: Ints = np.maximum(np.asarray(counts).astype(np.int64) - self.drawn.counts, 0)
        return lacking

    def _draw_round(self, lacking: Ints) -> None:
        self.rounds += bool(lacking.any())
        _check_limit(lacking.sum(), MAX_DRAWS)
        while lacking.any():
            piece = np.minimum(lacking, max(1, MAX_DRAWS_AT_ONCE // int(np.count_nonzero(lacking))))
            self._draw(piece)
            lacking = lacking - piece

    def _draw(self, counts: Ints) -> Floats:
        shared = None
        if self._shared is not None:
            numbers = spans(self.drawn.counts, counts)
            more = self.population.shared(self.rng, max(0, numbers.max() + 1 - len(self._shared)))
            self._shared = np.concatenate([self._shared, np.asarray(more)])
            shared = self._shared[numbers]
        responses = np.atleast_2d(self.population.draw(self.rng, owners(counts), shared))
        values: Floats = responses[0]
        values *= self.sign
        filled = counts > 0
        starts = starts_of(counts)[filled]
        joins = self.given
        joins[filled] = (values[starts] != self._last[filled]) & (self.drawn.counts[filled] > 0)
        self._last[filled] = values[starts + counts[filled] - 1]
        self._add_to_summary(Sample.of(values, counts), responses, joins)
        return values

    def _add_to_summary(
        self, more: Sample, responses: Floats | None, changes_at_joins: Ints
    ) -> None:
        self.drawn = self.drawn.joined(replace(more, changes=more.changes + changes_at_joins))
        if self.drawn.counts.sum() <= MAX_KEPT:
            self._pending.append((more, responses))

    def _values_with_summary(self, summary: Sample) -> Floats:
        """Normal values that have this summary.

        Their standardised pattern is independent of the mean and variance, so this is exact.
        """
        counts = summary.counts
        noise = self.rng.standard_normal(counts.sum())
        drawn = Sample.of(noise, counts)
        scales = np.sqrt(summary.squares / np.where(counts > 1, drawn.squares, 1))
        noise -= np.repeat(drawn.means, counts)
        return np.atleast_2d(np.repeat(summary.means, counts) + np.repeat(scales, counts) * noise)

    def _merge_values(self, responses: Floats, counts: Ints) -> None:
        totals = self._merged_counts + counts
        is_new = np.zeros(totals.sum(), dtype=bool)
        is_new[spans(starts_of(totals) + self._merged_counts, counts)] = True
        merged = np.empty((len(responses), len(is_new)))
        for row, old, new in zip(merged, self._values, responses, strict=True):
            row[~is_new], row[is_new] = old, new
        self._values, self._merged_counts = merged, totals


def _check_limit(replications: float, limit: int) -> None:
    if replications > limit:
        raise SpecError(
            f"One run would draw {replications:.3g} replications, too many to repeat. Raise delta."
        )
