"""The safeguard: its formulas, what it prevents, and that it only ever delays a decision."""

import math

import numpy as np
import pytest
from helpers import cli, cli_json, codes, column, long_csv, normal_data, resolved_for, save
from scipy import stats
from simulated import Systems, outcomes
from test_race import lower_bound

import rsel
from rsel.procedures.sequential.safeguard import Decisions
from rsel.sources.synthetic import SyntheticSource

AUTO = {"procedure": "auto"}


def lognormal_loss(z):
    return np.exp(1.5 * z) - math.exp(1.5**2 / 2)


def rare_loss(z):
    return 42 * ((z > stats.norm.isf(0.05)) - 0.05)


def with_loss(k, loss, shared_sd, own_sd, level=0):
    """Every system but the best has the loss, and is worse by just over 1."""

    def make(best, sign):
        means = level - sign * 1.001 * (np.arange(k) != best)

        def value(i, common, own):
            losses = loss(common[1] if shared_sd else own[1]) * (i != best)
            return means[i] - sign * losses + shared_sd * common[0] + own_sd * own[0]

        return Systems(means, value)

    return make


def wrong_choices(make, k, runs, **spec):
    found = outcomes(make, runs, k, **{"delta": 1, "growth": 4} | spec)
    return sum(truth[outcome.selected] < truth.max() for outcome, truth in found)


@pytest.mark.parametrize(
    ("k", "make", "spec"),
    [
        (2, with_loss(2, rare_loss, 10, 0.3), {}),
        (3, with_loss(3, rare_loss, 10, 0.3), {}),
        (2, with_loss(2, rare_loss, 10, 0.3, level=100), {"delta": "1%"}),
        (2, with_loss(2, lognormal_loss, 0, 0.1), {}),
        (5, with_loss(5, rare_loss, 0, 1), {}),
        (2, with_loss(2, lognormal_loss, 0, 0.1), {"procedure": "anytime"}),
    ],
    ids=["hidden", "hidden from two", "percent", "lognormal", "one of many is lucky", "anytime"],
)
def test_a_tail_that_misleads_the_normal_rule_does_not_mislead_the_safeguard(k, make, spec):
    spec = {"procedure": "race"} | spec
    assert wrong_choices(make, k, 30, safeguard=False, **spec) >= 5
    assert wrong_choices(make, k, 30, safeguard=True, **spec) <= 3


@pytest.mark.parametrize(("limit", "sign"), [("max", 1), ("min", -1)])
def test_a_skewed_constraint_is_not_accepted_too_soon(limit, sign):
    def value(i, common, own):
        return np.array([i, sign * np.where(i, 1.001 + lognormal_loss(own[0]), own[0] - 9)])

    def accepted(safeguard):
        resolved = resolved_for(
            2,
            systems={"0": {"x": 0}, "1": {"x": 1}},
            value="x",
            constraints={"y": {limit: 0, "tolerance": 1}},
            growth=4,
            safeguard=safeguard,
            **AUTO,
        )
        systems = Systems([0, 1], value, ("y",))
        sources = (SyntheticSource(systems, np.random.default_rng(run)) for run in range(40))
        return sum(resolved.procedure.run(resolved.settings, each).selected for each in sources)

    assert accepted(False) >= 6 and accepted(True) <= 3


def test_skew_widens_only_the_limit_on_its_side_by_the_cornish_fisher_term():
    rng, n = np.random.default_rng(0), 400
    b = rng.normal(size=n)
    leads = 1.4 - rng.exponential(size=n)
    result = rsel.analyze({"a": b + leads, "b": b}, delta=1, **AUTO)
    assert result.systems[0].upper == pytest.approx(-lower_bound(-leads, 0.05, 2))

    leads -= 0.4
    result = rsel.analyze({"a": b + leads, "b": b}, delta=1, **AUTO)
    sd, plain = leads.std(ddof=1), lower_bound(leads, 0.05, 2)
    boundary = (leads.mean() - plain) / stats.sem(leads)
    skew = -stats.moment(leads, 3) / sd**3 - 0.5 * math.sqrt(6 / n)
    term = skew * sd * (2 * boundary**2 + 1) / (6 * n)
    assert result.systems[0].lower == pytest.approx(plain - 3.5 * term)


def skewed_data(seed, n):
    rng = np.random.default_rng(seed)
    common = rng.normal(0, 2, n)
    return {
        name: m + common + rng.lognormal(0, 1, n)
        for name, m in zip("abc", (9, 10, 10.3), strict=True)
    }


def partial(data, **spec):
    try:
        return rsel.analyze(data, **spec)
    except rsel.MoreDataNeeded as short:
        return short.partial


