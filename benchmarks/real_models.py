"""Replications on SimOpt's own models: `python benchmarks/real_models.py [--quick]`.

Needs `pip install simoptlib`. `kn` and `race` get common random numbers, and the rest do not.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from counted_runs import Outcome, Problem, first_stage, planned, replications_and_rounds, run
from measure import print_table
from simopt_models import INVENTORY, NETWORK, NEWSVENDOR, QUEUE, cost_and_stockout

PLAN, KN, RACE = "G, from its plan", "kn, crn", "race, crn"
WAYS = {
    "G": {"procedure": "G"},
    "anytime": {"procedure": "anytime"},
    KN: {"procedure": "kn", "crn": True},
    RACE: {"procedure": "race", "crn": True},
}
# Above every seed that a run uses, so the reference shares no random numbers with one.
FIRST_REFERENCE_SEED = 2**31


class Case(NamedTuple):
    problem: Problem
    reference_size: int
    runs: dict[str, int]


# The sizes trade precision against some ten minutes of processor time in all.
CASES = [
    Case(NEWSVENDOR, 100_000, {PLAN: 20, "anytime": 3, KN: 80, RACE: 80}),
    Case(INVENTORY, 4000, {PLAN: 20, "G": 2, "anytime": 10, KN: 60, RACE: 60}),
    Case(NETWORK, 5000, {PLAN: 20, "anytime": 4, KN: 50, RACE: 50}),
    Case(QUEUE, 1000, {PLAN: 20, "anytime": 3, KN: 40, RACE: 40}),
]


def every_system(problem: Problem, seed: int) -> list[float]:
    return [problem.simulate(seed=seed, **parameters) for parameters in problem.systems.values()]


def reference(case: Case, pool: Executor) -> tuple[set[str], list[object]]:
    """The good systems by a long run with common seeds, and a row that says how sure that is."""
    problem, size, _ = case
    seeds = range(FIRST_REFERENCE_SEED, FIRST_REFERENCE_SEED + size)
    values = np.array(list(pool.map(partial(every_system, problem), seeds, chunksize=size // 20)))
    scores = values if problem.goal == "max" else -values
    best = scores.mean(axis=0).argmax()
    gaps = scores[:, [best]] - scores
    gap, error = gaps.mean(axis=0), gaps.std(axis=0, ddof=1) / size**0.5
    names = np.array(list(problem.systems))
    good = set(names[gap <= problem.delta])
    closest = min(np.flatnonzero(error), key=lambda i: abs(gap[i] - problem.delta) / error[i])
    return good, [
        problem.name,
        len(names),
        problem.delta,
        f"{size:,}",
        f"{np.median(np.corrcoef(values.T)[np.triu_indices(len(names), 1)]):.2f}",
        f"{names[best]}: {values[:, best].mean():.4g}",
        len(good),
        f"{names[closest]}: {gap[closest]:.3g} ± {error[closest]:.2g}",
    ]


def once(problem: Problem, way: str, seed: int) -> Outcome:
    if way == PLAN:
        return planned(problem, "G", first_stage(problem, seed))
    return run(problem, **WAYS[way], seed=seed, jobs=1)


def rows(case: Case, good: set[str], pool: Executor) -> Iterator[list[object]]:
    for way, runs in case.runs.items():
        outcomes = list(pool.map(partial(once, case.problem, way), range(1, runs + 1)))
        share = "" if way == PLAN else f"{np.mean([o.selected in good for o in outcomes]):.2f}"
        yield [case.problem.name, way, runs, *replications_and_rounds(outcomes), share]


def shortened(case: Case) -> Case:
    runs = {PLAN: 2, KN: 2, RACE: 2} | ({"anytime": 1} if case.problem is INVENTORY else {})
    return Case(case.problem, case.reference_size // 20, runs)


def write_pilots(folder: Path) -> None:
    """Replications with common seeds, for `sampling.py` and `safeguard.py` to resample."""
    seeds = range(1, 2001)
    profits = [every_system(NEWSVENDOR, seed) for seed in seeds]
    stock = [
        (name, seed, *cost_and_stockout(seed, **policy))
        for name, policy in INVENTORY.systems.items()
        for seed in seeds
    ]
    folder.mkdir(exist_ok=True)
    for name, rows in (
        ("newsvendor", [NEWSVENDOR.systems, *profits]),
        ("network", [NETWORK.systems, *(every_system(NETWORK, seed) for seed in range(1, 4001))]),
        ("queue", [QUEUE.systems, *(every_system(QUEUE, seed) for seed in range(1, 1501))]),
        (
            "inventory-cost",
            [INVENTORY.systems, *np.reshape([row[2] for row in stock], (-1, len(seeds))).T],
        ),
        ("inventory", [("system", "replication", "cost", "stockout"), *stock]),
    ):
        (folder / f"{name}.csv").write_text("".join(f"{','.join(map(str, row))}\n" for row in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short trial of the script")
    parser.add_argument("--pilots", type=Path, metavar="FOLDER", help=write_pilots.__doc__)
    asked = parser.parse_args()
    if asked.pilots:
        write_pilots(asked.pilots)
        raise SystemExit
    cases = list(map(shortened, CASES)) if asked.quick else CASES
    with ProcessPoolExecutor() as pool:
        goods, described = zip(*(reference(case, pool) for case in cases), strict=True)
        heading = ["Model", "k", "δ", "Reference replications", "Median correlation", "Best"]
        print_table([*heading, "Good systems", "Gap hardest to tell from δ"], described)
        print_table(
            ["Model", "Procedure", "Runs", "Replications", "Rounds", "Good selections"],
            (row for pair in zip(cases, goods, strict=True) for row in rows(*pair, pool)),
        )
