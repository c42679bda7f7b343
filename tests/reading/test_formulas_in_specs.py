"""`only` and `derived`: the formulas, the systems that they make, and analyses that use them."""

import random

import numpy as np
import pytest
from helpers import cli, cli_json, codes, column, save

import rsel
from rsel.spec.load import load_spec

GRID = {"nurses": {"from": 1, "to": 3}, "doctors": {"from": 1, "to": 2}}
NOW = {"procedure": "matejcik-nelson-single", "goal": "min"}


def derived(formula, **parameters):
    spec = load_spec(
        None, {"systems": {"a": parameters, "b": parameters}, "derived": {"z": formula}}
    )
    return spec.systems[0].derived["z"]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2 + 3 * x ** 2", 29), ("-x ** 2", -9), ("7 // 2 + 7 % x", 4), ("6 / x", 2),
        ("1 - p", 0.1), ("0.1 + 0.2 == 0.3", True), ("1 / x * x == 1", True), ("9 ** 0.5", 3),
        ("1 < x <= 3", True), ("not x or p > 1", False), ("x == 3 and rule != 'lifo'", True),
        ("min(x, 2, 5) + max(x, 4) + abs(-1)", 7), ("round(10 / x, 2)", 3.33), ("round(p)", 1),
        ("lambda * 2", 8), ("`a-b` + 1e1", 11), ("5 * (rule == 'fifo')", 5),
        ("x < 0 and 1 / (x - 3) > 0", False), (4, 4),
    ],
)  # fmt: skip
def test_a_formula_has_its_exact_value(formula, value):
    found = derived(formula, x=3, p=0.9, rule="fifo", **{"lambda": 4, "a-b": 1})
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("__import__('os').system('touch made')", "has '.'"), ("open('made', 'w')", "calls open"),
        ("x[0]", r"has '\['"), ("x if x else 1", "cannot be read"), ("x ^ 2", r"Write \*\*"),
        ("x = 1", "Write =="), ("x > 1 && x < 5", "Write and"), ("2(x + 1)", r"Write \* between"),
        ("mx(x, 1)", "Did you mean 'max'"), ("min(x)", r"min\(a, b\)"), ("x << 2", "cannot be"),
        ("9 ** 9 ** 9 ** 9", "over the limit"), ("1e999", "over the limit"),
        ("1e99 * 1e99", "over the limit"), ("x / (x - 3)", "divides by 0 in system a"),
        ("(-x) ** 0.5", "root of a negative"), ("'a' * 9999999999", "takes the text"),
        ("round(x, 1e9)", "whole number of places"), ("(" * 900 + "x" + ")" * 900, "cannot be"),
        ("-" * 500 + "x", "over 100 levels"), ("x + " * 900 + "x", "2,000 characters"),
        ("0<(" * 40 + "x" + ")<1" * 40, "nested comparisons"), ("z + 1", "depends on itself"),
    ],
)  # fmt: skip
def test_anything_else_is_refused(formula, words, tmp_path):
    with pytest.raises(rsel.SpecError, match=words):
        derived(formula, x=3)
    assert not list(tmp_path.iterdir())


def random_formula(chance, depth):
    if not depth:
        return chance.choice(["u", "v", "2", "0.5"])
    a, b = (random_formula(chance, depth - 1) for _ in range(2))
    forms = "({} + {})|({} - {})|({} * {})|({} / (1 + abs({})))|min({}, {})|max({}, {})|(-{} + {})"
    logic = "|(1 * ({} < {}))|(1 * ({} > 0 and {} > 0))|(1 * ({} > 1 or not {} > 0))"
    return chance.choice((forms + logic).split("|")).format(a, b)


def test_parameters_and_responses_agree_with_python():
    chance = random.Random(1)
    rows = [(name, chance.gauss(0, 2), chance.gauss(0, 2)) for name in "ab" for _ in range(4)]
    save("data.csv", "system,u,v\n" + "".join(f"{s},{u!r},{v!r}\n" for s, u, v in rows))
    for _ in range(40):
        formula = random_formula(chance, 3) + " + u + v"
        values = [eval(formula, {"u": u, "v": v}) for _, u, v in rows]
        assert derived(formula, u=rows[0][1], v=rows[0][2]) == pytest.approx(values[0])
        result = rsel.analyze("data.csv", derived={"z": formula}, value="z", **NOW)
        assert column(result, "mean") == pytest.approx([np.mean(values[:4]), np.mean(values[4:])])


