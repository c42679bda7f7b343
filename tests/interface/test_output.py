import csv
import dataclasses
import io
import os
import pickle
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from helpers import CASES, RSEL, cli, cli_json, long_csv, normal_data, on_terminal, process, save

import rsel
from rsel.procedures.catalogue import PROCEDURES

AGILE, FIRST_STAGE = CASES / "agile/all-data.csv", CASES / "agile/first-stage.csv"
BOTH = {"schema", "procedure", "goal", "alpha", "delta", "n0", "k", "constants", "warnings"}
needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def test_json_has_the_fixed_keys():
    plan, analysis = cli_json("plan", FIRST_STAGE), cli_json("analyze", AGILE, "--pairs")
    assert plan.keys() >= BOTH | {"complete", "systems"} and plan["schema"] == 1
    assert plan["systems"][0].keys() == {
        "name",
        "available",
        "total",
        "additional",
        "mean",
        "variance",
    }
    assert analysis.keys() >= BOTH | {"selected", "subset", "guarantee", "interval", "pairs", "lcb"}
    assert analysis["systems"][0].keys() >= {
        "name",
        "used",
        "mean",
        "difference",
        "lower",
        "upper",
        "verdict",
    }
    assert (analysis["interval"], len(analysis["pairs"])) == ("fixed-width", 21)
    expected = {"a": "FIFO", "b": "PREEMPT1", "difference": -2.63, "lower": -3.63, "upper": -1.63}
    assert analysis["pairs"][0] == pytest.approx(expected, abs=0.005)
    assert analysis == rsel.analyze(AGILE, pairs=True).to_dict()


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_short_data_give_the_shortfall_and_never_an_answer(form):
    result = cli("analyze", FIRST_STAGE, "--format", form)
    assert result.exit_code == 3
    assert "334 more" in result.stderr and "PREEMPT1 needs 119" in result.stderr
    assert "matejcik-nelson-single" in result.stderr
    assert "selected" not in result.stdout and "119" in result.stdout


def test_the_next_command_works_as_printed():
    save("my data.csv", long_csv(normal_data()))
    command = cli(
        "plan", "my data.csv", "--delta", "1", "--n0", "10", "--use-all"
    ).stdout.splitlines()[-1]
    assert shlex.split(command)[:3] == ["rsel", "analyze", "my data.csv"]
    assert "Choose C" in cli(*shlex.split(command)[1:]).stdout


def test_names_stay_text():
    names = ["a[/b]", "[bold]:smile:", "=1+2", "-3", "\x1b[2Jx\x9b"]
    path = save(
        "a.csv",
        long_csv(dict(zip(names, normal_data(means=[0] * 5, sds=[1] * 5).values(), strict=True))),
    )
    table = cli("analyze", path, "--procedure=tukey").stdout
    assert "a[/b]" in table and "[bold]:smile:" in table and r"\x1b[2Jx\x9b" in table
    exported = list(
        csv.DictReader(io.StringIO(cli("plan", path, "--procedure=hsu", "--format=csv").stdout))
    )
    assert [row["name"] for row in exported] == [*names[:2], "'=1+2", "-3", r"\x1b[2Jx\x9b"]
    assert [each["name"] for each in cli_json("plan", path, "--procedure=hsu")["systems"]] == names
    assert "\x1b" not in cli("analyze", path, "--delta=0.001", "--n0=10").output


def test_csv_is_at_full_precision():
    exported = list(csv.DictReader(io.StringIO(cli("analyze", AGILE, "--format=csv").stdout)))
    assert [float(row["mean"]) for row in exported] == [s.mean for s in rsel.analyze(AGILE).systems]


def test_digits_follow_delta():
    data = {name: 5 + xs / 1e6 for name, xs in normal_data().items()}
    result = rsel.analyze(data, procedure="rinott", delta=1e-6, n0=10)
    assert f"{result.systems[0].mean:.8f}" in str(result)


