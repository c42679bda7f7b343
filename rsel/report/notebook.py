"""A run's progress in a notebook, as one line of output that is replaced as the run goes."""

from __future__ import annotations

import contextlib
import html
import math
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

from rsel.common.text import counted, printable, rounded_up
from rsel.procedures.round_status import RoundStatus
from rsel.results import Notice

# Each update is a message to the browser, and Jupyter drops them if they come too fast.
REDRAW_SECONDS = 0.25


class NotebookProgress:
    """Watches a run. `handle` is the IPython display that it keeps up to date."""

    def __init__(self, handle: Any) -> None:
        self._handle, self._shown_at = handle, -math.inf
        self._stage, self._count, self._done = "", 0, 0
        self._status: RoundStatus | None = None
        self._remarks: dict[str, None] = {}

    def warn(self, warnings: Sequence[Notice]) -> None:
        for warning in warnings:
            self.tell(str(warning))

    def tell(self, message: str) -> None:
        self._remarks[message] = None
        self._draw()

    def begin(self, stage: str, count: int) -> None:
        self._stage, self._count, self._done = stage, count, 0
        self.advance(0)

    def advance(self, count: int) -> None:
        self._done += count
        if time.monotonic() - self._shown_at >= REDRAW_SECONDS:
            self._draw()

    def end_round(self, status: RoundStatus) -> None:
        self._status = status

    def clear(self) -> None:
        self._handle.update({"text/html": "", "text/plain": ""}, raw=True)

    def _draw(self) -> None:
        lines = [f"{self._stage}: {self._done:,} of {counted(self._count, 'replication')}"]
        if status := self._status:
            lines.append(status.headline)
            if status.proven_delta is not None and status.wanted_delta is not None:
                proven, wanted = rounded_up(status.proven_delta), status.wanted_delta
                lines[-1] += f"; delta {proven} proven, {wanted:.4g} wanted"
        lines = [printable(line) for line in (*lines[not self._stage :], *self._remarks)]
        bar = f'<progress value="{self._done}" max="{max(self._count, 1)}"></progress> '
        markup = bar + "<br>".join(map(html.escape, lines))
        self._handle.update({"text/html": markup, "text/plain": "\n".join(lines)}, raw=True)
        self._shown_at = time.monotonic()


@contextlib.contextmanager
def watching_in_notebook() -> Iterator[NotebookProgress | None]:
    """None outside a Jupyter kernel, where the library prints nothing."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield None
        return
    empty = {"text/html": "", "text/plain": ""}
    progress = NotebookProgress(ipython.display.display(empty, raw=True, display_id=True))
    try:
        yield progress
    finally:
        progress.clear()
