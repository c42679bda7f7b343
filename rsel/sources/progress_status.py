"""How a procedure stands after a round, in the user's names, units and sign."""

from __future__ import annotations

import math

import numpy as np

from rsel.procedures.outcome import Certified, Outcome
from rsel.procedures.round_status import Leading, Standing
from rsel.sources.recorded import RecordedSource

MAX_LEADING = 5


def standing_of(source: RecordedSource, outcome: Outcome) -> Standing:
    settings, differences = source.resolved.settings, outcome.differences
    inside = np.flatnonzero(np.isin(outcome.verdicts, ("selected", "contender")))
    ranked = inside[np.argsort(-differences[inside], kind="stable")].tolist()
    leader = outcome.leader if isinstance(outcome, Certified) else ranked[0]
    proven, wanted, leading = None, None, []
    if isinstance(outcome, Certified) and settings.known_objective is None:
        size = abs(source.outward(outcome.means)[leader].item())
        wanted = settings.delta_share * size if settings.delta_share else settings.delta
        proven = _if_finite(outcome.certified_delta)
        for i in list(dict.fromkeys([leader, *ranked[:MAX_LEADING]]))[:MAX_LEADING]:
            ends = sorted([source.sign * outcome.lower[i], source.sign * outcome.upper[i]])
            difference = float(source.sign * differences[i])
            leading.append(Leading(settings.names[i], difference, *map(_if_finite, ends)))
    done = int(source.resolved.replications(outcome.used).sum())
    return Standing(done, settings.names[leader], len(inside), proven, wanted, tuple(leading))


def _if_finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
