"""`anytime` beside PyPRS's GSP and KT: `python benchmarks/peers.py PYTHON_WITH_PYPRS`.

PyPRS starts Ray, which reaches for outside addresses, so this runs only where loopback is the one
network interface. docs/performance.md gives the commands.
"""

import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import print_table

import rsel

DELTA, ALPHA, N0, WORKERS = 0.1, 0.05, 20, 2
# k, the microseconds of work added to each replication, and the runs of each PyPRS procedure.
CASES = [(100, 0, 10), (1000, 0, 3), (100, 200, 3)]
SETTINGS = {
    "GSP": {"n1": N0, "r_bar": 10, "beta": 100, "alpha1": ALPHA / 2, "alpha2": ALPHA / 2},
    "KT": {"n0": N0, "g": 20, "alpha": ALPHA},
}

# One simulator, with an entry for each tool.
MODEL = """
import random, time

def simulate(seed, mean):
    until = time.perf_counter() + {work}e-6
    while time.perf_counter() < until:
        pass
    return random.Random(seed).gauss(mean, 1)

def simulation_function(parameters, seed):
    return simulate(seed[0] << 32 | seed[2], parameters[1])
"""
PYPRS = """
import json, sys
from PyPRS.Procedures.procedure import Procedure

with open("found.json", "w") as file:
    json.dump(Procedure(sys.argv[1]).run_procedure(json.loads(sys.argv[2])), file, default=float)
"""

# Replications, seconds, and whether the best was selected.
Run = tuple[float, float, bool]


def peer_runs(python: str, name: str, means: list[float], runs: int, folder: Path) -> Iterator[Run]:
    """By PyPRS's own clock, which leaves out the start of Ray."""
    (folder / "means.txt").write_text("".join(f"{i} {mean}\n" for i, mean in enumerate(means, 1)))
    settings = SETTINGS[name] | {
        "delta": DELTA,
        "Number of Processors": WORKERS,
        "Repeat": runs,
        "Reference Seed": [1, 1, 1],
        "Alternatives Information File": "means.txt",
        "Simulation Function File": "model.py",
    }
    command = [python, "-c", PYPRS, name, json.dumps(settings)]
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    for run in json.loads((folder / "found.json").read_text()):
        yield run["Total Sample Size"], run["Wall-Clock Time (s)"], run["Best Alternative"][1] > 0


def own_runs(means: list[float], runs: int, folder: Path) -> Iterator[Run]:
    """With the start of the workers, and every replication saved to disk."""
    systems = {str(i): {"mean": mean} for i, mean in enumerate(means)}
    spec = {"procedure": "anytime", "delta": DELTA, "alpha": ALPHA, "n0": N0, "jobs": WORKERS}
    for seed in range(4 * runs):
        began, output = time.perf_counter(), folder / f"{seed}.csv"
        result = rsel.run(f"{folder}/model.py:simulate", systems, seed=seed, output=output, **spec)
        spent = sum(system.used for system in result.systems)
        yield spent, time.perf_counter() - began, means[int(result.selected)] > 0


def rows(python: str, scratch: Path) -> Iterator[list[str]]:
    for k, work, repeats in CASES:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        (folder / "model.py").write_text(MODEL.format(work=work))
        means = [0.0] * (k - 1) + [DELTA]
        found = {
            name: np.array([*peer_runs(python, name, means, repeats, folder)]) for name in SETTINGS
        }
        better = np.min([runs.mean(axis=0) for runs in found.values()], axis=0)
        found["anytime"] = np.array([*own_runs(means, repeats, folder)])
        for name, runs in found.items():
            spent, seconds, correct = runs.T
            yield [
                f"{k:,}",
                f"{work} µs",
                name,
                f"{spent.mean():,.0f} ± {spent.std(ddof=1) / len(runs) ** 0.5:,.0f}",
                f"{spent.mean() / better[0]:.2f}",
                f"{seconds.mean():.1f}",
                f"{seconds.mean() / better[1]:.2f}",
                f"{correct.sum():.0f} of {len(runs)}",
            ]


if __name__ == "__main__":
    if len(sys.argv) != 2 or [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        heading = ["k", "Work", "Procedure", "Replications", "Ratio", "Seconds", "Ratio", "Correct"]
        print_table(heading, rows(str(Path(sys.argv[1]).absolute()), Path(scratch)))
