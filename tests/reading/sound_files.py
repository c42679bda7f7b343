"""Seeded sound files of many kinds, to compare the reader with the first release.

With that release on the path, `python sound_files.py` prints tests/data/first-release-reads.json.
"""

import hashlib
import json
import math
import random
import sys
import tempfile
from pathlib import Path

from rsel.data.reader import Reader
from rsel.errors import DataError
from rsel.spec.load import load_spec

NAMES = [
    ["A", "B", "C", "D"],
    ["fifo", "lifo", "spt", "edd"],
    ["Layout 1", "Layout 2", "Layout 3", "Layout 4"],
    ["current", "proposed", "min cost", "max flow"],
    ["queue", "stack", "heap", "tree"],
    ["cost_old", "cost_new", "cost_lean", "cost_pooled"],
    ["model", "baseline", "policy", "control"],
    ["Früh", "Spät", "Nacht", "Tag"],
]


class Experiment:
    """Normal, skewed, count or 0/1 output, half the time with common random numbers."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.names = rng.choice(NAMES)[: rng.choice([2, 2, 3, 4])]
        self.n = rng.choice([5, 6, 10, 12, 20, 30, 60])
        self.common = [rng.gauss(0, 1) for _ in range(self.n)]
        weight, gap = rng.choice([0, 0.9]), rng.choice([0.3, 1, 4])
        self.scores = [
            [weight * each + math.sqrt(1 - weight**2) * rng.gauss(0, 1) for each in self.common]
            for _ in self.names
        ]
        shape = rng.choice(
            [
                lambda z: round(20 + z, 3),
                lambda z: round(1500 + 90 * z, 1),
                lambda z: round(math.exp(z / 2), 4),
                lambda z: round(40 + 4 * z),
                lambda z: max(0, round(3 + 1.5 * z)),
                lambda z: int(z > 0),
            ]
        )
        shifts = [rng.gauss(0, gap) for _ in self.names]
        self.values = [
            [shape(z + s) for z in zs] for zs, s in zip(self.scores, shifts, strict=True)
        ]

    def long(self, header="system,replication,value", names=None, separator=",", **extra):
        """Each extra column is a function of the replication and of its normal score."""
        is_numbered = header.count(",") == 2
        rows = [
            [name, *[i + 1] * is_numbered, values[i], *(f(i, scores[i]) for f in extra.values())]
            for name, values, scores in zip(
                names or self.names, self.values, self.scores, strict=False
            )
            for i in range(self.n)
        ]
        if self.rng.random() < 0.3:
            rows = [row for i in range(self.n) for row in rows[i :: self.n]]
        return lines([[*header.split(","), *extra], *rows], separator)

    def wide(self, first=None, label=lambda i: i + 1, names=None, separator=","):
        names = (names or self.names)[: len(self.values)]
        rows = [names, *zip(*self.values, strict=True)]
        if first is not None:
            rows = [[label(i - 1) if i else first, *row] for i, row in enumerate(rows)]
        return lines(rows, separator)

    def outputs(self):
        return {
            "lost": lambda i, z: int(self.rng.expovariate(1)),
            "late": lambda i, z: int(z + self.rng.gauss(0, 1) > 0.5),
            "busy": lambda i, z: round(self.rng.random(), 3),
            "bottleneck": lambda i, z: self.rng.choice(["oven", "mixer"]),
            "arrivals": lambda i, z: round(100 + 10 * self.common[i]),
        }

    def weather(self, i, z):
        return "rain" if self.common[i] > 0.3 else "dry"


def lines(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def sorted_columns(e):
    e.values = list(map(sorted, e.values))
    return e.wide()


def ragged(e):
    e.values[0][-2:] = ["", ""]
    return e.wide()


def one_constant(e):
    e.values[-1] = [e.values[-1][0]] * e.n
    return e.wide()


def one_rounded(e):
    e.values[0] = list(map(round, e.values[0]))
    return e.wide()


def one_far_worse(e):
    e.values[0] = [round(50 * each + e.rng.gauss(0, 9), 2) for each in e.values[0]]
    return e.wide()


def two_stages(e):
    header, *rows = e.long().splitlines(keepends=True)
    first = [row for row in rows if int(row.split(",")[1]) <= e.n // 2]
    return ["".join([header, *first]), "".join([header, *(r for r in rows if r not in first)])]


KINDS = {
    "long": lambda e: e.long(),
    "long, unnumbered": lambda e: e.long("policy,cost"),
    "long, unusual names": lambda e: e.long("rule,makespan"),
    "long, no header": lambda e: e.long().partition("\n")[2],
    "long, by seed": lambda e: e.long("scenario,seed,result"),
    "long, by iteration": lambda e: e.long("design,iteration,wait"),
    "long, numbers for names": lambda e: e.long(names=[2, 4, 8, 16]),
    "long, true and false": lambda e: e.long("cached,rep,value", names=[False, True]),
    "long, systems called mean": lambda e: e.long(names=["mean", "median", "max", "knn"]),
    "long, semicolons": lambda e: e.long(separator=";").replace(".", ","),
    "long, under a title": lambda e: "Results of 3 May\n\n" + e.long(),
    "long, other outputs": lambda e: e.long(**e.outputs()),
    "long, other outputs, unnumbered": lambda e: e.long("system,value", **e.outputs()),
    "long, a random input": lambda e: e.long(weather=e.weather),
    "long, a random input, unnumbered": lambda e: e.long("system,value", weather=e.weather),
    "long, instances": lambda e: e.long(instance=lambda i, z: i % 2 + 1),
    "long, a model for each half": lambda e: e.long(model=lambda i, z: "xy"[2 * i // e.n]),
    "long, a constant metric": lambda e: e.long(metric=lambda i, z: "wait", unit=lambda i, z: "s"),
    "long, a size for each run": lambda e: e.long(size=lambda i, z: 10 * (i + 1)),
    "long, stages": lambda e: e.long(stage=lambda i, z: 1 + (i >= 3)),
    "long, hosts": lambda e: e.long(host=lambda i, z: f"node{i % 3}"),
    "long, durations": lambda e: e.long(time=lambda i, z: round(e.rng.uniform(3, 5), 2)),
    "long, dates": lambda e: e.long(date=lambda i, z: f"2024-03-{i % 28 + 1:02}"),
    "long, notes": lambda e: e.long(note=lambda i, z: "rerun" * (e.rng.random() < 0.1)),
    "long, two stages": two_stages,
    "wide": lambda e: e.wide(),
    "wide, numbered": lambda e: e.wide("rep"),
    "wide, an index": lambda e: e.wide("", lambda i: i),
    "wide, seeds": lambda e: e.wide("seed", lambda i: e.rng.randrange(10**6)),
    "wide, labelled": lambda e: e.wide("Run", lambda i: f"Run {i + 1}"),
    "wide, no header": lambda e: e.wide().partition("\n")[2],
    "wide, a title and no header": lambda e: "Waiting times\n" + e.wide().partition("\n")[2],
    "wide, numbers for names": lambda e: e.wide(names=[2, 3, 4, 5]),
    "wide, tabs": lambda e: e.wide(separator="\t"),
    "wide, semicolons": lambda e: e.wide(separator=";").replace(".", ","),
    "wide, sorted": sorted_columns,
    "wide, ragged": ragged,
    "wide, one constant": one_constant,
    "wide, one in whole numbers": one_rounded,
    "wide, one far worse": one_far_worse,
    "a row each": lambda e: lines(
        [["policy", *(f"rep{i + 1}" for i in range(e.n))]]
        + [[name, *values] for name, values in zip(e.names, e.values, strict=True)],
        ",",
    ),
}


def reading_of(kind, seed, folder):
    """A digest of the systems and their values; None if the reader stops."""
    texts = KINDS[kind](Experiment(f"{kind} {seed}"))
    paths = []
    for index, text in enumerate([texts] if isinstance(texts, str) else texts):
        paths.append(Path(folder, f"stage{index}.csv"))
        paths[-1].write_text(text, encoding="utf-8")
    try:
        dataset = Reader(load_spec(None, {})).read(paths)
    except DataError:
        return None
    facts = [list(dataset.names), dataset.counts.tolist(), dataset.values.tolist()]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:8]


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 10)
    with tempfile.TemporaryDirectory() as name:
        rows = (
            f"{json.dumps(kind)}: {json.dumps([reading_of(kind, s, name) for s in seeds])}"
            for kind in KINDS
        )
        print("{\n" + ",\n".join(rows) + "\n}")
