"""One experiment, written as programs write it. Each form is right by the second command."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from advice import offers
from helpers import cli, cli_json, codes, read, read_dataset, save
from workbooks import workbook

import rsel

HSU = ["--procedure", "hsu", "--goal", "min"]
NAMES, RUNS = ("fifo", "spt", "edd"), range(6)
_rng = np.random.default_rng(1)
WAIT, COST = (
    {name: _rng.normal(mean + at, 1, len(RUNS)).round(3).tolist() for at, name in enumerate(NAMES)}
    for mean in (10, 300)
)
RESPONSES = (("wait", WAIT), ("cost", COST))
RECORDS = [(name, i + 1, WAIT[name][i], COST[name][i]) for name in NAMES for i in RUNS]


def lines(form, records=RECORDS):
    return "".join(form.format(*record) + "\n" for record in records)


def of(name):
    return [record for record in RECORDS if record[0] == name]


def results(name, i):
    return {"wait": WAIT[name][i], "cost": COST[name][i]}


def csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def trace(end):
    return [round(end + step / 3, 3) for step in range(19, -1, -1)]


def games(mean):
    return [round(mean + each, 3) for each in (-0.1, 0, 0.02, 0.03, 0.05)]


class Book(dict):
    """The rows of each sheet."""


FORMS = {
    "labels with =": lines("policy={} seed={} wait={} cost={}"),
    "labels with :": lines("Policy: {}, Run: {}, Mean wait: {} min, Cost: {}"),
    "paragraphs": lines("Policy: {}\nRun: {}\nWait: {}\nCost: {}\n"),
    "titled sections": "".join(
        f"== {name} ==\n{lines('Run {1}: {2} s', of(name))}Average: 9.5 s\n\n" for name in NAMES
    ),
    "values under their labels": "".join(
        f"Política {x}\n" + lines("Execução {1}:\n{2}", of(x)) + "\n" for x in NAMES
    ),
    "rounds and a report": "".join(
        f"Iteration {i + 1} of 6\n" + "".join(f"{x} mean wait: {WAIT[x][i]}\n" for x in NAMES)
        for i in RUNS
    ) + "--- REPORT ---\n|fifo|9|11\n--- END ---\n",
    "a label for each run": lines("{} run {}: {}"),
    "lists with no brackets": "".join(f"{x}: {str(WAIT[x])[1:-1]}\n" for x in NAMES),
    "settings above a table": "".join(f"Rate of {x}: 1.5\n" for x in "abcdefghij")
    + csv([NAMES, *zip(*WAIT.values(), strict=True)]),
    "batches under titles": "".join(
        f"{title}\n" + csv([["rep", *NAMES], *([i, *(WAIT[x][i] for x in NAMES)] for i in runs)])
        for title, runs in (("Pilot runs", RUNS[:3]), ("Additional runs", RUNS[3:]))
    ),
    "JSON with traces": json.dumps(
        [{"name": x, "wait": w, "iterations": [{"best": w + 1}] * i} for x, i, w, _ in RECORDS]
    ),
    "JSON by run": json.dumps(
        {f"run_{i}": {16 << at: WAIT[x][i] for at, x in enumerate(NAMES)} for i in RUNS}
    ),
    "printed lists": "".join(f"{x}: {WAIT[x]}\n" for x in NAMES),
    "lists printed by NumPy": "".join(
        f"{x} = [{', '.join(f'np.float64({w})' for w in WAIT[x])}]\n" for x in NAMES
    ),
    "a tibble": "# A tibble: 6 x 3\n  fifo spt edd\n  <dbl> <dbl> <dbl>\n"
    + "".join(f"{i + 1} {' '.join(str(WAIT[x][i]) for x in NAMES)}\n" for i in RUNS),
    "JSON split by pandas": json.dumps(
        {"columns": NAMES, "index": [*RUNS], "data": [*zip(*WAIT.values(), strict=True)]}
    ),
    "JSON with its seeds": json.dumps({"seeds": [11, 42, 77, 123, 256, 9], **WAIT}),
    "aggregates of a benchmark": "name,real_time,cpu_time\n" + lines("{0},{2},{3}")
    + "".join(f"{x}_mean,10.1,300.2\n{x}_stddev,0.9,1.1\n" for x in NAMES),
    "printed runs": {f"{x}.txt": lines("Run {1}: wait = {2}, cost = {3}", of(x)) for x in NAMES},
    "a printout each": {
        f"{name}_run{i}.txt": f"Average wait: {wait}\nTotal cost: {cost}\n"
        for name, i, wait, cost in RECORDS
    },
    "JSON of records": json.dumps({x: [{"seed": i, **results(x, i)} for i in RUNS] for x in NAMES}),
    "JSON of lists": json.dumps({x: {"wait": WAIT[x], "cost": COST[x]} for x in NAMES}),
    "JSON of seeds": json.dumps({x: {f"seed_{i}": results(x, i) for i in RUNS} for x in NAMES}),
    "JSON by seed": json.dumps({40 + i: {x: results(x, i) for x in NAMES} for i in RUNS}),
    "JSON beside settings": json.dumps(
        {"config": {"seeds": [*RUNS]}, "results": {x: {"waits": WAIT[x], "n": 6} for x in NAMES}}
    ),
    "JSON per seed": json.dumps(
        [{"name": x, "per_seed": [results(x, i) for i in RUNS]} for x in NAMES]
    ),
    "appended batches": "policy,run,wait\n" + csv(
        (x, i % 3 + 1, WAIT[x][i]) for at in (0, 3) for x in NAMES for i in range(at, at + 3)
    ),
    "numbered labels": "name,wait,cost\n" + lines("{}_run{},{},{}"),
    "numbered files": {f"{x}_{i}.csv": f"wait,energy\n{w},{c}\n" for x, i, w, c in RECORDS},
    "a trace in each file": {
        f"{x}_{i}.csv": "generation,best\n" + csv(enumerate(trace(w))) for x, i, w, _ in RECORDS
    },
    "traces side by side": {
        f"{x}.csv": csv([["step", *(f"run{i}" for i in RUNS)],
                         *zip(range(20), *map(trace, WAIT[x]), strict=True)])
        for x in NAMES
    },
    "arrays over several lines": {
        f"{x}.csv": "wait,x\n" + lines('{2},"[{3} 2.5 3.5\n 4.5 5.5 6.5\n 7.5 8.5]"', of(x))
        for x in NAMES
    },
    "a block for each system": Book(Results=[
        row for x in NAMES for row in (
            [x], [None, None, *(f"Prueba {i + 1}" for i in RUNS), "Media"],
            *([None, y, *each[x], np.mean(each[x])] for y, each in RESPONSES), [],
        )
    ]),
    "games of each run": {
        f"{x}.csv": "n_run;score;hits\n"
        + "".join(f"{i};{games(w)};{games(c)}\n" for _, i, w, c in of(x))
        for x in NAMES
    },
    "lines in quotes": lines('"{0},""{1}"",""{2}"""', [("policy", "run", "wait"), *RECORDS]),
    "no header": lines("{0},100,{2},{3}"),
    "a row for each metric": csv([
        ["scenario", "metric", *(f"Rep {i + 1}" for i in RUNS)],
        *([x, metric, *each[x]] for x in NAMES for metric, each in RESPONSES),
    ]),
    "transposed by pandas": {
        f"{x}.csv": csv([["", *RUNS], ["net", *["ab"] * 6], ["pdr", *WAIT[x]], ["hops", *COST[x]]])
        for x in NAMES
    },
    "a sheet for each run": Book(**{
        f"Run {i + 1}": [["policy", "wait"], *([x, WAIT[x][i]] for x in NAMES)] for i in RUNS
    }),
    "a sheet for each response": Book(**{
        title: [["run", *NAMES], *zip(RUNS, *each.values(), strict=True)]
        for title, each in RESPONSES
    }),
    "a column of seeds": Book(Notes=[["none"]], Results=[
        ["policy", *NAMES], ["SEED"], *zip([121, 831, 15, 23, 7, 99], *WAIT.values(), strict=True),
        [None, 1476, 1476],
    ]),
    "blocks among workings": Book(Notes=[["none"]], Results=[
        [y for x in NAMES for y in (x, None, None, None, None)],
        ["Replications", None, None, "n", 6] * 3,
        *([y for x in NAMES for y in (i + 1, WAIT[x][i], None, None, None)] for i in RUNS),
    ]),
    "numbers that start again": Book(Notes=[["none"]], Results=[
        ["repetition", "module", "wait"], *([i, "sink", w] for _, i, w, _ in RECORDS),
    ]),
    "parts of a total": Book(**{
        x: [["Run", "Task-1", "Task-2", "Total time"],
            *([i, w * i / 7, w - w * i / 7, w] for _, i, w, _ in of(x))]
        for x in NAMES
    } | {"Notes": [["none"]]}),
}  # fmt: skip


