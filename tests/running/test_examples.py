"""The examples reach the right answer, and their models have the means known from elsewhere."""

import json
import runpy
import shutil
import subprocess

import numpy as np
import pytest
from experiment import posix_only
from helpers import ROOT, cli_json

from rsel.procedures.catalogue import PROCEDURES, find
from rsel.spec.load import load_spec

EXAMPLES = ROOT / "examples"
NEVER_SELECT = {"koenig-law": "kept", "tamhane": "better", "dunnett": "better"}


def run(spec, *words):
    return cli_json("run", "--spec", spec, "--output=results.csv", "--jobs=2", *words)


@pytest.mark.parametrize("name", [each.name for each in PROCEDURES if not each.estimates_means])
def test_each_config_finds_its_best_system(name):
    # The configs' twenty replications are too few for one stage to single out the best.
    result = run(ROOT / "configs" / f"{name}.yaml", *["--n0=300"] * find(name).is_single_stage)
    assert result["procedure"] == name.replace("auto", "race")
    verdicts = {each["name"]: each["verdict"] for each in result["systems"]}
    if name in NEVER_SELECT:
        assert (result["selected"], verdicts["fast"]) == (None, NEVER_SELECT[name])
        assert verdicts["lean"] != verdicts["fast"]
    else:
        assert result["selected"] == "fast"


def test_the_config_for_a_precision_reaches_it():
    (response,) = run(ROOT / "configs" / "precision.yaml")["responses"]
    assert all(x["upper"] - x["mean"] <= 0.02 * x["mean"] for x in response["systems"])


@pytest.mark.parametrize(
    ("spec", "good"),
    [
        ("inventory/rsel.yaml", {"s20-S80"}),
        ("inventory/two-stage.yaml", {"s20-S80"}),
        ("inventory/crn.yaml", {"s20-S80"}),
        ("reservation/rsel.yaml", {"A"}),
        pytest.param("command/rsel.yaml", {"servers=3, speed=1.0"}, marks=posix_only),
    ],
)
def test_an_example_selects_its_best_system(spec, good):
    assert run(EXAMPLES / spec)["selected"] in good


@posix_only
def test_the_xargs_pipeline():
    shutil.copytree(EXAMPLES, "examples", ignore=shutil.ignore_patterns("results*"))
    words = ["sh", "examples/pipeline/run.sh", "--format=json"]
    result = json.loads(subprocess.check_output(words, timeout=200))
    assert result["selected"] == "4"
    assert [each["unused"] for each in result["systems"]] == [0, 0, 0]


@pytest.mark.parametrize(
    ("example", "runs", "expected"),
    [
        ("agile", 12, [6.8, 9.5, 5.7, 9.2, 5.9, 8.2, 6.1]),
        ("inventory", 150, [125.2, 121.3, 125.8, 131.5, 144.2]),
        # The mean time to absorption of the three-state Markov chain.
        ("reservation", 3000, [110_382, 106_018, 99_615, 87_083]),
    ],
)
def test_a_model_has_its_known_means(example, runs, expected):
    simulate = runpy.run_path(EXAMPLES / example / "model.py")["simulate"]
    systems = load_spec(EXAMPLES / example / "rsel.yaml", {}).named_systems
    for system, mean in zip(systems, expected, strict=True):
        answers = [simulate(seed=seed, **system.parameters) for seed in range(1, runs + 1)]
        values = np.array([each["cost"] if example == "inventory" else each for each in answers])
        assert values.mean() == pytest.approx(mean, abs=0.05 + 3.5 * values.std() / runs**0.5)
