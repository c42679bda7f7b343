"""What a procedure concludes. Systems are numbered, and larger is better.

Each type here is one kind of answer, and `analysis/questions` puts it in the user's terms.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.results import Bounds, Verdict
from rsel.stats.mcb import Constrained, Whisker, best_of_others
from rsel.stats.response_means import ResponseMeans

# The values are those of `Verdict`.
Verdicts = np.ndarray[Any, np.dtype[np.str_]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome:
    """The fields that every kind of outcome has."""

    used: Ints
    means: Floats
    selected: int | None
    may_be_best: Flags
    verdicts: Verdicts
    # More columns. Levels are on the scale of the means; details are plain numbers.
    levels: Mapping[str, Floats] = field(default_factory=dict)
    details: Mapping[str, Floats | Ints] = field(default_factory=dict)

    @property
    def compared_means(self) -> Floats:
        """The estimates by which the systems are ranked."""
        return self.means

    @property
    def differences(self) -> Floats:
        return self.compared_means - best_of_others(self.compared_means)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Choice(Outcome):
    """Which system looks best? Nothing is proven of it, or of the others."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MostWins(Outcome):
    """Which system wins most often? The counts are the detail `wins`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Eliminations(Outcome):
    """Which system outlasted the rest? Any may still be the best, if none leads by delta."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Shortlist(Outcome):
    """Which systems should be kept? They are those in `may_be_best`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgainstBaseline(Outcome):
    """Does any system beat a standard, or the control's mean?"""

    baseline: float
    # The lead over the baseline that a system needs in order to be selected.
    margin: float

    @property
    def differences(self) -> Floats:
        return self.means - self.baseline


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Intervals(Outcome):
    """How far is each system from the best of the others? These are limits on `differences`."""

    lower: Floats
    upper: Floats

    def contain(self, differences: Floats) -> bool:
        return bool(np.all((self.lower <= differences) & (differences <= self.upper)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgainstControl(Intervals):
    """How far is each system from the control?"""

    control: int

    @property
    def differences(self) -> Floats:
        return self.means - float(self.means[self.control])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AllPairs(Outcome):
    """How far is each system from each other?"""

    pair_whisker: Whisker


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FixedWidth(Intervals, AllPairs):
    """Every difference to within delta. `bounds` is deferred, as repeated runs seldom want it."""

    bounds: Callable[[], Bounds]
    # Whether each estimate's error has the distribution that the bounds rest on.
    is_as_planned: bool = True


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Certified(Intervals):
    """What is proven so far? `leader` is within `certified_delta` of the best; it may be inf."""

    leader: int
    certified_delta: float
    # The same as a share of the best mean's size, if delta was given in percent.
    certified_share: float = np.inf


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Paired(Certified):
    """Adds paired estimates, which stay comparable when systems have unequal runs."""

    paired_means: Floats

    @property
    def compared_means(self) -> Floats:
        return self.paired_means


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BestFeasible(Paired):
    """Which is the best that meets the constraints? Differences are from the best feasible other.

    `constraints` has rows of means, lower limits and upper limits for each response.
    """

    constraints: Mapping[str, Floats]
    # How far each system's worst mean is past its limit, in tolerances.
    excess: Floats

    @property
    def has_feasible_rivals(self) -> bool:
        """Whether each system has a feasible rival. If not, its difference has no limits."""
        return bool((self.verdicts != Verdict.INFEASIBLE).sum() > 1)

    @property
    def differences(self) -> Floats:
        is_rival = (self.verdicts != Verdict.INFEASIBLE) | (not self.has_feasible_rivals)
        return self.paired_means - best_of_others(np.where(is_rival, self.paired_means, -np.inf))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Means(Outcome):
    """What is the mean of each response, in its own units and sign? Nothing is selected.

    `needed` has the observations that each system needs for a response's precision, or NaN. It is
    `by_rule` if it is what the stopping rule needs, and not the interval alone.
    """

    responses: Mapping[str, ResponseMeans]
    needed: Mapping[str, Floats]
    by_rule: bool
    # False if the values may have decided the sample sizes.
    is_fixed_size: bool
    # The observations that count towards `needed`: with a control, no more than it has.
    held: Ints


def selection_verdicts(may_be_best: Flags, selected: int | None) -> Verdicts:
    verdicts = np.where(may_be_best, Verdict.CONTENDER, Verdict.NOT_BEST).astype("U16")
    if selected is not None:
        verdicts[selected] = Verdict.SELECTED
    return verdicts


def with_intervals(
    used: Ints, means: Floats, intervals: Constrained, selected: int | None
) -> Intervals:
    return Intervals(
        used=used,
        means=means,
        selected=selected,
        may_be_best=intervals.may_be_best,
        verdicts=selection_verdicts(intervals.may_be_best, selected),
        lower=intervals.lower,
        upper=intervals.upper,
    )


def bare_choice(used: Ints, means: Floats, selected: int | None) -> Choice:
    everyone = np.ones(len(means), dtype=bool)
    verdicts = selection_verdicts(everyone, selected)
    return Choice(
        used=used, means=means, selected=selected, may_be_best=everyone, verdicts=verdicts
    )


def sole_contender(may_be_best: Flags) -> int | None:
    return int(np.argmax(may_be_best)) if may_be_best.sum() == 1 else None
