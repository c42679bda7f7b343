"""Running to a precision, and intervals after a selection: `python benchmarks/means.py [PART...]`.

The part `peer` needs `pip install sim-tools`.
"""

import functools
import math
import sys
import tempfile
import types
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import RSEL, print_table, side_by_side
from scipy import stats

import rsel
from rsel.analysis.gain import Gain
from rsel.procedures.source import Source
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

SHARE = 0.1
RUNS, PEER_RUNS = 4000, 1000
FIGURES = ("replications", "within", "covered")
Draw = Callable[[np.random.Generator, int], np.ndarray]


class Case(NamedTuple):
    """`draw` gives n replications, with a row for each system."""

    draw: Draw
    mean: float
    sd: float


class Drawn(Source):
    """Draws whole replications, of all systems together, as they are first asked for."""

    def __init__(self, draw: Draw, k: int, seed: int) -> None:
        super().__init__(k, 1.0)
        self.draw, self.rng, self.table = draw, np.random.default_rng(seed), np.zeros((k, 0))

    @property
    def given(self):
        return np.zeros(self.k, dtype=np.int64)

    def observations(self, counts, response=None):
        counts = self._for_each(counts).astype(int)
        if (lacking := counts.max() - self.table.shape[1]) > 0:
            self.table = np.hstack([self.table, np.atleast_2d(self.draw(self.rng, lacking))])
        return self.table[np.arange(self.table.shape[1]) < counts[:, None]]

    def rows(self, start, stop, systems=None, least=None):
        return self.observations(stop).reshape(self.k, -1)[systems, start:].T


@functools.cache
def queue_waits() -> np.ndarray:
    """The mean wait of an M/M/1 queue's first 500 customers, in many runs, at two service times."""
    rng, waits = np.random.default_rng(0), np.zeros((2, 100_000))
    totals = waits.copy()
    for _ in range(500):
        totals += waits
        work, gap = rng.exponential(size=(2, waits.shape[1]))
        waits = np.maximum(0, waits + np.array([[0.8], [0.7]]) * work - gap)
    return totals / 500


def lognormal(sigma: float, shift: float = 0) -> Case:
    shape = stats.lognorm(sigma, loc=shift)
    return Case(lambda rng, n: shift + rng.lognormal(0, sigma, n), shape.mean(), shape.std())


def normal(mean: float, sd: float) -> Case:
    return Case(lambda rng, n: rng.normal(mean, sd, n), mean, sd)


def binary(p: float) -> Case:
    return Case(lambda rng, n: 1.0 * (rng.random(n) < p), p, math.sqrt(p * (1 - p)))


def usual_cases() -> dict[str, Case]:
    waits = queue_waits()[0]
    return {
        "normal, cv 0.25": normal(1, 0.25),
        "normal, cv 0.6": normal(1, 0.6),
        "normal, mean −1": normal(-1, 1),
        "exponential": Case(lambda rng, n: rng.exponential(size=n), 1, 1),
        "lognormal, cv 1": lognormal(math.sqrt(math.log(2))),
        "M/M/1 wait, ρ = 0.8": Case(lambda rng, n: rng.choice(waits, n), waits.mean(), waits.std()),
        "0/1, p = 0.9": binary(0.9),
    }


def known_need(sd: float, half_width: float, claims: int = 1) -> float:
    return (stats.norm.isf(0.025 / claims) * sd / half_width) ** 2


def outcomes(draw: Draw, k: int, runs: int, **keys) -> Iterator:
    resolved = resolve(load_spec(None, keys), [str(i) for i in range(k)])
    for run in range(runs):
        source = Drawn(draw, k, run)
        yield resolved.procedure.run(resolved.settings, source), resolved, source


def figures(runs: list[tuple[float, bool, bool]]) -> list[str]:
    size, within, covered = np.mean(runs, axis=0)
    return [f"{size:.0f}", f"{within:.3f}", f"{covered:.3f}"]


