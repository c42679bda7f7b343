"""Two-stage indifference-zone procedures, with constrained MCB intervals of whisker delta."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.arrays import Floats, Ints
from rsel.procedures.design import Design
from rsel.procedures.outcome import Outcome, bare_choice, with_intervals
from rsel.procedures.stages import (
    last_stage,
    own_variance_stages,
    shared_variance_stage,
    stage_sizes,
    weighted_stages,
)
from rsel.sample import Sample, Source
from rsel.stats import constants
from rsel.stats.intervals import Constrained, multiple_bound, single_bound
from rsel.stats.variances import DifferenceVariances, interaction_variance


def rinott(design: Design, source: Source) -> Outcome:
    h = source.constant("h", constants.rinott(design.k, design.n0 - 1, design.alpha))
    sample = own_variance_stages(design, source, h)
    return _select_best(sample.counts, sample.means, design.delta)


def dudewicz_dalal(design: Design, source: Source) -> Outcome:
    h1 = source.constant("h1", constants.dudewicz_dalal(design.k, design.n0 - 1, design.alpha))
    stages = weighted_stages(design, source, h1)
    return stages.shown_in(_select_best(stages.whole.counts, stages.means, design.delta))


def koenig_law(design: Design, source: Source) -> Outcome:
    h2 = constants.koenig_law(design.k, design.m, design.n0 - 1, design.alpha)
    stages = weighted_stages(design, source, source.constant("h2", h2))
    ranked = np.argsort(-stages.means, kind="stable")
    kept = np.isin(np.arange(design.k), ranked[: design.m])
    selected = int(ranked[0]) if design.m == 1 else None
    outcome = bare_choice(stages.whole.counts, stages.means, selected)
    verdicts = np.where(kept, "kept", "dropped")
    return stages.shown_in(replace(outcome, may_be_best=kept, verdicts=verdicts))


def nelson_matejcik(design: Design, source: Source) -> Outcome:
    df = (design.k - 1) * (design.n0 - 1)
    g = source.constant("g", constants.dunnett(design.k, df, design.alpha))
    variance = 2 * interaction_variance(source.rows(0, design.n0))
    sample = shared_variance_stage(design, source, variance, g)
    return _select_best(sample.counts, sample.means, design.delta)


def clark_yang(design: Design, source: Source) -> Outcome:
    t = source.constant("t", constants.t_point(design.n0 - 1, design.alpha / (design.k - 1)))
    variance = DifferenceVariances(source.rows(0, design.n0)).largest()
    sample = shared_variance_stage(design, source, variance, t)
    return _select_best(sample.counts, sample.means, design.delta)


def nsgs(design: Design, source: Source) -> Outcome:
    """Half of alpha screens, and half goes to Rinott's second stage for the survivors."""
    df, half = design.n0 - 1, design.alpha / 2
    t = source.constant("t", constants.t_point(df, constants.sidak_level(half, design.k - 1)))
    h = source.constant("h", constants.rinott(design.k, df, half))
    first = source.take(design.n0)
    screen = _screen(first, t)
    survivors = np.flatnonzero(screen.may_be_best)
    if len(survivors) == 1:
        return with_intervals(first.counts, first.means, screen, int(survivors[0]))

    sizes = stage_sizes(first.variances, h / design.delta, design.n0)
    sample = last_stage(design, source, np.where(screen.may_be_best, sizes, design.n0))
    final = single_bound(sample.means[survivors], design.delta)
    lower, upper, may_be_best = screen.lower.copy(), screen.upper.copy(), screen.may_be_best.copy()
    lower[survivors], upper[survivors] = final.lower, final.upper
    may_be_best[survivors] = final.may_be_best
    selected = int(survivors[np.argmax(sample.means[survivors])])
    intervals = Constrained(lower, upper, may_be_best)
    return with_intervals(sample.counts, sample.means, intervals, selected)


def _screen(first: Sample, t: float) -> Constrained:
    """No delta is taken off the whisker, so the best survives however small its lead."""
    errors = first.standard_errors
    one_kind = np.zeros(len(errors), dtype=np.int64)
    return multiple_bound(
        first.means, lambda i, j: t * np.hypot(errors[i], errors[j]), errors, one_kind
    )


def _select_best(used: Ints, means: Floats, delta: float) -> Outcome:
    return with_intervals(used, means, single_bound(means, delta), int(np.argmax(means)))
