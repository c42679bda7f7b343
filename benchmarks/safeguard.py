"""Wrong choices and cost, with and without the safeguard: `python benchmarks/safeguard.py [PART]`.

RUNS sets the runs for each cell (1,000). `costs` reads the pilots that `real_models.py --pilots`
writes, from the folder PILOTS.
"""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import print_table
from scoring import scores
from skewed_systems import HELD_OUT, JUST_OVER, ConstrainedLoss, Spares, TwoQueues, WithLoss

import rsel
from rsel.common.notices import KINDS
from rsel.sources.populations import Normal, Population, Resampled
from rsel.sources.synthetic import SyntheticSource
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

RUNS = int(os.environ.get("RUNS", 1000))
HEADINGS = ["Without", "With the safeguard"]
# For each held-out loss: a tenth to a fifth of its standard deviation.
DELTAS = dict(zip(HELD_OUT, (1.0, 0.2, 0.5, 0.6, 0.4, 0.6), strict=True))

# Gives a cell of a table, with the safeguard or without.
Case = Callable[[bool], str]


def cell(make: Callable[[int], Population], goals: list[str], keys: dict, safeguard: bool) -> str:
    """The share of wrong choices and the mean replications. `make` is given the goal's sign."""
    found = [
        scores(
            make(1 if goal == "max" else -1),
            RUNS // len(goals),
            **{"procedure": "race", "goal": goal, "safeguard": safeguard, "seed": seed} | keys,
        )
        for seed, goal in enumerate(goals)
    ]
    good, spent = np.hstack([[each.pgs, each.replications] for each in found])
    return f"{1 - good.mean():.1%} ({spent.mean():,.0f})"


def cells(make: Callable[[int], Population], goals=("max", "min"), **keys) -> Case:
    return partial(cell, make, goals, keys)


def print_cases(rows: list[tuple[str, int, Case]]) -> None:
    found = ([name, k, case(False), case(True)] for name, k, case in rows)
    print_table(["Output", "k", *HEADINGS], found)


def with_loss(loss, k, gap, own_sd, shared_sd=0.0, is_gain=False, **keys) -> Case:
    """The seeds are common if there is shared noise. The best has a mean of 100."""

    def make(sign: int) -> Population:
        means = 100 - sign * JUST_OVER * gap * (np.arange(k) != (k - 1) * (sign > 0))
        return WithLoss(means, sign, loss, own_sd, shared_sd, bool(shared_sd), is_gain)

    return cells(make, **{"delta": gap} | keys)


def constrained(loss: str, tolerance: float) -> Case:
    return cells(
        lambda sign: ConstrainedLoss(sign * np.arange(3.0), tolerance, loss),
        delta=0.5,
        constraints={"y": {"max": 0, "tolerance": tolerance}},
    )


def known() -> None:
    """Cases of the kinds that the safeguard was tuned on."""
    delay, cost = "a lognormal delay in 20% of runs", "42 in 5% of runs"
    spares = {"grid": {"spares": [1, 2, 3]}, "value": "spares"}
    spares["constraints"] = {"delay": {"max": 3.78, "tolerance": 0.5}}
    rows = [
        ("normal", 2, with_loss("none", 2, 0.35, 1)),
        ("lognormal, σ = 1", 2, with_loss("lognormal, σ = 1", 2, 0.45, 0.1)),
        ("lognormal, σ = 1.5", 2, with_loss("lognormal, σ = 1.5", 2, 1, 0.1)),
        ("M/M/1 waits, common seeds", 2, cells(lambda _: TwoQueues(), ["min"], delta=0.1)),
        (delay, 2, with_loss(delay, 2, 0.5, 0.3)),
        *((f"{cost}, under common noise", k, with_loss(cost, k, 1, 0.2, 10)) for k in (2, 3, 10)),
        ("a delay in a constraint", 3, cells(lambda _: Spares(), ["min"], **spares)),
    ]
    print_cases(rows)


