"""Chen's optimal computing budget allocation: a heuristic that spends a fixed budget."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.errors import SpecError
from rsel.procedures.outcome import Choice, bare_choice
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.stats.sample import Sample

# Each round adds this share of the total so far. Less tracks the ideal better, in more rounds.
GROWTH = 0.2


def ocba(settings: Settings, source: Source) -> Choice:
    """Chen, Lin, Yücesan and Chick (2000).

    1. Take n0 observations of each system.
    2. Add a share of the budget, so as to come nearest to their ideal proportions.
    3. Repeat until the budget is spent, and select the largest mean.
    """
    if settings.budget < settings.k * settings.n0:
        raise SpecError(
            f"The budget does not cover the first stage of {settings.k:,} systems with n0 = "
            f"{settings.n0:,}. Raise budget, or lower n0."
        )
    growth = settings.growth_or(GROWTH)
    sample = source.take(settings.n0)
    while (spent := int(sample.counts.sum())) < settings.budget:
        source.after_round(partial(bare_choice, sample.counts, sample.means, None))
        step = min(settings.budget - spent, max(1, math.ceil(growth * spent)))
        weights = _ideal_weights(sample)
        lacking = np.maximum(weights / weights.sum() * (spent + step) - sample.counts, 0)
        sample = source.take(sample.counts + _apportion(step, lacking))
    return bare_choice(sample.counts, sample.means, int(np.argmax(sample.means)))


def _ideal_weights(sample: Sample) -> Floats:
    """Chen's ideal proportions.

    A rival's share goes as (sd / gap)², and the leader's as sd sqrt(sum of (share / sd)²).
    """
    sds: Floats = np.sqrt(sample.variances)
    leader = int(np.argmax(sample.means))
    if not np.delete(sds, leader).any():
        return sds if sds.any() else np.ones(len(sds))
    # The floor stands in for an exact tie, whose share would be infinite.
    gaps = np.maximum((sample.means[leader] - sample.means) / sds.max(), 1e-9)
    gaps[leader] = np.inf
    sds = sds / sds.max()
    shares: Floats = (sds / gaps) ** 2
    shares[leader] = sds[leader] * np.linalg.norm(sds / gaps**2)
    return shares


def _apportion(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = total * weights / weights.sum()
    whole: Ints = exact.astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
