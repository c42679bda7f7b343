"""Figures that were worked out from the results, or that head them, are not taken for results."""

import json

import numpy as np
import pytest
from advice import offers
from helpers import cli, cli_json, save
from workbooks import workbook

HSU = ["--procedure", "hsu", "--goal", "min"]
NAMES = ("fifo", "spt", "edd")
WAIT = np.random.default_rng(3).normal([[10], [11], [12]], 1, (3, 8)).round(3)
FIFO, SPT, EDD = WAIT
MEAN, SD = WAIT.mean(1, keepdims=True), WAIT.std(1, ddof=1, keepdims=True)
ABOUT_READING = {"pooled-groups", "unlike-quantities", "text-columns", "summary-rows"}


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(**columns):
    return csv(columns, *np.array(list(columns.values())).round(3).T)


def by_rows(*parts):
    return csv(*([x, *row] for x, row in zip(NAMES, np.hstack(parts).round(3), strict=True)))


def analyzed(text, *flags):
    result = cli_json("analyze", save("data.csv", text), *HSU, *flags)
    warned = {each["code"] for each in result["warnings"]} & ABOUT_READING
    return [each["mean"] for each in result["systems"]], warned


@pytest.mark.parametrize(
    "column",
    [
        FIFO - SPT, SPT - FIFO, abs(FIFO - SPT), FIFO / SPT, 100 * (FIFO - SPT) / FIFO,
        FIFO**2, (SPT - SPT.mean()) ** 2, FIFO.cumsum() / np.arange(1, 9),
    ],
)  # fmt: skip
def test_a_column_worked_out_from_others_is_left_out(column):
    text = wide(X1=FIFO, X2=SPT, Z=column)
    assert analyzed(text) == (pytest.approx([FIFO.mean(), SPT.mean()]), {"text-columns"})
    assert len(analyzed(text, "--layout", "wide")[0]) == 3


def test_the_best_of_each_row_is_no_system():
    text = wide(fifo=FIFO, spt=SPT - 1, winner=np.minimum(FIFO, SPT - 1))
    assert analyzed(text) == (pytest.approx([FIFO.mean(), SPT.mean() - 1]), {"text-columns"})


@pytest.mark.parametrize(
    "columns",
    [
        {"a": FIFO, "b": SPT, "c": FIFO + SPT},
        {"stocks": FIFO, "bonds": SPT, "balanced": (FIFO + SPT) / 2},
        {"greedy": FIFO, "tabu": SPT - 1, "hybrid": np.minimum(FIFO, SPT - 1)},
        {"estimate": FIFO, "lower": FIFO - SPT / 9, "upper": FIFO + EDD / 9},
        {"p50": FIFO, "p90": FIFO + SPT / 4},
    ],
)
def test_aggregates_and_percentiles_are_kept_with_a_warning(columns):
    means = pytest.approx([each.mean() for each in columns.values()], abs=1e-3)
    assert analyzed(wide(**columns)) == (means, {"unlike-quantities"})


@pytest.mark.parametrize("factors", [(1, 2, 3), (3, 2, 1), (1, 3, 2)])
def test_systems_that_scale_one_common_number_are_all_kept(factors):
    means, warned = analyzed(wide(**{f"s{x}": x * FIFO for x in factors}))
    assert (means, warned) == (pytest.approx(FIFO.mean() * np.array(factors)), set())


def test_tightly_correlated_systems_are_all_kept():
    rng = np.random.default_rng(0)
    for decimals in (0, 1, 2, 3) * 10:
        values = (rng.normal(100, 10, 6) + rng.normal(0, 0.1, (4, 6))).round(decimals)
        assert len(analyzed(wide(**dict(zip("ABCD", values, strict=True))))[0]) == 4


@pytest.mark.parametrize(
    "text",
    [
        csv(["policy", *range(1, 9)]) + by_rows(WAIT),
        csv(["Regel", *range(8)]) + by_rows(WAIT),
        csv(["", *range(8)]) + by_rows(WAIT),
        csv(["seed", 42, 7, 123, 999, 2024, 31, 55, 808]) + by_rows(WAIT),
        "".join(csv([x], *each[:, None]) for x, each in zip(NAMES, WAIT, strict=True)),
        "run,wait\n" + "".join(csv([x], *enumerate(y)) for x, y in zip(NAMES, WAIT, strict=True)),
    ],
)
def test_numbers_and_titles_that_head_the_results(text):
    assert analyzed(text) == (pytest.approx(MEAN.ravel()), set())


