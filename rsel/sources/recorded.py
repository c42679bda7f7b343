"""The source that replays a data set, and stops the procedure when it runs out."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints, first_of_each, group_sums, owners, spans, starts_of
from rsel.common.text import plain_number
from rsel.data.dataset import Dataset
from rsel.errors import DataError
from rsel.procedures.source import NeedsMore, Sizes, Source
from rsel.spec.resolve import ResolvedSpec


class RecordedSource(Source):
    """Serves a data set's values, after applying the goal's sign, the warm-up and batch means."""

    def __init__(self, dataset: Dataset, resolved: ResolvedSpec) -> None:
        super().__init__(len(dataset.names), resolved.sign)
        self.resolved = resolved
        self.asked = np.zeros(self.k, dtype=np.int64)
        self._load(dataset)

    @property
    def given(self) -> Ints:
        return self.held

    def observations(self, counts: Sizes, response: str | None = None) -> Floats:
        wanted = self._for_each(counts)
        self._require(wanted, wanted)
        sizes = wanted.astype(np.int64)
        self.asked = np.maximum(self.asked, sizes)
        values = self._values if response is None else self._others[response]
        return first_of_each(values, self.held, sizes)

    def responses(self, counts: Sizes) -> dict[str, Floats]:
        # A live source learns the names only as it runs, so this comes first.
        self.observations(counts)
        return {name: self.observations(counts, name) for name in self._others}

    def rows(
        self, start: int, stop: int, systems: Ints | None = None, least: int | None = None
    ) -> Floats:
        systems = np.arange(self.k) if systems is None else systems
        asked = np.zeros(self.k)
        asked[systems] = 1
        self._require(asked * stop, asked * (least or stop))
        stop = min(stop, int(self.held[systems].min()))
        self.asked[systems] = np.maximum(self.asked[systems], stop)
        rows: Floats = self._values[starts_of(self.held)[systems] + np.arange(start, stop)[:, None]]
        return rows

    def _require(self, wanted: Floats, least: Floats) -> None:
        if (least > self.held).any():
            raise NeedsMore(np.maximum(wanted, self.asked))

    def _load(self, dataset: Dataset) -> None:
        _refuse_outside_range(dataset, self.resolved)
        values, counts = dataset.values, dataset.counts
        self.origin = _common_level(values[dataset.starts[counts > 0]])
        if self.origin or self.sign < 0:
            values = self.sign * (values - self.origin)
        batching = counts, self.resolved.batch_sizes, self.resolved.warmup
        self._values, self.held = batch_means(values, *batching)
        self._others = {
            name: batch_means(other, *batching)[0] for name, other in dataset.others.items()
        }


def batch_means(values: Floats, counts: Ints, sizes: Ints, warmup: int) -> tuple[Floats, Ints]:
    """The means of the whole batches that follow each system's warm-up, and their counts."""
    batches = np.maximum(counts - warmup, 0) // sizes
    if np.array_equal(batches, counts):
        return values, counts
    each = np.repeat(sizes, batches)
    kept = values[spans(starts_of(counts) + warmup, batches * sizes)]
    return group_sums(kept, each) / each, batches


def _refuse_outside_range(dataset: Dataset, resolved: ResolvedSpec) -> None:
    settings = resolved.settings
    ranges = [("value", dataset.values, settings.range)]
    ranges += [(name, xs, settings.range_of(name)) for name, xs in dataset.others.items()]
    for name, values, ends in ranges:
        if ends and (outside := (values < ends[0]) | (values > ends[1])).any():
            row = int(np.argmax(outside))
            raise DataError(
                f"{dataset.label or resolved.spec.output or 'The data'}: the {name} of "
                f"{dataset.names[owners(dataset.counts)[row]]}, replication "
                f"{dataset.numbers[row]}, is {float(values[row])!r}, outside the range from "
                f"{plain_number(ends[0])} to {plain_number(ends[1])}. Widen the range to what is "
                "possible, or fix the model. Stored results are kept."
            )


def _common_level(firsts: Floats) -> float:
    """A value that all systems are very near, or else 0. Subtracting it avoids losing digits."""
    if len(firsts) and np.ptp(firsts) < 1e-6 * np.abs(firsts).min():
        return float(firsts.min())
    return 0.0
