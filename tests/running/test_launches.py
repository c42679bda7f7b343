"""Real launches of several replications, and what is said when a program fails."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from experiment import posix_only, rows
from helpers import ROOT, cli, cli_json, codes, save

import rsel

pytestmark = posix_only

SYSTEMS = {"A": {"a": 0}, "B": {"a": 50}}
SHORT = {"procedure": "hsu", "n0": 4, "jobs": 1}
EACH_SEED = 'for seed in "$@"; do {}; done'
ANSWER = "echo $((seed % 1009 + a))"


def run(script, words="{a} {seeds}", **keys):
    """The script has the parameter in $a, and the other arguments in $@."""
    save("model.sh", f"a=$1; shift\n{script}\n")
    keys = SHORT | {"per_launch": 4, "output": "results.csv", "systems": SYSTEMS} | keys
    return rsel.run(command=f"sh {{specdir}}/model.sh {words}", **keys)


def failure(script, **keys):
    with pytest.raises(rsel.SimulatorError) as error:
        run(script, **keys)
    return str(error.value)


def has_right_rows(count=8):
    expected = [int(seed) % 1009 + SYSTEMS[name]["a"] for name, _, seed, _ in rows()]
    return [float(row[3]) for row in rows()] == expected and len(expected) == count


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path_factory, monkeypatch):
    """Failures keep their folders."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp("kept")))


def test_a_table_of_runs_answered_in_another_order():
    script = """echo system,replication,y; tail -n +2 "$1" | sort -r |
        awk -F, '{ print $1 "," $2 "," $3 % 1009 + $4 }'"""
    result = run(script, "0 {runs}", read={"y": {"column": "y"}}, jobs=2)
    assert has_right_rows() and not codes(result)


def test_a_template_of_seeds_and_a_file_for_each():
    save("seeds.template", "{seeds}")
    script = f"for seed in $(cat seeds.txt); do {ANSWER} > out-$seed; done"
    read = {"y": {"file": "out-{seed}", "pattern": r"\d+"}}
    run(script, "{a}", templates={"seeds.txt": "seeds.template"}, read=read)
    assert has_right_rows()


def test_a_crash_stores_nothing_and_says_where_it_stopped():
    script = f'shift 2; seed=1; {ANSWER}; {ANSWER}; echo "no licence" >&2; exit 3'
    message = failure(script, private=True)
    assert re.search(
        r"launch of system ., replications 1 to 4, failed: it exited with code 3", message
    )
    assert re.search(r"given 2 answers, so it stopped at system ., replication 3", message)
    assert "no licence" in message and "--retries" in message
    assert not (Path("results.csv").exists() and rows())
    command = re.search(r"To reproduce it:\n(.*)", message)[1]
    assert subprocess.run(command, shell=True, capture_output=True).returncode == 3


def test_the_table_of_a_failed_launch_is_kept():
    message = failure('cat "$1"', words="0 {runs}")
    assert "A launch of 4 replications of A and B failed" in message and "--retries" not in message
    command = re.search(r"To reproduce it:\n(.*)", message)[1]
    assert subprocess.check_output(command, shell=True).count(b"\n") == 5


def test_a_failed_launch_is_retried_whole():
    result = run(
        f"[ -e tried ] || {{ touch tried; echo 1; exit 1; }}; {EACH_SEED.format(ANSWER)}", retries=1
    )
    assert has_right_rows()
    assert any("after 1 failure (" in each.message for each in result.warnings)


def test_a_launch_gets_the_timeout_for_each_replication():
    run(f"[ $a = 0 ] && sleep 0.7; {EACH_SEED.format(ANSWER)}", timeout=0.5, n0=20, per_launch=20)
    assert has_right_rows(40)
    message = failure("sleep 600", timeout=0.05, output=None)
    assert "timed out after 0.2 seconds, 0.05 for each replication" in message


def test_a_row_of_means_cannot_stand_in_for_a_missing_answer():
    script = "[ $# = 1 ] && echo 9 || printf '1\\n2\\n6\\n3\\n'"
    assert "a row of means, and one answer is missing" in failure(script)
    # Here the last answer is the mean by chance.
    run(script.replace("echo 9", "echo 3"))
    assert [float(row[3]) for row in rows()] == [1, 2, 6, 3] * 2


def test_dry_run_and_once_show_a_launch():
    save("rsel.yaml", "n0: 5\ndelta: 1\ngrid: {a: [1, 2]}\nsimulator: {per_launch: 50}\n")
    command = "--command=awk 'NR > 1' {runs}"
    shown = cli("run", "--dry-run", command).stdout
    assert "rsel-runs.csv, with 10 rows" in shown and "system,replication,seed,a" in shown
    assert cli_json("run", "--once", "--command=echo 7{count}")["responses"] == {"value": 71}


@pytest.mark.parametrize("seed", ["replication", "seed"])
def test_replication_as_the_seed_warns_only_where_systems_must_be_independent(seed):
    save("rsel.yaml", "n0: 3\ngrid: {a: [1, 2]}\nsimulator: {per_launch: 1}\n")
    flags = [f"--command=expr {{{seed}}} % 97 * {{a}} + 1", "--jobs=1"]
    is_shared = seed == "replication"
    strict = cli("run", *flags, "--procedure=hsu", "--strict")
    assert ("share their seeds" in strict.stderr) == is_shared
    assert Path("results.csv").exists() != is_shared
    cli_json("run", *flags, "--procedure=hsu")
    independent = codes(rsel.analyze("results.csv", procedure="hsu"))
    assert ("correlated-systems" in independent) == is_shared
    paired = codes(rsel.analyze("results.csv", procedure="bonferroni", crn=True))
    assert not {"correlated-systems", "unused-parameter"} & set(paired)


def test_a_command_that_is_too_long_says_what_to_change():
    message = failure("echo 1", words="0 ,{seeds}", n0=15_000, per_launch=15_000, output=None)
    assert "lower per_launch, or use {runs}" in message


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_example_stores_what_r_gives_for_one_run():
    shutil.copytree(ROOT / "examples" / "r", ".", dirs_exist_ok=True)
    result = rsel.run(spec="rsel.yaml", output="results.csv", **SHORT)
    assert len(rows()) == 24 and not {"not-repeatable", "unused-parameter"} & set(codes(result))
    system, _, seed, cost, lost = rows()[-1]
    save("one.csv", f"seed,agents\n{seed},{system.rpartition('=')[2]}\n")
    alone = subprocess.check_output(["Rscript", "model.R", "one.csv"], text=True)
    assert [float(x) for x in alone.split()[-1].split(",")[2:]] == [float(lost), float(cost)]


@pytest.mark.skipif("JAAMSIM_JAR" not in os.environ, reason="needs JaamSim, named by JAAMSIM_JAR")
def test_the_jaamsim_example_stores_what_single_launches_give():
    shutil.copytree(ROOT / "examples" / "jaamsim", ".", dirs_exist_ok=True)
    Path("JaamSim.jar").unlink(missing_ok=True)
    Path("JaamSim.jar").symlink_to(os.environ["JAAMSIM_JAR"])
    keys = {"spec": "rsel.yaml", "procedure": "bonferroni", "crn": True, "n0": 2, "jobs": 2}
    result = rsel.run(output="many.csv", **keys)
    rsel.run(output="one.csv", per_launch=1, repeatable=False, **keys)
    assert rows("many.csv") == rows("one.csv") and len(rows("one.csv")) == 6
    assert not {"not-repeatable", "unused-parameter"} & set(codes(result))
