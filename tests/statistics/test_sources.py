"""The one contract, on the recorded, the live and the synthetic source."""

import random

import numpy as np
import pytest
from helpers import recorded
from scipy import stats

from rsel.runner import drive
from rsel.runner.job_setup import make_job
from rsel.sources.populations import Normal
from rsel.sources.synthetic import SyntheticSource
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

MEANS = np.array([0.0, 100, 200])


def on_source(kind, goal, use):
    """Hands `use` a source of three systems with a standard deviation of 1."""
    systems = {str(i): {"mean": mean} for i, mean in enumerate(MEANS.tolist())}
    spec = load_spec(None, {"procedure": "hsu", "goal": goal, "systems": systems, "jobs": 1})
    resolved, rng = resolve(spec, list(systems)), np.random.default_rng(0)
    if kind == "recorded":
        use(recorded(resolved, rng.normal(MEANS[:, None], 1, (3, 50))))
    elif kind == "live":
        job = make_job(spec, lambda seed, mean: random.Random(seed).gauss(mean, 1))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(type(resolved.procedure), "run", lambda _, __, source: use(source))
            drive.drive(resolved, job, None)
    else:
        systems = Normal.equicorrelated(MEANS, np.ones(3), 0.5 * (kind == "correlated"))
        use(SyntheticSource(systems, rng, resolved.sign))


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("kind", ["recorded", "live", "synthetic", "correlated"])
def test_an_observation_is_the_same_however_it_is_asked_for(kind, goal):
    seen = []

    def use(source):
        first, sizes = source.take(5), np.array([30, 8, 12])
        early = source.rows(0, 5)
        fresh = source.rows(5, 8, np.array([2, 0]))
        later = source.take(sizes)
        columns = np.split(source.observations(sizes), np.cumsum(sizes)[:-1])
        table = np.array([column[:8] for column in columns]).T
        assert np.array_equal(early, table[:5]) and np.array_equal(fresh, table[5:, [2, 0]])
        assert np.array_equal(source.rows(2, 7), table[2:7])
        for sample in (first, source.take(5)):
            assert sample.means == pytest.approx(early.mean(axis=0))
            assert sample.variances == pytest.approx(early.var(axis=0, ddof=1))
        assert later.variances == pytest.approx([column.var(ddof=1) for column in columns])
        assert later.means == pytest.approx(MEANS * (1 if goal == "max" else -1), abs=2)
        seen.append(source.outward(later.means))

    on_source(kind, goal, use)
    assert seen[0] == pytest.approx(MEANS, abs=2)


def test_values_behind_a_drawn_summary_are_normal():
    systems = Normal(np.full(3000, 7.0), np.full(3000, 2.0))
    source = SyntheticSource(systems, np.random.default_rng(1))
    source.take(3)
    rows = source.rows(0, 3)
    assert stats.kstest(rows[0], stats.norm(7, 2).cdf).pvalue > 0.01
    assert abs(np.corrcoef(rows)[0, 1]) < 0.06
