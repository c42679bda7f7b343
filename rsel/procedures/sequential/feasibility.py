"""Which systems are proven to meet their constraints, and which to break one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import listing
from rsel.procedures.constraint import Constraint
from rsel.procedures.outcome import BestFeasible, Paired
from rsel.procedures.sequential.bounds import Bounding, Limits, NormalBounding, RangeBounding
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.results import Notice, Verdict


class Feasibility:
    """Of the systems that have data; nothing is known of the rest. With no constraints, all pass.

    A system is `sure` when every interval is within its limits, `acceptable` when within the
    tolerances too, and `infeasible` when one is wholly beyond a limit.
    """

    def __init__(self, settings: Settings, source: Source, counts: Ints, level: float) -> None:
        self.settings, self.begun = settings, counts > 0
        self.sure, self.acceptable = self.begun.copy(), self.begun.copy()
        self.infeasible = np.zeros(settings.k, dtype=bool)
        # How far each system's worst mean is past its limit, in tolerances.
        self.excess = np.where(self.begun, -np.inf, np.inf)
        self._responses: dict[str, tuple[Constraint, Bounding, Limits]] = {}
        for name, constraint in settings.constraints.items():
            values = source.observations(counts, name)
            bounding: Bounding = (
                RangeBounding(level, *constraint.range)
                if constraint.range
                else NormalBounding.at(
                    level, settings.k, constraint.tolerance, float(np.ptp(values))
                )
            )
            limits = bounding.limits(values, counts[self.begun])
            self._responses[name] = constraint, bounding, limits
            self._judge(constraint, limits)
        # A proof that it breaks a limit outweighs one that it does so only slightly.
        self.acceptable &= ~self.infeasible
        # Halfway through the tolerance, the two proofs cost the same.
        self.promising = self.excess <= 0.5

    def intervals(self) -> dict[str, Floats]:
        """For each response, rows of means, lower limits and upper limits."""
        found = {}
        for name, (_, _, limits) in self._responses.items():
            found[name] = np.repeat([[np.nan], [-np.inf], [np.inf]], self.settings.k, axis=1)
            found[name][:, self.begun] = limits.means, limits.lower, limits.upper
        return found

    def sizes_to_settle(self) -> tuple[Floats, Floats]:
        """About the sizes that would prove each system acceptable, and that would rule it out."""
        to_accept, to_reject = np.zeros(self.settings.k), np.full(self.settings.k, np.inf)
        for constraint, bounding, limits in self._responses.values():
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
        for name, (_, bounding, limits) in self._responses.items():
            if isinstance(bounding, NormalBounding) and limits.is_near_constant.any():
                quiet = np.flatnonzero(self.begun)[limits.is_near_constant]
                subject = f"The {name} of {listing([self.settings.names[i] for i in quiet])}"
                warnings.append(notices.RARE_EVENTS(subject=subject, size=bounding.jump))
        return warnings

    def _judge(self, constraint: Constraint, limits: Limits) -> None:
        def past(low: Floats, high: Floats) -> Floats:
            under = -np.inf if constraint.min is None else constraint.min - low
            over = -np.inf if constraint.max is None else high - constraint.max
            return np.asarray(np.maximum(under, over))

        begun, at_worst = self.begun, past(limits.lower, limits.upper)
        self.sure[begun] &= at_worst <= 0
        self.acceptable[begun] &= at_worst <= constraint.tolerance
        self.infeasible[begun] |= past(limits.upper, limits.lower) > 0
        excess = past(limits.means, limits.means) / constraint.tolerance
        self.excess[begun] = np.maximum(self.excess[begun], excess)


def under_constraints(outcome: Paired, feasibility: Feasibility) -> BestFeasible:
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
