"""What is stored is what the spec's system gives for that seed, or else there is a warning."""

import itertools
import random
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from experiment import DRIFTING, posix_only, rows, thirds, write_experiment
from helpers import cli, cli_json, codes, column, save
from light_models import noise
from scipy import stats

import rsel

TWO = {"a": {"x": 1}, "b": {"x": 2}}
HSU = {"procedure": "hsu", "n0": 10}


def write_sharer(script, words="{level} {seed}"):
    """Its right answer is the level and the seed, side by side."""
    save("sim.sh", f"#!/bin/sh\n{script}\n").chmod(0o755)
    grid = "procedure: hsu\nn0: 4\ngrid: {level: [1, 2, 3]}\n"
    save("rsel.yaml", f"{grid}simulator:\n  command: ./sim.sh {words}\n")


def are_right():
    return len(rows()) == 12 and all(float(y) == int(x + seed) for x, _, seed, y in rows())


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr("rsel.spec.keys.Spec.workers", property(lambda spec: spec.jobs or 2))


def through(file):
    return f"echo $1$2 > {file}; sleep 0.03; cat {file}"


@posix_only
@pytest.mark.parametrize(
    ("script", "words", "file"),
    [
        (through("out.txt"), "", "out.txt"),
        ("mkdir -p out; " + through("out/$2"), "--crn --procedure=bonferroni", "out/"),
        (through("level$1"), "", "level"),
        (through("../{here}.out"), "", ".out"),
        pytest.param(
            "echo $1$2 >> all; sleep 0.03; tail -n 1 all", "", "all",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="needs inotify"),
        ),
        pytest.param(
            through("gone") + "; rm -f gone", "", "gone",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="needs inotify"),
        ),
    ],
)  # fmt: skip
def test_replications_that_share_a_file_run_one_at_a_time(two_cores, script, words, file):
    write_sharer(script.replace("{here}", Path.cwd().name))
    result = cli_json("run", *words.split())
    [message] = [each["message"] for each in result["warnings"] if each["code"] == "shared-files"]
    assert are_right() and file in message and "Caution" not in result["conclusion"]


@posix_only
def test_with_jobs_given_the_caution_stays_with_the_results():
    write_sharer("echo $1$2 > $$; mv $$ out.txt; sleep 0.03; cat out.txt")
    for words in (["run", "--jobs=2"], ["analyze", "results.csv"]):
        assert "each other's files" in cli_json(*words)["conclusion"]


@posix_only
@pytest.mark.parametrize(("file", "is_tried"), [("out$2", False), ("out.$$", True)])
def test_files_of_their_own_are_no_fault(two_cores, file, is_tried):
    write_sharer(through(file))
    error = cli("run").stderr
    assert are_right() and "shared-files" not in error and ("alone" in error) == is_tried


@posix_only
@pytest.mark.parametrize("old_log", [None, "", "an earlier run\n"])
def test_a_program_may_add_to_a_log(old_log):
    write_sharer("echo start $2 >> sim.log; sleep 0.01; echo $1$2 | tee -a sim.log")
    if old_log is not None:
        save("sim.log", old_log)
    assert "shared-files" not in cli("run", "--jobs=2").stderr and are_right()


@posix_only
@pytest.mark.parametrize(("mode", "is_shared"), [("w", True), ("a", False)])
def test_a_function_may_add_to_a_log_but_not_rewrite_a_file(two_cores, mode, is_shared):
    def writing(seed, x):
        with open("file", mode) as file:
            file.write(f"{seed}\n")
        return noise(seed)

    assert ("shared-files" in codes(rsel.run(writing, TWO, **HSU))) == is_shared


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("fault", ["unseeded", "stateful"])
def test_a_seed_that_does_not_fix_the_result(fault, jobs):
    past = itertools.count()

    def model(seed, x):
        return random.SystemRandom().random() if fault == "unseeded" else noise(seed) + next(past)

    assert "more than their seeds" in rsel.run(model, TWO, jobs=jobs, **HSU).conclusion
    assert "not-repeatable" not in codes(rsel.run(model, TWO, jobs=jobs, repeatable=False, **HSU))


@pytest.mark.parametrize(
    ("step", "level", "delta", "is_warned"),
    [
        (1e-8, 0, None, False),
        (1e-8, 0, 1, False),
        (1e-2, 0, None, True),
        # Tiny beside the value but not the noise, and tiny beside the noise but not delta.
        (1e-2, 1e6, None, True),
        (1e-7, 0, 1e-6, True),
    ],
)
def test_a_repeat_may_differ_by_far_less_than_the_noise_and_delta(step, level, delta, is_warned):
    calls = itertools.count()

    def model(seed, x):
        return level + 100 * x + noise(seed) + step * next(calls)

    result = rsel.run(model, TWO, procedure="nsgs" if delta else "hsu", n0=10, delta=delta, jobs=1)
    assert ("not-repeatable" in codes(result)) == is_warned


def test_repeats_are_few_early_unstored_and_outside_the_budget():
    calls = []

    def model(seed, x):
        calls.append(seed)
        return {"value": noise(seed), "seconds": len(calls)}

    result = rsel.run(model, TWO, procedure="hsu", n0=500, budget=1000, jobs=1, output="r.csv")
    assert (len(calls), len(rows("r.csv"))) == (1004, 1000) and len(set(calls[:10])) == 8
    assert result.complete and "not-repeatable" not in codes(result)


