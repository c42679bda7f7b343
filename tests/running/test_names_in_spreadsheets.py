"""System names that a spreadsheet would run, or change when it saves."""

from pathlib import Path

import pytest
from helpers import cli, codes, save

import rsel

KEYS = {"procedure": "bonferroni", "n0": 3, "jobs": 1, "output": "results.csv"}


def model(seed):
    return seed % 1009


def test_a_formula_is_stored_exactly_and_warned_of_before_anything_runs():
    names = ["+1 server", "=1+1", "-1.5", "a=1"]
    [warning] = rsel.run(model, names, **KEYS).warnings
    assert warning.code == "formula-name" and "take +1 server and =1+1 for" in warning.message
    assert "\n=1+1,1," in Path("results.csv").read_text()
    assert not codes(rsel.run(model, names, **KEYS | {"output": None}))

    save("rsel.yaml", f"systems: {names}\nprocedure: hsu\nn0: 2\noutput: new.csv")
    stopped = cli("run", "--strict", "--command", "echo {seed}")
    assert "formula-name" in stopped.stderr and not Path("new.csv").exists()
    listed = cli("plan", "--todo")
    assert "\n=1+1,1," in listed.stdout and "formula-name" in listed.stderr


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize(("old", "new"), [("1.0", "1"), ("=1+1", "2")])
def test_a_name_that_was_changed_is_named(old, new, crn):
    names = ["1.0", "=1+1", "1.5"]
    rsel.run(model, names, crn=crn, **KEYS)
    changed = save("results.csv", Path("results.csv").read_text().replace(f"\n{old},", f"\n{new},"))
    before = changed.read_bytes()
    with pytest.raises(rsel.DataError) as error:
        rsel.run(model, names, crn=crn, **KEYS)
    assert f"system '{old}' now reads '{new}'" in str(error.value)
    assert "Delete" not in str(error.value) and changed.read_bytes() == before
