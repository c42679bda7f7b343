"""Rounds under `per_launch`, with launches worked out in this process."""

import random

import pytest
from experiment import rows
from helpers import SETTINGS, codes, column

import rsel
from rsel.runner import drive
from rsel.runner.executors.protocol import Progress
from rsel.runner.launch_planning import SlowStartAdvice

SYSTEMS = {name: {"mean": mean} for name, mean in zip("ABCD", (0, 0.4, 1, 0.7), strict=True)}
COMMANDS = {"runs": "model {runs}", "seeds": "model {mean} {seeds}", "seed": "model {mean} {seed}"}
IN_ROUNDS = {
    "auto": {"delta": 0.25},
    "anytime": {"delta": 0.5},
    "kn": {"delta": 0.25, "n0": 10},
    "bechhofer-goldsman": {"theta": 1.6},
    "precision": {"precision": 0.2},
}


class Launcher:
    """An executor whose launches end in a random order, and which can be interrupted."""

    def __init__(self, monkeypatch, slots=2, stop_after=None, leak=0.0):
        self.slots, self.stop_after, self.leak = slots, stop_after, leak
        self.launches, self._running, self._chance = [], [], random.Random(slots)
        monkeypatch.setattr(drive, "executor_for", self._for)

    def _for(self, spec, job, tell):
        self._means = [each.parameters["mean"] for each in job.systems]
        return self

    def submit(self, ticket, chunk):
        if len(self.launches) == self.stop_after:
            raise KeyboardInterrupt
        self.launches.append(chunk)
        means = [self._means[each] for each in chunk.systems]
        answers = [
            repr(random.Random(f"{mean} {seed}").gauss(mean, 1) + self.leak * position)
            for position, (mean, seed) in enumerate(zip(means, chunk.seeds, strict=True))
        ]
        self._running.append(Progress(ticket, 0, answers, seconds=1.0))

    def poll(self):
        return [self._running.pop(self._chance.randrange(len(self._running)))]

    def close(self):
        pass


def run(way, output, per_launch=50, **keys):
    launches = {} if way == "seed" else {"per_launch": per_launch}
    return rsel.run(systems=SYSTEMS, command=COMMANDS[way], output=output, **launches, **keys)


def numbers(result):
    """All that it concludes, without the settings and the places where they were given."""
    whole = result.to_dict()
    return [whole.get(key) for key in ("selected", "systems", "responses", "complete")]


@pytest.mark.parametrize("way", ["runs", "seeds"])
@pytest.mark.parametrize("procedure", IN_ROUNDS)
def test_workers_and_interruptions_change_nothing(monkeypatch, way, procedure):
    keys = {"procedure": procedure, **IN_ROUNDS[procedure]}
    unbroken = Launcher(monkeypatch, slots=1)
    result = run(way, "unbroken.csv", **keys)
    assert max(len(each.seeds) for each in unbroken.launches) <= 50
    for stop_after, slots in [(4, 3), (9, 7), (3, 2)]:
        Launcher(monkeypatch, slots, stop_after)
        try:
            run(way, "broken.csv", **keys)
        except KeyboardInterrupt:
            continue
    Launcher(monkeypatch, slots=5)
    assert numbers(run(way, "broken.csv", **keys)) == numbers(result)
    assert rows("broken.csv") == rows("unbroken.csv")

    replay = Launcher(monkeypatch)
    assert numbers(run(way, "unbroken.csv", **keys)) == numbers(result)
    assert not replay.launches
    assert numbers(rsel.analyze("unbroken.csv", systems=SYSTEMS, **keys)) == numbers(result)