def single() -> None:
    """A precision in units is the harder, and is what a paired difference from a control gets."""

    def cells(case: Case, precision: str | float) -> list[str]:
        # Each system is sampled by its own values alone, so each is an independent run.
        def draw(rng: np.random.Generator, n: int) -> np.ndarray:
            return case.draw(rng, (1000, n))

        runs = []
        for outcome, *_ in outcomes(draw, 1000, 20, precision=precision):
            own = outcome.responses["value"].own
            is_within = abs(own.means / case.mean - 1) <= SHARE
            is_covered = (own.lower <= case.mean) & (case.mean <= own.upper)
            runs += zip(own.counts, is_within, is_covered, strict=True)
        return figures(runs)

    def row(name: str, case: Case) -> list[str]:
        half = float(SHARE * abs(case.mean))
        need = f"{known_need(case.sd, half):.0f}"
        return [name, need, *cells(case, f"{100 * SHARE}%"), *cells(case, half)]

    hard = {"normal, cv 0.37": normal(1, 0.37), "0/1, p = 0.85": binary(0.85)}
    hard |= {"0/1, p = 0.5": binary(0.5), "4 + lognormal, σ = 1": lognormal(1, 4)}
    heading = [f"In {unit}: {x}" for unit in ("%", "units") for x in FIGURES]
    print_table(["Output", "Need", *heading], (row(*x) for x in (usual_cases() | hard).items()))


def near_zero() -> None:
    """A percentage of a mean of 0 is never reached, so every run must give up."""
    resolved, sizes = resolve(load_spec(None, {"precision": "5%"}), ["0"]), []
    for run in range(2000):
        source = Drawn(normal(0, 1).draw, 1, run)
        try:
            resolved.procedure.run(resolved.settings, source)
        except rsel.SpecError:
            sizes.append(source.table.size)
    points = np.quantile(sizes, [0.5, 0.95, 0.99, 1]).astype(int)
    print_table(["Runs that gave up", "Median size", "95%", "99%", "Most"], [[len(sizes), *points]])


def peer() -> None:
    from sim_tools import output_analysis

    # Remembering its t quantiles changes no answer, and saves most of the time.
    output_analysis.t = types.SimpleNamespace(ppf=functools.cache(stats.t.ppf))

    class Model:
        def __init__(self, case: Case, seed: int) -> None:
            self.values = case.draw(np.random.default_rng(seed), 5000)

        def single_run(self, replication_number: int) -> dict[str, float]:
            return {"value": float(self.values[replication_number])}

    def row(name: str, case: Case) -> list[str]:
        cells = [name]
        for first in (3, 20):
            runs = []
            for run in range(PEER_RUNS):
                rule = output_analysis.ReplicationsAlgorithm(
                    0.05, SHARE, first, replication_budget=4000
                )
                last = rule.select(Model(case, run), ["value"])[1].iloc[-1]
                is_within = abs(last["Cumulative Mean"] / case.mean - 1) <= SHARE
                is_covered = last["Lower Interval"] <= case.mean <= last["Upper Interval"]
                runs.append((rule.n, is_within, is_covered))
            cells += figures(runs)
        return cells

    warnings.simplefilter("ignore")
    heading = [f"From {n}: {x}" for n in (3, 20) for x in FIGURES]
    print_table(["Output", *heading], (row(*each) for each in usual_cases().items()))


def differences() -> None:
    """System 0 is the control. A run counts as within only if every difference is."""

    def row(name: str, draw: Draw, percent: float, crn: bool) -> list[str]:
        big = draw(np.random.default_rng(1), 4_000_000)
        true, k = big.mean(axis=1), len(big)
        gaps, half, runs = (true - true[0])[1:], percent / 100 * abs(true[0]), []
        needs = [known_need((each - big[0]).std(), half, k - 1) for each in big[1:]]
        keys = {"precision": f"{percent}%", "control": "0", "crn": crn}
        for outcome, *_ in outcomes(draw, k, RUNS, **keys):
            found = outcome.responses["value"].judged
            is_within = (abs(found.means[1:] - gaps) <= half).all()
            is_covered = ((found.lower[1:] <= gaps) & (gaps <= found.upper[1:])).all()
            runs.append((outcome.used.sum(), is_within, is_covered))
        need = sum(needs) + max(needs)
        return [name, f"{need:.0f}", *figures(runs), f"{np.mean(runs, axis=0)[0] / need:.2f}"]

    def normals(sds: list[float], shared: float) -> Draw:
        means = 10 + np.arange(len(sds))[:, None]
        return lambda rng, n: (
            rng.normal(means, np.c_[sds], (len(sds), n)) + rng.normal(0, shared, n)
        )

    def queues(rng: np.random.Generator, n: int) -> np.ndarray:
        return queue_waits()[:, rng.integers(100_000, size=n)]

    def delayed(rng: np.random.Generator, n: int) -> np.ndarray:
        return rng.normal(10, 1, n) + np.c_[[0, 1]] * rng.lognormal(0, 1, n)

    def successes(rng: np.random.Generator, n: int) -> np.ndarray:
        return 1.0 * (rng.random((2, n)) < np.c_[[0.7, 0.8]])

    cases = [
        ("2 normal, common seeds", normals([0.5, 1], 2), 3, True),
        ("2 normal, independent", normals([1, 3], 0), 5, False),
        ("5 normal, common seeds", normals([1, 0.5, 1, 2, 3], 2), 4, True),
        ("2 M/M/1, common seeds", queues, 4, True),
        ("a lognormal difference", delayed, 3, True),
        ("2 0/1, independent", successes, 10, False),
    ]
    rows = (row(*each) for each in cases)
    print_table(["Differences", "Need", "Replications", "Within", "Covered", "Cost / need"], rows)


