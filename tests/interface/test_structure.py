import ast
import graphlib
import inspect
import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import CASES, ROOT, resolved_for

import rsel
from rsel.analysis.questions import ANSWERS, answer_for
from rsel.procedures import outcome


def test_every_outcome_has_a_complete_kind_of_answer():
    classes = (each for _, each in inspect.getmembers(outcome, inspect.isclass))
    outcomes = {each for each in classes if issubclass(each, outcome.Outcome)} - {outcome.Outcome}
    assert outcomes <= ANSWERS.keys()
    for kind in ANSWERS.values():
        assert vars(kind)["__final__"] and not inspect.isabstract(kind)


def test_a_new_outcome_does_not_take_its_parents_conclusion():
    @dataclass(frozen=True, kw_only=True)
    class New(outcome.Shortlist):
        pass

    new = New(**vars(outcome.bare_choice(np.ones(2), np.ones(2), None)))
    with pytest.raises(TypeError, match="New has no kind of answer"):
        answer_for(resolved_for(2, delta=1, n0=5), new)


def test_no_modules_import_each_other():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "rsel").rglob("*.py")
    }
    imports = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module in modules:
                dotted = (f"{node.module}.{each.name}" for each in node.names)
                imports[name] |= {each if each in modules else node.module for each in dotted}
    # A result draws itself, by a late import.
    imports["rsel.results"] = {each for each in imports["rsel.results"] if ".report." not in each}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(modules) > 100


def test_a_pickled_result_prints_in_a_fresh_process():
    result = rsel.analyze(CASES / "agile/all-data.csv")
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    shown = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code],
        input=pickle.dumps(result),
        capture_output=True,
        check=True,
    )
    assert shown.stdout.decode().splitlines() == str(result).splitlines()


def test_a_verdict_is_text():
    result = rsel.analyze(CASES / "agile/all-data.csv")
    verdicts = [each.verdict for each in result.systems]
    assert verdicts.count("selected") == 1 and "'selected'" in repr(verdicts)
    assert {type(each["verdict"]) for each in result.to_dict()["systems"]} == {str}
