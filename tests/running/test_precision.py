"""Running to a precision, and the gain that a selection reports."""

import csv
import io
import random
import sys
import types
from pathlib import Path

import pandas
import pytest
from helpers import cli, cli_json, codes, save

import rsel

MODEL = """
import random

def simulate(seed, level=10):
    rng, own = random.Random(seed), random.Random(f"{seed} {level}")
    return {
        "label": "text",
        "cost": level + rng.gauss(0, 2) + own.gauss(0, 1),
        "wait": level * rng.expovariate(1) ** 0.5 if seed % 10 else float("nan"),
    }
"""
SPEC = "systems: {today: {level: 10}, lean: {level: 8}, big: {level: 14}}\n"
SPEC += "simulator: {python: 'model.py:simulate'}\njobs: 1\n"


@pytest.fixture
def project():
    save("model.py", MODEL)
    save("rsel.yaml", SPEC)


def rows(path="results.csv"):
    return sorted(Path(path).read_text().splitlines()[1:])


def shares(document):
    """Each half-width, in percent of its mean."""
    systems = (each for response in document["responses"] for each in response["systems"])
    return [100 * (each["upper"] - each["mean"]) / abs(each["mean"]) for each in systems]


def noisy(seed, mean=10):
    return random.Random(seed).gauss(mean, 3)


def test_every_numeric_response_is_made_precise_and_a_budget_only_delays_it(project):
    whole = cli_json("run", "--precision=8%", "--output=whole.csv")
    assert [each["name"] for each in whole["responses"]] == ["cost", "wait"]
    assert whole["complete"] and whole["approximate"] and 7 < max(shares(whole)) <= 8
    assert codes_of(whole) == ["skipped-values"]
    stopped = cli("run", "--precision=8%", "--budget=200")
    assert stopped.exit_code == 3 and "Not finished" in stopped.stdout
    assert "budget, or precision" in " ".join(stopped.stderr.split()) and len(rows()) == 200
    assert cli_json("run", "--precision=8%")["responses"] == whole["responses"]
    assert rows() == rows("whole.csv")
    assert cli_json("analyze", "results.csv", "--precision=8%")["responses"] == whole["responses"]
    after = cli_json("summary", "results.csv", "--precision=8%")
    assert after["complete"] and after["approximate"] and shares(after) == shares(whole)


def codes_of(document):
    return [each["code"] for each in document["warnings"]]


def test_plan_and_todo_lead_to_the_rows_that_run_makes(project):
    flags = ["--precision=0.3", "--responses=cost", "--control=today"]
    ran = cli_json("run", *flags)
    gaps = [each["versus_control"] for each in ran["responses"][0]["systems"][1:]]
    assert all(0.25 < gap["upper"] - gap["difference"] <= 0.3 for gap in gaps)
    done = pandas.read_csv("results.csv").set_index(["system", "replication", "seed"]).cost
    path, data = save("own.csv", "system,replication,seed,cost\n"), []
    while todo := list(csv.reader(io.StringIO(cli("plan", *data, *flags, "--todo").stdout))):
        if data:
            assert cli("analyze", path, *flags).exit_code == 3
            assert "±0.3 takes about" in " ".join(cli_json("plan", path, *flags)["notes"])
        made = (f"{s},{n},{seed},{float(done[s, int(n), int(seed)])!r}\n" for s, n, seed in todo)
        path.write_text(path.read_text() + "".join(made))
        data = [path]
    assert len(rows(path)) == len(done) and cli("analyze", path, *flags).exit_code == 0


def test_one_model_needs_no_systems_and_a_negative_mean_is_no_obstacle():
    result = rsel.run(noisy, parameters={"mean": -10}, precision="5%", jobs=1)
    ((row,),) = (each.systems for each in result.responses)
    assert isinstance(result, rsel.Summary) and 100 < row.n < 220
    assert row.mean == pytest.approx(-10, rel=0.1) and result.conclusion.startswith("The mean is")
    with pytest.raises(rsel.SpecError, match="at least two systems"):
        rsel.run(noisy, ["a"], delta=1, procedure="auto")


