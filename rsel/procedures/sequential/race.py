"""A good selection from confidence sequences on paired differences; see docs/methods.md."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import listing
from rsel.procedures.outcome import Certified, Paired, selection_verdicts
from rsel.procedures.sequential import race_allocation
from rsel.procedures.sequential.bounds import JUMP_IN_DELTAS, NormalBounding, bounding_for, moments
from rsel.procedures.sequential.difference_bounds import Pairing
from rsel.procedures.sequential.elimination import Field, eliminate
from rsel.procedures.sequential.feasibility import Feasibility, judge_feasibility, under_constraints
from rsel.procedures.sequential.known_objective import best_feasible
from rsel.procedures.sequential.race_allocation import Deltas
from rsel.procedures.sequential.rounds import first_sizes, near_zero, rare_events, until_proven
from rsel.procedures.sequential.safeguard import Decisions
from rsel.procedures.settings import Settings
from rsel.procedures.source import Sizes, Source
from rsel.results import Notice

# The shares of alpha for the constrained means, and of the rest for the size of the best mean.
# The second only scales delta, so a loose bound on it costs little.
CONSTRAINTS_SHARE = 0.5
BEST_MEAN_SHARE = 0.05


def race(settings: Settings, source: Source) -> Certified:
    """rsel's own procedure, which applies the confidence sequences of `anytime` to differences.

    1. Take n0 observations of each system, or all that there are.
    2. Bound mean i minus mean j from below by L_ij, from the replications that the two share.
    3. Put j out if it breaks a constraint, or if L_ij > 0 for some i that meets them all.
    4. Stop if some B is within its tolerances and has L_Bj ≥ -delta for every other survivor j.
    5. Otherwise sample what stands in the way, and return to step 2.

    The safeguard widens the bounds of step 2, and holds back step 4 while a series is short.
    """
    if settings.known_objective is not None:
        return best_feasible(settings, source, settings.known_objective)
    alphas = _split_alpha(settings)
    source.constants.update(alphas.as_constants())

    def look_at(settings: Settings, sizes: Sizes, previous: _Look | None) -> _Look:
        values, counts = source.observations(sizes), np.asarray(sizes).astype(np.int64)
        deltas = _deltas(settings, source, values, counts, alphas.best_mean)
        pairing = _bound_differences(settings, values, counts, alphas.difference, deltas, previous)
        feasibility = judge_feasibility(settings, source, counts, alphas.constraint)
        field = eliminate(pairing, feasibility)
        selected = (
            _proven_choice(field, feasibility, deltas) if counts.min() >= settings.n0 else None
        )
        return _Look(settings, counts, deltas, feasibility, field, selected)

    return until_proven(settings, source, first_sizes(settings, source), look_at)


class _Alphas(NamedTuple):
    """The one-sided error probability of each confidence sequence, by what it bounds."""

    difference: float
    best_mean: float
    constraint: float

    def as_constants(self) -> dict[str, float]:
        """Those in use, under their keys in the JSON output."""
        keyed = {
            "alpha_difference": self.difference,
            "alpha_size": self.best_mean,
            "alpha_constraint": self.constraint,
        }
        return {key: alpha for key, alpha in keyed.items() if alpha}


def _split_alpha(settings: Settings) -> _Alphas:
    """Bonferroni's split. Only k - 1 differences need to hold, and only the best system's mean."""
    k = settings.k_ever
    sides = 2 * k * len(settings.constraints)
    for_constraints = settings.alpha * CONSTRAINTS_SHARE * bool(sides)
    for_best = (settings.alpha - for_constraints) * BEST_MEAN_SHARE * bool(settings.delta_share)
    for_differences = settings.alpha - for_constraints - for_best
    return _Alphas(for_differences / (k - 1), for_best / 2, for_constraints / max(1, sides))


def _deltas(
    settings: Settings, source: Source, values: Floats, counts: Ints, alpha: float
) -> Deltas:
    """A delta in percent becomes a share of a lower bound on the size of each system's mean."""
    share, zero = settings.delta_share, source.inward(0)
    if not share:
        return Deltas(np.full(settings.k, settings.delta), settings.delta)
    ends = sorted(map(source.inward, settings.range or ()))
    rough_delta = share * abs(values.mean() - zero)
    means = bounding_for(settings, alpha, ends, rough_delta, values).limits(values, counts)
    least_sizes = np.maximum(0, np.maximum(means.lower - zero, zero - means.upper))
    return Deltas(share * least_sizes, share * abs(means.means[np.argmax(counts)] - zero))


