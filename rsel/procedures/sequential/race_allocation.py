"""Which systems `race` samples in its next round, and how much.

Nothing here bears on the guarantee. Stored runs replay these figures, so none may change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.procedures.sequential.elimination import Field
from rsel.procedures.sequential.feasibility import Feasibility
from rsel.procedures.sequential.steps import GROWTH, StepRule
from rsel.procedures.settings import Settings

STEPS = StepRule(power=0.75, min_share=0.02, min_step=5)
# A lower rate overshoots less, in more rounds.
STEP_RATE = 0.22
# The slowest rival sets the number of rounds, so fewer systems than this can afford smaller steps.
FULL_STEPS_FROM = 10
# A predicted need is capped at this many times the count, since it may be infinite.
MAX_LACKING = 1e6


class Deltas(NamedTuple):
    """Both are delta itself, unless that is in percent."""

    # For each system, how far behind it a choice is proven to be allowed.
    allowed: Floats
    # The estimate, for planning.
    estimated: float


class _Targets(NamedTuple):
    """Series that must grow: a system's own, or its differences from the leader if `is_paired`."""

    systems: Ints
    needs: Floats
    held: Ints
    is_paired: Flags


def next_sizes(
    settings: Settings, field: Field, feasibility: Feasibility, deltas: Deltas
) -> Floats:
    """Each open question gets a step towards its answer, and the leader keeps up with its pairs."""
    counts, leader = field.pairing.counts, field.leader
    to_accept, to_reject = feasibility.sizes_to_settle()
    targets = _rival_targets(field, feasibility, deltas, to_reject)
    is_promising = feasibility.promising[leader]
    if not (is_promising and feasibility.acceptable[leader]):
        own = leader, (to_accept if is_promising else to_reject)[leader], counts[leader], True
        targets = _Targets._make(map(np.append, targets, own))
    steps = step_towards(targets.needs, targets.held, int(counts.sum()), settings)
    sizes = counts.astype(float)
    sizes[targets.systems] = np.maximum(sizes[targets.systems], steps)
    sizes[leader] = steps[targets.is_paired].max(initial=sizes[leader])
    return sizes


def step_towards(needs: Floats, held: Ints, total: int, settings: Settings) -> Floats:
    """The next sizes of these series, when all the systems have `total` replications."""
    growth = settings.growth_or(GROWTH)
    rate = STEP_RATE * min(1.0, settings.k / FULL_STEPS_FROM) ** (1 / 3) * growth
    needs = np.minimum(needs, held + MAX_LACKING * held)
    return STEPS.sizes(
        needs, held, rate=rate, growth=growth, pace=growth, total=total, stepping=len(held)
    )


def _rival_targets(
    field: Field, feasibility: Feasibility, deltas: Deltas, to_reject: Floats
) -> _Targets:
    """Each rival in the way is to be outrun or shown infeasible, whichever looks cheaper."""
    counts, leader = field.pairing.counts, field.leader
    rivals, leads = field.against_rivals(leader)
    to_reject = to_reject[rivals]
    if not feasibility.promising[leader]:
        # No survivor looks feasible, so a lead would prove nothing.
        return _Targets(rivals, to_reject, counts[rivals], np.zeros(len(rivals), dtype=bool))
    margins = leads.means + (deltas.allowed[rivals] + deltas.estimated) / 2
    to_outrun = np.where(margins > 0, field.pairing.bounding.sizes_for(leads, margins, -1), np.inf)
    # The leader's replications count for half, since they also serve its other pairs.
    cost_to_outrun = to_outrun - counts[rivals] + np.maximum(to_outrun - counts[leader], 0) / 2
    is_rejected = to_reject - counts[rivals] < cost_to_outrun
    is_in_the_way = leads.lower < -deltas.allowed[rivals]
    return _Targets(
        rivals[is_in_the_way],
        np.where(is_rejected, to_reject, to_outrun)[is_in_the_way],
        np.where(is_rejected, counts[rivals], leads.counts)[is_in_the_way],
        ~is_rejected[is_in_the_way],
    )
