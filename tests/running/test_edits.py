"""Results stored by one simulator never pass silently for another's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from experiment import posix_only, rows
from helpers import DATA, cli, cli_json, codes, save

import rsel

SPEC = {"procedure": "hsu", "n0": 3, "jobs": 1, "output": "a.csv", "repeatable": False}
SYSTEMS = {"A": {"x": 1}, "B": {"x": 2}}

# Each defines `model`, whose answers depend on N.
MODELS = {
    "redefined": "def model(seed, x): return x * N + seed % 5",
    "lambda": "model = lambda seed, x: x * N + seed % 5",
    "closure": "model = (lambda n: lambda seed, x: x * n + seed % 5)(N)",
    "default": "def model(seed, x, n=N): return x * n + seed % 5",
    "global": "RATE = {'a': [N]}\ndef model(seed, x): return x * RATE['a'][0] + seed % 5",
    "helper": "def rate(): return N\ndef model(seed, x): return x * rate() + seed % 5",
    "partial": "import functools\n"
    "model = functools.partial(lambda seed, x, n: x * n + seed % 5, n=N)",
    "cached": "import functools\n@functools.cache\ndef rate(): return N\n"
    "def model(seed, x): return x * rate() + seed % 5",
    "object": "import threading\nclass Model:\n"
    "    def __init__(self, n): self.n, self.lock = n, threading.Lock()\n"
    "    def __call__(self, seed, x): return x * self.n + seed % 5\nmodel = Model(N)",
    "method": "class Line:\n    @property\n    def n(self): return N\n"
    "    def run(self, seed, x): return x * self.n + seed % 5\nmodel = Line().run",
    "array": "import numpy as np\nT = np.zeros(5000); T[2500] = N\n"
    "def model(seed, x): return x * T.sum() + seed % 5",
    "frame": "import pandas as pd\nT = pd.DataFrame({'a': [0] * 99 + [N] + [0] * 99, 'b': 'z'})\n"
    "def model(seed, x): return x * T.a.sum() + seed % 5",
    "distribution": "import scipy.stats\nD = scipy.stats.norm(N)\n"
    "def model(seed, x): return x * D.rvs(random_state=seed)",
    "library object": "import scipy.sparse\nT = scipy.sparse.csr_array([[0, N]])\n"
    "def model(seed, x): return x * T.sum() + seed % 5",
    "values": "import datetime, enum, fractions, logging\nLOG = logging.getLogger('m')\n"
    "E = enum.IntFlag('E', 'a b'); T = (E.a, fractions.Fraction(N, 3), datetime.date.min)\n"
    "def model(seed, x): LOG.debug(x); return x * T[1] + seed % 5",
    "pool and set": "import concurrent.futures as f\nPOOL = f.ThreadPoolExecutor(1)\n"
    "POOL.submit(int).result(); kinds = {'a', 'b', 'c', 'd', 'eN'}\n"
    "def model(seed, x): return x * POOL.submit(len, kinds).result() + seed % 5",
    "log of calls": "CALLS = []\ndef model(seed, x): CALLS.append(seed); return x * N + seed % 5",
}


def defined(kind, n):
    """As in a notebook's cell."""
    names = {"__name__": "__main__"}
    exec(MODELS[kind].replace("N", str(n)), names)
    return names["model"]


def is_flagged(model, systems=SYSTEMS, **spec):
    return "simulator-changed" in codes(rsel.run(model, systems, **SPEC | spec))


@pytest.mark.parametrize("kind", MODELS)
def test_a_passed_function_is_known_by_what_it_does(kind):
    model = defined(kind, 1)
    assert not any(map(is_flagged, [model, model, defined(kind, 1)]))
    assert is_flagged(defined(kind, 2)) and is_flagged(defined(kind, 2), n0=4)
    assert "two versions" in rsel.analyze("a.csv", procedure="hsu").conclusion


class Plant:
    def __init__(self, middle):
        self.demand = np.r_[np.zeros(2000), middle, np.zeros(2000)]
        self.kinds = {"oak", "elm", "ash", "fir"}

    def __repr__(self):
        return f"Plant({self.kinds})"


def tables(middle):
    demand = Plant(middle).demand
    frame = pd.DataFrame({"demand": demand, "site": "oak"})
    return {
        "array": demand,
        "frame": frame,
        "short frame": frame[1950:2050],
        "object": Plant(middle),
    }


def with_table(kind, middle):
    return {name: {"x": x, "table": tables(middle)[kind]} for x, name in enumerate("AB")}


