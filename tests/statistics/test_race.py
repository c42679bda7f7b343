import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    cli,
    cli_json,
    codes,
    column,
    long_csv,
    normal_data,
    recorded,
    resolved_for,
    save,
)
from scipy import optimize, stats
from simulated import Systems, covers, is_right, looks, outcomes, share_right
from test_anytime import e_value

import rsel
from rsel.procedures.sequential import difference_bounds
from rsel.procedures.sequential.bounds import mixture_for
from rsel.procedures.source import NeedsMore
from rsel.stats.sequences import MixedBoundary

RACE = {"procedure": "race"}
SDS = np.array([1, 2, 0.5, 1.5])


def lower_bound(differences, level, k):
    """Where the weighted mean of the e-values reaches 1 / level."""
    mixture = mixture_for(k)
    total = sum(weight for _, weight in mixture)

    def excess(line):
        return sum(w / total * e_value(differences - line, c) for c, w in mixture) * level - 1

    return optimize.brentq(excess, differences.mean() - 5, differences.mean(), xtol=1e-12)


def correlated(seed=0, n=300, means=(0, 0.9, 1.05, 1)):
    common = np.random.default_rng(seed + 100).normal(0, 5, n)
    return {name: xs + common for name, xs in normal_data(seed, n, means).items()}


def test_the_intervals_follow_the_three_rules():
    data = {
        n: xs[:size] for (n, xs), size in zip(correlated().items(), (60, 90, 300, 150), strict=True)
    }
    result, series = rsel.analyze(data, delta=1, **RACE), list(data.values())
    bounds = np.full((4, 4), np.nan)
    for i, j in itertools.permutations(range(4), 2):
        n = min(len(series[i]), len(series[j]))
        bounds[i, j] = lower_bound(series[i][:n] - series[j][:n], 0.05 / 3, 4)
    survives = ~(bounds > 0).any(axis=0)
    assert survives.tolist() == [False, True, True, True]
    assert result.subset == ("B", "C", "D")
    assert column(result, "lower") == pytest.approx(
        np.minimum(0, np.nanmin(bounds[:, survives], 1))
    )
    assert column(result, "upper") == pytest.approx(np.maximum(0, np.nanmin(-bounds, 0)))
    assert column(result, "mean") == pytest.approx([xs.mean() for xs in series])
    assert result.systems[0].difference == pytest.approx(
        (series[0] - series[2][:60]).mean(), abs=0.2
    )


@pytest.mark.parametrize("level", [0.2, 0.03])
def test_the_mixed_boundary_is_crossed_no_more_often_than_its_level(level):
    n, values = np.arange(1, 1501), np.random.default_rng(0).normal(0, 7, (3000, 1500))
    means = np.cumsum(values, axis=1) / n
    errors = np.sqrt((np.cumsum(values**2, axis=1) / n - means**2)[:, 1:] / n[:-1])
    points = MixedBoundary(level, mixture_for(4)).at(n[1:])
    assert level / 2 < (means[:, 1:] / errors >= points).any(axis=1).mean() <= level


@pytest.mark.parametrize(
    "loadings",
    [
        np.zeros(4),
        np.full(4, 0.9**0.5),
        np.array([0.7, -0.7, 0.7, -0.7]),
        np.array([0.99, 0.9, 0.2, 0.6]),
    ],
    ids=["independent", "0.9", "negative", "unequal"],
)
def test_good_selection_and_coverage_at_slippage(loadings):
    """The gap is small beside the noise, where the bounds have least slack."""
    delta = 0.05 * np.sqrt(1 - np.mean(loadings) ** 2)

    def make(best, sign):
        means = sign * 1.0001 * delta * np.eye(3)[best]
        rest = np.sqrt(1 - loadings**2)
        return Systems(
            means, lambda i, c, o: means[i] + SDS[i] * (loadings[i] * c[0] + rest[i] * o[0])
        )

    found = looks(make, 72, 3, delta=delta, alpha=0.1, n0=8, growth=2, **RACE)
    assert share_right(found, delta) >= 0.9


