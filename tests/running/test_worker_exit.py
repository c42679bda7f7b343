"""How workers end: by a crash, in good order, with rsel, or on a full disk."""

import atexit
import errno
import os
import shutil
import sys
import time
from pathlib import Path

import pytest
from experiment import is_running, posix_only, recorded_pids, start, write_experiment
from helpers import cli, save, wait_until

import rsel
from rsel.runner.executors import choose, local, simulators
from rsel.runner.executors.protocol import Chunk, Job, JobSystem
from rsel.runner.programs import private_folders
from rsel.spec.simulator_types import READ

LOGGING = """
import atexit, time
LOG = open("trace.txt", "a")
atexit.register(lambda: open("released", "w").close())

def simulate(seed, **_):
    print(seed, file=LOG)
    {then}
    return seed
"""
# A file grows for as long as the grandchild lives.
BEATING = """
import subprocess, sys
beat = "import time\\nfor _ in range(1200): open('beat', 'a').write('x'); time.sleep(0.05)"
subprocess.run([sys.executable, "-S", "-c", beat])
"""


@posix_only
def test_a_crash_is_noticed_though_a_child_holds_the_pipe():
    write_experiment(
        model="import os, time\ndef simulate(**_):\n    if not (child := os.fork()):\n"
        "        time.sleep(60)\n    with open('pids', 'w') as file: file.write(str(child))\n"
        "    os.kill(os.getpid(), 9)"
    )
    began, result = time.monotonic(), cli("run", "--jobs=1")
    assert "killed by signal 9" in result.stderr and time.monotonic() - began < 50
    wait_until(lambda: not is_running(*recorded_pids()), 10)


@pytest.mark.parametrize(
    ("then", "calls"),
    [("", 30), ("1 / 0", 1), pytest.param("time.sleep(60)", 1, marks=posix_only)],
)
def test_a_models_files_are_flushed_and_its_exit_handlers_run(then, calls):
    write_experiment(model=LOGGING.format(then=then), extra="procedure: hsu")
    cli("run", "--jobs=1", "--no-repeatable", *["--timeout=0.5"] * ("sleep" in then))
    assert len(Path("trace.txt").read_text().split()) == calls and Path("released").exists()


@posix_only
def test_a_forked_worker_repeats_nothing_of_its_parents(monkeypatch):
    monkeypatch.setattr(choose, "is_forking_usual", lambda: True)
    monkeypatch.setattr(choose, "_has_threads", lambda: False)
    parents = atexit.register(lambda: save("parent's handler", ""))
    with open("trace.txt", "a") as log:
        log.write("header\n")

        def model(seed):
            atexit.register(save, "own handler", "")
            log.write("call\n")
            return seed

        rsel.run(model, ["a", "b"], procedure="hsu", n0=5, jobs=2, repeatable=False)
    atexit.unregister(parents)
    assert Path("trace.txt").read_text() == "header\n" + "call\n" * 10
    assert [path.name for path in Path().glob("*handler")] == ["own handler"]


@pytest.mark.parametrize("end", ["timeout", "kill"])
def test_a_simulators_children_end_with_it(end):
    write_experiment(model=BEATING, simulator=f"command: ['{sys.executable}', -S, model.py]")

    def has_stopped():
        before = os.path.getsize("beat")
        time.sleep(0.5)
        return os.path.getsize("beat") == before

    if end == "kill":
        with start("--jobs=1") as running:
            wait_until(Path("beat").exists)
            running.kill()
    else:
        job = Job(os.getcwd(), 1e6, (sys.executable, "-S", "model.py"), systems=(SYSTEM,))
        pool = local.ProcessPool(job, 1)
        pool.submit(0, Chunk([0], [1], [1]))
        wait_until(lambda: pool.poll() or Path("beat").exists())
        pool._clock._seconds += 2e6
        assert "timed out" in pool.poll()[0].failure
    wait_until(has_stopped, 20)


SYSTEM = JobSystem("a", {}, {})
WRITING = (sys.executable, "-S", "-c", "open('o.csv', 'w').write('w\\n1\\n')")


def no_room(_):
    return 65536, 65536, 0


def over_quota(**_):
    raise OSError(errno.EDQUOT, "Disk quota exceeded")


@pytest.mark.parametrize(
    "fault", [None, (shutil, "disk_usage", no_room), ("tempfile.TemporaryFile", over_quota)]
)
def test_no_answer_is_read_from_a_full_disk(fault, monkeypatch):
    read = READ.read({"w": {"file": "o.csv", "column": "w"}})
    job = Job(os.getcwd(), command=WRITING, systems=(SYSTEM,), read=read, is_private=True)
    if fault:
        monkeypatch.setattr(*fault)
    [line] = simulators.answers(simulators.load(job, os.getcwd()), Chunk([0], [1], [1]), ("w",))
    assert "cut short" in line if fault else line == '{"w": 1.0}'


def test_a_failure_on_a_full_disk_names_it_and_is_not_retried(monkeypatch):
    monkeypatch.setattr(private_folders, "is_disk_full", lambda _: True)
    failing = f"command: ['{sys.executable}', -S, -c, '1/0']\n  private: true"
    write_experiment(simulator=failing)
    result = cli("run", "--jobs=1", "--retries=5")
    assert result.exit_code == 1 and "is full" in result.stderr and "TMPDIR" in result.stderr
    assert "times" not in result.stderr
