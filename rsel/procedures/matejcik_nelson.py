"""Matejcik and Nelson's Procedures 1 and 3: MCB with a whisker for each pair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.arrays import Floats, Ints
from rsel.procedures.design import Design
from rsel.procedures.existing import take_everything
from rsel.procedures.outcome import Outcome, sole_contender, with_intervals
from rsel.procedures.stages import last_stage, stage_sizes
from rsel.sample import Sample, Source
from rsel.stats import constants
from rsel.stats.intervals import Whisker, best_of_others, multiple_bound


def two_stage(design: Design, source: Source) -> Outcome:
    """Procedure 1, with the partial second stage of Corollary 1."""
    h = _constants(source, design.first_sizes, design.alpha)
    first = source.take(design.first_sizes)
    goes_on = design.second_stage
    if not goes_on.all():
        source.warn(
            "second-stage-choice",
            "Only some systems go on to the second stage. The guarantee holds only if that choice "
            "did not rest on their first-stage means. To drop systems for looking poor, use nsgs.",
        )
    # Step 8. A whisker left at its first-stage length asks for no more than the first stage, so
    # only those cut to delta count; leaving the others out keeps rounding from adding a batch.
    largest_h = np.maximum(h, best_of_others(np.where(goes_on, h, 0)))
    cut = goes_on & (goes_on.sum() > 1)
    sizes = stage_sizes(first.variances * cut, largest_h / design.delta, first.counts)
    sample = last_stage(design, source, sizes)

    first_whisker = _first_stage_whisker(first, h)

    def whisker(i: Ints, j: Ints) -> Floats:
        limit = np.where(goes_on[i] & goes_on[j], design.delta, np.inf)
        return np.minimum(first_whisker(i, j), limit)

    kinds = 2 * first.counts + goes_on
    intervals = multiple_bound(sample.means, whisker, first.standard_errors, kinds)
    leader = int(np.argmax(sample.means))
    selected = leader if intervals.lower[leader] >= -design.delta else None
    outcome = with_intervals(sample.counts, sample.means, intervals, selected)
    return replace(outcome, details={"h": h})


def single_stage(design: Design, source: Source) -> Outcome:
    sample = take_everything(design, source)
    h = _constants(source, sample.counts, design.alpha)
    whisker = _first_stage_whisker(sample, h)
    intervals = multiple_bound(sample.means, whisker, sample.standard_errors, sample.counts)
    selected = sole_contender(intervals.may_be_best)
    outcome = with_intervals(sample.counts, sample.means, intervals, selected)
    return replace(outcome, details={"h": h})


def _constants(source: Source, sizes: Ints, alpha: float) -> Floats:
    h = constants.rinott_for_each(sizes - 1, alpha)
    source.constant("h" if np.ptp(sizes) == 0 else "largest_h", float(h.max()))
    return h


def _first_stage_whisker(first: Sample, h: Floats) -> Whisker:
    errors = first.standard_errors
    return lambda i, j: h[i] * np.maximum(errors[i], errors[j])
