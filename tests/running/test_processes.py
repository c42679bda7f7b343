"""No simulator outlives its run, hangs it, or is stopped for nothing."""

import os
import random
import signal
import sys
import time
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from experiment import is_running, lines, posix_only, recorded_pids, rows, start, write_experiment
from helpers import cli, column, save, wait_until

import rsel
from rsel.runner.executors import choose, local

pytestmark = posix_only
TWO = {"a": {"x": 1}, "b": {"x": 2}}
SPEC = {"procedure": "hsu", "n0": 3, "jobs": 2}
# As GNU timeout and setsid do. The last is left in its group by a parent that has gone.
ESCAPING = """
import os, subprocess
group = subprocess.Popen(["sh", "-c", "(sleep 600 & echo $! >> pids); sleep 600"], process_group=0)
session = subprocess.Popen(["sleep", "600"], start_new_session=True)
with open("pids", "a") as file:
    print(group.pid, session.pid, file=file)
group.wait()
"""


@pytest.mark.parametrize("end", ["timeout", "SIGINT", "SIGKILL"])
def test_a_simulator_in_its_own_group_is_ended_too(end, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", os.path.abspath("temporary"))
    model = ESCAPING.replace("pids", os.path.abspath("pids"))
    command = f"command: {sys.executable} -S {{specdir}}/model.py\n  private: true"
    write_experiment(model=model, simulator=command)
    running = start("--jobs=1", *["--timeout=2"] * (end == "timeout"))
    try:
        wait_until(lambda: len(recorded_pids()) == 3)
        if end != "timeout":
            running.send_signal(getattr(signal, end))
        running.communicate(timeout=60)
        wait_until(lambda: not any(map(is_running, recorded_pids())), 20)
        wait_until(lambda: len(os.listdir("temporary")) == (end == "timeout"), 20)
    finally:
        running.kill()
        for pid in filter(is_running, recorded_pids()):
            os.kill(int(pid), signal.SIGKILL)


def test_time_spent_suspended_is_no_time_out():
    model = (
        "import os, time\ndef simulate(seed, **_):\n    open('pids', 'w').write(str(os.getpid()))\n"
        "    while not os.path.exists('go'):\n        time.sleep(0.01)\n    return seed"
    )
    write_experiment(model=model, extra="procedure: hsu")
    running = start("--jobs=1", "--timeout=2")
    wait_until(recorded_pids)
    running.send_signal(signal.SIGSTOP)
    time.sleep(2.3)
    running.send_signal(signal.SIGCONT)
    time.sleep(0.2)
    save("go", "")
    _, error = running.communicate(timeout=60)
    assert running.returncode == 0 and lines() == 31, error


def test_a_model_that_hangs_on_import_times_out(monkeypatch):
    monkeypatch.setattr(local, "LOAD_SECONDS", 0.3)
    write_experiment(model="import time\ntime.sleep(600)")
    result = cli("run", "--timeout=0.6", "--jobs=1")
    assert result.exit_code == 1 and "Still loading" in result.stderr
    assert "could not be loaded: it timed out after 0.6 seconds" in result.stderr


def test_a_function_that_uses_a_started_thread_pool_does_not_hang():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()

        def model(seed, x):
            return pool.submit(lambda: x).result(timeout=30)

        with pytest.warns(UserWarning, match="one replication at a time"):
            assert column(rsel.run(model, TWO, **SPEC), "mean") == [1, 2]


@pytest.fixture
def no_fork(monkeypatch):
    monkeypatch.setattr(choose, "is_forking_usual", lambda: False)
    monkeypatch.setattr(os, "fork", lambda: 1 / 0)


def places(model):
    rsel.run(model, TWO, value="y", output="r.csv", **SPEC)
    assert all(float(y) == random.Random(int(s)).random() for _, _, s, y, _ in rows("r.csv"))
    return {float(row[-1]) for row in rows("r.csv")}


@pytest.mark.filterwarnings("ignore:.*one replication at a time")
@pytest.mark.parametrize("has_cloudpickle", [True, False])
def test_a_lambda_works_where_python_does_not_fork(no_fork, monkeypatch, has_cloudpickle):
    if not has_cloudpickle:
        monkeypatch.setitem(sys.modules, "cloudpickle", None)
    pids = places(lambda seed, x: {"y": random.Random(seed).random(), "pid": os.getpid()})
    assert (os.getpid() in pids) != has_cloudpickle


@pytest.mark.filterwarnings("ignore:.*one replication at a time")
def test_a_new_process_is_not_used_if_it_would_miss_a_setting(no_fork, monkeypatch):
    code = "LOAD = 1\ndef model(seed, x):\n    return LOAD * x"
    save("tuned.py", code)
    monkeypatch.setitem(sys.modules, "tuned", tuned := types.ModuleType("tuned"))
    exec(code, vars(tuned))
    tuned.LOAD = 10
    assert column(rsel.run(tuned.model, TWO, **SPEC), "mean") == [10, 20]


@pytest.mark.parametrize(
    ("platform", "version", "is_usual"),
    [("linux", (3, 13), True), ("linux", (3, 14), False), ("darwin", (3, 11), False)],
)
def test_forking_is_usual_only_where_it_is_pythons_default(
    monkeypatch, platform, version, is_usual
):
    monkeypatch.setattr(
        choose, "sys", types.SimpleNamespace(platform=platform, version_info=version)
    )
    assert choose.is_forking_usual() == is_usual
