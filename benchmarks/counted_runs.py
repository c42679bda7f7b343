"""What a procedure costs on a real simulator, with alpha = 0.05 and n0 = 20."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import rsel
from rsel import operations

ALPHA, N0 = 0.05, 20


class Problem(NamedTuple):
    name: str
    simulate: Callable[..., float]
    systems: dict[str, dict[str, float]]
    goal: str
    delta: float

    @property
    def settings(self) -> dict[str, object]:
        return {"goal": self.goal, "delta": self.delta, "alpha": ALPHA, "n0": N0}


class Outcome(NamedTuple):
    """`replications` leaves out the few that `kn` runs ahead, to save rounds, and does not use."""

    procedure: str
    replications: int
    rounds: int
    selected: str | None
    has_caution: bool = False


class _RoundCounter:
    rounds = 0

    def begin(self, stage: str, count: int) -> None:
        self.rounds += 1

    def _ignore(self, news: object) -> None:
        pass

    warn = advance = end_round = tell = _ignore


def run(problem: Problem, **keys: object) -> Outcome:
    """The call that `rsel run` and `rsel.run` make, with a watcher to count the rounds."""
    counter = _RoundCounter()
    spec = operations.spec_for(None, {"systems": problem.systems, **problem.settings, **keys})
    result = operations.run(spec, problem.simulate, counter)
    used = sum(system.used for system in result.systems)
    has_caution = "Caution" in result.conclusion
    return Outcome(result.procedure, used, counter.rounds, result.selected, has_caution)


def first_stage(problem: Problem, seed: int) -> dict[str, list[float]]:
    """Independent replications of every system."""
    seeds = np.random.default_rng(seed).choice(2**31, (len(problem.systems), N0), replace=False)
    return {
        name: [problem.simulate(seed=each, **parameters) for each in row]
        for (name, parameters), row in zip(problem.systems.items(), seeds.tolist(), strict=True)
    }


def planned(problem: Problem, procedure: str, first: dict[str, list[float]]) -> Outcome:
    """A two-stage procedure's first stage fixes its total, so the second need not be run."""
    plan = rsel.plan(first, procedure=procedure, **problem.settings)
    return Outcome(procedure, sum(system.total for system in plan.systems), 2, None)


def replications_and_rounds(outcomes: Sequence[Outcome]) -> list[str]:
    """The means, with a standard error for the first."""
    spent = np.array([each.replications for each in outcomes])
    error = f" ± {spent.std(ddof=1) / len(spent) ** 0.5:,.0f}" if len(spent) > 1 else ""
    return [f"{spent.mean():,.0f}{error}", f"{np.mean([each.rounds for each in outcomes]):.0f}"]