def test_two_systems_where_there_is_least_slack():
    """A delta far under the gap leaves the one sequence as the whole guarantee."""

    def make(best, sign):
        means = sign * 0.08 * np.eye(2)[best]
        return Systems(means, lambda i, c, o: means[i] + SDS[i] * o[0])

    found = looks(make, 120, 2, delta=1e-4, alpha=0.1, n0=5, growth=4, **RACE)
    assert share_right(found, 0) >= 0.9


def look(resolved, table):
    try:
        return resolved.procedure.run(resolved.settings, recorded(resolved, table))
    except NeedsMore as unfinished:
        return unfinished.so_far


@pytest.mark.parametrize("correlation", [0.9, -0.45])
def test_looking_at_sizes_that_the_procedure_did_not_choose(correlation):
    runs, held, rng = 50, 0, np.random.default_rng(4)
    sizes = np.unique(np.geomspace(3, 2000, 25).astype(int))
    for run in range(runs):
        resolved = resolved_for(
            3, delta=0.05, alpha=0.1, n0=3, goal=("max", "min")[run % 2], **RACE
        )
        truth = np.roll([0.05001, 0, 0], run)
        noise = rng.multivariate_normal(
            np.zeros(3), np.eye(3) * (1 - correlation) + correlation, sizes[-1]
        )
        table = resolved.sign * (truth + SDS[:3] * noise).T
        held += all(
            covers(each, truth) and each.selected in (None, run % 3)
            for each in (look(resolved, table[:, :n]) for n in sizes)
        )
    assert held / runs >= 0.9


@pytest.mark.parametrize("procedure", ["race", "anytime"])
@pytest.mark.parametrize("level", [25, -25])
def test_a_delta_in_percent_at_slippage(procedure, level):
    def make(best, sign):
        means = level - sign * 0.05001 * (np.arange(2) != best)
        return Systems(means, lambda i, c, o: means[i] + SDS[i] * (c[0] + o[0]) / 2**0.5)

    runs = 80 if procedure == "race" else 30
    found = looks(make, runs, 2, procedure=procedure, delta="0.2%", alpha=0.1, growth=2)
    assert share_right(found, 0.05) >= 0.9


@pytest.mark.parametrize("procedure", ["race", "anytime"])
@pytest.mark.parametrize(("goal", "level"), [*itertools.product(["max", "min"], [1000, -1000])])
def test_a_percentage_is_of_the_best_mean(procedure, goal, level):
    data = normal_data(n=100, means=(level, level), sds=(1, 2))
    spec = {"procedure": procedure, "goal": goal}
    enough = rsel.analyze(data, delta=50, **spec).certified_delta / 10
    result = rsel.analyze(data, delta=f"{1.1 * enough}%", **spec)
    assert (result.delta, result.delta_percent) == (None, pytest.approx(1.1 * enough))
    assert f"% of the {'highest' if goal == 'max' else 'lowest'}" in result.conclusion
    assert not rsel.plan(data, delta=f"{0.9 * enough}%", **spec).complete


@pytest.mark.parametrize("procedure", ["race", "anytime"])
def test_a_percentage_of_a_mean_near_zero_asks_for_units(procedure):
    def simulate(seed, name):
        return random.Random(f"{seed} {name}").gauss(0, 1)

    spec = {"procedure": procedure, "delta": "2%"}
    with pytest.raises(rsel.SpecError, match="near 0.*own units"):
        rsel.run(simulate, {"a": {"name": 1}, "b": {"name": 2}}, jobs=1, output="a.csv", **spec)
    assert len(Path("a.csv").read_text().splitlines()) < 10_000
    assert "near-zero" in codes(rsel.plan(normal_data(n=30, means=(0, 0), sds=(1, 1)), **spec))


