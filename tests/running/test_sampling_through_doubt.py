"""Runs under the safeguard: what is stored, narrowed studies, retries, and constant output."""

import json
import random
import shutil
from pathlib import Path

import pytest
from helpers import DATA, cli, cli_json, codes, column, save

import rsel

AUTO = {"procedure": "auto", "jobs": 1}


def close(seed, mean):
    return mean + random.Random(seed).gauss(0, 10) + random.Random(f"{seed} {mean}").gauss(0, 0.2)


def used(**spec):
    spec = {"grid": {"mean": [0, 1]}, "delta": 1, "output": "r.csv"} | AUTO | spec
    result = rsel.run(close, **spec)
    return column(result, "used"), codes(result)


def test_a_stored_run_keeps_the_rule_that_it_began_with_unless_the_key_is_set():
    assert used(procedure="race") == used() == ([20, 20], [])
    assert not codes(rsel.analyze("r.csv", procedure="auto", delta=1))
    assert used(safeguard=True) == ([100, 100], [])

    Path("r.csv").unlink()
    assert used(budget=40) == ([20, 20], ["unsettled"])
    assert used(safeguard=False) == ([20, 20], [])
    assert codes(rsel.analyze("r.csv", procedure="race", delta=1)) == ["unsettled"]
    assert used(procedure="race") == ([100, 100], [])


def test_another_procedures_results_do_not_turn_it_off():
    used(procedure="kn", crn=True, n0=20)
    assert used() == ([100, 100], [])


def test_it_can_be_turned_on_for_a_run_from_before_there_was_one():
    shutil.copytree(DATA / "stored-sequential", ".", dirs_exist_ok=True)
    words = ["--spec=race.yaml", "--safeguard"]
    result = cli_json("run", *words, "--output=race-half.csv")
    assert result["complete"] and not result["warnings"]
    assert cli_json("plan", "race-half.csv", *words)["complete"]


@pytest.mark.parametrize(
    ("procedure", "level", "expected"),
    [
        ("race", "alpha_difference", 0.05 / 9),
        ("anytime", "alpha_lower", 0.05 / 9 / (1 + 1.5 * 3**0.5)),
    ],
)
def test_narrowing_a_study_keeps_the_level_of_every_system_that_it_held(procedure, level, expected):
    def run(means):
        grid = {"mean": [100 * each for each in means]}
        return rsel.run(close, grid=grid, delta=1, output="r.csv", procedure=procedure, jobs=1)

    run(range(8))
    assert run([6, 7, 8, 9]).constants[level] == pytest.approx(expected)
    narrowed = run([7, 9])
    assert narrowed.constants[level] == pytest.approx(expected)
    assert any("10 systems" in note for note in narrowed.notes)

    # Neither deleting their rows nor losing the record hides the other systems.
    spec = {"procedure": procedure, "delta": 1, "grid": {"mean": [700, 900]}}
    rows = Path("r.csv").read_text().splitlines(keepends=True)
    save("copy.csv", "".join(rows))
    save("r.csv", "".join(row for row in rows if row.startswith(("system", "700", "900"))))
    for path in ("r.csv", "copy.csv"):
        assert rsel.analyze(path, **spec).constants[level] == pytest.approx(expected)


@pytest.mark.parametrize("repeatable", [True, False])
def test_retries_are_reported_and_cast_doubt_if_a_seed_does_not_fix_the_result(repeatable):
    calls = iter(range(1, 1000))

    def flaky(seed, mean):
        if next(calls) in (9, 30):
            raise TimeoutError("too slow")
        return close(seed, mean)

    spec = {"grid": {"mean": [0, 100]}, "delta": 1, "output": "r.csv"} | AUTO
    result = rsel.run(flaky, retries=2, repeatable=repeatable, **spec)
    assert codes(result) == ["retried"] and "2 failures" in result.warnings[0].message
    assert "too slow" in result.warnings[0].message
    for each in (result, rsel.analyze("r.csv", procedure="auto", delta=1)):
        assert ("Caution" in each.conclusion) != repeatable


def test_a_gap_that_common_seeds_make_constant_is_cheap_and_casts_no_doubt():
    def cost(seed, servers):
        return random.Random(seed).gauss(12 / servers, 1) + 1.5 * servers

    result = rsel.run(cost, grid={"servers": [2, 3, 4, 5]}, goal="min", delta=0.25, **AUTO)
    assert result.selected == "3" and not codes(result)
    assert max(column(result, "used")) == 100 and sum(column(result, "used")) <= 300


def run_model(body, **spec):
    save("m.py", f"import random\ndef f(seed, x):\n    return {body}\n")
    spec |= {"grid": {"x": [1, 2, 3]}, "goal": "min", "delta": 0.5, **AUTO}
    save("rsel.yaml", json.dumps(spec | {"simulator": {"python": "m.py:f"}}))
    return cli("run")


def test_a_model_with_no_randomness_is_told_so_after_the_first_round():
    told = run_model("(x - 2.2) ** 2").stderr
    assert told.index("no randomness") < told.index("Round 2")
    assert "the best is 2" in told and "rsel summary results.csv" in told


def test_a_constant_objective_is_told_to_become_a_parameter():
    result = run_model(
        '{"cost": 3 * x, "wait": random.Random(seed).gauss(12 / x, 0.1)}',
        data={"value": "cost"},
        constraints={"wait": {"max": 7, "tolerance": 0.5}},
    )
    assert result.stderr.index("make it a parameter") < result.stderr.index("Round 2")
    assert result.stderr.count("Warning") == 1 and "Caution" not in result.stdout
