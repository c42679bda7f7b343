"""`rsel summary`, and the tables and figures of every result."""

import csv
import io
import pickle
import subprocess
import sys

import numpy as np
import pandas
import pytest
from helpers import CASES, cli, cli_json, codes, long_csv, normal_data, save
from scipy import stats

import rsel

RNG = np.random.default_rng(0)
N = 30
NOISE = RNG.normal(size=N)
TABLE = pandas.DataFrame(
    {
        "policy": np.repeat(["current", "lean"], N),
        "replication": np.tile(np.arange(1, N + 1), 2),
        "seed": np.tile(RNG.integers(10**6, size=N), 2),
        "cost": np.repeat([100, 92], N) + 8 * np.tile(NOISE, 2) + RNG.normal(size=2 * N),
        "late": 1 * (RNG.random(2 * N) < 0.3),
        "profit": np.repeat([0, 3], N) + np.tile(NOISE - NOISE.mean(), 2) * np.repeat([1, 2], N),
    }
)
CURRENT, LEAN = (TABLE[TABLE.policy == name] for name in ("current", "lean"))


def written(table=TABLE):
    return save("runs.csv", table.to_csv(index=False))


def by_name(document):
    return {each["name"]: each["systems"] for each in document["responses"]}


def interval(figures):
    return pytest.approx((figures["lower"], figures["upper"]))


def test_it_needs_no_spec_and_agrees_with_scipy():
    document = cli_json("summary", written())
    found = by_name(document)
    assert list(found) == ["cost", "late", "profit"] and not document["complete"]
    assert list(found["cost"][1]) == [
        *("name", "n", "mean", "sd", "lower", "upper", "needed", "versus_control")
    ]
    assert tuple(stats.ttest_1samp(LEAN.cost, 0).confidence_interval()) == interval(
        found["cost"][1]
    )
    assert tuple(stats.binomtest(LEAN.late.sum(), N).proportion_ci()) == interval(found["late"][1])
    assert found["profit"][0]["needed"] is None and document["warnings"] == []
    shown = cli("summary", "runs.csv").stdout
    assert shown.lstrip().startswith("2 of 6 intervals are within ±5%; late in lean needs about")
    for part in (
        "holds on its own",
        "'cost', 'late' and 'profit'",
        ">100%",
        "give --precision in units",
        "plan runs.csv --precision",
    ):
        assert part in " ".join(shown.split())


@pytest.mark.parametrize(
    ("change", "flags", "is_paired"),
    [
        (lambda table: table, [], True),
        (lambda table: table.assign(seed=range(2 * N)), [], False),
        (lambda table: table, ["--no-crn"], False),
        # With no seeds to go by, the values show it.
        (lambda table: table.drop(columns="seed"), [], True),
        # The seeds pair the runs, whatever their order.
        (lambda table: table.assign(replication=RNG.permutation(2 * N)), [], True),
    ],
)
def test_differences_are_paired_where_the_seeds_were_shared(change, flags, is_paired):
    document = cli_json("summary", written(change(TABLE)), "--control=current", *flags)
    test = stats.ttest_ind(LEAN.cost, CURRENT.cost, equal_var=False)
    test = stats.ttest_rel(LEAN.cost, CURRENT.cost) if is_paired else test
    current, lean = (each["versus_control"] for each in by_name(document)["cost"])
    assert current is None and tuple(test.confidence_interval()) == interval(lean)
    assert lean["percent"] == pytest.approx(100 * (LEAN.cost.mean() / CURRENT.cost.mean() - 1))
    assert by_name(document)["profit"][1]["versus_control"]["percent_lower"] is None


def test_one_difference_is_put_in_words():
    result = rsel.summary(TABLE, control="current", responses="cost")
    versus = result.responses[0].systems[1].versus_control
    least, most = -versus.percent_upper, -versus.percent_lower
    assert f"lean is {least:.2f}% to {most:.2f}% lower than current's" in result.conclusion
    assert (
        " higher than current's"
        in rsel.summary(TABLE, control="current", value="profit").conclusion
    )


