"""The one contract between a procedure and its observations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import Outcome
from rsel.results import Notice
from rsel.stats.sample import Sample

# Sizes stay floats until they are known to be on hand: a tiny delta can overflow an integer.
Sizes = int | Ints | Floats


class NeedsMore(Exception):
    """Stops a procedure that asked for more than there is.

    `wanted` is each system's total, and `so_far` is whatever the procedure has already proven.
    """

    def __init__(self, wanted: Floats, so_far: Outcome | None = None) -> None:
        super().__init__()
        self.wanted, self.so_far = wanted, so_far


class Unsettled(NeedsMore):
    """The proof for normal values is complete, and is `so_far`. Only the safeguard wants more."""


class Source(ABC):
    """Observations of k systems, turned so that larger is better.

    A system's n-th observation is the same however and whenever it is asked for, and is paired
    with the n-th of every other. The source also keeps the procedure's working, which outlives
    `NeedsMore`.
    """

    def __init__(self, k: int, sign: float) -> None:
        self.k = k
        self.sign = sign
        self.origin = 0.0
        self.constants: dict[str, float] = {}
        self.warnings: list[Notice] = []
        self.follower: Callable[[Outcome], None] | None = None

    @property
    @abstractmethod
    def given(self) -> Ints:
        """How many observations each system had before the procedure asked for any."""

    @abstractmethod
    def observations(self, counts: Sizes, response: str | None = None) -> Floats:
        """The first `counts` of each system, end to end.

        Another `response` of the same replications keeps its own units and sign.
        """

    @abstractmethod
    def rows(
        self, start: int, stop: int, systems: Ints | None = None, least: int | None = None
    ) -> Floats:
        """Observations start to stop - 1, with a column for each system.

        With `least`, a source that cannot reach `stop` may end the rows at `least` or later.
        """

    def responses(self, counts: Sizes) -> dict[str, Floats]:
        """Every response's first `counts` observations, in its own units. A blank is NaN."""
        return {"value": self.outward(self.observations(counts))}

    def take(self, counts: Sizes) -> Sample:
        """The summary of the first `counts` observations of each system."""
        values = self.observations(counts)
        return Sample.of(values, self._for_each(counts).astype(np.int64))

    def after_round(self, so_far: Callable[[], Outcome]) -> None:
        """Reports the outcome so far. It is computed only if the run has a follower."""
        if self.follower:
            self.follower(so_far())

    def constant(self, name: str, value: float) -> float:
        """Record a constant for the report, and hand it back."""
        self.constants[name] = value
        return value

    def inward(self, value: float) -> float:
        """A level in the user's terms, as the procedure sees it."""
        return self.sign * (value - self.origin)

    def outward(self, values: Floats) -> Floats:
        return self.sign * values + self.origin

    def _for_each(self, counts: Sizes) -> Floats:
        return np.broadcast_to(np.asarray(counts, dtype=float), self.k)
