"""Sampling until every mean, or every difference from a control, is precise enough."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.text import listing
from rsel.errors import SpecError
from rsel.procedures.outcome import Means, bare_choice
from rsel.procedures.sequential.rounds import MAX_WHILE_NEAR_ZERO, first_sizes
from rsel.procedures.settings import Settings
from rsel.procedures.source import NeedsMore, Source
from rsel.results import Notice
from rsel.stats.mean_intervals import Estimates, Method, critical_values, size_at
from rsel.stats.response_means import Design, ResponseMeans

# The weight of the Cornish-Fisher term by which the safeguard widens an interval. A binomial
# interval already allows for skew, though not for stopping early. See benchmarks/means.py.
SKEW_WEIGHT, BINOMIAL_SKEW_WEIGHT = 0.75, 0.25
# The variance of a series that has hardly changed is not trusted below this size.
MIN_IF_STEADY = 100
ENOUGH_CHANGES = 20
# A round multiplies a system's size by at least the first, unless it is the last, and at most by
# the second.
MIN_GROWTH, MAX_GROWTH = 1.5, 10
# The last round aims a little past the estimate, which saves several small ones.
LAST_MARGIN = 1.03


def to_precision(settings: Settings, source: Source) -> Means:
    """The sequential rule of Chow and Robbins, in rounds and with a safeguard. It is approximate.

    1. Take n0 observations of each system, or all that there are.
    2. Estimate how many each interval needs to be narrow enough, allowing for skew.
    3. Stop if every system has what its intervals need.
    4. Otherwise go part of the way there, and return to step 2.
    """
    counts = first_sizes(settings, source)
    responses = source.responses(counts)
    while True:
        outcome = _look(settings, source, responses, counts)
        wanted = _next_sizes(settings, outcome)
        if (wanted <= counts).all():
            if warnings := on_near_zero(settings, outcome):
                kept = "A results file is kept, and `rsel summary` shows its means."
                raise SpecError(f"{warnings[0].message} {kept}")
            return outcome
        try:
            responses = source.responses(wanted)
        except NeedsMore:
            source.warnings += on_near_zero(settings, outcome)
            raise NeedsMore(wanted, outcome) from None
        counts = wanted.astype(np.int64)


def _look(
    settings: Settings, source: Source, responses: Mapping[str, Floats], counts: Ints
) -> Means:
    means = estimate_means(settings, responses, counts)
    outcome = means_outcome(settings, means, counts, by_rule=True)
    source.after_round(lambda: outcome)
    return outcome


def design_of(settings: Settings) -> Design:
    return Design(
        alpha=settings.alpha,
        control=settings.control,
        is_paired=settings.crn,
        after_selection=settings.after_selection,
        dropped=settings.dropped_systems,
    )


def estimate_means(
    settings: Settings,
    responses: Mapping[str, Floats],
    counts: Ints,
    labels: Ints | Floats | None = None,
) -> dict[str, ResponseMeans]:
    """Replications with equal `labels` are paired; with none, those in the same position."""
    design = replace(design_of(settings), responses=len(responses))
    return {
        name: ResponseMeans.of(values, counts, design, settings.range_of(name), labels)
        for name, values in responses.items()
    }


def means_outcome(
    settings: Settings, responses: dict[str, ResponseMeans], counts: Ints, by_rule: bool
) -> Means:
    """With the sizes that the stopping rule needs, or else those that the intervals alone do."""
    needed, control = {}, settings.control
    held = counts if control is None else np.minimum(counts, counts[control])
    for name, response in responses.items():
        sizes, judged = response.needed(settings.precision), response.judged
        if by_rule:
            sizes = _by_rule(settings, response, sizes)
        # Blanks and unpaired replications are taken to go on at the same rate.
        sizes = np.ceil(
            sizes * np.maximum(held, 1) / np.where(judged.counts, judged.counts, np.nan)
        )
        needed[name] = np.where(response.is_judged & settings.second_stage, sizes, np.nan)
    choice = bare_choice(counts, next(iter(responses.values())).own.means, None)
    return Means(
        **vars(choice),
        responses=responses,
        needed=needed,
        by_rule=by_rule,
        is_fixed_size=not by_rule,
        held=held,
    )


def on_near_zero(settings: Settings, outcome: Means) -> list[Notice]:
    """Names the means of which a percentage cannot be taken."""
    found = {}
    for name, response in outcome.responses.items():
        near_zero = response.is_near_zero(settings.precision) & _is_sampled(settings, response)
        for system in np.flatnonzero(near_zero & (outcome.used >= settings.n0)).tolist():
            base = system if settings.control is None else settings.control
            found[name + f" of {settings.names[base]}" * (settings.k > 1)] = outcome.used[base]
    if not found:
        return []
    means, count = listing(list(found), 3), min(found.values())
    return [notices.PRECISION_NEAR_ZERO(means=means, count=count, precision=settings.precision)]


def _by_rule(settings: Settings, response: ResponseMeans, plain: Floats) -> Floats:
    judged, sizes = response.judged, plain
    if settings.safeguard and judged.method is not Method.RANGE:
        sizes = _allowing_for_skew(judged, response.targets(settings.precision), plain)
        sizes = np.where(_is_steady(judged), np.maximum(sizes, MIN_IF_STEADY), sizes)
    # A constant has no interval to narrow, and is taken at its word in the end.
    for_constant = MIN_IF_STEADY if settings.safeguard else settings.n0
    sizes = np.where(judged.is_constant & np.isnan(sizes), for_constant, sizes)
    return np.maximum(sizes, settings.n0)


def _allowing_for_skew(judged: Estimates, targets: Floats, plain: Floats) -> Floats:
    """A skewed series that has not yet met its tail looks steadier than it is."""
    counts, targets = np.maximum(judged.counts, 1), np.where(targets > 0, targets, np.nan)
    points = critical_values(judged.method, counts, judged.tail)
    weight = BINOMIAL_SKEW_WEIGHT if judged.method is Method.BINOMIAL else SKEW_WEIGHT
    allowance = weight * np.abs(judged.skews) * judged.sds * (2 * points**2 + 1) / 6 / counts
    sizes = np.ceil(size_at(np.sqrt(plain), allowance * counts / targets) - 1e-9)
    is_met = judged.half_widths + allowance <= targets
    return np.where(is_met, np.minimum(sizes, counts), np.maximum(sizes, counts + 1))


def _is_steady(judged: Estimates) -> Flags:
    """A binomial interval needs no variance, so only a constant 0/1 series counts as steady."""
    if judged.method is Method.BINOMIAL:
        return judged.is_constant
    return judged.changes < np.minimum(ENOUGH_CHANGES, judged.counts / 3)


def _is_sampled(settings: Settings, response: ResponseMeans) -> Flags:
    return response.is_judged & settings.second_stage


def _next_sizes(settings: Settings, outcome: Means) -> Floats:
    counts, control = outcome.used, settings.control
    if counts.min() < settings.n0:
        return np.maximum(counts, float(settings.n0))
    held, steps = outcome.held, np.zeros(settings.k)
    for name, response in outcome.responses.items():
        needed = outcome.needed[name]
        step = np.where(needed > held, _step_towards(settings, response, needed, held), 0)
        # With no estimate, sample on for a while: the mean may leave 0, or blanks may fill in.
        limit = np.where(response.judged.counts > 0, MAX_WHILE_NEAR_ZERO, 0)
        is_unknown = np.isnan(needed) & _is_sampled(settings, response) & (held < limit)
        steps = np.maximum(steps, np.where(is_unknown, np.minimum(3 * held, limit), step))
    if control is not None:
        steps[control] = steps.max()
    return np.maximum(counts, steps)


def _step_towards(
    settings: Settings, response: ResponseMeans, needed: Floats, held: Ints
) -> Floats:
    """One standard error short of the estimated need, so that a round seldom overshoots."""
    # The logarithm of a sample variance has a variance of (kurtosis - 1) / n.
    noise = 2 + 1.5 * response.judged.skews**2
    if settings.precision.is_percent:
        bases = response.targets(settings.precision) * 100 / settings.precision.size
        sds = response.own.sds if response.control is None else response.own.sds[response.control]
        noise = noise + 4 * np.minimum(sds / np.where(bases > 0, bases, np.inf), 1e6) ** 2
    cautious = needed * np.exp(-np.sqrt(noise * np.maximum(1 / held - 1 / needed, 0)))
    step = np.clip(np.nan_to_num(cautious), MIN_GROWTH * held, MAX_GROWTH * held)
    last = np.where(needed == MIN_IF_STEADY, needed, LAST_MARGIN * needed + 1)
    sizes: Floats = np.ceil(np.where(step > 0.9 * needed, last, step))
    return sizes
