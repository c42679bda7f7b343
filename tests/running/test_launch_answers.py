"""What a launch of several replications is given, and how its answers are matched to them."""

import csv
import io
import json

import pytest
from helpers import save

from rsel.errors import SpecError
from rsel.runner.executors.protocol import Chunk, Fault
from rsel.runner.job_setup import make_job, unused_parameters
from rsel.runner.programs.answers import Output
from rsel.runner.programs.launch_answers import printed_answers, read_answers
from rsel.runner.programs.placeholders import Call, templates_of
from rsel.spec.load import load_spec

SYSTEMS = {"1.0": {"a": 1}, "x, y": {"a": "2,5", "b": "z"}, "mean": {"a": 3}}
MIXED = Chunk([0, 1, 2], [4, 4, 9], [11, 12, 13])
OF_ONE = Chunk([0, 0, 0], [4, 5, 6], [11, 12, 13])


def spec_for(command, **keys):
    return load_spec(None, {"systems": SYSTEMS, "command": command, "per_launch": 9} | keys)


def job_for(command, **keys):
    return make_job(spec_for(command, **keys), None)


def answers(text, command="m {seeds}", **reading):
    job = job_for(command, **({"read": {"y": reading}} if reading else {}))
    call = Call(job, MIXED if job.mixes_systems else OF_ONE)
    if not reading:
        return printed_answers(call, text.encode())
    return [each["y"] for each in read_answers(call, lambda *_: Output("out", text.encode()))]


def test_the_table_of_runs():
    table = list(csv.reader(io.StringIO(Call(job_for("m {runs}"), MIXED).runs_table())))
    assert table == [
        ["system", "replication", "seed", "a", "b"],
        ["1.0", "4", "11", "1", ""],
        ["x, y", "4", "12", "2,5", "z"],
        ["mean", "9", "13", "3", ""],
    ]


def test_seeds_count_and_replication():
    save("t", '{"seeds": {seeds}, "text": "{seeds}", "n": {count}}')
    job = job_for("m {seeds} --all={seeds} {count} {replication}", templates={"in.json": "t"})
    assert Call(job, OF_ONE).arguments == ["m", "11", "12", "13", "--all=11 12 13", "3", "4"]
    filled = templates_of(job)["in.json"].fill(Call(job, OF_ONE.one(0)).values)
    assert json.loads(filled) == {"seeds": [11], "text": "11", "n": 1}


def test_a_parameter_wins_and_other_templates_keep_their_text():
    job = job_for("m {count} {seeds} {runs}", parameters={"count": 70, "seeds": "a b"})
    assert Call(job, MIXED).arguments[1:3] == ["70", "a b"] and job.mixes_systems
    save("t", "{count} {runs} {seed}")
    job = job_for("m", templates={"in": "t"}, per_launch=None)
    assert templates_of(job)["in"].fill(Call(job, OF_ONE).values) == "{count} {runs} 11"


