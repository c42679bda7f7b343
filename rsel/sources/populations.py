"""Systems whose means are known, to draw from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Floats, Ints, starts_of
from rsel.stats.sample import Sample


class Population(ABC):
    """Systems to draw from. Under common random numbers, a replication has one shared draw."""

    means: Floats
    # The names of any further responses, and a row of means for each.
    others: tuple[str, ...] = ()
    other_means: Floats = np.empty((0, 0))

    @abstractmethod
    def shared(self, rng: np.random.Generator, replications: int) -> Floats | None:
        """The common random numbers: a row for each replication, or None if independent."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, systems: Ints, shared: Floats | None) -> Floats:
        """One value for each entry of `systems`, given its replication's shared row.

        With `others`, the result has a row for the objective and then a row for each of them.
        """

    def summary(self, rng: np.random.Generator, counts: Ints) -> Sample | None:
        """A sample's summary drawn directly, where its distribution is known."""
        return None


@dataclass
class Normal(Population):
    """Normal systems. A value is mean + loadings @ shared normals + sd * own normal."""

    means: Floats
    own_sds: Floats
    loadings: Floats | None = None

    @classmethod
    def equicorrelated(cls, means: Floats, sds: Floats, correlation: float) -> Normal:
        loadings = np.sqrt(correlation) * sds[:, None] if correlation else None
        return cls(means, sds * np.sqrt(1 - correlation), loadings)

    @classmethod
    def fitted_to_rows(cls, rows: Floats) -> Normal:
        """The population with the means and covariance of these paired observations."""
        means = rows.mean(axis=0)
        root = np.linalg.qr(rows - means, mode="r") / np.sqrt(len(rows) - 1)
        return cls(means, np.zeros(len(means)), root.T)

    def shared(self, rng: np.random.Generator, replications: int) -> Floats | None:
        if self.loadings is None:
            return None
        return rng.standard_normal((replications, self.loadings.shape[1]))

    def draw(self, rng: np.random.Generator, systems: Ints, shared: Floats | None) -> Floats:
        values = self.means[systems] + self.own_sds[systems] * rng.standard_normal(len(systems))
        if self.loadings is not None and shared is not None:
            values += np.einsum("ij,ij->i", self.loadings[systems], shared)
        return values

    def summary(self, rng: np.random.Generator, counts: Ints) -> Sample | None:
        if self.loadings is not None or not self.own_sds.all():
            return None
        errors = self.own_sds * rng.standard_normal(len(counts)) / np.sqrt(np.maximum(counts, 1))
        changes = np.maximum(counts - 1, 0)
        squares = 2 * self.own_sds**2 * rng.standard_gamma(changes / 2)
        # The extremes matter only for nearly constant systems, which these cannot be.
        return Sample(counts, self.means + errors, squares, changes, np.inf, -np.inf)


class Resampled(Population):
    """Each system's own observations, drawn with replacement; whole rows when they are paired."""

    def __init__(
        self, values: Floats, counts: Ints, paired: bool, others: tuple[str, ...] = ()
    ) -> None:
        self.values, self.counts, self.paired, self.others = values, counts, paired, others
        self.starts = starts_of(counts)
        means = np.array([Sample.of(row, counts).means for row in np.atleast_2d(values)])
        self.means, self.other_means = means[0], means[1:]

    def shared(self, rng: np.random.Generator, replications: int) -> Floats | None:
        return rng.random((replications, 1)) if self.paired else None

    def draw(self, rng: np.random.Generator, systems: Ints, shared: Floats | None) -> Floats:
        places = rng.random(len(systems)) if shared is None else shared[:, 0]
        rows = self.starts[systems] + (places * self.counts[systems]).astype(np.int64)
        return self.values[..., rows]


@dataclass
class JointNormal(Population):
    """Normal systems with several correlated responses.

    `centres` has a row of means for each response, and `roots[r, i]` weights standard normals,
    which all the systems of a replication share if `paired`.
    """

    centres: Floats
    roots: Floats
    paired: bool
    others: tuple[str, ...]

    def __post_init__(self) -> None:
        self.means, self.other_means = self.centres[0], self.centres[1:]

    @classmethod
    def fitted(
        cls, values: Floats, counts: Ints, paired: bool, others: tuple[str, ...]
    ) -> JointNormal:
        """Fits `values`, which has a row for each response and the systems end to end."""
        responses, k = len(values), len(counts)
        if paired:
            rows = Normal.fitted_to_rows(values.reshape(responses * k, -1).T)
            roots = np.asarray(rows.loadings).reshape(responses, k, -1)
            return cls(rows.means.reshape(responses, k), roots, paired, others)
        centres, roots = np.empty((responses, k)), np.zeros((responses, k, responses))
        for system, own in enumerate(np.split(values, np.cumsum(counts)[:-1], axis=1)):
            rows = Normal.fitted_to_rows(own.T)
            root = np.asarray(rows.loadings)
            centres[:, system], roots[:, system, : root.shape[1]] = rows.means, root
        return cls(centres, roots, paired, others)

    def shared(self, rng: np.random.Generator, replications: int) -> Floats | None:
        return rng.standard_normal((replications, self.roots.shape[2])) if self.paired else None

    def draw(self, rng: np.random.Generator, systems: Ints, shared: Floats | None) -> Floats:
        normals = (
            rng.standard_normal((len(systems), self.roots.shape[2])) if shared is None else shared
        )
        noise = np.einsum("rij,ij->ri", self.roots[:, systems], normals)
        return np.asarray(self.centres[:, systems] + noise)
