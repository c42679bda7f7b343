"""Checks what an interval for a mean relies on, over all responses at one level."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rsel.analysis.experiment import Experiment
from rsel.common import notices
from rsel.common.arrays import Floats, Ints, first_of_each, group_sums, owners
from rsel.common.text import counted, listing
from rsel.procedures.outcome import Means
from rsel.results import Notice
from rsel.stats.mean_intervals import Method
from rsel.stats.repeated_values import systems_with_copies
from rsel.stats.within_systems import Series

# Enough values to show any fault that matters, and few enough to cost nothing beside reading them.
MAX_VALUES, MIN_EACH = 200_000, 100
# With fewer values than this many times the squared skewness, a 95% t interval covers under 93%.
MIN_SIZE_PER_SQUARED_SKEW = 10


def doubts_about_means(
    experiment: Experiment, outcome: Means, values: Mapping[str, Floats]
) -> list[Notice]:
    """`values` has the observations behind `outcome`, by response."""
    return list(_Checks(experiment, outcome, values).warnings())


class _Checks:
    """Numbers its series by response, and within a response by system."""

    def __init__(
        self, experiment: Experiment, outcome: Means, values: Mapping[str, Floats]
    ) -> None:
        self.data, self.outcome, self.values = experiment.data, outcome, values

    def warnings(self) -> Iterator[Notice]:
        estimates = [response.own for response in self.outcome.responses.values()]
        yield from self._on_blanks()
        if self.outcome.used.max() < 2:
            return
        if not any(each.changes.any() for each in estimates):
            yield notices.COPIES(seen="Every system's replications are identical copies")
            return
        values, counts = self._first_values()
        if copied := systems_with_copies(values, counts):
            seen = f"Values of {self._named(np.array(copied))} recur exactly, too often for chance"
            yield notices.COPIES(seen=seen)
        series = Series(values, counts, independent=False)
        yield from self._on_order(series)
        if found := series.skew():
            skews = np.concatenate([each.skews * (each.method is Method.T) for each in estimates])
            sizes = np.concatenate([each.counts for each in estimates])
            is_short = sizes < MIN_SIZE_PER_SQUARED_SKEW * skews**2
            if len(short := found.systems[is_short[found.systems]]):
                yield notices.SKEWED_MEAN(subject=self._named(short), skewness=skews[short[0]])

    def _on_blanks(self) -> Iterator[Notice]:
        blanks = {name: int(np.isnan(values).sum()) for name, values in self.data.others.items()}
        if names := [name for name, count in blanks.items() if count]:
            row = int(np.argmax(np.isnan(self.data.others[names[0]])))
            system = self.data.names[owners(self.data.counts)[row]]
            place = (
                f"replication {self.data.numbers[row]}"
                + f" of {system_in_words(system)}" * self._has_systems
            )
            skipped = f"{counted(sum(blanks.values()), 'blank value')} of {listing(names, 3)}"
            yield notices.SKIPPED_VALUES(values=skipped, place=place)

    def _on_order(self, series: Series) -> Iterator[Notice]:
        trend, serial = series.trend(), series.autocorrelation()
        if trend and (not serial or series.trend_explains(serial)):
            move = "rise" if trend.size > 0 else "fall"
            yield notices.TREND(systems=self._named(trend.systems), move=move, size=abs(trend.size))
        elif serial:
            yield notices.AUTOCORRELATION(
                systems=self._named(serial.systems),
                size=serial.size,
                remedies=", or average in batches with --batch-size",
            )

    def _first_values(self) -> tuple[Floats, Ints]:
        used = self.outcome.used
        taken = np.minimum(used, max(MIN_EACH, MAX_VALUES // (len(used) * len(self.values))))
        values = np.concatenate([first_of_each(xs, used, taken) for xs in self.values.values()])
        is_number = ~np.isnan(values)
        counts = group_sums(is_number, np.tile(taken, len(self.values))).astype(np.int64)
        return values[is_number], counts

    @property
    def _has_systems(self) -> bool:
        return len(self.data.names) > 1

    def _named(self, series: Ints) -> str:
        responses, systems = list(self.values), self.data.names
        found = (divmod(i, len(systems)) for i in series.tolist())
        names = [series_name(responses, systems, *each) for each in found]
        return listing(names, 3) or "the responses"


def series_name(
    responses: Sequence[str], systems: Sequence[str], response: int, system: int
) -> str:
    """As in "wait in lean", less whichever part goes without saying."""
    if len(systems) == 1:
        return responses[response]
    return f"{responses[response]} in " * (len(responses) > 1) + system_in_words(systems[system])


def system_in_words(name: str) -> str:
    """A name such as "8" would read as a number."""
    return name if name[:1].isalpha() else f"system {name}"
