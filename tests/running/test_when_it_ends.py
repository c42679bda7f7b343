"""The forecast of what is left, `time_limit`, and the delta that is proven in percent."""

import random
import re
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, codes, column, resolved_for, save

import rsel
from rsel.analysis.forecast import observations_needed
from rsel.common.rough import still_needed
from rsel.runner import run_clock
from rsel.sources.populations import Normal
from rsel.sources.synthetic import SyntheticSource
from rsel.spec.load import load_spec

GRID = {"level": [10, 10.1, 10.3, 10.2]}
KEYS = {"grid": GRID, "procedure": "auto", "delta": 0.1, "jobs": 1}


def model(seed, level):
    return random.Random(f"{seed} {level}").gauss(level, 1)


def rounds_of(resolved, population, seed):
    source, rounds = SyntheticSource(population, np.random.default_rng(seed)), []
    source.follower = rounds.append
    resolved.procedure.run(resolved.settings, source)
    return rounds


@pytest.mark.parametrize("procedure", ["race", "anytime"])
def test_the_range_usually_holds_and_is_narrow_enough_to_be_of_use(procedure):
    resolved = resolved_for(6, procedure=procedure, delta=0.25)
    population = Normal(np.array([0, 0.3, 0.5, 0.1, 0.4, 0.2]), np.linspace(0.7, 1.4, 6))
    holds, ratios = [], []
    for seed in range(25):
        *rounds, last = rounds_of(resolved, population, seed)
        for outcome in rounds[::3]:
            low, high = observations_needed(outcome, resolved.settings, 0.25)
            holds.append(low <= last.used.sum() - outcome.used.sum() <= high)
            ratios.append(high / low)
    assert np.mean(holds) > 0.7 and np.median(ratios) < 13


def test_the_range_does_not_depend_on_units_or_goal():
    def forecast(scale, **keys):
        def scaled(seed, level):
            return scale * model(seed, level) + 5

        with pytest.raises(rsel.MoreDataNeeded) as stopped:
            rsel.run(scaled, budget=300, **KEYS | keys)
        return re.search(r"roughly ([\d,]+) to ([\d,]+) more", str(stopped.value)).groups()

    low, high = forecast(1)
    assert (low, high) == forecast(-1000, goal="min", delta=100)
    left = sum(column(rsel.run(model, **KEYS), "used")) - 300
    assert int(low.replace(",", "")) <= left <= int(high.replace(",", ""))


def test_other_procedures_say_what_is_exact_and_what_is_only_the_next_round():
    with pytest.raises(rsel.MoreDataNeeded) as stopped:
        rsel.run(model, budget=100, n0=10, **KEYS | {"procedure": "rinott"})
    exact = stopped.value.plan.additional
    assert f"Finishing takes {exact:,} more replications (" in str(stopped.value)
    with pytest.raises(rsel.MoreDataNeeded, match=r"The next round takes .* more may follow"):
        rsel.run(model, budget=100, n0=10, **KEYS | {"procedure": "kn"})


@pytest.mark.parametrize(
    ("ends", "rate", "words"),
    [
        ((684, 6049), 10, "680 to 6,000 more replications (68 s to 10 min)"),
        ((1234, 1234), 0.1, "1,234 more replications (about 3.4 h)"),
        ((30, 250), 0.001, "30 to 250 more replications (8.3 to 69 h)"),
        ((1, 1), 50, "1 more replication (under 1 s)"),
        ((5, 40), None, "5 to 40 more replications"),
    ],
)
def test_a_forecast_in_words(ends, rate, words):
    assert still_needed(*ends, rate) == words


def test_lengths_of_time():
    given = ["90s", "30m", "2h", "1h 30min", "1.5 days", 45, "45"]
    seconds = [load_spec(None, {"time_limit": each}).time_limit for each in given]
    assert seconds == [90, 1800, 7200, 5400, 129600, 45, 45]
    for bad in ("2 weeks", "1:30", "0s", -5, "h", "", "5ms"):
        with pytest.raises(rsel.SpecError, match="such as 90s, 30m"):
            load_spec(None, {"time_limit": bad})


