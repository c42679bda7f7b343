"""Comparisons with a default system, or with a known standard."""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats
from rsel.errors import SpecError
from rsel.procedures.outcome import AgainstBaseline, AgainstControl, AllPairs, bare_choice
from rsel.procedures.settings import Settings
from rsel.procedures.single_stage import (
    all_pairs,
    bonferroni_whisker,
    pooled_errors,
    take_everything,
)
from rsel.procedures.source import Source
from rsel.procedures.stages import last_stage, shared_variance_stage
from rsel.results import Verdict
from rsel.stats import constants
from rsel.stats.mcb import Whisker
from rsel.stats.sample import Sample


def dunnett(settings: Settings, source: Source) -> AgainstControl:
    """Dunnett (1955).

    1. Pool the variances, and find Dunnett's g for these sizes and sides.
    2. Each difference from the control is within g standard errors of its estimate.
    """
    sample, control = take_everything(settings, source), _control(settings)
    others = np.delete(sample.counts, control)
    point = constants.dunnett_for_sizes(
        sample.counts[control], others, sample.pooled_df, settings.alpha, settings.sides
    )
    g = source.constant("g", point)
    errors = pooled_errors(sample)
    return _versus_control(sample, control, lambda i, j: g * errors(i, j), settings.sides)


def tamhane(settings: Settings, source: Source) -> AgainstControl:
    """Tamhane (1977), as in Goldsman and Nelson (1994), section 5.1.

    1. Find each system's t at level beta = 1 - (1 - alpha)^(1 / (k - 1)).
    2. Bound each improvement from below, by the root sum of squares of both t standard errors.
    """
    sample = take_everything(settings, source)
    source.constant("beta", constants.sidak_level(settings.alpha, settings.k - 1))
    sizes, which = np.unique(sample.counts, return_inverse=True)
    points = np.array([constants.tamhane(settings.k, size - 1, settings.alpha) for size in sizes])
    half_widths = points[which] * sample.standard_errors
    return _versus_control(
        sample, _control(settings), lambda i, j: np.hypot(half_widths[i], half_widths[j]), 1
    )


def bonferroni(settings: Settings, source: Source) -> AllPairs | AgainstControl:
    """Law, section 10.3.

    1. Share alpha among the claims: every pair, or each system against the control.
    2. Give each a t interval: paired under common random numbers, else Welch's.
    """
    if settings.control is None:
        return all_pairs(*bonferroni_whisker(settings, source, math.comb(settings.k, 2)))
    sample, whisker = bonferroni_whisker(settings, source, settings.k - 1)
    return _versus_control(sample, settings.control, whisker, sides=2)


def paulson(settings: Settings, source: Source) -> AgainstBaseline:
    """Paulson (1952), as in Goldsman and Nelson (1994), section 5.2.

    1. Find h from p0, and the least n that gives p1.
    2. Take n observations of each system.
    3. Select the largest mean if it beats the control's by h sigma sqrt(2 / n).
    """
    control = _control(settings)
    h, n = constants.paulson(settings.k, settings.p0, settings.p1, settings.delta / settings.sigma)
    source.constants.update(h=h, n=n)
    sample = last_stage(settings, source, float(n) * np.ones(settings.k), equal=True)
    margin = source.constant("margin", h * settings.sigma * math.sqrt(2 / sample.counts[0]))
    return _select_if_above(sample, float(sample.means[control]), margin, fallback=control)


def bechhofer_turnbull(settings: Settings, source: Source) -> AgainstBaseline:
    """Bechhofer and Turnbull (1978), as in Goldsman and Nelson (1994), section 4.

    1. Find h from p0, and g from p1, with k (n0 - 1) df.
    2. Pool the first stages' variances, and take N = max(n0, (g S / delta)²) of each system.
    3. Select the largest mean if it beats the standard by h delta / g.
    """
    g, h = constants.bechhofer_turnbull(
        settings.k, settings.k * (settings.n0 - 1), settings.p0, settings.p1
    )
    source.constants.update(g=g, h=h)
    if h > g:
        # The margin would exceed delta, so more replications would lower the power.
        raise SpecError(
            f"With p1 as low as {settings.p1:g}, the margin to beat exceeds delta, and "
            "bechhofer-turnbull cannot keep its promise. Raise p1 to 0.5 or more."
        )
    margin = source.constant("margin", h * settings.delta / g)
    sample = shared_variance_stage(settings, source, source.take(settings.n0).pooled_variance, g)
    return _select_if_above(sample, source.inward(settings.standard), margin, fallback=None)


def _select_if_above(
    sample: Sample, baseline: float, margin: float, fallback: int | None
) -> AgainstBaseline:
    leader = int(np.argmax(sample.means))
    selected = leader if sample.means[leader] > baseline + margin else fallback
    return AgainstBaseline(
        **vars(bare_choice(sample.counts, sample.means, selected)), baseline=baseline, margin=margin
    )


def _versus_control(sample: Sample, control: int, whisker: Whisker, sides: int) -> AgainstControl:
    """Intervals for each difference from the control. With one side, only a lower limit."""
    k = len(sample.means)
    differences = sample.means - sample.means[control]
    whiskers = whisker(np.arange(k), np.full(k, control))
    lower = differences - whiskers
    upper: Floats = differences + (whiskers if sides == 2 else np.inf)
    lower[control], upper[control] = -np.inf, np.inf
    verdicts = np.select([lower > 0, upper < 0], [Verdict.BETTER, Verdict.WORSE], Verdict.UNCLEAR)
    verdicts[control] = Verdict.CONTROL
    may_be_best = upper >= max(0.0, lower.max())
    may_be_best[control] = not (lower > 0).any()
    return AgainstControl(
        used=sample.counts,
        means=sample.means,
        selected=None,
        may_be_best=may_be_best,
        verdicts=verdicts,
        control=control,
        lower=lower,
        upper=upper,
    )


def _control(settings: Settings) -> int:
    assert settings.control is not None, "the catalogue makes `control` a required key"
    return settings.control
