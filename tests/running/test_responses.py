"""Only a response that is needed can stop a run, and none can strand its file."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from experiment import rows
from helpers import cli, cli_json, codes, save

import rsel
from rsel.runner.checks.repeatability import RepeatCheck
from rsel.runner.job_setup import make_job
from rsel.runner.run_setup import opened_to_run
from rsel.runner.work_queue import Replication
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

MODEL = """
import os, random

def simulate(seed, desks):
    r = random.Random(seed)
    answer = {"wait": r.gauss(9 / desks, 1)}
    if more := os.environ.get("MORE"):
        answer["queue"] = eval(more)
    return answer
"""
SPEC = """
procedure: anytime
goal: min
delta: 0.5
jobs: 1
grid: {desks: [2, 3]}
simulator: {python: model.py:simulate, repeatable: false}
data: {value: wait}
"""


@pytest.fixture(autouse=True)
def desks(own_folder):
    save("model.py", MODEL)
    save("rsel.yaml", SPEC)


def table(path="results.csv"):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("bad", ["float('nan')", "'n/a'", "None"])
def test_a_response_that_is_not_compared_may_be_blank(bad, monkeypatch):
    monkeypatch.setenv("MORE", f"1 if seed % 3 else {bad}")
    ran = cli_json("run")
    assert (
        ran["selected"] == "3" and cli_json("analyze", "results.csv")["systems"] == ran["systems"]
    )
    assert {(int(row["seed"]) % 3 > 0, row["queue"]) for row in table()} == {(1, "1.0"), (0, "")}


def test_a_response_may_come_and_go(monkeypatch):
    cli_json("run")
    first = rows()
    monkeypatch.setenv("MORE", "1")
    cli_json("run", "--procedure=hsu", "--n0=40")
    monkeypatch.delenv("MORE")
    cli_json("run", "--procedure=hsu", "--n0=50")
    assert {(*row, "") for row in first} < set(rows()) and len(rows()) == 100
    assert sum(row["queue"] == "1.0" for row in table()) == 80 - len(first)


def test_blanks_in_a_response_that_becomes_needed_are_filled(monkeypatch):
    fixed = ["run", "--procedure=hsu", "--n0=20"]
    monkeypatch.setenv("MORE", "seed % 7 if seed % 3 else None")
    cli_json(*fixed)
    before = rows()
    failed = cli(*fixed, "--value=queue")
    assert failed.exit_code == 1 and "'queue' was None, not a finite number" in failed.stderr
    assert rows() == before
    monkeypatch.setenv("MORE", "seed % 7")
    assert cli_json(*fixed, "--value=queue") == cli_json(*fixed, "--value=queue", "--output=b.csv")
    assert rows() == [(*row[:4], f"{int(row[2]) % 7}.0") for row in before]


def test_an_edited_model_may_give_a_response_that_the_file_lacks():
    fixed = ["run", "--procedure=hsu", "--n0=5"]
    cli_json(*fixed)
    before = rows()
    refused = cli(*fixed, "--value=queue")
    assert refused.exit_code == 2 and "--output" in refused.stderr
    save("model.py", MODEL.replace("r.gauss(9 / desks, 1)", "0, 'queue': seed % 7"))
    assert "Did you mean 'queue'" in cli(*fixed, "--value=queu").stderr
    cli_json(*fixed, "--value=queue")
    assert rows() == [(*row[:3], "0.0", f"{int(row[2]) % 7}.0") for row in before]
    replaced = Path("results.csv.removed").read_text().splitlines()
    assert sorted(tuple(line.split(",")[:4]) for line in replaced) == before


def opening(**keys):
    spec = load_spec(Path("rsel.yaml"), {"output": "results.csv"} | keys)
    return opened_to_run(resolve(spec, ["2", "3"]), make_job(spec, None))


def constraint(name):
    return {"procedure": "race", "crn": False, "constraints": {name: {"max": 5, "tolerance": 1}}}


def test_constrained_responses_are_needed_and_earlier_results_are_reused(monkeypatch):
    monkeypatch.setenv("MORE", "seed % 7 if seed % 3 else None")
    cli_json("run", "--procedure=hsu", "--n0=12")
    stored = sorted(table(), key=lambda row: (row["system"], int(row["replication"])))
    with opening(**constraint("queue")) as opened:
        dataset, missing = opened.dataset(), opened.store.missing(np.array([12, 12]))
        unbroken = opened.store.unbroken_dataset()
    assert dataset.others["queue"].tolist() == [float(x["queue"]) for x in stored if x["queue"]]
    assert dataset.values.tolist() == [float(x["wait"]) for x in stored if x["queue"]]
    blank = [int(x["replication"]) for x in stored if not x["queue"]]
    assert [*missing[0], *missing[1]] == blank
    assert unbroken.counts.tolist() == [missing[0][0] - 1, missing[1][0] - 1]


def test_a_misspelt_constraint_is_found_as_soon_as_it_can_be():
    with opening(**constraint("wiat")) as opened, pytest.raises(rsel.SpecError, match="'wait'?"):
        opened.store.add(0, [1], [1], [json.dumps({"wait": 1.0})])
    Path("results.csv").unlink()
    cli_json("run")
    with pytest.raises(rsel.SpecError, match="mean 'wait'"), opening(**constraint("wiat")):
        pass


def test_a_repeat_is_compared_in_the_needed_responses_only():
    with opening(output=None) as opened:
        opened.store.add(1, [2], [0], ['{"wait": 0.3, "seconds": 1.0}'])
    answers = [{"wait": 0.1 + 0.2, "seconds": 2}, {"wait": 0.3001}, {"wait": "nan"}, {"a": 0.3}]

    def agrees(answer):
        check = RepeatCheck(opened.store, is_wanted=True)
        check.note_repeat(Replication(1, 2, 0), json.dumps(answer))
        return check.warning(is_round_over=True) is None

    assert list(map(agrees, answers)) == [1, 0, 0, 0]


@pytest.mark.parametrize("drift", [0, 1])
def test_a_run_to_a_precision_compares_a_repeat_in_every_response(drift):
    calls = itertools.count()

    def model(seed):
        return {"wait": seed % 7, "cost": seed % 5 + drift * next(calls), "note": "text"}

    result = rsel.run(model, precision=100, jobs=1)
    assert ("not-repeatable" in codes(result)) == bool(drift)


def test_a_constraint_that_is_added_later_uses_the_stored_rows(monkeypatch):
    monkeypatch.setenv("MORE", "3 * desks + r.random() if seed % 3 else None")
    assert cli_json("run")["selected"] == "3"
    before = {row[:4] for row in rows()}
    monkeypatch.setenv("MORE", "3 * desks + r.random()")
    save("rsel.yaml", f"{SPEC}constraints: {{queue: {{max: 8, tolerance: 0.5}}}}")
    ran = cli_json("run", "--procedure=auto")
    assert ran["selected"] == "2" and before <= {row[:4] for row in rows()}
    assert cli_json("analyze", "results.csv", "--procedure=auto") == ran
