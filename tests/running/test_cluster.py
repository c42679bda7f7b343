"""Against a real scheduler and two workers, all on loopback."""

import json
import os
import random
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client
from experiment import (
    STALLING,
    is_running,
    lines,
    posix_only,
    recorded_pids,
    rows,
    stall_after,
    start,
    write_experiment,
)
from helpers import cli, cli_json, wait_until

import rsel
from rsel.runner import cluster

pytestmark = posix_only
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("cluster"), []

    def launch(*words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)}
        processes.append(
            subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        file = home / "scheduler.json"
        launch("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            launch("worker", address, "--nthreads", "2", "--no-nanny")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield SimpleNamespace(address=address, flag=f"--scheduler={address}", processes=processes)
    finally:
        for each in processes:
            each.kill()
            each.wait()


def test_a_run_survives_the_loss_of_a_worker_but_reports_that_of_the_scheduler(dask):
    write_experiment(pause=0.02)
    expected = cli_json("run", "--output=local.csv", "--jobs=8", "--delta=0.35")
    running = start(dask.flag, "--format=json", "--delta=0.35")
    wait_until(lambda: lines() > 50)
    dask.processes[1].kill()
    assert lines() < lines("local.csv")
    output, error = running.communicate(timeout=100)
    assert running.returncode == 0, error
    assert (json.loads(output), rows()) == (expected, rows("local.csv"))

    running = start(dask.flag, "--delta=0.05")
    wait_until(lambda: lines() > lines("local.csv"))
    dask.processes[0].kill()
    _, error = running.communicate(timeout=100)
    assert (
        running.returncode == 1 and "Lost the Dask scheduler" in error and "Traceback" not in error
    )


def test_the_cluster_behaves_as_local_workers_do(dask):
    def closure(seed, mean):
        return random.Random(seed).gauss(mean, 1)

    systems, spec = {"a": {"mean": 0}, "b": {"mean": 1}}, {"delta": 1, "n0": 5}
    assert rsel.run(closure, systems, scheduler=dask.address, **spec) == rsel.run(
        closure, systems, **spec
    )

    write_experiment(pause=600)
    timed_out = cli("run", dask.flag, "--timeout=0.3")
    assert timed_out.exit_code == 1 and "timed out" in timed_out.stderr

    write_experiment(simulator=STALLING)
    stall_after(40)
    running = start(dask.flag, "--n0=100")
    try:
        # The workers' appends race, so a few may stall early; all that finished must arrive.
        wait_until(lambda: lines() > 37 and Path("calls").stat().st_size > 40)
    finally:
        running.kill()
        running.communicate()

    write_experiment(simulator="python: model.py:lingering")
    running = start(dask.flag, "--output=other.csv")
    try:
        wait_until(lambda: len(recorded_pids()) == 8)
    finally:
        running.kill()
        running.communicate()
    wait_until(lambda: not any(map(is_running, recorded_pids())), 20)


@pytest.mark.parametrize(("scheme", "advice"), [("tcp", "address"), ("tls", "certificates")])
def test_an_unreachable_scheduler(monkeypatch, scheme, advice):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    write_experiment()
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        result = cli("run", f"--scheduler={scheme}://127.0.0.1:{unanswered.getsockname()[1]}")
    assert result.exit_code == 1 and "Cannot reach" in result.stderr and advice in result.stderr
