"""A caution must be worth acting on: it names its response, and the answer rests on its series."""

import numpy as np
import pytest
from helpers import cli, codes, normal_data, save

import rsel

RACE = {"procedure": "race"}
WAIT = {"value": "cost", "constraints": {"wait": {"max": 10, "tolerance": 0.5}}}


def table(costs, waits):
    rows = (
        f"{name},{i},{float(cost)!r},{float(wait)!r}\n"
        for name in costs
        for i, (cost, wait) in enumerate(zip(costs[name], waits[name], strict=True), 1)
    )
    return save("a.csv", "system,replication,cost,wait\n" + "".join(rows))


def serial(rng, n, correlation=0.8):
    values = rng.normal(size=n)
    for i in range(1, n):
        values[i] += correlation * values[i - 1]
    return values


@pytest.mark.parametrize("spec", [{"procedure": "auto"}, {"procedure": "auto", "range": (-99, 99)}])
def test_dependence_that_common_noise_hides_shows_in_the_differences(spec):
    rng = np.random.default_rng(0)
    common = rng.normal(0, 10, 300)
    result = rsel.analyze({"a": common + 9 + serial(rng, 300), "b": common}, delta=1, **spec)
    assert codes(result) == ["autocorrelation"]
    assert "difference of a from b" in result.warnings[0].message


def test_two_rare_events_side_by_side_are_not_autocorrelation():
    data = normal_data(n=300, means=(0, 5), sds=(1, 1))
    data["B"][[40, 41, 200]] += 50
    assert not codes(rsel.analyze(data, delta=1, procedure="auto"))


@pytest.mark.parametrize(("wait", "expected"), [(20, []), (0, ["skew"])])
def test_only_a_system_that_may_be_feasible_draws_a_caution_for_its_objective(wait, expected):
    costs = normal_data(means=(0, 0.3, 1), sds=(1, 1, 1))
    costs["A"] = np.random.default_rng(1).lognormal(size=300) - 2
    waits = normal_data(2, means=(wait, 0, 0), sds=(1, 1, 1))
    assert codes(rsel.analyze(table(costs, waits), delta=0.5, **WAIT, **RACE)) == expected


@pytest.mark.parametrize(("skewed", "expected"), [("A", []), ("B", ["skew"])])
def test_a_constraint_draws_one_only_where_it_decides(skewed, expected):
    waits = normal_data(2, means=(0, 0), sds=(1, 1))
    waits[skewed] = np.random.default_rng(1).exponential(size=300)
    costs = normal_data(means=(0, 3), sds=(1, 1))
    result = rsel.analyze(table(costs, waits), delta=0.5, **WAIT, **RACE)
    assert codes(result) == expected
    assert all("The wait of B" in each.message for each in result.warnings)


def test_a_rival_that_is_far_behind_even_at_its_best_draws_none():
    data = normal_data(means=(0, 30), sds=(0.1, 0.1))
    data["A"][5] += 35
    assert not codes(rsel.analyze(data, delta=1, **RACE))
    data["A"][5] += 35
    assert codes(rsel.analyze(data, delta=1, **RACE)) == ["outliers"]


@pytest.mark.parametrize("procedure", ["anytime", "race", "rinott"])
def test_skew_and_outliers_from_one_cause_get_one_warning(procedure):
    spec = {"procedure": procedure, "delta": 2, "n0": 200}
    data = normal_data(means=(0, 0.5), sds=(1, 1))
    tailed = data | {"B": 2.1 - np.random.default_rng(5).lognormal(size=300)}
    assert codes(rsel.analyze(tailed, **spec)) == ["skew"]
    data["B"][7] = -15
    assert codes(rsel.analyze(data, **spec)) == ["outliers"]


FAULTS = {
    "skew": lambda xs: np.exp(xs),
    "trend": lambda xs: xs + np.linspace(0, 3, len(xs)),
    "autocorrelation": lambda xs: serial(np.random.default_rng(0), len(xs)),
    "copies": lambda xs: np.tile(xs[:150], 2),
    "constant-systems": lambda xs: 0 * xs,
    "unequal-variances": lambda xs: 5 * xs,
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_warning_names_its_response(code):
    costs = normal_data(means=(0, 0), sds=(1, 1))
    path = table(costs | {"B": FAULTS[code](costs["B"])}, costs)
    warnings = rsel.analyze(path, procedure="hsu", value="cost").warnings
    assert code in [each.code for each in warnings]
    assert all("cost" in each.message for each in warnings)


def test_diff_does_not_call_an_unsettled_system_feasible():
    costs = normal_data(n=40, means=(9, 0), sds=(1, 1))
    waits = normal_data(1, n=40, means=(5, 11), sds=(1, 9))
    flags = ["--procedure=auto", "--value=cost", "--delta=1", "--verbose"]
    save("rsel.yaml", "constraints: {wait: {max: 10, tolerance: 0.5}}")
    text = " ".join(cli("analyze", table(costs, waits), *flags).stdout.split())
    assert "minus that of the best other that may be feasible" in text


def test_rounding_in_a_gap_between_very_unequal_means_is_no_drift():
    noise = np.random.default_rng(0).normal(0, 0.01, 20)
    for far in (2, 98.04, 100, 1e4):
        data = {"a": 1 / 900 + noise, "b": far + noise, "c": 2 * far + noise}
        result = rsel.analyze(data, procedure="auto", goal="min", delta=0.002)
        assert not {"trend", "autocorrelation"} & {*codes(result)}


def test_skew_in_every_system_is_not_blamed_on_one_value():
    for seed in range(5):
        data = dict(enumerate(np.random.default_rng(seed).exponential(size=(100, 20))))
        assert codes(rsel.plan(data, procedure="rinott", delta=10, n0=20)) == ["skew"]
