"""Tail probabilities: the chance that noise puts a rival ahead of the best system.

There is a function for each model of the errors. Each returns the chance of failure and not of
success, which keeps its relative precision when alpha is tiny. `leads` holds the best's
standardised lead over each rival, with multiplicities. Equal leads define a critical value;
estimated leads give a confidence bound.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from rsel.common.arrays import Floats
from rsel.stats.quadrature import (
    Multiset,
    normal_rule,
    scale_rule,
    shared_scale_rule,
    step_for,
    t_expectation,
)

# For `t_spread`. The inversion's aliasing error is exp(-DAMPING) of the tail, and it
# magnifies rounding error by exp(DAMPING / 2).
DAMPING = 14.0
EULER_TERMS = 12


def equal_leads(lead: float, rivals: int) -> Multiset:
    return Multiset(np.array([lead]), np.array([float(rivals)]))


def independent_t(leads: Multiset, df: float) -> float:
    """The tail for errors that are independent t variables: Nelson and Banerjee's equation 16."""

    def overtaken(t: Floats) -> Floats:
        each = special.stdtr(df, -(t[:, None] + leads.values))
        return _any_of(log_complement(each) @ leads.counts)

    return t_expectation(overtaken, df)


def separate_variances(leads: Multiset, df: float) -> float:
    """The tail for sample means with separate variances: Nelson and Banerjee's equation 14."""
    own = scale_rule(df, leads.counts.sum() + 1)
    rival = scale_rule(df)
    shrink = _pair_scale(own.nodes, rival.nodes)
    log_safe = sum(
        count * log_complement(special.ndtr(-lead * shrink) @ rival.weights)
        for lead, count in zip(*leads, strict=True)
    )
    return float(own.weights @ _any_of(np.asarray(log_safe)))


def unequal_first_stages(lead: float, df: float, rival_dfs: Multiset) -> float:
    """The tail when each rival has its own df: Matejcik and Nelson's equation 6."""
    own = scale_rule(df, rival_dfs.counts.sum() + 1)
    rival = shared_scale_rule(rival_dfs.values)
    each = special.ndtr(-lead * _pair_scale(own.nodes, rival.nodes)) @ rival.weights
    return float(own.weights @ _any_of(log_complement(each) @ rival_dfs.counts))


def pooled_variance(
    leads: Multiset, df: float, slopes: Floats | None = None, sides: int = 1
) -> float:
    """The tail for normal errors that share one variance estimate: a multivariate t.

    A rival's slope is the best's standard error divided by the rival's. Its lead is in units of the
    rival's standard error.
    """
    slopes = np.ones(len(leads.values)) if slopes is None else slopes
    k = leads.counts.sum() + 1
    scale = scale_rule(df, k)
    own = normal_rule(step_for(k) / max(1.0, slopes.max()))
    log_safe = np.zeros((len(scale.nodes), len(own.nodes)))
    for lead, count, slope in zip(*leads, slopes, strict=True):
        margin = lead * scale.nodes[:, None]
        each = special.ndtr(-slope * own.nodes - margin)
        if sides == 2:
            each += special.ndtr(slope * own.nodes - margin)
        log_safe += count * log_complement(each)
    return float(scale.weights @ _any_of(log_safe) @ own.weights)


def t_range(width: float, k: int, df: float) -> float:
    """The chance that k independent t variables span more than `width`."""

    def too_wide(top: Floats) -> Floats:
        log_below = log_complement(special.stdtr(df, -top))
        outside = special.stdtr(df, top - width) * np.exp(-log_below)
        is_top: Floats = k * np.exp((k - 1) * log_below)
        return is_top * _any_of((k - 1) * log_complement(outside))

    return t_expectation(too_wide, df)


def studentized_range(width: float, k: int, df: float) -> float:
    """The chance that k normals span more than `width` pooled standard deviations."""
    scale = scale_rule(df, k)
    top, weights = normal_rule(step_for(k))
    weights = weights * k * np.exp((k - 1) * special.log_ndtr(top))
    top, weights = top[weights > 1e-20], weights[weights > 1e-20]
    outside = special.ndtr(top - width * scale.nodes[:, None]) / special.ndtr(top)
    return float(scale.weights @ _any_of((k - 1) * log_complement(outside)) @ weights)


def log_complement(probability: Floats) -> Floats:
    logs: Floats = np.log1p(-np.minimum(probability, math.nextafter(1, 0)))
    return logs


def _any_of(log_none: Floats) -> Floats:
    """The chance of at least one event, from the log of the chance of none."""
    return -np.expm1(log_none)


def _pair_scale(own: Floats, rival: Floats) -> Floats:
    scale: Floats = own[:, None] * rival / np.hypot(own[:, None], rival)
    return scale


def t_spread(width: float, k: int, df: float) -> float:
    """Pr(V > width), where V is the root sum of squares of k t variables about their mean.

    It uses Abate and Whitt's Euler inversion of the Laplace transform of V².
    """
    # V² concentrates as k grows, which takes more terms to resolve.
    terms = np.arange(14 + math.ceil(2 * math.sqrt(k)) + EULER_TERMS)
    points = DAMPING / 2 + 1j * math.pi * terms
    transforms = np.array([_laplace_transform(point / width**2, k, df) for point in points])
    series = (-1.0) ** terms * ((1 - transforms) / points).real
    series[0] /= 2
    averaging = np.array([math.comb(EULER_TERMS, j) for j in range(EULER_TERMS + 1)])
    last_sums = np.cumsum(series)[-len(averaging) :]
    return math.exp(DAMPING / 2) * float(averaging @ last_sums / averaging.sum())


def _laplace_transform(s: complex, k: int, df: float) -> complex:
    """E exp(-s V²): sqrt(s k / pi) times the integral over m of [E exp(-s (T - m)²)]^k.

    Given its scale U, T is normal and the inner mean has a closed form. The path of m is turned by
    a quarter of the argument of s, which leaves the integral unchanged and stops it oscillating.
    """
    scale = scale_rule(df, step=0.1)
    step = 0.08
    stretched = np.arange(0, 2.2 + 30 / (k * min(df + 1, 10) - 1) + 4 / df, step)
    unit = math.sqrt(abs(1 / s + 2) / k) * np.exp(-0.25j * np.angle(s))
    m = unit * np.sinh(stretched)
    widening = 1 + 2 * s / scale.nodes**2
    inner = np.exp(np.outer(m * m, -s / widening)) @ (scale.weights / np.sqrt(widening))
    integrand = inner**k * np.cosh(stretched)
    both_sides = 2 * integrand.sum() - integrand[0]
    return complex(np.sqrt(s * k / math.pi) * unit * step * both_sides)