@needs_terminal
@pytest.mark.parametrize("columns", [30, 60, 80, 200])
def test_a_terminal_of_any_width_gets_every_number_whole(columns):
    shown = on_terminal(["analyze", AGILE], columns, NO_COLOR="1")
    numbers = re.findall(r"-?\d+\.\d+", cli("analyze", AGILE).stdout)
    assert sorted(re.findall(r"-?\d+\.\d+", shown)) == sorted(numbers)
    assert "\x1b" not in shown and "…" not in shown
    assert all(len(line) <= columns for line in shown.splitlines() if "rsel.yaml" not in line)
    assert ("●" in shown) == (columns >= 80)


@needs_terminal
def test_colour_only_on_a_terminal():
    assert "\x1b[1;32m" in on_terminal(["analyze", AGILE], 120)
    assert "\x1b" not in process("analyze", AGILE).stdout


def test_a_terminal_that_is_not_utf8():
    path = save("a.csv", long_csv(normal_data()).replace("A,", "日本,"))
    result = process(
        "analyze", path, "--delta=1", "--n0=10", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert result.returncode == 0 and result.stdout.isascii()
    assert r"\u65e5\u672c" in result.stdout and "-o-" in result.stdout


def test_a_closed_pipe_is_quiet():
    words = [*RSEL, "plan", "--k=100", "--n0=5000", "--delta=1", "--todo"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
        assert running.stdout.readline().startswith(b"1,1,")
        running.stdout.close()
        assert (running.stderr.read(), running.wait()) == (b"", 0)


def test_many_systems_show_the_contenders_and_a_count():
    means = np.r_[np.zeros(190), np.full(10, 9.0)]
    path = save(
        "a.csv",
        long_csv(
            {f"s{i}": xs for i, xs in enumerate(normal_data(0, 20, means, [1] * 200).values())}
        ),
    )
    short, whole = (
        cli("analyze", path, "--procedure=hsu", *more).stdout for more in ([], ["--all"])
    )
    assert "190 that are no better than the best of the others" in short and "not-best" not in short
    assert whole.count("looks far behind\n") == 190


def test_results_are_frozen_and_print_as_the_table():
    result = rsel.analyze(AGILE)
    assert f"{result}\n" == cli("analyze", AGILE).stdout
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.selected = "FIFO"
    with pytest.raises(rsel.MoreDataNeeded) as short:
        rsel.analyze(FIRST_STAGE)
    assert pickle.loads(pickle.dumps(short.value)).plan.additional == 334
    with pytest.raises(rsel.SpecError, match="Did you mean 'delta'"):
        rsel.plan(AGILE, detla=1)


@pytest.mark.parametrize(
    "command", ["", "plan", "analyze", "run", "evaluate", "constant", "procedures", "init"]
)
def test_help_leads_with_examples(command):
    text = cli(*command.split(), "-h").stdout
    assert 0 < text.index("Examples:") < text.index("Options")


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], "numpy"),
        (["procedures"], "numpy"),
        (["analyze", str(AGILE)], "scipy.stats|scipy.optimize|matplotlib|pandas"),
    ],
)
def test_start_up_loads_no_more_than_it_needs(words, unwanted):
    command = [sys.executable, "-X", "importtime", *RSEL[1:], *words]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " click" in imports and not re.search(rf" ({unwanted})\b", imports)


def test_version_and_the_guide():
    assert cli("--version").stdout == f"rsel {rsel.__version__}\n"
    guide = cli("procedures").stdout
    for each in PROCEDURES:
        assert re.search(rf"^{each.name} ", guide, re.MULTILINE)
        assert "Guarantee: " in cli("procedures", each.name.upper()).stdout
    assert "Did you mean 'tukey'" in cli("procedures", "tuky").stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("rsel an", "analyze"),
        ("rsel plan --procedure rin", "rinott"),
        ("rsel run --dr", "--dry-run"),
    ],
)
def test_shell_completion(typed, offered):
    asked = {
        "_RSEL_COMPLETE": "bash_complete",
        "COMP_WORDS": typed,
        "COMP_CWORD": str(typed.count(" ")),
    }
    assert process(env=os.environ | asked).stdout.strip() == f"plain,{offered}"
