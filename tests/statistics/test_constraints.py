import random
from pathlib import Path

import numpy as np
import pytest
from helpers import SETTINGS, cli, cli_json, codes, column, resolved_for, save
from simulated import Systems, looks
from test_race import lower_bound

import rsel
from rsel.sources.synthetic import SyntheticSource

TOLERANCE = DELTA = 0.5
JUST = 0.5001
SDS = np.array([1, 1.5, 0.6, 1.2])
# The objective, and the two responses, which must be at most 0 and from -2 to 0.
CASES = {
    "on the limit": ([JUST, 0, 0, 0], [0, 0, 0, 0], [-1] * 4),
    "the best is just too far past": ([9, JUST, 0, 0], [JUST, 0, -1, 0], [-1] * 4),
    "none is feasible": ([0, 1, 2, 3], [JUST] * 4, [-1] * 4),
    "two constraints": ([9, 8, JUST, 0], [JUST, -1, 0, 0], [-1, -2 - JUST, -2, 0]),
}
LIMITS = {
    "y": {"max": 0, "tolerance": TOLERANCE},
    "z": {"min": -2, "max": 0, "tolerance": TOLERANCE},
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("objective", ["response", "correlated response", "parameter"])
def test_the_promise(case, objective):
    runs, kept, tie = 40, 0, 0.7 * (objective != "response")
    for run in range(runs):
        sign, (x, y, z) = (-1) ** run, np.roll(np.array(CASES[case], dtype=float), run // 2, axis=1)

        def value(i, common, own, truth=np.array([sign * x, y, z])):  # noqa: B008
            noise = tie * common + (1 - tie**2) ** 0.5 * own
            return truth[:, i] + SDS[i] * (tie * noise[0] + (1 - tie**2) ** 0.5 * noise)

        spec = {"goal": "max" if sign > 0 else "min", "delta": DELTA, "alpha": 0.1, "growth": 3}
        if objective == "parameter":
            spec |= {"systems": {str(i): {"x": sign * x[i]} for i in range(4)}, "value": "x"}
        resolved = resolved_for(4, procedure="race", constraints=LIMITS, **spec)
        source = SyntheticSource(Systems(x, value, ("y", "z")), np.random.default_rng(run), sign)
        outcome = resolved.procedure.run(resolved.settings, source)
        excess, chosen = np.maximum.reduce([y, z, -2 - z]), outcome.selected
        holds = all(
            np.all((outcome.constraints[name][1] <= true) & (true <= outcome.constraints[name][2]))
            for name, true in (("y", y), ("z", z))
        )
        best = x[excess <= 0].max(initial=-np.inf) - DELTA * (objective != "parameter")
        if chosen is None:
            kept += holds and np.all(excess > 0)
        else:
            kept += holds and excess[chosen] <= TOLERANCE and x[chosen] >= best
    assert kept / runs >= 0.9


@pytest.mark.parametrize("objective", ["response", "parameter"])
def test_the_constrained_intervals_hold_at_every_look_where_there_is_least_slack(objective):
    """Both systems are just past a tight tolerance, so both series grow long."""

    def make(best, sign):
        def value(i, common, own):
            return np.array([own[0], 0.0301 + SDS[i] * own[1]])

        return Systems(np.zeros(2), value, ("y",))

    spec = {"procedure": "race", "constraints": {"y": {"max": 0, "tolerance": 0.03}}}
    if objective == "parameter":
        spec |= {"systems": {"0": {"x": 1}, "1": {"x": 1}}, "value": "x"}
    held = []
    for seen, _ in looks(make, 80, 2, delta=1, alpha=0.1, growth=3, **spec):
        _, lower, upper = np.hstack([each.constraints["y"] for each in seen])
        held.append(np.all((lower <= 0.0301) & (upper >= 0.0301)))
    # With a response for the objective, the constraints have half of alpha.
    assert np.mean(held) >= (0.95 if objective == "response" else 0.9)


def clinic(seed, servers):
    noise = random.Random(f"{seed} {servers}")
    return {"wait": noise.gauss(24 / servers, 1), "cost": noise.gauss(10 * servers, 2)}


GRID = {"grid": {"servers": [3, 4, 5, 6, 7, 8]}, "goal": "min", "procedure": "auto", "jobs": 1}
WAIT = {"wait": {"max": 5.4, "tolerance": 0.2}}
FLAGS = ["--procedure=auto", "--goal=min", "--constraints=wait:max=5.4,tolerance=0.2"]


def table(n=200):
    rows = (
        f"{servers},{r},{out['wait']!r},{out['cost']!r}\n"
        for servers in range(3, 9)
        for r in range(1, n + 1)
        for out in [clinic(r, servers)]
    )
    return save("a.csv", "servers,replication,wait,cost\n" + "".join(rows))


def test_the_intervals_are_two_sided_sequences_at_their_share_of_alpha():
    flags = ["--value=cost", "--system=servers", "--delta=1", "--no-safeguard"]
    result = cli_json("analyze", table(), *FLAGS, *flags)
    waits = np.array([clinic(r, 4)["wait"] for r in range(1, 201)])
    level = 0.05 / 2 / (2 * 6)
    assert result["systems"][1]["constraints"]["wait"] == pytest.approx(
        {
            "mean": waits.mean(),
            "lower": lower_bound(waits, level, 6),
            "upper": -lower_bound(-waits, level, 6),
        }
    )
    verdicts = [each["verdict"] for each in result["systems"]]
    assert verdicts == ["infeasible"] * 2 + ["selected"] + ["not-best"] * 3


def test_a_parameter_as_the_objective_spends_nothing_on_those_that_cannot_win():
    result = rsel.run(clinic, constraints=WAIT, value="servers", output="a.csv", **GRID)
    assert (result.selected, result.delta, codes(result)) == ("5", None, [])
    assert column(result, "mean") == [3, 4, 5, 6, 7, 8] and column(result, "used")[3:] == [0, 0, 0]
    assert "no system with servers under 5 meets the limits" in result.conclusion
    assert rsel.analyze("a.csv", constraints=WAIT, value="servers", **GRID) == result


@pytest.mark.parametrize("words", [[], ["--system=servers"]])
def test_the_objective_may_be_the_column_that_names_the_system(words):
    result = cli_json("analyze", table(), *FLAGS, "--value=servers", *words)
    assert (result["selected"], result["systems"][4]["mean"]) == ("5", 7)
    evaluation = cli_json("evaluate", "a.csv", *FLAGS, "--value=servers", *words, "--runs=10")
    assert evaluation["results"][0]["pcs"] == 1


@pytest.mark.parametrize("value", ["servers", "cost"])
def test_following_the_plan_ends_in_an_answer(value):
    spec, lines = (
        GRID | {"constraints": WAIT, "value": value, "delta": 1},
        ["system,replication,wait,cost"],
    )
    while not (plan := rsel.plan(save("a.csv", "\n".join(lines) + "\n"), **spec)).complete:
        for each in plan.systems:
            for r in range(each.available + 1, each.total + 1):
                lines.append(
                    "{},{},{wait},{cost}".format(each.name, r, **clinic(r, int(each.name)))
                )
    assert rsel.analyze("a.csv", **spec).selected == "5"


def test_none_feasible_is_an_answer():
    words = [
        "analyze",
        table(),
        *FLAGS[:2],
        "--constraints=wait:max=2,tolerance=0.1",
        "--value=servers",
    ]
    result = cli_json(*words)
    assert (result["selected"], result["complete"], result["subset"]) == (None, True, [])
    assert {each["verdict"] for each in result["systems"]} == {"infeasible"}
    assert (
        "No system is feasible" in result["conclusion"] and "nearest was 8" in result["conclusion"]
    )
    assert "wait too high" in cli(*words, "--plot=a.png").stdout
    assert "wait_upper" in cli(*words, "--format=csv").stdout


def test_an_ended_budget_says_what_is_proven():
    close = {"wait": {"max": 4.75, "tolerance": 0.01}}
    with pytest.raises(rsel.MoreDataNeeded) as short:
        rsel.run(
            clinic, constraints=close, value="cost", delta=1, budget=400, safeguard=False, **GRID
        )
    partial = short.value.partial
    assert (partial.selected, partial.subset) == (None, ("5", "6"))
    assert (
        "3 and 4 break a limit" in partial.conclusion and "So far 6 is proven" in partial.conclusion
    )


def test_stored_results_are_reused_when_constraints_come_and_change():
    calls = []

    def counting(seed, servers):
        calls.append((seed, servers))
        return clinic(seed, servers)

    spec = GRID | {"value": "cost", "delta": 1, "output": "a.csv", "repeatable": False}
    assert rsel.run(counting, **spec).selected == "3"
    assert rsel.run(counting, constraints=WAIT, **spec).selected == "5"
    assert (
        rsel.run(counting, constraints={"wait": {"max": 3.7, "tolerance": 0.1}}, **spec).selected
        == "7"
    )
    assert len(calls) == len(set(calls)) == Path("a.csv").read_text().count("\n") - 1


@pytest.mark.parametrize("procedure", sorted(set(SETTINGS) - {"race", "auto"}))
def test_no_other_procedure_ignores_constraints(procedure):
    for command in ("plan", "evaluate"):
        words = [table(5), *FLAGS[1:], "--value=cost", "--system=servers", "--delta=1"]
        result = cli(command, *words, "--procedure", procedure)
        assert result.exit_code == 2 and "--procedure auto" in result.stderr


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("wait: {max: 5}", "line 3: constraints on wait has no tolerance"),
        ("wait: {min: 6, max: 5, tolerance: 1}", "min 6 above max 5"),
        ("wait: {tolerance: 1}", "has no limit"),
        ("wait: {max: 5, tolerence: 1}", "Did you mean 'tolerance'"),
        ("wait: {max: 5, tolerance: 0}", "above 0"),
        ("wait: 5", "a mapping such as"),
    ],
)
def test_a_faulty_constraint_is_named(constraint, message):
    save("rsel.yaml", f"procedure: auto\nconstraints:\n  {constraint}\n")
    result = cli("plan", "--k=2")
    assert result.exit_code == 2 and message in result.stderr


