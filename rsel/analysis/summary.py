"""Summarises data as they are: no procedure runs, and no replication is left out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.analysis.experiment import Experiment, Replay, with_systems
from rsel.analysis.questions.means import MeansWithIntervals
from rsel.common.arrays import Floats, Ints, owners
from rsel.data.dataset import Dataset
from rsel.procedures.catalogue import find
from rsel.procedures.precision import estimate_means, means_outcome
from rsel.results import Summary
from rsel.sources.recorded import RecordedSource
from rsel.spec.keys import Spec
from rsel.spec.means import for_summary
from rsel.stats import between_systems

# Enough rows to show a correlation that matters.
MAX_ROWS_TO_CORRELATE = 1000

_MAY_BE_SELECTED = (
    "The systems' sizes differ. If a selection chose them, add --procedure auto to allow for that."
)


def summary_of(dataset: Dataset, spec: Spec) -> Summary:
    """`dataset.others` holds the responses."""
    was_selected, is_from_run = _was_selected(dataset, spec), dataset.provenance.crn is not None
    spec = for_summary(spec)
    dataset = with_systems(dataset, spec)
    counts = dataset.counts[dataset.counts > 0]
    if not (was_selected or is_from_run) and counts.max() >= 2 * counts.min():
        dataset = replace(dataset, notes=(*dataset.notes, _MAY_BE_SELECTED))
    dataset = replace(dataset, provenance=replace(dataset.provenance, sized_by_means=was_selected))
    experiment = Experiment.as_read(dataset, replace(spec, crn=_shares_seeds(dataset, spec)))
    resolved = experiment.resolved
    source = RecordedSource(experiment.data, resolved)
    labels = _labels(dataset) if np.array_equal(source.held, dataset.counts) else None
    means = estimate_means(resolved.settings, source.responses(source.held), source.held, labels)
    outcome = means_outcome(resolved.settings, means, source.held, by_rule=False)
    # Most runs take their sample sizes from the variances, and the record does not say which did.
    outcome = replace(outcome, is_fixed_size=not is_from_run)
    answer = MeansWithIntervals(resolved, outcome)
    replay = Replay(source, outcome, resolved.replications(source.held), answer.is_precise)
    return answer.result(experiment, replay)


def _was_selected(dataset: Dataset, spec: Spec) -> bool:
    """With no run record, a spec's procedure is believed only if the sizes look like its work."""
    if dataset.provenance.crn is not None:
        return dataset.provenance.sized_by_means
    is_uneven = len(set(dataset.counts.tolist())) > 1
    return find(spec.procedure).sizes_by_means and (is_uneven or spec.is_overridden("procedure"))


def _shares_seeds(dataset: Dataset, spec: Spec) -> bool:
    """By the key, the run record, a column of seeds, or else the evidence of the values."""
    if spec.control not in dataset.names:
        return False
    stored = dataset.provenance
    for stated in (spec.crn, stored.seeded_by_replication or stored.crn):
        if stated is not None:
            return stated
    if dataset.seeds is not None:
        is_control = owners(dataset.counts) == dataset.names.index(spec.control)
        return bool(np.isin(dataset.seeds[is_control], dataset.seeds[~is_control]).mean() >= 0.5)
    filled = dataset.counts > 0
    rows = min(int(dataset.counts[filled].min()), MAX_ROWS_TO_CORRELATE)
    places = dataset.starts[filled] + np.arange(rows)[:, None]
    tables = (values[places] for values in dataset.others.values())
    whole = (table[~np.isnan(table).any(axis=1)] for table in tables)
    return any(between_systems.correlation(table) for table in whole if len(table))


def _labels(dataset: Dataset) -> Ints | Floats | None:
    """The first of the seeds and the numbers that systems share, and that none of them repeats."""
    filled = np.flatnonzero(dataset.counts)
    if len(filled) < 2:
        return None
    for labels in (dataset.seeds, dataset.numbers):
        if labels is not None:
            first, second = (
                labels[dataset.starts[i] :][: min(dataset.counts[i], MAX_ROWS_TO_CORRELATE)]
                for i in filled[:2]
            )
            if len(np.unique(first)) == len(first) and np.isin(first, second).any():
                return labels
    return None
