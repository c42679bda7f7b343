"""The step rule of `race` and `anytime`: how far one round goes towards a predicted sample size.

Nothing here bears on the guarantee. The figures are tuned for cost and rounds, which
benchmarks/sampling.py measures. Stored runs replay them, so none may change.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints

# A series at most doubles in a round: more saves rounds, and overshoots.
GROWTH = 1.0
# A round that adds less than this share of all the replications so far is not worth its wait.
MIN_SHARE_OF_TOTAL = 0.004


@dataclass(frozen=True)
class StepRule:
    """Steps of rate × held × (lacking / held)^power, kept between a floor and a ceiling.

    They go only part of the way, since the prediction is noisy and a bound may clear early.
    """

    power: float
    # The smallest step, as a share of a series' count and in replications.
    min_share: float
    min_step: int = 0

    def sizes(
        self,
        needs: Floats,
        held: Ints,
        *,
        rate: float,
        growth: float,
        pace: float,
        total: int,
        stepping: int,
        is_certain: Flags | bool = False,
    ) -> Floats:
        """The next sizes of series that have `held` values and are predicted to need `needs`.

        `growth` scales the largest step, and `pace` the smallest. `total` counts the replications
        of all systems, of which `stepping` grow in this round. A need that `is_certain` is not
        approached by degrees.
        """
        lacking = np.maximum(needs - held, 0)
        steps = np.where(is_certain, lacking, rate * held * (lacking / held) ** self.power)
        worth_a_round = MIN_SHARE_OF_TOTAL * pace * total / max(1, stepping)
        floor = np.maximum(self.min_share * pace * held, np.minimum(worth_a_round, growth * held))
        floor = np.maximum(floor, growth * np.minimum(held, self.min_step))
        steps = np.clip(steps, floor, np.maximum(growth * held, worth_a_round))
        sizes: Floats = np.maximum(1.0, np.ceil(steps)) + held
        return sizes
