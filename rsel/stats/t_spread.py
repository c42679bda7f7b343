"""The distribution of V, the root sum of squares of k independent t variables about their mean."""

from __future__ import annotations

import math

import numpy as np

from rsel.stats.quadrature import scale_rule

# The inversion's aliasing error is exp(-DAMPING) of the tail, and it magnifies rounding error
# by exp(DAMPING / 2).
DAMPING = 14.0
EULER_TERMS = 12


def t_spread(width: float, k: int, df: float) -> float:
    """Pr(V > width), by Abate and Whitt's Euler inversion of the Laplace transform of V²."""
    # V² concentrates as k grows, which takes more terms to resolve.
    terms = np.arange(14 + math.ceil(2 * math.sqrt(k)) + EULER_TERMS)
    points = DAMPING / 2 + 1j * math.pi * terms
    transforms = np.array([_transform(point / width**2, k, df) for point in points])
    series = (-1.0) ** terms * ((1 - transforms) / points).real
    series[0] /= 2
    averaging = np.array([math.comb(EULER_TERMS, j) for j in range(EULER_TERMS + 1)])
    last_sums = np.cumsum(series)[-len(averaging) :]
    return math.exp(DAMPING / 2) * float(averaging @ last_sums / averaging.sum())


def _transform(s: complex, k: int, df: float) -> complex:
    """E exp(-s V²) = sqrt(s k / pi) times the integral over m of [E exp(-s (T - m)²)]^k.

    Given its scale U, T is normal and the inner mean is closed. The path of m is turned by a
    quarter of the argument of s, which leaves the integral unchanged and stops it oscillating.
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
