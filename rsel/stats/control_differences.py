"""Intervals for each system's difference from a control, in units and in percent.

They hold together by Bonferroni's inequality, however the systems are related.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints, group_sums, spans, starts_of
from rsel.stats.mean_intervals import (
    Estimates,
    Method,
    Range,
    clopper_pearson,
    critical_values,
    estimate,
)

# Without Fieller's method, a percentage needs limits on the control's mean, at this share of alpha.
CONTROL_SHARE = 0.2


@dataclass(frozen=True)
class Differences:
    """Each mean minus the control's. The control's own entries have a count of 0.

    A percentage is of the size of the control's mean, so it has the sign of the difference. It
    has no limits unless that mean is clearly not 0.

    The intervals hold together within one response. Among many responses some miss 0 by chance,
    so `signs` is 1 or -1 only where a difference is clear with alpha shared among them all.
    """

    units: Estimates
    signs: Floats
    percent: Floats
    percent_lower: Floats
    percent_upper: Floats


def paired_differences(
    values: Floats,
    counts: Ints,
    control: int,
    method: Method,
    alpha: float,
    ends: Range | None = None,
    labels: Ints | Floats | None = None,
    responses: int = 1,
) -> Differences:
    """Differences in the replications that each system shares with the control.

    Two go together if they have the same label, or with no `labels`, the same position.
    """
    own, theirs, pairs = _matched(values, counts, control, labels)
    gaps, (low, high) = own - theirs, ends or (0.0, 1.0)
    tail, gap_ends = _tail(alpha, len(counts)), (low - high, high - low)
    base = estimate(theirs, pairs, Method.T, tail)
    if method in (Method.T, Method.SEQUENCE):
        magnitudes = group_sums(np.abs(own) + np.abs(theirs), pairs) / np.maximum(pairs, 1)
        units = estimate(gaps, pairs, method, tail, magnitudes=magnitudes)
        products = (gaps - np.repeat(units.means, pairs)) * (theirs - np.repeat(base.means, pairs))
        covariances = group_sums(products, pairs) / np.maximum(pairs - 1, 1)
        scales = critical_values(method, pairs, tail) ** 2 / np.maximum(pairs, 1)
        percentages = _by_fieller(units, base.means, scales * base.sds**2, scales * covariances)
        joint = units.at(tail / responses)
        return Differences(units, _signs(joint.lower, joint.upper), *percentages)

    def at(tail: float) -> Estimates:
        if method is Method.RANGE:
            return estimate(gaps, pairs, method, tail, gap_ends)
        return _paired_binary(gaps, pairs, tail)

    whole = estimate(*_own(values, counts, control), method, CONTROL_SHARE * alpha / 2, ends)
    return _from_limits(at, tail, responses, base.means, (whole.lower[0], whole.upper[0]), low >= 0)


def independent_differences(
    each: Estimates, control: int, alpha: float, responses: int = 1
) -> Differences:
    """Differences by Welch's t, or for 0/1 values by Newcombe's sum of two binomial intervals."""
    tail, base = _tail(alpha, len(each.counts)), np.full(len(each.counts), each.means[control])
    if each.method is Method.BINOMIAL:

        def at(tail: float) -> Estimates:
            return _newcombe(each.at(tail), control)

        whole = each.at(CONTROL_SHARE * alpha / 2)
        return _from_limits(at, tail, responses, base, (whole.lower[control], whole.upper[control]))
    units, variances = _less_control(each, control), each.sds**2 / np.maximum(each.counts, 1)
    totals, dfs = variances + variances[control], np.maximum(each.counts - 1, 1)
    totals = np.where((totals > 0) & (units.counts > 1), totals, np.nan)
    shares = variances / totals
    welch_dfs = 1 / (shares**2 / dfs + (1 - shares) ** 2 / dfs[control])
    points = -special.stdtrit(welch_dfs, tail)
    reach = points * np.sqrt(totals)
    joint = -special.stdtrit(welch_dfs, tail / responses) * np.sqrt(totals)
    units = replace(units, lower=units.means - reach, upper=units.means + reach)
    base_squares = points**2 * variances[control]
    signs = _signs(units.means - joint, units.means + joint)
    return Differences(units, signs, *_by_fieller(units, base, base_squares, -base_squares))


def _signs(lower: Floats, upper: Floats) -> Floats:
    return 1.0 * (lower > 0) - (upper < 0)


def _tail(alpha: float, k: int) -> float:
    return alpha / (2 * max(1, k - 1))


def _own(values: Floats, counts: Ints, system: int) -> tuple[Floats, Ints]:
    return values[starts_of(counts)[system] :][: counts[system]], counts[[system]]


def _matched(
    values: Floats, counts: Ints, control: int, labels: Ints | Floats | None
) -> tuple[Floats, Floats, Ints]:
    """Each system's values that have a partner, those partners, and how many there are."""
    start, size = int(starts_of(counts)[control]), int(counts[control])
    if not size:
        return values[:0], values[:0], np.zeros_like(counts)
    labels = spans(np.zeros_like(counts), counts) if labels is None else labels
    order = start + np.argsort(labels[start : start + size], kind="stable")
    partners = order[np.minimum(np.searchsorted(labels[order], labels), size - 1)]
    theirs = values[partners]
    is_pair = (labels[partners] == labels) & ~np.isnan(values) & ~np.isnan(theirs)
    is_pair[start : start + size] = False
    return values[is_pair], theirs[is_pair], group_sums(is_pair, counts).astype(np.int64)


