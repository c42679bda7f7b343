"""The systems with known means on which `evaluate` tries the procedures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from rsel.analysis.questions.base import ROUNDING_SLACK
from rsel.common.arrays import Floats, Ints, spans, starts_of
from rsel.common.text import counted, listing, plain_number
from rsel.data.dataset import Dataset
from rsel.errors import DataError, SpecError
from rsel.procedures.entry import Assumes
from rsel.sources.populations import JointNormal, Normal, Population, Resampled
from rsel.sources.recorded import batch_means
from rsel.spec.keys import Spec
from rsel.stats.mcb import best_of_others
from rsel.stats.sample import Sample

# Standard deviations that no normal draw will reach.
FAR = 7


@dataclass(frozen=True)
class Truth:
    """Systems with known means. `unmet` says why they break any assumption that they do."""

    population: Population
    names: tuple[str, ...]
    description: str
    is_correlated: bool
    unmet: dict[Assumes, str]


def stated_truth(spec: Spec) -> Truth:
    means = _means(spec)
    k = len(means)
    if len(spec.sds) not in (0, 1, k):
        raise spec.fault("sds", f"sds lists {len(spec.sds)} values; give one, or {k}.")
    sds = np.broadcast_to(np.array(spec.sds or (1.0,)), k).copy()
    names = tuple(system.name for system in spec.named_systems)
    if len(names) != k:
        names = tuple(str(i + 1) for i in range(k))
    if (
        spec.range
        and not spec.range[0] <= min(means - FAR * sds) <= max(means + FAR * sds) <= spec.range[1]
    ):
        raise spec.fault("range", "normal systems like these leave the range. Give pilot data.")
    unmet = {}
    if spec.correlation:
        unmet[Assumes.INDEPENDENT] = "the systems are correlated"
    if np.ptp(sds):
        unmet[Assumes.EQUAL_VARIANCES] = "the variances differ"
        if k > 2:
            unmet[Assumes.SPHERICITY] = "the differences' variances differ"
    if np.any(sds != spec.sigma):
        unmet[Assumes.KNOWN_VARIANCE] = "sigma is not the true standard deviation"
    signed = means if spec.goal == "max" else -means
    if (signed - best_of_others(signed)).max() < (spec.delta or 0) * (1 - ROUNDING_SLACK):
        unmet[Assumes.CLEAR_BEST] = "the best does not lead by delta"
    shape = f"means {_some(means)}" if spec.means else f"{spec.configuration or 'slippage'} means"
    spread = _some(sds if np.ptp(sds) else sds[:1])
    description = f"{k:,} normal systems with {shape}; standard deviation {spread}"
    if spec.correlation:
        description += f"; correlation {spec.correlation:g}"
    population = Normal.equicorrelated(means, sds, spec.correlation)
    return Truth(population, names, description, bool(spec.correlation), unmet)


def pilot_truth(pilot: Dataset, spec: Spec, batch_sizes: Ints, paired: bool) -> Truth:
    """Systems fitted to a pilot, or to its batch means if the spec has batches."""
    for key in ("means", "sds", "configuration", "correlation"):
        if getattr(spec, key):
            raise spec.fault(key, f"the pilot data set the systems, so {key} cannot. Give one.")
    others, batching = tuple(pilot.others), (pilot.counts, batch_sizes, spec.warmup)
    first, counts = batch_means(pilot.values, *batching)
    values = np.array([first, *(batch_means(each, *batching)[0] for each in pilot.others.values())])
    if counts.min() < 2:
        short = listing([pilot.names[i] for i in np.flatnonzero(counts < 2)])
        raise DataError(f"{pilot.label}: {short} must have at least 2 observations. Run more.")
    if paired:
        shared = np.full_like(counts, counts.min())
        values, counts = values[:, spans(starts_of(counts), shared)], shared
    sample = Sample.of(values[0], counts)
    population: Population
    if spec.resample:
        population = Resampled(values, counts, paired, others)
    elif others:
        population = JointNormal.fitted(values, counts, paired, others)
    elif paired:
        population = Normal.fitted_to_rows(values.reshape(len(counts), -1).T)
    else:
        population = Normal(sample.means, np.sqrt(sample.variances))
    unmet = {
        Assumes.EQUAL_VARIANCES: "the variances may differ",
        Assumes.KNOWN_VARIANCE: "the variances may differ from sigma",
        Assumes.CLEAR_BEST: "the best may not lead by delta",
    }
    if len(counts) > 2:
        unmet[Assumes.SPHERICITY] = "the differences' variances may differ"
    if paired:
        unmet[Assumes.INDEPENDENT] = "the systems are correlated"
    how = "resampled from" if spec.resample else "normal, fitted to"
    description = (
        f"{len(counts):,} systems, {how} {counted(int(counts.sum()), 'pilot observation')}"
    )
    return Truth(population, pilot.names, description, paired, unmet)


def _means(spec: Spec) -> Floats:
    if spec.resample:
        raise spec.fault("resample", "resample needs pilot data. Give a data file.")
    if spec.constraints:
        raise spec.fault("constraints", "constraints need pilot data. Give a data file.")
    if spec.means:
        if spec.configuration or len(spec.means) < 2 or spec.k not in (None, len(spec.means)):
            raise spec.fault(
                "means",
                "means must list two or more systems, agree with k, and come with no "
                "configuration. Give either --means, or --k with --configuration.",
            )
        return np.array(spec.means)
    k = spec.k or len(spec.named_systems)
    if not k:
        raise SpecError(
            "Say which systems to try the procedures on: a pilot data file, --means 0,0,1, or "
            "--k 10 with a --configuration."
        )
    if spec.delta_percent:
        raise spec.fault("delta", "a delta in percent needs --means or pilot data. Give one.")
    if spec.delta is None:
        raise SpecError(f"A configuration is in units of delta. {spec.how_to_set('delta', 0.5)}")
    ranks = np.arange(k, dtype=float)
    in_deltas = {
        "slippage": ranks == k - 1,
        "spaced": ranks,
        "quantiles": 5 * special.ndtri((ranks + 0.5) / k),
        "equal": 0 * ranks,
    }[spec.configuration or "slippage"]
    means: Floats = (1 if spec.goal == "max" else -1) * spec.delta * in_deltas
    return means


def _some(values: Floats) -> str:
    return ", ".join(map(plain_number, values[:8])) + (", ..." if len(values) > 8 else "")
