"""Nelson and Banerjee's lower confidence bounds on the chance of a good or a correct selection."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rsel.common.arrays import Floats
from rsel.results import Bounds


def lead_bounds(means: Floats, delta: float) -> Floats:
    """Lower bounds on the best's lead over each rival: a row each for PGS, PCS and sharp PCS.

    The first two are their equations 10 and 11. True leads are never negative, so raising the
    bounds to 0 is as valid as the second, and tighter.
    """
    leader = int(np.argmax(means))
    leads = means[leader] - np.delete(means, leader) - delta
    floored: Floats = np.maximum(leads, [[delta], [-np.inf], [0.0]])
    return floored


def selection_bounds(means: Floats, delta: float, chance: Callable[[Floats], float]) -> Bounds:
    """`chance` maps the best's true leads to its chance of winning."""
    return Bounds(*(min(1.0, max(0.0, chance(leads))) for leads in lead_bounds(means, delta)))
