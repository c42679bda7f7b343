"""Nelson and Banerjee's procedures G, S, E and C: every difference to within delta."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import FixedWidth, selection_verdicts
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.procedures.stages import own_variance_stages, shared_variance_stage, weighted_stages
from rsel.results import Bounds, Verdict
from rsel.stats import constants, tails
from rsel.stats.mcb import best_of_others
from rsel.stats.quadrature import Multiset, tally
from rsel.stats.variances import interaction_variance


def generalised_means(settings: Settings, source: Source) -> FixedWidth:
    """Procedure G of Nelson and Banerjee (2001), section 3.

    1. Find r, the upper alpha point of the range of k t variables with n0 - 1 df.
    2. Take n0 observations of each system, and then N = max(n0 + 1, (r S / delta)²) in all.
    3. Weight the two stages, so that each mean's error is delta / r times a t variable.
    4. Select the largest. Every difference is within delta of its estimate.
    """
    df = settings.n0 - 1
    r = source.constant("r", constants.r(settings.k, df, settings.alpha))
    stages = weighted_stages(settings, source, r)
    outcome = _select(settings, stages.whole.counts, stages.means, r, tails.independent_t, df)
    return replace(stages.shown_in(outcome), is_as_planned=not stages.has_fallback)


def sample_means(settings: Settings, source: Source) -> FixedWidth:
    """Procedure S of Nelson and Banerjee (2001), section 3.

    1. Find v, the upper alpha point of the root sum of squares of k centred t variables.
    2. Take n0 observations of each system, and then N = max(n0, 2 (v S / delta)²) in all.
    3. Select the largest plain mean. Every difference is within delta of its estimate.
    """
    df = settings.n0 - 1
    v = source.constant("v", constants.v(settings.k, df, settings.alpha))
    constant = source.constant("sqrt2_v", math.sqrt(2) * v)
    sample = own_variance_stages(settings, source, constant)
    return _select(settings, sample.counts, sample.means, constant, tails.separate_variances, df)


def equal_variances(settings: Settings, source: Source) -> FixedWidth:
    """Procedure E of Nelson and Banerjee (2001), section 3.

    1. Find q, the upper alpha point of the studentized range with k (n0 - 1) df.
    2. Pool the first stages' variances, and take N = max(n0, (q S / delta)²) of each system.
    3. Select the largest mean. Every difference is within delta of its estimate.

    The paper's bound treats the errors as independent, but they share one variance estimate.
    """
    df = settings.k * (settings.n0 - 1)
    q = source.constant("q", constants.q(settings.k, df, settings.alpha))
    sample = shared_variance_stage(settings, source, source.take(settings.n0).pooled_variance, q)
    return _select(settings, sample.counts, sample.means, q, tails.pooled_variance, df)


def common_random_numbers(settings: Settings, source: Source) -> FixedWidth:
    """Procedure C of Nelson and Banerjee (2001), section 3.

    1. Find q, the upper alpha point of the studentized range with (k - 1)(n0 - 1) df.
    2. From n0 paired replications, find the variance S² that the common effect leaves.
    3. Take N = max(n0, (q S / delta)²) of each system.
    4. Select the largest mean. Every difference is within delta of its estimate.
    """
    df = (settings.k - 1) * (settings.n0 - 1)
    q = source.constant("q", constants.q(settings.k, df, settings.alpha))
    variance = interaction_variance(source.rows(0, settings.n0))
    sample = shared_variance_stage(settings, source, variance, q)
    return _select(settings, sample.counts, sample.means, q, tails.pooled_variance, df)


def _select(
    settings: Settings,
    used: Ints,
    means: Floats,
    constant: float,
    overtaken: Callable[[Multiset, float], float],
    df: int,
) -> FixedWidth:
    """Selects the largest mean. `overtaken` is the tail function for this procedure's errors."""
    delta = settings.delta
    differences = means - best_of_others(means)
    upper = differences + delta
    selected = int(np.argmax(means))
    verdicts = selection_verdicts(upper >= 0, selected)
    verdicts[upper < -delta] = Verdict.WORSE_BY_DELTA

    def chance_of_winning(leads: Floats) -> float:
        return min(1.0, max(0.0, 1 - overtaken(tally(leads * constant / delta), df)))

    return FixedWidth(
        used=used,
        means=means,
        selected=selected,
        may_be_best=upper >= 0,
        verdicts=verdicts,
        lower=differences - delta,
        upper=upper,
        pair_whisker=lambda a, _: np.full(a.shape, delta),
        bounds=lambda: Bounds(*map(chance_of_winning, lead_bounds(means, delta))),
    )


def lead_bounds(means: Floats, delta: float) -> Floats:
    """Lower bounds on the best's lead over each rival: a row each for PGS, PCS and sharp PCS.

    The first two are Nelson and Banerjee's equations 10 and 11. True leads are never negative, so
    raising the bounds to 0 is as valid as the second, and tighter.
    """
    leader = int(np.argmax(means))
    leads = means[leader] - np.delete(means, leader) - delta
    floored: Floats = np.maximum(leads, [[delta], [-np.inf], [0.0]])
    return floored
