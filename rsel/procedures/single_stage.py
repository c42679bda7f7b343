"""Single-stage comparisons of whatever data there are: with the best, and of all pairs."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from rsel.common.arrays import Floats, Ints, row_blocks
from rsel.errors import DataError
from rsel.procedures.outcome import (
    AllPairs,
    Intervals,
    selection_verdicts,
    sole_contender,
    with_intervals,
)
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.stats import constants
from rsel.stats.mcb import Whisker, multiple_bound
from rsel.stats.sample import Sample
from rsel.stats.variances import DifferenceVariances


def take_everything(settings: Settings, source: Source) -> Sample:
    """All the observations on hand, and at least the first-stage sizes."""
    return source.take(np.maximum(source.given, np.maximum(settings.first_sizes, 2)))


def pooled_errors(sample: Sample) -> Whisker:
    """The standard error of a difference, when all systems share one variance."""
    each = sample.pooled_variance / sample.counts
    return lambda i, j: np.sqrt(each[i] + each[j])


def hsu(settings: Settings, source: Source) -> Intervals:
    """Hsu (1984), by Lemma 2 of Matejcik and Nelson (1995).

    1. Pool the variances, and find Dunnett's one-sided g with each system as the control.
    2. A pair's whisker is g standard errors of their difference.
    3. Give constrained intervals, and select a system if it alone may be the best.
    """
    return _hsu(take_everything(settings, source), settings.alpha, source)


def gupta(settings: Settings, source: Source) -> Intervals:
    """Gupta (1965), as in Goldsman and Nelson (1994), section 2.2.

    1. Check that the sizes are equal.
    2. Keep each system within g standard errors of the leader: the set that Hsu's intervals leave.
    """
    sample = take_everything(settings, source)
    if np.ptp(sample.counts):
        raise DataError(
            "gupta needs the same number of replications of every system, but these have from "
            f"{sample.counts.min():,} to {sample.counts.max():,}. Use --procedure hsu, which "
            "gives the same kind of subset for unequal sizes."
        )
    return _hsu(sample, settings.alpha, source)


def tukey(settings: Settings, source: Source) -> AllPairs:
    """Tukey and Kramer's intervals, as in Goldsman and Nelson (1994), section 2.1.

    1. Pool the variances, and find the studentized range q.
    2. A pair's whisker is q / sqrt(2) standard errors of their difference.
    """
    sample = take_everything(settings, source)
    q = source.constant("q", constants.q(settings.k, sample.pooled_df, settings.alpha))
    errors = pooled_errors(sample)
    return all_pairs(sample, lambda i, j: q / math.sqrt(2) * errors(i, j))


def bonferroni_whisker(settings: Settings, source: Source, claims: int) -> tuple[Sample, Whisker]:
    """Two-sided t intervals that share alpha: paired under common random numbers, else Welch's."""
    level = source.constant("alpha_each", settings.alpha / claims)
    if settings.crn:
        n = max(int(source.given.min()), settings.n0, 2)
        variances = DifferenceVariances(source.rows(0, n))
        t = source.constant("t", constants.bonferroni(claims, n - 1, settings.alpha))
        return source.take(n), lambda i, j: t * np.sqrt(variances.of_pairs(i, j) / n)

    sample = take_everything(settings, source)
    squared, dfs = sample.standard_errors**2, sample.counts - 1

    def welch(i: Ints, j: Ints) -> Floats:
        both = squared[i] + squared[j]
        share = squared[i] / np.where(both > 0, both, 1)
        df = 1 / (share**2 / dfs[i] + (1 - share) ** 2 / dfs[j])
        whiskers: Floats = -special.stdtrit(df, level / 2) * np.sqrt(both)
        return whiskers

    return sample, welch


def all_pairs(sample: Sample, whisker: Whisker) -> AllPairs:
    """The outcome of intervals for every pair: a system may be best if none is shown to beat it."""
    means, everyone = sample.means, np.arange(len(sample.means))
    may_be_best = np.empty(len(means), dtype=bool)
    for block in row_blocks(len(means), len(means)):
        own = everyone[block, None]
        may_be_best[block] = (means[own] - means + whisker(own, everyone) >= 0).all(axis=1)
    selected = sole_contender(may_be_best)
    return AllPairs(
        used=sample.counts,
        means=means,
        selected=selected,
        may_be_best=may_be_best,
        verdicts=selection_verdicts(may_be_best, selected),
        pair_whisker=whisker,
    )


def _hsu(sample: Sample, alpha: float, source: Source) -> Intervals:
    """One-sided Dunnett comparisons with each system in turn as the control."""
    counts = sample.counts
    _, examples, which = np.unique(counts, return_index=True, return_inverse=True)
    points = [
        constants.dunnett_for_sizes(counts[i], np.delete(counts, i), sample.pooled_df, alpha)
        for i in examples
    ]
    g = np.array(points)[which]
    source.constant("g" if len(points) == 1 else "largest_g", max(points))
    errors = pooled_errors(sample)
    intervals = multiple_bound(sample.means, lambda i, j: g[i] * errors(i, j), 1 / counts, counts)
    return with_intervals(counts, sample.means, intervals, sole_contender(intervals.may_be_best))
