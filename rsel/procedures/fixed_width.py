"""Nelson and Banerjee's procedures G, S, E and C: every difference to within delta."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from rsel.arrays import Floats, Ints
from rsel.procedures.design import Design
from rsel.procedures.outcome import Outcome, selection_verdicts
from rsel.procedures.stages import own_variance_stages, shared_variance_stage, weighted_stages
from rsel.sample import Source
from rsel.stats import constants, tails
from rsel.stats.bounds import selection_bounds
from rsel.stats.intervals import best_of_others
from rsel.stats.quadrature import Rule, tally
from rsel.stats.variances import interaction_variance


def generalised_means(design: Design, source: Source) -> Outcome:
    df = design.n0 - 1
    r = source.constant("r", constants.r(design.k, df, design.alpha))
    stages = weighted_stages(design, source, r)
    outcome = _select(design, stages.whole.counts, stages.means, r, tails.independent_t, df)
    return stages.shown_in(outcome)


def sample_means(design: Design, source: Source) -> Outcome:
    df = design.n0 - 1
    v = source.constant("v", constants.v(design.k, df, design.alpha))
    constant = source.constant("sqrt2_v", math.sqrt(2) * v)
    sample = own_variance_stages(design, source, constant)
    return _select(design, sample.counts, sample.means, constant, tails.separate_variances, df)


def equal_variances(design: Design, source: Source) -> Outcome:
    """The paper's bound treats the errors as independent, but they share one variance estimate."""
    df = design.k * (design.n0 - 1)
    q = source.constant("q", constants.q(design.k, df, design.alpha))
    sample = shared_variance_stage(design, source, source.take(design.n0).pooled_variance, q)
    return _select(design, sample.counts, sample.means, q, tails.pooled_variance, df)


def common_random_numbers(design: Design, source: Source) -> Outcome:
    df = (design.k - 1) * (design.n0 - 1)
    q = source.constant("q", constants.q(design.k, df, design.alpha))
    variance = interaction_variance(source.rows(0, design.n0))
    sample = shared_variance_stage(design, source, variance, q)
    return _select(design, sample.counts, sample.means, q, tails.pooled_variance, df)


def _select(
    design: Design,
    used: Ints,
    means: Floats,
    constant: float,
    overtaken: Callable[[Rule, float], float],
    df: int,
) -> Outcome:
    delta = design.delta
    differences = means - best_of_others(means)
    upper = differences + delta
    selected = int(np.argmax(means))
    verdicts = selection_verdicts(upper >= 0, selected)
    verdicts[upper < -delta] = "worse-by-delta"

    def chance(leads: Floats) -> float:
        return 1 - overtaken(tally(leads * constant / delta), df)

    return Outcome(
        used=used,
        means=means,
        selected=selected,
        may_be_best=upper >= 0,
        verdicts=verdicts,
        interval="fixed-width",
        lower=differences - delta,
        upper=upper,
        pair_whisker=lambda a, _: np.full(a.shape, delta),
        bounds=lambda: selection_bounds(means, delta, chance),
    )