@pytest.mark.parametrize("more", ["{a}", "{system}", "{seeds}", "{count}", "{replication}"])
def test_a_placeholder_of_one_system_keeps_a_launch_to_it(more):
    assert job_for("m {runs} {specdir}").mixes_systems
    assert not job_for(f"m {{runs}} {more}").mixes_systems


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "m {replication}"}, "per_launch needs {runs}, {seeds} or {count}"),
        ({"command": "m {count}", "parameters": {"count": 3}}, "{count} is your parameter"),
        ({"command": "m {seed}"}, "Use {seeds}, or the table in {runs}"),
        ({"command": "m {seed} {count}"}, "{seed} is the seed of one replication"),
        ({"command": "m {seeds}", "per_launch": None}, "set `per_launch`"),
        ({"command": None, "python": "m:f"}, "per_launch is for a program"),
    ],
)
def test_a_spec_that_cannot_work_is_refused(keys, message):
    with pytest.raises(SpecError) as error:
        job_for(**keys)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("command", "warnings"),
    [("{runs}", 0), ("{count} {replication} {system} {a}", 1), ("{count} {a}", 2)],
)
def test_what_never_reaches_the_program(command, warnings):
    spec = spec_for(f"m {command}")
    assert len(unused_parameters(spec, make_job(spec, None))) == warnings


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("starting\n1\n\n2.5\r\n7\n", {}),
        ("1\n2.5\n7\n3.5\n", {}),
        ("1\n2.5\n7\nMean: 3.5\n", {}),
        ("y=1 y=2.5 y=7 y=3.50", {"pattern": r"y=(\S+)"}),
        ('{"runs": [1, 2.5, 7]}', {"json": "runs"}),
        ('<r><a y="1"/><a y="2.5"/><a y="7"/></r>', {"xml": "a/@y"}),
        ("run,y\n1,1\n2,2.5\n3,7\nmean,3.5\nsd,3.1\n", {"column": "y"}),
        ("label,y\na,1\nb,2.5\nc,7\nTotal,10.5\n", {"column": "y"}),
        (
            "S\tReplication\ty\t\n1\t1\t1\t\n1\t2\t2.5\t\n1\t3\t7\t\n1\t\t3.5\t7.8\n",
            {"column": "y"},
        ),
    ],
)
def test_answers_in_order_with_or_without_a_row_of_means(text, reading):
    assert answers(text, **reading) == [1, 2.5, 7]


def test_a_table_with_system_and_replication_may_be_in_any_order():
    table = 'system,replication,y\nmean,9,7\n1,4,0\n"x, y",4,2.5\n1,4.0,2\n,mean,3\n'
    assert answers(table, "m {runs}", column="y", take="mean") == [1, 2.5, 7]
    keys = [("mean", 9, 7), ("1.0", 4, 1), ("x, y", 4, 2.5)]
    lines = [json.dumps({"system": s, "replication": r, "seed": 0, "y": y}) for s, r, y in keys]
    assert answers("\n".join(lines), "m {runs}") == [{"y": 1}, {"y": 2.5}, {"y": 7}]


KEYED = "system,replication,y\n1.0,4,1\nmean,9,7\n"


@pytest.mark.parametrize(
    ("text", "command", "reading", "message"),
    [
        ("", "{seeds}", {}, "0 answers for 3 replications"),
        ("1\n2\n", "{seeds}", {}, "2 answers for 3 replications.* It ends:\n  1\n  2"),
        ("3\n1\n2\n3\n", "{seeds}", {}, "4 answers for 3"),
        ("1\nlog\n2\n3\n", "{seeds}", {}, "2 answers for 3.*nothing between"),
        (
            "1\nnan\n3\n",
            "{seeds}",
            {},
            r"system 1.0, replication 5 \(seed 12\), its answer was nan",
        ),
        ("rep,y\n1,1\n2,3\n,2\n", "{seeds}", {"column": "y"}, "2 answers.*not counting a summary"),
        ("y\n1\n2\nNA\n", "{seeds}", {"column": "y"}, "replication 6.*'NA'"),
        ("y\n1\n2\n3\n9\n", "{seeds}", {"column": "y", "take": "mean"}, "4 answers.*`take`"),
        ("seed,y\n12,1\n11,2\n13,3\n", "{seeds}", {"column": "y"}, "not in the order"),
        ('system,y\n1,1\nmean,2\n"x, y",3\n', "{runs}", {"column": "y"}, "not in the order"),
        (KEYED, "{runs}", {"column": "y"}, "no answer for system x, y, replication 4"),
        (KEYED + "mean,9,8\n", "{runs}", {"column": "y"}, "no answer for system x, y"),
        (KEYED + "mean,8,8\n", "{runs}", {"column": "y"}, "which this launch was not given"),
        (KEYED + '"x, y",4,1\nmean,9,8\n', "{runs}", {"column": "y"}, "mean.*2 values"),
    ],
)
def test_answers_that_do_not_fit_the_launch(text, command, reading, message):
    with pytest.raises(Fault, match=message):
        answers(text, f"m {command}", **reading)
