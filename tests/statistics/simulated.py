"""Systems with known means and any noise, for the tests of the sequential procedures."""

import numpy as np
from helpers import resolved_for

from rsel.sources.populations import Population
from rsel.sources.synthetic import SyntheticSource


class Systems(Population):
    """`value(systems, common, own)` maps rows of three standard normals to the responses.

    `common` is the same for every system of a replication.
    """

    def __init__(self, means, value, others=()):
        self.means, self.value, self.others = np.asarray(means, dtype=float), value, others

    def shared(self, rng, replications):
        return rng.standard_normal((replications, 3))

    def draw(self, rng, systems, shared):
        return self.value(systems, shared.T, rng.standard_normal((3, len(systems))))


def looks(make, runs, k, **spec):
    """Yields each run's outcome after every round, and its true means as the procedure sees them.

    `make(best, sign)` gives the systems. The goal and the position of the best change each run.
    """
    goals = {1: resolved_for(k, goal="max", **spec), -1: resolved_for(k, goal="min", **spec)}
    for run in range(runs):
        sign, best, seen = (-1) ** run, run // 2 % k, []
        resolved, systems = goals[sign], make(best, sign)
        source = SyntheticSource(systems, np.random.default_rng([7, run]), sign)
        source.follower = seen.append
        last = resolved.procedure.run(resolved.settings, source)
        yield [*seen, last], sign * systems.means


def outcomes(make, runs, k, **spec):
    """Yields each run's last outcome, and its true means."""
    return ((seen[-1], truth) for seen, truth in looks(make, runs, k, **spec))


def covers(outcome, truth):
    gaps = np.array([truth[i] - np.delete(truth, i).max() for i in range(len(truth))])
    return np.all((outcome.lower <= gaps) & (gaps <= outcome.upper))


def is_right(outcome, truth, delta):
    """A good selection, and every interval holds."""
    return covers(outcome, truth) and truth[outcome.selected] >= truth.max() - delta


def share_right(found, delta):
    """Of the runs from `looks`: a good selection, and every interval holds after every round."""
    return np.mean(
        [
            is_right(seen[-1], truth, delta) and all(covers(each, truth) for each in seen)
            for seen, truth in found
        ]
    )
