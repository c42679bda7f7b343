"""Two-stage indifference-zone procedures, with constrained MCB intervals of whisker delta."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import Intervals, Shortlist, with_intervals
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.procedures.stages import (
    last_stage,
    own_variance_stages,
    shared_variance_stage,
    stage_sizes,
    weighted_stages,
)
from rsel.results import Verdict
from rsel.stats import constants
from rsel.stats.mcb import Constrained, multiple_bound, single_bound
from rsel.stats.sample import Sample
from rsel.stats.variances import DifferenceVariances, interaction_variance


def rinott(settings: Settings, source: Source) -> Intervals:
    """Rinott (1978), as in Matejcik and Nelson (1995), Procedure 2.

    1. Find Rinott's h for k systems and n0 - 1 df.
    2. Take n0 observations of each system, and then N = max(n0, (h S / delta)²) in all.
    3. Select the largest mean, and give constrained intervals of whisker delta.
    """
    h = source.constant("h", constants.rinott(settings.k, settings.n0 - 1, settings.alpha))
    sample = own_variance_stages(settings, source, h)
    return _select_best(sample.counts, sample.means, settings.delta)


def dudewicz_dalal(settings: Settings, source: Source) -> Intervals:
    """Dudewicz and Dalal (1975), as in Law, section 10.4.1.

    1. Find h1, the lead with which one t variable beats k - 1 others with chance 1 - alpha.
    2. Take n0 observations of each system, and then N = max(n0 + 1, (h1 S / delta)²) in all.
    3. Select the largest weighted mean, and give constrained intervals of whisker delta.
    """
    h1 = source.constant(
        "h1", constants.dudewicz_dalal(settings.k, settings.n0 - 1, settings.alpha)
    )
    stages = weighted_stages(settings, source, h1)
    return stages.shown_in(_select_best(stages.whole.counts, stages.means, settings.delta))


def koenig_law(settings: Settings, source: Source) -> Shortlist:
    """Koenig and Law (1985), as in Law, section 10.4.2.

    1. Find h2, the lead that keeps one t variable among the top m of k with chance 1 - alpha.
    2. Take n0 observations of each system, and then N = max(n0 + 1, (h2 S / delta)²) in all.
    3. Keep the m largest weighted means.
    """
    h2 = constants.koenig_law(settings.k, settings.m, settings.n0 - 1, settings.alpha)
    stages = weighted_stages(settings, source, source.constant("h2", h2))
    ranked = np.argsort(-stages.means, kind="stable")
    kept = np.isin(np.arange(settings.k), ranked[: settings.m])
    selected = int(ranked[0]) if settings.m == 1 else None
    shortlist = Shortlist(
        used=stages.whole.counts,
        means=stages.means,
        selected=selected,
        may_be_best=kept,
        verdicts=np.where(kept, Verdict.KEPT, Verdict.DROPPED),
    )
    return stages.shown_in(shortlist)


def nelson_matejcik(settings: Settings, source: Source) -> Intervals:
    """Nelson and Matejcik (1995), as in Goldsman and Nelson (1994), section 3.1.

    1. Find Dunnett's one-sided g with (k - 1)(n0 - 1) df.
    2. From n0 paired replications, estimate the one variance S² of a difference.
    3. Take N = max(n0, (g S / delta)²) of each system.
    4. Select the largest mean, and give constrained intervals of whisker delta.
    """
    df = (settings.k - 1) * (settings.n0 - 1)
    g = source.constant("g", constants.dunnett(settings.k, df, settings.alpha))
    variance = 2 * interaction_variance(source.rows(0, settings.n0))
    sample = shared_variance_stage(settings, source, variance, g)
    return _select_best(sample.counts, sample.means, settings.delta)


def clark_yang(settings: Settings, source: Source) -> Intervals:
    """Clark and Yang (1986), with the intervals of Matejcik and Nelson (1995), Theorem 2.

    1. Find t at level alpha / (k - 1) with n0 - 1 df.
    2. From n0 paired replications, find the largest variance S² of any pair's difference.
    3. Take N = max(n0, (t S / delta)²) of each system.
    4. Select the largest mean, and give constrained intervals of whisker delta.
    """
    t = source.constant("t", constants.clark_yang(settings.k, settings.n0 - 1, settings.alpha))
    variance = DifferenceVariances(source.rows(0, settings.n0)).largest()
    sample = shared_variance_stage(settings, source, variance, t)
    return _select_best(sample.counts, sample.means, settings.delta)


def nsgs(settings: Settings, source: Source) -> Intervals:
    """Nelson, Swann, Goldsman and Song (2001). Screening and selection each get half of alpha.

    1. Find the screening t, and Rinott's h for all k systems.
    2. Take n0 observations of each. Keep those within t standard errors of every other's mean.
    3. If one is left, select it. Otherwise take N = max(n0, (h S / delta)²) of each survivor.
    4. Select the survivor with the largest mean.
    """
    df, half = settings.n0 - 1, settings.alpha / 2
    t = source.constant("t", constants.nsgs_screen(settings.k, df, settings.alpha))
    h = source.constant("h", constants.rinott(settings.k, df, half))
    first = source.take(settings.n0)
    screen = _screen(first, t)
    survivors = np.flatnonzero(screen.may_be_best)
    if len(survivors) == 1:
        return with_intervals(first.counts, first.means, screen, int(survivors[0]))

    sizes = stage_sizes(first.variances, h / settings.delta, settings.n0)
    sample = last_stage(settings, source, np.where(screen.may_be_best, sizes, settings.n0))
    final = single_bound(sample.means[survivors], settings.delta)
    lower, upper, may_be_best = screen.lower.copy(), screen.upper.copy(), screen.may_be_best.copy()
    lower[survivors], upper[survivors] = final.lower, final.upper
    may_be_best[survivors] = final.may_be_best
    selected = int(survivors[np.argmax(sample.means[survivors])])
    intervals = Constrained(lower, upper, may_be_best)
    return with_intervals(sample.counts, sample.means, intervals, selected)


def _screen(first: Sample, t: float) -> Constrained:
    """Subset selection on the first stage. The best survives however small its lead."""
    errors = first.standard_errors
    one_group = np.zeros(len(errors), dtype=np.int64)
    return multiple_bound(
        first.means, lambda i, j: t * np.hypot(errors[i], errors[j]), errors, one_group
    )


def _select_best(used: Ints, means: Floats, delta: float) -> Intervals:
    return with_intervals(used, means, single_bound(means, delta), int(np.argmax(means)))
