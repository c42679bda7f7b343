"""Intervals for each system's mean minus the best of the others' (MCB)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints, row_blocks

# The half-width of the interval for the difference between systems i and j.
Whisker = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class Constrained:
    """Hsu's constrained intervals, which each contain 0, and the systems that may be the best."""

    lower: Floats
    upper: Floats
    may_be_best: Flags

    @classmethod
    def around(cls, lower: Floats, upper: Floats) -> Constrained:
        # Hsu keeps those with upper > 0, which would leave none when constant systems tie.
        return cls(np.minimum(lower, 0), np.maximum(upper, 0), upper >= 0)


def best_of_others(values: Floats) -> Floats:
    """For each system, the largest value among all the others."""
    leader = int(np.argmax(values))
    others = np.full(len(values), values[leader])
    others[leader] = np.delete(values, leader).max()
    return others


def single_bound(means: Floats, whisker: float) -> Constrained:
    """MCB intervals of one half-width, by Hsu's lemma (Matejcik and Nelson's Lemma 1)."""
    differences = means - best_of_others(means)
    return Constrained.around(differences - whisker, differences + whisker)


def multiple_bound(means: Floats, whisker: Whisker, noise: Floats, groups: Ints) -> Constrained:
    """MCB intervals with a half-width for each pair (Matejcik and Nelson's Lemma 2).

    whisker(i, j) bounds how far j can overtake i when i is the best. Within one of the `groups` it
    must not fall as either system's `noise` rises. Then only systems on the Pareto front of mean
    and noise can set a limit, which avoids k² comparisons.
    """
    everyone = np.arange(len(means))
    sharpest = _pareto_fronts(means, -noise, groups, everyone)
    upper = _least(lambda i, j: means[i] - means[j] + whisker(i, j), everyone, sharpest)
    widest = _pareto_fronts(means, noise, groups, np.flatnonzero(upper >= 0))
    lower = _least(lambda i, j: means[i] - means[j] - whisker(j, i), everyone, widest)
    return Constrained.around(lower, upper)


def _least(term: Whisker, systems: Ints, rivals: Ints) -> Floats:
    """For each system i, the least term(i, j) over its rivals j other than itself."""
    least = np.empty(len(systems))
    for block in row_blocks(len(systems), len(rivals)):
        own = systems[block, None]
        least[block] = np.where(own == rivals, np.inf, term(own, rivals)).min(axis=1)
    return least


def _pareto_fronts(first: Floats, second: Floats, groups: Ints, among: Ints) -> Ints:
    """The top two Pareto fronts of each group. It takes two, as no system is its own rival."""
    if len(among) <= 50:
        return among
    ranked = among[np.lexsort((-second[among], -first[among], groups[among]))]
    fronts = []
    for group in np.split(ranked, np.flatnonzero(np.diff(groups[ranked])) + 1):
        for _ in range(2):
            best_before = np.maximum.accumulate(np.r_[-np.inf, second[group]])[:-1]
            on_front = second[group] > best_before
            fronts.append(group[on_front])
            group = group[~on_front]
    return np.concatenate(fronts)
