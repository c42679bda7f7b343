from rates import SCALE


def simulate(seed, offset):
    noise = seed % (997 if offset else 1000) / SCALE
    return {"cost": round(offset + noise, 3), "wait": seed % 7 or None}
