"""Suggests `per_launch` when a program may be spending most of its time on starting up."""

from __future__ import annotations

import math

# Programs seldom take longer than this to start, so a slower launch is mostly simulation.
MAX_START_SECONDS = 5
# The suggestion waits for this many timings, and for a round that makes it worth reading.
MIN_LAUNCHES, MIN_TOTAL_SECONDS = 8, 20


class SlowStartAdvice:
    """Judges by the quickest launch, since start-up alone cannot be timed from outside."""

    def __init__(self) -> None:
        self._launches, self._seconds, self._quickest = 0, 0.0, math.inf
        self._has_advised = False

    def after(self, launches: int, seconds: float, waiting: int) -> str | None:
        """The advice, once, given a chunk that has just ended and the launches still to come."""
        self._launches += launches
        self._seconds += seconds
        self._quickest = min(self._quickest, seconds / launches)
        mean = self._seconds / self._launches
        if self._has_advised or self._launches < MIN_LAUNCHES:
            return None
        if self._seconds + waiting * mean < MIN_TOTAL_SECONDS:
            return None
        if not mean / 2 < self._quickest <= MAX_START_SECONDS:
            return None
        self._has_advised = True
        return (
            "The program is launched for each replication, and never takes under "
            f"{self._quickest:.2g} s. If most of that is start-up, `per_launch` can run many "
            "replications in one launch: see docs/programs.md. `per_launch: 1` hides this note."
        )
