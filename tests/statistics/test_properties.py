"""Shifting, scaling, negating or reordering the data changes the result only as it should."""

import contextlib

import numpy as np
import pytest
from helpers import SETTINGS, codes, column, long_csv, normal_data, save

import rsel
from rsel.procedures.catalogue import PROCEDURES

pytestmark = [
    pytest.mark.parametrize("procedure", SETTINGS),
    pytest.mark.parametrize("seed", [1, 2]),
]


def transformed(spec, scale, shift):
    changed = {key: abs(scale) * spec[key] for key in ("delta", "sigma") if key in spec}
    if "standard" in spec:
        changed["standard"] = scale * spec["standard"] + shift
    return spec | changed | {"goal": "max" if scale > 0 else "min"}


def figures(result, *fields):
    return np.array([column(result, field) for field in fields], dtype=float)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e4), (1e-7, 0), (3e5, -20), (-1, 0), (-2.5, 7)])
def test_units_and_sign(procedure, seed, scale, shift):
    data, spec = normal_data(seed), SETTINGS[procedure] | {"procedure": procedure}
    before = rsel.analyze(data, **spec)
    after = rsel.analyze(
        {n: scale * xs + shift for n, xs in data.items()}, **transformed(spec, scale, shift)
    )
    assert (after.selected, after.subset) == (before.selected, before.subset)
    for field in ("used", "verdict"):
        assert column(after, field) == column(before, field)
    close = {"atol": 1e-8 * abs(scale), "rtol": 1e-9}
    np.testing.assert_allclose(
        figures(after, "mean"), scale * figures(before, "mean") + shift, **close
    )
    fields = ["lower", "difference", "upper"]
    expected = scale * figures(before, *fields[:: int(np.sign(scale))])
    np.testing.assert_allclose(figures(after, *fields), expected, **close)
    for old, new in zip(before.pairs, after.pairs, strict=True):
        assert [new.lower, new.upper] == pytest.approx(
            sorted([scale * old.lower, scale * old.upper])
        )
    assert (before.lcb and vars(after.lcb)) == (before.lcb and pytest.approx(vars(before.lcb)))
    assert [each.code for each in after.warnings] == [each.code for each in before.warnings]


def test_order_of_rows_and_systems(procedure, seed):
    assert set(SETTINGS) == {each.name for each in PROCEDURES if not each.estimates_means}
    data, spec = normal_data(seed), SETTINGS[procedure] | {"procedure": procedure}
    header, *rows = long_csv(data).splitlines()
    np.random.default_rng(seed).shuffle(rows)
    before, after = (
        rsel.analyze(data, **spec),
        rsel.analyze(save("a.csv", "\n".join([header, *rows])), **spec),
    )
    assert column(after, "name") == list(dict.fromkeys(row[0] for row in rows))
    assert after.selected == before.selected
    for old, new in zip(
        before.systems, sorted(after.systems, key=lambda each: each.name), strict=True
    ):
        assert (new.used, new.verdict) == (old.used, old.verdict)
        assert [new.mean, new.lower, new.upper] == pytest.approx([old.mean, old.lower, old.upper])


def test_following_the_plan_ends_in_an_answer(procedure, seed):
    data, spec = normal_data(seed, n=900), SETTINGS[procedure] | {"procedure": procedure}
    held = {name: [] for name in data}
    while not (plan := rsel.plan(held, **spec)).complete:
        assert plan.additional > 0
        # Only the safeguard may ask for more once there is an answer, and it then says so.
        with contextlib.suppress(rsel.MoreDataNeeded):
            assert "unsettled" in codes(rsel.analyze(held, **spec)) and procedure == "auto"
        held = {s.name: data[s.name][: s.available + s.additional] for s in plan.systems}
        assert not plan.final or rsel.plan(held, **spec).complete
    assert column(rsel.analyze(held, **spec), "used") == column(plan, "total")
