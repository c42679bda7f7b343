"""False alarms and power of the checks on assumptions: `python benchmarks/checks.py`."""

import numpy as np
from measure import print_table

import rsel

SIZES = [(2, 10), (5, 20), (5, 200), (100, 20), (1000, 30), (10_000, 10)]


def normal(rng, k, n):
    return rng.normal(size=(k, n))


def common(rng, k, n):
    return normal(rng, k, n) + rng.normal(size=n)


def unequal(rng, k, n):
    return normal(rng, k, n) * np.geomspace(1, 3, k)[:, None]


def serial(rng, k, n):
    table = normal(rng, k, n)
    for step in range(1, n):
        table[:, step] += 0.5 * table[:, step - 1]
    return table


def outlier(rng, k, n):
    table = normal(rng, k, n)
    table[0, 5] = 8
    return table


def two_groups(rng, k, n):
    return common(rng, k, n) + 2 * np.outer(np.arange(k) % 2, rng.normal(size=n))


def parting(rng, k, n):
    table = common(rng, k, n)
    table[1] = table[0] + rng.normal(0, 0.1, n) + (rng.random(n) < 0.1) * rng.choice([-5, 5], n)
    table[0] += 3
    return table


def twins(rng, k, n):
    table = common(rng, k, n)
    table[1] = table[0] + 1
    return table


SOUND = [("E", "equal variances", normal), ("G", "unequal variances", unequal)]
SOUND += [("C", "correlation 0.5", common), ("anytime", "correlation 0.5", common)]
SOUND += [("race", "correlation 0.5", common)]
FAULTS = [
    ("skew", "exponential output", "G", lambda rng, k, n: rng.exponential(size=(k, n))),
    ("outliers", "one value at 8 sd", "G", outlier),
    ("autocorrelation", "0.5 at lag 1", "G", serial),
    ("trend", "a drift of 2 sd", "G", lambda rng, k, n: normal(rng, k, n) + np.linspace(0, 2, n)),
    ("unequal-variances", "sd from 1 to 3", "E", unequal),
    ("wrong-sigma", "sd 1.5 times sigma", "paulson", lambda rng, k, n: 1.5 * normal(rng, k, n)),
    ("correlated-systems", "correlation 0.5", "G", common),
    ("no-crn-gain", "correlation 0", "C", normal),
    ("not-spherical", "two groups of systems", "C", two_groups),
    ("outliers", "a difference that is large in a tenth of runs", "kn", parting),
    ("constant-differences", "one pair in step", "kn", twins),
    ("copies", "seeds restart halfway", "G", lambda rng, k, n: np.tile(normal(rng, k, n // 2), 2)),
    (
        "constant-systems",
        "one constant system",
        "G",
        lambda rng, k, n: normal(rng, k, n) * (np.arange(k) > 0)[:, None],
    ),
]


def rates(procedure, draw, code=None):
    """The share of experiments that draw this warning, or any."""
    for k, n in SIZES:
        rng, runs = np.random.default_rng(k), (2000 if k <= 100 else 200) // (5 if code else 1)
        # With so large a delta, no warning about cost joins in.
        spec = {"procedure": procedure, "delta": 10, "n0": n}
        if procedure == "paulson":
            spec = {"procedure": procedure, "control": "0", "sigma": 1, "delta": 0.01}
        plans = (rsel.plan(dict(enumerate(draw(rng, k, n))), **spec) for _ in range(runs))
        seen = [
            {each.code for each in plan.warnings} - {"weights-change-selection"} for plan in plans
        ]
        rate = np.mean([code in codes if code else bool(codes) for codes in seen])
        yield f"{rate:.0%}" if code else f"{rate:.1%}"


if __name__ == "__main__":
    sizes = [f"{k:,} × {n}" for k, n in SIZES]
    sound = ([name, data, *rates(name, draw)] for name, data, draw in SOUND)
    print_table(["Procedure", "Sound data", *sizes], sound)
    faulty = ([f"`{code}`", fault, *rates(name, draw, code)] for code, fault, name, draw in FAULTS)
    print_table(["Warning", "Fault", *sizes], faulty)