def test_a_percentage_of_zero_stops_with_advice_once_the_rest_is_done():
    systems = {"zero": {"mean": 0}, "fine": {"mean": 10}}
    with pytest.raises(rsel.SpecError, match="of zero cannot be told from 0.*response's units"):
        rsel.run(noisy, systems, precision="5%", output="a.csv", jobs=1)
    fine, zero = sorted(rsel.summary("a.csv").responses[0].systems, key=lambda each: each.name)
    assert zero.n == 1000 and fine.needed <= fine.n
    assert rsel.run(noisy, systems, precision=0.5, output="a.csv", jobs=1).complete


def test_a_response_with_a_single_value_is_given_up_and_not_called_precise():
    answers = iter([1.5])

    def seldom(seed):
        return {"cost": noisy(seed, 100), "rare": next(answers, float("nan"))}

    result = rsel.run(seldom, precision="5%", jobs=1, repeatable=False)
    assert not result.complete and result.conclusion.startswith("Not finished. 1 of 2 means is")


def steady(seed):
    return {"servers": 3, "lost": 0, "cost": noisy(seed, 100)}


def test_a_response_that_never_varies_is_given_a_hundred_chances():
    result = rsel.run(steady, precision="5%", jobs=1)
    assert 100 <= result.responses[0].systems[0].n < 110
    assert "2 other means never varied" in result.conclusion
    for keys in ({"safeguard": False}, {"responses": "cost"}):
        assert rsel.run(steady, precision="5%", jobs=1, **keys).responses[0].systems[0].n == 20


def test_a_derived_response_and_a_wrong_name(project):
    save("rsel.yaml", SPEC + "derived: {total: cost + 2 * level}\n")
    (total,) = cli_json("run", "--precision=5%", "--responses=total")["responses"]
    costs = pandas.read_csv("results.csv").query("system == 'lean'").cost
    assert total["systems"][1]["mean"] == pytest.approx(costs.mean() + 16)
    assert "Did you mean 'cost'" in cli("run", "--precision=5%", "--responses=cots").stderr


def test_a_selection_says_what_was_gained_and_how_to_narrow_it(project, tmp_path):
    save("rsel.yaml", SPEC + "procedure: auto\ndelta: 0.5\ngoal: min\ncontrol: today\n")
    chosen = cli_json("run", "--value=cost", "--report=a.html")
    lean, gain = chosen["systems"][1], chosen["systems"][1]["versus_control"]
    assert gain["percent_lower"] < -20 < gain["percent_upper"] < 0
    assert lean["details"]["mean_lower"] < 8 < lean["details"]["mean_upper"]
    assert "Its mean cost is " in chosen["conclusion"] and "than today's" in chosen["conclusion"]
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert ">wait</th>" in page.partition("All responses")[2]
    summary = cli_json("summary", "results.csv")
    own = summary["responses"][0]["systems"][1]
    assert own["versus_control"] == pytest.approx(gain)
    assert own["upper"] == pytest.approx(lean["details"]["mean_upper"])

    advice = next(note for note in chosen["notes"] if "narrow" in note)
    flags = advice[advice.index("--") :].rstrip(".`").split()
    _, lean, big = cli_json("run", *flags)["responses"][0]["systems"]
    narrowed = lean["versus_control"]
    assert narrowed["upper"] - narrowed["lower"] < 0.7 * (gain["upper"] - gain["lower"])
    assert big["n"] == chosen["systems"][2]["used"]
    assert cli_json("run", "--value=cost")["selected"] == "lean"


def test_precision_beside_a_named_procedure_is_reported_as_unused():
    systems = {"a": {"mean": 0}, "b": {"mean": 9}}
    result = rsel.run(noisy, systems, delta=5, n0=10, precision="5%", jobs=1)
    assert codes(result) == ["unused-key"] and "--procedure precision" in str(result.warnings[0])


def test_a_notebook_is_shown_the_progress_and_then_cleared(monkeypatch):
    shown = []
    handle = types.SimpleNamespace(update=lambda data, raw: shown.append(data))
    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=None),
        display=types.SimpleNamespace(display=lambda *_, **__: handle),
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr("rsel.report.notebook.REDRAW_SECONDS", 0)
    rsel.run(noisy, {"<a>": {}, "b": {"mean": 20}}, precision="5%", jobs=1)
    assert shown[0]["text/plain"] == "Round 1: 0 of 40 replications"
    assert any("&lt;a&gt; needs about" in each["text/html"] for each in shown)
    assert shown[-1] == {"text/html": "", "text/plain": ""}
