"""Critical values, each computed from its defining equation. k always counts every system."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints
from rsel.errors import SpecError
from rsel.stats import tails
from rsel.stats.quadrature import Multiset, legendre_rule, scale_rule, t_expectation
from rsel.stats.roots import critical_value, least_integer

SMALLEST_ALPHA_FOR_V = 1e-6


def t_point(df: float, alpha: float) -> float:
    """The upper alpha point of the t distribution."""
    return -float(special.stdtrit(df, alpha))


def sidak_level(alpha: float, claims: int) -> float:
    """The level at which independent claims all hold with chance 1 - alpha."""
    return -math.expm1(math.log1p(-alpha) / claims)


@cache
def r(k: int, df: float, alpha: float) -> float:
    """The upper alpha point of the range of k independent t variables."""
    guess = _guess(df, alpha / k / 2)
    return critical_value(lambda width: tails.t_range(width, k, df), alpha, 1.5 * guess)


@cache
def v(k: int, df: float, alpha: float) -> float:
    """The upper alpha point of the root sum of squares of k t variables about their mean."""
    if k == 2:
        return r(k, df, alpha) / math.sqrt(2)
    if alpha < SMALLEST_ALPHA_FOR_V * (1 - 1e-6):
        raise SpecError(
            f"The constant v loses its precision below alpha = {SMALLEST_ALPHA_FOR_V:g}. "
            "Raise alpha, or use procedure G, which gives the same guarantee for less."
        )
    bulk = math.sqrt(special.chdtri(k - 1, alpha) * df / max(df - 2, 1))
    guess = max(bulk, _guess(df, alpha / k / 2))
    return critical_value(lambda width: tails.t_spread(width, k, df), alpha, guess, tolerance=1e-7)


@cache
def q(k: int, df: float, alpha: float) -> float:
    """The upper alpha point of the studentized range."""
    guess = math.sqrt(2) * _guess(df, alpha / k)
    return critical_value(lambda width: tails.studentized_range(width, k, df), alpha, guess)


@cache
def dunnett(k: int, df: float, alpha: float, sides: int = 1) -> float:
    """Dunnett's point for k - 1 comparisons with a control, all of one size."""
    return dunnett_for_sizes(1, np.ones(k - 1, dtype=np.int64), df, alpha, sides)


def dunnett_for_sizes(control: int, others: Ints, df: float, alpha: float, sides: int = 1) -> float:
    """Dunnett's point when the control and the other systems have these sample sizes."""
    sizes, counts = np.unique(others, return_counts=True)
    return _dunnett(tuple(sizes / control), tuple(counts), df, alpha, sides)


@cache
def _dunnett(
    ratios: tuple[float, ...], counts: tuple[int, ...], df: float, alpha: float, sides: int
) -> float:
    slopes = np.sqrt(ratios)

    def tail(point: float) -> float:
        leads = Multiset(point * np.hypot(1, slopes), np.array(counts, dtype=float))
        return tails.pooled_variance(leads, df, slopes, sides)

    return critical_value(tail, alpha, _guess(df, alpha / sides / sum(counts)))


@cache
def rinott(k: int, df: float, alpha: float) -> float:
    """Rinott's h."""
    return _common_lead(tails.separate_variances, k, df, alpha)


def rinott_for_each(dfs: Ints, alpha: float) -> Floats:
    """Rinott's h for each system, when the first stages differ in size."""
    distinct, which, counts = np.unique(dfs, return_inverse=True, return_counts=True)
    return _rinott_for_each(tuple(distinct), tuple(counts), alpha)[which]


@cache
def _rinott_for_each(dfs: tuple[int, ...], counts: tuple[int, ...], alpha: float) -> Floats:
    def solve(own: int, guess: float) -> float:
        rivals = Multiset(np.array(dfs, dtype=float), counts - np.equal(dfs, own) * 1.0)
        return critical_value(
            lambda lead: tails.unequal_first_stages(lead, own, rivals), alpha, guess
        )

    found = [3.0]
    for df in dfs:
        found.append(solve(df, guess=found[-1]))
    return np.array(found[1:])


@cache
def dudewicz_dalal(k: int, df: float, alpha: float) -> float:
    """Dudewicz and Dalal's h1."""
    return _common_lead(tails.independent_t, k, df, alpha)


@cache
def koenig_law(k: int, m: int, df: float, alpha: float) -> float:
    """The lead that keeps the best among the top m of k independent t variables."""

    def tail(lead: float) -> float:
        return t_expectation(lambda t: special.betainc(m, k - m, special.stdtr(df, -t - lead)), df)

    return critical_value(tail, alpha, _guess(df, alpha))


@cache
def bechhofer_turnbull(k: int, df: float, p0: float, p1: float) -> tuple[float, float]:
    """(g, h): h keeps the standard with chance p0, and g finds a better system with chance p1."""
    scale = scale_rule(df, k)
    nodes, weights = legendre_rule(96)

    def type_1_error(h: float) -> float:
        return float(-np.expm1(k * special.log_ndtr(h * scale.nodes)) @ scale.weights)

    h = critical_value(type_1_error, 1 - p0, _guess(df, (1 - p0) / k))

    def type_2_error(g: float) -> float:
        cut = (h - g) * scale.nodes
        low = np.clip(cut, -9, 9)[:, None]
        z = low + (9 - low) * nodes
        beaten = -np.expm1((k - 1) * special.log_ndtr(z + g * scale.nodes[:, None]))
        density = (9 - low) * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return float((special.ndtr(cut) + (beaten * density) @ weights) @ scale.weights)

    return critical_value(type_2_error, 1 - p1, h + 1), h


@cache
def paulson(k: int, p0: float, p1: float, delta_in_sds: float) -> tuple[float, int]:
    """(h, n): the margin that keeps the control with chance p0, and the least size for power p1."""
    h = paulson_margin(k, p0)

    def is_enough(n: int) -> bool:
        lead = delta_in_sds * math.sqrt(n)
        leads = Multiset(np.array([lead - h * math.sqrt(2), lead]), np.array([1.0, k - 2]))
        return tails.pooled_variance(leads, math.inf) <= 1 - p1

    return h, least_integer(is_enough, math.ceil(2 * ((h + 1) / delta_in_sds) ** 2))


def clark_yang(k: int, df: float, alpha: float) -> float:
    return t_point(df, alpha / (k - 1))


def nsgs_screen(k: int, df: float, alpha: float) -> float:
    """The t value for the screening stage of `nsgs`, which gets half of alpha."""
    return t_point(df, sidak_level(alpha / 2, k - 1))


def tamhane(k: int, df: float, alpha: float) -> float:
    return t_point(df, sidak_level(alpha, k - 1))


def bonferroni(claims: int, df: float, alpha: float) -> float:
    """The t value for two-sided intervals that share alpha equally."""
    return t_point(df, alpha / claims / 2)


def paulson_margin(k: int, p0: float) -> float:
    return dunnett(k, math.inf, 1 - p0)


def kim_nelson(k: int, df: float, alpha: float) -> float:
    """h², which sets the width of the continuation region."""
    return df * math.expm1(-2 / df * math.log(2 * alpha / (k - 1)))


def _common_lead(
    model: Callable[[Multiset, float], float], k: int, df: float, alpha: float
) -> float:
    """The lead over every rival at which the best fails to win with chance alpha."""
    guess = math.sqrt(2) * _guess(df, alpha / (k - 1))
    return critical_value(lambda lead: model(tails.equal_leads(lead, k - 1), df), alpha, guess)


def _guess(df: float, level: float) -> float:
    return max(0.1, t_point(min(df, 1e6), level))
