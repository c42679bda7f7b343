"""What a run tells whoever is watching it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from rsel.procedures.round_status import RoundStatus
from rsel.results import Notice


class Watcher(Protocol):
    def warn(self, warnings: Sequence[Notice]) -> None:
        """Called as soon as they are known. It may raise, to stop the run."""

    def begin(self, stage: str, count: int) -> None: ...

    def advance(self, count: int) -> None:
        """Called often, with 0 while nothing finishes."""

    def end_round(self, status: RoundStatus) -> None:
        """Called after each round of a procedure that works in rounds."""

    def tell(self, message: str) -> None:
        """A passing remark, such as that the run is waiting for workers."""
