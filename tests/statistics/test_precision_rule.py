"""The stopping rule for a precision, and the intervals after a selection, by simulation."""

import numpy as np
import pytest
from helpers import margin, resolved_for
from scipy import special, stats
from simulated import Systems

from rsel.analysis.gain import Gain
from rsel.sources.synthetic import SyntheticSource


def runs_on(systems, runs, **keys):
    resolved = resolved_for(len(systems.means), **keys)
    for run in range(runs):
        source = SyntheticSource(systems, np.random.default_rng([3, run]), resolved.sign)
        yield resolved.procedure.run(resolved.settings, source), resolved, source


@pytest.mark.parametrize(
    ("mean", "sd", "shape", "most"),
    [
        (1, 0.4, lambda z: 1 + 0.4 * z, 1.2),
        (-1, 1, lambda z: z - 1, 1.2),
        (1, 1, lambda z: -special.log_ndtr(z), 1.35),
        (0.9, 0.3, lambda z: 1.0 * (special.ndtr(z) < 0.9), 2),
    ],
)
def test_the_mean_ends_within_the_precision_at_little_over_the_known_cost(mean, sd, shape, most):
    """Each system is sampled by its own values alone, so each is an independent run."""
    runs, need = 2000, (1.96 * sd / (0.1 * mean)) ** 2
    systems = Systems([mean] * runs, lambda which, common, own: shape(own[0]))
    ((outcome, *_),) = runs_on(systems, 1, precision="10%", goal="min")
    own = outcome.responses[""].own
    assert np.mean(np.abs(own.means / mean - 1) <= 0.1) >= 0.94
    assert need < own.counts.mean() < most * need


def test_a_first_stage_with_no_failure_does_not_end_a_run_too_soon():
    """A tenth of these runs start with 100 successes, and 1 is not within 2% of the truth."""
    systems = Systems(
        [0.977] * 1000, lambda which, common, own: 1.0 * (special.ndtr(own[0]) < 0.977)
    )
    ((outcome, *_),) = runs_on(systems, 1, precision="2%")
    assert np.mean(np.abs(outcome.responses[""].own.means / 0.977 - 1) <= 0.02) >= 0.95


@pytest.mark.parametrize("crn", [True, False])
def test_differences_end_within_the_precision_together(crn):
    means, sds, runs = np.array([11, 10, 12]), np.array([2, 0.5, 1.5]), 150
    systems = Systems(means, lambda i, common, own: means[i] + sds[i] * own[0] + crn * common[0])
    found = runs_on(systems, runs, precision="3%", control="1", crn=crn, alpha=0.2)
    gaps = np.array([outcome.responses[""].judged.means[::2] for outcome, *_ in found])
    assert 0.8 - margin(0.8, runs) < np.mean((np.abs(gaps - [1, 2]) <= 0.3).all(axis=1)) < 0.92


@pytest.mark.parametrize(
    ("procedure", "goal", "k", "runs"), [("race", "min", 10, 60), ("anytime", "max", 100, 30)]
)
def test_intervals_allow_for_choosing_the_luckiest_of_equal_systems(procedure, goal, k, runs):
    sds, held = np.linspace(1.3, 0.7, k), []
    systems = Systems([10] * k, lambda i, common, own: 10 + sds[i] * own[0])
    keys = {"procedure": procedure, "goal": goal, "delta": 1, "control": "3", "alpha": 0.1}
    for outcome, resolved, source in runs_on(systems, runs, **keys):
        gain, chosen = Gain(resolved, outcome, source), outcome.selected
        versus, (low, high) = gain.versus_control[chosen], gain.own_limits.values()
        values = source.outward(source.observations(outcome.used * (np.arange(k) == chosen)))
        is_gain = versus is None or versus.percent_lower <= 0 <= versus.percent_upper
        is_usual = stats.ttest_1samp(values, 10).pvalue > 0.1
        held.append((is_gain, low[chosen] <= 10 <= high[chosen], is_usual))
    gain_held, own_held, usual_held = np.mean(held, axis=0)
    assert min(gain_held, own_held) >= 0.9 and usual_held < 0.75