def test_a_first_system_with_whole_results_is_no_header():
    means, _ = analyzed(csv(["treatment", 12, 15, 11, 14], ["control", 13, 17, 16, 18]))
    assert means == [13, 16]


@pytest.mark.parametrize(
    "parts", [(WAIT, MEAN), (WAIT, MEAN, SD), (MEAN, SD, WAIT), (WAIT, 8 * MEAN)]
)
def test_unnamed_summaries_at_an_end_of_each_row_are_left_out(parts):
    assert analyzed(by_rows(*parts)) == (pytest.approx(MEAN.ravel()), {"text-columns"})


def test_unlabelled_summaries_under_each_system_are_left_out():
    rows = np.hstack([WAIT, MEAN, SD]).round(3)
    text = csv(["policy", "wait"], *([x, y] for x, ys in zip(NAMES, rows, strict=True) for y in ys))
    assert analyzed(text) == (pytest.approx(MEAN.ravel()), {"summary-rows"})


@pytest.mark.parametrize("values", [WAIT[:, :3] * [1, 30, 0.1], WAIT / 10 + np.arange(8)])
def test_rows_of_responses_or_of_a_sweep_draw_a_warning(values):
    assert analyzed(by_rows(values))[1] == {"pooled-groups"}
    assert analyzed(by_rows(values), "--layout", "rows")[1] == set()


def test_sections_under_one_header_are_not_pooled():
    blocks = (
        csv([f"n={size}"], *([x, y] for x, ys in zip(NAMES, part, strict=True) for y in ys))
        for size, part in ((10, WAIT[:, :4]), (100, WAIT[:, 4:] + 90))
    )
    first = offers("analyze", save("data.csv", "policy,time\n" + "".join(blocks)), *HSU)[0]
    assert [x["mean"] for x in cli_json(*first)["systems"]] == pytest.approx(WAIT[:, :4].mean(1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv(["", *NAMES], *([x, *y] for x, y in zip(
            ("count", "mean", "std", "25%", "50%", "75%"), WAIT.T, strict=False
        ))), "every row is a summary"),
        (csv(["", *NAMES], *([x, *y] for x, y in zip(
            ("Min.", "1st Qu.", "Mean", "3rd Qu.", "Max."), WAIT.T, strict=False
        ))), "every row is a summary"),
        (json.dumps({x: {"mean": 10 + i, "ci95": [9 + i, 11 + i]} for i, x in enumerate(NAMES)}),
         "means only"),
        (csv(NAMES, MEAN.ravel().round(3), *WAIT.T), "the mean of the others"),
        (csv(NAMES, ["load 1"], *WAIT.T[:4], ["load 3"], *3 * WAIT.T[4:]), "looks like a title"),
    ],
)  # fmt: skip
def test_stops(text, cause):
    stopped = cli("analyze", save("data.csv", text), *HSU)
    assert stopped.exit_code == 1
    assert cause in stopped.stderr
    assert "--missing" not in stopped.stderr


def test_numbered_trucks_are_not_offered_as_replications():
    files = [
        save(f"{name}.csv", csv(["ID", "wait"], *((f"Truck{i}", x) for i, x in enumerate(waits))))
        for name, waits in zip(NAMES, WAIT, strict=True)
    ]
    assert offers("analyze", *files, *HSU) == []


def test_no_range_takes_in_a_column_of_differences():
    rows = np.c_[FIFO, SPT, FIFO - SPT].round(3).tolist()
    book = workbook(
        Notes=[["none"]],
        Test=[["a", "b", "z"], *rows, [], [*np.mean(rows, axis=0), "mean"], ["t", 2.36]],
    )
    found = offers("analyze", book, *HSU)
    assert {len(cli_json(*each)["systems"]) for each in found} == {2}


def test_rows_of_unlike_problems_are_not_offered_as_replications():
    rows = (WAIT * [[1e8], [1e3], [1]]).round(3).tolist()
    rows[0] = [round(x) for x in rows[0]]
    book = workbook(A=rows, B=(np.array(rows) * 2).tolist())
    assert offers("analyze", book, *HSU) == []
    assert "also takes the cells" in cli("analyze", book, *HSU).stderr


