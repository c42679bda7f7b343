"""Comparisons with a default system, or with a known standard."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rsel.arrays import Floats
from rsel.errors import SpecError
from rsel.procedures.design import Design
from rsel.procedures.existing import (
    WELCH,
    bonferroni_pairs,
    bonferroni_whisker,
    pooled_errors,
    take_everything,
)
from rsel.procedures.outcome import Outcome, bare_choice
from rsel.procedures.stages import last_stage, shared_variance_stage
from rsel.sample import Sample, Source
from rsel.stats import constants
from rsel.stats.intervals import Whisker


def dunnett(design: Design, source: Source) -> Outcome:
    sample, control = take_everything(design, source), _control(design)
    others = np.delete(sample.counts, control)
    point = constants.dunnett_for_sizes(
        sample.counts[control], others, sample.pooled_df, design.alpha, design.sides
    )
    g = source.constant("g", point)
    errors = pooled_errors(sample)
    return _versus_control(sample, control, lambda i, j: g * errors(i, j), design.sides)


def tamhane(design: Design, source: Source) -> Outcome:
    sample = take_everything(design, source)
    beta = source.constant("beta", constants.sidak_level(design.alpha, design.k - 1))
    sizes, which = np.unique(sample.counts, return_inverse=True)
    points = np.array([constants.t_point(size - 1, beta) for size in sizes])
    reach = points[which] * sample.standard_errors
    return _versus_control(sample, _control(design), lambda i, j: np.hypot(reach[i], reach[j]), 1)


def bonferroni(design: Design, source: Source) -> Outcome:
    if design.control is None:
        return bonferroni_pairs(design, source)
    sample, whisker = bonferroni_whisker(design, source, design.k - 1)
    outcome = _versus_control(sample, design.control, whisker, sides=2)
    return replace(outcome, approximation=None if design.crn else WELCH)


def paulson(design: Design, source: Source) -> Outcome:
    control = _control(design)
    h, n = constants.paulson(design.k, design.p0, design.p1, design.delta / design.sigma)
    source.constants.update(h=h, n=n)
    sample = last_stage(design, source, float(n) * np.ones(design.k), equal=True)
    margin = source.constant("margin", h * design.sigma * math.sqrt(2 / sample.counts[0]))
    return _beat(sample, float(sample.means[control]), margin, fallback=control)


def bechhofer_turnbull(design: Design, source: Source) -> Outcome:
    g, h = constants.bechhofer_turnbull(design.k, design.k * (design.n0 - 1), design.p0, design.p1)
    source.constants.update(g=g, h=h)
    if h > g:
        # A margin above delta is cleared only by luck, which n0 alone may take away.
        raise SpecError(
            f"With p1 as low as {design.p1:g}, the margin to beat exceeds delta, and "
            "bechhofer-turnbull cannot keep its promise. Raise p1 to 0.5 or more."
        )
    margin = source.constant("margin", h * design.delta / g)
    sample = shared_variance_stage(design, source, source.take(design.n0).pooled_variance, g)
    return _beat(sample, source.inward(design.standard), margin, fallback=None)


def _beat(sample: Sample, baseline: float, margin: float, fallback: int | None) -> Outcome:
    leader = int(np.argmax(sample.means))
    selected = leader if sample.means[leader] > baseline + margin else fallback
    return replace(bare_choice(sample.counts, sample.means, selected), baseline=baseline)


def _versus_control(sample: Sample, control: int, whisker: Whisker, sides: int) -> Outcome:
    """One side means the side that can show a system to be better than the control."""
    k = len(sample.means)
    differences = sample.means - sample.means[control]
    whiskers = whisker(np.arange(k), np.full(k, control))
    lower = differences - whiskers
    upper: Floats = differences + (whiskers if sides == 2 else np.inf)
    lower[control], upper[control] = -np.inf, np.inf
    verdicts = np.select([lower > 0, upper < 0], ["better", "worse"], "unclear")
    verdicts[control] = "control"
    may_be_best = upper >= max(0.0, lower.max())
    may_be_best[control] = not (lower > 0).any()
    return Outcome(
        used=sample.counts,
        means=sample.means,
        selected=None,
        may_be_best=may_be_best,
        verdicts=verdicts,
        baseline=float(sample.means[control]),
        interval="versus-control",
        lower=lower,
        upper=upper,
    )


def _control(design: Design) -> int:
    assert design.control is not None, "the catalogue makes `control` a required key"
    return design.control