def test_the_conclusion_allows_for_the_number_of_responses():
    """One interval misses 0, as one or two of forty will by chance."""
    noise = np.random.default_rng(6).normal(size=(2, N, 40))
    noise -= noise.mean(axis=1, keepdims=True)

    def summary(shift):
        values = 10 + np.vstack([noise[0], noise[1] + shift * (np.arange(40) == 7)])
        table = pandas.DataFrame(values).add_prefix("time").assign(system=TABLE.policy)
        return rsel.summary(table, control="current", crn=False)

    slight = summary(0.65)
    assert slight.responses[7].systems[1].versus_control.lower > 0
    assert "no clear difference" in slight.conclusion and "by chance" in slight.conclusion
    assert "about 95% confidence: higher time7 in lean." in summary(1.5).conclusion


def test_a_constant_difference_has_no_interval_but_is_not_denied():
    result = rsel.summary({"a": NOISE, "b": NOISE + 2}, control="a")
    assert result.responses[0].systems[1].versus_control.lower is None
    assert "apart from a constant one" in result.conclusion


def test_a_lopsided_interval_is_as_wide_as_its_farther_limit():
    result = rsel.summary({"a": [1] * 40, "b": [0, 1] * 20})
    lower = stats.binomtest(40, 40).proportion_ci().low
    assert 1 - lower == pytest.approx(0.0881, abs=1e-4) and " 8.9% " in repr(result)
    assert result.conclusion.startswith("Neither interval is within ±5%")


def test_a_range_gives_a_wider_interval_and_refuses_a_value_outside_it():
    values = np.random.default_rng(1).random(40)
    usual, proven = (rsel.summary({"a": values}, range=x).to_frame() for x in (None, (0, 1)))
    assert 0 < proven.lower[0] < usual.lower[0] < usual.upper[0] < proven.upper[0] < 1
    with pytest.raises(rsel.DataError, match="the cost of current, replication 1, .* outside"):
        rsel.summary(TABLE, range=(0, 1))


def test_a_blank_costs_only_its_own_response_and_constants_take_one_line():
    table = TABLE.assign(lost=0, cost=TABLE.cost.where(TABLE.index != 33))
    result = cli("summary", written(table), "--control=current")
    assert "1 blank value of cost, the first at replication 4 of lean" in " ".join(
        result.stderr.split()
    )
    assert "Never varied: lost (0)" in " ".join(result.stdout.split())
    frame = rsel.summary(table).to_frame().set_index(["response", "name"])
    assert (frame.n["cost", "lean"], frame.n["late", "lean"]) == (N - 1, N)
    assert frame["mean"]["cost", "lean"] == pytest.approx(LEAN.cost.drop(33).mean())


def test_forty_responses_of_one_system_make_one_table():
    values = np.random.default_rng(2).normal(1, 0.3, (25, 40)) * np.geomspace(1e-4, 1e6, 40)
    table = pandas.DataFrame(values, columns=[f"time{i}" for i in range(40)]).assign(system="a")
    lines = cli("summary", written(table.assign(replication=range(25)))).stdout.splitlines()
    rows = [line.split() for line in lines if line.startswith("time") and "," not in line]
    assert [float(row[2]) for row in rows] == pytest.approx(values.mean(axis=0), rel=0.02)


def test_a_spec_names_the_objective_but_only_a_flag_narrows_the_summary():
    save("rsel.yaml", "procedure: auto\ndelta: 1\ndata: {value: cost}\nderived: {both: cost+late}")
    document = cli_json("summary", written())
    assert list(by_name(document)) == ["cost", "late", "profit", "both"]
    assert document["warnings"] == [] and "Student's t" in document["guarantee"]
    assert list(by_name(cli_json("summary", "runs.csv", "--value=late"))) == ["late"]
    for flags in (["--responses=both,late"], ["--value=both", "--value=late"]):
        assert list(by_name(cli_json("summary", "runs.csv", *flags))) == ["both", "late"]
    assert "sequences" in cli_json("summary", "runs.csv", "--procedure=auto")["guarantee"]


