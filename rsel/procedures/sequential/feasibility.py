"""Which systems are proven to meet their constraints, and which to break one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.text import listing
from rsel.procedures.constraint import Constraint
from rsel.procedures.outcome import BestFeasible, Paired
from rsel.procedures.sequential.bounds import Bounding, Limits, NormalBounding, bounding_for
from rsel.procedures.sequential.rounds import rare_events
from rsel.procedures.sequential.safeguard import Decisions
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.results import Notice, Verdict


class _Response(NamedTuple):
    """A constrained response, with limits on its mean for each system that has data."""

    constraint: Constraint
    bounding: Bounding
    limits: Limits

    def past(self, low: Floats, high: Floats) -> Floats:
        """How far `low` is under the minimum or `high` over the maximum; negative if neither."""
        under = -np.inf if self.constraint.min is None else self.constraint.min - low
        over = -np.inf if self.constraint.max is None else high - self.constraint.max
        return np.asarray(np.maximum(under, over))


def judge_feasibility(
    settings: Settings, source: Source, counts: Ints, level: float
) -> Feasibility:
    """Bound every constrained mean, and compare the bounds with the constraints."""
    begun, responses = counts > 0, {}
    feasible, acceptable, infeasible = begun.copy(), begun.copy(), np.zeros_like(begun)
    excess = np.where(begun, -np.inf, np.inf)
    for name, constraint in settings.constraints.items():
        values = source.observations(counts, name)
        bounding = bounding_for(settings, level, constraint.range, constraint.tolerance, values)
        limits = bounding.limits(values, counts[begun])
        responses[name] = response = _Response(constraint, bounding, limits)
        at_worst = response.past(limits.lower, limits.upper)
        feasible[begun] &= at_worst <= 0
        acceptable[begun] &= at_worst <= constraint.tolerance
        infeasible[begun] |= response.past(limits.upper, limits.lower) > 0
        in_tolerances = response.past(limits.means, limits.means) / constraint.tolerance
        excess[begun] = np.maximum(excess[begun], in_tolerances)
    # A proof that it breaks a limit outweighs one that it does so only slightly.
    acceptable &= ~infeasible
    return Feasibility(settings, responses, begun, feasible, acceptable, infeasible, excess)


@dataclass(frozen=True)
class Feasibility:
    """What is proven of each system. With no constraints, all that have data are feasible."""

    settings: Settings
    responses: dict[str, _Response]
    # It has data. Nothing is proven of the rest.
    begun: Flags
    # Every interval is within its limits.
    feasible: Flags
    # Every interval is within its limits and their tolerances.
    acceptable: Flags
    # Some interval is wholly beyond a limit.
    infeasible: Flags
    # How far its worst mean is past a limit, in tolerances.
    excess: Floats

    @property
    def promising(self) -> Flags:
        """Whether each looks cheaper to accept than to reject, as it is up to half a tolerance."""
        return self.excess <= 0.5

    def intervals(self) -> dict[str, Floats]:
        """For each response, rows of means, lower limits and upper limits."""
        found = {}
        for name, (_, _, limits) in self.responses.items():
            found[name] = np.repeat([[np.nan], [-np.inf], [np.inf]], self.settings.k, axis=1)
            found[name][:, self.begun] = limits.means, limits.lower, limits.upper
        return found

    def sizes_to_settle(self) -> tuple[Floats, Floats]:
        """About the sizes that would prove each system acceptable, and that would rule it out."""
        to_accept, to_reject = np.zeros(self.settings.k), np.full(self.settings.k, np.inf)
        for constraint, bounding, limits in self.responses.values():
            for side, limit in ((-1, constraint.min), (1, constraint.max)):
                if limit is not None:
                    past = side * (limits.means - limit)
                    inside = bounding.sizes_for(limits, constraint.tolerance - past, side)
                    beyond = np.where(past > 0, bounding.sizes_for(limits, past, -side), np.inf)
                    to_accept[self.begun] = np.maximum(to_accept[self.begun], inside)
                    to_reject[self.begun] = np.minimum(to_reject[self.begun], beyond)
        return to_accept, to_reject

    def safeguard_sizes(self, selected: int | None) -> Floats:
        """The sizes at which no unseen event would undo the choice's acceptance, or a rejection."""
        sizes, deciding = np.zeros(self.settings.k), self._deciding(selected)
        for name, response in self.responses.items():
            if response.constraint.range:
                continue
            limits, systems = response.limits, np.flatnonzero(self.begun)
            past, is_out = response.past(limits.means, limits.means), self.infeasible[systems]
            margins = np.where(is_out, past, response.constraint.tolerance - past)
            for group in (deciding[name][systems] & each for each in (is_out, ~is_out)):
                decisions = Decisions(self.settings.alpha, margins[group], limits.counts[group])
                needs = decisions.for_closest(limits.sds[group])
                sizes[systems[group]] = np.maximum(sizes[systems[group]], needs)
        return sizes

    def warnings(self, leader: int) -> list[Notice]:
        warnings, deciding = [], self._deciding(leader)
        for name, (_, bounding, limits) in self.responses.items():
            matters = limits.is_near_constant & deciding[name][self.begun]
            if isinstance(bounding, NormalBounding) and matters.any():
                names = [self.settings.names[i] for i in np.flatnonzero(self.begun)[matters]]
                subject = f"The {name} of {listing(names)}"
                warnings.append(rare_events(self.settings, subject, bounding.jump))
        return warnings

    def _deciding(self, leader: int | None) -> dict[str, Flags]:
        return deciding_series(self.settings.constraints, self.intervals(), leader)


def deciding_series(
    constraints: Mapping[str, Constraint], intervals: Mapping[str, Floats], leader: int | None
) -> dict[str, Flags]:
    """For each constrained response, the systems whose bounds on it the conclusion rests on.

    Those are the leader, unless it is infeasible, and each infeasible system on the one response
    that rules it out most surely: one with a range, or else by the most tolerances.
    """
    if not constraints:
        return {}
    strengths = []
    for name, constraint in constraints.items():
        _, lower, upper = intervals[name]
        past = np.maximum(constraint.lowest - upper, lower - constraint.highest)
        strength = np.inf if constraint.range else past / constraint.tolerance
        strengths.append(np.where(past > 0, strength, 0))
    is_out, surest = np.max(strengths, axis=0) > 0, np.argmax(strengths, axis=0)
    is_leader = np.arange(len(is_out)) == leader
    return {name: np.where(is_out, surest == i, is_leader) for i, name in enumerate(constraints)}


def under_constraints(outcome: Paired, feasibility: Feasibility) -> BestFeasible:
    """The outcome with the constrained means added, and the infeasible systems marked."""
    out = feasibility.infeasible
    is_compared = ~out & ((~out).sum() > 1)
    return replace(
        BestFeasible(
            **vars(outcome), constraints=feasibility.intervals(), excess=feasibility.excess
        ),
        verdicts=np.where(out, Verdict.INFEASIBLE, outcome.verdicts),
        lower=np.where(is_compared, outcome.lower, -np.inf),
        upper=np.where(is_compared, outcome.upper, np.inf),
    )
