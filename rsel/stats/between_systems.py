"""Tests of how the systems relate: their variances, their correlation, and sphericity.

`rows` has a row for each replication and a column for each system. Each test returns what it
found, or None.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints
from rsel.stats.sample import Sample
from rsel.stats.variances import interaction_df, interaction_variance, residuals
from rsel.stats.within_systems import LEVEL, Finding

MIN_ROWS = 4
MAX_SYSTEMS_FOR_PAIRS = 300
USEFUL_CORRELATION = 0.3
GAIN_LEVEL = 0.015


def unequal_variances(sample: Sample) -> Finding | None:
    """Bartlett's test with its exact moments, and Cochran's for one odd system among many."""
    systems = np.flatnonzero(sample.squares > 0)
    if len(systems) < 2:
        return None
    squares, dfs = sample.squares[systems], sample.counts[systems].astype(float) - 1
    variances, df = squares / dfs, dfs.sum()
    bartlett = float(dfs @ np.log(squares.sum() / df / variances))
    mean = df * _log_bias(df) - dfs @ _log_bias(dfs)
    spread = dfs**2 @ special.polygamma(1, dfs / 2) - df**2 * special.polygamma(1, df / 2)
    cochran = special.betainc((df - dfs) / 2, dfs / 2, 1 - squares / squares.sum()).min()
    ratio = float(variances.max() / variances.min())
    if ratio > 1.5 and min(_gamma_tail(bartlett, mean, spread), cochran * len(dfs)) < LEVEL:
        return Finding(ratio, systems[[np.argmax(variances), np.argmin(variances)]])
    return None


def understated_sigma(sample: Sample, sigma: float) -> float | None:
    """The pooled standard deviation, if the chi-square test puts it above sigma."""
    df, variance = sample.pooled_df, sample.pooled_variance
    is_significant = special.chdtrc(df, df * variance / sigma / sigma) < LEVEL
    return math.sqrt(variance) if is_significant and math.sqrt(variance) > 1.02 * sigma else None


def constant_difference(rows: Floats) -> Ints | None:
    """Two systems that each vary, but whose difference is constant.

    Sorting by a projection of the values puts such systems side by side.
    """
    moves = rows - rows[0]
    sizes = np.abs(moves).max(axis=0)
    systems = np.flatnonzero(sizes > 0)
    systems = systems[np.argsort((np.sin(np.arange(len(rows))) @ moves)[systems])]
    apart = np.abs(np.diff(moves[:, systems], axis=1)).max(axis=0)
    matches = np.flatnonzero(apart <= 1e-9 * sizes[systems[1:]])
    return np.sort(systems[matches[0] : matches[0] + 2]) if len(matches) else None


def correlation(rows: Floats) -> Finding | None:
    """Tests for correlation between systems: the mean of all pairs, and then the largest.

    The mean is compared with a beta distribution that has its null moments.
    """
    systems = np.flatnonzero(np.ptp(rows, axis=0) > 0)
    k, df = len(systems), len(rows) - 1
    if k < 2 or len(rows) < MIN_ROWS:
        return None
    units = rows[:, systems] - rows[:, systems].mean(axis=0)
    units /= np.abs(units).max(axis=0)
    units /= np.linalg.norm(units, axis=0)
    alignment = min(1.0, float(np.square(units.mean(axis=1)).sum()))
    shape = k * df / 2 - 1
    mean = (k * alignment - 1) / (k - 1)
    if mean > 0.1 and special.betainc(shape * (1 - 1 / k), shape / k, 1 - alignment) < LEVEL:
        return Finding(mean, systems[:0])
    if k > MAX_SYSTEMS_FOR_PAIRS:
        return None
    pairs = np.triu(units.T @ units, 1)
    worst = np.unravel_index(np.abs(pairs).argmax(), pairs.shape)
    chance = special.betainc((df - 1) / 2, 0.5, max(0.0, 1 - pairs[worst] ** 2))
    if abs(pairs[worst]) > 0.2 and chance * math.comb(k, 2) < LEVEL:
        return Finding(float(pairs[worst]), systems[list(worst)])
    return None


def lack_of_gain(rows: Floats) -> float | None:
    """The intraclass correlation, if it shows that common random numbers are not helping."""
    n, k = rows.shape
    if n < MIN_ROWS or (own := interaction_variance(rows)) == 0:
        return None
    ratio = k * float((rows - rows[0]).mean(axis=1).var(ddof=1)) / own
    estimate = (ratio - 1) / (ratio + k - 1)
    useful_ratio = 1 + k * USEFUL_CORRELATION / (1 - USEFUL_CORRELATION)
    is_significant = special.fdtr(n - 1, interaction_df(rows), ratio / useful_ratio) < GAIN_LEVEL
    return estimate if is_significant and estimate < 0.1 else None


def lack_of_sphericity(rows: Floats) -> float | None:
    """Box's epsilon, if John's test rejects sphericity.

    That test works even with more systems than replications.
    """
    n, p = len(rows) - 1, rows.shape[1] - 1
    left = residuals(rows)
    if p < 2 or len(rows) < MIN_ROWS or np.abs(left).max() <= 1e-12 * np.abs(rows).max():
        return None
    left /= np.abs(left).max()
    gram = left @ left.T if n < p else left.T @ left
    john = float((gram**2).sum() / gram.trace() ** 2)
    # The ratio is independent of the trace, so its moments follow from the Wishart's.
    m = n * p
    mean = (n + p + 1) / (m + 2)
    second = (m * (n + p + 1)) ** 2 + 4 * m * (2 * n * n + 5 * m + 2 * p * p + 5 * (n + p + 1))
    spread = (second * (m + 2) - m * (n + p + 1) ** 2 * (m + 4) * (m + 6)) / (
        m * (m + 2) ** 2 * (m + 4) * (m + 6)
    )
    floor = 1 / min(n, p)
    epsilon = 1 / (1 + p * (john - mean))
    is_significant = _gamma_tail(max(0.0, john - floor), mean - floor, spread) < LEVEL
    return epsilon if is_significant and epsilon < 0.8 else None


def _log_bias(df: Floats | float) -> Floats:
    """The mean of the logarithm of chi-square / df."""
    bias: Floats = special.digamma(df / 2) - np.log(df / 2)
    return bias


def _gamma_tail(statistic: float, mean: float, variance: float) -> float:
    return float(special.gammaincc(mean**2 / variance, max(0.0, statistic) * mean / variance))
