"""A failed replication is never dropped or given a new seed."""

import subprocess
import sys
from pathlib import Path

import pytest
from experiment import posix_only, rows, write_experiment
from helpers import cli, save

MODEL = """
import os, sys, time

def simulate(seed, mean, pause):
    if seed == {seed} and not os.path.exists("mended"):
        print("about to go wrong", file=sys.stderr, flush=True)
        {fault}
    return seed % 7 / 7

if __name__ == "__main__":
    print(simulate(int(sys.argv[1]), 0, 0))
"""


def failing(fault, simulator="python: model.py:simulate"):
    """Replication 7 of B fails. Gives its seed."""
    write_experiment(simulator=simulator)
    seed = cli("plan", "--todo").stdout.split()[16].split(",")[2]
    save("model.py", MODEL.format(seed=seed, fault=fault))
    return seed


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise ValueError('bad luck')", "ValueError: bad luck"),
        ("sys.exit(4)", "SystemExit"),
        ("os._exit(9)", "exited with code 9"),
        pytest.param("os.kill(os.getpid(), 11)", "signal 11", marks=posix_only),
        ("return float('nan')", "nan, not a finite number"),
        ("return None", "None, not a finite number"),
        ("return {'other': 1}", "earlier replications gave value"),
        ("time.sleep(600)", "timed out after 1 seconds"),
    ],
)
def test_a_function_that_fails_stops_the_run_and_can_be_resumed(fault, message):
    seed = failing(fault)
    result = cli("run", "--timeout=1" if "sleep" in fault else "--jobs=2")
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"System B, replication 7, seed {seed} failed" in result.stderr
    assert message in result.stderr
    assert "other" in fault or "about to go wrong" in result.stderr
    assert rows() and seed not in {row[2] for row in rows()}
    Path("mended").touch()
    assert cli("run").exit_code == 0
    assert ("B", "7", seed) in {row[:3] for row in rows()}


@posix_only
@pytest.mark.parametrize(
    ("simulator", "fault", "message"),
    [
        ("python: model.py:simulate", "raise KeyError", "KeyError"),
        (f"command: {sys.executable} -S model.py {{seed}}", "sys.exit(3)", "exited with code 3"),
        (f"command: {sys.executable} -S model.py {{seed}}", "return 'done'", "was 'done'"),
    ],
)
def test_the_printed_command_reproduces_the_failure(simulator, fault, message):
    failing(fault, simulator)
    error = cli("run").stderr
    assert message in error and "about to go wrong" in error
    command = error.partition("To reproduce it:\n")[2].splitlines()[0]
    again = subprocess.run(command, shell=True, capture_output=True, text=True, cwd="/")
    assert "about to go wrong" in again.stderr


def test_retries_repeat_the_same_seed():
    seed = failing("open('mended', 'w'); os._exit(1)")
    assert cli("run", "--retries=1").exit_code == 0
    assert cli("run", "--output=calm.csv").exit_code == 0
    assert rows() == rows("calm.csv")
    Path("mended").unlink()
    failing("raise KeyError")
    assert f"seed {seed} failed 3 times" in cli("run", "--retries=2", "--output=b.csv").stderr
