"""Skewed systems with known means, for safeguard.py. All but the best are worse by just over δ."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from rsel.sources.populations import Population

JUST_OVER = 1.001


def lognormal(u, sigma):
    return np.exp(sigma * special.ndtri(u))


# Losses from two uniform numbers. The safeguard was tuned on shapes like these.
TUNED = {
    "none": lambda u, v: 0 * u,
    "lognormal, σ = 1": lambda u, v: lognormal(u, 1),
    "lognormal, σ = 1.5": lambda u, v: lognormal(u, 1.5),
    "a lognormal delay in 20% of runs": lambda u, v: 10 * lognormal(v, 1) * (u < 0.2),
    "42 in 5% of runs": lambda u, v: 42.0 * (u < 0.05),
    "100 in 3% of runs": lambda u, v: 100.0 * (u < 0.03),
    "200 in 0.5% of runs": lambda u, v: 200.0 * (u < 0.005),
}
# These were first run after its figures were fixed.
HELD_OUT = {
    "Weibull, shape 0.4": lambda u, v: (-np.log(u)) ** 2.5,
    "log-logistic, shape 2.5": lambda u, v: (u / (1 - u)) ** 0.4,
    "claims over a deductible": lambda u, v: np.maximum(-10 * np.log(u) - 23, 0),
    "retries that double in cost": lambda u, v: 2.0 ** np.minimum(np.log(u) // np.log(0.3), 12),
    "squared lateness": lambda u, v: np.maximum(special.ndtri(u) - 0.5, 0) ** 2 * 5,
    "frequent gains, rare losses": lambda u, v: -20 * np.log(v) * (u < 0.06) - 3 * (u > 0.7),
}
LOSSES = TUNED | HELD_OUT


@cache
def mean_loss(name: str) -> float:
    """By the midpoint rule, on a grid that is fine in both tails and has a node at every 0.1%."""
    tail = np.geomspace(1e-14, 0.01, 1500)
    edges = np.unique(np.concatenate([tail, np.linspace(0, 1, 1001), 1 - tail]))
    points, weights = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    losses = np.broadcast_to(LOSSES[name](points[:, None], points), (len(points),) * 2)
    return float(weights @ losses @ weights)


@dataclass
class WithLoss(Population):
    """Normal noise, of which `shared_sd` is common, and a loss for every system but the best.

    With `is_gain` the best has the mirror image of that loss instead, as a rare gain.
    """

    means: np.ndarray
    sign: int
    loss: str
    own_sd: float
    shared_sd: float
    has_common_seeds: bool
    is_gain: bool = False

    def shared(self, rng, replications):
        return rng.random((replications, 3)) if self.has_common_seeds else None

    def draw(self, rng, systems, shared):
        u, v, w = (rng.random((len(systems), 3)) if shared is None else shared).T
        is_best = systems == np.argmax(self.sign * self.means)
        losses = LOSSES[self.loss](u, v) - mean_loss(self.loss)
        skewed = losses * is_best if self.is_gain else -losses * ~is_best
        noise = self.shared_sd * special.ndtri(w) + self.own_sd * rng.standard_normal(len(systems))
        return self.means[systems] + self.sign * skewed + noise


@dataclass
class ConstrainedLoss(Population):
    """The last system is best, but its loss takes `y` just past the tolerance of a limit of 0."""

    means: np.ndarray
    tolerance: float
    loss: str
    others = ("y",)

    @property
    def other_means(self):
        is_last = np.arange(len(self.means)) == len(self.means) - 1
        return np.array([np.where(is_last, JUST_OVER * self.tolerance, -3.0)])

    def shared(self, rng, replications):
        return None

    def draw(self, rng, systems, shared):
        losses = LOSSES[self.loss](*rng.random((2, len(systems)))) - mean_loss(self.loss)
        y = self.other_means[0, systems] + losses * (systems == len(self.means) - 1)
        return np.array([self.means[systems], y]) + rng.standard_normal((2, len(systems)))


class TwoQueues(Population):
    """The mean wait of 100 customers in M/M/1 on common seeds, plus a rent for speed."""

    rates, rents = np.array([1.25, 1.5]), np.array([0, 1.181])
    # Only the gap is known, to ± 0.001.
    means = np.array([0.104, 0])

    def shared(self, rng, replications):
        services, gaps = rng.exponential(size=(2, 1, replications, 100))
        walks = np.cumsum(services / self.rates[:, None, None] - gaps, axis=2)
        waits = walks - np.minimum(np.minimum.accumulate(walks, axis=2), 0)
        return waits.mean(axis=2).T + self.rents

    def draw(self, rng, systems, shared):
        return shared[np.arange(len(systems)), systems]


class Spares(Population):
    """With one, two or three spares, a long delay strikes in 20%, 10% or 2% of runs."""

    means, others, chances = np.array([1.0, 2, 3]), ("delay",), np.array([0.2, 0.1, 0.02])
    other_means = np.array([1 + 10 * np.exp(0.5) * chances])

    def shared(self, rng, replications):
        return rng.random((replications, 3))

    def draw(self, rng, systems, shared):
        u, v, w = shared.T
        delays = 10 * lognormal(v, 1) * (u < self.chances[systems]) - np.log(w)
        return np.array([self.means[systems], delays])
