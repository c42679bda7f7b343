"""Law's (s, S) inventory model: each month, if stock is below s, order up to S."""

import math
import random

MONTHS = 120
STARTING_STOCK = 60
DEMANDS_PER_MONTH = 10
DEMAND_SIZES = (1, 2, 2, 3, 3, 4)
SETUP_COST, ITEM_COST, HOLDING_COST, BACKLOG_COST = 32, 3, 1, 5


def simulate(seed: int, s: int, S: int) -> dict[str, float]:
    """The mean cost a month, and its three parts."""
    # With a stream each, two policies that share a seed meet exactly the same demands.
    demands, lags = random.Random(f"demand {seed}"), random.Random(f"lag {seed}")
    stock, ordering, holding, backlog = STARTING_STOCK, 0.0, 0.0, 0.0
    next_demand = demands.expovariate(DEMANDS_PER_MONTH)
    for month in range(MONTHS):
        now, lag = float(month), lags.uniform(0.5, 1)
        order = S - stock if stock < s else 0
        delivery = now + lag if order else math.inf
        ordering += SETUP_COST + ITEM_COST * order if order else 0
        while now < month + 1:
            then, now = now, min(next_demand, delivery, month + 1)
            holding += HOLDING_COST * max(stock, 0) * (now - then)
            backlog += BACKLOG_COST * max(-stock, 0) * (now - then)
            if now == delivery:
                stock, delivery = stock + order, math.inf
            elif now == next_demand:
                stock -= demands.choice(DEMAND_SIZES)
                next_demand += demands.expovariate(DEMANDS_PER_MONTH)
    parts = {"ordering": ordering, "holding": holding, "backlog": backlog}
    return {name: total / MONTHS for name, total in {"cost": sum(parts.values()), **parts}.items()}
