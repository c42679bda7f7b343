"""Tests that each system's values are independent draws from one normal distribution.

Each test holds its level over all the systems together, and also asks for an effect large
enough to matter, so that a long run is not faulted for a trifle.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rsel.common.arrays import Flags, Floats, Ints, group_sums, spans, starts_of
from rsel.stats.sample import Sample

LEVEL = 0.003
MIN_COUNT = 8
STRONG_SKEW = 1.0
# Two standard normal values have a larger product about once in a million.
EXTREME_PRODUCT = 12
# Normal values give 0.8, and those of the heavier-tailed Laplace distribution 0.71.
HEAVY_RATIO = 0.6


class Finding(NamedTuple):
    """The size of an effect, and the systems that show it; none if it is spread over all."""

    size: float
    systems: Ints


class Series:
    """The systems that can be tested, each centred and scaled to a sum of squares of 1."""

    def __init__(self, values: Floats, counts: Ints, independent: bool) -> None:
        sample = Sample.of(values, counts)
        self.systems = np.flatnonzero((counts >= MIN_COUNT) & (sample.squares > 0))
        self.independent = independent
        self.counts = counts[self.systems]
        self.n = self.counts.astype(float)
        kept = values[spans(starts_of(counts)[self.systems], self.counts)]
        self.scores = kept - np.repeat(sample.means[self.systems], self.counts)
        self.scores /= np.repeat(np.sqrt(sample.squares[self.systems]), self.counts)

    def skew(self) -> Finding | None:
        """D'Agostino's normalising transform of the sample skewness."""
        n = self.n
        skews = np.sqrt(n) * group_sums(self.scores**2 * self.scores, self.counts)
        scaled = skews * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
        kurtosis = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3)
        kurtosis /= (n - 2) * (n + 5) * (n + 7) * (n + 9)
        w2 = np.sqrt(2 * (kurtosis - 1)) - 1
        z = np.arcsinh(scaled * np.sqrt((w2 - 1) / 2)) / np.sqrt(np.log(w2) / 2)
        return self._judge(z, skews, in_one=STRONG_SKEW, on_average=0.5, sides=2)

    def outliers(self) -> Finding | None:
        """Grubbs' test: the farthest value, in standard deviations of the others."""
        if not len(self.systems):
            return None
        n = self.n
        share = np.maximum.reduceat(self.scores**2, starts_of(self.counts)) * n / (n - 1)
        distances = _correlation_t(np.sqrt(share), n - 2)
        is_rare = 2 * special.stdtr(n - 2, -distances) < LEVEL / n.sum()
        return self._culprits(is_rare & (distances > 5), distances)

    def heavy_tails(self) -> Finding | None:
        """Geary's ratio of mean to standard deviation, which several outliers do not mask."""
        ratios = group_sums(np.abs(self.scores), self.counts) / np.sqrt(self.n)
        z = (ratios - math.sqrt(2 / math.pi)) * np.sqrt(self.n / (1 - 3 / math.pi))
        is_rare = special.ndtr(z) < LEVEL / max(1, len(z))
        return self._culprits(is_rare & (ratios < HEAVY_RATIO), 1 / ratios)

    def autocorrelation(self) -> Finding | None:
        """Von Neumann's ratio, against the symmetric beta distribution of the same variance."""
        if not len(self.systems):
            return None
        steps = np.diff(self.scores, prepend=0) ** 2
        starts = starts_of(self.counts)
        steps[starts] = 0
        correlations = 1 - group_sums(steps, self.counts) / 2
        # In skewed output, chance can put two extreme values side by side. One pair is ignored.
        products = self.scores * np.roll(self.scores, 1)
        products[starts] = 0
        largest = np.maximum.reduceat(products, starts)
        correlations -= np.where(largest * self.n > EXTREME_PRODUCT, largest, 0)
        df = (self.n**2 - 1) / (self.n - 2) - 1
        z = _normal_score(correlations, df)
        return self._judge(z, correlations, in_one=0.2, on_average=0.1, sides=1)

    def trend(self) -> Finding | None:
        """The correlation of value with position."""
        correlations = self._with_position()
        z = _normal_score(correlations, self.n - 2)
        return self._judge(z, correlations, in_one=0.2, on_average=0.1, sides=2)

    def trend_explains(self, serial: Finding) -> bool:
        """Each can pass for the other; a trend gives an autocorrelation of its square."""
        squares = self._with_position() ** 2
        if len(serial.systems):
            squares = squares[self.systems == serial.systems[0]]
        return bool(squares.mean() >= 0.7 * serial.size)

    def outlier_explains(self, skew: Finding) -> bool:
        """Whether the skew goes when each series loses its farthest value on that side."""
        if not len(skew.systems):
            return False
        scores, n = np.sign(skew.size) * self.scores, self.n - 1
        top = np.maximum.reduceat(scores, starts_of(self.counts))
        mean, squares = -top / n, 1 - top**2
        cubes = group_sums(scores**3, self.counts) - top**3 - 3 * mean * squares + 2 * n * mean**3
        skews = np.sqrt(n) * cubes / np.maximum(squares - n * mean**2, 1e-6) ** 1.5
        most_skewed = skews[self.systems == skew.systems[0]].item()
        return bool(most_skewed <= STRONG_SKEW and skews.mean() <= STRONG_SKEW / 3)

    def _with_position(self) -> Floats:
        positions = spans(np.zeros_like(self.counts), self.counts)
        spread = np.sqrt(self.n * (self.n**2 - 1) / 12)
        correlations: Floats = group_sums(self.scores * positions, self.counts) / spread
        return correlations

    def _judge(
        self, z: Floats, effects: Floats, in_one: float, on_average: float, sides: int
    ) -> Finding | None:
        k = len(z)
        if not k:
            return None
        # Whatever their dependence, the mean of standard normals has a variance of at most 1.
        together = z.mean() * (math.sqrt(k) if self.independent else 1)
        if sides == 2:
            z, together = np.abs(z), abs(together)
        is_rare = sides * special.ndtr(-z) < LEVEL / k
        if found := self._culprits(is_rare & (np.abs(effects) > in_one), effects):
            return found
        if sides * special.ndtr(-together) < LEVEL and abs(effects.mean()) > on_average:
            return Finding(float(effects.mean()), self.systems[:0])
        return None

    def _culprits(self, flagged: Flags, effects: Floats) -> Finding | None:
        if not flagged.any():
            return None
        worst_first = np.flatnonzero(flagged)[np.argsort(-np.abs(effects[flagged]), kind="stable")]
        return Finding(float(effects[worst_first[0]]), self.systems[worst_first])


def _correlation_t(correlations: Floats, df: Floats) -> Floats:
    t: Floats = correlations * np.sqrt(df / np.maximum(1 - correlations**2, 1e-15))
    return t


def _normal_score(correlations: Floats, df: Floats) -> Floats:
    tail = special.stdtr(df, -np.abs(_correlation_t(correlations, df)))
    scores: Floats = -np.sign(correlations) * special.ndtri(np.maximum(tail, 1e-300))
    return scores
