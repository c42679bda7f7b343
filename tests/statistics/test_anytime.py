import numpy as np
import pytest
from helpers import cli, cli_json, codes, column, long_csv, margin, normal_data, resolved_for, save
from scipy import integrate, optimize, stats

import rsel
from rsel.procedures.sequential.mean_bounds import Envelope, boundaries
from rsel.stats.sample import Sample
from rsel.stats.sequences import Boundary

ANYTIME = {"procedure": "anytime"}


def e_value(values, c):
    n, s, v = len(values), values.sum(), (values**2).sum()
    r = (n + c) * v - s * s
    return (
        2 * np.sqrt(c / (n + c)) * ((n + c) * v / r) ** (n / 2) * stats.t.cdf(s * np.sqrt(n / r), n)
    )


def test_the_e_value_is_a_mixture_of_likelihood_ratios():
    """Of the scale-free data, over a half-normal effect size; that makes it a martingale."""
    values, c = np.array([0.3, 1.9, -0.4, 1.1]), 3.0

    def likelihood(effect):
        return integrate.quad(
            lambda u: u**3 * np.exp(-((u * values - effect) ** 2).sum() / 2), 0, 20
        )[0]

    prior = stats.halfnorm(scale=c**-0.5)
    mixture = integrate.quad(lambda effect: likelihood(effect) * prior.pdf(effect), 0, 8)[0]
    assert mixture / likelihood(0) == pytest.approx(e_value(values, c))


def test_the_intervals_are_where_the_e_value_reaches_its_level():
    data = {
        n: xs[:size]
        for (n, xs), size in zip(normal_data().items(), (40, 90, 300, 150), strict=True)
    }
    result = rsel.analyze(data, delta=1, **ANYTIME)
    tuned = result.constants
    assert tuned["alpha_upper"] + 3 * tuned["alpha_lower"] == pytest.approx(0.05)

    def bound(xs, side, sign):
        def excess(reach):
            return np.log(
                e_value(sign * (xs.mean() - xs) + reach, tuned[f"c_{side}"])
                * tuned[f"alpha_{side}"]
            )

        return xs.mean() + sign * optimize.brentq(excess, 0, 3)

    upper = np.array([bound(xs, "upper", 1) for xs in data.values()])
    lower = np.array([bound(xs, "lower", -1) for xs in data.values()])
    for i, each in enumerate(result.systems):
        assert each.lower == pytest.approx(min(0, lower[i] - np.delete(upper, i).max()))
        assert each.upper == pytest.approx(max(0, upper[i] - np.delete(lower, i).max()))
    assert column(result, "used") == [40, 90, 300, 150]


@pytest.mark.parametrize(("level", "c"), [(0.2, 2), (0.05, 20)])
def test_the_boundary_is_crossed_no_more_often_than_its_level(level, c):
    runs, n = 3000, np.arange(1, 1501)
    values = np.random.default_rng(0).normal(0, 7, (runs, len(n)))
    means = np.cumsum(values, axis=1) / n
    errors = np.sqrt((np.cumsum(values**2, axis=1) / n - means**2)[:, 1:] / n[:-1])
    crossed = (means[:, 1:] / errors >= Boundary(level, c).at(n[1:])).any(axis=1).mean()
    assert level / 3 < crossed <= level


@pytest.mark.parametrize("correlation", [0, 0.7, -0.45])
def test_looking_after_every_replication(correlation):
    runs, n, alpha, rng = 150, np.arange(2, 162), 0.3, np.random.default_rng(4)
    sides, covered, good = boundaries(3, 5, alpha), 0, 0
    for run in range(runs):
        truth, sds = np.roll([0.5001, 0, 0], run), np.array([1, 0.5, 1.5])
        noise = rng.multivariate_normal(
            np.zeros(3), np.eye(3) * (1 - correlation) + correlation, 161
        )
        values = truth + sds * noise
        means = np.cumsum(values, axis=0)[1:] / n[:, None]
        squares = np.cumsum(values**2, axis=0)[1:] - n[:, None] * means**2
        # One envelope holds every look, each as if it were another system.
        counts = np.repeat(n, 3)
        looks = Envelope(Sample(counts, means.ravel(), squares.ravel(), counts, 0, 0), *sides, 0.5)
        upper, lower = looks.upper.reshape(-1, 3), looks.lower.reshape(-1, 3)
        others = [[1, 2], [0, 2], [0, 1]]
        low, high = lower - upper[:, others].max(axis=2), upper - lower[:, others].max(axis=2)
        gaps = truth - truth[others].max(axis=1)
        covered += np.all((np.minimum(low, 0) <= gaps) & (gaps <= np.maximum(high, 0)))
        good += not np.any((low >= -0.5) & (truth == 0))
    assert min(covered, good) / runs >= 1 - alpha


