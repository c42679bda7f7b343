"""Matejcik and Nelson's Procedures 1 and 3: MCB with a whisker for each pair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import Intervals, sole_contender, with_intervals
from rsel.procedures.settings import Settings
from rsel.procedures.single_stage import take_everything
from rsel.procedures.source import Source
from rsel.procedures.stages import last_stage, stage_sizes
from rsel.stats import constants
from rsel.stats.mcb import Whisker, best_of_others, multiple_bound
from rsel.stats.sample import Sample


def two_stage(settings: Settings, source: Source) -> Intervals:
    """Matejcik and Nelson (1995), Procedure 1, with the partial second stage of Corollary 1.

    1. Find each system's h from the sizes of all the first stages (their equation 6).
    2. Take the first stages. A pair's whisker is h times the larger standard error.
    3. Sample the systems that go on until their whiskers with each other are at most delta.
    4. Give intervals by their Lemma 2, and select the leader if it is proven within delta.
    """
    h = _h_for_each(source, settings.first_sizes, settings.alpha)
    first = source.take(settings.first_sizes)
    in_second_stage = settings.second_stage
    if not in_second_stage.all():
        source.warnings.append(notices.SECOND_STAGE_CHOICE())
    # A whisker left at its first-stage length asks for no more than the first stage, so
    # only those cut to delta count; leaving the others out keeps rounding from adding a batch.
    largest_h = np.maximum(h, best_of_others(np.where(in_second_stage, h, 0)))
    cut = in_second_stage & (in_second_stage.sum() > 1)
    sizes = stage_sizes(first.variances * cut, largest_h / settings.delta, first.counts)
    sample = last_stage(settings, source, sizes)

    first_whisker = _first_stage_whisker(first, h)

    def whisker(i: Ints, j: Ints) -> Floats:
        limit = np.where(in_second_stage[i] & in_second_stage[j], settings.delta, np.inf)
        return np.minimum(first_whisker(i, j), limit)

    groups = 2 * first.counts + in_second_stage
    intervals = multiple_bound(sample.means, whisker, first.standard_errors, groups)
    leader = int(np.argmax(sample.means))
    selected = leader if intervals.lower[leader] >= -settings.delta else None
    outcome = with_intervals(sample.counts, sample.means, intervals, selected)
    return replace(outcome, details={"h": h})


def single_stage(settings: Settings, source: Source) -> Intervals:
    """Matejcik and Nelson (1995), Procedure 3.

    1. Find each system's h from the sizes of all the samples.
    2. A pair's whisker is h times the larger standard error.
    3. Give intervals by their Lemma 2, and select a system if it alone may be the best.
    """
    sample = take_everything(settings, source)
    h = _h_for_each(source, sample.counts, settings.alpha)
    whisker = _first_stage_whisker(sample, h)
    intervals = multiple_bound(sample.means, whisker, sample.standard_errors, sample.counts)
    selected = sole_contender(intervals.may_be_best)
    outcome = with_intervals(sample.counts, sample.means, intervals, selected)
    return replace(outcome, details={"h": h})


def _h_for_each(source: Source, sizes: Ints, alpha: float) -> Floats:
    h = constants.rinott_for_each(sizes - 1, alpha)
    source.constant("h" if np.ptp(sizes) == 0 else "largest_h", float(h.max()))
    return h


def _first_stage_whisker(first: Sample, h: Floats) -> Whisker:
    errors = first.standard_errors
    return lambda i, j: h[i] * np.maximum(errors[i], errors[j])
