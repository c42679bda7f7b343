def simulate(seed, offset):
    return {"cost": offset + seed % 1000 / 500, "wait": seed % 7}
