"""`race` where the objective is a parameter, so that only feasibility needs replications."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.procedures.outcome import Certified, Paired, selection_verdicts
from rsel.procedures.sequential.feasibility import Feasibility, judge_feasibility, under_constraints
from rsel.procedures.sequential.race_allocation import step_towards
from rsel.procedures.sequential.rounds import until_proven
from rsel.procedures.sequential.steps import GROWTH
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice

# Systems are tried this share of the number ruled out at a time: more saves rounds where there
# are many, and starts some that turn out not to be needed.
LOOK_AHEAD = 0.125


def best_feasible(settings: Settings, source: Source, objective: Floats) -> Certified:
    """The best feasible system. All of alpha goes to two-sided bounds on the constrained means.

    1. Take the systems with the best objective among those not proven infeasible.
    2. Stop if one of them is proven within its tolerances, or if no system is left.
    3. Otherwise sample them, and return to step 1.
    """
    level = settings.alpha / (2 * settings.k_ever * len(settings.constraints))
    source.constant("alpha_constraint", level)

    def look_at(settings: Settings, sizes: Sizes, previous: _Look | None) -> _Look:
        source.observations(sizes)
        counts = np.asarray(sizes).astype(np.int64)
        feasibility = judge_feasibility(settings, source, counts, level)
        possible = ~feasibility.infeasible
        acceptable = feasibility.acceptable & (counts >= settings.n0)
        # The best that is proven so far, or else the likeliest of those being tried.
        leader = int(np.lexsort((-feasibility.excess, objective, acceptable, possible))[-1])
        shortfall = objective[possible].max(initial=-np.inf) - objective[leader]
        deficit = float(shortfall) if acceptable[leader] else np.inf
        return _Look(settings, objective, counts, feasibility, acceptable, leader, deficit)

    given = source.given
    sizes = given if given.any() else settings.n0 * (objective == objective.max())
    return until_proven(settings, source, sizes, look_at)


@dataclass(frozen=True)
class _Look:
    """What the data prove after one round."""

    settings: Settings
    objective: Floats
    counts: Ints
    feasibility: Feasibility
    acceptable: Flags
    leader: int
    # How far the leader is behind the best that may be feasible; inf until it is acceptable.
    deficit: float

    @property
    def selected(self) -> int | None:
        return self.leader if self.deficit == 0 else None

    @property
    def is_proven(self) -> bool:
        return self.selected is not None or bool(self.feasibility.infeasible.all())

    def next_sizes(self) -> Floats:
        settings, counts, feasibility = self.settings, self.counts, self.feasibility
        beaten = self.objective <= self.objective[self.acceptable].max(initial=-np.inf)
        waiting = np.flatnonzero(~feasibility.infeasible & ~beaten)
        ranked = np.sort(self.objective[waiting])[::-1]
        ahead = settings.growth_or(GROWTH) * max(1, LOOK_AHEAD * feasibility.infeasible.sum())
        cut = ranked[: max(1, int(ahead))][-1]
        in_play, sizes = waiting[self.objective[waiting] >= cut], counts.astype(float)
        sizes[in_play] = np.maximum(sizes[in_play], settings.n0)
        in_play = in_play[counts[in_play] >= settings.n0]
        # Those behind the likeliest winner can wait: they matter only if it fails.
        if len(hopeful := in_play[feasibility.promising[in_play]]):
            first = hopeful[np.lexsort((-feasibility.excess[hopeful], self.objective[hopeful]))[-1]]
            in_play = np.append(in_play[self.objective[in_play] > self.objective[first]], first)
        needs = np.where(feasibility.promising, *feasibility.sizes_to_settle())[in_play]
        sizes[in_play] = step_towards(needs, counts[in_play], int(counts.sum()), settings)
        return sizes

    def safeguard_sizes(self) -> Floats:
        return self.feasibility.safeguard_sizes(self.selected)

    def outcome(self) -> Certified:
        objective, feasibility = self.objective, self.feasibility
        best_proven = objective[feasibility.feasible].max(initial=-np.inf)
        alive = ~feasibility.infeasible & (objective >= best_proven)
        unbounded = np.full(len(objective), np.inf)
        outcome = Paired(
            used=self.counts,
            means=objective,
            selected=self.selected,
            may_be_best=alive,
            verdicts=selection_verdicts(alive, self.selected),
            lower=-unbounded,
            upper=unbounded,
            leader=self.leader,
            certified_delta=self.deficit,
            paired_means=objective,
        )
        return under_constraints(outcome, feasibility)

    def warnings(self) -> list[Notice]:
        return self.feasibility.warnings(self.leader)
