"""Nonparametric PGS and PCS bounds: the errors' distribution comes from resampling."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common.arrays import Floats, spans, starts_of
from rsel.procedures.fixed_width import lead_bounds
from rsel.procedures.outcome import Outcome
from rsel.results import BootstrapBounds
from rsel.sources.recorded import RecordedSource
from rsel.spec.resolve import ResolvedSpec


def bootstrap_bounds(
    resolved: ResolvedSpec, source: RecordedSource, outcome: Outcome
) -> BootstrapBounds | None:
    """Reruns both stages on each system's own observations, drawn with replacement."""
    resamples = resolved.spec.bootstrap
    if not resamples:
        return None
    # Loading NumPy's generators would slow every other analysis.
    from rsel.sources.populations import Resampled
    from rsel.sources.synthetic import SyntheticSource

    # In order of name, so that the order of the systems cannot change the draws.
    order = np.argsort(resolved.settings.names)
    counts, means = outcome.used[order], outcome.means[order]
    values = source.observations(outcome.used)[spans(starts_of(outcome.used)[order], counts)]
    population = Resampled(values, counts, paired=resolved.is_paired)
    settings = replace(resolved.settings, use_all=False)
    rng = np.random.default_rng(settings.seed)
    leader, leads = int(np.argmax(means)), lead_bounds(means, settings.delta)

    def overtaking() -> Floats:
        errors = resolved.procedure.run(settings, SyntheticSource(population, rng)).means
        errors = errors - population.means
        return np.delete(errors - errors[leader], leader)

    held = sum((overtaking() < leads).all(axis=1) for _ in range(resamples))
    pgs, pcs, sharp = (np.asarray(held) / resamples).tolist()
    return BootstrapBounds(pgs, pcs, sharp, resamples)
