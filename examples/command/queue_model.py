"""A stand-alone program: a queue with several servers. Its last line of output is the answer."""

import argparse
import heapq
import random


def mean_time_in_system(seed: int, servers: int, speed: float, customers: int = 2000) -> float:
    rng = random.Random(seed)
    free_at, now, total = [0.0] * servers, 0.0, 0.0
    for _ in range(customers):
        now += rng.expovariate(1.0)
        leaves = max(now, free_at[0]) + rng.expovariate(speed)
        heapq.heapreplace(free_at, leaves)
        total += leaves - now
    return total / customers


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--servers", type=int, required=True)
    parser.add_argument("--speed", type=float, default=0.8)
    parser.add_argument("--seed", type=int, required=True)
    options = parser.parse_args()
    print(f"Simulating {options.servers} servers")
    print(mean_time_in_system(options.seed, options.servers, options.speed))
