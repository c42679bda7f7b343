import json
import random
import signal
import time
from pathlib import Path

import pytest
from experiment import (
    STALLING,
    is_running,
    lines,
    posix_only,
    recorded_pids,
    rows,
    run_on_small_disk,
    stall_after,
    start,
    stop_stalling,
    write_experiment,
)
from helpers import cli, cli_json, on_terminal, save, wait_until


@posix_only
@pytest.mark.parametrize("procedure", ["G", "anytime", "kn"])
def test_repeated_kills_at_random_moments_change_nothing(procedure):
    write_experiment(pause=0.004, simulator=STALLING, extra=f"procedure: {procedure}")
    words = ["--delta", {"G": 0.25, "anytime": 0.03, "kn": 0.1}[procedure]]
    expected = cli_json("run", *words, "--output=calm.csv", "--jobs=8")
    rng, total = random.Random(procedure), lines("calm.csv")
    for share, sign in zip(
        (0.1, 0.3, 0.5, 0.7), ("SIGKILL", "SIGINT", "SIGKILL", "SIGTERM"), strict=True
    ):
        target = max(lines() + 1, int(total * (share + rng.uniform(-0.08, 0.08))))
        stall_after(target - lines() + total // 10)
        running = start(*words, "--jobs=2")
        wait_until(lambda target=target: lines() > target)
        running.send_signal(getattr(signal, sign))
        _, error = running.communicate()
        assert running.returncode == (-9 if sign == "SIGKILL" else 130)
        assert "Traceback" not in error and lines() < total
    stop_stalling()
    assert cli_json("run", *words, "--jobs=5") == expected
    assert rows() == rows("calm.csv")


@posix_only
@pytest.mark.parametrize("sign", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_no_simulator_outlives_the_run_and_a_second_run_is_refused(sign):
    write_experiment(simulator="python: model.py:lingering")
    running = start("--jobs=2")
    try:
        wait_until(lambda: len(recorded_pids()) == 4)
        assert all(map(is_running, recorded_pids()))
        second = cli("run")
        assert second.exit_code == 1 and "in use by another" in second.stderr
    finally:
        running.send_signal(getattr(signal, sign))
        running.communicate()
    wait_until(lambda: not any(map(is_running, recorded_pids())), 10)


def test_quick_answers_are_saved_while_a_slow_one_runs():
    write_experiment(simulator=STALLING)
    stall_after(40)
    running = start("--jobs=1", "--n0=100")
    try:
        wait_until(lambda: lines() == 41)
        time.sleep(0.2)
        assert (running.poll(), len(rows())) == (None, 40)
    finally:
        running.kill()
        running.communicate()


@pytest.mark.parametrize("kept", [0, 9, 30, 45, 1000, -3])
def test_a_file_cut_anywhere_is_completed(kept):
    write_experiment()
    expected, whole = cli_json("run"), rows()
    save("results.csv", Path("results.csv").read_bytes()[:kept])
    if kept == -3:
        torn = cli("analyze", "results.csv")
        assert torn.exit_code == 3 and "torn-line" in torn.stderr
    assert (cli_json("run"), rows()) == (expected, whole)


@posix_only
def test_a_full_disk_loses_nothing():
    write_experiment()
    full = run_on_small_disk(2500)
    assert full.returncode == 1 and "cannot write" in full.stderr and "Traceback" not in full.stderr
    assert Path("results.csv").read_text().endswith("\n") and rows()
    assert cli_json("run") == cli_json("run", "--output=calm.csv")


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (("mean: 0.25", "mean: 0.3"), 'system B was {"mean": 0.25'),
        (("delta:", "seed: 2\ndelta:"), "seed was 1, and is now 2"),
        (("simulate", "stalling"), "the simulator was"),
        (("delta:", "procedure: C\ndelta:"), "common random numbers was false"),
    ],
)
def test_incompatible_results_are_never_mixed(change, difference):
    write_experiment()
    cli_json("run")
    before = {path: path.read_bytes() for path in Path().glob("results*")}
    save("rsel.yaml", Path("rsel.yaml").read_text().replace(*change))
    result = cli("run")
    assert result.exit_code == 2 and difference in result.stderr
    assert {path: path.read_bytes() for path in Path().glob("results*")} == before


def test_an_edited_model_draws_a_warning():
    write_experiment()
    cli_json("run")
    save("model.py", Path("model.py").read_text() + "MENDED = True\n")
    before = lines()
    stopped = cli("run", "--delta=0.3", "--strict")
    assert (stopped.exit_code, lines()) == (1, before) and "simulator-changed" in stopped.stderr
    for words in (["run", "--delta=0.3"], ["analyze", "results.csv"]):
        assert "two versions" in cli_json(*words)["conclusion"]
    assert "simulator-changed" not in cli("run", "--accept-edit").stderr
    assert "simulator-changed" not in cli("run").stderr


@pytest.mark.parametrize(("procedure", "is_adaptive"), [("anytime", 1), ("nsgs", 1), ("G", 0)])
def test_sizes_set_by_the_means_are_not_passed_off_as_fixed(procedure, is_adaptive):
    write_experiment()
    assert "adaptive-sizes" not in cli("run", f"--procedure={procedure}").stderr
    later = cli_json("analyze", "results.csv", "--procedure=matejcik-nelson-single")
    assert ("sample sizes depended" in later["conclusion"]) == is_adaptive


def test_a_plan_without_data_points_to_stored_results():
    write_experiment()
    cli_json("run")
    assert "results.csv exists" in cli("plan").stdout
    for command in ("plan", "run"):
        assert "--spec" in cli(command, "rsel.yaml").stderr


@pytest.mark.parametrize("has_record", [False, True])
def test_a_file_that_rsel_did_not_write_is_left_alone(has_record):
    write_experiment()
    if has_record:
        cli_json("run")
    save("results.csv", "my,precious\n1,2")
    assert cli("run").exit_code == 1
    assert Path("results.csv").read_text() == "my,precious\n1,2"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A,1", "not a row"),
        ("A,900,5,1.0", "the seed"),
        ("Z,1,5,1.0", "not a row"),
        (None, "twice"),
    ],
)
def test_an_altered_row_is_named(line, message):
    write_experiment()
    cli_json("run")
    save("results.csv", Path("results.csv").read_text() + (line or ",".join(rows()[0])) + "\n")
    error = cli("run").stderr
    assert f"line {lines()}:" in error and message in error


def test_a_record_from_a_newer_release_is_refused():
    write_experiment()
    cli_json("run")
    record = Path("results.csv.rsel.json")
    save(record, json.dumps(json.loads(record.read_text()) | {"format": 99}))
    assert "newer rsel" in cli("run").stderr


@posix_only
def test_a_terminal_gets_a_progress_bar():
    write_experiment(pause=0.01)
    shown = on_terminal(["run", "--jobs=2"], columns=90)
    assert "Stage 2" in shown and "/s" in shown and "left" in shown and "━" in shown
