import json
import os
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from experiment import rows, write_experiment
from helpers import SETTINGS, cli, cli_json, codes, column, process, save
from light_models import simulate

import rsel
from rsel.stats.seeds import LARGEST_SEED, seeds_for, stream_keys

SYSTEMS = {name: {"mean": mean} for name, mean in zip("ABCD", (0, 0.4, 1.5, 1), strict=True)}


@pytest.mark.parametrize("procedure", SETTINGS)
def test_every_procedure_runs_alike_on_any_workers_and_reads_back(procedure):
    spec = SETTINGS[procedure] | {"procedure": procedure}
    result = rsel.run(simulate, SYSTEMS, jobs=3, output="a.csv", **spec)
    assert rsel.run(simulate, SYSTEMS, jobs=1, output="b.csv", **spec) == result
    assert rows("a.csv") == rows("b.csv")
    assert rsel.analyze("a.csv", systems=SYSTEMS, **spec) == result
    assert procedure == "kn" or not any(column(result, "unused"))


def test_the_command_prints_what_analyze_prints():
    write_experiment()
    # A pipe on Windows is not UTF-8 by default, and would get the table in ASCII.
    ran = process("run", "--jobs=2", env=os.environ | {"PYTHONUTF8": "1"}, encoding="utf-8")
    assert ran.returncode == 0 and "Stage 2" in ran.stderr
    assert ran.stdout == cli("analyze", "results.csv").stdout
    assert Path("results.csv").read_text().startswith("system,replication,seed,value\n")
    name, _, seed, value = rows()[0]
    assert (name, float(value)) == ("A", random.Random(int(seed)).gauss(0, 1))


@pytest.mark.parametrize(
    ("words", "common"),
    [
        ("", False),
        ("--procedure=C", True),
        ("--procedure=kn --crn", True),
        ("--procedure=race", True),
        ("--procedure=race --no-crn", False),
    ],
)
def test_seeds_are_those_of_todo_and_common_only_when_called_for(words, common):
    write_experiment()
    todo = [tuple(line.split(",")) for line in cli("plan", "--todo", *words.split()).stdout.split()]
    assert cli("run", *words.split()).exit_code == 0
    assert len(todo) == 30 and set(todo) <= {row[:3] for row in rows()}
    assert len({seed for _, _, seed in todo}) == (10 if common else 30)
    assert cli("plan", "results.csv", "--todo", *words.split()).stdout == ""


def test_a_system_never_repeats_a_seed():
    seeds = seeds_for(stream_keys(1, ["A"]), np.arange(1, 1_000_001))
    assert len(np.unique(seeds)) == len(seeds)
    assert seeds.min() >= 1 and seeds.max() <= LARGEST_SEED
    assert abs(np.corrcoef(seeds[1:], seeds[:-1])[0, 1]) < 0.005
    assert len({*stream_keys(1, ["A", "B"]), *stream_keys(2, ["A", "B"])}) == 4


def test_a_value_is_always_one_argument_of_a_command():
    save(
        "echo.py",
        "import json, sys\nprint('noise')\nwords = sys.argv\n"
        "print(json.dumps({'n': len(words), 'size': len(words[1]), 'r': int(words[2])}))",
    )
    systems = {'a, "b"': {"text": "x y; touch hacked $(id) {seed}"}, "c": {"text": ""}}
    command = [sys.executable, "-S", "echo.py", "{text}", "{replication}", "{{{system}}}"]
    result = rsel.run(command, systems, procedure="hsu", n0=2, value="size", output="a.csv")
    assert column(result, "mean") == [30, 0] and not Path("hacked").exists()
    assert column(rsel.analyze("a.csv", procedure="hsu", value="n"), "mean") == [4, 4]
    assert column(rsel.analyze("a.csv", procedure="hsu", value="r"), "mean") == [1.5, 1.5]


