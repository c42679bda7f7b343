"""Whatever happens to the results file or to rsel's streams, no row is lost or misread."""

import csv
import errno
import json
import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from experiment import posix_only, rows, run_on_small_disk, write_experiment
from helpers import DATA, RSEL, cli, cli_json, codes, column, save

import rsel
from rsel.results import Notice
from rsel.runner.job_setup import make_job
from rsel.runner.run_setup import opened_to_look, opened_to_run
from rsel.spec.auto import MAX_INDEPENDENT
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve
from rsel.store.journal import Journal
from rsel.store.provenance import provenance_of

SYSTEMS = {"A": {"mean": 0}, "B": {"mean": 1}}
SPEC = {"procedure": "rinott", "n0": 10, "jobs": 1, "output": "results.csv", "repeatable": False}
RESULTS = Path("results.csv")


def normal(seed, mean):
    return random.Random(seed).gauss(mean, 1)


def run(model=normal, delta=0.4, **spec):
    return rsel.run(model, SYSTEMS, delta=delta, **SPEC | spec)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r")[:-1],
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("system,", '"system",') + ",,,\n",
    ],
)
def test_a_file_saved_by_another_program_loses_nothing(resave):
    expected, stored = run(), rows()
    save(RESULTS, resave(RESULTS.read_text()))
    assert run(jobs=1) == expected
    assert [row for row in rows() if any(row)] == stored
    assert run(delta=0.3) == run(delta=0.3, output="calm.csv")


def test_a_torn_row_is_kept_beside_the_file():
    run()
    torn = RESULTS.read_text().splitlines()[-1][:-3]
    save(RESULTS, RESULTS.read_bytes()[:-4])
    run()
    assert Path("results.csv.removed").read_text() == torn + "\n"


@pytest.mark.parametrize("lines_kept", [0, 5])
def test_rows_that_have_run_together_are_not_taken_for_a_torn_one(lines_kept):
    run()
    save(RESULTS, RESULTS.read_text().replace("\n", " ").replace(" ", "\n", lines_kept))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(rsel.DataError, match=f"line {lines_kept + 1}"):
        run()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def meddling(act):
    """Acts once, in the second stage."""
    seen = []

    def model(seed, mean):
        seen.append(seed)
        if len(seen) == 25:
            act()
        return normal(seed, mean)

    return model


def overwrite_a_digit():
    with RESULTS.open("r+b") as file:
        file.seek(-3, os.SEEK_END)
        file.write(b"xx")


@posix_only
@pytest.mark.parametrize(
    ("act", "found"),
    [
        (RESULTS.unlink, None),
        (lambda: [path.unlink() for path in Path().glob("results*")], None),
        (lambda: save(RESULTS, RESULTS.read_bytes()[:100]), None),
        (lambda: save("new", "my,notes\n").replace(RESULTS), "my,notes\n"),
        (lambda: save(RESULTS, "my,notes\n"), "my,notes\n"),
        (overwrite_a_digit, "xx\n"),
    ],
)
def test_a_file_that_is_changed_during_the_run_ends_with_every_row(act, found):
    model = meddling(act)
    assert "results-restored" in codes(run(model))
    assert run(model) == run(output="calm.csv") and rows() == rows("calm.csv")
    kept = [path.read_text() for path in Path().glob("results.found*")]
    assert len(kept) == bool(found) and all(found in text for text in kept)


@posix_only
def test_rows_that_cannot_be_put_back_are_saved_elsewhere():
    model = meddling(lambda: (RESULTS.unlink(), RESULTS.mkdir()))
    with pytest.raises(rsel.DataError, match=r"Every row is in .*results.rescued-1.csv"):
        run(model)
    assert len(rows("results.rescued-1.csv")) >= 25
    run(model, output="results.rescued-1.csv"), run(output="calm.csv")
    assert rows("results.rescued-1.csv") == rows("calm.csv")


@posix_only
def test_a_run_that_has_taken_the_name_is_left_alone():
    first = Journal(RESULTS)
    first.append("first\n")
    RESULTS.unlink()
    second = Journal(RESULTS)
    second.append("second\n")
    with pytest.raises(rsel.DataError, match="another `rsel run`"):
        first.append("more\n")
    first.close(), second.close()
    assert RESULTS.read_text() == "second\n"
    assert Path("results.rescued-1.csv").read_text() == "first\nmore\n"


def round_values(path, digits):
    with Path(path).open(newline="") as file:
        header, *table = csv.reader(file)
    rounded = [[*row[:3], f"{float(row[3]):.{digits}g}"] for row in table]
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows([header, *sorted(rounded)])


@pytest.mark.parametrize("digits", [3, 15, 17])
def test_rounded_values_are_noticed(digits):
    run()
    round_values(RESULTS, digits)
    for result in (rsel.analyze(RESULTS, procedure="hsu"), run(delta=0.3), run(delta=0.2)):
        assert ("values were changed" in result.conclusion) == (digits < 17)
    assert "rounded-values" not in codes(run(delta=0.2, accept_edit=True))
    assert "rounded-values" not in codes(run(delta=0.2))


