"""What is printed claims no more than is proven."""

import re
import shlex

import numpy as np
import pytest
from helpers import cli, cli_json, codes, column, in_full, long_csv, normal_data, save
from scipy import stats

import rsel


@pytest.mark.parametrize("procedure", ["G", "dudewicz-dalal"])
def test_a_choice_against_the_plain_means_is_explained_and_can_be_settled(procedure):
    odd = 0
    for seed in range(12):
        data = normal_data(seed, 11, means=(0, 0.3, 0.1), sds=(0.1,) * 3)
        path, leader = save("my data.csv", long_csv(data)), max(data, key=lambda n: data[n].mean())
        result = cli_json("analyze", path, "--delta=1", "--n0=10", "--procedure", procedure)
        assert (result["selected"] != leader) == ("By plain means" in result["conclusion"])
        if result["selected"] != leader:
            assert f"the leader is {leader}" in result["conclusion"]
            command = shlex.split(re.search("`(.*)`", result["conclusion"])[1])
            assert cli_json(*command[1:])["selected"] == leader
            odd += 1
    assert odd


@pytest.mark.parametrize("procedure", "GSEC")
def test_bounds_are_withheld_when_a_system_is_constant(procedure):
    data = normal_data() | {"C": np.full(300, 0.1)}
    result = rsel.analyze(data, procedure=procedure, delta=1, n0=10, bootstrap=100)
    assert (result.lcb, result.bootstrap) == (None, None)
    assert "does not apply when a system is constant" in str(result)


def test_bounds_are_withheld_when_a_system_gets_its_plain_mean():
    result = rsel.analyze(normal_data() | {"A": [-0.01, 0.01] * 5 + [-3]}, delta=1, n0=10)
    assert result.lcb is None and "in place of the weighted one" in str(result)


def test_not_best_is_explained_as_no_better():
    result = rsel.analyze(normal_data(), procedure="hsu")
    assert "not-best" in column(result, "verdict")
    assert "no better than the best of the others" in in_full(result)


def test_kn_shows_what_it_dropped_and_when():
    words = ["analyze", save("a.csv", long_csv(normal_data(means=(-22, 0.4, 1.5, 1))))]
    words += ["--procedure=kn", "--delta=1", "--n0=10", "--batch-size=2"]
    far, _, best, _ = cli_json(*words)["systems"]
    assert (far["verdict"], far["details"]) == ("dropped", {"dropped_at": 20})
    assert (best["verdict"], best["details"]) == ("selected", {"dropped_at": None})
    assert (
        "a best system that leads by delta is dropped at most 5%" in cli(*words, "--verbose").stdout
    )


@pytest.mark.parametrize(
    ("procedure", "k", "constant"),
    [
        ("C", 3, lambda n: stats.studentized_range.isf(0.05, 3, 2 * (n - 1))),
        ("E", 3, lambda n: stats.studentized_range.isf(0.05, 3, 3 * (n - 1))),
        ("nelson-matejcik", 2, lambda n: stats.t.isf(0.05, n - 1)),
        ("clark-yang", 4, lambda n: stats.t.isf(0.05 / 3, n - 1)),
    ],
)
def test_the_saving_from_more_batches_uses_the_procedures_own_constant(procedure, k, constant):
    plan = rsel.plan(k=k, procedure=procedure, delta=1, n0=3, batch_size=50)
    assert codes(plan) == ["batch-count"]
    assert f"about {1 - (constant(20) / constant(3)) ** 2:.0%} of" in plan.warnings[0].message
