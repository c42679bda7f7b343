"""The steps that two-stage procedures share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import special

from rsel.common import notices
from rsel.common.arrays import Flags, Floats
from rsel.common.text import listing
from rsel.procedures.outcome import Outcome
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.stats.sample import Sample

_Outcome = TypeVar("_Outcome", bound=Outcome)

# A first-stage standard deviation under this many deltas is rounding error, which weights amplify.
NEGLIGIBLE_SPREAD = 1e-6
# For normal output, the chance that any system's stages are taken to disagree.
DISAGREEMENT_LEVEL = 1e-6


def stage_sizes(variances: Floats | float, precision: float | Floats, least: Sizes) -> Floats:
    """The sizes that bring each standard error down to 1 / precision."""
    with np.errstate(over="ignore"):
        needed = np.minimum(variances * np.square(precision), 1e250)
    sizes: Floats = np.maximum(least, np.ceil(needed))
    return sizes


def last_stage(settings: Settings, source: Source, sizes: Sizes, equal: bool = False) -> Sample:
    """The final sample. With `use_all`, it includes any extra observations on hand."""
    sample = source.take(sizes)
    if settings.use_all:
        extra = source.given.min() if equal else source.given
        sample = source.take(np.maximum(sample.counts, extra))
    return sample


def own_variance_stages(settings: Settings, source: Source, constant: float) -> Sample:
    """Both stages, with each system's size set by its own variance."""
    first = source.take(settings.n0)
    sizes = stage_sizes(first.variances, constant / settings.delta, settings.n0)
    return last_stage(settings, source, sizes)


def shared_variance_stage(
    settings: Settings, source: Source, variance: float, constant: float
) -> Sample:
    """The second stage, with one size for all systems."""
    sizes = stage_sizes(variance, constant / settings.delta, settings.n0)
    return last_stage(settings, source, sizes, equal=True)


@dataclass(frozen=True)
class WeightedStages:
    """Generalised means. Each one's error, in units of delta / constant, is exactly Student's t."""

    first: Sample
    whole: Sample
    second_means: Floats
    first_weights: Floats
    # Whether some system got its plain mean, whose error is not Student's t.
    has_fallback: bool

    @property
    def means(self) -> Floats:
        return self.second_means + self.first_weights * (self.first.means - self.second_means)

    def shown_in(self, outcome: _Outcome) -> _Outcome:
        """The outcome with each stage's mean and weight as extra columns."""
        levels = {
            "plain_mean": self.whole.means,
            "stage1_mean": self.first.means,
            "stage2_mean": self.second_means,
        }
        weights = {"stage1_weight": self.first_weights, "stage2_weight": 1 - self.first_weights}
        return replace(outcome, levels=levels, details=weights)


def weighted_stages(settings: Settings, source: Source, constant: float) -> WeightedStages:
    """Dudewicz and Dalal's two stages, with Law's weight W1 on the first."""
    n0, precision = settings.n0, constant / settings.delta
    first = source.take(n0)
    whole = last_stage(settings, source, stage_sizes(first.variances, precision, n0 + 1))
    n = whole.counts
    second_means = whole.means + (whole.means - first.means) * n0 / (n - n0)
    # No weights can give a constant first stage the variance asked for: it gets the plain mean.
    varies = np.sqrt(first.variances) > NEGLIGIBLE_SPREAD * settings.delta
    needed = np.where(varies, first.variances * precision**2, n)
    weights = n0 / n * (1 + np.sqrt((n - n0) / n0 * np.maximum(n / needed - 1, 0)))
    stages = WeightedStages(first, whole, second_means, weights, has_fallback=not varies.all())

    if (disagree := _stages_disagree(stages, settings)).any():
        stages = replace(
            stages, first_weights=np.where(disagree, n0 / n, weights), has_fallback=True
        )
        source.warnings.append(
            notices.STAGES_DISAGREE(
                systems=listing([settings.names[i] for i in np.flatnonzero(disagree)])
            )
        )

    weighted, plain = np.argmax(stages.means), np.argmax(whole.means)
    if whole.means[plain] > whole.means[weighted]:
        source.warnings.append(
            notices.WEIGHTS_CHANGE_SELECTION(
                weighted=settings.names[weighted], plain=settings.names[plain]
            )
        )
    return stages


def _stages_disagree(stages: WeightedStages, settings: Settings) -> Flags:
    """Flags the systems whose stages differ so much that the weighted mean would be far off."""
    first, n0 = stages.first, settings.n0
    disagree: Flags = np.abs(stages.means - stages.whole.means) > settings.delta
    errors = np.sqrt(first.variances * (1 / n0 + 1 / (stages.whole.counts - n0)))[disagree]
    gaps = np.abs(stages.second_means - first.means)[disagree]
    chances = 2 * special.stdtr(n0 - 1, -gaps / np.maximum(errors, 1e-150))
    disagree[disagree] = chances < DISAGREEMENT_LEVEL / settings.k
    return disagree
