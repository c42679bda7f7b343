import json
import math

import numpy as np
import pytest
from helpers import SETTINGS, codes, column, long_csv, normal_data, save

import rsel
from rsel.common.notices import KINDS

ODD_DATA = {
    "all constant": {
        name: np.full(2000, x) for name, x in zip("ABCD", (1, 2, 3.1, 3.1), strict=True)
    },
    "all equal": {name: np.zeros(2000) for name in "ABCD"},
    "one constant": normal_data(n=2000) | {"C": np.full(2000, 0.1)},
    "twins": normal_data(n=2000) | {"D": normal_data(n=2000)["C"]},
    "two systems": normal_data(n=2000, means=(0, 1), sds=(1, 2)),
}


@pytest.mark.parametrize("kind", ODD_DATA)
@pytest.mark.parametrize("procedure", SETTINGS)
def test_odd_data_give_a_strict_json_answer(procedure, kind):
    spec = SETTINGS[procedure] | ({"m": 1} if procedure == "koenig-law" else {})
    result = rsel.analyze(ODD_DATA[kind], procedure=procedure, **spec)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["subset"]
    assert "nan" not in str(result)
    if kind.startswith("all"):
        assert "copies" in codes(result)
        assert "confidence" not in result.conclusion and result.lcb is None


def test_a_constant_system_gets_its_plain_mean_and_a_warning():
    result = rsel.analyze(ODD_DATA["one constant"], delta=1, n0=10)
    assert (result.systems[2].used, result.systems[2].mean) == (11, 0.1)
    assert "constant-systems" in codes(result) and "Caution" in result.conclusion


def test_rounding_error_in_a_constant_is_not_amplified_by_the_weights():
    data = normal_data() | {"C": [0.3, 0.1 + 0.2] * 5 + [0.31]}
    result = rsel.analyze(data, delta=1, n0=10)
    assert result.systems[2].mean == pytest.approx(3.31 / 11)
    assert "constant-systems" in codes(result)


def test_a_second_stage_far_from_the_first_gets_the_plain_mean():
    data = normal_data() | {"A": [-0.01, 0.01] * 5 + [-3]}
    result = rsel.analyze(data, delta=1, n0=10)
    assert result.systems[0].mean == pytest.approx(-3 / 11) and result.selected == "C"
    assert "stages-disagree" in codes(result) and "Caution" in result.conclusion


def test_a_standard_cannot_have_a_margin_above_delta():
    spec = {"procedure": "bechhofer-turnbull", "standard": 0, "delta": 1, "n0": 10, "p0": 0.99}
    with pytest.raises(rsel.SpecError, match="Raise p1"):
        rsel.plan(normal_data(), p1=0.3, **spec)
    assert rsel.plan(normal_data(), p1=0.5, **spec).constants["margin"] <= 1


@pytest.mark.parametrize(("procedure", "code"), [("G", "skipped-values"), ("C", "unpaired")])
def test_dropped_runs_put_a_caution_in_the_conclusion(procedure, code):
    data = normal_data()
    data["B"][3] = np.nan
    path = save("a.csv", long_csv(data))
    result = rsel.analyze(path, procedure=procedure, delta=1, n0=10, missing="skip")
    assert KINDS[code].doubt in result.conclusion.partition("Caution")[2]


def test_a_system_proven_worse_than_another_is_not_in_the_subset():
    data = normal_data(means=(0, 1, 5, 5.01))
    result = rsel.analyze(data, procedure="dunnett", control="A")
    assert column(result, "verdict") == ["control", "better", "better", "better"]
    assert result.subset == ("C", "D")


def test_dropped_systems_are_not_said_to_be_out_of_contention():
    data = dict(enumerate(np.random.default_rng(0).normal(size=(40, 30))))
    shown = str(rsel.analyze(data, procedure="koenig-law", m=6, delta=3, n0=10))
    assert "34 that are dropped" in shown and "contention" not in shown