def test_other_procedures_turn_a_percentage_into_units():
    data = {"a": [199.0, 201] * 5, "b": [299.0, 301] * 5}
    for goal, number in (("max", 6), ("min", 4)):
        with pytest.raises(rsel.SpecError, match=f"auto.*--delta {number}\\.$"):
            rsel.plan(data, delta="2%", n0=10, goal=goal)
    for text in ("0%", "100%", "two%"):
        assert cli("plan", "--k=2", "--procedure=race", "--delta", text).exit_code == 2


def test_common_random_numbers_pay():
    spec = {"k": 5, "delta": 0.2, "runs": 25, "jobs": 1, "procedure": ["race", "anytime"]}
    race, anytime = rsel.evaluate(correlation=0.9, **spec).results
    assert race.replications < anytime.replications / 5 and race.rounds <= 25


def test_an_unfinished_file_certifies_a_delta():
    words = ["analyze", save("a.csv", long_csv(correlated(n=60))), "--procedure=race"]
    certified = cli_json(*words, "--delta=0.01", exit_code=3)["certified_delta"]
    assert cli_json(*words, "--delta", certified * 1.0001)["complete"]
    assert cli(*words, "--delta", certified * 0.9999).exit_code == 3


@pytest.mark.parametrize("sizes", [[40] * 60, np.random.default_rng(0).integers(20, 200, 60)])
def test_limits_through_the_leader_are_within_those_that_they_stand_for(monkeypatch, sizes):
    rng = np.random.default_rng(1)
    data = {i: rng.normal(i / 100, 1, size) for i, size in enumerate(sizes)}
    exact = np.array(column(rsel.analyze(data, delta=9, **RACE), "lower"))
    monkeypatch.setattr(difference_bounds, "MAX_WORK", 0)
    loose = np.array(column(rsel.analyze(data, delta=9, **RACE), "lower"))
    assert np.all(loose > 4 * exact) and np.any(loose < exact)
    # At other sizes the bounds are as valid, but need not be ordered.
    assert len(set(sizes)) > 1 or np.all(loose <= exact + 1e-12)


def test_a_cycle_of_eliminations_asks_for_more():
    """A beats B and C beats A on the first 20, but B beats C over 200."""
    noise = np.random.default_rng(0).normal(0, 0.1, (3, 200))
    late = np.arange(200) >= 20
    data = {"A": noise[0, :20] + 1, "B": noise[1] + 9 * late, "C": noise[2] + 2}
    plan = rsel.plan(data, delta=0.1, **RACE)
    assert not plan.complete and plan.systems[0].additional > 0 and "contradiction" in codes(plan)


def test_differences_that_are_nearly_always_zero_are_not_taken_at_their_word():
    """Both systems are noisy, but they part in only 3% of replications."""

    def make(best, sign):
        means = sign * 0.3 * np.eye(2)[best]
        jump = stats.norm.isf(0.03)
        return Systems(means, lambda i, c, o: c[0] + means[i] / 0.03 * (c[1] > jump))

    assert (
        np.mean(
            [is_right(*each, 0.1) for each in outcomes(make, 40, 2, delta=0.1, growth=3, **RACE)]
        )
        >= 0.95
    )
    twins = {"a": (xs := normal_data(n=20)["A"]), "b": xs + 0.1}
    assert codes(rsel.plan(twins, delta=1, **RACE)) == ["rare-events"]
    assert "identical-systems" in codes(rsel.plan(twins | {"b": xs}, delta=1, **RACE))


@pytest.mark.parametrize("procedure", ["race", "kn", "clark-yang", "C", "nelson-matejcik"])
def test_differences_that_are_not_normal_draw_a_caution(procedure):
    """Both are exactly normal, as b is a with its tails swapped, plus noise."""
    rng = np.random.default_rng(3)
    a = rng.normal(size=400)
    a[12] = 2.6
    data = {"a": a, "b": np.where(np.abs(a) > 2.2, -a, a) + rng.normal(0, 0.05, 400)}
    result = rsel.analyze(data, procedure=procedure, delta=0.5, n0=20)
    assert "normal differences" in result.guarantee and "Caution" in result.conclusion
    assert any(each.message.startswith("The difference of") for each in result.warnings)


