"""Two ways to bound the mean of a series at all its sizes at once: normal theory, or a range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints, starts_of
from rsel.procedures.sequential.safeguard import Spread, skewness
from rsel.procedures.settings import Settings
from rsel.stats.betting import Histograms, growth_rate
from rsel.stats.sequences import MixedBoundary, Mixture, mixed_boundary

# A series is near-constant until its value has changed this often, which is about ten rare events,
# or in a third of its replications. It has no bounds until it has MIN_IF_NEAR_CONSTANT values.
MIN_CHANGES = 20
MIN_IF_NEAR_CONSTANT = 100
# Movement under this many deltas is rounding error.
RESOLUTION = 1e-3
# An unseen event is allowed to be as large as the range of all the data, or this many deltas.
JUMP_IN_DELTAS = 100
# Each c, with its weight for two systems and for EVEN_MIXTURE_FROM or more.
PRECISIONS = ((1.0, 0.01, 0.05), (6.0, 0.17, 0.5), (60.0, 0.82, 0.45))
EVEN_MIXTURE_FROM = 100


class Limits(NamedTuple):
    """Statistics and confidence limits of several series. Each limit is one-sided."""

    counts: Ints
    means: Floats
    sds: Floats
    lower: Floats
    upper: Floats
    is_near_constant: Flags
    # Each series' skewness; 0 without the safeguard.
    skews: Floats

    def of(self, which: int | Ints | tuple[int, Flags]) -> Limits:
        return Limits._make([np.asarray(column)[which] for column in self])


class Bounding(Protocol):
    """A confidence sequence, at one error probability."""

    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        """The limits of the series in `values`, which are end to end; none is empty.

        `changes` counts those of the steadier system behind each series of differences.
        """

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        """About the sizes at which the lower (-1) or upper (1) limit is `margins` from the mean."""


def mixture_for(k: int) -> Mixture:
    """The precisions c, and their weights, for k systems.

    Each c is tightest for a difference of about 1 / sqrt(c) standard deviations. With few systems
    the level is high and a weight costs much, so the close calls that set the cost get most of it.
    With many, more goes to putting clear losers out early.
    """
    evenness = min(1.0, math.log(k / 2) / math.log(EVEN_MIXTURE_FROM / 2))
    return tuple((c, few + evenness * (many - few)) for c, few, many in PRECISIONS)


def is_near_constant(changes: Ints, counts: Ints, sds: Floats, delta: float) -> Flags:
    """Whether a series has varied too little for its variance to be trusted."""
    return has_few_changes(changes, counts) | (sds < delta * RESOLUTION)


def has_few_changes(changes: Ints, counts: Ints) -> Flags:
    return changes < np.minimum(MIN_CHANGES, counts / 3)


def half_widths(
    critical_values: Floats, sds: Floats, counts: Ints, near_constant: Flags, unseen: float
) -> Floats:
    """The distance from each mean to its limit. Widening it can only add to the confidence."""
    is_bounded = np.isfinite(critical_values) & ~(near_constant & (counts < MIN_IF_NEAR_CONSTANT))
    widths = np.where(is_bounded, critical_values, 0) * sds / np.sqrt(counts)
    return np.where(is_bounded, widths + near_constant * unseen / counts, np.inf)


def unseen_total(jump: float, level: float) -> float:
    """n times the most that an unseen event of size `jump` can add to a mean of n values.

    An event that is missed n times in a row has a chance under log(1 / level) / n.
    """
    return float(jump * -math.log(level))


@dataclass(frozen=True)
class NormalBounding:
    """Limits for normal values. `jump` is the size of an unseen event to allow for."""

    boundary: MixedBoundary
    delta: float
    jump: float
    has_safeguard: bool

    @property
    def _unseen(self) -> float:
        return unseen_total(self.jump, self.boundary.level)

    def changed(self, values: Floats) -> Flags:
        """Whether each value differs from the one before."""
        changed = np.zeros(len(values), dtype=bool)
        np.greater(np.abs(values[1:] - values[:-1]), self.delta * RESOLUTION, out=changed[1:])
        return changed

    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        means, sds, skews = moments(values, counts, self.has_safeguard)
        changed, starts = self.changed(values), starts_of(counts)
        changed[starts] = False
        own = np.add.reduceat(changed, starts, dtype=np.int64)
        near_constant = is_near_constant(
            own if changes is None else np.minimum(own, changes), counts, sds, self.delta
        )
        if self.has_safeguard and changes is not None:
            # Common seeds can make the gap between two noisy systems exactly constant. The
            # safeguard then has its own allowance for unseen events.
            near_constant &= ~self.is_constant(sds) | has_few_changes(changes, counts)
        critical = self.boundary.at(counts)
        below = above = half_widths(critical, sds, counts, near_constant, self._unseen)
        if self.has_safeguard:
            below = Spread(counts, sds, -skews).widened(below, critical)
            above = Spread(counts, sds, skews).widened(above, critical)
            # Rounding error must not part two systems.
            below, above = np.maximum(
                (below, above), self.delta * RESOLUTION * self.is_constant(sds)
            )
        return Limits(counts, means, sds, means - below, means + above, near_constant, skews)

    def is_constant(self, sds: Floats) -> Flags:
        return sds < self.delta * RESOLUTION

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        sds = limits.sds
        if self.has_safeguard:
            sds = Spread(limits.counts, sds, side * limits.skews).sds_at(margins)
        sizes = self.boundary.size_for(margins / np.maximum(sds, 1e-150))
        for_unseen = self._unseen / np.maximum(margins, 1e-15 * self.jump or 1.0)
        at_least: Floats = np.maximum(MIN_IF_NEAR_CONSTANT, for_unseen) * limits.is_near_constant
        return np.maximum(sizes, at_least)


@dataclass(frozen=True)
class RangeBounding:
    """Limits for any values from `floor` to `ceiling`."""

    level: float
    floor: float
    ceiling: float

    def limits(self, values: Floats, counts: Ints, changes: Ints | None = None) -> Limits:
        histograms = Histograms(values, counts)
        lower = histograms.lower(self.floor, self.level)
        upper = histograms.upper(self.ceiling, self.level)
        means, sds, skews = moments(values, counts, with_skews=False)
        return Limits(counts, means, sds, lower, upper, np.zeros(len(counts), bool), skews)

    def sizes_for(self, limits: Limits, margins: Floats, side: int) -> Floats:
        """Scaled so that the margin that holds now needs the size that there is now."""
        end, bound = (self.floor, limits.lower) if side < 0 else (self.ceiling, limits.upper)
        heights = np.maximum(np.abs(end - limits.means), 1e-12 * (self.ceiling - self.floor))
        now = growth_rate(np.abs(bound - limits.means), limits.sds, heights)
        sizes: Floats = limits.counts * now / growth_rate(margins, limits.sds, heights)
        return sizes


def bounding_for(
    settings: Settings, level: float, ends: Sequence[float] | None, delta: float, values: Floats
) -> Bounding:
    """For series that lie between `ends`, or else are normal, and are made from these `values`."""
    if ends:
        return RangeBounding(level, *ends)
    jump = max(float(np.ptp(values)), JUMP_IN_DELTAS * delta)
    boundary = mixed_boundary(level, mixture_for(settings.k_ever))
    return NormalBounding(boundary, delta, jump, settings.safeguard)


def moments(values: Floats, counts: Ints, with_skews: bool) -> tuple[Floats, Floats, Floats]:
    """Each series' mean, standard deviation and, if asked for, skewness."""
    starts = starts_of(counts)
    means = np.add.reduceat(values, starts) / counts
    deviations = np.repeat(means, counts)
    np.subtract(values, deviations, out=deviations)
    squares = np.square(deviations, out=None if with_skews else deviations)
    sds = np.sqrt(np.add.reduceat(squares, starts) / np.maximum(counts - 1, 1))
    if not with_skews:
        return means, sds, np.zeros(len(counts))
    return means, sds, skewness(deviations, counts, sds)
