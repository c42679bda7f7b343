"""The answer comes first, and the small print waits for --verbose."""

import re
import shlex
import shutil

import numpy as np
import pytest
from helpers import CASES, ROOT, cli, cli_json, long_csv, normal_data, save

import rsel

AGILE = CASES / "agile/all-data.csv"
AUTO = ("--procedure=auto", "--goal=min", "--delta=1")


def words_outside_tables(text):
    return [
        word
        for line in text.splitlines()
        if not re.search(r"\S  |─", line)
        for word in line.split()
    ]


def row_of(name, text):
    return next(line for line in text.splitlines() if line.startswith(f"{name} ")).split()


@pytest.mark.parametrize(
    ("example", "flags"),
    [("inventory", []), ("inventory", ["--control=s20-S40", "--delta=5"]), ("clinic", [])],
)
def test_a_finished_run_says_at_most_80_words_outside_its_table(example, flags):
    shutil.copytree(ROOT / "examples" / example, "study", ignore=shutil.ignore_patterns("results*"))
    result = cli("run", "--spec=study/rsel.yaml", "--jobs=1", *flags)
    assert result.stdout.startswith("Choose ")
    closing = result.stderr.splitlines()[-1]
    assert closing.startswith("Results are in")
    assert 30 < len(words_outside_tables(f"{result.stdout}{closing}")) <= 80


@pytest.mark.parametrize("limits", [1, 2, 4])
def test_so_does_a_run_with_a_control_and_constraints_that_are_barely_met(limits):
    def simulate(seed, nurses, beds):
        noise = np.random.default_rng([seed, nurses, beds]).normal(size=5)
        waits = {f"wait_{i}": 40 / nurses + noise[i] for i in range(4)}
        return {"cost": 10 * nurses + beds / 100 + noise[4], **waits}

    result = rsel.run(
        simulate,
        grid={"nurses": [3, 4, 6], "beds": [5, 8]},
        constraints={f"wait_{i}": {"max": 10, "tolerance": 1} for i in range(limits)},
        control="nurses=6, beds=8",
        value="cost",
        procedure="auto",
        goal="min",
        delta="2%",
        jobs=1,
    )
    for part in ("by more than 2%", "may be past the limit", "lower than the control's"):
        assert part in result.conclusion
    assert len(words_outside_tables(str(result))) <= 80


def test_verbose_adds_the_small_print_and_changes_no_export():
    short, full = (cli("analyze", AGILE, *more).stdout for more in ([], ["--verbose"]))
    for detail in (
        "Constants: r =",
        "Guarantee: With probability",
        "diff is the mean",
        "rare event",
    ):
        assert detail in full and detail not in short
    for core in ("used", "lower", "upper", "(PGS)", "(PCS, sharp bound)"):
        assert core in short
    assert "Assumes independent replications, normal output and separate seeds." in short
    for form in ("--format=json", "--format=csv"):
        assert cli("analyze", AGILE, form).stdout == cli("analyze", AGILE, form, "--verbose").stdout
    assert any("rare event" in note for note in cli_json("analyze", AGILE)["notes"])


def test_only_inferred_columns_are_named_and_a_missing_goal_is_noted():
    rows = long_csv(normal_data()).split("\n", 1)[1]
    path = save("a.csv", f"design,replication,cost\n{rows}")
    guessed = cli("analyze", path, "--procedure=hsu").stdout
    assert "Columns: system 'design'; value 'cost'\n" in guessed and "No goal was given" in guessed
    flags = ("--system=design", "--value=cost", "--goal=min")
    stated = cli("analyze", path, "--procedure=hsu", *flags).stdout
    assert "Columns" not in stated and "No goal" not in stated


@pytest.mark.parametrize("sign", [1, -1])
def test_a_system_that_is_far_behind_reads_so(sign):
    data = normal_data(0, 40, sign * np.array([15.5, 74.8, 16.6]), [1, 40, 1])
    result = rsel.analyze(data, procedure="auto", delta=1, goal="min" if sign > 0 else "max")
    far, near = row_of("B", str(result)), row_of("C", str(result))
    assert far[-3:] == ["looks", "far", "behind"] and "0" not in far
    assert near[-1] == "not-best" and "0" in near
    assert 0 in (result.systems[1].lower, result.systems[1].upper)


def test_a_bound_near_zero_keeps_a_digit():
    fifo = cli_json("analyze", AGILE)["systems"][0]
    assert -0.005 < fifo["lower"] < 0
    assert float(row_of("FIFO", cli("analyze", AGILE).stdout)[5]) == pytest.approx(
        fifo["lower"], 0.2
    )


def test_systems_that_were_never_simulated_share_one_line():
    def wait(seed, nurses):
        return {"mean_wait": np.random.default_rng(seed).normal(30 / nurses, 0.1)}

    result = rsel.run(
        wait,
        grid={"nurses": [2, 4, 6, 8]},
        value="nurses",
        constraints={"mean_wait": {"max": 10, "tolerance": 1}},
        procedure="auto",
        goal="min",
        jobs=1,
    )
    assert result.conclusion.startswith(
        "Choose nurses=4: with 95% confidence, mean_wait is at most"
    )
    assert "\nNot simulated: 6 and 8.\n" in str(result) and "\n6 " not in str(result)


def test_a_caution_says_in_words_what_may_be_wrong():
    drifting = {name: xs + np.arange(60) for name, xs in normal_data(n=60).items()}
    result = rsel.analyze(drifting, procedure="hsu")
    assert "Caution: the values drift from one replication to the next" in result.conclusion
    assert "trend" not in result.conclusion


def test_a_file_with_no_spec_leads_to_summary_and_to_auto():
    save("my runs.csv", long_csv(normal_data(0, 30, [10, 20], [1, 1])))
    stopped = cli("analyze", "my runs.csv")
    assert stopped.exit_code == 2
    offered = [shlex.split(line)[1:] for line in stopped.stderr.splitlines() if line[:2] == "  "]
    summary, auto = (cli(*words) for words in offered)
    assert summary.exit_code == 0 and "half-width" in summary.stdout
    assert auto.stdout.startswith("Choose A:") and "auto" in auto.stdout