@pytest.mark.parametrize("procedure", ["auto", "rinott"])
def test_a_run_stopped_by_the_clock_goes_on_to_the_same_rows(procedure, monkeypatch):
    class Ticking:
        """A second passes whenever the clock is read."""

        monotonic = iter(range(10**9)).__next__

    keys = KEYS | {"procedure": procedure, "n0": 10, "delta": 0.6}
    whole = rsel.run(model, output="whole.csv", **keys)
    monkeypatch.setattr(run_clock, "time", Ticking)
    stops = []
    while True:
        try:
            result = rsel.run(model, output="parts.csv", time_limit="6s", **keys)
            break
        except rsel.MoreDataNeeded as stopped:
            stops.append(stopped)
    assert len(stops) > 1 and "time limit of 6 s" in str(stops[0])
    assert not any({"gaps", "unpaired"} & {*codes(each.partial or each.plan)} for each in stops)
    assert result.selected == whole.selected
    result = rsel.run(model, output="parts.csv", **keys)
    assert column(result, "mean") == column(whole, "mean")
    lines = [sorted(Path(name).read_text().splitlines()) for name in ("whole.csv", "parts.csv")]
    assert lines[0] == lines[1]


def test_the_limit_ends_a_slow_replication_and_leaves_out_those_that_overtook_it():
    code = (
        "import os, random, time\n"
        "def f(seed, level):\n"
        f"    if level == 10 and seed == {rsel_seed(12)}: time.sleep(600)\n"
        "    return random.Random(seed + level).random()\n"
    )
    save("model.py", code)
    save("rsel.yaml", f"grid: {GRID}\nprocedure: bonferroni\ncrn: true\nn0: 30\njobs: 2")
    began = time.monotonic()
    result = cli("run", "--python", "model.py:f", "--time-limit", "1.5s", "--format", "json")
    assert result.exit_code == 3 and time.monotonic() - began < 120
    assert "time limit of 1.5 s" in result.stderr and not re.search("gaps|unpaired", result.stderr)
    done, more = map(
        int, re.findall(r"(\d+) (?:more )?replications?", result.stderr.partition("Error")[2])
    )
    assert done + more == 120


def rsel_seed(number):
    listed = cli("plan", "--k=2", "--procedure=bonferroni", "--crn", "--n0=30", "--todo").stdout
    return listed.splitlines()[number].split(",")[2]


@pytest.mark.parametrize("procedure", ["race", "anytime"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_percent_that_is_proven_is_the_least_that_would_finish(procedure, sign):
    rng = np.random.default_rng(3)
    data = {
        name: sign * rng.normal(mean, 1, 200)
        for name, mean in {"a": 10, "b": 10.1, "c": 9.9}.items()
    }
    keys = {"procedure": procedure, "goal": "max" if sign > 0 else "min"}
    with pytest.raises(rsel.MoreDataNeeded) as stopped:
        rsel.analyze(data, delta="0.5%", **keys)
    percent = float(re.search(r"within ([\d.]+)%", stopped.value.partial.conclusion)[1])
    assert rsel.analyze(data, delta=f"{percent}%", **keys).complete
    with pytest.raises(rsel.MoreDataNeeded):
        rsel.analyze(data, delta=f"{0.98 * percent}%", **keys)


def test_a_log_shows_the_forecast_and_the_percent():
    save(
        "model.py",
        "from random import Random\nf = lambda seed, level: Random(seed * level).gauss(level, 1)",
    )
    save("rsel.yaml", f"grid: {GRID}\nprocedure: auto\ndelta: 2%\njobs: 1")
    log = cli("run", "--python", "model.py:f").stderr
    assert re.search(r"delta [\d.]+% proven, 2% wanted", log)
    assert re.search(r"To finish: roughly [\d,]+ to [\d,]+ more replications \(", log)
