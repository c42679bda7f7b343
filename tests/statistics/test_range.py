import random
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, codes, column, in_full, long_csv, normal_data, save
from scipy import optimize, special
from simulated import Systems, is_right, outcomes

import rsel
from rsel.stats.betting import SHARES, WEIGHTS, Histograms


def exact_lower(heights, level):
    def excess(line):
        logs = np.log(1 - SHARES[:, None] + SHARES[:, None] * heights / line).sum(axis=1)
        return special.logsumexp(logs, b=WEIGHTS) + np.log(level)

    return optimize.brentq(excess, 1e-9, heights.mean(), xtol=1e-14)


@pytest.mark.parametrize("n", [5, 60, 4000])
def test_the_bounds_are_where_the_product_reaches_its_level(n):
    rng, counts = np.random.default_rng(n), np.array([n, n])
    coins, skewed = np.r_[0, 1, rng.random(n - 2) < 0.2], rng.beta(0.5, 4, n)
    histograms = Histograms(np.r_[coins, skewed], counts)
    lower, upper = histograms.lower(0, 0.01), histograms.upper(1, 0.01)
    assert WEIGHTS.sum() == pytest.approx(1)
    assert [lower[0], 1 - upper[0]] == pytest.approx(
        [exact_lower(x, 0.01) for x in (coins, 1 - coins)]
    )
    for found, heights in ((lower[1], skewed), (1 - upper[1], 1 - skewed)):
        exact = exact_lower(heights, 0.01)
        assert exact - 0.05 * (heights.mean() - exact) <= found <= exact


@pytest.mark.parametrize("chance", [0.02, 0.5])
def test_a_bound_is_crossed_no_more_often_than_its_level(chance):
    runs, sizes = 500, np.unique(np.geomspace(1, 1000, 25).astype(int))
    values, crossed = 1.0 * (np.random.default_rng(0).random((runs, 1000)) < chance), False
    for n in sizes:
        histograms = Histograms(values[:, :n].ravel(), np.full(runs, n))
        crossed |= np.array([histograms.lower(0, 0.2) > chance, histograms.upper(1, 0.2) < chance])
    assert np.all((crossed.mean(axis=1) > 0.04) & (crossed.mean(axis=1) <= 0.2))


def coins(chance, delta):
    def make(best, sign, uniform):
        means = chance + 1.0001 * delta * ((np.arange(3) == best) == (sign > 0))
        return Systems(means, lambda i, c, o: 1.0 * (uniform(c, o) < means[i]))

    return make, delta, [0, 1]


def rare_cost(best, sign, uniform):
    """The others usually look better by 1.5, but cost 100 in 3% of runs."""
    is_risky = np.arange(3) != best

    def value(i, c, o):
        cost = 100 + np.clip(o[1], -5, 5) + is_risky[i] * (100 * (uniform(c, o) < 0.03) - 1.5)
        return cost if sign < 0 else 300 - cost

    return Systems(150 + sign * (50 - 1.5 * is_risky), value)


def skewed(best, sign, uniform):
    powers = np.where((np.arange(3) == best) == (sign > 0), 4, 9)
    return Systems(1 / (powers + 1), lambda i, c, o: uniform(c, o) ** powers[i])