@pytest.mark.parametrize("digits", [9, 17])
def test_rounding_is_noticed_in_a_file_of_format_1(digits):
    run()
    round_values(RESULTS, digits)
    record, old = Path("results.csv.rsel.json"), DATA / "stored-v1" / "results.csv.rsel.json"
    fields = json.loads(record.read_text()) | {"format": 1}
    save(record, json.dumps({key: fields[key] for key in json.loads(old.read_text())}))
    for result in (run(delta=0.2), rsel.analyze(RESULTS, procedure="hsu")):
        assert ("rounded-values" in codes(result)) == (digits < 17)


def test_a_deleted_row_is_run_again_and_is_no_rounding():
    expected = run()
    sample = json.loads(Path("results.csv.rsel.json").read_text())["samples"][0]
    save(RESULTS, RESULTS.read_text().replace(f"{sample}\n", ""))
    assert run() == expected


@posix_only
@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOLCK, 524])
def test_a_file_system_without_locks_stops_no_run(number, monkeypatch):
    def refuse(*_):
        raise OSError(number, "no locks here")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert sum(column(run(), "used")) == len(rows())


@posix_only
@pytest.mark.parametrize("redirection", ["<&- >&-", "2>&-", "2</dev/null"])
def test_a_closed_stream_stops_no_run(redirection):
    write_experiment()
    words = ["sh", "-c", f'exec "$@" {redirection}', "sh", *RSEL, "run", "--jobs=1"]
    ran = subprocess.run(words, capture_output=True, text=True)
    assert ran.returncode == 0 and "Traceback" not in ran.stderr
    assert ("Choose" in ran.stdout) == redirection.startswith("2")
    assert cli_json("analyze", RESULTS)["complete"]


def test_a_report_that_cannot_be_written_is_found_before_simulating():
    write_experiment()
    Path("report.html").mkdir()
    refused = cli("run", "--report=report.html")
    assert refused.exit_code == 1 and "report.html: cannot write" in refused.stderr
    assert not RESULTS.exists()


@posix_only
def test_a_failed_report_keeps_the_last_one_and_the_result_is_printed():
    write_experiment()
    save("report.html", "the last report")
    full = run_on_small_disk(6000, "--delta=2", "--report=report.html")
    assert full.returncode == 1 and "report.html: cannot write" in full.stderr
    assert "Choose" in full.stdout and Path("report.html").read_text() == "the last report"
    assert not list(Path().glob(".rsel*"))


@pytest.mark.parametrize("crn", [False, True])
def test_the_record_tells_readers_of_the_seeds(crn):
    run(procedure="kn", crn=crn)
    assert provenance_of(RESULTS).crn is crn
    assert ("record shows" in str(rsel.analyze(RESULTS, procedure="hsu").warnings)) == crn
    RESULTS.unlink()
    assert provenance_of(RESULTS).crn is None


def test_auto_keeps_its_choice_when_systems_are_added():
    spec = SPEC | {"procedure": "auto", "crn": False, "delta": 3}
    more = SYSTEMS | {f"S{i}": {"mean": 0} for i in range(MAX_INDEPENDENT)}
    assert [rsel.run(normal, each, **spec).procedure for each in (SYSTEMS, more)] == ["race"] * 2
    assert rsel.analyze(RESULTS, procedure="auto", delta=3, n0=10).procedure == "race"
    assert rsel.run(normal, more, **spec | {"output": "b.csv"}).procedure == "anytime"


def test_a_remembered_doubt_lasts():
    run()
    spec = load_spec(None, SPEC | {"systems": SYSTEMS, "delta": 1})
    opening, doubt = (resolve(spec, ["A", "B"]), make_job(spec, normal)), Notice("a", "{b}")
    with opened_to_run(*opening) as opened:
        opened.remember(doubt)
    assert opened_to_look(*opening).warnings == (doubt,)
    assert doubt in run().warnings and doubt in rsel.analyze(RESULTS, procedure="hsu").warnings


@pytest.mark.parametrize("name", ["stored-v1", "stored-v2", "stored-v3"])
def test_a_stored_run_of_each_format_opens_and_goes_on(name):
    shutil.copytree(DATA / name, ".", dirs_exist_ok=True)
    stored, record = rows(), Path("results.csv.rsel.json")
    start = json.loads(record.read_text())["start"]
    again = cli("run")
    assert again.exit_code == 0 and rows() == stored and "simulator-changed" not in again.stderr
    assert json.loads(record.read_text())["start"] == start
    assert cli("run", "--delta=0.1").exit_code == 0 and set(rows()) > set(stored)
    assert cli("run", "--output=fresh.csv").exit_code == 0 and rows("fresh.csv") == stored
