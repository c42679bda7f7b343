"""Deterministic expectations over the normal, scaled chi and t distributions."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from rsel.common.arrays import Floats

NEGLIGIBLE = 1e-22


class Rule(NamedTuple):
    """A quadrature rule: E g(X) is weights @ g(nodes)."""

    nodes: Floats
    weights: Floats


class Multiset(NamedTuple):
    """Distinct values, and how many systems have each."""

    values: Floats
    counts: Floats


def step_for(k: float) -> float:
    """A step fine enough for the maximum of k normals, whose density narrows as k grows."""
    return 0.4 / math.sqrt(1 + 2 * math.log(k))


def normal_rule(step: float) -> Rule:
    """The trapezoid rule for a standard normal. Its error falls exponentially here."""
    half = math.ceil(9.5 / step)
    nodes = step * np.arange(-half, half + 1, dtype=float)
    return Rule(nodes, step * np.exp(-(nodes**2) / 2) / math.sqrt(2 * math.pi))


@lru_cache(maxsize=256)
def scale_rule(df: float, k: float = 1, step: float = 0.12) -> Rule:
    """A rule for U = sqrt(chi-square / df), when the integrand compares k systems.

    The steps are even in log U, which serves df = 1 and df = 10**9 alike; a Laguerre rule fails at
    both ends.
    """
    if df > 1e13:
        return Rule(np.ones(1), np.ones(1))
    step = min(step, 0.55 / math.sqrt(2 * df), step_for(k) ** 2 / 0.4)
    logs = np.arange(*_log_scale_range(df), step)
    weights = _log_scale_density(logs, df)
    return Rule(np.exp(logs), weights / weights.sum())


def shared_scale_rule(dfs: Floats) -> Rule:
    """One set of nodes for several df, with a column of weights for each."""
    if len(dfs) == 1:
        nodes, weights = scale_rule(float(dfs[0]))
        return Rule(nodes, weights[:, None])
    finest = 2 / math.sqrt(dfs.max())
    low, high = np.arcsinh(np.array(_log_scale_range(dfs.min())) / finest)
    stretched = np.arange(low, high, 0.04)[:, None]
    logs = finest * np.sinh(stretched)
    weights = _log_scale_density(logs, dfs) * np.cosh(stretched)
    return Rule(np.exp(logs[:, 0]), weights / weights.sum(axis=0))


@cache
def legendre_rule(order: int) -> Rule:
    """The Gauss-Legendre rule for the uniform distribution on [0, 1]."""
    from numpy.polynomial.legendre import leggauss

    nodes, weights = leggauss(order)
    return Rule((nodes + 1) / 2, weights / 2)


def t_expectation(function: Callable[[Floats], Floats], df: float) -> float:
    """E function(T), by adaptive Gauss rules in asinh(t), so that heavy tails cost little."""
    reach = math.asinh(max(10.0, 3 * math.sqrt(df * math.expm1(-2 * math.log(NEGLIGIBLE) / df))))
    outer = np.arange(4.0, reach + 3, 3)
    edges = np.concatenate([-outer[::-1], np.arange(-3.0, 4), outer])
    nodes, weights = legendre_rule(10)
    height = special.poch(df / 2, 0.5) / math.sqrt(df * math.pi)

    def panels(left: Floats, width: Floats) -> Floats:
        stretched = left[:, None] + width[:, None] * nodes
        t = np.sinh(stretched)
        density = height * np.exp(-(df + 1) / 2 * np.log1p(t * t / df)) * np.cosh(stretched)
        areas: Floats = (function(t.ravel()).reshape(t.shape) * density) @ weights * width
        return areas

    left, width = edges[:-1], np.diff(edges)
    coarse, converged = panels(left, width), 0.0
    for _ in range(40):
        left, width = np.concatenate([left, left + width / 2]), np.tile(width / 2, 2)
        fine = panels(left, width)
        error = np.abs(fine.reshape(2, -1).sum(axis=0) - coarse)
        needs_splitting = np.tile(error > 1e-10 * (converged + fine.sum()) + NEGLIGIBLE, 2)
        converged += fine[~needs_splitting].sum()
        left, width, coarse = left[needs_splitting], width[needs_splitting], fine[needs_splitting]
        if not 0 < len(left) < 2000:
            break
    return float(converged + coarse.sum())


def tally(values: Floats) -> Multiset:
    """Points and multiplicities that stand for `values` in a sum of smooth terms.

    Up to 400 distinct values stand for themselves. More are binned, and each bin becomes two
    points with its mean and variance, so that the cost of an integral stops growing with k.
    """
    points, counts = np.unique(values, return_counts=True)
    if len(points) <= 400:
        return Multiset(points, counts.astype(float))
    position = np.arcsinh(points / 4)
    bins = np.unique(
        np.floor((position - position[0]) / np.ptp(position) * 199), return_inverse=True
    )[1]
    sizes = np.bincount(bins, counts)
    centres = np.bincount(bins, counts * points) / sizes
    spreads = np.sqrt(np.bincount(bins, counts * (points - centres[bins]) ** 2) / sizes)
    return Multiset(np.concatenate([centres - spreads, centres + spreads]), np.tile(sizes / 2, 2))


def _log_scale_range(df: float) -> tuple[float, float]:
    low = special.gammaincinv(df / 2, NEGLIGIBLE)
    high = special.gammainccinv(df / 2, NEGLIGIBLE)
    return math.log(2 * low / df) / 2, math.log(2 * high / df) / 2


def _log_scale_density(logs: Floats, df: float | Floats) -> Floats:
    density: Floats = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    return density