CASES = {
    "0.01": coins(0.01, 0.02),
    "0.1": coins(0.1, 0.1),
    "0.3": coins(0.3, 0.15),
    "rare cost": (rare_cost, 1, [90, 210]),
    "skewed": (skewed, 0.0999, [0, 1]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize("procedure", ["race", "anytime"])
def test_good_selection_and_coverage_for_any_distribution(procedure, correlation, case):
    make, delta, ends = CASES[case]

    def uniform(common, own):
        return special.ndtr(correlation**0.5 * common[0] + (1 - correlation) ** 0.5 * own[0])

    spec = {"procedure": procedure, "delta": delta, "range": ends, "growth": 3, "alpha": 0.1}
    found = outcomes(lambda best, sign: make(best, sign, uniform), 30, 3, **spec)
    assert np.mean([is_right(*each, delta) for each in found]) >= 0.9


def test_without_a_range_the_rare_cost_fools_it_and_it_says_what_it_could_have_missed():
    def make(best, sign):
        return rare_cost(best, sign, lambda common, own: special.ndtr(own[0]))

    found = outcomes(make, 30, 3, procedure="anytime", delta=1)
    assert np.mean([is_right(*each, 1) for each in found]) < 0.7
    data = normal_data(n=20, means=(100, 95), sds=(1, 1))
    # 0.86 ** 20 is 0.049.
    assert "(up to 14% of runs) could have gone unseen" in in_full(
        rsel.analyze(data, procedure="auto", delta=1)
    )
    bounded = rsel.analyze(data, procedure="auto", delta=5, range=[90, 105])
    assert "unseen" not in str(bounded) and "normal" not in bounded.guarantee


@pytest.mark.parametrize("procedure", ["race", "anytime"])
@pytest.mark.parametrize(("scale", "shift"), [(3, 1e4), (-0.01, 2)])
def test_units_and_sign(procedure, scale, shift):
    data, spec = normal_data(), {"procedure": procedure}
    before = rsel.analyze(data, delta=1, range=[-6, 9], **spec)
    after = rsel.analyze(
        {name: scale * xs + shift for name, xs in reversed(data.items())},
        delta=abs(scale),
        range=sorted(scale * end + shift for end in (-6, 9)),
        goal="max" if scale > 0 else "min",
        **spec,
    )
    assert (after.selected, after.subset[::-1]) == (before.selected, before.subset)
    lower = np.array(column(after, "lower" if scale > 0 else "upper"))[::-1]
    assert lower == pytest.approx(scale * np.array(column(before, "lower")), rel=1e-4)


def test_a_value_outside_the_range_is_named_and_nothing_is_lost():
    path = save("a.csv", long_csv({"a": [0.5] * 20, "b": [0.5] * 6 + [1.25] + [0.5] * 13}))
    refused = cli("analyze", path, "--procedure=auto", "--delta=0.1", "--range=0,1")
    assert (
        refused.exit_code == 1 and "a.csv, line 28" in refused.stderr and "1.25" in refused.stderr
    )

    def simulate(seed, top):
        return random.Random(seed).uniform(0, top)

    systems = {"a": {"top": 1}, "b": {"top": 2}}
    spec = {"procedure": "auto", "delta": 0.2, "jobs": 1, "output": "b.csv"}
    with pytest.raises(rsel.DataError, match=r"value of b, replication \d+, is 1\.\d+, outside"):
        rsel.run(simulate, systems, range=[0, 1], **spec)
    stored = Path("b.csv").read_text()
    assert rsel.run(simulate, systems, range=[0, 2], **spec).selected == "b"
    assert stored.count("\n") == 41 and Path("b.csv").read_text().startswith(stored)


@pytest.mark.parametrize("procedure", ["G", "kn", "anytime", "race"])
def test_zeros_and_ones_draw_advice_that_names_the_range(procedure):
    data = dict(enumerate(1.0 * (np.random.default_rng(0).random((3, 40)) < 0.4)))
    plan = rsel.plan(data, procedure=procedure, delta=0.1, n0=40)
    assert "--range 0,1" in plan.warnings[codes(plan).index("binary-output")].message
    assert not codes(rsel.plan(data, procedure="auto", delta=0.1, range=[0, 1]))


def test_skewed_output_draws_advice_that_names_the_range():
    data = dict(enumerate(np.random.default_rng(2).exponential(size=(4, 60))))
    plan = rsel.plan(data, delta=1, n0=60)
    assert "--range" in plan.warnings[codes(plan).index("skew")].message


@pytest.mark.parametrize("ends", ["1,0", "1", "0,1,2", "0,x"])
def test_a_range_needs_two_rising_numbers(ends):
    assert cli("plan", "--k=2", "--procedure=auto", "--delta=1", "--range", ends).exit_code == 2


def test_an_evaluation_with_a_range_stays_inside_it():
    pilot = {"a": [0.0] * 9 + [1.0], "b": [0.0, 1.0] * 5}
    spec = {"procedure": "auto", "delta": 0.1, "range": [0, 1], "runs": 3}
    assert "resampled" in rsel.evaluate(pilot, **spec).population
    with pytest.raises(rsel.SpecError, match="leave the range"):
        rsel.evaluate(means=[0.4, 0.5], **spec)
