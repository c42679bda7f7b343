"""A program that takes files and writes files, driven by the spec alone."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from experiment import posix_only, rows
from helpers import ROOT, cli, cli_json, codes, column, save

import rsel
from rsel.runner.programs import private_folders
from rsel.spec import simulator_types
from rsel.spec.load import load_spec

pytestmark = posix_only
TWO = {"a": {"x": 1}, "b": {"x": 2}}
SHORT = {"procedure": "hsu", "n0": 2}


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("private")))
    return folder


def write_study(script, keys="read: {y: {file: out.txt, pattern: '\\S+'}}", more=""):
    Path("study").mkdir(exist_ok=True)
    save("study/model", f"#!/bin/sh\n{script}\n").chmod(0o755)
    head = "procedure: hsu\nn0: 2\ngrid: {x: [1, 2]}\nsimulator:\n"
    save("study/rsel.yaml", f"{head}  command: ./model {{x}} {{seed}}\n  {keys}\n{more}")


def run(*words):
    return cli("run", "--spec=study/rsel.yaml", *words)


def test_each_replication_has_its_own_files_and_the_originals_are_safe(temporary):
    write_study(
        """test -e out.csv && exit 7
        . ./in/settings; base=$(cat tables/base.csv); sleep 0.02
        printf 'job,wait\\n1,%s\\n2,%s\\n' $((base + x)) $((base + x + 2)) >> out.csv
        echo "{\\"a\\": {\\"seed\\": $MODEL_SEED}}" > "run$2.json"
        echo "Delay: 1, Delay: $(cat "$D")"
        echo 0 > tables/base.csv; rm large.csv in/settings; mkdir -p locked/in; chmod 500 locked""",
        """inputs: [tables, "*.csv"]
  templates: {in/settings: settings.in}
  env: {MODEL_SEED: "{seed}", D: "{specdir}/delay"}
  read:
    wait: {file: out.csv, column: wait, take: mean}
    given: {file: "run{seed}.json", json: a.seed}
    delay: {pattern: 'Delay: (\\d+)'}""",
        "data: {value: wait}",
    )
    Path("study/tables").mkdir()
    originals = {"tables/base.csv": "100", "large.csv": "x", "out.csv": "job,wait\n1,9999\n"}
    for name, text in (originals | {"settings.in": "x={x}", "delay": "5"}).items():
        save(f"study/{name}", text)
    result = run("--jobs=2")
    assert result.exit_code == 0 and "shared-files" not in result.stderr, result.stderr
    stored = rows("study/results.csv")
    assert len(stored) == 4
    for system, _, seed, *responses in stored:
        assert list(map(float, responses)) == [101 + int(system), int(seed), 5]
    assert {name: Path("study", name).read_text() for name in originals} == originals
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("change", [":", "printf 9 | dd of=large conv=notrunc 2> /dev/null"])
def test_a_large_input_is_reused_only_while_it_is_unchanged(change):
    save("large", "1\n" + "x" * private_folders.MIN_REUSED_BYTES)
    command = ["sh", "-c", f"head -n 1 large; {change} # {{x}} {{seed}}"]
    result = rsel.run(command, TWO, inputs="large", private=True, jobs=1, **SHORT)
    assert column(result, "mean") == [1, 1]


@pytest.mark.parametrize(
    ("script", "words", "message"),
    [
        (
            "echo 1 > other.txt",
            "",
            "did not write out.txt in its folder. It wrote .calls and other.txt",
        ),
        ("echo nan > out.txt", "", "out.txt has 'nan' for"),
        (": > out.txt", "", "It is empty"),
        (
            "echo 1 > out.txt; echo no licence >&2; exit 3",
            "",
            "code 3\nThe end of its output:\n  no",
        ),
        ("echo 1 > out.txt; test $AGAIN || sleep 600", "--timeout=0.5", "timed out"),
        ("echo 1 > out.txt; exit 1", "--retries=2", "failed 3 times"),
    ],
)
def test_a_failure_keeps_one_folder_and_says_how_to_repeat_it(temporary, script, words, message):
    write_study(f"echo $1 $2 $NOTE >> .calls; {script}")
    save("study/rsel.yaml", Path("study/rsel.yaml").read_text() + "  env: {NOTE: a b}")
    save("study/out.txt", "42")
    result = run("--jobs=2", *words.split())
    assert result.exit_code == 1 and message in result.stderr
    folder = Path(re.search("Its folder is kept: (.*)", result.stderr)[1])
    assert list(temporary.glob("*/*")) == [folder]
    command = result.stderr.partition("To reproduce it:\n")[2].splitlines()[0]
    subprocess.run(command, shell=True, cwd="/", env=os.environ | {"AGAIN": "1"})
    first, second = (folder / ".calls").read_text().splitlines()
    assert first == second and first.endswith(" a b")


def test_a_file_that_the_folder_lacks_is_pointed_out():
    save("model.sh", "echo 1")
    with pytest.raises(rsel.SimulatorError, match="names model.sh, which `inputs` may need"):
        rsel.run(["sh", "model.sh"], TWO, private=True, **SHORT)


def test_a_pattern_for_a_name_matches_one_new_file():
    save("given.txt", "5")
    spec = SHORT | {"inputs": "given.txt", "read": {"y": {"file": "*.txt", "pattern": ".+"}}}
    result = rsel.run(["sh", "-c", "echo {x} > $$.txt # {seed}"], TWO, **spec)
    assert column(result, "mean") == [1, 2] and "unused-parameter" not in codes(result)
    with pytest.raises(rsel.SimulatorError, match="several files that match .*: p.txt and q.txt"):
        rsel.run(["touch", "p.txt", "q.txt"], TWO, **spec)


def test_a_dry_run_shows_the_templates_and_once_shows_what_was_read(temporary):
    keys = "templates: {in.json: t.json}\n  read: {y: {file: out.json, json: size}}"
    write_study("cp in.json out.json; echo chatter", keys)
    save("study/t.json", '{"size": {x},\n "name": "{system}"}')
    shown = run("--dry-run").stdout
    assert "/study/model 1 " in shown and '# in.json:\n  {"size": 1,\n   "name": "1"}' in shown
    assert not list(temporary.iterdir())
    once = run("--once")
    assert re.fullmatch(r"System 1, replication 1, seed \d+ gave:\n  y  1.0\n", once.stdout)
    assert "chatter" in once.stderr
    tried = cli_json("run", "--spec=study/rsel.yaml", "--once", "2")
    assert tried["responses"] == {"y": 2} and Path(tried["folder"], "out.json").exists()
    assert not list(Path("study").glob("results*"))
    assert run("--once", "3").exit_code == run("--once", "--value=z").exit_code == 2
    assert run().exit_code == 0 and ("2", "1", str(tried["seed"]), "2.0") in rows(
        "study/results.csv"
    )


def test_once_has_the_seed_that_auto_would_give():
    write_study("echo $2 > out.txt")
    words = ["run", "--spec=study/rsel.yaml", "--procedure=auto", "--delta=1", "--n0=10"]
    seed = cli_json(*words, "--once")["seed"]
    assert f"/model 1 {seed}\n" in cli(*words, "--dry-run").stdout


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("read: {y: {file: a, xlm: b}}", "Did you mean 'xml'"),
        ("read: {y: {file: a}}", "exactly one of"),
        ("read: {y: {xml: a, json: b}}", "exactly one of"),
        ("read: {y: {pattern: '('}}", "not a regular expression"),
        ("read: {y: {pattern: '(a)(b)'}}", "several groups"),
        ("read: {y: {xml: 'a[[b'}}", "not a path"),
        ("read: {y: {column: a, take: average}}", "mean or sum"),
        ("read: {y: {file: ../a, json: b}}", "outside the replication's folder"),
        ("read: {y: {file: '{specdir}/a', json: b}}", "outside the replication's folder"),
        ("read: {y: {file: '{z}.json', json: b}}", "no such parameter"),
        ("read: {seed: {json: b}}", "cannot name a response"),
        ("read: out.txt", "must be a mapping"),
        ("templates: {/a: model}", "outside the replication's folder"),
        ("templates: {a: absent}", "cannot read"),
        ("templates: {a.yaml: broken}", "not YAML at line 2"),
        ("inputs: [modle]", "Did you mean 'model'"),
        ("inputs: [model]\n  read: {y: {file: model, json: b}}", "both given to the program"),
        ("env: {A: {seed}}", "without quotes"),
        ("env: {A: '{sead}'}", "Did you mean 'seed'"),
        ("private: false\n  templates: {a: model}", "Remove `private: false`"),
    ],
)
def test_a_mistake_in_the_spec_names_its_line(keys, message):
    write_study("", keys)
    save("study/broken", "a: {x}\nb: 'open")
    result = run()
    assert result.exit_code == 2 and "rsel.yaml, line 6: " in result.stderr
    assert message in result.stderr


def test_the_spec_is_shown_as_it_was_written():
    read = {"y": {"file": "a", "take": "sum", "column": "b"}}
    assert load_spec(None, {"read": read}).as_written()["simulator"]["read"] == read


def test_a_windows_command_keeps_its_backslashes(monkeypatch):
    assert load_spec(None, {"command": r"a\ b 'c d' #e"}).command == ("a b", "c d", "#e")
    monkeypatch.setattr(simulator_types, "ESCAPE", "")
    words = load_spec(None, {"command": r'C:\sim\model.exe "D:\my runs\" \\host\a'}).command
    assert words == (r"C:\sim\model.exe", "D:\\my runs\\", r"\\host\a")


@pytest.mark.skipif(not shutil.which("sumo"), reason="needs SUMO")
def test_the_traffic_example_stores_what_sumo_gives_when_run_alone():
    shutil.copytree(ROOT / "examples" / "traffic", ".", dirs_exist_ok=True)
    grid = {"east_west": [12, 40], "north_south": [8]}
    result = rsel.run(spec="rsel.yaml", grid=grid, output="r.csv", jobs=2, **SHORT)
    assert result.selected == "east_west=12, north_south=8" and len(rows("r.csv")) == 4
    assert not {"shared-files", "not-repeatable", "unused-parameter"} & set(codes(result))
    for system, _, seed, loss, wait in rows("r.csv"):
        times = dict(re.findall(r"(\w+)=(\d+)", system))
        save("lights.xml", Path("lights.template.xml").read_text().format(**times))
        words = "sumo -n net.xml -r routes.xml -a lights.xml --statistic-output stats.xml -t --seed"
        subprocess.run([*words.split(), seed], check=True, capture_output=True)
        alone = ElementTree.parse("stats.xml").find("vehicleTripStatistics").attrib
        assert [float(loss), float(wait)] == [float(alone["timeLoss"]), float(alone["waitingTime"])]


@pytest.mark.parametrize(
    ("word", "is_slip"), [("{polcy}", True), ("${polcy}", False), ("{return}", False)]
)
def test_a_near_miss_of_a_name_in_a_template_draws_a_warning(word, is_slip):
    save("in.txt", f"{{policy}} {{seed}}\nuse {word}\n")
    simulator = "simulator: {command: cat made.txt, templates: {made.txt: in.txt}}"
    save("rsel.yaml", f"procedure: hsu\nn0: 2\ngrid: {{policy: [a, b]}}\n{simulator}")
    shown = cli("run", "--dry-run").stderr
    assert ("{polcy} in in.txt, line 2" in shown and "{policy}" in shown) == is_slip
    assert ("unused-parameter" in shown) == is_slip
