"""Times a run: its pace, for a forecast, and whether `time_limit` has passed."""

from __future__ import annotations

import math
import time


class TimeIsUp(Exception):
    """Ends the round in progress. What has finished is kept."""


class RunClock:
    def __init__(self, limit: float | None = None) -> None:
        self.is_up = False
        self._deadline = time.monotonic() + (limit or math.inf)
        self._first_began: float | None = None
        self._last_finished, self._finished = 0.0, 0

    def begin_round(self) -> None:
        """Starts timing the pace at the first round, so that reading old rows is left out."""
        if self._first_began is None:
            self._first_began = time.monotonic()

    def advance(self, finished: int) -> None:
        now = time.monotonic()
        if finished:
            self._last_finished, self._finished = now, self._finished + finished
        if now >= self._deadline:
            self.is_up = True
            raise TimeIsUp

    @property
    def per_second(self) -> float | None:
        """Replications finished in a second; None before the first."""
        if self._first_began is None or not self._finished:
            return None
        return self._finished / max(self._last_finished - self._first_began, 1e-6)
