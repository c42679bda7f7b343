"""What a procedure sees: a source of replications, and summaries of what it took."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rsel.arrays import Floats, Ints, group_sums, starts_of
from rsel.results import Notice

# Sizes stay floats until they are known to be on hand: a tiny delta can overflow an integer.
Sizes = int | Ints | Floats


@dataclass(frozen=True)
class Sample:
    """A summary of each system's first `counts` observations.

    `squares` is the sum of squared deviations, `changes` counts the observations that differ from
    the one before, and `low` and `high` bound all of the observations together.
    """

    counts: Ints
    means: Floats
    squares: Floats
    changes: Ints
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, counts: Ints) -> Sample:
        """From the systems' observations, end to end."""
        filled = counts > 0
        firsts = starts_of(counts)[filled]
        differs = np.ones(len(values), dtype=bool)
        np.not_equal(values[1:], values[:-1], out=differs[1:])
        differs[firsts] = False
        changes = group_sums(differs, counts).astype(np.int64)
        means = group_sums(values, counts) / np.maximum(counts, 1)
        # A constant system must have a variance of exactly 0, whatever the sum rounded to.
        means[filled] = np.where(changes[filled] == 0, values[firsts], means[filled])
        deviations = np.repeat(means, counts)
        deviations -= values
        squares = group_sums(np.square(deviations, out=deviations), counts)
        low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
        return cls(counts, means, squares, changes, float(low), float(high))

    @property
    def variances(self) -> Floats:
        return self.squares / np.maximum(self.counts - 1, 1)

    @property
    def standard_errors(self) -> Floats:
        errors: Floats = np.sqrt(self.variances / self.counts)
        return errors

    @property
    def pooled_df(self) -> int:
        return int((self.counts - 1).sum())

    @property
    def pooled_variance(self) -> float:
        return float(self.squares.sum() / self.pooled_df)

    def joined(self, more: Sample) -> Sample:
        """The summary of these observations followed by `more`, less any change at the join."""
        counts = self.counts + more.counts
        share = more.counts / np.maximum(counts, 1)
        shift = more.means - self.means
        return Sample(
            counts,
            self.means + share * shift,
            self.squares + more.squares + shift**2 * share * self.counts,
            self.changes + more.changes,
            min(self.low, more.low),
            max(self.high, more.high),
        )


class Shortfall(Exception):
    """Stops a procedure that asked for more than there is. `wanted` is each system's total."""

    def __init__(self, wanted: Floats) -> None:
        super().__init__()
        self.wanted = wanted


class Source(ABC):
    """Observations of k systems, turned so that larger is better.

    It also keeps the procedure's working, which outlives a shortfall. A procedure never asks for
    fewer observations than it asked for before, except among those that were `given`.
    """

    def __init__(self, k: int, sign: float, origin: float = 0.0) -> None:
        self.k = k
        self.sign = sign
        self.origin = origin
        self.constants: dict[str, float] = {}
        self.warnings: list[Notice] = []

    @property
    @abstractmethod
    def given(self) -> Ints:
        """How many observations each system had before the procedure asked for any."""

    @abstractmethod
    def take(self, counts: Sizes) -> Sample:
        """The summary of the first `counts` observations of each system."""

    @abstractmethod
    def rows(
        self, start: int, stop: int, systems: Ints | None = None, least: int | None = None
    ) -> Floats:
        """Observations start to stop - 1, a column for each system, paired across a row.

        With `least`, a source that cannot reach `stop` may end the rows at `least` or later.
        """

    def constant(self, name: str, value: float) -> float:
        """Record a constant for the report, and hand it back."""
        self.constants[name] = value
        return value

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))

    def inward(self, value: float) -> float:
        """A level in the user's terms, as the procedure sees it."""
        return self.sign * (value - self.origin)

    def outward(self, values: Floats) -> Floats:
        return self.sign * values + self.origin
