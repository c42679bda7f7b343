"""`race` where the objective is a parameter, so that only feasibility needs replications."""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.outcome import Certified, Paired, selection_verdicts
from rsel.procedures.sequential.feasibility import Feasibility, under_constraints
from rsel.procedures.sequential.race_steps import GROWTH, step_towards
from rsel.procedures.sequential.rounds import until_proven
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice

# Systems are tried this share of the number ruled out at a time: more saves rounds where there
# are many, and starts some that turn out not to be needed.
LOOK_AHEAD = 0.125


def best_feasible(settings: Settings, source: Source, objective: Floats) -> Certified:
    """All of alpha goes to two-sided sequences on the constrained means.

    1. Take the systems with the best objective among those not proven infeasible.
    2. Stop if one of them is proven within its tolerances, or if no system is left.
    3. Otherwise sample them, and return to step 1.
    """
    level = settings.alpha / (2 * settings.k * len(settings.constraints))
    source.constant("alpha_constraint", level)
    given = source.given
    sizes = given if given.any() else settings.n0 * (objective == objective.max())
    return until_proven(
        source, sizes, lambda sizes: _Look(settings, source, objective, level, sizes)
    )


class _Look:
    def __init__(
        self, settings: Settings, source: Source, objective: Floats, level: float, sizes: Sizes
    ) -> None:
        self.settings, self.objective = settings, objective
        source.observations(sizes)
        self.counts: Ints = np.asarray(sizes).astype(np.int64)
        self.feasibility = feasibility = Feasibility(settings, source, self.counts, level)
        self.possible = ~feasibility.infeasible
        self.top = objective[self.possible].max(initial=-np.inf)
        self.acceptable = feasibility.acceptable & (self.counts >= settings.n0)
        # The best that is proven so far, or else the likeliest of those being tried.
        self.leader = int(
            np.lexsort((-feasibility.excess, objective, self.acceptable, self.possible))[-1]
        )
        is_proven = self.acceptable[self.leader] and objective[self.leader] == self.top
        self.selected = self.leader if is_proven else None

    @property
    def is_finished(self) -> bool:
        return self.selected is not None or not self.possible.any()

    def next_sizes(self) -> Floats:
        settings, counts, feasibility = self.settings, self.counts, self.feasibility
        beaten = self.objective <= self.objective[self.acceptable].max(initial=-np.inf)
        waiting = np.flatnonzero(self.possible & ~beaten)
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

    def outcome(self) -> Certified:
        objective, sure = self.objective, self.feasibility.sure
        alive = self.possible & (objective >= objective[sure].max(initial=-np.inf))
        unbounded = np.full(len(objective), np.inf)
        is_certified = self.acceptable[self.leader]
        outcome = Paired(
            used=self.counts,
            means=objective,
            selected=self.selected,
            may_be_best=alive,
            verdicts=selection_verdicts(alive, self.selected),
            lower=-unbounded,
            upper=unbounded,
            leader=self.leader,
            certified_delta=float(self.top - objective[self.leader]) if is_certified else np.inf,
            paired_means=objective,
        )
        return under_constraints(outcome, self.feasibility)

    def warnings(self) -> list[Notice]:
        return self.feasibility.warnings()