def test_an_exact_tie_goes_to_the_first_and_says_so():
    result = rsel.analyze(ODD_DATA["twins"], delta=1, n0=10)
    assert (result.selected, result.systems[3].verdict) == ("C", "contender")
    assert "tie" in codes(result)


def test_tied_constant_systems_are_all_contenders():
    result = rsel.analyze(ODD_DATA["all constant"], procedure="matejcik-nelson-single")
    assert (result.subset, result.selected) == (("C", "D"), None)


def test_the_smallest_experiment():
    plan = rsel.plan({"a": [0, 1], "b": [0, 2]}, delta=3, n0=2, alpha=0.1)
    r = 2 / math.tan(math.pi * 0.05)
    assert column(plan, "total") == [math.ceil(r * r * variance / 9) for variance in (0.5, 2)]


@pytest.mark.parametrize("procedure", ["G", "S", "E", "C", "kn", "tukey", "anytime"])
def test_values_near_1e12_keep_their_first_decimal(procedure):
    small = {n: np.round(xs / 10 * 4096) / 4096 for n, xs in normal_data().items()}
    path = save("big.csv", long_csv({name: xs + 1e12 for name, xs in small.items()}))
    spec = {"procedure": procedure, "delta": 0.1, "n0": 10}
    big, expected = rsel.analyze(path, **spec), rsel.analyze(small, **spec)
    assert column(big, "used") == column(expected, "used")
    assert column(big, "difference") == pytest.approx(column(expected, "difference"), abs=1e-12)
    assert "1000000000000.1" in str(big)


def test_weights_that_change_the_selection_draw_a_warning():
    data = {"a": [*np.tile([-0.1, 0.1], 5), 0.3], "b": [*np.tile([-0.1, 0.1], 5), -0.3]}
    result = rsel.analyze(data, delta=1, n0=10)
    assert result.selected == "b"
    assert result.systems[0].details["plain_mean"] == pytest.approx(0.3 / 11)
    assert "weights-change-selection" in codes(result)


@pytest.mark.parametrize("delta", [1e-3, 1e-99])
def test_a_huge_plan_says_what_a_larger_delta_would_cost(delta):
    data = normal_data(n=10)
    plan = rsel.plan(data, delta=delta, n0=10)
    assert codes(plan) == ["huge-sample"] and "rsel evaluate" in plan.notes[0]
    if delta == 1e-3:
        cheaper = sum(column(rsel.plan(data, delta=0.01, n0=10), "total"))
        assert f"{cheaper:,} with delta 0.01" in plan.warnings[0].message
    assert "Run " in str(plan)


def test_extra_replications_are_left_unused_unless_asked_for():
    data, spec = normal_data(), {"procedure": "rinott", "delta": 1, "n0": 10}
    exact, everything = rsel.analyze(data, **spec), rsel.analyze(data, use_all=True, **spec)
    assert f"{1200 - sum(column(exact, 'used')):,} replications" in exact.notes[0]
    for each in exact.systems:
        assert each.mean == pytest.approx(data[each.name][: each.used].mean())
    assert column(everything, "mean") == pytest.approx([xs.mean() for xs in data.values()])
    assert "unused-key" in codes(rsel.analyze(data, **spec | {"procedure": "kn", "use_all": True}))


def test_plans_with_no_data_and_partial_stages():
    spec, data = {"delta": 0.5, "n0": 10}, normal_data()
    empty = rsel.plan(k=3, **spec)
    assert [(s.name, s.additional, s.mean) for s in empty.systems] == [(n, 10, None) for n in "123"]
    partial = rsel.plan({"A": data["A"][:4], "B": data["B"][:12], "C": [1.0]}, **spec)
    assert (column(partial, "additional"), partial.final) == ([6, 0, 9], False)
    assert column(partial, "variance")[::2] == [pytest.approx(data["A"][:4].var(ddof=1)), None]
    first, later = (
        rsel.plan({n: xs[:size] for n, xs in data.items()}, **spec) for size in (10, 25)
    )
    for field in ("total", "mean", "variance"):
        assert column(later, field) == column(first, field)
    assert column(later, "additional") == [max(0, total - 25) for total in column(first, "total")]
