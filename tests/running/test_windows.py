"""Batch files, files that another program holds, and commands for Windows's shells."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from experiment import lines, rows, write_experiment
from helpers import cli, save

from rsel.common import whole_file
from rsel.common.shell import shell_command
from rsel.runner.programs import placeholders
from rsel.runner.programs.batch_files import command_line

windows_only = pytest.mark.skipif(os.name != "nt", reason="needs Windows")

CARRIED = ["a=b", "servers=3, speed=1.0", "R&D", "x>y", "a|b", "a^b", "(a);b", "a!b!", "", "é"]
ECHO = "import json, sys\nprint(json.dumps(sys.argv[1:]), file=open('got', 'a'))\nprint(1)"


def received():
    return [json.loads(line) for line in Path("got").read_text().splitlines()]


def write_batch_study(values, name="run.bat"):
    save("echo.py", ECHO)
    save(name, f'@echo off\r\n"{sys.executable}" -S echo.py %*\r\n')
    systems = {"a": {f"v{i}": value for i, value in enumerate(values)}}
    command = [name, *(f"{{{key}}}" for key in systems["a"])]
    save("rsel.yaml", json.dumps({"systems": systems, "simulator": {"command": command}}))


@windows_only
@pytest.mark.parametrize("name", ["run.bat", "my model.CMD"])
def test_a_batch_file_gets_its_values_intact(name):
    values = [*CARRIED, "C:\\my data", "C:\\data\\", "last"]
    write_batch_study(values, name)
    assert cli("run", "--once").exit_code == 0
    assert received() == [values] and not Path("y").exists()


@windows_only
def test_a_batch_file_is_not_run_with_a_value_that_cmd_would_expand():
    write_batch_study(["50%OS%"])
    result = cli("run", "--once")
    assert result.exit_code == 1 and "cmd would alter" in result.stderr
    assert not Path("got").exists()


def test_which_values_a_batch_file_can_be_given():
    assert command_line(["run.bat", "1.5", "a=b", "R&D", ""]) == 'run.bat 1.5 "a=b" "R&D" ""'
    for value in ("%OS%", 'a"&b', "a\nb", "C:\\my data\\"):
        with pytest.raises(ValueError, match="cmd would alter"):
            command_line(["run.bat", value])


@pytest.mark.parametrize(
    ("word", "posix", "cmd", "powershell"),
    [
        (r"C:\runs\a.csv", r"'C:\runs\a.csv'", r"C:\runs\a.csv", r"C:\runs\a.csv"),
        ("my data.csv", "'my data.csv'", '"my data.csv"', '"my data.csv"'),
        ("2.5%", "2.5%", "2.5%", "2.5%"),
        ("a,b", "a,b", '"a,b"', '"a,b"'),
        ("$5's", "'$5'\"'\"'s'", '"$5\'s"', "'$5''s'"),
    ],
)
def test_a_suggested_command_is_quoted_for_the_shell(word, posix, cmd, powershell):
    quoted = [shell_command(word, shell=shell) for shell in ("posix", "cmd", "powershell")]
    assert quoted == [posix, cmd, powershell]


@pytest.mark.parametrize(
    ("shell", "line"),
    [("cmd", 'run.bat 7 "a=b" "R&D"'), ("powershell", r'& .\run.bat --% 7 "a=b" "R&D"')],
)
def test_the_command_that_repeats_a_batch_file_keeps_its_quotes(shell, line, monkeypatch):
    monkeypatch.setattr(placeholders, "users_shell", lambda: shell)
    save("run.bat", "")
    assert placeholders.command_in_folder(None, ["run.bat", "7", "a=b", "R&D"], {}) == line


@windows_only
def test_a_batch_file_runs_many_replications_in_a_private_folder():
    model = "import csv, sys\nfor run in csv.DictReader(open(sys.argv[1])): print(run['seed'])"
    save("model.py", model), save("run.bat", f'@"{sys.executable}" -S model.py %1\r\n')
    simulator = {"command": ["./run.bat", "{runs}"], "inputs": ["model.py"], "private": True}
    spec = {"procedure": "hsu", "n0": 6, "systems": ["a", "b"]}
    save("rsel.yaml", json.dumps(spec | {"simulator": simulator}))
    assert cli("run", "--jobs=2", "--per-launch=4").exit_code == 0
    assert [float(seed) == float(value) for _, _, seed, value in rows()] == [True] * 12


def test_the_shell_gives_back_the_words_of_a_suggested_command():
    words = [*CARRIED, "5%", "%OS%", 'a "b" & c', "C:\\my data\\", "$HOME", "it's"]
    save("echo.py", ECHO)
    shell = "cmd" if os.name == "nt" else "posix"
    line = shell_command(sys.executable, "-S", "echo.py", *words, shell=shell)
    subprocess.run(line, shell=True, check=True, capture_output=True)
    assert received() == [words]


@windows_only
def test_a_file_that_is_held_is_waited_for_and_then_named(monkeypatch):
    write_experiment(extra="procedure: hsu\njobs: 1")
    cli("run")
    with open("results.csv.rsel.json") as held:
        with monkeypatch.context() as patch:
            patch.setattr(whole_file, "BUSY_SECONDS", 0.2)
            stopped = cli("run", "--n0=11")
        assert stopped.exit_code == 1 and lines() == 31
        assert "another program has it open" in " ".join(stopped.stderr.split())
        threading.Timer(1, held.close).start()
        assert cli("run", "--n0=11").exit_code == 0 and lines() == 34
