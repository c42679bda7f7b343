"""Times runs to a proven answer with one replication in each launch, and with many.

    python benchmarks/launches.py           # a program that takes 0.5 s to start and 10 ms a run
    python benchmarks/launches.py counts    # its extra replications, over many seeds
    python benchmarks/launches.py examples  # the R example, and JaamSim if JAAMSIM_JAR names it

The first takes about a quarter of an hour, nearly all of it asleep in single launches.
"""

import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import ROOT, RSEL, print_table

import rsel

START_SECONDS, REPLICATION_SECONDS, PER_LAUNCH = 0.5, 0.01, 200
# Ten systems with independent noise of deviation 1. The gap between neighbours is delta.
MEANS = {"close": [i / 4 for i in range(10)], "far apart": [i / 2 for i in range(10)]}
DELTAS = {"close": 0.25, "far apart": 0.5}
# It takes a table of runs, or a mean and seeds. It sleeps, so the machine's load hardly matters.
MODEL = """
import csv, os, random, sys, time

start, each, first, *seeds = sys.argv[1:]
if seeds:
    runs = [(first, seed) for seed in seeds]
else:
    runs = [(row["mean"], row["seed"]) for row in csv.DictReader(open(first))]
time.sleep(float(start) + float(each) * len(runs))
for mean, seed in runs:
    print(random.Random(f"{mean} {seed}").gauss(float(mean), 1))
print(len(runs), file=open(os.environ["LAUNCH_LOG"], "a"))
"""
WAYS = {"{seed}": ["{mean}", "{seed}"], "{seeds}": ["{mean}", "{seeds}"], "{runs}": ["{runs}"]}


def timed_run(spec: Path, output: Path, *flags: str) -> tuple[float, int, str]:
    """The seconds, the replications and the selection."""
    began = time.perf_counter()
    words = [*RSEL, "run", f"--spec={spec}", f"--output={output}", "--jobs=2", "--format=json"]
    ran = subprocess.run([*words, *flags], capture_output=True, text=True, check=True)
    seconds, rows = time.perf_counter() - began, output.read_text().count("\n") - 1
    return seconds, rows, json.loads(ran.stdout)["selected"]


def model_run(case: str, way: str, seed: int, pace: float) -> tuple[float, int, int]:
    """The seconds, the replications and the launches."""
    with tempfile.TemporaryDirectory() as logs, tempfile.TemporaryDirectory() as name:
        folder, log = Path(name), Path(logs, "launches")
        (folder / "model.py").write_text(MODEL)
        os.environ["LAUNCH_LOG"] = str(log)
        pauses = [pace * START_SECONDS, pace * REPLICATION_SECONDS]
        simulator = {"command": [sys.executable, "-S", "model.py", *pauses, *WAYS[way]]}
        if way != "{seed}":
            simulator["per_launch"] = PER_LAUNCH
        spec = {"procedure": "auto", "delta": DELTAS[case], "seed": seed}
        spec |= {"grid": {"mean": MEANS[case]}, "simulator": simulator}
        (folder / "rsel.yaml").write_text(json.dumps(spec))
        seconds, rows, _ = timed_run(folder / "rsel.yaml", folder / "results.csv")
        return seconds, rows, len(log.read_text().split())


def compare_times(seeds: range) -> None:
    def rows():
        for case in MEANS:
            single = None
            for way in WAYS:
                runs = [model_run(case, way, seed, pace=1) for seed in seeds]
                seconds, replications, launches = map(statistics.mean, zip(*runs, strict=True))
                single = single or seconds
                counts = f"{launches:,.0f}", f"{replications:,.0f}"
                yield case, f"`{way}`", *counts, f"{seconds:.1f}", f"1/{single / seconds:.1f}"

    heading = ["Systems", "Given", "Launches", "Replications", "Seconds", "Share of the time"]
    print_table(heading, rows())


def single_count(case: str, seed: int) -> int:
    """The replications without `per_launch`, from a function that gives the model's values."""
    result = rsel.run(
        lambda seed, mean: random.Random(f"{mean} {seed}").gauss(mean, 1),
        grid={"mean": MEANS[case]},
        procedure="auto",
        delta=DELTAS[case],
        seed=seed,
        jobs=1,
    )
    return sum(each.used for each in result.systems)


def compare_counts(seeds: range) -> None:
    def rows():
        for case in MEANS:
            single = [single_count(case, seed) for seed in seeds]
            for way in ("{seeds}", "{runs}"):
                extra = [model_run(case, way, seed, pace=0)[1] for seed in seeds]
                extra = [
                    (n - m) / statistics.mean(single) for n, m in zip(extra, single, strict=True)
                ]
                error = statistics.stdev(extra) / len(extra) ** 0.5
                shown = f"{statistics.mean(extra):+.0%} ± {error:.0%}"
                yield case, f"`{way}`", f"{statistics.mean(single):,.0f}", shown

    print_table(["Systems", "Given", "Replications with `{seed}`", "Extra"], rows())


def cpu_seconds() -> float:
    """Used so far by the processes that this one has started."""
    return os.times().children_user + os.times().children_system


def compare_examples() -> None:
    def rows():
        for example in ["r"] + ["jaamsim"] * ("JAAMSIM_JAR" in os.environ):
            with tempfile.TemporaryDirectory() as name:
                folder = Path(shutil.copytree(ROOT / "examples" / example, Path(name, "study")))
                if example == "jaamsim":
                    (folder / "JaamSim.jar").unlink(missing_ok=True)
                    (folder / "JaamSim.jar").symlink_to(Path(os.environ["JAAMSIM_JAR"]).resolve())
                for label, flags in [("1", ["--per-launch=1"]), ("as in the spec", [])]:
                    output = Path(name, f"{label}.csv")
                    before = cpu_seconds()
                    seconds, count, selected = timed_run(folder / "rsel.yaml", output, *flags)
                    times = f"{seconds:.1f}", f"{cpu_seconds() - before:.1f}"
                    yield example, label, f"{count:,}", *times, selected

    heading = ["Example", "per_launch", "Replications", "Seconds", "CPU seconds", "Selected"]
    print_table(heading, rows())


if __name__ == "__main__":
    if sys.argv[1:] == ["examples"]:
        compare_examples()
    elif sys.argv[1:] == ["counts"]:
        compare_counts(range(1, 21))
    else:
        compare_times(range(1, 4))
