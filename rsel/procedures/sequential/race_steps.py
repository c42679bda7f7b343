"""How far `race` goes in one round towards a predicted need.

Nothing here bears on the guarantee. The figures are tuned for cost and rounds, which
benchmarks/sampling.py measures. Stored runs replay them.
"""

from __future__ import annotations

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.procedures.settings import Settings

# A series at most doubles in a round: more saves rounds, and overshoots.
GROWTH = 1.0
# A step is STEP_SHARE × held × (lacking / held)^STEP_POWER: less overshoots less, in more rounds.
STEP_SHARE, STEP_POWER = 0.22, 0.75
# The slowest rival sets the number of rounds, so fewer systems than this can afford smaller steps.
FULL_STEPS_FROM = 10
# Steps under these shares, of a series' count and of the total so far, are not worth a round.
LEAST_SHARE_OF_OWN, LEAST_SHARE_OF_TOTAL = 0.02, 0.004
# Nor are fewer replications than this, however few there are so far.
LEAST_STEP = 5


def step_towards(needs: Floats, held: Ints, total: int, settings: Settings) -> Floats:
    """Only part of the way, since the prediction is noisy and a bound may clear early."""
    growth = settings.growth_or(GROWTH)
    lacking = np.clip(needs - held, 0, 1e6 * held)
    share = STEP_SHARE * min(1.0, settings.k / FULL_STEPS_FROM) ** (1 / 3)
    steps = share * growth * held * (lacking / held) ** STEP_POWER
    worth_a_round = LEAST_SHARE_OF_TOTAL * growth * total / max(1, len(held))
    least = np.maximum(LEAST_SHARE_OF_OWN * growth * held, np.minimum(worth_a_round, growth * held))
    least = np.maximum(least, growth * np.minimum(held, LEAST_STEP))
    steps = np.clip(steps, least, np.maximum(growth * held, worth_a_round))
    sizes: Floats = held + np.maximum(1, np.ceil(steps))
    return sizes
