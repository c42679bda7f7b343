import json

import numpy as np
import pytest
from helpers import CASES, codes, column

import rsel

approx = pytest.approx


def limits(result):
    return np.array([(each.lower, each.upper) for each in result.systems])


def test_agile():
    plan = rsel.plan(CASES / "agile/first-stage.csv")
    assert plan.constants["r"] == approx(4.501187, abs=1e-6)
    assert column(plan, "total") == [28, 129, 24, 23, 123, 45, 32]
    result = rsel.analyze(CASES / "agile/all-data.csv")
    assert column(result, "mean") == approx([5.43, 8.06, 4.43, 4.63, 7.59, 6.05, 5.13], abs=0.005)
    assert result.selected == "PREEMPT2"
    assert vars(result.lcb) == approx(
        {"pgs": 0.98544, "pcs": 0.00934, "pcs_sharp": 0.24911}, abs=1e-5
    )
    verdicts = dict(zip(column(result, "name"), column(result, "verdict"), strict=True))
    assert verdicts["PREEMPT1"] == verdicts["SEIZE2"] == "worse-by-delta"
    assert (verdicts["TH1(3)"], verdicts["SEIZE1"]) == ("not-best", "contender")
    assert limits(result)[1] == approx([2.63, 4.63], abs=0.005)


@pytest.mark.parametrize("procedure", "GSEC")
def test_four_procedures(procedure):
    expected = json.loads((CASES / "four-procedures/expected.json").read_text())[procedure]
    result = rsel.analyze(CASES / "four-procedures/all-data.csv", procedure=procedure)
    assert list(result.constants.values())[-1] == approx(expected["constant"], rel=1e-6)
    assert (column(result, "used"), result.selected) == (expected["N"], expected["selected"])
    for field in ("mean", "difference"):
        assert column(result, field) == approx(expected[field], abs=2e-6)
    assert vars(result.lcb) == approx({key: expected[key] for key in vars(result.lcb)}, abs=1e-5)


def test_airline():
    plan = rsel.plan(CASES / "airline/first-stage.csv")
    assert plan.constants["h"] == approx(2.720150, abs=1e-6)
    assert column(plan, "total") == [699, 486, 528, 357]
    unbatched = rsel.plan(CASES / "airline/first-stage-unbatched.csv", batch_size=20)
    assert column(unbatched, "total") == [20 * size for size in (699, 486, 528, 357)]
    for procedure in ("rinott", "matejcik-nelson"):
        result = rsel.analyze(CASES / "airline/all-data.csv", procedure=procedure)
        expected = [[0, 7405], [-7405, 0], [-14723, 0], [-27248, 0]]
        assert limits(result) == approx(np.array(expected), abs=0.6)


def test_airline_table_3_as_corrected():
    result = rsel.analyze(CASES / "airline/first-stage.csv", procedure="matejcik-nelson-single")
    expected = [[-17134, 18334], [-18335, 17134], [-29852, 3882], [-36272, 0]]
    assert limits(result) == approx(np.array(expected), abs=1.5)
    assert (result.subset, result.selected) == (("1", "2", "3"), None)
    assert "unused-key" in codes(result)


def test_inventory():
    result = rsel.analyze(CASES / "inventory/all-data.csv")
    assert result.constants["h1"] == approx(2.747093, abs=1e-6)
    assert (column(result, "used"), result.selected) == ([110, 61, 72, 63, 47], "2")
    assert column(result, "mean") == approx([124.87, 121.74, 126.44, 131.54, 144.48], abs=0.01)
    details = {
        key: [each[key] for each in column(result, "details")] for key in result.systems[0].details
    }
    assert details["stage1_weight"] == approx([0.21, 0.39, 0.32, 0.37, 0.46], abs=0.006)
    assert details["stage2_mean"] == approx([124.45, 121.63, 126.11, 132.03, 144.83], abs=0.006)
    assert "weight 1" in str(result)


def test_inventory_with_common_random_numbers():
    result = rsel.analyze(CASES / "inventory-crn/all-data.csv")
    assert result.constants["g"] == approx(1.860964, abs=1e-6)
    assert column(result, "used") == [20] * 5
    expected = [[0, 5.16], [-5.16, 0], [0, 5.68], [0, 11.13], [0, 24.04]]
    assert limits(result) == approx(np.array(expected), abs=0.005)
    # Law's S² is 3.71, so a quarter of his delta needs ceil(1.860964² × 3.71 × 16).
    assert column(rsel.plan(CASES / "inventory-crn/all-data.csv", delta=0.25), "total") == [206] * 5
