"""Two ways to bound the mean of a series at all its sizes at once: normal theory, or a range."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints, starts_of
from rsel.stats.betting import Histograms, growth_rate
from rsel.stats.sequences import MixedBoundary, Mixture, mixed_boundary

# A series is quiet until its value has changed this often, which is about ten rare events, or in a
# third of its replications. It then has no bounds until it has MIN_QUIET.
ENOUGH_CHANGES = 20
MIN_QUIET = 100
# Movement under this many deltas is rounding error.
RESOLUTION = 1e-3
# An unseen event is allowed to be as large as the range of all the data, or this many deltas.
JUMP_IN_DELTAS = 100
# Each c, with its weight for two systems and for EVEN_MIXTURE_FROM or more.
PRECISIONS = ((1.0, 0.01, 0.05), (6.0, 0.17, 0.5), (60.0, 0.82, 0.45))
EVEN_MIXTURE_FROM = 100


class Limits(NamedTuple):
    """Of several series. Each of `lower` and `upper` holds at the level, on its own."""

    counts: Ints
    means: Floats
    sds: Floats
    lower: Floats
    upper: Floats
    is_near_constant: Flags

    def of(self, which: int | Ints | tuple[int, Flags]) -> Limits:
        return Limits._make([np.asarray(column)[which] for column in self])


class Bounding(Protocol):
    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        """From the series, end to end; none is empty.

        `changes` counts those of the steadier system behind each series of differences.
        """

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        """About the sizes at which the lower (-1) or upper (1) limit is `margins` from the mean."""


def mixture_for(k: int) -> Mixture:
    """Each precision c is tightest for a difference of about 1 / sqrt(c) standard deviations.

    With few systems the level is high and a weight costs much, so the close calls that set the
    cost get most of it. With many, more goes to putting clear losers out early.
    """
    evenness = min(1.0, math.log(k / 2) / math.log(EVEN_MIXTURE_FROM / 2))
    return tuple((c, few + evenness * (many - few)) for c, few, many in PRECISIONS)


def is_near_constant(changes: Ints, counts: Ints, sds: Floats, delta: float) -> Flags:
    """Whether a series has varied too little for its variance to be trusted."""
    return (changes < np.minimum(ENOUGH_CHANGES, counts / 3)) | (sds < delta * RESOLUTION)


def widened_reach(points: Floats, sds: Floats, counts: Ints, quiet: Flags, unseen: float) -> Floats:
    """From a mean to its bound. Widening a quiet series' can only add to the confidence."""
    is_bounded = np.isfinite(points) & ~(quiet & (counts < MIN_QUIET))
    reach = np.where(is_bounded, points, 0) * sds / np.sqrt(counts)
    return np.where(is_bounded, reach + quiet * unseen / counts, np.inf)


def unseen_total(jump: float, level: float) -> float:
    """An event missed n times in a row has a chance under log(1 / level) / n."""
    return float(jump * -math.log(level))


@dataclass(frozen=True)
class NormalBounding:
    """`jump` is the size of an unseen event to allow for."""

    boundary: MixedBoundary
    delta: float
    jump: float

    @classmethod
    def at(cls, level: float, k: int, delta: float, spread: float) -> NormalBounding:
        """`spread` is the range of all the data that the series were made from."""
        jump = max(spread, JUMP_IN_DELTAS * delta)
        return cls(mixed_boundary(level, mixture_for(k)), delta, jump)

    @property
    def _unseen(self) -> float:
        return unseen_total(self.jump, self.boundary.level)

    def moves(self, values: Floats) -> Flags:
        """Whether each value differs from the one before."""
        moves = np.zeros(len(values), dtype=bool)
        np.greater(np.abs(values[1:] - values[:-1]), self.delta * RESOLUTION, out=moves[1:])
        return moves

    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        means, sds = _moments(values, counts)
        moves, starts = self.moves(values), starts_of(counts)
        moves[starts] = False
        own = np.add.reduceat(moves, starts, dtype=np.int64)
        quiet = is_near_constant(
            own if changes is None else np.minimum(own, changes), counts, sds, self.delta
        )
        reach = widened_reach(self.boundary.at(counts), sds, counts, quiet, self._unseen)
        return Limits(counts, means, sds, means - reach, means + reach, quiet)

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        sizes = self.boundary.size_for(margins / np.maximum(limits.sds, 1e-150))
        for_unseen = self._unseen / np.maximum(margins, 1e-15 * self.jump or 1.0)
        at_least: Floats = np.maximum(MIN_QUIET, for_unseen) * limits.is_near_constant
        return np.maximum(sizes, at_least)


@dataclass(frozen=True)
class RangeBounding:
    level: float
    floor: float
    ceiling: float

    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        histograms = Histograms(values, counts)
        lower = histograms.lower(self.floor, self.level)
        upper = histograms.upper(self.ceiling, self.level)
        return Limits(counts, *_moments(values, counts), lower, upper, np.zeros(len(counts), bool))

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        """Scaled so that the margin that holds now needs the size that there is now."""
        end, bound = (self.floor, limits.lower) if side < 0 else (self.ceiling, limits.upper)
        heights = np.maximum(np.abs(end - limits.means), 1e-12 * (self.ceiling - self.floor))
        now = growth_rate(np.abs(bound - limits.means), limits.sds, heights)
        sizes: Floats = limits.counts * now / growth_rate(margins, limits.sds, heights)
        return sizes


def _moments(values: Floats, counts: Ints) -> tuple[Floats, Floats]:
    starts = starts_of(counts)
    means = np.add.reduceat(values, starts) / counts
    deviations = np.repeat(means, counts)
    deviations -= values
    squares = np.add.reduceat(np.square(deviations, out=deviations), starts)
    return means, np.sqrt(squares / np.maximum(counts - 1, 1))
