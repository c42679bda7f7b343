"""A run's progress: a few lines redrawn on a terminal, and a plain line now and then in a log."""

from __future__ import annotations

import contextlib
import datetime
import math
import os
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len, set_cell_size

from rsel.attachments import NotAttached
from rsel.cli import streams
from rsel.cli.round_progress import Pace, status_line, status_lines
from rsel.cli.showing import View
from rsel.common.text import counted
from rsel.procedures.round_status import RoundStatus
from rsel.results import Notice
from rsel.runner.run_clock import RunClock

REDRAW_SECONDS = 0.1
# The longest wait between log lines. The manual promises 30 seconds, which allows for slow steps.
LOG_SECONDS = 20
# The shortest wait before a new round is logged, since there may be thousands.
LOG_ROUND_SECONDS = 5
BAR_WIDTH = 20

_CLEAR_LINE, _CLEAR_BELOW, _UP = "\x1b[K", "\x1b[J", "\x1b[A"


class Progress:
    """Shows a run's progress on standard error.

    It draws from the run's own loop, since a drawing thread, as rich's has, makes forking unsafe.
    """

    def __init__(self, view: View) -> None:
        self._view = view
        self._is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._stage, self._count, self._done = "", 0, 0
        self._began = self._shown = -math.inf
        self._round: RoundStatus | None = None
        self._logged: RoundStatus | None = None
        self._done_since_status = 0
        self._clock = RunClock()

    def warn(self, warnings: Sequence[Notice]) -> None:
        self._draw([])
        self._view.warn(warnings)
        self._view.enforce(warnings)

    def tell(self, message: str) -> None:
        self._draw([])
        streams.complain(message)

    def end_round(self, status: RoundStatus) -> None:
        self._round, self._done_since_status = status, 0

    def begin(self, stage: str, count: int) -> None:
        self._stage, self._count, self._done = stage, count, 0
        self._began = time.monotonic()
        self._clock.begin_round()
        is_news = stage.startswith("Stage") or (self._round and not self._logged)
        if self._is_terminal:
            self.advance(0)
        elif is_news or self._began - self._shown > LOG_ROUND_SECONDS:
            self._log(f"{stage}: {counted(count, 'replication')} to run")

    def advance(self, count: int) -> None:
        self._done += count
        self._clock.advance(count)
        self._done_since_status += count
        now = time.monotonic()
        if now - self._shown < (REDRAW_SECONDS if self._is_terminal else LOG_SECONDS):
            return
        if not self._is_terminal:
            self._log(f"{self._stage}: {self._status(now)}")
            return
        self._shown, is_unicode = now, streams.takes_unicode(sys.stderr)
        full, empty = "━─" if is_unicode else "#-"
        bar = (full * (BAR_WIDTH * self._done // max(self._count, 1))).ljust(BAR_WIDTH, empty)
        lines = [f"{self._stage} {bar} {self._status(now)}"]
        if self._round:
            width = streams.size_of(sys.stderr).columns - 1
            lines += status_lines(self._round, self._pace(), width, is_unicode)
        self._draw(lines)

    def end(self) -> None:
        self._draw([])
        if self._logged and self._round and self._round is not self._logged:
            # If the run was stopped, what follows has a newer forecast, and perhaps newer bounds.
            self._round = None if self._done_since_status else replace(self._round, needed=None)
            self._log(f"{self._stage}: {self._done:,}/{self._count:,}")

    def _status(self, now: float) -> str:
        status = f"{self._done:,}/{self._count:,}"
        if self._done:
            rate = self._done / max(now - self._began, 1e-6)
            left = datetime.timedelta(seconds=round(max(self._count - self._done, 0) / rate))
            status += f", {rate:,.0f}/s" if rate >= 100 else f", {rate:.3g}/s"
            status += f", {left} left{' in this round' * self._stage.startswith('Round')}"
        return status

    def _pace(self) -> Pace:
        return Pace(self._done_since_status, self._count - self._done, self._clock.per_second)

    def _log(self, line: str) -> None:
        if self._round:
            line += f". {status_line(self._round, self._pace())}"
        streams.complain(line)
        self._shown, self._logged = time.monotonic(), self._round

    def _draw(self, lines: list[str]) -> None:
        """Replaces the live lines. The cursor stays at the top, so the next call can clear them."""
        if self._is_terminal:
            width, height = streams.size_of(sys.stderr)
            cut = [set_cell_size(x, width - 1) if cell_len(x) >= width else x for x in lines]
            text = f"{_CLEAR_LINE}\n".join(cut[:height])
            streams.write_aside(f"\r{text}{_CLEAR_BELOW}\r" + _UP * text.count("\n"))


@contextlib.contextmanager
def watching(view: View) -> Iterator[Progress]:
    """Shows progress during a run, and its result even if the report then cannot be written."""
    try:
        with contextlib.ExitStack() as stack:
            progress = Progress(view)
            stack.callback(progress.end)
            yield progress
    except NotAttached as error:
        view.show(error.result)
        raise