def _less_control(each: Estimates, control: int) -> Estimates:
    """The moments of a difference between independent values, one from each system."""
    is_other = np.arange(len(each.counts)) != control
    sds = np.hypot(each.sds, each.sds[control])
    divisors = np.where(sds > 0, sds, np.inf)
    skews = each.skews * (each.sds / divisors) ** 3
    return replace(
        each,
        counts=np.minimum(each.counts, each.counts[control]) * is_other,
        changes=np.maximum(each.changes, each.changes[control]),
        means=np.where(is_other, each.means - each.means[control], np.nan),
        sds=sds,
        skews=skews - each.skews[control] * (each.sds[control] / divisors) ** 3,
    )


def _newcombe(each: Estimates, control: int) -> Estimates:
    units, below, above = _less_control(each, control), each.means - each.lower, each.upper
    above = above - each.means
    lower = units.means - np.hypot(below, above[control])
    return replace(units, lower=lower, upper=units.means + np.hypot(above, below[control]))


def _paired_binary(gaps: Floats, pairs: Ints, tail: float) -> Estimates:
    """The share of pairs won less the share lost, by Newcombe's sum with their correlation."""
    won, lost = (group_sums(gaps == gap, pairs) for gap in (1, -1))
    (won_low, won_high), (lost_low, lost_high) = (
        clopper_pearson(hits, pairs, tail) for hits in (won, lost)
    )
    correlation = np.sqrt(won * lost / np.maximum((pairs - won) * (pairs - lost), 1))
    won, lost = won / np.maximum(pairs, 1), lost / np.maximum(pairs, 1)

    def reach(one: Floats, other: Floats) -> Floats:
        total: Floats = np.sqrt(one**2 + other**2 + 2 * correlation * one * other)
        return total

    return replace(
        estimate(gaps, pairs, Method.T, tail),
        method=Method.BINOMIAL,
        lower=won - lost - reach(won - won_low, lost_high - lost),
        upper=won - lost + reach(won_high - won, lost - lost_low),
    )


def _by_fieller(
    units: Estimates, base: Floats, base_squares: Floats, products: Floats
) -> tuple[Floats, Floats, Floats]:
    """The percentage and its limits: each r where the interval for difference - r * base holds 0.

    `base_squares` is the square of the base's half-width, and `products` the covariance of the
    difference and the base on that scale.
    """
    sizes = np.where(base != 0, np.abs(base), np.nan)
    ratios = units.means / sizes
    # In units of the base, and about the estimate, so that no digits cancel.
    own, cross = (units.half_widths / sizes) ** 2, np.sign(base) * products / sizes / sizes
    noise = base_squares / sizes / sizes
    room, tilt = np.where(noise < 1, 1 - noise, np.nan), ratios * noise - cross
    spread = np.maximum(own - 2 * ratios * cross + ratios**2 * noise, 0)
    root = np.sqrt(tilt**2 + room * spread)
    lower, upper = (100 * (ratios + (tilt + side * root) / room) for side in (-1, 1))
    return np.where(noise >= 1, np.nan, 100 * ratios), lower, upper


def _from_limits(
    at: Callable[[float], Estimates],
    tail: float,
    responses: int,
    base: Floats,
    base_limits: Range,
    is_positive: bool = True,
) -> Differences:
    """Differences whose limits `at` gives, for any tail.

    A percentage's limits are the extremes of the difference's over those of the control's mean.
    """
    units, wider = at(tail), at(tail * (1 - CONTROL_SHARE))
    joint = at(tail / responses) if responses > 1 else units
    low, high = base_limits
    sizes = np.abs([[low], [high]]) if low > 0 or high < 0 else np.full((2, 1), np.nan)
    lower, upper = (wider.lower / sizes).min(axis=0), (wider.upper / sizes).max(axis=0)
    ratios = units.means / np.where((base != 0) & ~np.isnan(lower), np.abs(base), np.nan)
    lower = np.maximum(lower, -1) if is_positive else lower
    signs = _signs(joint.lower, joint.upper)
    return Differences(units, signs, 100 * ratios, 100 * lower, 100 * upper)