def test_a_misspelt_response_is_found_after_one_replication():
    with pytest.raises(rsel.SpecError, match="Did you mean 'wait'"):
        rsel.run(
            clinic,
            constraints={"wiat": WAIT["wait"]},
            value="cost",
            delta=1,
            output="a.csv",
            **GRID,
        )
    assert Path("a.csv").read_text().count("\n") <= 2


def test_units_sign_and_order_change_only_what_they_should():
    import pandas as pd

    frame = pd.read_csv(table())
    spec = {"procedure": "race", "system": "servers", "value": "cost"}
    before = rsel.analyze(frame, goal="min", delta=1, constraints=WAIT, **spec)
    frame = frame.assign(cost=7 - 3 * frame.cost, wait=100 - 10 * frame.wait)[::-1]
    after = rsel.analyze(frame, delta=3, constraints={"wait": {"min": 46, "tolerance": 2}}, **spec)
    for old, new in zip(before.systems, after.systems[::-1], strict=True):
        assert new.verdict == old.verdict
        assert new.constraints["wait"].lower == pytest.approx(
            100 - 10 * old.constraints["wait"].upper
        )


def test_constraints_are_not_ignored_when_nothing_varies():
    def exact(seed, servers):
        return {"cost": servers, "wait": 24 / servers}

    result = rsel.run(exact, constraints=WAIT, value="cost", delta=0.5, **GRID)
    assert result.conclusion.startswith("Choose servers=5:") and "copies" in result.conclusion


