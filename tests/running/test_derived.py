"""Derived parameters and responses in a run."""

import csv
import random

import numpy as np
import pytest
from helpers import cli, codes, column, save

import rsel

GRID = {"nurses": [1, 2, 3, 4]}
FORMULAS = {"staff": "3 * nurses", "rate": "nurses / 12", "total": "staff + 2 * wait"}
KEYS = {"grid": GRID, "goal": "min", "jobs": 1, "value": "total", "output": "results.csv"}
AUTO = KEYS | {"procedure": "auto", "delta": 0.3}


def clinic(seed, nurses, rate):
    return {"wait": random.Random(seed + nurses).gauss(1 / rate, 0.5)}


def by_hand(seed, nurses):
    return 3 * nurses + 2 * clinic(seed, nurses, nurses / 12)["wait"]


def stored():
    with open("results.csv") as file:
        return list(csv.DictReader(file))


def test_a_run_is_that_of_a_model_that_works_the_formula_out_itself():
    result = rsel.run(clinic, derived=FORMULAS, **AUTO)
    direct = rsel.run(by_hand, **AUTO | {"value": None, "output": None})
    assert (result.selected, codes(result)) == ("3", [])
    assert column(result, "used") == column(direct, "used")
    assert column(result, "mean") == pytest.approx(column(direct, "mean"))
    assert list(stored()[0]) == ["system", "replication", "seed", "wait"]
    again = rsel.analyze("results.csv", derived=FORMULAS, **AUTO)
    assert column(again, "mean") == pytest.approx(column(result, "mean"))


def test_a_formula_may_change_between_runs_unless_the_simulator_gets_it():
    rsel.run(clinic, derived=FORMULAS, **AUTO)
    before = stored()
    result = rsel.run(clinic, derived=FORMULAS | {"staff": "20 * nurses"}, **AUTO)
    assert (result.selected, codes(result)) == ("1", [])
    assert stored()[: len(before)] == before
    waits = [float(row["wait"]) for row in stored() if row["system"] == "1"]
    assert result.systems[0].mean == pytest.approx(20 + 2 * np.mean(waits))
    with pytest.raises(rsel.SpecError, match=r'cannot add to: system 1 was .*"rate"'):
        rsel.run(clinic, derived=FORMULAS | {"rate": "nurses / 10"}, **AUTO)


def test_a_derived_parameter_is_the_objective_under_a_derived_constraint():
    limits = {"hours": {"max": 5 / 60, "tolerance": 0.005}}
    keys = AUTO | {"value": "staff", "delta": None, "constraints": limits}
    result = rsel.run(clinic, derived=FORMULAS | {"hours": "wait / 60"}, **keys)
    assert (result.selected, result.systems[2].mean) == ("3", 9)


def test_a_named_function_gets_only_what_it_accepts():
    save(
        "model.py", "def few(seed, nurses, rate): return rate\ndef any(**given): return len(given)"
    )
    for name, answer in (("few", "0.25"), ("any", "4.0")):
        flags = ["--derived", "rate=nurses/4", "--derived", "staff=3*nurses"]
        save("rsel.yaml", f"grid: {GRID}\nsimulator: {{python: 'model.py:{name}'}}")
        assert cli("run", "--once", *flags).stdout.split()[-1] == answer
    assert cli("run", "--once", *flags, "--derived", "z=value*rate").stdout.split()[-2:] == [
        "z",
        "1.0",
    ]
    save("model.py", "import absent_module")
    assert "model.py:any could not be loaded" in cli("run", "--once", *flags).stderr


def test_mistakes_in_a_run_name_the_formula():
    with pytest.raises(rsel.SpecError, match=r"derived total.*'wiat'.*Did you mean 'wait'"):
        rsel.run(clinic, derived=FORMULAS | {"total": "staff + wiat"}, **AUTO)
    with pytest.raises(rsel.DataError, match=r"results.csv: derived total.*for 2, replication 1"):
        rsel.run(clinic, derived=FORMULAS | {"total": "wait / (nurses - 2)"}, **AUTO)
    assert rsel.run(clinic, derived=FORMULAS, **AUTO).selected == "3"


def dry_run(template, file="in.cfg", more=""):
    simulator = f"simulator: {{command: [cat, {file}], templates: {{{file}: {file}.in}}}}"
    save(f"{file}.in", "seed {seed}\n" + template)
    save("rsel.yaml", f"procedure: hsu\nn0: 2\ngrid: {{x: [0.9, 0.7]}}\n{simulator}\n{more}")
    return cli("run", "--dry-run")


def test_a_program_gets_a_derived_parameter_in_place_of_its_input():
    result = dry_run("rest = {y}", more="derived: {y: 1 - x, cost: 5 * x}")
    assert "rest = 0.1\n" in result.stdout and not result.stderr
    assert "never given x" in dry_run("", more="derived: {cost: 5 * x}").stderr
    misspelt = dry_run("{y}", more="derived: {y: 1 - xx}\ndata: {value: v}")
    assert "uses 'xx', which is not a parameter" in misspelt.stderr


@pytest.mark.parametrize(
    ("braces", "fix"),
    [("{1-x}", "x_derived: 1-x`"), ("{x:.2f}", ": round(x, 2)`"), ("{seed + 1}", "{seed} alone")],
)
def test_a_formula_in_braces_draws_a_warning(braces, fix):
    said = " ".join(dry_run(f"x = {{x}}\ny = {braces}").stderr.split())
    assert f"in.cfg.in, line 3, has {braces}" in said and fix in said


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("in.cfg", "x = {x} {1-y} {x:1} ${x+1} {{x+1}} {2*3} { x } {x, x}"),
        ("in.cir", ".param r=1 x={x}\nR1 a b {2*x}"),
        ("in.py", "x = {x}\nprint(f'{x:.2f}')"),
    ],
)
def test_a_files_own_braces_draw_none(file, text):
    assert not dry_run(text, file).stderr