def names(**keys):
    return [system.name for system in load_spec(None, keys).named_systems]


def test_only_leaves_systems_out():
    assert names(grid=GRID, only="doctors >= nurses") == [
        "nurses=1, doctors=1", "nurses=1, doctors=2", "nurses=2, doctors=2",
    ]  # fmt: skip
    shares = {"from": 0.1, "to": 0.9, "step": 0.1}
    assert len(names(grid=dict.fromkeys("abc", shares), only="a + b + c == 1")) == 36
    # It may use a derived parameter, in any order, and guard a formula that would fail.
    formulas = {"big": "ratio > 1", "ratio": "2 / (nurses - 1)"}
    assert len(names(grid=GRID, derived=formulas, only="nurses > 1 and big")) == 2


def test_a_limit_on_a_derived_parameter_is_applied_exactly():
    limits = {"staff": {"max": 3, "tolerance": 1}}
    assert len(names(grid=GRID, derived={"staff": "nurses + doctors"}, constraints=limits)) == 3


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("only: nurse > 1", "line 3: only uses 'nurse'.*Did you mean 'nurses'"),
        ("only: nurses + 1", "line 3: only must be a condition"),
        ("only: nurses > 9", "leaves 0 systems of 3"),
        ("derived:\n  a: 1\n  b: 1 / (nurses - 2)", "line 5: derived b.*divides by 0 in system 2"),
        ("derived: {nurses: 2}", "name of a parameter"),
        ("derived: {seed: 2}", "cannot have the name"),
        ("derived: {a: b, b: a}", "depends on itself"),
        ("derived: {a: nurses}\ndata: {value: a}", "nothing to simulate"),
        ("derived: {a: 2 * wait}", "say which response to compare, such as a"),
    ],
)
def test_a_mistake_names_its_line(lines, words):
    save("rsel.yaml", f"procedure: hsu\ngrid: {{nurses: [1, 2, 3]}}\n{lines}\n")
    with pytest.raises(rsel.SpecError, match=words):
        rsel.plan(spec="rsel.yaml")


def save_waits(blank=False):
    rng = np.random.default_rng(2)
    waits = {n: rng.normal(12 / n, 0.3, 40).round(3) for n in (1, 2, 3, 4)}
    rows = [f"{n},{i},{x}" for n, xs in waits.items() for i, x in enumerate(xs, 1)]
    rows[45] = "2,6," if blank else rows[45]
    save("data.csv", "nurses,replication,Wait\n" + "\n".join(rows) + "\n")
    return waits


@pytest.mark.parametrize("systems", [{}, {"grid": {"nurses": [1, 2, 3, 4]}}])
def test_analyze_plan_and_evaluate_take_derived_values(systems):
    waits = save_waits()
    formulas = {"staff": "3 * nurses", "total": "staff + 2 * wait", "hours": "wait / 60"}
    keys = systems | {"derived": formulas, "system": "nurses", "goal": "min"}
    result = rsel.analyze("data.csv", value="total", **(keys | NOW))
    assert column(result, "mean") == pytest.approx([3 * n + 2 * x.mean() for n, x in waits.items()])
    assert (result.selected, result.columns[0].value) == ("3", "total")

    two_stage = {"procedure": "rinott", "n0": 40, "goal": "min"}
    by_hand = rsel.plan({n: 2 * x for n, x in waits.items()}, delta=0.1, **two_stage)
    planned = rsel.plan("data.csv", value="total", delta=0.1, **(keys | two_stage))
    assert column(planned, "total") == column(by_hand, "total")

    keys |= {"value": "staff", "constraints": {"hours": {"max": 5 / 60, "tolerance": 0.005}}}
    result = rsel.analyze("data.csv", procedure="auto", **keys)
    assert (result.selected, result.complete, codes(result)) == ("3", True, [])
    assert rsel.evaluate("data.csv", runs=5, jobs=1, **keys).results[0].pgs == 1