def test_race_does_not_mind_skewed_output_with_normal_differences():
    common = np.random.default_rng(0).lognormal(2, 1, 300)
    data = {name: xs + common for name, xs in normal_data().items()}
    assert not codes(rsel.analyze(data, delta=1, **RACE))
    assert "skew" in codes(rsel.plan(data, delta=1, procedure="anytime"))


@pytest.mark.parametrize(
    ("k", "flags", "choice", "is_common"),
    [
        (5, [], "race", True),
        (2000, [], "anytime", False),
        (2000, ["--crn"], "race", True),
        (3, ["--no-crn"], "race", False),
        (100, ["--no-crn"], "anytime", False),
    ],
)
def test_auto_chooses_from_k_and_crn(k, flags, choice, is_common):
    words = ["--procedure=auto", "--delta=1", "--n0=2", "--k", k, *flags]
    plan = cli_json("plan", *words)
    assert plan["procedure"] == choice and plan["notes"][0].startswith(f"auto chose {choice}: ")
    seeds = {line.split(",")[2] for line in cli("plan", "--todo", *words).stdout.split()}
    assert (len(seeds) == 2) == is_common
    evaluation = cli_json("evaluate", *words, "--runs=2", "--n0=20", "--sds=0.01", "--jobs=1")
    assert evaluation["results"][0]["procedure"] == choice


def test_auto_complains_of_no_correlation_only_if_it_was_promised():
    spec = {"procedure": "auto", "delta": 1}
    assert not codes(rsel.analyze(normal_data(), **spec))
    assert codes(rsel.analyze(normal_data(), crn=True, **spec)) == ["no-crn-gain"]


def test_a_stored_run_keeps_the_choice_and_the_seeds_of_auto():
    def simulate(seed, mean):
        return random.Random(f"{seed} {mean}").gauss(mean, 1)

    def run(k, output, **spec):
        systems = {f"s{i}": {"mean": i} for i in range(k)}
        return rsel.run(simulate, systems, delta=1, jobs=1, output=output, **spec)

    def is_common(output):
        return json.loads(Path(f"{output}.rsel.json").read_text())["common_random_numbers"]

    assert run(3, "a.csv", procedure="auto", crn=False).procedure == "race"
    grown = run(40, "a.csv", procedure="auto")
    assert (grown.procedure, is_common("a.csv")) == ("race", False)
    assert rsel.analyze("a.csv", procedure="auto", delta=1).procedure == "race"
    run(40, "b.csv", procedure="rinott", n0=5)
    assert (run(40, "b.csv", procedure="auto").procedure, is_common("b.csv")) == ("anytime", False)


def test_a_large_plan_names_auto_and_how_to_see_its_cost():
    path = save("a.csv", long_csv(normal_data(n=10)))
    words = [path, "--delta=0.1", "--n0=10"]
    assert "`rsel evaluate` on these data with `--procedure auto`" in cli("plan", *words).stdout
    assert cli_json("evaluate", *words, "--procedure=auto", "--runs=3")["recommended"] == "race"


def test_a_rivals_noise_does_not_hide_a_system_that_has_not_varied():
    """One costs 100 in 3% of runs and else nothing; the other costs about 1.5."""

    def make(best, sign):
        def value(i, common, own):
            return -sign * np.where(
                i == best, 1.5 + own[0], 100.0 * (own[0] > stats.norm.isf(0.03))
            )

        return Systems(-sign * np.where(np.arange(2) == best, 1.5, 3), value)

    found = outcomes(make, 30, 2, delta=1, growth=3, **RACE)
    assert np.mean([outcome.selected == np.argmax(truth) for outcome, truth in found]) >= 0.9


def test_remembered_limits_change_nothing(monkeypatch):
    def evaluated():
        return rsel.evaluate(k=40, configuration="quantiles", delta=0.2, runs=3, jobs=1, **RACE)

    afresh = evaluated()
    monkeypatch.setattr(difference_bounds, "REMEMBERED_FROM", 0)
    assert evaluated() == afresh