def test_batches_and_a_warm_up_are_applied():
    values = np.random.default_rng(3).normal(5, 1, 110)
    (row,) = rsel.summary({"a": values}, warmup=10, batch_size=10).responses[0].systems
    theirs = stats.ttest_1samp(values[10:].reshape(10, 10).mean(axis=1), 0).confidence_interval()
    assert (row.lower, row.upper) == pytest.approx(tuple(theirs))


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (np.arange(50) + np.random.default_rng(4).normal(size=50), "trend"),
        (np.random.default_rng(5).lognormal(0, 2, 40), "skew"),
        (np.full(10, 2.5), "copies"),
    ],
)
def test_values_that_put_an_interval_in_doubt_are_warned_of(values, code):
    result = rsel.summary({"a": values})
    assert codes(result) == [code] and "Caution" in result.conclusion


def test_a_repeated_value_flag_keeps_the_last_and_warns():
    words = ["analyze", written(), "--procedure=bonferroni", "--crn"]
    twice, once = cli_json(*words, "--value=late", "--value=cost"), cli_json(*words, "--value=cost")
    (warning,) = twice.pop("warnings")
    assert "late is ignored" in warning["message"] and "rsel summary" in warning["message"]
    assert once.pop("warnings") == [] and twice == once


def test_csv_has_a_row_for_each_response_of_each_system():
    text = cli("summary", written(), "--control=current", "--format=csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["response"], row["name"]) for row in rows[:3]] == [
        *(("cost", "current"), ("cost", "lean"), ("late", "current"))
    ]
    assert rows[0]["versus_control_difference"] == ""
    gap = LEAN.cost.mean() - CURRENT.cost.mean()
    assert float(rows[1]["versus_control_difference"]) == pytest.approx(gap)


def test_the_plots_draw_the_intervals_and_the_running_mean():
    summary = rsel.summary(TABLE, responses="cost")
    (whiskers, *_) = summary.figure().axes[0].collections
    drawn = [segment[:, 0].tolist() for segment in whiskers.get_segments()]
    assert drawn == [[each.lower, each.upper] for each in summary.responses[0].systems]
    (line,) = rsel.summary({"a": LEAN.cost}).figure().axes[0].lines
    assert line.get_ydata() == pytest.approx(LEAN.cost.expanding().mean()[1:].tolist())


def test_the_report_keeps_names_as_text(tmp_path):
    data = {"<b>a</b>": NOISE + 5, "$x_$": NOISE**2}
    cli("summary", save("a.csv", long_csv(data)), "--control=$x_$", "--report=a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;a" in page and "<b>a" not in page and page.count("<img") == 2


def test_every_result_gives_a_frame_and_a_figure_after_pickling():
    agile = CASES / "agile"
    results = [
        rsel.plan(agile / "first-stage.csv"),
        rsel.analyze(agile / "all-data.csv"),
        rsel.analyze(normal_data(), procedure="auto", delta=1, control="A"),
        rsel.evaluate(means=[0, 1], delta=1, runs=2, procedure="rinott"),
        rsel.summary({"a": NOISE}),
    ]
    code = (
        "import pickle, sys\n"
        "for each in pickle.load(sys.stdin.buffer):\n"
        "    frame = each.to_frame()\n"
        "    print(len(frame), frame.columns[-1], each.figure()._repr_png_()[1:4].decode())"
    )
    ran = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(results), capture_output=True
    )
    assert ran.stdout.decode().splitlines() == [
        "7 variance PNG",
        "7 stage2_weight PNG",
        "4 versus_control_percent_upper PNG",
        "1 caveat PNG",
        "1 needed PNG",
    ], ran.stderr


def test_one_row_gives_no_interval_and_one_system_takes_no_control():
    result = rsel.summary(TABLE[:1].drop(columns="policy"), responses="cost,late")
    assert result.responses[0].systems[0].lower is None and not result.complete
    assert result.figure().axes
    too_few = rsel.summary({"a": NOISE[:3]}, procedure="auto")
    assert too_few.responses[0].systems[0].lower is None and too_few.figure().axes
    with pytest.raises(rsel.SpecError, match="only one system"):
        rsel.summary({"a": NOISE}, control="a")