@pytest.mark.parametrize("procedure", ["race", "anytime"])
@pytest.mark.parametrize("delta", [0.01, "0.1%"])
def test_the_safeguard_never_proves_more(procedure, delta):
    for seed in range(5):
        data, spec = skewed_data(seed, 150), {"procedure": procedure, "delta": delta}
        plain, guarded = (partial(data, safeguard=on, **spec) for on in (False, True))
        assert set(plain.subset) <= set(guarded.subset)
        assert guarded.certified_delta >= plain.certified_delta
        for narrow, wide in zip(plain.systems, guarded.systems, strict=True):
            assert wide.lower <= narrow.lower and narrow.upper <= wide.upper


@pytest.mark.parametrize("procedure", ["race", "anytime"])
def test_units_goal_and_order_do_not_change_what_it_asks_for(procedure):
    def wanted(data, **spec):
        plan = rsel.plan(data, procedure=procedure, safeguard=True, **spec)
        return {each.name: each.total for each in plan.systems}

    for seed in range(3):
        data = skewed_data(seed, 40)
        expected = wanted(data, delta=2.5)
        changed = {name: 7 - 1000 * data[name] for name in "cab"}
        assert sum(expected.values()) > 120
        assert wanted(changed, delta=2500, goal="min") == expected


@pytest.mark.parametrize("spec", [{}, {"crn": False}, {"procedure": "anytime", "safeguard": True}])
def test_gaps_that_are_large_beside_the_noise_end_at_n0(spec):
    def simulate(seed, mean):
        own = np.random.default_rng([seed, mean]).normal(0, 0.3)
        return mean + np.random.default_rng(seed).exponential() + own

    result = rsel.run(simulate, grid={"mean": [0, 8, 16]}, delta=0.5, jobs=1, **AUTO | spec)
    assert column(result, "used") == [20] * 3 and not codes(result)


@pytest.mark.parametrize("procedure", ["race", "anytime"])
def test_with_a_range_it_has_nothing_to_do(procedure):
    def sizes(safeguard):
        make = with_loss(3, lambda z: np.minimum(z, 3) ** 2 * (z > 0), 0, 0)
        spec = {"procedure": procedure, "delta": 1, "range": (-11, 11), "growth": 4}
        return [each.used.tolist() for each, _ in outcomes(make, 2, 3, safeguard=safeguard, **spec)]

    assert sizes(True) == sizes(False)


def test_data_that_only_complete_the_proof_select_with_a_caution():
    common = np.random.default_rng(0).normal(100, 10, 20)
    data = normal_data(n=20, means=(0, 1), sds=(0.2, 0.2))
    data = long_csv({name: xs + common for name, xs in data.items()})
    words = [save("a.csv", data.replace("value", "profit")), "--procedure=auto", "--delta=1"]
    result = cli_json("analyze", *words)
    (warning,) = result["warnings"]
    assert (result["selected"], warning["code"]) == ("B", "unsettled")
    # A 3% event is missed 100 times in a row with a chance of 5%.
    assert "160 more replications" in warning["message"] and "profit" in warning["message"]
    assert "Caution" in result["conclusion"]
    assert [each["total"] for each in cli_json("plan", *words)["systems"]] == [100, 100]
    for off in ("--no-safeguard", "--procedure=race"):
        assert "Caution" not in cli("analyze", *words, off).stdout


def test_once_it_is_satisfied_shape_is_no_reason_for_a_caution():
    data = skewed_data(0, 3000)
    assert "Caution" in rsel.analyze(data, delta=1, procedure="race").conclusion
    assert not codes(rsel.analyze(data, delta=1, **AUTO))


def test_evaluate_includes_it():
    def cost(*flags):
        found = cli_json("evaluate", "--means=0,1", "--sds=1,1", "--delta=1", "--runs=5", *flags)
        return next(x["replications"] for x in found["results"] if x["procedure"] == "race")

    assert cost("--procedure=auto") == cost("--procedure=race", "--safeguard")
    assert cost("--procedure=auto") > cost("--procedure=race")
    assert cost("--procedure=auto", "--no-safeguard") == cost("--procedure=race")


def test_the_sizes_for_unseen_events_are_those_of_the_method():
    """An event of size J takes n = J log(1 / alpha) / margin, and log(20) is 2.996."""

    def decision(margin):
        return Decisions(0.05, np.array([float(margin)]), np.array([20]))

    one, tenth = np.array([1.0]), np.array([0.1])
    # J is 25, unless the event is rarer than 3%.
    assert [decision(x).for_closest(one).item() for x in (1, 0.01, 4)] == [75, 100, 0]
    # J is 15 (1 - 2 × 0.1), unless it is rarer than 4%.
    sizes = [decision(x).for_cancelled_noise(one, tenth).item() for x in (0.6, 0.01, 2)]
    assert sizes == [60, 75, 0]
    # A lead must reach 2.5 standard errors.
    assert decision(2.4 / 20**0.5).for_direct_leads(one).item() > 20
    assert decision(2.6 / 20**0.5).for_direct_leads(one).item() == 0
