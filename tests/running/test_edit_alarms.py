"""Which changes are edits, how long their caution lasts, and what survives a move."""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from helpers import DATA, cli, cli_json, codes, save

import rsel
from rsel.runner.checks.edits.contents import file_checksums
from rsel.runner.checks.edits.objects import checksum_of

MODEL = "from rates import K\ndef f(seed, m):\n    return K * m + seed % 5\n"
SPEC = {"procedure": "hsu", "n0": 2, "jobs": 1, "grid": {"m": [1, 2]}}
RECORD = Path("results.csv.rsel.json")


def write_study(**simulator):
    save("rsel.yaml", json.dumps(SPEC | {"simulator": simulator | {"repeatable": False}}))


def is_flagged(*words):
    return "two versions" in cli_json(*words)["conclusion"]


def change_record(**fields):
    save(RECORD, json.dumps(json.loads(RECORD.read_text()) | fields))


@pytest.mark.parametrize(
    ("name", "before", "after", "is_edit"),
    [
        ("m.py", MODEL, f"# Why.\n\n{MODEL}".replace("% 5", "% 5  # noise"), False),
        ("m.py", MODEL, '"""A model."""\n' + MODEL.replace(":\n", ":\n    'Cost.'\n"), False),
        ("m.py", MODEL, MODEL.replace("\n", "\r\n"), False),
        ("m.py", "class A: pass", "class A:\n    'Now documented.'", False),
        ("m.py", MODEL, MODEL.replace("5", "5.0"), True),
        ("m.py", "x = '# a'", "x = '# b'", True),
        ("m.py", "if a:\n b\n c", "if a:\n b\nc", True),
        ("m.py", "x = y[1:]", "x = y[:1]", True),
        ("m.py", "'[default: 1]'\nuse(__doc__)", "'[default: 2]'\nuse(__doc__)", True),
        ("m.py", "print 1", "print 2", True),
        ("a.cfg", "a\nb\n", "a\r\nb\r\n", False),
        ("a.cfg", "# a\n", "# b\n", True),
        ("a.bin", "\0\n", "\0\r\n", True),
    ],
)
def test_what_counts_as_an_edit_of_a_file(name, before, after, is_edit):
    old, new = (file_checksums(save(name, text)) for text in (before, after))
    assert set(old[:2]).isdisjoint(new) == is_edit


def test_a_docstring_is_no_edit_of_a_passed_function():
    def checksum(docstring, factor=2):
        exec(f"def f(x):\n    {docstring}\n    return round(x * {factor}, ndigits=1)", names := {})
        return checksum_of(names["f"])

    assert checksum("") == checksum("'One.'") == checksum("'Two.'") != checksum("", 3)


def test_a_caution_lasts_only_once_both_versions_have_rows():
    save("model.py", MODEL), save("rates.py", "K = 1")
    write_study(python="model.py:f")
    assert not is_flagged("run")
    save("model.py", MODEL.replace("5", "7"))
    assert cli("run", "--strict", "--n0=3").exit_code == 1
    # Every row is the old model's, which whoever runs the new one must be told.
    assert is_flagged("run") and is_flagged("run") and not is_flagged("analyze", "results.csv")
    save("model.py", f"# As it was.\n{MODEL}")
    assert not is_flagged("run", "--n0=3")
    save("model.py", MODEL.replace("5", "7"))
    assert is_flagged("run", "--n0=4")
    save("model.py", MODEL)
    assert is_flagged("run") and is_flagged("analyze", "results.csv")
    assert not is_flagged("run", "--accept-edit", "--strict")
    assert not is_flagged("run") and not is_flagged("analyze", "results.csv")
    save("rates.py", "K = 22")
    assert is_flagged("run")


def test_the_library_accepts_an_edit_too():
    def flags(model, **more):
        return "simulator-changed" in codes(rsel.run(model, output="r.csv", **SPEC | more))

    old, new = (lambda seed, m: seed % 5), (lambda seed, m: seed % 7)
    assert [flags(old), flags(new), flags(old)] == [False, True, False]
    assert [flags(new, accept_edit=True), flags(new, n0=3), flags(old)] == [False, False, True]


@pytest.mark.parametrize("recorded_as", [None, "{here}/proj/src/rates.py", r"C:\me\src\rates.py"])
def test_a_move_is_no_edit_and_hides_none(recorded_as, monkeypatch):
    here = Path.cwd()
    for folder in ("proj/src", "proj/study"):
        os.makedirs(folder)
    save("proj/src/model.py", MODEL), save("proj/src/rates.py", "K = 1\n")
    monkeypatch.chdir("proj/study")
    write_study(python="../src/model.py:f")
    assert not is_flagged("run")
    assert set(json.loads(RECORD.read_text())["sources"]) == {"../src/model.py", "../src/rates.py"}
    if recorded_as:
        checksum = hashlib.sha256(b"K = 1\r\n").hexdigest()[:16]
        change_record(format=2, sources={recorded_as.format(here=here): [checksum]})
    for name, rates in (("same", "K = 1\n"), ("edited", "K = -100\n")):
        shutil.copytree(here / "proj", here / name)
        monkeypatch.chdir(here / name / "study")
        save("../src/rates.py", rates)
        assert is_flagged("run") == (name == "edited")


def test_an_older_record_from_windows_knows_its_inputs():
    os.mkdir("tables"), save("tables/k", "1"), save("model.py", MODEL), save("rates.py", "K = 1")
    write_study(python="model.py:f", inputs=["tables"])
    cli_json("run")
    # As the last release wrote them.
    sources = {
        "tables\\k": ["6b86b273ff34fce1"],
        "the list of files in tables": ["87d54cec9ae1bd5b"],
    }
    change_record(format=2, sources=sources)
    old = RECORD.read_text()
    assert not is_flagged("run")
    save(RECORD, old), save("tables/k", "2")
    assert "begun: tables/k." in cli("run").stderr.replace("\n", " ")


def test_an_older_record_knows_its_outside_inputs_after_a_move(monkeypatch):
    os.mkdir("study"), save("k", "1")
    monkeypatch.chdir("study")
    save("model.py", MODEL), save("rates.py", "K = 1")
    write_study(python="model.py:f", inputs=["../k"])
    cli_json("run")
    listed = [checksum_of({"/was/here/k"})]
    sources = {"/was/here/k": ["6b86b273ff34fce1"], "the list of files in ../k": listed}
    change_record(format=2, sources=sources)
    assert not is_flagged("run") and not is_flagged("run", "--n0=3")


@pytest.mark.parametrize("is_older_record", [False, True])
def test_a_folder_for_output_is_no_edit(is_older_record):
    os.mkdir("out"), save("out/last.sh", "old")
    script = "import sys; open(sys.argv[1] + '/last.sh', 'w').write(sys.argv[2]); print(1)"
    save("sim.py", script)
    write_study(command=[sys.executable, "-S", "sim.py", "out", "{seed}", "{m}"])
    assert not is_flagged("run")
    if is_older_record:
        change_record(format=2, written=[], sources={})
    assert not any(is_flagged("run", f"--n0={n0}") for n0 in (2, 3, 3))


@pytest.mark.parametrize("folder", ["stored-v1", "stored-v2", "stored-v3"])
def test_an_edit_is_seen_from_a_record_of_each_format(folder):
    shutil.copytree(DATA / folder, ".", dirs_exist_ok=True)
    model = Path("model.py").read_text()
    save("model.py", f"{model}\nEDITED = 1\n")
    assert is_flagged("run") and is_flagged("run")
    save("model.py", model.replace("\n", "\r\n"))
    assert not is_flagged("run")
