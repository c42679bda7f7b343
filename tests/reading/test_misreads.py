"""Files that are easily misread: each is read rightly, or stops with advice that leads there."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from advice import offers
from helpers import DATA, cli, cli_json, codes, read, read_dataset, save

import rsel

EXPORTS = DATA / "exports"
HSU = ["--procedure=hsu", "--goal=min"]


def arguments(line):
    return [EXPORTS / word if (EXPORTS / word).is_file() else word for word in shlex.split(line)]


def means(*words):
    systems = cli_json("analyze", *words, *HSU)["systems"]
    return {each["name"]: pytest.approx(each["mean"], abs=6e-5) for each in systems}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("seed0.csv seed1.csv seed2.csv", {"lean": 4.961, "buffered": 7.227}),
        ("units.dat", {"1": 12.2912, "2": 9.9284}),
        ("list_in_cell.csv --system algorithm --value times", {"tabu": 5.174, "anneal": 5.756}),
        ("records.csv", {"2": 0.20633, "4": 0.29733}),
        ("runs.jsonl", {"fifo": 9.0776, "spt": 7.0182}),
        ("runs.parquet", {"fifo": 8.87, "spt": 6.8604}),
        (
            "timer_export.json --system command --value times",
            {"./pack --fast": 1.2208, "./pack --small": 1.9754},
        ),
        (
            "bench_aggregates.csv --system name --value real_time",
            {"BM_push": 882.1636, "BM_emplace": 793.6514},
        ),
    ],
)
def test_read_as_they_are(line, expected):
    assert means(*arguments(line)) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("one_crane.csv two_cranes.csv", {"one_crane": 29.7143, "two_cranes": 19.5678}),
        ("tidy_one_row_missing.csv", {"lean": 5.1395, "buffered": 7.1323}),
        ("uneven_warmup.csv --system method --value nanos", {"scan": 98.9009, "probe": 112.9037}),
        ("run_ids.csv --value delay:mean", {"10": 2.99125, "50": 5.07475}),
        ("algorithm_instance.csv --value Score", {"tabu": 50.62475, "anneal": 59.70725}),
        ("twice_no_column.csv --system solver --value loss", {"tabu": 4.98433, "anneal": 4.922}),
        ("timer_export.json", {"./pack --fast": 1.2208, "./pack --small": 1.9754}),
    ],
)
def test_the_advice_leads_to_the_answer(line, expected):
    first = offers("analyze", *arguments(line), *HSU)[0]
    assert means(*first[1:]) == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("size_sweep.csv", "'Items' sweeps a parameter.*not replications"),
        ("mixed_units.csv --system name --value real_time", "'time_unit'.*different units"),
        ("mixed_units.csv --layout long", "'time_unit'.*different units"),
        ("algorithm_instance.csv --value Score", "named by 'Algorithm'.*apart by 'Instance'"),
        ("twice_no_column.csv --system solver --value loss", "twice.*'problem' and 'dim'"),
        ("report.out", "Arena text report.*Export a CSV"),
        ("one_crane.csv", "look like responses"),
    ],
)
def test_the_cause_is_named(line, message):
    result = cli("analyze", *arguments(line), *HSU)
    assert result.exit_code == 1 and re.search(message, result.stderr)


def outcome(text, **spec):
    """The values of each system and the warnings, or else the columns that the error names."""
    try:
        values = read(text, **spec)
    except rsel.DataError as error:
        return re.findall(r"'(\w+)'", str(error))
    return {name: sorted(each) for name, each in values.items()}, codes(read_dataset(text, **spec))


def table(header, rows, seed=0):
    rng = np.random.default_rng(seed)
    lines = [",".join(map(str, row)) for row in rows(lambda mean: round(rng.normal(mean), 3))]
    return "\n".join([header, *lines]) + "\n"


def shuffled(text, seed):
    header, *rows = text.splitlines()
    return "\n".join([header, *np.random.default_rng(seed).permutation(rows)]) + "\n"


def by_system(levels, effect=5):
    return lambda noise: [
        (system, level, noise(effect * sorted(set(levels)).index(level)))
        for system in "AB"
        for level in levels
    ]


STOPPED = {
    "servers": table("policy,servers,value", by_system([2, 3] * 5)),
    "stage": table("policy,stage,value", by_system([1, 2] * 6)),
    "host": table("policy,host,value", by_system(["oak"] * 7 + ["elm"] * 4)),
    "size": table("policy,size,value", by_system([10, 100, 1000, 10_000])),
    "kpi": table("policy,kpi,value", by_system(["wait", "queue"], effect=0)),
    "aggregate": table("policy,aggregate,value", by_system(["mean", "median"], effect=0)),
    "time": table("policy,time,value", by_system([0, 1, 2, 3, 4, 6, 7], effect=0)),
    "cranes": table("cranes,moved", lambda noise: [(c, noise(c)) for c in (2, 2, 2, 3, 3, 4, 4)]),
    "load": table("load,A,B", lambda noise: [(2**i, noise(i), noise(i)) for i in range(4)]),
    "elapsed": table("A,B,elapsed", lambda noise: [(noise(0), noise(0), i / 2) for i in range(7)]),
}


@pytest.mark.parametrize("column", STOPPED)
def test_no_order_of_the_rows_gets_past_a_guard(column):
    for seed in range(4):
        with pytest.raises(rsel.DataError, match=f"column '{column}'"):
            read(shuffled(STOPPED[column], seed))


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("tidy_one_row_missing.csv", {}),
        ("uneven_warmup.csv", {"system": "method", "value": "nanos"}),
        ("bench_aggregates.csv", {"value": "real_time"}),
        ("twice_no_column.csv", {"value": "loss", "where": "dim=5"}),
        ("size_sweep.csv", {}),
        ("records.csv", {}),
    ],
)
def test_the_outcome_does_not_depend_on_the_order(name, spec):
    text = (EXPORTS / name).read_text()
    assert all(outcome(shuffled(text, seed), **spec) == outcome(text, **spec) for seed in range(4))


def test_numbered_rows_give_one_result_in_any_order():
    text = table(
        "Szenario,Lauf,Fehler,Wert",
        lambda noise: [(s, i, int(noise(0) > 0), noise(0)) for s in "ABC" for i in range(12)],
    )
    assert all(read(shuffled(text, seed)) == read(text) for seed in range(5))


def test_an_unlabelled_mean_is_found_in_any_row():
    rows = ["1.5,2\n", "2.5,4\n", "3.5,9\n", "7,1.5\n"]
    for at in range(4):
        with pytest.raises(rsel.DataError, match="this row is the mean"):
            read("".join(["A,B\n", *rows[:at], "3.625,4.125\n", *rows[at:]]))
    last = read_dataset("".join(["A,B\n", *rows, "3.625,4.125\n"]))
    assert last.counts.tolist() == [4, 4] and codes(last) == ["summary-rows"]
    assert read("A,B\n" + "".join(f"{i}.5,{i}.25\n" for i in range(5)))["A"][2] == 2.5


@pytest.mark.parametrize("n", [9, 3000])
def test_what_may_be_an_output_draws_a_warning(n):
    text = table("policy,jammed,value", by_system([0, 0, 1] * (n // 3), effect=9))
    result = rsel.analyze(save("data.csv", text), procedure="hsu")
    assert "pooled-groups" in codes(result) and "'jammed'" in result.warnings[0].message
    assert "caution" in result.conclusion.lower()
    assert not read_dataset(text, layout="long").warnings


def test_the_responses_that_run_stores_are_not_groups():
    text = table("system,replication,seed,level,blank,value", lambda noise: [
        (system, i + 1, 977 * i, i % 3 // 2, "", noise(9 * (i % 3 // 2)))
        for system in "AB" for i in range(12)
    ])  # fmt: skip
    assert not read_dataset(text).warnings
    assert codes(read_dataset(text.replace("seed", "stream"))) == ["pooled-groups"]


def test_sound_files_with_many_outputs_stay_quiet():
    rng, alarms = np.random.default_rng(3), 0
    for _ in range(100):
        values = rng.lognormal(size=45).round(4)
        outputs = [rng.poisson(0.5, 45), rng.poisson(4, 45), 1 * (rng.random(45) < 0.5)]
        outputs += [rng.choice(["oven", "mixer"], 45), rng.poisson(values), [1, 1, 2] * 15]
        rows = zip(np.repeat(list("ABC"), 15), *outputs, values, strict=True)
        text = table("system,lost,queue,late,slowest,held,stage,value", lambda _, rows=rows: rows)
        found = outcome(text)
        alarms += not isinstance(found, tuple) or bool(found[1])
    assert alarms <= 2


def runs(mean, seed, first=0):
    return table("policy,rep,value", lambda noise: [
        (policy, first + i, noise(mean)) for policy in "AB" for i in range(6)
    ], seed)  # fmt: skip


def test_two_stages_are_pooled_but_two_models_are_not():
    assert not read_dataset(runs(0, 1), runs(0, 2, first=6)).warnings
    models = runs(0, 1), runs(9, 2)
    with pytest.raises(rsel.DataError, match="--file-is system") as stopped:
        read(*models)
    assert "--renumber" not in str(stopped.value)
    with pytest.raises(rsel.DataError, match="files look like the systems"):
        read(*models, renumber=True)
    assert codes(read_dataset(*models, renumber=True, file_is="part")) == ["pooled-groups"]
    assert list(read(*models, file_is="system"))[1:3] == [
        "file=data, policy=B",
        "file=data1, policy=A",
    ]


def test_a_column_that_tells_files_apart_is_named():
    def with_model(text, name):
        return re.sub(r"(?m)^([AB]),", rf"\1,{name},", text).replace("policy,", "policy,model,")

    files = with_model(runs(0, 1), "old"), with_model(runs(0, 2), "new")
    advice = "'model'.*--system policy --system model"
    with pytest.raises(rsel.DataError, match=advice):
        read(*files)
    (warning,) = read_dataset(*files, renumber=True).warnings
    assert warning.code == "pooled-groups" and re.search(advice, warning.message)


def test_every_file_gives_the_same_response():
    with pytest.raises(rsel.DataError, match="'lost' is the response in data1.csv.*--value"):
        read("wait,lost\n1.5,0\n2.5,0\n", "wait,lost\n0,1\n0,3\n", file_is="system")


def test_files_overlap_in_any_order():
    text = table("A,B", lambda noise: [(noise(0), noise(0)) for _ in range(8)])
    with pytest.raises(rsel.DataError, match="overlap"):
        read(text, shuffled(text, 1))


def saved(files):
    for name in files:
        Path(name).parent.mkdir(exist_ok=True)
    return [save(name, text) for name, text in files.items()]


@pytest.mark.parametrize(
    "files",
    [
        {"fifo.csv": "1.5\n2.5\n", "spt.txt": "3.5\n4.5\n"},
        {"fifo/out.csv": "rep,wait\n2,2.5\n1,1.5\n", "spt/out.csv": "wait\n3.5\n4.5\n"},
        {
            f"{policy}_seed{seed}.json": f'{{"wait": {wait}}}'
            for policy, first in (("fifo", 1.5), ("spt", 3.5))
            for seed, wait in ((10, first + 1), (9, first))
        },
    ],
)
def test_a_file_for_each_system(files):
    with pytest.raises(rsel.DataError, match="--file-is system"):
        read(*saved(files))
    assert read(*saved(files), file_is="system") == {"fifo": [1.5, 2.5], "spt": [3.5, 4.5]}


def test_a_file_for_each_replication():
    def files(*names):
        return saved({n: f"policy,wait\nA,{i}.5\nB,{i}.25\n" for i, n in enumerate(names)})

    assert read(*files("run10/out.csv", "run2/out.csv"))["A"] == [1.5, 0.5]
    with pytest.raises(rsel.DataError, match="means only.*--file-is replication"):
        read(*files("load1.csv", "load2.csv"))
    assert read(*files("mon.csv", "tue.csv"), file_is="replication")["B"] == [0.25, 1.25]


@pytest.mark.parametrize(
    "header",
    [
        "cost_A,cost_B",
        "queue,stack",
        "model,baseline",
        "Run,Walk",
        "Media,Alta",
        "0.5,base",
        "[1],[2]",
    ],
)
def test_systems_with_suggestive_names(header):
    assert list(read(header + "\n1.2,2.2\n1.4,2.1\n1.2,2.6\n")) == header.split(",")


def test_a_row_of_values_is_no_header():
    with pytest.raises(rsel.DataError, match="line 1.*--no-header"):
        read("1.52,failed,2.71\n1.31,2.55,2.11\n1.22,2.54,2.01\n")
    assert list(read("2,3,4\n1.31,2.55,2.11\n1.22,2.54,2.01\n1.1,2.2,3.3\n")) == ["2", "3", "4"]


def test_the_log_of_one_run_draws_a_warning():
    text = table("customer_id,arrival_time,desk,wait", lambda noise: [
        (i, 3 * i + noise(0), "AB"[i % 2], noise(5)) for i in range(20)
    ])  # fmt: skip
    (warning,) = read_dataset(text, value="wait").warnings
    assert "log of a run" in warning.message
    assert not read_dataset(text, value="wait", layout="long").warnings


def test_advice_for_more_instances_than_are_checked():
    text = table("algorithm,run,instance,family,value", lambda noise: [
        (name, run, i, i // 60, noise(i)) for name in "AB" for run in range(3) for i in range(120)
    ])  # fmt: skip
    first = offers("analyze", save("data.csv", text), *HSU)[0]
    assert first[-4:] == ["--where", "family=0", "--where", "instance=0"]


def test_each_system_sweeps_a_parameter_of_its_own():
    text = table("policy,depth,width,value", lambda noise: [
        *(("deep", 2**i, 4, noise(i)) for i in range(6)),
        *(("broad", 4, 2**i, noise(i)) for i in range(7)),
    ])  # fmt: skip
    with pytest.raises(rsel.DataError, match="another setting"):
        read(text)


SWEEPS = {
    "board": table("solver,board,value", by_system([5, 9, 11, 14])),
    "threads": table("solver,threads,value", by_system(list(range(1, 21)), effect=0.5)),
    "rate": table("solver,rate,value", by_system([0.1, 0.2, 0.3, 0.4, 0.5], effect=0)),
}


@pytest.mark.parametrize("column", [*SWEEPS, "servers", "stage", "host", "size"])
def test_no_missing_row_gets_past_a_guard(column):
    header, *rows = (SWEEPS | STOPPED)[column].splitlines(keepends=True)
    for missing in range(len(rows)):
        found = outcome(shuffled("".join([header, *rows[:missing], *rows[missing + 1 :]]), missing))
        assert column in found or found[1] == ["pooled-groups"]


def test_unequal_counts_are_shown_as_a_range():
    text = table("policy,wait,queue", lambda noise: [
        (name, noise(5), noise(5)) for name in "A" * 1047 + "B" * 244 + "C" * 328
    ])  # fmt: skip
    stopped = cli("analyze", save("data.csv", text), *HSU)
    assert "(244 to 1,047 for each system)" in stopped.stderr