def test_with_no_feasible_rival_there_is_no_interval_against_one():
    words = ["--constraints=wait:max=3.2,tolerance=0.1", "--value=cost", "--system=servers"]
    result = cli_json("analyze", table(3000), *FLAGS[:2], *words, "--delta=1")
    assert (result["selected"], result["interval"], result["reference"]) == (
        "8",
        None,
        "best-other",
    )
    assert result["systems"][5]["difference"] == pytest.approx(50, abs=0.5)


def test_a_mean_near_zero_is_no_obstacle_while_only_feasibility_is_open():
    def simulate(seed, price, delay):
        noise = random.Random(f"{seed} {price}")
        return {"cost": noise.gauss(price, 1), "wait": noise.gauss(delay, 3)}

    systems = {"nothing": {"price": 0, "delay": 5.4}, "something": {"price": 10, "delay": 1}}
    spec = {"procedure": "auto", "goal": "min", "delta": "2%", "value": "cost", "jobs": 1}
    result = rsel.run(simulate, systems, constraints=WAIT, **spec)
    assert result.selected == "nothing" and result.systems[0].used > 1000


def test_a_flag_adds_to_the_constraints_of_the_spec():
    save("rsel.yaml", "constraints: {wait: {max: 5.4, tolerance: 0.2}}")
    words = ["analyze", table(), *FLAGS[:2], "--value=servers", "--constraints"]
    assert cli_json(*words, "cost:max=99,tolerance=1")["selected"] == "5"
    assert cli_json(*words, "wait:max=7,tolerance=0.2")["selected"] == "4"
