"""A reservation system that works as long as either of its two computers does."""

import random


def simulate(seed: int, life: float, repair: float) -> float:
    """Minutes until both are down at once. `life` and `repair` are a computer's mean times.

    The mean is (3 + life / repair) * life / 2. The time is nearly exponential, far from normal,
    so the spec averages it in batches.
    """
    rng = random.Random(seed)
    now = 0.0
    while True:
        now += rng.expovariate(2 / life)
        repaired, second_failure = rng.expovariate(1 / repair), rng.expovariate(1 / life)
        now += min(repaired, second_failure)
        if second_failure < repaired:
            return now
