"""Which systems are proven to meet their constraints, and which to break one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.text import listing
from rsel.procedures.constraint import Constraint
from rsel.procedures.outcome import BestFeasible, Paired
from rsel.procedures.sequential.bounds import Bounding, Limits, NormalBounding, bounding_for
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

    def warnings(self) -> list[Notice]:
        warnings = []
        for name, (_, bounding, limits) in self.responses.items():
            if isinstance(bounding, NormalBounding) and limits.is_near_constant.any():
                systems = np.flatnonzero(self.begun)[limits.is_near_constant]
                subject = f"The {name} of {listing([self.settings.names[i] for i in systems])}"
                warnings.append(notices.RARE_EVENTS(subject=subject, size=bounding.jump))
        return warnings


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