def test_strict_stops_an_unrepeatable_run_early():
    write_experiment(model="import random\ndef simulate(**_):\n    return random.random()")
    result = cli("run", "--n0=10000", "--strict", "--jobs=1")
    assert result.exit_code == 1 and "not-repeatable" in result.stderr and len(rows()) < 20


def test_a_drifting_machine_picks_no_winner():
    def proves_one_best(trial):
        calls = itertools.count(1)

        def timing(seed, x):
            return 100 + 0.03 * next(calls) + noise(seed)

        result = rsel.run(timing, TWO, procedure="hsu", n0=30, goal="min", jobs=1, seed=trial)
        return len(result.subset) == 1

    # With no drift the chance is 0.1; 20 is over three standard errors above that.
    assert sum(map(proves_one_best, range(100))) <= 20


@pytest.mark.parametrize("jobs", [1, 2])
def test_systems_are_interleaved_within_a_worker(jobs):
    write_experiment(model=DRIFTING, extra="procedure: hsu")
    cli_json("run", "--n0=3000", f"--jobs={jobs}", "--no-repeatable")
    assert thirds() == pytest.approx([1 / 3] * 3, abs=0.02)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_parameter_changed_in_place_is_fresh_each_time(jobs):
    def model(seed, bins, nested, frame, large):
        bins[0] -= 1
        nested["stock"][0] -= nested["step"]()
        frame.loc[0, "a"] -= 1
        large[0] -= 1
        return bins[0] + nested["stock"][0] + frame.loc[0, "a"] + large[0] + seed

    given = {
        "nested": {"stock": np.array([20]), "step": lambda: 1},
        "frame": pd.DataFrame({"a": np.full(50_000, 300.0)}),
        "large": np.full(200_000, 4000.0)[::2],
    }
    systems = {name: given | {"bins": [size]} for name, size in (("lean", 1), ("deep", 2))}
    rsel.run(model, systems, jobs=jobs, output="r.csv", **HSU)
    found = {(name, float(value) - int(seed)) for name, _, seed, value in rows("r.csv")}
    assert found == {("lean", 4321 - 4), ("deep", 4322 - 4)} and given["large"][0] == 4000


def test_a_large_array_is_not_copied_for_each_replication():
    large, grown = np.ones(1_000_000), []

    def model(seed, table):
        grown.append(tracemalloc.get_traced_memory()[0])
        return table[seed % len(table)] + noise(seed)

    tracemalloc.start()
    try:
        rsel.run(model, {name: {"table": large} for name in "ab"}, jobs=1, **HSU)
        after = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert max(grown) < after + large.nbytes / 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_distribution_still_draws_from_the_generator_that_the_model_seeds(jobs):
    def model(seed, service):
        np.random.seed(seed)
        return service.rvs()

    rsel.run(
        model, {name: {"service": stats.norm()} for name in "ab"}, jobs=jobs, output="r.csv", **HSU
    )
    assert all(
        float(y) == np.random.RandomState(int(seed)).normal() for *_, seed, y in rows("r.csv")
    )


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        ("command: sim {docks} {seed} {system}", ["cranes"]),
        ("command: sim {docks} {cranes}", ["the seed"]),
        ("command: sim {docks} {cranes} {replication}", ["share their seeds"]),
        ("command: sim {docks} {cranes}\n  repeatable: false", []),
        ("command: sim {docks}\n  env: {S: '{seed}'}\n  templates: {a: t}", []),
    ],
)
def test_a_parameter_that_never_reaches_the_program(keys, unused):
    save("t", "{cranes}")
    grid = "grid: {docks: [2, 3], cranes: [1, 9], days: [30]}"
    save("rsel.yaml", f"procedure: hsu\nn0: 2\n{grid}\nsimulator:\n  {keys}")
    messages = [each["message"] for each in cli_json("run", "--dry-run")["warnings"]]
    assert len(messages) == len(unused) and all(map(str.__contains__, messages, unused))
    if unused:
        stopped = cli("run", "--strict")
        code = "correlated-systems" if "{replication}" in keys else "unused-parameter"
        assert stopped.exit_code == 1 and code in stopped.stderr
        assert not Path("results.csv").exists()


def test_a_series_is_a_mapping_and_only_needed_responses_must_be_numbers():
    def model(seed, x):
        return pd.Series({"wait": 9 / x + noise(seed), "note": "n/a", "rate": float("nan")})

    spec = HSU | {"goal": "min", "jobs": 1}
    assert rsel.run(model, TWO, value="wait", output="r.csv", **spec).selected == "b"
    assert {row[4:] for row in rows("r.csv")} == {("", "")}
    with pytest.raises(rsel.SimulatorError, match="'rate' was nan"):
        rsel.run(model, TWO, value="rate", **spec)
    assert column(rsel.run(lambda seed, x: pd.Series([x]), TWO, **spec), "mean") == [1, 2]


def test_retries_cover_an_answer_that_lacks_the_response():
    calls = itertools.count()

    def model(seed, x):
        return {"other": 1} if next(calls) == 12 else {"wait": noise(seed)}

    assert column(rsel.run(model, TWO, value="wait", retries=1, jobs=1, **HSU), "used") == [10, 10]
