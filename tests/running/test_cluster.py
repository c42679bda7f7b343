"""Against a real scheduler and two workers, all on loopback."""

import json
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client, Future, KilledWorker
from experiment import (
    DRIFTING,
    STALLING,
    is_running,
    lines,
    posix_only,
    recorded_pids,
    rows,
    stall_after,
    start,
    thirds,
    write_experiment,
)
from helpers import cli, cli_json, save, wait_until

import rsel
from rsel.runner.executors import cluster
from rsel.runner.executors.protocol import Job

pytestmark = posix_only
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def bare(tmp_path_factory):
    """A scheduler with no workers yet."""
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
        flag = f"--scheduler={address}"
        yield SimpleNamespace(address=address, flag=flag, processes=processes, launch=launch)
    finally:
        for each in processes:
            each.kill()
            each.wait()


@pytest.fixture
def dask(bare):
    for _ in range(2):
        bare.launch("worker", bare.address, "--nthreads", "2", "--no-nanny")
    with Client(bare.address) as client:
        client.wait_for_workers(2, timeout=60)
    return bare


def test_a_run_waits_for_workers_and_needs_no_disk_in_common(bare):
    Path("study").mkdir()
    save("study/model", "#!/bin/sh\necho $(($(cat in.txt) + $(head -n 1 base))) > out").chmod(0o755)
    save("study/base", "100\n" + "x" * 2 * cluster.INLINE_BYTES)
    save("study/in.template", "{x} + {seed}")
    save(
        "study/rsel.yaml",
        "procedure: hsu\nn0: 3\ngrid: {x: [1, 2]}\nsimulator:\n  command: ./model\n"
        "  inputs: [model, base]\n  templates: {in.txt: in.template}\n"
        "  read: {y: {file: out, pattern: .+}}",
    )
    words = [bare.flag, "--spec=study/rsel.yaml", "--output=results.csv"]
    given_up = cli("run", *words, "--wait=0.2")
    assert given_up.exit_code == 1 and "no workers for 0.2 seconds" in given_up.stderr

    running = start(*words)
    try:
        next(line for line in running.stderr if "Waiting up to 1,800 seconds" in line)
        shutil.rmtree("study")
        bare.launch("worker", bare.address, "--nthreads", "2", "--no-nanny")
        _, error = running.communicate(timeout=100)
    finally:
        running.kill()
    assert running.returncode == 0 and len(rows()) == 6, error
    assert all(float(y) == 100 + int(x) + int(seed) for x, _, seed, y in rows())

    write_experiment(model=DRIFTING, extra="procedure: hsu")
    Path("results.csv").unlink()
    cli_json("run", bare.flag, "--n0=3000", "--no-repeatable")
    assert thirds() == pytest.approx([1 / 3] * 3, abs=0.02)

    older = cluster._TASK.replace("dask_task", "absent")
    for name, other in (("__version__", "0.0"), ("_TASK", older)):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cluster, name, other)
            patch.setattr(cluster, "NOTICE_SECONDS", 0)
            error = cli("run", bare.flag, "--output=other.csv").stderr
        assert "the same" in error and "version" in error and "is installed" not in error

    with pytest.MonkeyPatch.context() as patch:
        # The scheduler reports a task so when the workers that it was given to keep dying.
        deaths, result = iter([]), Future.result

        def dying(future):
            if next(deaths, False):
                raise KilledWorker("task", None, 3)
            return result(future)

        patch.setattr(Future, "result", dying)
        deaths, words = iter([True]), ["run", bare.flag, "--output=other.csv", "--no-repeatable"]
        error = cli(*words).stderr
        assert "replication" in error and "died" in error and "is installed" not in error
        deaths = iter([True])
        assert cli(*words, "--retries=1").exit_code == 0 and len(rows("other.csv")) == 30


def test_a_frozen_scheduler_is_waited_for_then_given_up_and_never_blocks_ctrl_c(bare, monkeypatch):
    scheduler, told = bare.processes[0], []
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.5)
    executor = cluster.Cluster(Job("."), bare.address, 30, told.append)
    write_experiment()
    running = start(bare.flag)
    try:
        next(line for line in running.stderr if "has no workers" in line)
        scheduler.send_signal(signal.SIGSTOP)
        running.send_signal(signal.SIGINT)
        wait_until(lambda: executor.poll() or "not answering" in " ".join(told))
        _, error = running.communicate(timeout=25)
        assert running.returncode == 130 and "Traceback" not in error
        scheduler.send_signal(signal.SIGCONT)
        wait_until(lambda: executor.poll() or "answers again" in told[-1])
        scheduler.send_signal(signal.SIGSTOP)
        executor._wait, executor._threads = 1, 1
        with pytest.raises(rsel.SimulatorError, match="has not answered for 1 seconds"):
            wait_until(executor.poll)
    finally:
        running.kill()
        scheduler.send_signal(signal.SIGCONT)
        executor.close()


def test_other_versions_are_named():
    def having(python):
        return {"packages": {"python": python, "dask": "1"}}

    versions = {"client": having("3.12"), "scheduler": having("3.12"), "workers": {}}
    assert cluster.version_differences(versions) == []
    versions["workers"] = {"a": having("3.11"), "b": having("3.11")}
    assert cluster.version_differences(versions) == ["python (3.11 there and 3.12 here)"]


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

    command = ["awk", "-F,", "NR > 1 {{ print $3 % 5 + $4 }}", "{runs}"]
    launches = {"systems": systems, "command": command, "per_launch": 7, **spec}
    assert rsel.run(scheduler=dask.address, **launches) == rsel.run(**launches)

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
