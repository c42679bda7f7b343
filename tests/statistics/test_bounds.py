import numpy as np
import pytest
from helpers import in_full, margin, normal_data, recorded, resolved_for
from scipy import stats

import rsel
from rsel.sources.populations import Normal
from rsel.sources.synthetic import SyntheticSource


@pytest.mark.parametrize(
    ("means", "sds", "delta", "pgs", "pcs"),
    [
        ([0, 0, 0, 0, 1], [1, 2, 3, 4, 5], 0.5, 0.98, 0.91),
        ([0, 0, 0, 0, 1], [1, 2, 3, 4, 5], 1.0, 0.97, 0.21),
        ([0, 0, 0, 0, 1], [1, 2, 3, 4, 5], 2.0, 0.97, 0.03),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 1], 0.5, 0.99, 0.96),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 1], 1.0, 0.99, 0.47),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 1], 2.0, 0.98, 0.15),
    ],
)
def test_nelson_and_banerjee_table_13(means, sds, delta, pgs, pcs):
    resolved, rng = resolved_for(5, delta=delta, n0=10, alpha=0.1), np.random.default_rng(13)
    systems = Normal(np.array(means, float), np.array(sds, float))
    runs = [
        resolved.procedure.run(resolved.settings, SyntheticSource(systems, rng)) for _ in range(200)
    ]
    bounds = np.array([(each.pgs, each.pcs) for each in (run.bounds() for run in runs)])
    # Theirs are averages of 100 runs, printed to two places.
    error = 3 * bounds.std(axis=0) * np.sqrt(1 / 100 + 1 / 200) + 0.01
    assert np.all(np.abs(bounds.mean(axis=0) - [pgs, pcs]) < error)


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("procedure", "GSEC")
def test_each_bound_is_under_the_true_probability(procedure, goal):
    means = np.array([0, 0.3, -1.05] if goal == "max" else [1.05, 0, -0.3])
    sds = np.array([1, 2, 1.5] if procedure in "GS" else [1.5] * 3)[:, None]
    resolved = resolved_for(3, procedure=procedure, goal=goal, delta=1, n0=8, alpha=0.3)
    rng, regrets = np.random.default_rng(2), (resolved.sign * means).max() - resolved.sign * means

    def run():
        shared = 2 * rng.standard_normal(300) if procedure == "C" else 0
        table = means[:, None] + sds * rng.standard_normal((3, 300)) + shared
        return resolved.procedure.run(resolved.settings, recorded(resolved, table))

    outcomes = [run() for _ in range(1000)]
    lost = regrets[[outcome.selected for outcome in outcomes]]
    truth = [np.mean(lost <= 1), np.mean(lost == 0), np.mean(lost == 0)]
    bounds = np.array([list(vars(outcome.bounds()).values()) for outcome in outcomes[:120]])
    assert np.all((bounds <= truth).mean(axis=0) >= 0.7 - margin(0.7, 120))
    assert np.all(bounds[:, 0] >= 0.7) and np.all(bounds[:, 2] >= bounds[:, 1] - 1e-9)


def test_the_sharp_bound_of_g_is_never_under_a_blind_pick():
    result = rsel.analyze(normal_data(means=(0, 0, 0, 0)), delta=1, n0=10)
    assert result.lcb.pcs_sharp == pytest.approx(1 / 4)
    assert "no evidence at all" in in_full(result)


@pytest.mark.parametrize("procedure", "GSEC")
def test_bootstrap_agrees_with_the_parametric_bounds_on_normal_data(procedure):
    data = normal_data(n=900, means=(0, 0.75, 1.2), sds=(2, 2, 2))
    if procedure == "C":
        shared = np.random.default_rng(9).normal(0, 5, 900)
        data = {name: values + shared for name, values in data.items()}
    result = rsel.analyze(data, procedure=procedure, delta=0.5, n0=15, alpha=0.3, bootstrap=1500)
    for name, bound in vars(result.lcb).items():
        # The parametric bound of S is conservative, and the others are exact.
        slack = 0.06 if procedure == "S" else 0
        assert -0.04 < getattr(result.bootstrap, name) - bound < 0.04 + slack
    assert result.bootstrap.approximate
    assert "bootstrap (approximate)" in str(result)


def test_bootstrap_depends_on_the_seed_and_not_on_the_order():
    data, spec = normal_data(), {"delta": 1, "n0": 10, "bootstrap": 300}
    first = rsel.analyze(data, **spec).bootstrap
    assert rsel.analyze(dict(reversed(data.items())), **spec).bootstrap == first
    assert rsel.analyze(data, seed=2, **spec).bootstrap != first


def test_bootstrap_is_ignored_with_a_warning_by_other_procedures():
    result = rsel.analyze(normal_data(), procedure="rinott", delta=1, n0=10, bootstrap=100)
    assert result.bootstrap is None
    assert "bootstrap" in result.warnings[0].message


@pytest.mark.parametrize("sign", [1, -1])
def test_bootstrap_tells_which_way_the_errors_are_skewed(sign):
    """With a steady rival and no second stage, the error is that of a mean of ten draws."""
    skewed = sign * np.array([*np.zeros(9), 1])
    data = {"best": skewed - skewed.mean() + 9.05, "steady": np.tile([-1e-3, 1e-3], 5)}
    result = rsel.analyze(data, procedure="S", delta=9, n0=10, bootstrap=2000)
    # The lead's bound is 0.05, and the best's mean moves by 0.1 for each 1 that is drawn.
    draws = stats.binom(10, 0.1)
    expected = draws.sf(0) if sign > 0 else draws.cdf(1)
    assert result.bootstrap.pcs == pytest.approx(expected, abs=0.035)
