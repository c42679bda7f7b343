"""Whatever could be misread gets a message with the line, the cause and the fix."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, codes, column, long_csv, normal_data, read, read_dataset, save

import rsel
from rsel.data.extract import system_names
from rsel.formats import content

HEAD = "system,rep,value\n"
TWO = HEAD + "A,1,1.5\nA,2,2.5\nB,1,3.5\nB,2,4.5\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "B,3,\n", "line 6: the value for B is blank.*--missing skip"),
        (TWO + "B,3,NA\n", "line 6.*'NA', not a number"),
        (TWO + "B,3,inf\n", "line 6.*not a number"),
        (TWO + "B,3,1_000\n", "line 6.*not a number"),
        (TWO + "B,3,1e200\n", "line 6.*over the limit"),
        (TWO + "B,2,9\n", "line 6: replication 2 of B appears twice.*line 5"),
        (TWO + "b,3,9\n", "line 6: 'b' and 'B' differ only.*--similar-names"),
        (TWO + "B,x,9\n", "line 6.*not a whole replication number"),
        (TWO + ",3,9\n", "line 6.*blank"),
        (TWO + "B,3,9,7,x\n", "line 6: 5 cells under a header of 3"),
        (TWO + 'B,3,"9\nB,4,2\nB,5,1\n', "line 6: a quotation mark"),
        (TWO + 'B,3,"9,5"\n', "line 6.*different decimal mark"),
        (TWO + "B,3,9%\n", "line 6.*not in the same unit"),
        (HEAD + 'A,1,"1,234"\nA,2,"2,345"\nB,1,"3,456"\nB,2,987\n', "line 2.*--decimal"),
        ("system,value\nA,1.5\nB,2.5\nC,4\n", "means only"),
        ("system,time,value\nA,0,1\nA,1,2\nA,2,4\nB,0,1\nB,1,3\nB,2,9\n", "time steps"),
        (
            "n,A,B\n" + "".join(f"{i},{i * i}.5,{9 - i}.25\n" for i in range(6)),
            "'n' counts the rows",
        ),
        ("A,B\n1.5,2\n2.5,4\n3.5,9\n3.625,4.125\n7,1.5\n", "line 5: this row is the mean"),
        ("mean,sd\n1.5,2\n2.5,4\n", "line 1.*look like summaries"),
        ("A,A\n1.5,2\n2.5,4\n", "two columns are called 'A'"),
        ("a,b,rep,value\nx,u,1,1\nx,v,1,2\ny,u,1,3\ny,v,1,4\n", "--system"),
        (HEAD + "A,1,0:20:00\nA,2,0:21:00\nB,1,0:19:00\n", "line 2.*no value is a number"),
        ("", "is empty"),
        (bytes(range(256)) * 4, "binary file"),
        (gzip.compress(TWO.encode(), mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04junk", "not a sound .xlsx"),
        ((TWO + "Früh,1,2\nFrüh,2,2\n").encode() + b"\xff,1,2\n", "line 8: this is not UTF-8"),
    ],
)
def test_refusal(text, message):
    with pytest.raises(rsel.DataError, match=f"^data.csv.*{message}"):
        read(text)


def test_a_folder_and_a_missing_file():
    Path("folder").mkdir()
    for name, message in (("folder", "is a folder"), ("absent.csv", "cannot read it")):
        result = cli("analyze", name)
        assert (result.exit_code, result.stdout) == (1, "")
        assert message in result.stderr


def test_similar_names_can_be_merged_or_kept():
    assert read(TWO + "b,3,9\n", similar_names="merge")["B"] == [3.5, 4.5, 9]
    assert list(read(TWO + "b,3,9\nb,4,8\n", similar_names="keep")) == ["A", "B", "b"]


def test_a_second_stage_numbered_afresh():
    second = HEAD + "A,1,7\nB,1,8\nB,2,9\n"
    with pytest.raises(rsel.DataError, match="data1.csv, line 2.*--renumber"):
        read(TWO, second)
    assert read(TWO, second, renumber=True) == {"A": [1.5, 2.5, 7], "B": [3.5, 4.5, 8, 9]}


def test_overlapping_files():
    with pytest.raises(rsel.DataError, match="overlap"):
        read(TWO, TWO + "A,3,1\n")
    wide = [
        "A,B\n" + "".join(f"{a},{b}\n" for a, b in np.random.default_rng(0).random((n, 2)))
        for n in (5, 9)
    ]
    with pytest.raises(rsel.DataError, match="overlap"):
        read(*wide)
    with pytest.raises(rsel.DataError, match="given twice"):
        read(Path("data.csv"), Path("data.csv"))


def test_skipping_a_value_keeps_the_pairing():
    data, spec = normal_data(), {"procedure": "C", "delta": 1, "n0": 10}
    holed = data | {"B": np.where(np.arange(300) == 3, np.nan, data["B"])}
    result = rsel.analyze(save("a.csv", long_csv(holed)), missing="skip", **spec)
    expected = rsel.analyze({name: np.delete(xs, 3) for name, xs in data.items()}, **spec)
    assert column(result, "mean") == column(expected, "mean")
    assert {"skipped-values", "unpaired"} <= set(codes(result))
    assert "Skipped 1 missing value" in result.warnings[0].message


@pytest.mark.parametrize("procedure", ["C", "G"])
def test_todo_mends_a_gap_first(procedure):
    lines = [
        line for line in long_csv(normal_data(n=10)).splitlines() if not line.startswith("B,4,")
    ]
    words = [
        "plan",
        save("a.csv", "\n".join(lines)),
        "--procedure",
        procedure,
        "--delta=1",
        "--n0=10",
    ]
    assert [line[:4] for line in cli(*words, "--todo").stdout.splitlines()] == ["B,4,"]


def test_text_columns_of_a_wide_file_are_left_out_aloud():
    dataset = read_dataset("A,B,note\n1.5,2,ok\n2.5,4,ok\n", layout="wide")
    assert (dataset.names, codes(dataset)) == (("A", "B"), ["text-columns"])


@pytest.mark.parametrize(
    ("module", "limit", "size", "text"),
    [
        (content, "MAX_ROWS", 3, TWO),
        (content, "MAX_BYTES", 1000, gzip.compress(TWO.encode() * 100, mtime=0)),
        (content, "MAX_LINE_BYTES", 100, "1," * 500),
        (system_names, "MAX_SYSTEMS", 1, TWO),
    ],
)
def test_limits(monkeypatch, module, limit, size, text):
    monkeypatch.setattr(module, limit, size)
    with pytest.raises(rsel.DataError, match="over the limit"):
        read(text)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_never_give_a_traceback(seed):
    rng, exits = np.random.default_rng(seed), set()
    sound = [long_csv(normal_data(n=4)).encode(), b"rep;A;B\n1;1,5;2\n2;2,5;4\n3;1;7\n"][seed % 2]
    for _ in range(150):
        damaged = bytearray(sound)
        for _ in range(rng.integers(1, 5)):
            start = rng.integers(len(damaged) + 1)
            damaged[start : start + rng.integers(12)] = rng.choice(
                list(b',;"\n\t #-e.9A\xff'), rng.integers(3)
            ).tolist()
        exits.add(
            cli(
                "analyze", save("a.csv", bytes(damaged)), "--procedure=hsu", "--format=json"
            ).exit_code
        )
    assert {0, 1} <= exits <= {0, 1, 3}


def with_extra_column(name, cells, effect=0):
    rng = np.random.default_rng(0)
    rows = (
        f"{system},{cell},{rng.normal(effect * (cell == cells[0])):.6f}\n"
        for system in "AB"
        for cell in cells
    )
    return f"system,{name},value\n" + "".join(rows)


# The larger size takes the quick way through the file.
@pytest.mark.parametrize("n", [6, 3000])
@pytest.mark.parametrize("cells", [lambda n: ["wait", "queue"] * n, lambda n: [5] * n + [10] * n])
def test_groups_within_a_system_are_not_pooled_unasked(cells, n):
    text = with_extra_column("kind", cells(n), effect=4)
    with pytest.raises(rsel.DataError, match="line .*'kind' splits.*--where"):
        read(text)
    assert len(read(text, where={"kind": cells(n)[0]})["A"]) == n
    assert len(read(text, layout="long")["A"]) == 2 * n
    alike = with_extra_column("stage", cells(n))
    assert len(read(alike)["A"]) == 2 * n and read_dataset(alike).columns[0].pooled == ("stage",)


def test_another_response_with_few_values_is_not_a_group():
    failures = np.random.default_rng(1).integers(0, 2, 30)
    assert len(read(with_extra_column("failures", failures))["A"]) == 30


@pytest.mark.parametrize("n", [6, 3000])
def test_summaries_are_found_under_an_unusual_name_for_the_run(n):
    dataset = read_dataset(with_extra_column("Lauf", [*range(n), "Mean", "Std Dev"]))
    assert dataset.counts.tolist() == [n, n] and codes(dataset) == ["summary-rows"]


def test_a_summary_column_is_left_out_with_a_warning():
    dataset = read_dataset("A,B,Average\n1.5,2.5,2\n2.5,4.5,3.5\n")
    assert dataset.names == ("A", "B") and codes(dataset) == ["text-columns"]


def test_a_default_goal_is_pointed_out():
    said = [str(rsel.analyze(normal_data(), procedure="hsu", goal=goal)) for goal in (None, "max")]
    assert ["No goal was given" in each for each in said] == [True, False]


def test_a_setting_called_max_is_not_a_summary():
    settings = zip("ABC", (1, 2, "max"), strict=True)
    rows = (f"{name},{size},{i}.5\n" for name, size in settings for i in range(4))
    dataset = read_dataset("system,capacity,value\n" + "".join(rows))
    assert dataset.counts.tolist() == [4, 4, 4] and not dataset.warnings


def test_a_file_of_failed_runs_can_be_skipped():
    failed = HEAD + "A,3,NA\nA,4,NA\nB,3,NA\n"
    assert codes(read_dataset(TWO, failed, missing="skip")) == ["skipped-values"]