def ignoring_table(seed, x, table):
    return x + seed % 5


@pytest.mark.parametrize("kind", tables(0))
def test_a_parameter_is_known_by_its_contents(kind):
    assert not any(is_flagged(ignoring_table, with_table(kind, 1)) for _ in range(2))
    assert Path("a.csv.rsel.json").stat().st_size < 10_000
    if kind in ("array", "frame"):
        with pytest.raises(rsel.SpecError, match="system A was"):
            is_flagged(ignoring_table, with_table(kind, 2))
    else:
        assert is_flagged(ignoring_table, with_table(kind, 2))


def run_everything():
    runs = [(defined(kind, 1), SYSTEMS) for kind in MODELS]
    runs += [(ignoring_table, with_table(kind, 1)) for kind in tables(0)]
    return [i for i, each in enumerate(runs) if is_flagged(*each, output=f"{i}.csv")]


def test_unchanged_models_resume_in_a_new_process():
    assert run_everything() == []
    folders = [str(Path(__file__).parent), str(DATA.parent)]
    code = f"import sys; sys.path += {folders}; import test_edits as t; print(t.run_everything())"
    again = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True, text=True, env=os.environ | {"PYTHONHASHSEED": "7"},
    )  # fmt: skip
    assert again.stdout == "[]\n", again.stderr


def study(simulator, **files):
    Path("tables").mkdir(exist_ok=True)
    for name, text in ({"oak.cfg": "5\n", "elm.cfg": "6\n"} | files).items():
        save(name, text).chmod(0o755)
    spec = {"procedure": "hsu", "n0": 2, "jobs": 1, "grid": {"site": ["oak", "elm"]}}
    save("rsel.yaml", json.dumps(spec | {"simulator": simulator | {"repeatable": False}}))


def edits(*words):
    warnings = cli_json("run", *words)["warnings"]
    return " ".join(each["message"] for each in warnings if each["code"] == "simulator-changed")


IMPORTING = {
    "model.py": "import helper\ndef go(seed, site): return seed % 5\nprint(1)",
    "helper.py": "def later():\n    from tables import rates\n",
    "tables/__init__.py": "",
    "tables/rates.py": "from . import deep\n",
    "tables/deep.py": "",
}


@posix_only
@pytest.mark.parametrize(
    ("simulator", "files", "edited"),
    [
        ({"command": ["head", "-1", "{site}.cfg"]}, {}, "oak.cfg"),
        ({"command": ["sh", "-c", "head -1 <{site}.cfg >out.txt; cat out.txt"]}, {}, "elm.cfg"),
        ({"command": ["./go", "--in=oak.cfg"]}, {"go": "#!/bin/sh\necho 1\n"}, "oak.cfg"),
        ({"command": ["./go", "tables"]}, {"go": "#!/bin/sh\necho 1", "tables/k": ""}, "tables/k"),
        ({"command": ["./go"]}, {"go": "#!/bin/sh\necho 1\n"}, "go"),
        ({"command": ["head", "-1", "{replication}.in"]}, {f"{i}.in": "1" for i in "123"}, "1.in"),
        ({"command": ["echo", "1"], "inputs": ["*.c*"]}, {}, "oak.cfg"),
        ({"command": ["echo", "1"], "inputs": ["tables"]}, {"tables/a": ""}, "tables/a"),
        ({"command": ["echo", "1"], "templates": {"a": "a.in"}}, {"a.in": "{seed}"}, "a.in"),
        ({"command": ["./go"], "private": True}, {"go": "#!/bin/sh\necho 1\n"}, "go"),
        ({"command": ["head", "-1", "{specdir}/{site}.cfg"], "private": True}, {}, "oak.cfg"),
        ({"command": [sys.executable, "-S", "model.py"]}, IMPORTING, "helper.py"),
        ({"python": "model.py:go"}, IMPORTING, "tables/deep.py"),
        ({"python": "model:go"}, IMPORTING, "model.py"),
    ],
)  # fmt: skip
def test_an_edited_file_is_named(simulator, files, edited):
    study(simulator, **files)
    assert edits() == ""
    save("notes.py", "# no part of the model")
    save(edited, Path(edited).read_text())
    assert edits() == ""
    save(edited, Path(edited).read_text() + "\nedited=1\n")
    assert f"begun: {edited}." in edits("--n0=3")
    assert "simulator-changed" in cli("analyze", "results.csv").stderr