def held_out() -> None:
    """Each system also has normal noise of δ, or of δ/3 beside shared noise of 3δ."""

    def row(loss: str, setting: str) -> list[str]:
        delta = DELTAS[loss]
        separate = with_loss(loss, 2, delta, delta)
        common = with_loss(loss, 3, delta, delta / 3, 3 * delta)
        further = {
            "k = 10": with_loss(loss, 10, delta, delta),
            "k = 10, common seeds": with_loss(loss, 10, delta, delta / 3, 3 * delta),
            "δ in percent": with_loss(loss, 2, delta, delta / 3, 3 * delta, delta=f"{delta}%"),
            "`anytime`, k = 3": with_loss(loss, 3, delta, delta, procedure="anytime"),
            "a constraint": constrained(loss, delta),
        }[setting]
        found = (separate(True), common(True), further(True))
        *shares, last = (each.split()[0] for each in found)
        return [loss, *shares, f"{setting}: {last}"]

    settings = ["a constraint", "k = 10", "δ in percent", "`anytime`, k = 3"]
    settings += ["k = 10, common seeds", "a constraint"]
    headings = ["Loss", "k = 2", "k = 3, common seeds", "Another setting"]
    print_table(headings, map(row, HELD_OUT, settings))


def defeats() -> None:
    common, rare, very_rare = "42 in 5% of runs", "100 in 3% of runs", "200 in 0.5% of runs"
    print_cases(
        [
            (f"{rare}, beside noise of 1", 2, with_loss(rare, 2, 1, 1)),
            (f"{very_rare}, under common noise of 10", 2, with_loss(very_rare, 2, 0.5, 0.2, 10)),
            (f"the best gains {common}, beside noise of 1", 5, with_loss(common, 5, 1, 1, 0, True)),
        ]
    )


# The SimOpt models: each one's pilot, goal and delta.
MODELS = {
    "Newsvendor": ("newsvendor", {"goal": "max", "delta": 0.005}),
    "(s, S) inventory": ("inventory-cost", {"goal": "min", "delta": 5}),
    "Activity network": ("network", {"goal": "min", "delta": 0.05}),
    "M/M/1 queue": ("queue", {"goal": "min", "delta": 0.02}),
}


def pilot(name: str) -> Population:
    table = np.loadtxt(Path(os.environ["PILOTS"], f"{name}.csv"), delimiter=",", skiprows=1)
    return Resampled(table.T.ravel(), np.full(table.shape[1], len(table)), paired=True)


def costs() -> None:
    def row(name: str, systems: Population | None, **keys) -> list[str]:
        without, guarded = (scores(systems, RUNS, procedure=p, **keys) for p in ("race", "auto"))
        ratio = guarded.replications.mean() / without.replications.mean()
        rounds = f"{without.rounds.mean():.0f} → {guarded.rounds.mean():.0f}"
        wrong = f"{1 - guarded.pgs.mean():.1%}"
        return [name, without.cost, guarded.cost, f"{ratio:.2f}", rounds, wrong]

    def rows() -> Iterator[list[str]]:
        yield from (row(name, pilot(file), **keys) for name, (file, keys) in MODELS.items())
        yield row("Ten normal, one leads by δ = sd / 10", None, k=10, delta=0.1)
        yield row("The same, with δ = sd / 2", None, k=10, delta=0.5)
        yield row("Ten normal, 5 sd apart", Normal(5.0 * np.arange(10), np.ones(10)), delta=0.1)

    print_table(["Systems", *HEADINGS, "Ratio", "Rounds", "Wrong"], rows())


def sampled(population: Population, run: int, **keys) -> dict[str, np.ndarray]:
    """The values that one run draws, by system."""
    names = [str(i) for i in range(len(population.means))]
    resolved = resolve(load_spec(None, keys), names)
    source = SyntheticSource(population, np.random.default_rng(run), resolved.sign)
    used = resolved.procedure.run(resolved.settings, source).used
    values = np.split(resolved.sign * source.observations(used), used.cumsum()[:-1])
    return dict(zip(names, values, strict=True))


def cautions() -> None:
    """`copies` is not counted, since resampling repeats values. A fifth of RUNS are made."""

    def row(name: str, population: Population, keys: dict) -> list[str]:
        shares = []
        for procedure in ("race", "auto"):
            spec = keys | {"procedure": procedure}
            runs = (
                rsel.analyze(sampled(population, run, **spec), **spec) for run in range(RUNS // 5)
            )
            codes = ({x.code for x in each.warnings if KINDS[x.code].doubt} for each in runs)
            shares.append(np.mean([bool(each - {"copies"}) for each in codes]))
        return [name, *(f"{share:.1%}" for share in shares)]

    print_table(
        ["Model", *HEADINGS],
        (row(name, pilot(file), keys) for name, (file, keys) in MODELS.items()),
    )


PARTS = {each.__name__: each for each in (known, held_out, defeats, costs, cautions)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
