"""A data set joined to its spec, and what the procedure makes of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats
from rsel.common.text import listing
from rsel.data.dataset import Dataset
from rsel.errors import DataError, SpecError
from rsel.procedures.outcome import Outcome
from rsel.procedures.source import NeedsMore, Unsettled
from rsel.sources.numbering import usable
from rsel.sources.recorded import RecordedSource
from rsel.spec.auto import with_auto_resolved
from rsel.spec.keys import Spec
from rsel.spec.means import SOLE_SYSTEM
from rsel.spec.resolve import ResolvedSpec, resolve


@dataclass(frozen=True)
class Replay:
    """The procedure's run over recorded data, finished or not. `totals` counts replications."""

    source: RecordedSource
    outcome: Outcome | None
    totals: Floats
    is_complete: bool
    # Only the safeguard is unsatisfied, and `outcome` is the answer for normal values.
    is_unsettled: bool = False


@dataclass(frozen=True)
class Experiment:
    """A spec with its data. `read` is all of them, and `data` what the procedure can use."""

    resolved: ResolvedSpec
    read: Dataset
    data: Dataset

    @classmethod
    def of(cls, dataset: Dataset, spec: Spec) -> Experiment:
        read = cls.as_read(with_systems(dataset, spec), spec)
        return replace(read, data=usable(read.read, read.resolved))

    @classmethod
    def as_read(cls, dataset: Dataset, spec: Spec) -> Experiment:
        """An experiment that keeps every replication. The systems must be the spec's already."""
        spec = with_auto_resolved(spec, len(dataset.names), dataset.provenance)
        resolved = resolve(spec, dataset.names, dataset)
        if spec.estimates_means:
            # There is no objective, and a blank in one response must not cost the others their row.
            dataset = replace(dataset, values=np.zeros(len(dataset.values)))
        if spec.value_is_parameter:
            dataset = _with_objective(dataset, resolved)
        return cls(resolved, dataset, dataset)

    def replay(self, **numbers: float) -> Replay:
        """Run the procedure on these data, with any of its numbers changed."""
        resolved = self.resolved
        source = RecordedSource(self.data, resolved)
        try:
            outcome = resolved.procedure.run(
                replace(resolved.settings, numbers={**resolved.settings.numbers, **numbers}), source
            )
        except NeedsMore as short:
            totals = resolved.replications(short.wanted)
            return Replay(source, short.so_far, totals, False, isinstance(short, Unsettled))
        return Replay(source, outcome, resolved.replications(outcome.used), is_complete=True)

    def at_delta(self, delta: float) -> float:
        """The replications in all that these data would call for with another delta."""
        return float(np.sum(self.replay(delta=delta).totals))


def _with_objective(dataset: Dataset, resolved: ResolvedSpec) -> Dataset:
    """The data set with a parameter as its values, if the objective is a parameter."""
    objective = resolved.sign * np.asarray(resolved.settings.known_objective)
    values = np.where(np.isnan(dataset.values), np.nan, np.repeat(objective, dataset.counts))
    columns = tuple(replace(each, value=resolved.spec.value) for each in dataset.columns)
    return replace(dataset, values=values, columns=columns)


def with_systems(dataset: Dataset, spec: Spec) -> Dataset:
    """The systems to compare: the spec's, else the data's, else 1 to k."""
    names = [system.name for system in spec.named_systems]
    if names and spec.k not in (None, len(names)):
        raise spec.fault("k", f"k is {spec.k}, but the spec has {len(names)} systems. Correct k.")
    if names:
        return _listed_only(dataset, names, spec)
    if not dataset.names and spec.k:
        return dataset.arranged([str(i + 1) for i in range(spec.k)])
    if not dataset.names and dataset.label:
        raise DataError(
            f"{dataset.label}: there are no rows under the header. Add the replications; to plan "
            "the first ones, list `systems` in the spec or pass --k."
        )
    if not dataset.names and spec.estimates_means:
        return dataset.arranged([SOLE_SYSTEM])
    if not dataset.names:
        raise SpecError(
            "There are no data, and the spec names no systems. Give a data file, list `systems` "
            "in the spec, or pass --k."
        )
    where = dataset.label or "The data"
    if len(dataset.names) == 1 and not spec.estimates_means:
        raise DataError(
            f"{where}: there is only one system ({dataset.names[0]}, with {dataset.counts[0]:,} "
            "replications), so there is nothing to compare. Add the others' results, or name the "
            "right column with --system. For this system's means, use `rsel summary`."
        )
    if spec.k not in (None, len(dataset.names)):
        raise DataError(
            f"{where}: there are {len(dataset.names):,} systems ({listing(dataset.names, 10)}), "
            f"but k is {spec.k} ({spec.places['k']}). Correct k or the names. If some systems "
            "have no data yet, list them all under `systems` in the spec."
        )
    return dataset


def _listed_only(dataset: Dataset, names: list[str], spec: Spec) -> Dataset:
    listed = set(names)
    unlisted = [name for name in dataset.names if name not in listed]
    if not unlisted:
        return dataset.arranged(names)
    if len(unlisted) == len(dataset.names):
        raise DataError(
            f"{dataset.label or 'The data'}: the systems here ({listing(unlisted)}) are not those "
            f"of {spec.path or 'the spec'} ({listing(names)}). Check --system and --spec."
        )
    warning = notices.UNLISTED_SYSTEMS(systems=listing(unlisted))
    held = dataset.provenance.systems.union(dataset.names)
    return replace(
        dataset.arranged(names),
        warnings=(*dataset.warnings, warning),
        provenance=replace(dataset.provenance, systems=held),
    )
