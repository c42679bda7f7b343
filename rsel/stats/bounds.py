"""Nelson and Banerjee's lower confidence bounds on the chance of a good or a correct selection."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rsel.arrays import Floats
from rsel.results import Bounds


def selection_bounds(means: Floats, delta: float, chance: Callable[[Floats], float]) -> Bounds:
    """Their equations 10 and 11. `chance` maps the best's true leads to its chance of winning.

    True leads are never negative, so raising their bounds to 0 is as valid as the paper's
    PCS bound, and tighter.
    """
    leader = int(np.argmax(means))
    leads = means[leader] - np.delete(means, leader) - delta
    pgs, pcs, sharp = (
        min(1.0, max(0.0, chance(np.maximum(leads, floor)))) for floor in (delta, -np.inf, 0.0)
    )
    return Bounds(pgs, pcs, sharp)