@pytest.mark.parametrize(
    ("goal", "correlation", "best"), [("max", 0, 0), ("min", 0.6, 3), ("max", 0.6, 1)]
)
def test_the_whole_procedure_at_its_hardest_configuration(goal, correlation, best):
    """Delta is small beside the noise, so that choosing without the bounds would mostly fail."""
    means = np.eye(4)[best] * (0.1001 if goal == "max" else -0.1001)
    spec = {"goal": goal, "delta": 0.1, "alpha": 0.05, "correlation": correlation, "runs": 100}
    spec |= {"means": means, "sds": [1, 2, 0.5, 1.5], "growth": 2, "jobs": 1}
    (result,) = rsel.evaluate(**ANYTIME, **spec).results
    assert min(result.pgs, result.coverage) >= 0.95


def test_it_is_far_cheaper_than_g_and_kn_when_means_are_spread():
    spec = {"k": 100, "configuration": "quantiles", "delta": 0.1, "runs": 30, "jobs": 1}
    anytime, g, kn = rsel.evaluate(procedure=["anytime", "G", "kn"], **spec).results
    assert anytime.replications < min(g.replications / 100, 0.3 * kn.replications)


def test_growth_trades_rounds_for_replications():
    spec = ANYTIME | {"k": 10, "configuration": "quantiles", "delta": 0.1, "runs": 60, "jobs": 1}
    fine, coarse = (rsel.evaluate(growth=growth, **spec).results[0] for growth in (0.5, 6))
    assert coarse.rounds < fine.rounds / 2 and coarse.replications > fine.replications


def test_an_unfinished_file_shows_what_is_known():
    path = save("a.csv", long_csv(normal_data(n=60, means=(-3, 1, 1.1), sds=(1, 1, 1))))
    words = ["analyze", path, "--procedure=anytime"]
    partial = cli_json(*words, "--delta=0.01", exit_code=3)
    assert (partial["selected"], partial["subset"], partial["complete"]) == (
        None,
        ["B", "C"],
        False,
    )
    certified = partial["certified_delta"]
    assert cli_json(*words, "--delta", certified * 1.0001)["selected"] in ("B", "C")
    table = cli(*words, "--delta", certified * 0.9999)
    assert table.exit_code == 3
    assert "not-best" in table.stdout and "is proven to be within" in table.stdout


def test_rare_events_do_not_end_a_run_early():
    """Both usually start with twenty zeros, but B's mean is ahead by three deltas."""

    def simulate(seed, chance):
        return float(seed * 2654435761 % 2**32 < chance * 2**32)

    systems, runs = {"A": {"chance": 0.005}, "B": {"chance": 0.02}}, 40
    results = [
        rsel.run(simulate, systems, delta=0.005, seed=s, jobs=1, **ANYTIME) for s in range(runs)
    ]
    assert np.mean([result.selected == "B" for result in results]) >= 0.95 - margin(0.95, runs) / 2


@pytest.mark.parametrize("jitter", [0, 1e-9])
def test_constant_output_is_not_taken_at_its_word(jitter):
    data = normal_data(n=20, means=(0, 5), sds=(jitter, jitter))
    plan = rsel.plan(data, delta=0.1, **ANYTIME)
    assert not plan.complete and "rare-events" in codes(plan)


def test_a_deterministic_simulator_still_ends():
    systems = {"a": {"x": 1.0}, "b": {"x": 1.0}, "c": {"x": 0.0}}
    result = rsel.run(lambda seed, x: x, systems, delta=0.1, jobs=1, **ANYTIME)
    assert result.selected in ("a", "b") and min(column(result, "used")) >= 100
    assert resolved_for(3, delta=1, **ANYTIME).settings.n0 == result.n0 == 20
