"""How often the range for the replications still needed holds, and how wide it is.

python benchmarks/forecast.py [RUNS]

Each run is stopped, as a budget would stop it, at ten random shares of its final cost.
"""

import sys
from collections.abc import Iterator

import numpy as np
from measure import print_table
from populations import Ladder, Noisy

from rsel.analysis.questions import answer_for
from rsel.sources.populations import Normal, Population
from rsel.sources.synthetic import SyntheticSource
from rsel.spec.load import load_spec
from rsel.spec.resolve import ResolvedSpec, resolve

STOPS_PER_RUN = 10


def normal(means: np.ndarray, correlation: float = 0.0) -> Normal:
    """Unequal variances, with the best in the middle."""
    k = len(means)
    sds = np.linspace(0.7, 1.4, k)[np.random.default_rng(k).permutation(k)]
    return Normal.equicorrelated(np.roll(means, k // 2), sds, correlation)


def cases() -> dict[str, tuple[Population, dict[str, object]]]:
    delta, limit = {"delta": 0.2}, {"constraints": {"y": {"max": 0, "tolerance": 0.1}}}
    bell = np.sort(np.random.default_rng(0).normal(0, 0.5, 100))
    known = {"grid": {"x": list(range(20))}, "value": "x"}
    return {
        "2 systems, δ apart": (normal(np.array([0, 0.2])), delta),
        "10 tied": (normal(np.zeros(10)), delta),
        "15 around a flat optimum": (normal(-0.02 * np.arange(-7, 8) ** 2), {"delta": 0.1}),
        "10, one leading by δ": (normal(0.2 * (np.arange(10) == 9)), delta),
        "10 spaced, correlation 0.8": (normal(0.05 * np.arange(10), 0.8), {"delta": 0.05}),
        "10 spaced, δ in percent": (normal(10 + 0.1 * np.arange(10)), {"delta": "1%"}),
        "10 spaced, lognormal": (Noisy(0.1 * np.arange(10), "lognormal"), delta),
        "5 with 0/1 output and a range": (
            Noisy(np.linspace(0.3, 0.5, 5), "0/1"),
            {"delta": 0.04, "range": (0, 1)},
        ),
        "100 in a bell": (normal(bell), delta),
        "100 in a bell, by `anytime`": (normal(bell), delta | {"crn": False}),
        "20 under a constraint": (Ladder(), delta | limit),
        "20 under a constraint, known objective": (Ladder(), known | limit),
        "4 normal, to a precision": (
            normal(np.full(4, 2.0)),
            {"procedure": "precision", "precision": "5%"},
        ),
        "4 lognormal, to a precision": (
            Noisy(np.full(4, 2.0), "lognormal"),
            {"procedure": "precision", "precision": "5%"},
        ),
    }


def stops(resolved: ResolvedSpec, population: Population, seed: int) -> Iterator[list[float]]:
    """For one run: the forecast's two ends, and what was in fact still needed."""
    rng = np.random.default_rng(seed)
    source, rounds = SyntheticSource(population, rng), []
    source.follower = rounds.append
    resolved.procedure.run(resolved.settings, source)
    done = np.array([each.used.sum() for each in rounds])
    shares = rng.random(STOPS_PER_RUN * (len(rounds) > 1))
    for at in np.searchsorted(done, done[0] + shares * (done[-1] - done[0])) - 1:
        needed = answer_for(resolved, rounds[at]).progress(source).needed
        yield [*(needed or (np.nan, np.nan)), done[-1] - done[at]]


def resolved_for(population: Population, keys: dict[str, object]) -> ResolvedSpec:
    spec = load_spec(None, {"procedure": "auto", **keys})
    return resolve(spec, [str(i) for i in range(len(population.means))])


def summary(found: np.ndarray) -> list[str]:
    low, high, needed = found[~np.isnan(found[:, 0])].T
    shares = [len(low) / len(found), np.mean((low <= needed) & (needed <= high))]
    shares += [np.mean(needed > high)]
    return [*(f"{share:.0%}" for share in shares), f"{np.median(high / low):.1f}"]


def rows(runs: int) -> Iterator[list[str]]:
    for name, (population, keys) in cases().items():
        resolved = resolved_for(population, keys)
        found = [stop for seed in range(runs) for stop in stops(resolved, population, seed)]
        yield [name, *summary(np.array(found))]


if __name__ == "__main__":
    heading = ["Systems", "Range given", "It held", "More were needed", "Upper end / lower"]
    print_table(heading, rows(int(sys.argv[1]) if sys.argv[1:] else 200))
