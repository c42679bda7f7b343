"""Each way that `read` has of finding a response."""

import json

import pytest

from rsel.runner.executors.protocol import Fault
from rsel.runner.programs.answers import read_response
from rsel.spec.simulator_types import READ

XML = """<?xml version="1.0"?><out xmlns="urn:x"><total cost="7">8</total>
<trips><trip id="a" loss="1"/><trip id="b" loss="2"/><trip id="c" loss="6"/></trips></out>"""
JSON = json.dumps(
    {"totals": {"cost": 4, "a.b": 5, "ok": None}, "runs": [{"t": 1}, {"t": 3}]}, indent=1
)
TABLE = 'Mean wait of each job\n\njob,wait,note\n1,2,x\n2,5,\n3,2,"a, b"\n'


def read(content, **reading):
    content = content if isinstance(content, bytes) else content.encode()
    return read_response(content, "y", READ.read({"y": reading})["y"], "out")


@pytest.mark.parametrize(
    ("content", "reading", "expected"),
    [
        (XML, {"xml": "total"}, 8),
        (XML, {"xml": "/out/total/@cost"}, 7),
        (XML, {"xml": "//trip[@id='b']/@loss"}, 2),
        (XML, {"xml": "trips/trip/@loss", "take": "mean"}, 3),
        ('<a b="3"/>', {"xml": "@b"}, 3),
        (JSON, {"json": "totals.cost"}, 4),
        (JSON, {"json": "totals.a.b"}, 5),
        (JSON, {"json": "$.runs[-1].t"}, 3),
        (JSON, {"json": "runs.*.t", "take": "sum"}, 4),
        (f"[INFO] starting\n{JSON}\ndone", {"json": "runs.0.t"}, 1),
        ('{"t": 1}\n{"note": 0}\n{"t": 9}\n', {"json": "t", "take": "max"}, 9),
        ('{"t": [4, 2, 3]}', {"json": "t", "take": "min"}, 2),
        (TABLE, {"column": "wait", "take": "mean"}, 3),
        ("a;b c\r\n1,5;2,25\r\n".encode("utf-16"), {"column": "b c"}, 2.25),
        ("# step   energy\n  0   1.5D+01\n 10\t2\n", {"column": "energy", "take": "first"}, 15),
        ("t,x,\n0,-,\n1,4,\n", {"column": "x", "take": "last"}, 4),
        ("job,w\n1,1\n#2,100\n# 2,7\n#end\n3,1\n", {"column": "w", "take": "mean"}, 34),
        ("#t x\n1 2\n#t x\n#a new block\n2 4\n", {"column": "x", "take": "sum"}, 6),
        ('Said "go\nw,note\n1,"two\nlines"\n3,x\n,\n', {"column": "w", "take": "sum"}, 4),
        ("| a | w |\n|---|---|\n| 1 | 2 |\n", {"column": "w"}, 2),
        ("Delay: n/a\rDelay: 2.5\r\n", {"pattern": r"^Delay: (\S+)$"}, 2.5),
        ("1 2 3", {"pattern": r"\d", "take": "sum"}, 6),
    ],
)
def test_a_response_is_found(content, reading, expected):
    assert read(content, **reading) == expected


@pytest.mark.parametrize(
    ("content", "reading", "message"),
    [
        (XML, {"xml": "trip/@loss"}, "It has total, trips and trips/trip"),
        (XML, {"xml": "total/@Cost"}, "Did you mean 'cost'"),
        (XML, {"xml": "trips/trip/@loss"}, "has 3 values .* `take`"),
        (XML.replace(' loss="2"', ""), {"xml": ".//trip/@loss", "take": "sum"}, "<trip> number 2"),
        (XML[:-9], {"xml": "total"}, "is not XML"),
        (JSON, {"json": "totals.cots"}, "in totals. Did you mean 'cost'"),
        (JSON, {"json": "runs.t"}, "a list of 2 in runs"),
        (JSON, {"json": "totals.ok"}, "not a finite number"),
        (JSON[:-9], {"json": "totals.cost"}, "broken"),
        ("Killed", {"json": "a"}, "is not JSON. It ends:\n  Killed"),
        (TABLE, {"column": "wiat"}, "It has job, wait and note"),
        (TABLE, {"column": "note", "take": "sum"}, r"'x' for 'note' \(value 1 of 3\)"),
        ("a,b\n1,5,2,5\n", {"column": "b"}, "4 cells in row 1"),
        ("a,b\n1,2\n3", {"column": "a", "take": "sum"}, "1 cell in row 2"),
        ('w,n\n1,"left\n100,ok\n100,ok\n', {"column": "w"}, "quotation mark on line 2"),
        ('w,n\n1,"left\n\n\n\n100,ok\n', {"column": "w"}, "quotation mark on line 2"),
        ("w\n1\n#N/A\n3\n", {"column": "w", "take": "mean"}, "'#N/A'"),
        ('w\n1\n""\n', {"column": "w", "take": "mean"}, "value 2 of 2"),
        ("v,w\n1,1\n,\n3,3\n", {"column": "w", "take": "mean"}, "value 2 of 3"),
        ("a,b\n", {"column": "a"}, "no rows"),
        ("a,a\n1,2", {"column": "a"}, "2 columns"),
        ("step 1\nabort", {"pattern": "Delay (.*)"}, "no match .* ends:\n  step 1\n  abort"),
        ("Delay 1_0", {"pattern": "Delay (.*)"}, "'1_0'"),
    ],
)
def test_a_failure_shows_what_was_there(content, reading, message):
    with pytest.raises(Fault, match=message):
        read(content, **reading)
