"""Models in a module that is quick to import, as each worker must where it is not forked."""

import random


def noise(seed):
    return random.Random(seed).gauss(0, 1)


def simulate(seed, mean):
    return random.Random(f"{seed} {mean}").gauss(mean, 1)
