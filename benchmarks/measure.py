"""Timing and printing that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RSEL = [sys.executable, "-m", "rsel"]

# A child's peak memory starts from its parent's, so a small process stands between the two.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: Sequence[object]) -> Cost:
    words = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    ran = subprocess.run(words, capture_output=True, text=True, check=True)
    seconds, peak, status = map(float, ran.stdout.split())
    if status:
        raise SystemExit(f"{command} failed:\n{ran.stderr}")
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))


def side_by_side(*commands: Sequence[object], repeats: int = 5) -> list[Cost]:
    """The best of several turns each, taken in rotation so that all meet the same machine."""
    turns = [[cost_of(command) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*turns, strict=True)]


def seconds_for(work: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(repeats))


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (heading, ["---"] * len(heading)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