def saved(form):
    if isinstance(form, Book):
        return [workbook(**form)]
    return [save(*x) for x in (form if isinstance(form, dict) else {"data.txt": form}).items()]


def found(*words):
    """The counts and the means, after a shell has expanded any pattern of files."""
    words = [f for w in words for f in (Path().glob(w) if str(w).startswith("*.") else [w])]
    return sorted((each["used"], each["mean"]) for each in cli_json(*words)["systems"])


@pytest.mark.parametrize("form", FORMS)
def test_the_first_command_or_the_first_offer_is_right(form):
    words = ["analyze", *saved(FORMS[form]), *HSU]
    words = offers(*words)[0] if cli(*words).exit_code else words
    means = sorted(np.mean(each) for each in WAIT.values())
    assert found(*words) == [(len(RUNS), pytest.approx(mean)) for mean in means]


@pytest.mark.parametrize("form", ["a sheet for each response", "numbered files", "no header"])
def test_no_offer_compares_responses_or_runs(form):
    right = [sorted(np.mean(x) for x in each.values()) for each in (WAIT, COST)]
    analyses = [x for x in offers("analyze", *saved(FORMS[form]), *HSU) if x[0] == "analyze"]
    assert analyses
    assert all([m for _, m in found(*x)] in map(pytest.approx, right) for x in analyses)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("fifo_pdr,fifo_hops,spt_pdr,spt_hops,edd_pdr,edd_hops\n"
         + csv([x[name][i] for name in NAMES for x in (WAIT, COST)] for i in RUNS),
         {"value": "*_pdr"}),
        ({f"{x}.txt": csv([WAIT[x]]) for x in NAMES}, {"file_is": "system", "layout": "rows"}),
    ],
)  # fmt: skip
def test_a_doubtful_wide_reading_warns_with_the_right_flags(text, flags):
    (warning,) = read_dataset(*saved(text)).warnings
    assert f"{shlex.quote([*flags.values()][-1])} (3 systems × 6)" in warning.message
    assert list(read(*saved(text), **flags).values()) == list(WAIT.values())


