"""However much a simulator prints, and whatever room the disk has, its answer arrives whole."""

import os
import signal
import sys

import pytest
from experiment import posix_only, recorded_pids, rows, run_on_small_disk, write_experiment
from helpers import cli, process

pytestmark = posix_only
SHORT = ["--procedure=hsu", "--n0=2"]
DISK_BYTES = 2500


def saved_the_seeds():
    return len(rows()) == 6 and all(float(value) == int(seed) for *_, seed, value in rows())


@pytest.mark.parametrize(
    ("simulator", "model"),
    [
        ("python: model.py:go", "def go(seed, **_):\n    print('x' * 300_000)\n    return seed"),
        # Like most C programs, it ignores a failed write. A file would end within the answer.
        (
            "command: sh model.py {seed}",
            f"trap '' XFSZ\nprintf '%{DISK_BYTES - 4}s\\n' log\necho $1\nexit 0",
        ),
    ],
    ids=["function", "program"],
)
def test_printing_needs_no_room_on_the_disk(simulator, model):
    write_experiment(model=model, simulator=simulator)
    result = run_on_small_disk(DISK_BYTES, *SHORT)
    assert result.returncode == 0, result.stderr
    assert saved_the_seeds()


def test_a_failure_shows_the_end_of_a_long_output():
    model = "import os\nfor i in range(50_000):\n    os.write(2, b'step %d\\n' % i)\nos._exit(5)"
    write_experiment(model=model, simulator=f"command: {sys.executable} -S model.py")
    error = cli("run", "--jobs=1").stderr
    assert "exited with code 5" in error and "step 49998\n  step 49999\nTo reproduce" in error
    assert len(error) < 2000


def test_an_answer_after_megabytes_of_other_output():
    model = "import sys\nprint('step\\n' * 500_000 + sys.argv[1])"
    write_experiment(model=model, simulator=f"command: {sys.executable} -S model.py {{seed}}")
    assert cli("run", *SHORT).exit_code == 0 and saved_the_seeds()


def test_a_process_left_behind_with_the_output_open_does_not_hold_up_the_run():
    model = (
        "import subprocess, sys\n"
        "left = subprocess.Popen(['sleep', '600'], start_new_session=True)\n"
        "with open('pids', 'a') as file:\n    file.write(f'{left.pid} ')\n"
        "print(sys.argv[1], end='')"
    )
    write_experiment(model=model, simulator=f"command: {sys.executable} -S model.py {{seed}}")
    try:
        assert process("run", *SHORT).returncode == 0 and saved_the_seeds()
    finally:
        for pid in recorded_pids():
            os.kill(int(pid), signal.SIGKILL)
