"""A small experiment on disk, for the tests of `rsel run`."""

import csv
import os
import subprocess
from pathlib import Path

import pytest
from helpers import RSEL, save

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and shells")

MODEL = """
import os, random, subprocess, sys, time

def simulate(seed, mean, pause=0):
    time.sleep(pause)
    print("chatter that must not reach rsel's output")
    random.seed(seed)
    return random.gauss(mean, 1)

def lingering(seed, mean, pause=0):
    child = subprocess.Popen(["sleep", "600"])
    with open("pids", "a") as file:
        file.write(f"{os.getpid()} {child.pid} ")
    child.wait()

def stalling(seed, mean, pause=0):
    with open("calls", "a") as file:
        file.write("x")
    time.sleep(600 if os.path.getsize("calls") > 40 else 0)
    return float(seed)
"""


def write_experiment(pause=0, model=MODEL, simulator="python: model.py:simulate", extra=""):
    save("model.py", model)
    systems = "".join(
        f"  {name}: {{mean: {i / 4}, pause: {pause}}}\n" for i, name in enumerate("ABC")
    )
    save("rsel.yaml", f"delta: 0.5\nn0: 10\nsystems:\n{systems}simulator:\n  {simulator}\n{extra}")


def rows(path="results.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return sorted(map(tuple, list(csv.reader(file))[1:]))


def lines(path="results.csv"):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0


def start(*words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*RSEL, "run", *map(str, words)], text=True, **pipes)


def recorded_pids():
    return Path("pids").read_text().split() if Path("pids").exists() else []


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")
