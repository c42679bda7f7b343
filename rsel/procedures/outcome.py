"""What a procedure concludes, by position and with larger better: a type for each question."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.procedures.sequential.feasibility import Feasibility
from rsel.procedures.source import NeedsMore
from rsel.results import Bounds
from rsel.stats.intervals import Constrained, Whisker, best_of_others

Verdicts = np.ndarray[Any, np.dtype[np.str_]]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A choice, which by itself proves nothing about the systems that were not chosen."""

    used: Ints
    means: Floats
    selected: int | None
    may_be_best: Flags
    verdicts: Verdicts
    # More columns. Levels are on the scale of the means; details are plain numbers.
    levels: Mapping[str, Floats] = field(default_factory=dict)
    details: Mapping[str, Floats | Ints] = field(default_factory=dict)

    @property
    def differences(self) -> Floats:
        return self.means - best_of_others(self.means)


@dataclass(frozen=True, kw_only=True)
class MostWins(Outcome):
    """Which system wins most often? The counts are the detail `wins`."""


@dataclass(frozen=True, kw_only=True)
class Eliminations(Outcome):
    """Which system outlasted the rest? Any may still be the best, if none leads by delta."""


@dataclass(frozen=True, kw_only=True)
class Shortlist(Outcome):
    """Which systems should be kept? They are those in `may_be_best`."""


@dataclass(frozen=True, kw_only=True)
class AgainstBaseline(Outcome):
    """Does any system beat a standard, or the control's mean?"""

    baseline: float

    @property
    def differences(self) -> Floats:
        return self.means - self.baseline


@dataclass(frozen=True, kw_only=True)
class Intervals(Outcome):
    """How far is each system from the best of the others? These are limits on `differences`."""

    shape: ClassVar[str] = "constrained"
    lower: Floats
    upper: Floats


@dataclass(frozen=True, kw_only=True)
class AgainstControl(Intervals, AgainstBaseline):
    """How far is each system from the control?"""

    shape: ClassVar[str] = "versus-control"


@dataclass(frozen=True, kw_only=True)
class AllPairs(Outcome):
    """How far is each system from each other?"""

    pair_whisker: Whisker


@dataclass(frozen=True, kw_only=True)
class FixedWidth(Intervals, AllPairs):
    """Every difference to within delta. `bounds` is deferred, as repeated runs seldom want it."""

    shape: ClassVar[str] = "fixed-width"
    bounds: Callable[[], Bounds]
    # Whether each estimate's error has the distribution that the bounds rest on.
    is_as_planned: bool = True


@dataclass(frozen=True, kw_only=True)
class Certified(Intervals):
    """What is proven so far? `leader` is within `certified_delta` of the best; it may be inf."""

    leader: int
    certified_delta: float


@dataclass(frozen=True, kw_only=True)
class Paired(Certified):
    """Plain means over unequal runs of common random numbers are not comparable; these are."""

    paired_means: Floats

    @property
    def differences(self) -> Floats:
        return self.paired_means - best_of_others(self.paired_means)


@dataclass(frozen=True, kw_only=True)
class BestFeasible(Paired):
    """Which is the best that meets the constraints? Differences are from the best feasible other.

    `constraints` has rows of means, lower limits and upper limits for each response.
    """

    constraints: Mapping[str, Floats]
    # How far each system's worst mean is past its limit, in tolerances.
    excess: Floats

    @property
    def has_feasible_rivals(self) -> bool:
        """Without them, the differences are from the best of all the others, and have no limits."""
        return bool((self.verdicts != "infeasible").sum() > 1)

    @property
    def differences(self) -> Floats:
        is_rival = (self.verdicts != "infeasible") | (not self.has_feasible_rivals)
        return self.paired_means - best_of_others(np.where(is_rival, self.paired_means, -np.inf))


class Unfinished(NeedsMore):
    """From a procedure that has already proven something."""

    def __init__(self, wanted: Floats, so_far: Outcome) -> None:
        super().__init__(wanted)
        self.so_far = so_far


def selection_verdicts(may_be_best: Flags, selected: int | None) -> Verdicts:
    verdicts = np.where(may_be_best, "contender", "not-best").astype("U16")
    if selected is not None:
        verdicts[selected] = "selected"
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


def bare_choice(used: Ints, means: Floats, selected: int | None) -> Outcome:
    everyone = np.ones(len(means), dtype=bool)
    verdicts = selection_verdicts(everyone, selected)
    return Outcome(
        used=used, means=means, selected=selected, may_be_best=everyone, verdicts=verdicts
    )


def under_constraints(outcome: Paired, feasibility: Feasibility) -> BestFeasible:
    out = feasibility.infeasible
    is_compared = ~out & ((~out).sum() > 1)
    return replace(
        BestFeasible(
            **vars(outcome), constraints=feasibility.intervals(), excess=feasibility.excess
        ),
        verdicts=np.where(out, "infeasible", outcome.verdicts),
        lower=np.where(is_compared, outcome.lower, -np.inf),
        upper=np.where(is_compared, outcome.upper, np.inf),
    )


def sole_contender(may_be_best: Flags) -> int | None:
    return int(np.argmax(may_be_best)) if may_be_best.sum() == 1 else None