@pytest.mark.parametrize(
    ("column", "levels"),
    [("load", [0.3, 0.5, 0.9]), ("station", ["saw", "drill", "paint"]), ("shift", ["5pm", "6pm"])],
)
def test_a_row_for_each_setting_is_not_offered_as_replications(column, levels):
    rows = [(x, level, *results(x, i).values()) for x in NAMES for i, level in enumerate(levels)]
    file = save("means.csv", csv([("policy", column, "wait", "cost"), *rows]))
    assert offers("analyze", file, *HSU) == []
    assert f"'{column}' gives each row" in cli("analyze", file, *HSU).stderr.splitlines()[0]
    assert read_dataset(file, value="wait").columns[0].pooled == (column,)


def test_a_parameter_is_not_the_response_when_nothing_else_varies():
    rows = [(share, name, WAIT[name][0]) for share in (0.017, 0.0) for name in NAMES]
    with pytest.raises(rsel.DataError, match="'share' gives each row"):
        read(csv([("share", "class", "fun"), *rows]))


def test_whole_numbered_parameters_after_the_response_are_not_systems():
    rng = np.random.default_rng(0)
    widths = np.repeat([1, 15], [41, 37])
    with pytest.raises(rsel.DataError, match="'width' repeats a few values"):
        read(csv([("ticks", "width"), *zip(rng.poisson(8, 78), widths, strict=True)]))


