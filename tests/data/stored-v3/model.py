from rates import SCALE


def simulate(seed, offset):
    return {"cost": offset + seed % 1000 / SCALE, "wait": seed % 7 or None}
