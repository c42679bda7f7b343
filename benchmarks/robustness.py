"""How the guarantees fare under peeking and on output that is not normal.

`python benchmarks/robustness.py [PART...]`
"""

import sys
from collections.abc import Iterator

import numpy as np
from measure import print_table
from populations import NOISES, Noisy, RareCost
from scoring import scores

import rsel
from rsel.procedures.sequential.bounds import mixture_for
from rsel.procedures.sequential.mean_bounds import boundaries
from rsel.stats.sequences import mixed_boundary


def not_normal() -> None:
    """kn and G. safeguard.py has race and anytime."""

    def row(name: str, systems, delta: float) -> list[str]:
        found = [
            scores(systems, 400, procedure=p, n0=20, goal="min", delta=delta) for p in ("kn", "G")
        ]
        return [name, *(f"{s.pgs.mean():.3f}" for s in found), f"{found[-1].coverage.mean():.3f}"]

    def rows() -> Iterator[list[str]]:
        cases = [(name, 0, 0.25, 1) for name in NOISES]
        cases += [("lognormal", 0, 0.25, 10), ("0/1", 0.3, 0.1, 1)]
        cases += [("0/1", 0.03, 0.02, 1), ("0/1", 0.03, 0.02, 100)]
        for noise, level, delta, batch in cases:
            name = noise + f", p = {level}" * (noise == "0/1")
            # The best leads by just over delta, so only it is a good selection.
            systems = Noisy(level - 1.0001 * delta * np.eye(10)[3], noise, batch)
            yield row(name + f", batches of {batch}" * (batch > 1), systems, delta)
        yield row("a rare cost", RareCost(), delta=1)

    print_table(["Output", "kn", "G", "G's intervals"], rows())


def peeking() -> None:
    """Whether any of the bounds that a proof needs fails, after any of 5,000 replications."""
    k, runs, n = 5, 2000, np.arange(2, 5001)
    above, below = boundaries(k, 20, 0.05)
    paired = mixed_boundary(0.05 / (k - 1), mixture_for(k))

    def t_statistics(values: np.ndarray) -> np.ndarray:
        means = np.cumsum(values, axis=1)[:, 1:] / n
        return means / np.sqrt((np.cumsum(values**2, axis=1)[:, 1:] / n - means**2) / (n - 1))

    def row(correlation: float) -> list[str]:
        rng, failures = np.random.default_rng(0), np.zeros(2)
        root = np.linalg.cholesky(np.eye(k) * (1 - correlation) + correlation)
        for _ in range(runs):
            errors = np.geomspace(0.5, 2, k)[:, None] * (root @ rng.standard_normal((k, n[-1])))
            own = t_statistics(errors)
            failures += [
                (t_statistics(errors[1:] - errors[0]) > paired.at(n)).any(),
                (own[0] < -above.at(n)).any() or (own[1:] > below.at(n)).any(),
            ]
        return [str(correlation), *(f"{rate:.3f}" for rate in failures / runs)]

    print_table(["Correlation", "race", "anytime"], map(row, (0, 0.9, -0.2)))


def bootstrap() -> None:
    """Procedure G on four systems; a bound should be under the truth 90% of the time or more."""
    means, spec = np.array([0, 0.1, 0.2, 0.6]), {"delta": 0.25, "n0": 10, "alpha": 0.1}

    def row(noise: str) -> list[str]:
        systems, rng = Noisy(means, noise), np.random.default_rng(1)
        pcs, pgs = np.mean(scores(systems, 20_000, procedure="G", **spec)[:2], axis=1)
        bounds = []
        while len(bounds) < 150:
            data = {i: mean + NOISES[noise](rng, 30_000) for i, mean in enumerate(means)}
            result = rsel.analyze(data, bootstrap=500, **spec)
            bounds.append([[b.pgs, b.pcs_sharp] for b in (result.lcb, result.bootstrap)])
        average, held = np.mean(bounds, axis=0), np.mean(np.array(bounds) <= [pgs, pcs], axis=0)
        cells = (f"{average[j, i]:.3f} ({held[j, i]:.0%})" for i in (0, 1) for j in (0, 1))
        return [noise, f"{pgs:.3f}", *cells]

    bounds = [
        f"{event}: {kind}" for event in ("PGS", "PCS") for kind in ("parametric", "bootstrap")
    ]
    print_table(["Output", "True PGS = PCS", *bounds], map(row, NOISES))


PARTS = {each.__name__: each for each in (peeking, not_normal, bootstrap)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
