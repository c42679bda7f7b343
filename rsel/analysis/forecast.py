"""A rough range for the replications that a run still needs.

The cost of `race` or `anytime` turns on the true gaps between the systems, which are known only
roughly. So plausible gaps are drawn from the intervals so far, and for each draw the intervals are
narrowed until they would settle the question. Nothing here affects what is sampled or proven.
benchmarks/forecast.py measures how often the range holds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import BestFeasible, Certified, Paired
from rsel.procedures.settings import Settings

# With many contenders fewer draws are made, since their total varies less and each costs more.
MAX_DRAWS, MIN_DRAWS, VALUES_DRAWN = 100, 20, 20_000
# The range is these multiples of the draws' median. Wider would hold more often, and say less.
LOW_FACTOR, HIGH_FACTOR = 0.3, 3.0
# The upper end also gets this share of what is done, since a long run is often a near tie.
NEAR_TIE_SHARE = 0.4
# The same for a precision. Skewed output usually has its variance underestimated at first.
PRECISION_LOW, PRECISION_HIGH, LAST_ROUNDS_SHARE = 0.6, 2.0, 0.1


class _Estimates(NamedTuple):
    """Means with the half-widths of their intervals, after `counts` observations each."""

    means: Floats
    half_widths: Floats
    counts: Floats


def observations_needed(
    outcome: Certified, settings: Settings, delta: float
) -> tuple[float, float] | None:
    """How many more observations it may take, from low to high; None if it is too soon to say.

    `delta` is in the response's units, even if it was given in percent.
    """
    contenders = np.flatnonzero(outcome.may_be_best)
    if outcome.selected is not None or not len(contenders):
        return None
    with np.errstate(all="ignore"):
        extra = _Forecast(outcome, settings, contenders).extra_observations(delta)
    typical = float(np.median(np.where(np.isnan(extra), np.inf, extra)))
    if math.isinf(typical):
        return None
    for_ties = NEAR_TIE_SHARE * int(outcome.used.sum())
    return max(1.0, LOW_FACTOR * typical), max(1.0, HIGH_FACTOR * typical + for_ties)


def around_expected_total(total: float, done: int) -> tuple[float, float] | None:
    """The range for a run to a precision, whose total depends only on estimated variances."""
    if not math.isfinite(total):
        return None
    left, slack = max(0.0, total - done), LAST_ROUNDS_SHARE * done
    return max(1.0, PRECISION_LOW * left - slack), max(1.0, PRECISION_HIGH * left + slack)


class _Forecast:
    """Each array has a row for each draw, and a column for each contender."""

    def __init__(self, outcome: Certified, settings: Settings, contenders: Ints) -> None:
        self._outcome, self._settings, self._contenders = outcome, settings, contenders
        self._counts = outcome.used[contenders].astype(float)
        draws = min(MAX_DRAWS, max(MIN_DRAWS, VALUES_DRAWN // len(contenders)))
        self._shape = (draws, len(contenders))
        # Seeded, so that the same data always give the same range.
        self._rng = np.random.default_rng(0)

    def extra_observations(self, delta: float) -> Floats:
        """The total still needed in each draw; infinite if the winner is a system not yet tried."""
        to_accept, to_reject = self._sizes_for_constraints()
        is_eligible = to_accept <= to_reject
        gaps = self._gaps_to_leader()
        true = self._draw(gaps)
        winner = np.argmax(np.where(is_eligible, true, -np.inf), axis=1)
        is_winner = (np.arange(true.shape[1]) == winner[:, None]) & is_eligible
        margins = delta + np.where(is_winner, true, -np.inf).max(axis=1, keepdims=True) - true
        by_gap = np.where(is_winner, 0, self._size_for(gaps, margins))
        sizes = np.maximum(np.minimum(by_gap, to_reject), self._counts)
        if isinstance(self._outcome, Paired):
            # The winner must keep up with each rival that it is compared with.
            keeping_up = np.where(by_gap < to_reject, by_gap, 0).max(axis=1)
        else:
            growth = sizes.sum(axis=1) / self._counts.sum()
            keeping_up = np.maximum(sizes.max(axis=1), growth * self._counts.max())
        sizes = np.where(is_winner, np.maximum(to_accept, keeping_up[:, None]), sizes)
        extra: Floats = np.maximum(sizes - self._counts, 0).sum(axis=1)
        return np.where(self._counts[winner] > 0, extra, np.inf)

    def _gaps_to_leader(self) -> _Estimates:
        outcome, at = self._outcome, self._contenders
        means = outcome.compared_means[at] - outcome.compared_means[outcome.leader]
        if self._settings.known_objective is not None or len(at) == 1:
            return _Estimates(means, np.zeros(len(at)), self._counts)
        # A limit that was cut off at 0 says nothing of the width, and one against a system with few
        # replications overstates it.
        above, below = outcome.upper[at], outcome.lower[at]
        differences = outcome.differences[at]
        widths = np.minimum(
            np.where(above > 0, np.abs(above - differences), np.inf),
            np.where(below < 0, np.abs(differences - below), np.inf),
        )
        return _Estimates(means, widths, self._counts)

    def _sizes_for_constraints(self) -> tuple[Floats, Floats]:
        """The sizes that would prove each contender acceptable, and that would rule it out."""
        to_accept, to_reject = np.zeros(self._shape), np.full(self._shape, np.inf)
        if not isinstance(self._outcome, BestFeasible):
            return to_accept, to_reject
        is_begun = self._counts > 0
        for name, constraint in self._settings.constraints.items():
            means, lower, upper = self._outcome.constraints[name][:, self._contenders]
            estimates = _Estimates(means, (upper - lower) / 2, self._counts)
            true = self._draw(estimates)
            excess = np.maximum(true - constraint.highest, constraint.lowest - true)
            inside = self._size_for(estimates, constraint.tolerance - excess)
            to_accept = np.maximum(to_accept, inside)
            to_reject = np.minimum(to_reject, self._size_for(estimates, excess))
        # A system that has not been tried may yet win.
        return np.where(is_begun, to_accept, 0), np.where(is_begun, to_reject, np.inf)

    def _draw(self, estimates: _Estimates) -> Floats:
        errors = estimates.half_widths / self._critical_value(np.maximum(estimates.counts, 2))
        return estimates.means + errors * self._rng.standard_normal(self._shape)

    def _size_for(self, estimates: _Estimates, margins: Floats) -> Floats:
        """The count at which each half-width would shrink to its margin."""
        counts = np.maximum(estimates.counts, 2)
        sds = estimates.half_widths * np.sqrt(counts) / self._critical_value(counts)
        ratios = np.where(sds > 0, sds / margins, 0) ** 2
        sizes = np.maximum(counts, ratios * self._critical_value(counts) ** 2)
        for _ in range(2):
            sizes = np.maximum(counts, ratios * self._critical_value(sizes) ** 2)
        is_reachable = (margins > 0) | ((margins == 0) & (sds == 0))
        return np.where(is_reachable, np.where(sds > 0, sizes, 0), np.inf)

    def _critical_value(self, counts: Floats) -> Floats:
        """About how many standard errors a confidence sequence's half-width is."""
        settings = self._settings
        squared = 2 * math.log(settings.k / settings.alpha) + np.log(np.minimum(counts, 1e15))
        value: Floats = np.sqrt(counts * np.expm1(squared / counts))
        return value
