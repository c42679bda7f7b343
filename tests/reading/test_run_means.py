"""`--mean-per-run`, against the means of the values that each log was written from."""

from pathlib import Path

import numpy as np
import pytest
from advice import offers
from helpers import cli, cli_json, read, read_dataset, save

import rsel

HSU = ["--procedure", "hsu", "--goal", "min"]


def waits(seed=0, runs=5):
    """For each policy, the waits of each run. Runs serve different numbers of customers."""
    rng = np.random.default_rng(seed)
    return {
        policy: [rng.exponential(mean, rng.integers(110, 140)).round(3) for _ in range(runs)]
        for policy, mean in (("fifo", 4), ("spt", 3))
    }


def log(header, data=None, **more):
    """Each name in the header picks a cell of the record."""
    records = (
        {"policy": policy, "run": run, "customer_id": i, "step": i, "": i, "wait": wait}
        | {name: cell(run, i) for name, cell in more.items()}
        for policy, runs in (data or waits()).items()
        for run, each in enumerate(runs, 1)
        for i, wait in enumerate(each)
    )
    rows = (",".join(str(record[name]) for name in header.split(",")) for record in records)
    return "\n".join([header, *rows]) + "\n"


def expected(data=None):
    data = data or waits()
    return {name: pytest.approx([each.mean() for each in runs]) for name, runs in data.items()}


@pytest.mark.parametrize(
    "header",
    ["policy,run,customer_id,wait", "policy,run,step,wait", "policy,run,wait", "policy,step,wait",
     ",policy,wait"],
)  # fmt: skip
def test_each_run_gives_its_mean(header):
    assert read(log(header), mean_per_run=True) == expected()


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_numbered_rows_does_not_matter(seed):
    header, *rows = log("policy,run,customer_id,wait", waits(seed)).splitlines()
    text = "\n".join([header, *np.random.default_rng(seed).permutation(rows)])
    assert read(text, mean_per_run=True) == expected(waits(seed))


@pytest.mark.parametrize(
    "header",
    ["policy,run,customer_id,wait", "policy,run,step,wait", "policy,run,wait", "policy,step,wait"],
)
def test_a_log_stops_and_is_offered_its_means(header):
    offered = offers("analyze", save("log.csv", log(header)), *HSU)
    (offer,) = (each for each in offered if "--mean-per-run" in each)
    means = [np.mean([each.mean() for each in runs]) for runs in waits().values()]
    result = cli_json(*offer)
    assert [(each["used"], each["mean"]) for each in result["systems"]] == [
        (5, pytest.approx(mean)) for mean in means
    ]
    assert any("mean of one run's rows" in note for note in result["notes"])


def test_shuffled_events_are_offered_their_means():
    rng = np.random.default_rng(0)
    header, *rows = log("policy,run,time,wait", time=lambda *_: rng.random()).splitlines()
    file = save("log.csv", "\n".join([header, *rng.permutation(rows)]))
    assert [each[-1] for each in offers("analyze", file, *HSU, "--value", "wait")] == [
        "--mean-per-run"
    ]


def test_each_file_may_be_one_run():
    files = [
        save(f"{policy}_run{run}.csv", log("customer_id,wait", {policy: [each]}))
        for policy, runs in waits().items()
        for run, each in enumerate(runs, 1)
    ]
    assert read(*files, file_is="system", mean_per_run=True) == expected()


def test_every_response_is_averaged_and_a_constant_stays_exact():
    text = log("policy,run,step,wait,cost", cost=lambda run, _: 0.1 * run)
    found = rsel.summary(save("log.csv", text), mean_per_run=True).to_dict()["responses"]
    assert [each["name"] for each in found] == ["wait", "cost"]
    costs = read(text, value="cost", mean_per_run=True)["spt"]
    assert costs == [0.1 * run for run in range(1, 6)]


def test_a_skipped_value_leaves_the_rest_of_its_run():
    text = "policy,run,wait\n" + "".join(
        f"{name},{run},{wait}\n" for name in "AB" for run in (1, 2) for wait in (run, "", 5)
    )
    with pytest.raises(rsel.DataError, match=r"line 3.*is blank"):
        read(text, mean_per_run=True)
    assert read(text, mean_per_run=True, missing="skip") == {"A": [3, 3.5], "B": [3, 3.5]}


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("phase", lambda _, i: "warm-up" if i < 30 else "steady"),
        ("metric", lambda _, i: ["wait", "queue"][i % 2]),
    ],
)
def test_rows_of_another_setting_or_quantity_are_not_averaged_in(name, cell):
    text = log(f"policy,run,{name},wait", **{name: cell})
    with pytest.raises(rsel.DataError, match=f"told apart by '{name}'"):
        read(text, mean_per_run=True)


def test_the_phases_of_an_unnumbered_run_are_not_runs():
    text = log("policy,step,phase,wait", phase=lambda _, i: "warm-up" if i < 30 else "steady")
    with pytest.raises(rsel.DataError, match="told apart by 'phase'"):
        read(text, mean_per_run=True)
    assert read(text, mean_per_run=True, layout="long") == expected()


def test_folders_of_runs_with_an_output_that_rises_in_steps():
    files = []
    for policy, runs in waits().items():
        Path(policy).mkdir()
        for name, each in zip("vwxyz", runs, strict=True):
            best = np.maximum.accumulate(each)
            text = log("step,best,wait", {policy: [each]}, best=lambda _, i, best=best: best[i])
            files.append(save(f"{policy}/{name}.csv", text))
    assert read(*files, system="folder", value="wait", mean_per_run=True) == expected()
    first = offers("analyze", *files, *HSU, "--value", "wait")[0]
    assert first[-3:] == ["--system", "folder", "--last-step"]


def test_a_parameter_that_is_averaged_over_is_named():
    data = {name: [each[:4] for each in runs] for name, runs in waits().items()}
    text = log("policy,run,load,wait", data, load=lambda _, i: 5 * i + 5)
    dataset = read_dataset(text, value="wait", mean_per_run=True)
    assert dataset.columns[0].pooled == ("load",)


def test_the_cars_of_one_run_are_not_runs():
    text = log("policy,car_id,step,wait", car_id=lambda run, _: run)
    with pytest.raises(rsel.DataError, match="each system has a single run"):
        read(text, mean_per_run=True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--last-step"], "not both"), (["--layout", "wide"], "needs a row for each value")],
)
def test_flags_that_cannot_go_with_it(flags, cause):
    file = save("log.csv", log("policy,run,step,wait"))
    assert cause in cli("analyze", file, *HSU, "--mean-per-run", *flags).stderr
