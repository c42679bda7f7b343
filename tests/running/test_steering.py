"""Which changes of the spec make a resumed run start from its stored rows."""

import json
import shutil
from pathlib import Path

import pytest

import rsel
from rsel.procedures.catalogue import PROCEDURES
from rsel.spec.keys import KEYS

DATA = Path(__file__).parents[1] / "data"


def stored_start():
    return json.loads(Path("results.csv.rsel.json").read_text())["start"]


def test_every_key_that_a_procedure_reads_steers_it():
    read = {key for each in PROCEDURES for key in (*each.keys, *each.needs)}
    assert {key for key in read if not KEYS[key].steers} <= {"budget", "crn", "bootstrap"}


@pytest.mark.parametrize("folder", ["stored-v1", "stored-v2"])
def test_an_older_record_is_replayed_until_a_steering_key_changes(folder):
    shutil.copytree(DATA / folder, ".", dirs_exist_ok=True)
    before = stored_start()
    rsel.run(spec="rsel.yaml", output="results.csv", jobs=1)
    assert stored_start() == before
    rsel.run(spec="rsel.yaml", output="results.csv", jobs=1, retries=1)
    assert stored_start() == before
    rsel.run(spec="rsel.yaml", output="results.csv", jobs=1, alpha=0.2)
    assert stored_start() != before
