"""Nelson and Banerjee's agile line: two stations in tandem, and one operator who sets up jobs.

Every job is set up by the operator and then processed, at station 1 and again at station 2. The
operator may set up a station's next job while it works; otherwise the line would be unstable.
"""

import math
import random
from collections import deque

ARRIVAL_RATE = 2.0
SETUP_RATES = (4.0, 6.0)
PROCESSING_RATES = (4.0, 6.0)


def simulate(
    seed: int,
    rule: str,
    station: int = 1,
    threshold: int = 1,
    hours: float = 2000,
    warmup: float = 100,
) -> float:
    """The holding cost per hour, at $1 a job: the mean number of jobs in the line.

    `rule` is "fifo" (the longest wait first), "seize" (`station` first, once a set-up ends) or
    "preempt" (drop everything when `threshold` jobs wait at `station`).
    """
    rng = random.Random(seed)
    favoured = station - 1
    waiting: tuple[deque[float], deque[float]] = (deque(), deque())
    set_up = [0, 0]
    operator: int | None = None
    now = area = 0.0
    end = warmup + hours
    while now < end:
        is_urgent = rule != "fifo" and len(waiting[favoured]) >= threshold
        if is_urgent and (rule == "preempt" or operator is None):
            operator = favoured
        elif operator is None and any(waiting):
            operator = min((0, 1), key=lambda i: waiting[i][0] if waiting[i] else math.inf)

        # All times are exponential, so the next event is a race between these rates.
        setup = 0.0 if operator is None else SETUP_RATES[operator]
        first = PROCESSING_RATES[0] if set_up[0] else 0.0
        second = PROCESSING_RATES[1] if set_up[1] else 0.0
        total = ARRIVAL_RATE + setup + first + second
        then, now = now, now + rng.expovariate(total)
        jobs = len(waiting[0]) + len(waiting[1]) + set_up[0] + set_up[1]
        area += jobs * max(0.0, min(now, end) - max(then, warmup))

        draw = rng.random() * total
        if draw < ARRIVAL_RATE:
            waiting[0].append(now)
        elif operator is not None and draw < ARRIVAL_RATE + setup:
            waiting[operator].popleft()
            set_up[operator] += 1
            operator = None
        elif draw < ARRIVAL_RATE + setup + first:
            set_up[0] -= 1
            waiting[1].append(now)
        else:
            set_up[1] -= 1
    return area / hours