def test_an_output_that_varies_in_one_system_is_no_setting():
    lost = [0.1] * 13 + [0.2, 0.2, 0.1, 0.1, 0.2, 0.1, 0.2]
    rows = [("AB"[i // 10], x, 0.3 + x + i % 3 / 100) for i, x in enumerate(lost)]
    file = save("runs.csv", csv([("policy", "ratio", "risk"), *rows]))
    assert not any("--where" in each for each in offers("analyze", file, *HSU))


def test_sizes_at_the_end_of_names_are_not_offered_as_replications():
    rows = [(f"{x}_{2**i}", WAIT[x][i]) for x in NAMES for i in range(1, 5)]
    assert offers("analyze", save("means.csv", csv([("design", "wait"), *rows])), *HSU) == []


def test_labelled_rows_of_settings_above_the_runs_are_left_out():
    rows = [["", *NAMES], ["servers", 2, 3, 4], ["rate", 0.5, 0.5, 0.7]]
    text = csv([*rows, *(["", *row] for row in zip(*WAIT.values(), strict=True))])
    assert read(text) == WAIT and codes(read_dataset(text)) == ["summary-rows"]


def test_a_name_with_no_number_cannot_be_split():
    with pytest.raises(rsel.DataError, match="line 3: 'spt' is not a system and a number"):
        read("name,wait\nfifo_1,1.5\nspt,2.5\n", system="name", replication="name")


@pytest.mark.parametrize(
    "later",
    [lambda x, i: WAIT[x][i], lambda x, i: COST[x][i]],
    ids=["the same values", "another setting"],
)
def test_batches_are_not_renumbered_if_they_overlap_or_differ(later):
    text = "policy,run,wait\n" + lines("{},{},{}")
    text += csv((x, i + 1, later(x, i)) for x in NAMES for i in RUNS)
    with pytest.raises(rsel.DataError, match="appears twice"):
        read(text, renumber=True)


@pytest.mark.parametrize(
    "text",
    [
        "design,wait\n" + lines("rule={0},{2}"),
        "Name,Mean wait\n" + lines('"rule={0}, n=2",{2}'),
        lines("n=2 rule={0},{2}"),
        lines("n=2 rule={0};{2}"),
        lines("{0}: {2}"),
    ],
)
def test_a_table_with_labels_in_its_cells_stays_a_table(text):
    dataset = read_dataset(text)
    assert dataset.values.tolist() == [record[2] for record in RECORDS] and not codes(dataset)


def test_a_column_named_by_its_number_keeps_printed_lines_a_table():
    text = lines("policy: {0} wait: {2}")
    assert read(text, system="2", value="4") == read(text) == WAIT


def test_printed_lines_of_different_kinds_are_not_carried_into_one_table():
    text = "Rule A: 1.5\nRule A: 2.5\nRule A: 2.1\nRule B: 3.5\nRule B: 4.5\nRule B: 4.1\n"
    assert list(read(text, system="2", value="3").values()) == [[1.5, 2.5, 2.1], [3.5, 4.5, 4.1]]
    with pytest.raises(rsel.DataError):
        read(text)
