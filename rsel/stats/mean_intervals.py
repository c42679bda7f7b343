"""Two-sided confidence intervals for means, and the sample sizes that would narrow them.

Values come end to end, with a count for each series. NaN marks a blank value, and a figure that
the data cannot give.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from scipy import special

from rsel.common.arrays import Flags, Floats, Ints, group_sums, spans
from rsel.stats.betting import Histograms
from rsel.stats.sample import Sample
from rsel.stats.sequences import MixedBoundary, mixed_boundary

# Each precision c is tightest near n = 15c, and a selection leaves sizes from tens to many
# thousands. The weights are fixed beforehand, as the proof requires.
SEQUENCE_MIXTURE = ((1.0, 0.2), (8.0, 0.3), (80.0, 0.3), (800.0, 0.2))
# A standard deviation under this share of the values' size is rounding error.
ROUNDING = 1e-14
# Keeps a sample size finite, and exact as an integer.
MAX_SIZE = 1e15
RUNNING_POINTS, MAX_RUNNING_VALUES = 200, 1_000_000

Range = tuple[float, float]


class Method(Enum):
    """How an interval is made. The last two hold however the sample sizes were chosen."""

    T = "t"
    BINOMIAL = "binomial"
    SEQUENCE = "sequence"
    RANGE = "range"


@dataclass(frozen=True)
class Estimates:
    """The means of several series. Each limit is wrong with a chance of at most `tail`.

    `changes` counts the values that differ from the one before. A series with none has no
    variance to go by, and so has limits only by the binomial and range methods.
    """

    method: Method
    tail: float
    counts: Ints
    changes: Ints
    means: Floats
    sds: Floats
    skews: Floats
    lower: Floats
    upper: Floats

    @property
    def half_widths(self) -> Floats:
        """Half of each interval's width, or the distance to its farther limit if it is lopsided.

        Those of a range are, and so is that of 0/1 values that are all the same.
        """
        is_lopsided = (self.changes == 0) | (self.method is Method.RANGE)
        farther = np.maximum(self.upper - self.means, self.means - self.lower)
        return np.where(is_lopsided, farther, (self.upper - self.lower) / 2)

    @property
    def is_constant(self) -> Flags:
        is_constant: Flags = (self.changes == 0) & (self.counts > 1)
        return is_constant

    def at(self, tail: float) -> Estimates:
        """The same estimates with limits for another tail, by any method but the range's."""
        lower, upper = _limits(self.method, tail, self.counts, self.means, self.sds)
        return replace(self, tail=tail, lower=lower, upper=upper)

    def sizes_for(self, targets: Floats) -> Floats:
        """The sizes at which the half-widths would reach `targets`, if the estimates held."""
        now, counts = self.half_widths, self.counts.astype(float)
        is_known = (now > 0) & (targets > 0)
        # Keeps the ratio's square finite.
        targets = np.where(is_known, np.maximum(targets, now * 1e-100), 1)
        sds, now = np.where(is_known, self.sds, 0), np.where(is_known, now, 0)
        if self.method is Method.T:
            sizes = _t_sizes(sds / targets, self.tail)
        elif self.method is Method.SEQUENCE:
            sizes = sequence_boundary(self.tail).size_for(targets / np.maximum(sds, 1e-150))
        else:
            # A betting interval needs about 1.7 standard errors more than a fixed-size one.
            point = -special.ndtri(self.tail) + 1.7 * (self.method is Method.RANGE)
            noise = np.minimum(point * np.nan_to_num(sds), now * np.sqrt(counts))
            sizes = size_at(noise / targets, (now * counts - noise * np.sqrt(counts)) / targets)
        sizes = np.clip(np.ceil(sizes), 2, MAX_SIZE)
        sizes = np.where(now <= targets, np.minimum(sizes, counts), np.maximum(sizes, counts + 1))
        return np.where(is_known, sizes, np.nan)


def method_for(values: Floats, ends: Range | None, after_selection: bool) -> Method:
    """For one response. `ends` is its range, if that is known."""
    if ends:
        return Method.RANGE
    if _is_binary(values[:100]) and _is_binary(values):
        return Method.RANGE if after_selection else Method.BINOMIAL
    return Method.SEQUENCE if after_selection else Method.T


