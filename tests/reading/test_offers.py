"""A stop shows the reading so far, and offers only commands that work."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from advice import offers
from helpers import DATA, cli, cli_json, codes, read, read_dataset, save

import rsel

HSU = ["--procedure", "hsu", "--goal", "min"]


def command(folder, flags=""):
    """Copies a set of look-alikes here, and gives the command that analyses them."""
    files = sorted((DATA / "look-alikes" / folder).iterdir())
    return ["analyze", *(Path(shutil.copy(f, ".")).name for f in files), *HSU, *shlex.split(flags)]


def expanded(words):
    """As a shell would pass them."""
    is_files = [word.startswith("*.") for word in words]
    return [
        each
        for word, is_pattern in zip(words, is_files, strict=True)
        for each in (sorted(Path().glob(word)) if is_pattern else [word])
    ]


def means(result):
    return [pytest.approx(each["mean"], abs=6e-4) for each in result["systems"]]


def warned(result):
    reading = {"pooled-groups", "unlike-quantities", "summary-rows", "decimal-mark", "text-columns"}
    return [each["code"] for each in result["warnings"] if each["code"] in reading]


@pytest.mark.parametrize(
    ("folder", "flags", "expected", "warnings"),
    [
        ("compat-true-false-system", "", [9.61, 7.585], []),
        ("compat-instance-groups-alike", "", [12.117, 11.206, 9.784], []),
        ("compat-random-input-under-crn", "", [13.5945, 12.54, 11.887], []),
        ("compat-wide-zero-one", "", [4.1325, 2.6517, 0.3333], ["unlike-quantities"]),
        ("wide-systems-called-mean", "", [11.191, 10.761, 10.593], ["unlike-quantities"]),
        ("mean-row-in-wide", "", [8.8895, 6.8965], ["summary-rows"]),
        ("two-row-header", "--value Seconds", [11.9275, 14.6112], []),
        ("decimal-mark-false-alarm", "--system desks --value wait", [5.919, 4.0368], []),
        ("nested-json-runs", "--file-is system", [2.1422, 2.9483], []),
        ("sweep-as-replications", "--value nodes", [123.5, 212.75], ["pooled-groups"]),
    ],
)
def test_read_at_once(folder, flags, expected, warnings):
    result = cli_json(*command(folder, flags))
    assert (means(result), warned(result)) == (expected, warnings)


@pytest.mark.parametrize(
    ("folder", "flags", "expected"),
    [
        ("day-no-replication-hint", "--replication day", [12.452, 11.129, 9.48]),
        (
            "hint-leads-astray-key-value",
            "--where metric=delivered --file-is system",
            [89.5725, 85.4525],
        ),
    ],
)
def test_read_by_the_one_command_offered(folder, flags, expected):
    (offer,) = offers(*command(folder))
    assert " ".join(offer).endswith(flags) and means(cli_json(*expanded(offer))) == expected


@pytest.mark.parametrize(
    ("folder", "flags", "cause", "added"),
    [
        ("repeated-header-loop", "--file-is system --value raw_y", "trace of one run", 1),
        ("suggested-value-is-no-sample", "", "means only", 0),
        ("suggested-value-is-no-sample", "--value stats.outliers", "means only", 0),
        ("agent-log-read-as-wide", "", "'tick' keeps time", 0),
    ],
)
def test_what_holds_no_replications_stops(folder, flags, cause, added):
    words = command(folder, flags)
    assert cause in cli(*words).stderr.splitlines()[0]
    flags = ["--last-step", "--mean-per-run"] * added
    assert [sorted(each) for each in offers(*words)] == [sorted([*words, flag]) for flag in flags]


@pytest.mark.parametrize(
    ("folder", "response", "n"),
    [("metrics-in-rows", "mean wait", 8), ("one-system-blamed-on-system-column", "[Saw].Busy", 6)],
)
def test_one_system_is_said_first_and_summarised(folder, response, n):
    words = command(folder)
    assert f"there is only one system, with {n} replications" in cli(*words).stderr.splitlines()[0]
    (offer,) = offers(*words)
    found = {each["name"]: each["systems"] for each in cli_json(*offer)["responses"]}
    assert offer == ["summary", words[1]] and [each["n"] for each in found[response]] == [n]


def test_a_pooled_parameter_is_named_however_small_its_effect():
    words = command("set-parameter-small-effect", "--file-is system")
    result = cli_json(*words)
    assert result["columns"][0]["pooled"] == ["closing"] and not warned(result)
    assert re.search("[Pp]ooled.*closing", cli(*words).stdout)
    assert "pooled" not in cli_json(*command("compat-true-false-system"))["columns"][0]


def noisy(header, rows, seed=0):
    """Each float in the rows is the mean of a value with a deviation of 5% of it."""
    rng = np.random.default_rng(seed)

    def cell(x):
        return f"{rng.normal(x, x / 20):.3f}" if isinstance(x, float) else str(x)

    return "\n".join([header, *(",".join(map(cell, row)) for row in rows)]) + "\n"


FACTORIAL = noisy(
    "rule,load,run,wait,cost",
    [(r, x, i, 1.0 * x, 9.0) for r in ("fifo", "spt") for x in (5, 8, 9) for i in range(1, 7)],
)
TANGLES = {
    "two parameters and two responses": (FACTORIAL, ["2 systems × 6", "6 systems × 6"]),
    "a parameter beside wide columns": (
        noisy("size,tabu,anneal", [(n, n / 3, n / 4) for n in (10, 20, 50) for _ in range(5)]),
        ["2 systems × 5", "3 systems × 5"],
    ),
    "two responses of each system, side by side": (
        noisy("old wait,new wait,old cost,new cost", [(4.0, 3.9, 900.0, 910.0)] * 8),
        ["2 systems × 8", "2 systems × 8", "1 system × 8"],
    ),
    "a metric and a problem": (
        noisy(
            "algorithm,problem,metric,run,value",
            [(a, p, m, i, 2.0) for a in "AB" for p in "xyz" for m in "uv" for i in range(4)],
        ),
        ["2 systems × 4", "6 systems × 4", "2 systems × 4"],
    ),
}


@pytest.mark.parametrize("name", TANGLES)
def test_every_offer_gives_what_it_says(name):
    text, sizes = TANGLES[name]
    words = ["analyze", save("a b.csv", text), *HSU]
    said = re.findall(r"gives (\d+ systems? × \d+):", cli(*words).stderr)
    assert said[: len(sizes)] == sizes and len(said) <= 3
    for size, offer in zip(said, offers(*words), strict=True):
        result = cli_json(*offer)
        systems = result.get("systems") or result["responses"][0]["systems"]
        k, n = map(int, re.findall(r"\d+", size))
        assert [each.get("used") or each["n"] for each in systems] == [n] * k
        assert not warned(result)


def test_a_flag_that_was_wrong_is_replaced_and_the_rest_are_kept():
    words = ["analyze", save("a.csv", FACTORIAL), *HSU, "--where", "load=5", "--value", "wiat"]
    (offer,) = offers(*words)
    assert sorted(offer) == sorted(map(str, [*words[:-1], "wait"]))


def test_with_no_question_the_offer_is_a_summary():
    offer = offers("analyze", save("a.csv", FACTORIAL))[0]
    assert offer[0] == "summary" and cli(*offer).exit_code == 0


def test_standard_input_is_tried_too():
    stopped = cli("analyze", "-", *HSU, stdin=FACTORIAL)
    assert "  rsel analyze - --procedure hsu --goal min --value wait --where" in stopped.stderr


def test_the_library_gets_the_same_advice_in_a_sentence():
    with pytest.raises(rsel.DataError, match=r"pass --value wait --where load=5 \(2 systems × 6\)"):
        read(FACTORIAL)


def test_a_numbered_warm_up_is_not_taken_for_a_random_input():
    rows = [(s, i, *(("cold", 9.0) if i < 4 else ("hot", 5.0))) for s in "AB" for i in range(14)]
    assert codes(read_dataset(noisy("policy,run,cache,value", rows))) == ["pooled-groups"]


def test_an_outcome_is_never_offered_as_a_filter():
    rows = [(s, i % 4 // 3, 5.0 + 9 * (i % 4 // 3)) for s in "AB" for i in range(16)]
    (warning,) = read_dataset(noisy("policy,jammed,value", rows)).warnings
    assert "--layout long" in warning.message and "--where" not in warning.message


def test_a_lack_of_replications_is_said_before_a_choice_of_response():
    rows = [(s, 1, step, 3.0, 70.0) for s in "AB" for step in range(9)]
    words = ["analyze", save("a.csv", noisy("policy,run,step,wait,cost", rows)), *HSU]
    assert "time steps" in cli(*words).stderr.splitlines()[0] and not offers(*words)


def test_long_lists_of_columns_are_cut():
    header = ",".join(f"the mean of output number {i} over the run" for i in range(300))
    text = noisy(f"policy,{header}", [(s, *[2.0] * 300) for s in "AABB"])
    lines = cli("analyze", save("a.csv", text), *HSU).stderr.splitlines()
    assert "more" in lines[0] and max(map(len, lines)) < 300 and len(lines) < 15


def test_init_shows_the_reading():
    flags = ["--value", "cost", "--replication", "id"]
    rows = [(s, "xy"[i % 2], i, 4.0, 9.0) for s in ("fifo", "spt") for i in range(6)]
    shown = cli("init", save("a.csv", noisy("policy,site,id,wait,cost", rows)), *flags).stdout
    assert [" ".join(line.split()) for line in shown.splitlines()[:5]] == [
        "System: policy (2 systems: fifo and spt)",
        "Replication: id (6 for each system)",
        "Response: cost",
        "Pooled: site",
        "Passed over: wait",
    ]


def test_init_gives_its_offers_as_keys():
    said = cli("init", save("a.csv", FACTORIAL)).stderr
    assert "gives 2 systems × 6:\n  value: wait\n  where: " in said
    keys = said.partition("× 6:\n")[2].splitlines()[:2]
    save("rsel.yaml", "\n".join(["data:", *keys]))
    assert [each["used"] for each in cli_json("analyze", "a.csv", *HSU)["systems"]] == [6, 6]


def test_init_with_no_data_leads_to_one_replication():
    assert cli("init").stdout.endswith("  rsel run --once\n")
    assert "#   command: [" in Path("rsel.yaml").read_text()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("wait,utilisation,served", (4.0, 0.8, 300.0)),
        ("mean_wait,sd_wait", (4.0, 3.9)),
        ("first (ms),second (MB)", (4.0, 4.0)),
    ],
)
def test_responses_are_not_systems(header, row):
    text = noisy(header, [row] * 8)
    if "sd_" in header:
        assert codes(read_dataset(text)) == ["unlike-quantities"]
    else:
        with pytest.raises(rsel.DataError, match="only one system"):
            read(text)


def test_unknown_columns_of_unlike_size_are_doubted_and_summarised():
    rng = np.random.default_rng(1)
    rows = [(i, 4.0, 9000.0, int(rng.random() < 0.3)) for i in range(1, 21)]
    text = noisy("replication,triage,resus,late", rows)
    assert codes(read_dataset(text)) == ["unlike-quantities"]
    assert not read_dataset(text, layout="wide").warnings
    found = cli_json("summary", save("a.csv", text))["responses"]
    assert [(each["name"], len(each["systems"])) for each in found] == [
        (name, 1) for name in ("triage", "resus", "late")
    ]


def test_an_irregular_sweep_is_no_system():
    rows = [(n, 2.0, 2.1) for n in (1, 2, 3, 5, 6, 9, 14, 15, 22)]
    with pytest.raises(rsel.DataError, match="'fields' only rises"):
        read(noisy("fields,old,new", rows))


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        (
            "at,north,south",
            [(30.0 * i, 9.0, 8.0) for i in (1, 2, 3, 4, 6, 8, 11, 15)],
            "only rises",
        ),
        ("round,agent,gold", [(i // 5, i % 5, 9.0) for i in range(50)], "'round' keeps time"),
        ("A,A_sd,B,B_sd", [(9.0, 1.0, 8.0, 1.0)] * 8, "A_sd and B_sd measure spread"),
        (
            "n,algorithm,ms",
            [(n, a, n / 10) for n in (100, 200, 400, 800) for a in "AB"],
            "'n' gives each row of a system another setting",
        ),
    ],
)
def test_what_cannot_be_read_gets_its_cause_and_no_offer(header, rows, cause):
    words = ["analyze", save("a.csv", noisy(header, rows)), *HSU]
    assert cause in cli(*words).stderr.splitlines()[0] and not offers(*words)


def test_unlike_rows_with_no_heading_are_doubted():
    rows = [(name, *[mean] * 4) for name, mean in (("balked", 30.0), ("rho", 0.8))]
    assert codes(read_dataset(noisy(",run1,run2,run3,run4", rows))) == ["unlike-quantities"]


def test_numbers_under_a_title_are_data():
    assert read("Waits\n2.5,3.25\n2.75,3.5\n2.125,3\n")["1"] == [2.5, 2.75, 2.125]


def test_problems_that_every_method_met_once_are_offered_as_replications():
    problems = ["eil", "kro", "pr", "lin", "rat", "gil", "att"]
    sizes = [40.0, 900.0, 75.0, 300.0, 20.0, 610.0, 150.0]
    rows = [(m, p, x) for m in ("tabu", "anneal") for p, x in zip(problems, sizes, strict=True)]
    path = save("tours.csv", noisy("method,problem,length", rows))
    result = cli_json(
        *offers("analyze", path, *HSU, "--system", "method", "--system", "problem")[0]
    )
    assert result["columns"][0]["replication"] == "problem"
    assert [each["used"] for each in result["systems"]] == [7, 7]


def test_labels_that_fell_by_chance_are_doubted_as_systems():
    winners = np.random.default_rng(0).choice(["red", "blue"], 200, p=[0.8, 0.2])
    text = noisy("side,moves", [(each, 50.0) for each in winners])
    assert codes(read_dataset(text)) == ["unlike-quantities"]
    assert codes(read_dataset(noisy("side,moves", [(w, 50.0) for w in sorted(winners)]))) == []


def test_a_duration_called_time_is_no_clock():
    rows = [(m, n, run, 9.0, 3.0) for m in "AB" for n in (10, 20) for run in range(1, 5)]
    stopped = offers("analyze", save("t.csv", noisy("method,n,run,time,gap", rows)), *HSU)
    assert stopped and not any("--last-step" in each for each in stopped)
    assert [each["used"] for each in cli_json(*stopped[0])["systems"]] == [4, 4]


@pytest.mark.parametrize(
    ("header", "warnings"), [("s1,s2", []), ("triage,resus", ["unlike-quantities"])]
)
def test_numbered_systems_may_differ_tenfold(header, warnings):
    assert codes(read_dataset(noisy(header, [(4.0, 900.0)] * 6))) == warnings


def test_a_system_that_was_run_once_is_offered_to_be_left_out():
    rows = [(rule, i, 4.0, 90.0) for rule in ("fifo", "spt") for i in range(1, 6)]
    path = save("a.csv", noisy("rule,run,wait,cost", [*rows, ("exact", 1, 3.0, 80.0)]))
    systems = cli_json(*offers("analyze", path, *HSU)[0])["systems"]
    assert [(each["name"], each["used"]) for each in systems] == [("fifo", 5), ("spt", 5)]


def test_no_offer_pools_a_column_that_another_needs():
    rows = [
        (f"m{maze}-s{seed}", f"m{maze}", agent, 10.0, 50.0)
        for maze in range(4)
        for seed in range(5)
        for agent in ("greedy", "wary")
    ]
    found = offers("analyze", save("a.csv", noisy("pair,maze,walker,steps,cost", rows)), *HSU)
    assert found and all("walker" in " ".join(words) for words in found)


def test_no_offer_keeps_only_the_runs_with_one_outcome():
    rng = np.random.default_rng(0)
    ends = rng.choice(["near", "far"], 60, p=[0.7, 0.3])
    rows = [(rule, i, 4.0, 90.0, end) for rule in "ABC" for i, end in enumerate(ends, 1)]
    found = offers("analyze", save("a.csv", noisy("rule,run,wait,cost,basin", rows)), *HSU)
    assert [each["used"] for each in cli_json(*found[0])["systems"]] == [60, 60, 60]
    assert not any("basin=" in word for words in found for word in words)


def test_a_footer_in_a_long_table_may_have_any_labels_after_a_summary():
    text = "system,run,wait\nA,1,4\nA,2,6\nB,1,7\nB,2,9\nB,mean,8\nB,lower,5\nB,upper,11\n"
    assert read(text) == {"A": [4, 6], "B": [7, 9]}
    assert codes(read_dataset(text)) == ["summary-rows"]


def test_an_output_that_ties_in_the_first_system_is_not_offered_as_a_filter():
    rng = np.random.default_rng(0)
    rows = [
        (load, i, policy, 40 if load == "low" else rounds, 4.0, 90.0)
        for load in ("low", "high")
        for i, rounds in enumerate(rng.choice([50, 80], 40, p=[0.3, 0.7]))
        for policy in "ABCD"
    ]
    path = save("a.csv", noisy("load,simulation_id,policy,total_rounds,wait,cost", rows))
    found = offers("analyze", path, *HSU)
    assert found and not any("total_rounds=" in word for words in found for word in words)


def test_among_keys_and_values_the_results_are_offered_and_not_the_seed():
    files = []
    for name, delay in (("flood", 3.0), ("gossip", 5.0)):
        for seed in (7, 2, 9, 4):
            settings = [(key, 20) for key in ("nodes", "flows", "hops", "width", "height", "cells")]
            rows = [("seed", seed), *settings, ("delay", delay)]
            files.append(save(f"{name}_seed{seed}.csv", noisy("metric,value", rows, seed)))
    found = offers("analyze", *files, *HSU)
    assert "metric=delay" in found[0] and not any("metric=seed" in words for words in found)


def test_the_vehicles_of_a_run_are_not_offered_as_replications():
    rows = [(f"Truck{i}", 20.0) for i in range(30)]
    files = [save(f"road{i}.csv", noisy("VehicleID,Travel_Time", rows, i)) for i in (1, 2)]
    assert offers("analyze", *files, *HSU) == []
    assert "log of a run" in cli("analyze", *files, *HSU).stderr


def test_a_scalar_is_offered_without_its_network():
    files = [
        save(
            f"{network}-{run}.sca",
            f"version 2\nrun {network}{run}\nattr configname {network}\nattr repetition {run}\n"
            f"scalar {network} wait:mean {wait + shift}\nscalar {network} cost:sum {wait * 90}\n",
        )
        for network, shift in (("Serial", 0), ("Parallel", 1))
        for run, wait in enumerate([4.5, 3.25, 5.75, 4.5])
    ]
    first = offers("analyze", *files, *HSU)[0]
    assert sorted(each["mean"] for each in cli_json(*expanded(first))["systems"]) == [4.5, 5.5]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("B,1,7\nB,2,9\nA,3.0,5\nB,3.0,8\n", {"A": [4, 6, 5], "B": [7, 9, 8]}),
        ("B,r1,7\nB,r2,9\nB,r3,8\n", {"A": [4, 6], "B": [7, 9, 8]}),
    ],
)
def test_replications_that_are_numbered_otherwise_are_no_footer(rows, expected):
    assert read(f"system,run,wait\nA,1,4\nA,2,6\n{rows}B,mean,8\n") == expected


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_warm_up_among_numbered_replications_is_doubted_in_any_order(is_shuffled):
    rows = [
        (system, i, *(("warm", 20.0) if i < 7 else ("steady", 10.0)))
        for system in "AB"
        for i in range(1, 25)
    ]
    if is_shuffled:
        np.random.default_rng(0).shuffle(rows)
    assert codes(read_dataset(noisy("system,run,phase,wait", rows))) == ["pooled-groups"]