def test_the_workings_of_a_paired_t_test_are_left_out():
    gaps = (FIFO - SPT).round(3)
    text = wide(a=FIFO, b=SPT, z=gaps, dev=gaps - gaps.mean(), sq=(gaps - gaps.mean()) ** 2)
    assert analyzed(text) == (pytest.approx([FIFO.mean(), SPT.mean()]), {"text-columns"})


@pytest.mark.parametrize("is_long", [True, False])
def test_a_system_of_differences_draws_a_warning_with_the_rest_to_keep(is_long):
    rows = dict(zip(("a", "b", "gap"), np.round([FIFO, SPT, FIFO - SPT], 3), strict=True))
    long = csv(["policy", "wait"], *([x, y] for x in rows for y in rows[x]))
    text = long if is_long else csv(["policy", *range(8)], *([x, *rows[x]] for x in rows))
    warning, *_ = cli_json("analyze", save("data.csv", text), *HSU)["warnings"]
    assert "'gap' is the difference" in warning["message"]
    assert "--where policy=a --where policy=b (2 systems × 8)" in warning["message"]


def test_rows_with_no_number_among_numbered_runs_are_left_out():
    runs = ([f"Run {i}", *row] for i, row in enumerate(WAIT.T, 1))
    text = csv(["", *NAMES], ["Servers", 2, 3, 4], *runs, ["Analytical", 10, 11, 12])
    assert analyzed(text) == (pytest.approx(MEAN.ravel()), {"summary-rows"})


def test_named_rows_under_counted_columns_draw_a_warning():
    text = csv(["", *range(1, 9)]) + by_rows(WAIT)
    assert analyzed(text)[1] == {"pooled-groups"}
    assert analyzed(text, "--layout", "rows") == (pytest.approx(MEAN.ravel()), set())


@pytest.mark.parametrize(
    "text",
    [
        csv(["Bin", *NAMES], *([f"{5 * i}-{5 * i + 5}", *x] for i, x in enumerate(WAIT.T))),
        csv(["Hour", *NAMES], *([8 + i, *x] for i, x in enumerate(WAIT.T))),
        csv(["", "count", "mean", "std", "min", "max"])
        + by_rows(MEAN * 0 + 8, MEAN, SD, MEAN - 2 * SD, MEAN + SD),
    ],
)
def test_no_offer_takes_bins_hours_or_summaries_for_results(text):
    found = offers("analyze", save("data.csv", text), *HSU)
    assert [each for each in found if each[-1] != "Hour"] == []


@pytest.mark.parametrize("shape", [(2, 10), (8, 12)])
def test_an_unnamed_matrix_that_looks_transposed_draws_a_warning(shape):
    values = np.random.default_rng(0).normal(10 + np.arange(shape[0])[:, None], 1, shape).round(3)
    assert analyzed(csv(*values))[1] == {"pooled-groups"}
    assert analyzed(csv(*values), "--layout", "rows") == (pytest.approx(values.mean(1)), set())
    assert analyzed(csv(*values.T)) == (pytest.approx(values.mean(1)), set())


def test_wide_files_that_are_systems_are_not_pooled():
    files = save("near.csv", wide(a=FIFO, b=SPT)), save("far.csv", wide(a=EDD, b=EDD + FIFO))
    found = cli_json("analyze", *files, *HSU, "--file-is", "system", "--layout", "wide")["systems"]
    means = dict(zip(("near a", "near b", "far a"), MEAN.ravel(), strict=True))
    means["far b"] = (EDD + FIFO).mean()
    assert {each["name"]: each["mean"] for each in found} == pytest.approx(means)


def test_layout_rows_takes_no_numbered_header_for_a_system():
    text = csv(["policy", *range(1, 9)]) + by_rows(WAIT)
    assert analyzed(text, "--layout", "rows") == (pytest.approx(MEAN.ravel()), set())


@pytest.mark.parametrize(
    "text",
    [
        csv(["", 0, 1, 2], *([f"fold{i}", *row] for i, row in enumerate(WAIT.T))),
        csv(["", *NAMES], *([x, *y] for x, y in zip(
            ["Pilot", *(f"Run {i}" for i in range(1, 6)), "Run 6 (best)", "Rerun"], WAIT.T,
            strict=True,
        ))),
        csv(["base", 0.25, 0.75], *WAIT.round(2).T),
    ],
)  # fmt: skip
def test_sound_look_alikes_are_read_whole_and_quietly(text):
    assert analyzed(text) == (pytest.approx(MEAN.ravel(), abs=0.005), set())


