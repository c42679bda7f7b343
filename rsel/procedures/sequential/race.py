"""A good selection from confidence sequences on paired differences; see docs/methods.md."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import listing
from rsel.procedures.outcome import Certified, Paired, selection_verdicts
from rsel.procedures.sequential.bounds import Bounding, NormalBounding, RangeBounding
from rsel.procedures.sequential.difference_bounds import Pairing
from rsel.procedures.sequential.elimination import Field
from rsel.procedures.sequential.feasibility import Feasibility, under_constraints
from rsel.procedures.sequential.known_objective import best_feasible
from rsel.procedures.sequential.race_steps import step_towards
from rsel.procedures.sequential.rounds import first_sizes, near_zero, until_proven
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice

# The shares of alpha for the constrained means, and of the rest for the size of the best mean.
# The second only scales delta, so a loose bound on it costs little.
CONSTRAINTS_SHARE = 0.5
SIZE_SHARE = 0.05


def race(settings: Settings, source: Source) -> Certified:
    """rsel's own, with the confidence sequences of `anytime`.

    1. Take n0 observations of each system, or all that there are.
    2. Bound mean i minus mean j from below by L_ij, from the replications that the two share.
    3. Put j out if it breaks a constraint, or if L_ij > 0 for some i that meets them all.
    4. Stop if some B is within its tolerances and has L_Bj ≥ -delta for every other survivor j.
    5. Otherwise sample what stands in the way, and return to step 2.
    """
    if settings.known_objective is not None:
        return best_feasible(settings, source, settings.known_objective)
    levels = _Levels.sharing(settings)
    source.constants.update({f"alpha_{name}": x for name, x in levels._asdict().items() if x})
    before: Pairing | None = None

    def look_at(sizes: Sizes) -> _Look:
        nonlocal before
        look = _Look(settings, source, levels, sizes, before)
        before = look.field.pairing
        return look

    return until_proven(source, first_sizes(settings, source), look_at)


class _Levels(NamedTuple):
    """Of one side of one sequence. Only k - 1 differences need to hold, and one system's size."""

    difference: float
    size: float
    constraint: float

    @classmethod
    def sharing(cls, settings: Settings) -> _Levels:
        sides = 2 * settings.k * len(settings.constraints)
        for_constraints = settings.alpha * CONSTRAINTS_SHARE * bool(sides)
        for_size = (settings.alpha - for_constraints) * SIZE_SHARE * bool(settings.delta_share)
        rest = settings.alpha - for_constraints - for_size
        return cls(rest / (settings.k - 1), for_size / 2, for_constraints / max(1, sides))


