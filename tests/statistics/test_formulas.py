"""Each procedure against SciPy, or against its formula written out as a plain loop."""

import itertools
import math

import numpy as np
import pytest
from helpers import codes, column, normal_data
from scipy import stats

import rsel
from rsel.stats import constants
from rsel.stats.mcb import multiple_bound
from rsel.stats.variances import DifferenceVariances

approx = pytest.approx
RAGGED = {
    name: xs[:n] for (name, xs), n in zip(normal_data().items(), (7, 19, 12, 30), strict=True)
}


def lemma_2(means, whisker):
    others = [[j for j in range(len(means)) if j != i] for i in range(len(means))]
    upper = [
        max(0, min(means[i] - means[j] + whisker(i, j) for j in js)) for i, js in enumerate(others)
    ]
    lower = [
        min([0, *(means[i] - means[j] - whisker(j, i) for j in js if upper[j] > 0)])
        for i, js in enumerate(others)
    ]
    return lower, upper


def test_tukey_agrees_with_scipy_on_unequal_sizes():
    expected = stats.tukey_hsd(*RAGGED.values()).confidence_interval(0.9)
    pairs = rsel.analyze(RAGGED, procedure="tukey", alpha=0.1).pairs
    assert [pair.lower for pair in pairs] == approx(expected.low[np.triu_indices(4, 1)], abs=1e-6)
    assert [pair.upper for pair in pairs] == approx(expected.high[np.triu_indices(4, 1)], abs=1e-6)


@pytest.mark.parametrize(
    ("sides", "goal", "alternative"),
    [(2, "max", "two-sided"), (1, "max", "greater"), (1, "min", "less")],
)
def test_dunnett_agrees_with_scipy_on_unequal_sizes(sides, goal, alternative):
    control, *others = RAGGED.values()
    expected = stats.dunnett(*others, control=control, alternative=alternative, random_state=1)
    result = rsel.analyze(RAGGED, procedure="dunnett", control="A", sides=sides, goal=goal)
    for field, limits in zip(("lower", "upper"), expected.confidence_interval(), strict=True):
        found = column(result, field)[1:]
        assert found == ([None] * 3 if np.isinf(limits).all() else approx(limits, abs=0.01))


@pytest.mark.parametrize(
    ("spec", "test"),
    [
        ({"procedure": "tukey"}, stats.ttest_ind),
        ({"procedure": "dunnett", "control": "B"}, stats.ttest_ind),
        ({"procedure": "bonferroni"}, lambda a, b: stats.ttest_ind(a, b, equal_var=False)),
        ({"procedure": "bonferroni", "crn": True}, lambda a, b: stats.ttest_rel(a, b[:7])),
    ],
)
def test_two_systems_give_the_t_interval(spec, test):
    result = rsel.analyze({name: RAGGED[name] for name in "AB"}, **spec)
    interval = (result.pairs or result.systems)[0]
    expected = test(RAGGED["A"], RAGGED["B"]).confidence_interval()
    assert (interval.lower, interval.upper) == approx(tuple(expected))


def test_bonferroni_shares_alpha_among_its_claims_and_calls_welch_approximate():
    welch = stats.ttest_ind(RAGGED["A"], RAGGED["B"], equal_var=False)
    pairs = rsel.analyze(RAGGED, procedure="bonferroni")
    assert pairs.pairs[0].lower == approx(welch.confidence_interval(1 - 0.05 / 6).low)
    control = rsel.analyze(RAGGED, procedure="bonferroni", control="B")
    assert control.systems[0].lower == approx(welch.confidence_interval(1 - 0.05 / 3).low)
    assert pairs.approximate and "approximately" in pairs.conclusion
    assert not rsel.analyze(RAGGED, procedure="bonferroni", crn=True).approximate


def test_tamhane():
    reach = {
        n: stats.t.ppf(0.95 ** (1 / 3), len(xs) - 1) * stats.sem(xs) for n, xs in RAGGED.items()
    }
    result = rsel.analyze(RAGGED, procedure="tamhane", control="D", goal="min")
    expected = [
        RAGGED[n].mean() - RAGGED["D"].mean() + math.hypot(reach[n], reach["D"]) for n in "ABC"
    ]
    assert column(result, "upper")[:3] == approx(expected)
    assert column(result, "verdict") == ["better" if x < 0 else "unclear" for x in expected] + [
        "control"
    ]


def test_gupta_subset():
    data = normal_data(n=5, means=(0, 0.1, 1, 2, 1.5), sds=[1] * 5)
    # Dunnett's one-sided point for 4 comparisons and 20 df is 2.30.
    cut = 2.304 * math.sqrt(np.mean([xs.var(ddof=1) for xs in data.values()]) * 2 / 5)
    top = max(xs.mean() for xs in data.values())
    subset = tuple(name for name, xs in data.items() if xs.mean() >= top - cut)
    assert 1 < len(subset) < 5
    assert rsel.analyze(data, procedure="gupta").subset == subset
    with pytest.raises(rsel.DataError, match="--procedure hsu"):
        rsel.analyze(RAGGED, procedure="gupta")


def test_clark_yang_sizes_by_the_noisiest_pair():
    data = normal_data(n=10)
    worst = max((a - b).var(ddof=1) for a, b in itertools.combinations(data.values(), 2))
    expected = math.ceil(stats.t.isf(0.05 / 3, 9) ** 2 * worst / 0.01)
    assert (
        column(rsel.plan(data, procedure="clark-yang", delta=0.1, n0=10), "total") == [expected] * 4
    )


