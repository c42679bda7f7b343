"""Time as it passes for a process that may be suspended, as by Ctrl-Z or a laptop's lid."""

from __future__ import annotations

import time

POLL_SECONDS = 0.05
# More would count part of a suspension; less would run slow on a busy machine.
LONGEST_TICK = 2 * POLL_SECONDS


class WakingClock:
    """It is read at every poll, so a long gap between readings is time spent asleep."""

    def __init__(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def now(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._seconds += min(self._read_at - before, LONGEST_TICK)
        return self._seconds