@pytest.mark.parametrize("way", ["runs", "seeds"])
def test_launches_are_filled_with_the_rows_that_single_launches_give(monkeypatch, way):
    keys, launches = {"procedure": "race", "delta": 0.1, "seed": 2}, {}
    for name, given, per_launch in [("one", "seed", 0), ("many", way, 200)]:
        launcher = Launcher(monkeypatch)
        assert run(given, f"{name}.csv", per_launch, **keys).selected == "C"
        launches[name] = len(launcher.launches)
    one, many = ({row[:2]: row[2:] for row in rows(f"{name}.csv")} for name in launches)
    shared = one.keys() & many.keys()
    assert len(shared) > len(one) / 2 and all(one[key] == many[key] for key in shared)
    assert launches["many"] < launches["one"] / 20 and len(many) < 2.5 * len(one)


def test_a_launch_of_seeds_is_consecutive_replications_of_one_system(monkeypatch):
    Launcher(monkeypatch, slots=7, stop_after=12)
    with pytest.raises(KeyboardInterrupt):
        run("seeds", "r.csv", 7, procedure="hsu", n0=60)
    resumed = Launcher(monkeypatch)
    run("seeds", "r.csv", 50, procedure="hsu", n0=60)
    for launch in resumed.launches:
        assert len(set(launch.systems)) == 1
        assert launch.numbers == list(range(launch.numbers[0], launch.numbers[-1] + 1))
    assert len(rows("r.csv")) == 240


@pytest.mark.parametrize("procedure", ["G", "ocba", "hsu"])
def test_stages_and_fixed_budgets_get_no_extra_replications(monkeypatch, procedure):
    for way in ("seed", "runs"):
        Launcher(monkeypatch)
        run(way, f"{way}.csv", procedure=procedure, **SETTINGS[procedure])
    assert rows("runs.csv") == rows("seed.csv")


def test_running_ahead_never_changes_the_decisions_of_kn(monkeypatch):
    Launcher(monkeypatch)
    one, many = (run(way, None, procedure="kn", delta=0.25, n0=10) for way in ("seed", "seeds"))
    assert (many.selected, column(many, "used")) == (one.selected, column(one, "used"))


@pytest.mark.parametrize("procedure", ["auto", "kn"])
def test_a_budget_is_kept_and_raising_it_reaches_the_same_rows(monkeypatch, procedure):
    keys = {"procedure": procedure, "delta": 0.1, "n0": 20}
    Launcher(monkeypatch)
    with pytest.raises(rsel.MoreDataNeeded):
        run("seeds", "cut.csv", budget=190, **keys)
    assert len(rows("cut.csv")) == 190
    assert numbers(run("seeds", "cut.csv", **keys)) == numbers(run("seeds", "whole.csv", **keys))
    assert rows("cut.csv") == rows("whole.csv")


def test_a_finished_run_stays_finished_when_per_launch_changes(monkeypatch):
    Launcher(monkeypatch)
    first = run("runs", "r.csv", 30, procedure="auto", delta=0.25)
    again = Launcher(monkeypatch)
    assert numbers(run("runs", "r.csv", 500, procedure="auto", delta=0.25)) == numbers(first)
    assert not again.launches


@pytest.mark.parametrize("way", ["runs", "seeds"])
def test_state_that_leaks_within_a_launch_is_found(monkeypatch, way):
    Launcher(monkeypatch, leak=0.01)
    [warning] = run(way, None, procedure="hsu", n0=20).warnings
    assert warning.code == "not-repeatable" and "of a launch" in warning.message
    Launcher(monkeypatch)
    assert not codes(run(way, None, procedure="hsu", n0=20))


@pytest.mark.parametrize(
    ("seconds", "waiting", "notes"),
    [([0.6, 0.7], 100, 1), ([0.6, 0.7], 0, 0), ([0.2, 3], 100, 0), ([60, 61], 100, 0)],
    ids=["slow start", "short run", "mostly simulation", "long replications"],
)
def test_per_launch_is_suggested_once_where_start_up_may_be_most(seconds, waiting, notes):
    advice = SlowStartAdvice()
    assert sum(bool(advice.after(1, each, waiting)) for each in seconds * 10) == notes