class _Look:
    def __init__(
        self,
        settings: Settings,
        source: Source,
        levels: _Levels,
        sizes: Sizes,
        before: Pairing | None,
    ) -> None:
        self.settings, self.source = settings, source
        values = source.observations(sizes)
        self.counts: Ints = np.asarray(sizes).astype(np.int64)
        self.feasibility = feasibility = Feasibility(
            settings, source, self.counts, levels.constraint
        )
        self.bounding = self._boundings(values, levels)
        pairing = Pairing(values, self.counts, self.bounding, before)
        self.field = Field(
            pairing, ~feasibility.infeasible, feasibility.sure, feasibility.promising
        )
        self.selected = self._proven_choice() if self.counts.min() >= settings.n0 else None

    @property
    def is_finished(self) -> bool:
        return self.selected is not None or not self.field.alive.any()

    def next_sizes(self) -> Floats:
        """Each rival goes by the proof that looks cheaper, and the leader keeps up with them."""
        settings, counts, leader = self.settings, self.counts, self.field.leader
        if counts.min() < settings.n0:
            return np.maximum(counts, float(settings.n0))
        self._on_zero()
        rivals, leads = self.field.against_rivals(leader)
        margins = leads.means + (self.allowances[rivals] + self.typical_delta) / 2
        by_lead = np.where(margins > 0, self.bounding.sizes_for(leads, margins, -1), np.inf)
        to_accept, to_reject = self.feasibility.sizes_to_settle()
        is_open = leads.lower < -self.allowances[rivals]
        is_hopeful = self.feasibility.promising[leader]
        if is_hopeful:
            lead_cost = by_lead - counts[rivals] + np.maximum(by_lead - counts[leader], 0) / 2
            goes_alone = to_reject[rivals] - counts[rivals] < lead_cost
        else:
            is_open = goes_alone = np.ones(len(rivals), dtype=bool)
        systems, in_pairs = rivals[is_open], ~goes_alone[is_open]
        needs = np.where(goes_alone, to_reject[rivals], by_lead)[is_open]
        held = np.where(goes_alone, counts[rivals], leads.counts)[is_open]
        if not (self.feasibility.acceptable[leader] and is_hopeful):
            systems, in_pairs = np.append(systems, leader), np.append(in_pairs, True)
            needs = np.append(needs, (to_accept if is_hopeful else to_reject)[leader])
            held = np.append(held, counts[leader])
        steps, sizes = step_towards(needs, held, int(counts.sum()), settings), counts.astype(float)
        sizes[systems] = np.maximum(sizes[systems], steps)
        sizes[leader] = steps[in_pairs].max(initial=sizes[leader])
        return sizes

    def outcome(self) -> Certified:
        field, feasibility = self.field, self.feasibility
        least_leads = np.full(self.settings.k, -np.inf)
        if field.alive.any():
            least_leads = field.pairing.least_leads(np.flatnonzero(field.alive), field.leader)
        deficits = {system: self._deficit(system) for system in field.compared}
        least_leads[list(deficits)] = -np.array(list(deficits.values()))
        certified = {i: deficit for i, deficit in deficits.items() if feasibility.acceptable[i]}
        leader = self.selected
        if leader is None:
            leader = min(certified, key=certified.__getitem__, default=field.leader)
            leader = leader if certified.get(leader, np.inf) < np.inf else field.leader
        outcome = Paired(
            used=self.counts,
            means=field.means,
            selected=self.selected,
            may_be_best=field.alive,
            verdicts=selection_verdicts(field.alive, self.selected),
            lower=np.minimum(least_leads, 0),
            # A system that may be infeasible may lead the best feasible one by any amount.
            upper=np.where(feasibility.sure, np.maximum(field.most_leads, 0), np.inf),
            leader=leader,
            certified_delta=max(0.0, certified.get(leader, np.inf)),
            paired_means=field.paired_means,
        )
        return under_constraints(outcome, feasibility) if self.settings.constraints else outcome

    def warnings(self) -> list[Notice]:
        warnings, names = self.feasibility.warnings(), self.settings.names
        if isinstance(self.bounding, NormalBounding) and (quiet := self.field.quiet_pairs()):
            pairs = listing([f"{names[i]} - {names[j]}" for i, j in quiet], 3)
            subject = f"The difference {pairs}, or a system in it,"
            warnings.append(notices.RARE_EVENTS(subject=subject, size=self.bounding.jump))
            if twins := next((pair for pair in quiet if self.field.pairing.are_equal(*pair)), None):
                warnings.append(
                    notices.IDENTICAL_SYSTEMS(systems=listing([names[i] for i in twins]))
                )
        if self.field.is_cyclic:
            warnings.append(notices.CONTRADICTION())
        return warnings + ([] if self.is_finished else self._on_zero())

    def _boundings(self, values: Floats, levels: _Levels) -> Bounding:
        """For the differences. Also sets how far behind each system a choice may be."""
        settings, source, share = self.settings, self.source, self.settings.delta_share
        spread, zero = float(np.ptp(values)), source.inward(0)
        ends = sorted(map(source.inward, settings.range or ()))
        if share:
            own: Bounding = (
                RangeBounding(levels.size, *ends)
                if ends
                else NormalBounding.at(
                    levels.size, settings.k, share * abs(values.mean() - zero), spread
                )
            )
            limits = own.limits(values, self.counts)
            self.allowances = share * np.maximum(
                0, np.maximum(limits.lower - zero, zero - limits.upper)
            )
            self.typical_delta = share * abs(limits.means[np.argmax(self.counts)] - zero)
        else:
            self.typical_delta = settings.delta
            self.allowances = np.full(settings.k, settings.delta)
        if ends:
            return RangeBounding(levels.difference, ends[0] - ends[1], ends[1] - ends[0])
        return NormalBounding.at(levels.difference, settings.k, self.typical_delta, spread)

    def _proven_choice(self) -> int | None:
        acceptable = (i for i in self.field.compared if self.feasibility.acceptable[i])
        proven = [i for i in acceptable if self.field.clears(i, self.allowances)]
        return max(sorted(proven), key=self.field.paired_means.__getitem__, default=None)

    def _deficit(self, system: int) -> float:
        """How far this system can be behind the best survivor."""
        return -float(self.field.against_rivals(system)[1].lower.min(initial=np.inf))

    def _on_zero(self) -> list[Notice]:
        leader = self.field.leader
        is_in_the_way = self.feasibility.promising[leader] and not self.field.clears(
            leader, self.allowances
        )
        holds_zero = bool(
            self.settings.delta_share and is_in_the_way and not self.allowances[leader]
        )
        return near_zero(self.settings, leader, int(self.counts[leader]), holds_zero)
