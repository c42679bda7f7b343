"""Variance estimates from paired observations: a row for each replication."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints, row_blocks


def interaction_df(rows: Floats) -> int:
    return int((rows.shape[0] - 1) * (rows.shape[1] - 1))


def residuals(rows: Floats) -> Floats:
    """The residuals of a two-way layout, after system and replication effects."""
    centred = rows - rows[0]
    centred -= centred.mean(axis=0)
    left: Floats = centred - centred.mean(axis=1, keepdims=True)
    return left


def interaction_variance(rows: Floats) -> float:
    """Half the variance of a difference, under sphericity: Nelson and Banerjee's equation 9."""
    return float((residuals(rows) ** 2).sum() / interaction_df(rows))


class DifferenceVariances:
    """The sample variances of paired differences, computed on demand as there are k² of them."""

    def __init__(self, rows: Floats) -> None:
        # Removing the shared effect first stops it cancelling badly in the products below.
        self._scaled = np.ascontiguousarray(residuals(rows).T) / np.sqrt(len(rows) - 1)
        self._own = (self._scaled**2).sum(axis=1)

    def between(self, these: Ints, those: Ints) -> Floats:
        """A row for each of `these`, and a column for each of `those`."""
        variances: Floats = self._scaled[these] @ (-2 * self._scaled[those].T)
        variances += self._own[these, None]
        variances += self._own[those]
        return np.maximum(variances, 0, out=variances)

    def of_pairs(self, these: Ints, those: Ints) -> Floats:
        """For each pair of `these` and `those`, which are broadcast together."""
        these, those = np.broadcast_arrays(these, those)
        first, second = these.ravel(), those.ravel()
        variances = np.empty(len(first))
        for block in row_blocks(len(first), self._scaled.shape[1]):
            differences = self._scaled[first[block]] - self._scaled[second[block]]
            variances[block] = (differences**2).sum(axis=1)
        return variances.reshape(these.shape)

    def largest(self) -> float:
        order = np.argsort(-self._own)
        sds = np.sqrt(self._own[order])
        largest = 0.0
        for block in row_blocks(len(order), len(order)):
            # The standard deviation of a difference is at most the sum of the two.
            rivals = order[(sds[block.start] + sds) ** 2 > largest]
            largest = max(largest, float(self.between(order[block], rivals).max(initial=0)))
        return largest