def test_nsgs_screens_and_then_sizes_at_half_alpha():
    data = normal_data(n=20, means=(0, 2.7, 3, 1.8, 3.2), sds=(1, 2, 1, 0.5, 1))
    t = stats.t.ppf(0.95**0.25, 19)

    def survives(a):
        return all(
            a.mean() >= b.mean() - t * math.hypot(stats.sem(a), stats.sem(b)) for b in data.values()
        )

    h = constants.rinott(5, 19, 0.05)
    expected = [
        math.ceil(h * h * xs.var(ddof=1) / 0.04) if survives(xs) else 20 for xs in data.values()
    ]
    assert expected.count(20) == 2
    plan = rsel.plan(data, procedure="nsgs", delta=0.2, n0=20, alpha=0.1)
    assert column(plan, "total") == expected
    assert plan.constants["t"] == approx(t)


@pytest.mark.parametrize("second", ["ABCD", "ABD", "B", ""])
def test_matejcik_nelson_follows_steps_5_to_12(second):
    data, delta = normal_data(n=3000), 0.6
    n0, sizes = {"A": 8, "B": 20, "C": 60, "D": 12}, {"A": 1, "B": 3, "C": 2, "D": 1}
    result = rsel.analyze(
        data,
        procedure="matejcik-nelson",
        delta=delta,
        n0=n0,
        batch_size=sizes,
        second_stage=list(second),
    )
    batches = [xs.reshape(-1, sizes[name]).mean(axis=1) for name, xs in data.items()]
    b0, h = list(n0.values()), [each.details["h"] for each in result.systems]
    s2 = [xs[:b].var(ddof=1) for xs, b in zip(batches, b0, strict=True)]

    def w(i, j):
        first = h[i] * math.sqrt(max(s2[i] / b0[i], s2[j] / b0[j]))
        return min(delta, first) if {"ABCD"[i], "ABCD"[j]} <= set(second) else first

    needs = [
        [s2[i] * max(h[i] / w(i, j), h[j] / w(j, i)) ** 2 for j in range(4) if j != i]
        for i in range(4)
    ]
    totals = [max(b, math.ceil(max(need) - 1e-9)) for b, need in zip(b0, needs, strict=True)]
    assert column(result, "used") == [b * m for b, m in zip(totals, sizes.values(), strict=True)]
    lower, upper = lemma_2([xs[:b].mean() for xs, b in zip(batches, totals, strict=True)], w)
    assert (column(result, "lower"), column(result, "upper")) == (approx(lower), approx(upper))
    assert ("second-stage-choice" in codes(result)) == (len(second) < 4)


def test_the_shortcut_for_many_systems_equals_lemma_2():
    rng = np.random.default_rng(3)
    means, noise, kinds = rng.normal(size=200), rng.uniform(0.1, 0.6, 200), rng.integers(0, 3, 200)

    def whisker(i, j):
        return (2 + kinds[i]) * np.maximum(noise[i], noise[j])

    found, (lower, upper) = multiple_bound(means, whisker, noise, kinds), lemma_2(means, whisker)
    assert (found.lower, found.upper) == (approx(lower), approx(upper))


def test_the_largest_difference_variance_among_many():
    rows = np.random.default_rng(4).normal(size=(6, 900)) * np.linspace(1, 3, 900)
    expected = (rows[:, :, None] - rows[:, None, :]).var(axis=0, ddof=1).max()
    assert DifferenceVariances(rows).largest() == approx(expected)


def test_batch_means_follow_the_warmup():
    data = normal_data(n=2003)
    batched = {name: xs[3:].reshape(-1, 5).mean(axis=1) for name, xs in data.items()}
    direct = rsel.analyze(batched, delta=0.4, n0=10)
    result = rsel.analyze(data, delta=0.4, n0=10, batch_size=5, warmup=3)
    assert column(result, "mean") == approx(column(direct, "mean"))
    assert column(result, "used") == [5 * used + 3 for used in column(direct, "used")]


@pytest.mark.parametrize(("n0", "advised"), [(5, True), (10, False), (40, False), (60, True)])
def test_advice_on_the_number_of_batches(n0, advised):
    plan = rsel.plan(k=5, procedure="rinott", alpha=0.1, delta=1, n0=n0, batch_size=10)
    assert codes(plan) == ["batch-count"] * advised


def test_the_saving_from_rebatching():
    plan = rsel.plan(k=3, procedure="rinott", delta=1, n0=3, batch_size=10)
    saving = 1 - (constants.rinott(3, 19, 0.05) / 6.368929) ** 2
    assert f"save about {saving:.0%}" in plan.warnings[0].message


def test_the_saving_from_rebatching_follows_the_procedure():
    def h_squared(df):
        return df * ((2 * 0.05 / 2) ** (-2 / df) - 1)

    plan = rsel.plan(k=3, procedure="kn", delta=1, n0=5, batch_size=10)
    assert f"save about {1 - h_squared(19) / h_squared(4):.0%}" in plan.warnings[0].message
    assert not rsel.plan(k=3, procedure="ocba", budget=900, n0=5, batch_size=10).warnings