def estimate(
    values: Floats,
    counts: Ints,
    method: Method,
    tail: float,
    ends: Range | None = None,
    magnitudes: Floats | None = None,
) -> Estimates:
    """The interval for each series' mean. With no `ends`, the range method takes 0 to 1.

    `magnitudes` gives the size of the numbers behind each series, where that is not its mean's.
    """
    if (is_blank := np.isnan(values)).any():
        values, counts = values[~is_blank], group_sums(~is_blank, counts).astype(np.int64)
    sample = Sample.of(values, counts)
    sds = np.sqrt(sample.variances)
    varies = sds > ROUNDING * np.abs(sample.means if magnitudes is None else magnitudes)
    sds = np.where(counts > 1, sds * varies, np.nan)
    means = np.where(counts > 0, sample.means, np.nan)
    skews = _skews(values, counts, means, np.where(varies, sds, np.inf))
    if method is Method.RANGE:
        lower, upper = _betting_limits(values, counts, ends or (0.0, 1.0), tail)
    else:
        lower, upper = _limits(method, tail, counts, means, sds)
    return Estimates(method, tail, counts, sample.changes * varies, means, sds, skews, lower, upper)


def running_estimates(
    values: Floats, method: Method, tail: float, ends: Range | None = None
) -> Estimates:
    """The interval from the first n values of one series, for evenly spread n up to them all."""
    values = values[~np.isnan(values)]
    counts = np.unique(np.linspace(2, len(values), RUNNING_POINTS).round().astype(np.int64))
    if method is Method.RANGE:
        # These limits take a pass over the values for each size.
        counts = counts[:: -math.ceil(counts.sum() / MAX_RUNNING_VALUES)][::-1]
        return estimate(values[spans(np.zeros_like(counts), counts)], counts, method, tail, ends)
    centre = values.mean()
    shifts = np.cumsum(values - centre)[counts - 1] / counts
    squares = np.cumsum((values - centre) ** 2)[counts - 1] - counts * shifts**2
    means, sds = centre + shifts, np.sqrt(np.maximum(squares, 0) / (counts - 1))
    lower, upper = _limits(method, tail, counts, means, sds)
    return Estimates(method, tail, counts, counts - 1, means, sds, 0 * sds, lower, upper)


def critical_values(method: Method, counts: Ints, tail: float) -> Floats:
    """The half-width of a t interval or a confidence sequence, in standard errors."""
    sizes = np.maximum(counts, 2)
    if method is Method.SEQUENCE:
        points = sequence_boundary(tail).at(sizes)
    else:
        points = -special.stdtrit(sizes - 1, tail)
    return np.where((counts > 1) & np.isfinite(points), points, np.nan)


def sequence_boundary(tail: float) -> MixedBoundary:
    return mixed_boundary(tail, SEQUENCE_MIXTURE)


def clopper_pearson(successes: Floats, counts: Ints, tail: float) -> tuple[Floats, Floats]:
    """The exact binomial limits."""

    def lower(hits: Floats) -> Floats:
        limit = special.betaincinv(np.maximum(hits, 1), counts - hits + 1, tail)
        return np.where(counts > 0, np.where(hits > 0, limit, 0), np.nan)

    return lower(successes), 1 - lower(counts - successes)


def size_at(over_root: Floats, over_size: Floats) -> Floats:
    """The n at which `over_root` / √n + `over_size` / n falls to 1."""
    root = (over_root + np.sqrt(over_root**2 + 4 * np.maximum(over_size, 0))) / 2
    sizes: Floats = np.minimum(root, math.sqrt(MAX_SIZE)) ** 2
    return sizes


def _limits(
    method: Method, tail: float, counts: Ints, means: Floats, sds: Floats
) -> tuple[Floats, Floats]:
    if method is Method.BINOMIAL:
        return clopper_pearson(np.round(means * counts), counts, tail)
    errors = np.where(sds > 0, sds, np.nan) / np.sqrt(np.maximum(counts, 1))
    reach = critical_values(method, counts, tail) * errors
    return means - reach, means + reach


def _t_sizes(noise: Floats, tail: float) -> Floats:
    """The least n with t(n - 1) * noise / √n <= 1. It is a little over the normal one."""
    sizes: Floats = np.clip(np.ceil((special.ndtri(tail) * noise) ** 2), 2, MAX_SIZE)
    is_short = sizes < MAX_SIZE
    while is_short.any():
        tried = sizes[is_short]
        is_short[is_short] = -special.stdtrit(tried - 1, tail) * noise[is_short] > np.sqrt(tried)
        sizes += is_short
    return sizes


def _betting_limits(
    values: Floats, counts: Ints, ends: Range, tail: float
) -> tuple[Floats, Floats]:
    lower, upper = np.full((2, len(counts)), np.nan)
    if (filled := counts > 0).any():
        histograms = Histograms(values, counts[filled])
        lower[filled] = histograms.lower(ends[0], tail)
        upper[filled] = histograms.upper(ends[1], tail)
    return lower, upper


def _skews(values: Floats, counts: Ints, means: Floats, sds: Floats) -> Floats:
    scores = (values - np.repeat(means, counts)) / np.repeat(sds, counts)
    scores *= np.square(scores)
    return group_sums(scores, counts) / np.maximum(counts, 1)


def _is_binary(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())