def test_a_blank_input_or_an_undefined_result_is_never_passed_over():
    waits = save_waits(blank=True)
    keys = {"system": "nurses", "value": "late", "derived": {"late": "wait > 6"}} | NOW
    with pytest.raises(rsel.DataError, match="wait is blank or not a number for 2, replication 6"):
        rsel.analyze("data.csv", **keys)
    result = rsel.analyze("data.csv", missing="skip", **keys)
    assert column(result, "mean")[1] == pytest.approx(np.mean(np.delete(waits[2], 5) > 6))
    assert "skipped-values" in codes(result)
    with pytest.raises(rsel.DataError, match=r"undefined .* for 3, replication 1, where"):
        rsel.analyze(
            "data.csv", missing="skip", **keys | {"derived": {"late": "wait / (nurses - 3)"}}
        )


def test_a_flag_adds_to_the_formulas_of_the_file():
    waits = save_waits()
    save(
        "rsel.yaml", "grid: {nurses: [1, 2, 3, 4]}\nderived: {total: wage * nurses + wait, wage: 1}"
    )
    flags = "--system nurses --value total --procedure hsu --derived wage=10 --only nurses<3"
    means = [each["mean"] for each in cli_json("analyze", "data.csv", *flags.split())["systems"]]
    assert means == pytest.approx([10 + waits[1].mean(), 20 + waits[2].mean()])


def test_a_mapping_of_lists_in_a_grid_draws_a_warning():
    def warnings(opt):
        return rsel.plan(grid={"opt": opt, "n": [1, 2]}, delta=1, n0=5).warnings

    [warning] = warnings({"lr": [0.1, 0.2], "momentum": [0.9]})
    assert warning.code == "nested-grid" and "make lr a parameter" in warning.message
    assert warnings({"a": {"lr": {"from": 1, "to": 2}}})
    assert not warnings([{"lr": [0.1, 0.2]}]) and not warnings({"lr": 0.1})
    with pytest.raises(rsel.SpecError, match="all of opt for one value"):
        names(grid={"opt": {"lr": [0.1, 0.2]}})


def test_the_limit_of_a_grid_is_checked_before_any_value_is_made(monkeypatch):
    monkeypatch.setattr("rsel.spec.systems.Text", None)
    with pytest.raises(rsel.SpecError, match="1,000,000,000,000 combinations"):
        names(grid={key: {"from": 1, "to": 10**6} for key in "ab"})


TRIALS = """\
,number,value,datetime_start,duration,params_load,params_spares,user_attrs_note,state
7,7,3.1,2026-01-05 10:00:01.5,0 days 00:00:00.01,0.25,2.0,,COMPLETE
3,3,3.2,2026-01-05 10:00:00.5,0 days 00:00:00.01,0.5,,cold,COMPLETE
9,9,3.4,2026-01-05 10:00:02.5,0 days 00:00:00.01,0.25,2.0,,COMPLETE
"""


def test_a_table_of_trials_says_which_columns_are_parameters(tmp_path):
    (tmp_path / "study").mkdir()
    save("study/trials.csv", TRIALS)

    def systems(keys):
        path = save("study/rsel.yaml", f"systems: {{file: trials.csv, {keys}}}")
        return {each.name: dict(each.words) for each in load_spec(path, {}).systems}

    assert systems("parameters: params_*, name: number") == {
        "7": {"load": "0.25", "spares": "2"}, "3": {"load": "0.5"},
    }  # fmt: skip
    assert list(systems("parameters: [params_load]")) == ["0.25", "0.5"]
    with pytest.raises(rsel.SpecError, match=r"no column is called 'parms_\*'"):
        systems("parameters: parms_*")
    with pytest.raises(rsel.SpecError, match="every row has the same state"):
        systems("parameters: state")
    with pytest.raises(rsel.SpecError, match="Did you mean 'parameters'"):
        systems("parameter: state")
    assert names(systems={"file": {"x": 1}, "pipe": None}) == ["file", "pipe"]
    assert cli("plan", "--spec", "study/rsel.yaml").exit_code == 2