def selection() -> None:
    """All true means are 10, so the choice's true gain is 0, and it was chosen for its luck."""

    def row(procedure: str, k: int, noise: str, runs: int) -> list[str]:
        def draw(rng: np.random.Generator, n: int) -> np.ndarray:
            errors = (
                rng.normal(size=(k, n)) if noise == "normal" else 1 - rng.exponential(size=(k, n))
            )
            return 10 + np.linspace(0.7, 1.3, k)[:, None] * errors

        held, keys = [], {"procedure": procedure, "delta": 0.5, "control": "0", "safeguard": True}
        for outcome, resolved, source in outcomes(draw, k, runs, **keys):
            gain, chosen = Gain(resolved, outcome, source), outcome.selected
            versus, (low, high) = gain.versus_control[chosen], gain.own_limits.values()
            is_gain = versus is None or versus.percent_lower <= 0 <= versus.percent_upper
            usual = stats.ttest_1samp(source.table[chosen, : outcome.used[chosen]], 10).pvalue
            data = {str(i): source.table[i, :n] for i, n in enumerate(outcome.used)}
            summary = rsel.summary(data, procedure=procedure, control="0").responses[0].systems
            own = summary[chosen]
            held.append((is_gain, low[chosen] <= 10 <= high[chosen], usual > 0.05))
            held[-1] += (all(map(holds, summary)), own.lower <= 10 <= own.upper)
        return [procedure, str(k), noise, *(f"{x:.3f}" for x in np.mean(held, axis=0)), str(runs)]

    def holds(system) -> bool:
        versus = system.versus_control
        return versus is None or versus.lower <= 0 <= versus.upper

    cases = [
        (p, k, x) for p in ("race", "anytime") for k in (2, 10, 100) for x in ("normal", "skewed")
    ]
    rows = (row(*each, 300 if each[1] == 100 else 600) for each in cases)
    heading = ["Gain", "Own mean", "Own mean, by t", "Summary: all gains", "Summary: own mean"]
    print_table(["Procedure", "k", "Output", *heading, "Runs"], rows)


def false_alarms() -> None:
    def row(k: int, responses: int, n: int, runs: int = 400) -> list[str]:
        rng, alarms = np.random.default_rng(0), 0
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(runs):
                path = results_file(Path(folder), rng.normal(10, 1, (k * n, responses)), k)
                alarms += bool(rsel.summary(path).warnings)
        return [str(k), str(responses), str(n), f"{alarms / runs:.3f}"]

    rows = (row(*each) for each in [(1, 1, 30), (5, 8, 30), (2, 40, 100)])
    print_table(["Systems", "Responses", "n", "Summaries with a warning"], rows)


def results_file(folder: Path, values: np.ndarray, k: int) -> Path:
    rows, path = np.arange(len(values)), folder / "results.csv"
    names = ",".join(f"cost{i}" for i in range(values.shape[1]))
    table = np.column_stack([rows % k, rows // k + 1, values])
    formats = ",".join(["s%d", "%d", *["%.6f"] * values.shape[1]])
    np.savetxt(path, table, formats, header=f"system,replication,{names}", comments="")
    return path


def speed() -> None:
    def rows() -> Iterator[list[str]]:
        for responses in (1, 3):
            with tempfile.TemporaryDirectory() as folder:
                values = np.random.default_rng(0).normal(10, 1, (5_000_000, responses))
                path = results_file(Path(folder), values, 100)
                analyze = ["--value", "cost0", "--procedure", "matejcik-nelson-single"]
                theirs, *ours = side_by_side(
                    [*RSEL, "analyze", path, *analyze],
                    [*RSEL, "summary", path],
                    [*RSEL, "summary", path, "--control", "s0", "--crn"],
                    repeats=3,
                )
            ratios = (f"{each.seconds / theirs.seconds:.2f}" for each in ours)
            yield [str(responses), f"{theirs.seconds:.1f}", *ratios]

    print_table(["Responses", "analyze, s", "summary / analyze", "With a control"], rows())


if __name__ == "__main__":
    parts = [single, differences, near_zero, selection, false_alarms, speed, peer]
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
