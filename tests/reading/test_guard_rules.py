"""An example for each rule of the guards: what the reader does with it, and what it names."""

import numpy as np
import pytest
from helpers import codes, read_dataset

import rsel


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def outcome(text, **spec):
    """Stop, warn, name (the pooled column) or pass."""
    try:
        dataset = read_dataset(text, **spec)
    except rsel.DataError:
        return "stop"
    return "warn" if codes(dataset) else "name" if dataset.columns[0].pooled else "pass"


def long(name, first, second=None, effect=0, numbered=False):
    """Two systems. Each further level of the column adds so many deviations to the mean."""
    rng, order = np.random.default_rng(0), list(dict.fromkeys([*first, *(second or ())]))
    rows = [
        (system, level, *[run] * numbered, round(rng.normal(effect * order.index(level)), 3))
        for system, levels in (("A", first), ("B", second or first))
        for run, level in enumerate(levels, 1)
    ]
    return csv(f"policy,{name}{',run' * numbered},value", rows)


def drawn(levels, shares, seed, n=40):
    return np.random.default_rng(seed).choice(levels, n, p=shares).tolist()


UNEVEN = drawn(["rain", "sun"], [0.3, 0.7], 1)
OTHERWISE = drawn(["rain", "sun"], [0.6, 0.4], 2)
LONG = {
    "labels that are quantities": (long("what", ["wait", "cost"] * 6), "stop"),
    "labels that are summaries": (long("what", ["mean", "sd"] * 6), "stop"),
    "a column called metric, with alike groups": (long("metric", ["l1", "l2"] * 6), "name"),
    "a column called metric, with unlike groups": (
        long("metric", ["l1", "l2"] * 6, effect=3),
        "stop",
    ),
    "a series that matters": (long("size", [10, 20, 30, 40, 50], effect=5), "stop"),
    "a series that does not": (long("size", [10, 20, 30, 40, 50]), "warn"),
    "irregular numbers that matter": (long("size", [3, 7, 19, 23, 64], effect=5), "warn"),
    "irregular numbers that do not": (long("size", [3, 7, 19, 23, 64]), "pass"),
    "a label for each row": (long("road", ["east", "west", "ring"]), "name"),
    "a number for each row": (long("sim", range(1, 7)), "pass"),
    "an input drawn from common seeds": (long("sky", UNEVEN, effect=5, numbered=True), "name"),
    "a second column of systems": (long("solver", ["cg", "lu"] * 6), "warn"),
    "stages that differ a little": (long("stage", [1] * 6 + [2] * 6, effect=1.5), "name"),
    "stages that differ plainly": (long("stage", [1] * 6 + [2] * 6, effect=9), "stop"),
    "even groups that differ": (long("servers", [2, 3] * 6, effect=3), "stop"),
    "even groups that do not": (long("servers", [2, 3] * 6), "name"),
    "even groups, of numbered runs": (long("servers", [2, 3] * 6, effect=3, numbered=True), "warn"),
    "uneven groups of a setting": (long("mode", UNEVEN, effect=2), "stop"),
    "the same uneven groups in each": (long("sky", UNEVEN, effect=4), "warn"),
    "groups by chance, far apart": (long("sky", UNEVEN, OTHERWISE, effect=9), "warn"),
    "groups by chance": (long("sky", UNEVEN, OTHERWISE, effect=1), "pass"),
    "long blocks": (long("load", [2] * 5 + [5] * 9, [2] * 11 + [5] * 6), "name"),
    "long stretches": (long("load", [2] * 45 + [5], [2] * 25 + [5] * 30 + [2]), "name"),
    "two units": (long("in", ["ms"] * 6, ["s"] * 6), "stop"),
    "sizes that look like units": (long("size", ["s"] * 6, ["m"] * 6), "pass"),
}


@pytest.mark.parametrize("case", LONG)
def test_an_unused_column(case):
    text, expected = LONG[case]
    assert outcome(text) == expected


def test_the_unit_of_an_unused_column_is_not_the_responses():
    rows = [
        ("AB"[i % 2], 1 + i % 3, ["kb", "mb"][i % 2], round(np.sin(i * i), 3)) for i in range(24)
    ]
    assert outcome(csv("policy,size,size_unit,value", rows)) == "name"
    assert outcome(csv("policy,size,unit,value", rows)) == "stop"


def wide(header, *columns, n=24):
    """A number stands for a column of values around it."""
    rng = np.random.default_rng(0)
    columns = [rng.normal(x, x / 10, n).round(3) if np.isscalar(x) else x for x in columns]
    return csv(header, zip(*columns, strict=True))


COUNTS = np.random.default_rng(1).poisson(30, 24)
SETTINGS = np.random.default_rng(2).permutation([2] * 9 + [5] * 15)
WIDE = {
    "alike columns": (wide("old,new", 10, 12), "pass"),
    "different units": (wide("old [s],new [ms]", 10, 12), "stop"),
    "names of responses, apart": (wide("wait,delay", 10, 30), "stop"),
    "names of responses, overlapping": (wide("wait,delay", 10, 11), "warn"),
    "different responses in the names, far apart": (wide("gate_wait,crew_cost", 10, 300), "stop"),
    "different responses in the names, apart": (wide("gate_wait,crew_cost", 10, 30), "warn"),
    "tenfold sizes": (wide("north,south", 10, 300), "warn"),
    "tenfold sizes, in one family of names": (wide("north_gate,south_gate", 10, 300), "pass"),
    "tenfold sizes, under numbers": (wide("2,4", 10, 300), "pass"),
    "counts beside fractions": (wide("north,south", 10, COUNTS), "warn"),
    "an irregular clock": (
        wide("A,B,time", np.cumsum(COUNTS) / 7, np.cumsum(COUNTS), np.cumsum(COUNTS)),
        "stop",
    ),
    "a count of the rows": (wide("x,A,B", range(24), 10, 12), "stop"),
    "a sweep": (wide("x,A,B", range(0, 120, 5), 10, 12), "stop"),
    "a column that only rises": (wide("x,A,B", np.cumsum(COUNTS), 10, 12), "stop"),
    "values that come equally often": (wide("x,A,B", [9, 10, 11, 12] * 6, 10, 12), "stop"),
    "values in blocks": (
        wide("A,B,x", COUNTS, COUNTS[::-1], np.repeat([28, 30, 32, 28], [6, 3, 12, 3])),
        "stop",
    ),
    "values that another column follows": (
        wide("x,A", SETTINGS, (SETTINGS + COUNTS / 70).round(3)),
        "stop",
    ),
}


@pytest.mark.parametrize("case", WIDE)
def test_the_columns_of_a_wide_table(case):
    text, expected = WIDE[case]
    assert outcome(text) == expected
