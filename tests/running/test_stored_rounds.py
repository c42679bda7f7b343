"""Runs that release dae5011 stored must resume to the same rows and the same answer."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import DATA, cli_json

STORED = DATA / "stored-sequential"
ANSWERS = json.loads((STORED / "answers.json").read_text())


def rows(path):
    return sorted(Path(path).read_text().splitlines())


@pytest.mark.parametrize("part", ["", "-half"], ids=["finished", "half-finished"])
@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_run_resumes_to_the_same_rows_and_answer(name, part):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    result = cli_json("run", f"--spec={name}.yaml", f"--output={name}{part}.csv")
    assert rows(f"{name}{part}.csv") == rows(STORED / f"{name}.csv")
    assert {"simulator-changed", "unsettled"}.isdisjoint(w["code"] for w in result["warnings"])
    expected = dict(ANSWERS[name])
    for system, stored in zip(result["systems"], expected.pop("systems"), strict=True):
        assert {key: system[key] for key in stored} == pytest.approx(stored)
    for key, stored in expected.items():
        assert result[key] == pytest.approx(stored)
