"""A stand-in simulator with normal output, so that every spec in this folder runs as it is."""

import random


def simulate(seed: int, mean: float, sd: float = 1.0) -> float:
    """Systems that are given the same seed share half of their variance."""
    shared = random.Random(seed).gauss(0, 1)
    own = random.Random(f"{seed} {mean}").gauss(0, 1)
    return mean + sd * (shared + own) / 2**0.5
