import random


def simulate(seed, size):
    shared, own = random.Random(seed), random.Random(f"{seed} {size}")
    cost = 20 + abs(size - 3) / 5 + shared.expovariate(2) + own.gauss(0, 0.6 + size % 3 / 5)
    wait = 6 / size + own.expovariate(1)
    return {"cost": round(cost, 2), "wait": round(wait, 2), "late": int(cost > 21)}