@posix_only
def test_an_edited_program_on_the_path_is_named(monkeypatch):
    study({"command": ["my-model"]}, **{"tables/my-model": "#!/bin/sh\necho 1\n"})
    monkeypatch.setenv("PATH", f"{Path('tables').absolute()}:{os.environ['PATH']}")
    assert edits() == ""
    save("tables/my-model", "#!/bin/sh\necho 2\n")
    assert "the program my-model" in edits()


@posix_only
@pytest.mark.parametrize("output", ["out.txt", "{site}.out", "out-{replication}.txt"])
@pytest.mark.parametrize("is_left_over", [False, True])
def test_a_file_that_the_program_writes_is_no_edit(output, is_left_over):
    old = dict.fromkeys(["out.txt", "oak.out", "elm.out", "out-1.txt"] * is_left_over, "old")
    command = ["sh", "-c", 'echo {seed} >"$1"; cat "$0"', "{site}.cfg", output]
    study({"command": command}, **old)
    assert edits() + edits("--n0=3") + edits("--output=b.csv", "--seed=2") + edits("--n0=4") == ""
    save("oak.cfg", "9\n")
    assert "begun: oak.cfg." in edits()


@posix_only
@pytest.mark.parametrize("is_private", [False, True])
def test_an_output_among_the_inputs_is_no_edit(is_private):
    command = ["sh", "-c", "echo {seed} >old.cfg; echo {seed} >new.cfg; cat {site}.cfg"]
    study({"command": command, "inputs": ["*.cfg"], "private": is_private}, **{"old.cfg": "1"})
    assert edits() + edits("--n0=3") + edits() == ""


@posix_only
def test_a_response_may_be_added_to_read_but_not_read_in_another_way():
    def reading(**patterns):
        read = {name: {"pattern": pattern} for name, pattern in patterns.items()}
        study({"command": ["echo", "a=1 b={seed}"], "read": read})

    reading(a=r"a=(\d+)")
    cli_json("run")
    reading(b=r"b=(\d+)")
    assert edits("--value=b") == "" and {row[3] for row in rows()} == {"1.0"}
    assert [float(row[4]) for row in rows()] == [float(row[2]) for row in rows()]
    reading(a=r"b=(\d+)")
    assert "cannot add to" in cli("run", "--value=a").stderr


@posix_only
def test_an_input_that_is_edited_during_the_run_is_named():
    # A second stage starts only when the first is saved.
    script = "[ $1 = 3 ] && echo 7 >oak.cfg; echo $(($(cat $3) + $2 % 5))"
    study(
        {"command": ["sh", "go.sh", "{replication}", "{seed}", "{site}.cfg"]}, **{"go.sh": script}
    )
    assert "begun: oak.cfg." in edits("--procedure=rinott", "--delta=4")


@posix_only
def test_a_known_input_is_never_taken_for_an_output():
    script = "[ $1 = 3 ] && echo 7 >oak.cfg; cat $2"
    study({"command": ["sh", "go.sh", "{replication}", "{site}.cfg"]}, **{"go.sh": script})
    assert edits() == ""
    assert "begun: oak.cfg." in edits("--n0=3")


@posix_only
def test_a_new_input_is_an_edit_unless_it_comes_with_a_new_system():
    study({"command": ["head", "-1", "{site}.cfg"], "inputs": ["*.cfg"]})
    assert edits() == ""
    save("ash.cfg", "7\n")
    save("rsel.yaml", Path("rsel.yaml").read_text().replace('"elm"', '"elm", "ash"'))
    assert edits() == ""
    save("more.cfg", "")
    assert "the list of files in *.cfg" in edits()


@posix_only
def test_a_moved_study_is_the_same_study(monkeypatch):
    Path("one").mkdir()
    monkeypatch.chdir("one")
    study({"command": ["head", "-1", "{site}.cfg"]})
    assert edits() == ""
    shutil.copytree(".", "../two")
    monkeypatch.chdir("..")
    assert edits("--spec=two/rsel.yaml") == ""
    save("two/oak.cfg", "9\n")
    assert "oak.cfg" in edits("--spec=two/rsel.yaml")


@posix_only
def test_another_environment_is_refused():
    study({"command": ["echo", "1"], "env": {"DAYS": "30"}})
    cli_json("run")
    study({"command": ["echo", "1"], "env": {"DAYS": "60"}})
    refused = cli("run")
    assert refused.exit_code == 2 and '"DAYS": "60"' in refused.stderr
