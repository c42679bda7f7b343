"""One response's means and differences from a control, and how precise they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.wanted_precision import Precision
from rsel.stats.control_differences import (
    Differences,
    independent_differences,
    paired_differences,
)
from rsel.stats.mean_intervals import Estimates, Range, estimate, method_for


@dataclass(frozen=True, kw_only=True)
class Design:
    """How the data came about, which decides the intervals.

    `after_selection` means that the sample sizes, and the system that will be looked at, were
    chosen from the values. The intervals then hold at every size, and for all systems together.
    """

    alpha: float
    control: int | None
    is_paired: bool
    after_selection: bool
    # Systems that took part in the selection, and have since been left out.
    dropped: int = 0
    # How many responses are summarised side by side.
    responses: int = 1


@dataclass(frozen=True)
class ResponseMeans:
    """`own` has each system's mean. `differences` is None without a control."""

    own: Estimates
    control: int | None
    differences: Differences | None

    @classmethod
    def of(
        cls,
        values: Floats,
        counts: Ints,
        design: Design,
        ends: Range | None = None,
        labels: Ints | Floats | None = None,
    ) -> ResponseMeans:
        """`ends` is the response's range. Replications with equal `labels` are paired."""
        alpha, control = design.alpha, design.control
        method = method_for(values, ends, design.after_selection)
        together = len(counts) + design.dropped if design.after_selection else 1
        own = estimate(values, counts, method, alpha / (2 * together), ends)
        if control is None:
            return cls(own, None, None)
        if design.after_selection and design.dropped:
            alpha *= max(1, len(counts) - 1) / (together - 1)
        # Pairing is valid for independent systems too, and the proven bounds need a single series.
        if design.is_paired or design.after_selection or ends:
            differences = paired_differences(
                values, counts, control, method, alpha, ends, labels, design.responses
            )
        else:
            differences = independent_differences(own, control, alpha, design.responses)
        return cls(own, control, differences)

    @property
    def judged(self) -> Estimates:
        """What a precision applies to: the differences if there is a control, else the means."""
        return self.differences.units if self.differences else self.own

    @property
    def is_judged(self) -> Flags:
        is_other: Flags = np.arange(len(self.own.counts)) != self.control
        return is_other

    def targets(self, precision: Precision) -> Floats:
        """The half-width wanted for each of `judged`, in units."""
        if not precision.is_percent:
            return np.full(len(self.own.counts), precision.size)
        return np.abs(self.own.means[self._bases]) * precision.size / 100

    def is_near_zero(self, precision: Precision) -> Flags:
        """Whether the precision is a percentage of a mean that cannot be told from 0."""
        own = self.own
        holds_zero = (own.means == 0) | ((own.lower <= 0) & (own.upper >= 0))
        is_near: Flags = holds_zero[self._bases] & ~self.judged.is_constant & precision.is_percent
        return is_near

    def needed(self, precision: Precision) -> Floats:
        """The values that each of `judged` needs, by its interval alone. NaN if unknown."""
        sizes = self.judged.sizes_for(self.targets(precision))
        return np.where(self.is_near_zero(precision), np.nan, sizes)

    @property
    def _bases(self) -> Ints:
        """The system of whose mean each percentage is taken."""
        k = len(self.own.counts)
        return np.arange(k) if self.control is None else np.full(k, self.control)