def test_a_blank_first_value_makes_no_header():
    text = csv(["", *WAIT[1:, 0]], *WAIT.T[1:])
    assert analyzed(text, "--missing", "skip")[0] == pytest.approx([FIFO[1:].mean(), *MEAN[1:, 0]])


def test_lines_with_no_columns_stop_cleanly():
    stopped = cli("analyze", save("data.txt", "fifo=20.69\nspt=21.64\nfifo=20.66\n"), *HSU)
    assert (stopped.exit_code, stopped.stderr[:15]) == (1, "Error: data.txt")


def test_columns_named_as_runs_are_doubted_as_systems_and_not_offered_as_responses():
    text = wide(Run1=FIFO, Run2=SPT, Run3=EDD)
    assert analyzed(text)[1] == {"pooled-groups"}
    files = save("a.csv", text), save("b.csv", wide(Run1=FIFO + 9, Run2=SPT + 9, Run3=EDD + 9))
    assert not any("--value" in each for each in offers("analyze", *files, *HSU))


def test_no_command_is_offered_that_draws_a_warning_about_the_reading():
    scores = 0.8 + WAIT / 100
    text = wide(Fold=np.arange(1, 9), Accuracy=scores[0], Precision=scores[1], Recall=scores[2])
    assert [x for x in offers("analyze", save("data.csv", text), *HSU) if x[0] == "analyze"] == []


def test_layout_rows_fits_a_header_that_is_one_short():
    text = "V1 V2 V3 V4 V5 V6 V7 V8 mean\n" + by_rows(WAIT, MEAN).replace(",", " ")
    assert analyzed(text, "--layout", "rows") == (pytest.approx(MEAN.ravel()), {"summary-rows"})
    assert "is empty" in cli("analyze", save("none.txt", ""), *HSU, "--layout", "rows").stderr


def test_a_second_parameter_is_not_averaged_over_as_if_it_were_a_log():
    rows = (
        [f"{x}_{rule}_s{seed}", x, rule, seed, round(wait + shift, 3)]
        for x, waits in zip(NAMES, WAIT, strict=True)
        for rule, shift in (("B1", 0), ("B2", 20))
        for seed, wait in enumerate(waits)
    )
    text = csv(["run_id", "scenario", "baseline", "seed", "wait"], *rows)
    found = cli_json(*offers("analyze", save("data.csv", text), *HSU)[0])["systems"]
    assert sorted(x["mean"] for x in found) == pytest.approx([*MEAN.ravel(), *MEAN.ravel() + 20])


@pytest.mark.parametrize("order", ["a z b", "z a b", "b z a", "z b a"])
def test_no_system_is_left_out_in_place_of_a_difference_that_comes_before_it(order):
    columns = {"a": FIFO, "b": SPT, "z": FIFO - SPT}
    means, warned = analyzed(wide(**{name: columns[name] for name in order.split()}))
    assert (len(means), warned) == (3, {"unlike-quantities"})


@pytest.mark.parametrize("seed", range(6))
def test_a_system_of_differences_is_doubted_when_shuffled_with_a_row_missing(seed):
    systems = zip(("a", "b", "z"), np.round([FIFO, SPT, FIFO - SPT], 3), strict=True)
    rows = [[name, i, x] for name, values in systems for i, x in enumerate(values, 1)]
    shuffled = np.random.default_rng(seed).permutation(rows)[1:]
    assert analyzed(csv(["policy", "rep", "wait"], *shuffled))[1] == {"unlike-quantities"}


def test_percentiles_are_doubted_in_either_order():
    assert analyzed(wide(p90=FIFO + SPT / 4, p50=FIFO))[1] == {"unlike-quantities"}


def test_unlabelled_summaries_are_found_under_systems_of_different_lengths():
    samples = dict(zip(NAMES, (FIFO, SPT[1:], EDD), strict=True))
    footed = {name: np.round([*x, x.mean(), x.std(ddof=1)], 3) for name, x in samples.items()}
    text = csv(["policy", "wait"], *([name, y] for name in footed for y in footed[name]))
    assert analyzed(text) == (pytest.approx([x.mean() for x in samples.values()]), {"summary-rows"})
