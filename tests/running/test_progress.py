"""What a run shows while it works."""

import io
import itertools
import os
import re
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from experiment import posix_only, rows, write_experiment
from helpers import cli, on_terminal
from rich.cells import cell_len

from rsel.cli import progress
from rsel.cli.showing import View
from rsel.common import notices
from rsel.procedures.round_status import Leading, RoundStatus

LEADING = (
    Leading("queue[fifo]", 0.25, -0.5, 1.0),
    Leading("工場 " * 20 + "\x1b[31m", -0.25, -1.0, 0.5),
    Leading("c", -0.75, None, 0.125),
)
STATUS = RoundStatus("7 contenders left, led by queue[fifo]", 1200, 7, 0.50001, 0.2, LEADING)


class Stream(io.StringIO):
    encoding = "utf-8"
    is_terminal = False

    def isatty(self):
        return self.is_terminal


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def watched(monkeypatch, columns=None):
    stream, view = Stream(), View("table", everything=False, strict=False)
    stream.is_terminal = columns is not None
    monkeypatch.setattr(sys, "stderr", stream)
    size = {"TERM": "xterm", "COLUMNS": str(columns), "LINES": "24"}
    monkeypatch.setattr(os, "environ", os.environ | size)
    return progress.Progress(view), stream, view


def test_a_log_has_the_status_every_half_minute_until_the_end(clock, monkeypatch):
    watcher, stream, _ = watched(monkeypatch)
    times, done = [], 0
    for number, length in enumerate([1] * 100 + [200, 3, 100], 1):
        watcher.begin(f"Round {number}", length)
        for _ in range(length):
            clock.seconds += 1
            watcher.advance(1)
            times += [clock.seconds] * (stream.getvalue().count("led by") - len(times))
        done += length
        watcher.end_round(replace(STATUS, replications=done))
    watcher.end()
    assert all(0 < b - a <= 30 for a, b in itertools.pairwise([0, *times, clock.seconds + 1]))
    assert stream.getvalue().endswith(
        "7 contenders left, led by queue[fifo]; delta 0.501 proven, 0.2 wanted; "
        "403 replications done.\n"
    )
    assert "\x1b" not in stream.getvalue()


@pytest.mark.parametrize("columns", [100, 60, 30])
def test_a_terminal_has_the_leading_intervals_and_no_line_wraps(columns, clock, monkeypatch):
    watcher, stream, _ = watched(monkeypatch, columns)
    watcher.end_round(STATUS)
    watcher.begin("Round 4", 100)
    lines = re.sub(r"\x1b\[[AJK]|\r", "", stream.getvalue()).split("\n")
    assert stream.getvalue().count("\x1b[A") == len(lines) - 1
    assert max(map(cell_len, lines)) < columns and "\x1b" not in "".join(lines)
    assert [line.count("●") for line in lines[-3:]] == [1, 1, 1]
    assert len({cell_len(line.partition("│")[0]) for line in lines[-3:]}) == 1
    assert "0.501 proven" in lines[2]
    assert ("0.250 [-0.500, 1.000]" in lines[-3]) == (columns > 30)


def test_a_warning_in_mid_run_is_printed_once_on_a_clear_screen(clock, monkeypatch):
    watcher, stream, view = watched(monkeypatch, 80)
    warning = notices.TORN_LINE(file="a.csv")
    watcher.begin("Round 1", 10)
    watcher.warn([warning])
    view.warn([warning])
    assert stream.getvalue().count("torn-line") == 1
    assert "\r\x1b[J\rWarning" in stream.getvalue()


@posix_only
def test_a_real_race_is_shown_in_a_log_and_on_a_terminal():
    write_experiment(pause=0.005, extra="procedure: anytime")
    logged = cli("run", "--delta=0.3").stderr
    assert f"0.3 wanted; {len(rows())} replications done" in logged and "led by C" in logged
    shown = on_terminal(["run", "--delta=0.3", "--output=b.csv"], columns=80)
    assert "0.3 wanted" in shown and "●" in shown.partition("Choose")[0]