def _bound_differences(
    settings: Settings,
    values: Floats,
    counts: Ints,
    alpha: float,
    deltas: Deltas,
    previous: _Look | None,
) -> Pairing:
    ends = settings.range and (-np.ptp(settings.range), np.ptp(settings.range))
    bounding = bounding_for(settings, alpha, ends, deltas.estimated, values)
    return Pairing.of(values, counts, bounding, previous.field.pairing if previous else None)


def _proven_choice(field: Field, feasibility: Feasibility, deltas: Deltas) -> int | None:
    acceptable = (i for i in field.compared if feasibility.acceptable[i])
    proven = [i for i in acceptable if field.clears(i, deltas.allowed)]
    return max(sorted(proven), key=field.paired_means.__getitem__, default=None)


@dataclass(frozen=True)
class _Look:
    """What the data prove after one round."""

    settings: Settings
    counts: Ints
    deltas: Deltas
    feasibility: Feasibility
    field: Field
    selected: int | None

    @property
    def is_proven(self) -> bool:
        return self.selected is not None or not self.field.alive.any()

    def next_sizes(self) -> Floats:
        if self.counts.min() < self.settings.n0:
            return np.maximum(self.counts, float(self.settings.n0))
        self._check_near_zero()
        return race_allocation.next_sizes(self.settings, self.field, self.feasibility, self.deltas)

    def safeguard_sizes(self) -> Floats:
        sizes = self.feasibility.safeguard_sizes(self.selected)
        if self.selected is None:
            return sizes
        return np.maximum(sizes, self._sizes_for_unseen_events(self.selected))

    def outcome(self) -> Certified:
        field, feasibility = self.field, self.feasibility
        deficits = {system: field.deficit(system) for system in field.compared}
        certified = {i: deficit for i, deficit in deficits.items() if feasibility.acceptable[i]}
        leader = self._best_certified(certified) if self.selected is None else self.selected
        outcome = Paired(
            used=self.counts,
            means=field.means,
            selected=self.selected,
            may_be_best=field.alive,
            verdicts=selection_verdicts(field.alive, self.selected),
            lower=np.minimum(self._least_leads(deficits), 0),
            # A system that may be infeasible may lead the best feasible one by any amount.
            upper=np.where(feasibility.feasible, np.maximum(field.most_leads, 0), np.inf),
            leader=leader,
            certified_delta=max(0.0, certified.get(leader, np.inf)),
            certified_share=self._certified_share(leader) if leader in certified else np.inf,
            paired_means=field.paired_means,
        )
        return under_constraints(outcome, feasibility) if self.settings.constraints else outcome

    def warnings(self) -> list[Notice]:
        leader = self.field.leader if self.selected is None else self.selected
        warnings = [*self.feasibility.warnings(leader), *self._near_constant_warnings()]
        if self.field.is_cyclic:
            warnings.append(notices.CONTRADICTION())
        return warnings + ([] if self.is_proven else self._check_near_zero())

    def _sizes_for_unseen_events(self, selected: int) -> Floats:
        """For the choice's lead over every rival, including those that are out."""
        pairing, sizes = self.field.pairing, np.zeros(self.settings.k)
        rivals = np.flatnonzero(~self.feasibility.infeasible)
        rivals = rivals[rivals != selected]
        if not (len(rivals) and isinstance(pairing.bounding, NormalBounding)):
            return sizes
        leads = pairing.limits(np.array([selected]), rivals).of(0)
        own_sds = moments(pairing.values, self.counts, with_skews=False)[1]
        sds = np.maximum(own_sds[rivals], own_sds[selected])
        margins = leads.means + self.deltas.allowed[rivals]
        decisions = Decisions(self.settings.alpha, margins, leads.counts)
        is_open = leads.lower < -self.deltas.allowed[rivals]
        # A gap that has never changed gives no hint of an event's size.
        is_blind = decisions.is_closest & pairing.bounding.is_constant(leads.sds) & ~is_open
        for_unseen = (
            decisions.for_closest(sds),
            decisions.for_cancelled_noise(sds, leads.sds),
            decisions.for_events(is_blind * JUMP_IN_DELTAS * self.deltas.estimated),
        )
        # These doubts end once a rival has caught up with the choice.
        to_catch_up = np.maximum(
            decisions.for_later_losses(pairing.series(selected)),
            decisions.for_direct_leads(leads.sds) * is_open,
        )
        sizes[rivals] = np.max([*for_unseen, to_catch_up.clip(max=self.counts[selected])], axis=0)
        sizes[selected] = sizes.max()
        return sizes

    def _best_certified(self, deficits: dict[int, float]) -> int:
        """The system with the least finite deficit, or else the leader."""
        finite = [system for system, deficit in deficits.items() if deficit < np.inf]
        return min(finite, key=deficits.__getitem__, default=self.field.leader)

    def _certified_share(self, leader: int) -> float:
        """The least delta in percent, as a share, with which this system would clear its rivals."""
        rivals, leads = self.field.against_rivals(leader)
        is_open, share = leads.lower < 0, self.settings.delta_share
        allowed = self.deltas.allowed[rivals[is_open]]
        if not (share and allowed.all()):
            return np.inf
        return share * float((-leads.lower[is_open] / allowed).max(initial=0))

    def _least_leads(self, deficits: dict[int, float]) -> Floats:
        """For each system, a lower limit on its lead over the best of the other survivors."""
        field, leads = self.field, np.full(self.settings.k, -np.inf)
        if field.alive.any():
            leads = field.pairing.least_leads(np.flatnonzero(field.alive), field.leader)
        leads[list(deficits)] = -np.array(list(deficits.values()))
        return leads

    def _near_constant_warnings(self) -> list[Notice]:
        names, pairing = self.settings.names, self.field.pairing
        if not isinstance(pairing.bounding, NormalBounding):
            return []
        warnings, widened, constant = [], [], []
        in_response = f" in {self.settings.response}" * bool(self.settings.response)
        for system, others, limits in self.field.deciding_pairs():
            widened += [(system, other) for other in others[limits.is_near_constant].tolist()]
            constant += [(system, other) for other in others[limits.sds == 0].tolist()]
        # The checks have better advice for an objective that never varies.
        if widened and (pairing.has_changes or not self.settings.safeguard):
            differences = listing([f"{names[i]} - {names[j]}" for i, j in widened], 3)
            subject = f"The difference {differences}{in_response}, or a system in it,"
            warnings.append(rare_events(self.settings, subject, pairing.bounding.jump))
        if twins := next((pair for pair in constant if pairing.are_equal(*pair)), None):
            systems, value = listing([names[i] for i in twins]), self.settings.response or "value"
            warnings.append(notices.IDENTICAL_SYSTEMS(systems=systems, value=value))
        return warnings

    def _check_near_zero(self) -> list[Notice]:
        leader, allowed = self.field.leader, self.deltas.allowed
        is_held_up = self.feasibility.promising[leader] and not self.field.clears(leader, allowed)
        may_be_zero = bool(self.settings.delta_share and is_held_up and not allowed[leader])
        return near_zero(self.settings, leader, int(self.counts[leader]), may_be_zero)