def test_a_module_function_and_paths_relative_to_the_spec():
    Path("study/models").mkdir(parents=True)
    save("study/offset.txt", "7")
    save("study/models/line.py", "def go(seed, x):\n    return x + int(open('offset.txt').read())")
    save(
        "study/rsel.yaml",
        "procedure: hsu\nn0: 2\ngrid: {x: [1, 2]}\nsimulator: {python: 'models.line:go'}",
    )
    assert [each["mean"] for each in cli_json("run", "--spec=study/rsel.yaml")["systems"]] == [8, 9]
    assert len(rows("study/results.csv")) == 4


def test_several_responses_need_a_choice():
    def two(seed, mean):
        return {"cost": simulate(seed, mean), "wait": 1}

    with pytest.raises(rsel.SpecError, match="cost and wait"):
        rsel.run(two, SYSTEMS, delta=1, n0=5, output="a.csv")
    assert rsel.run(two, SYSTEMS, delta=1, n0=5, output="a.csv", value="cost").complete


@pytest.mark.parametrize("procedure", ["rinott", "anytime"])
def test_a_tighter_delta_and_a_new_system_reuse_what_is_there(procedure):
    calls, spec = [], {"procedure": procedure, "n0": 10, "jobs": 1, "output": "a.csv"}
    spec["repeatable"] = False

    def counting(seed, mean):
        calls.append((seed, mean))
        return simulate(seed, mean)

    rsel.run(counting, SYSTEMS, delta=0.8, **spec)
    more = SYSTEMS | {"E": {"mean": 1.4}}
    result = rsel.run(counting, more, delta=0.3, **spec)
    assert len(calls) == len(set(calls)) == len(rows("a.csv")) == sum(column(result, "used"))
    assert rsel.run(counting, more, delta=0.3, **spec) == result
    assert len(calls) == len(rows("a.csv"))


@pytest.mark.parametrize(("procedure", "spent"), [("G", 30), ("anytime", 75), ("kn", 75)])
def test_a_spent_budget_exits_3_and_a_larger_one_carries_on(procedure, spent):
    write_experiment()
    words = ["run", "--procedure", procedure, "--delta=0.25"]
    for _ in range(2):
        stopped = cli(*words, "--budget=75", "--format=json")
        assert (stopped.exit_code, len(rows())) == (3, spent)
    assert "budget of 75" in stopped.stderr
    assert ("certified_delta" in json.loads(stopped.stdout)) == (procedure == "anytime")
    assert cli_json(*words) == cli_json(*words, "--output=fresh.csv")
    assert rows() == rows("fresh.csv")


def test_a_dry_run_shows_the_first_command_and_writes_nothing():
    write_experiment(simulator="command: ./model --mean {mean} --name 'a b'")
    result = cli("run", "--dry-run")
    assert result.exit_code == 0 and "Run 30 more" in result.stdout
    assert "./model --mean 0.0 --name 'a b'" in result.stdout.replace('"', "'")
    assert not list(Path().glob("results*"))


@pytest.mark.parametrize(
    ("simulator", "words", "exit_code", "message"),
    [
        ("timeout: 1", "", 2, "no simulator"),
        ("python: absent.py:go", "", 2, "cannot read"),
        ("python: model.py:absent", "", 1, "no function called 'absent'"),
        ("python: absent.module:go", "", 1, "No module named"),
        ("command: ./x {meen}", "", 2, "Did you mean 'mean'"),
        ("command: ./absent", "", 1, "could not be started"),
        ("python: model.py:simulate", "--crn", 2, "independent"),
        ("python: model.py:simulate", "--delta=1e-9", 2, "over the limit"),
    ],
)
def test_what_cannot_run(simulator, words, exit_code, message):
    write_experiment(simulator=simulator)
    result = cli("run", *words.split())
    assert (result.exit_code, result.stdout) == (exit_code, "")
    assert message in result.stderr


def test_the_library_writes_no_file_unless_asked():
    result = rsel.run(lambda seed, mean: np.float32(simulate(seed, mean)), SYSTEMS, delta=1, n0=5)
    assert result.complete and "copies" not in codes(result)
    assert not list(Path().iterdir())
