"""Any data set, written in any supported form, reads back equal."""

import csv
import gzip
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import cli, cli_json, long_csv, normal_data, read, save

import rsel

NAMES = [
    "NA",
    "None",
    "010",
    "no",
    "Früh",
    "a[/b]",
    "two words",
    "s=20, S=80",
    'say "hi"',
    "1.10",
    "x;y",
]


def as_rows(data, shape, rng):
    """A header, the rows under it, and any flags that the shape needs."""
    if shape == "long":
        header = [
            rng.choice(each) for each in (["System", "policy"], ["rep", "Run"], ["value", "COST"])
        ]
        rows = [[name, i, x] for name, xs in data.items() for i, x in enumerate(xs, 1)]
        return header, [rows[i] for i in rng.permutation(len(rows))], {}
    longest = max(map(len, data.values()))
    padded = {name: xs + [""] * (longest - len(xs)) for name, xs in data.items()}
    if shape == "wide":
        rows = [[i, *row] for i, row in enumerate(zip(*padded.values(), strict=True), 1)]
        return [rng.choice(["", "replication"]), *data], rows, {}
    header = ["design", *(f"score_{i}" for i in range(longest))]
    return header, [[name, *xs] for name, xs in padded.items()], {"value": "score_*"}


def as_number(x, comma, grouped, unit):
    text = f"{x:,}" if grouped else repr(x)
    text = text.translate(str.maketrans(",.", ".,")) if comma else text
    return text.replace("-", "−") + unit if unit else text


@pytest.mark.parametrize("seed", range(240))
def test_round_trip(seed):
    rng = np.random.default_rng(seed)
    names = [str(name) for name in rng.choice(NAMES, rng.integers(2, 6), replace=False)]
    data = {n: rng.normal(0, 3000, rng.integers(4, 12)).round(4).tolist() for n in names}
    if all(name[0].isdigit() for name in names):
        data["text"] = data[names[0]][::-1]
    header, rows, flags = as_rows(data, ["long", "wide", "rows"][seed % 3], rng)
    delimiter = rng.choice([",", ";", "\t"])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    comma, grouped, trailing, titled, gaps, packed, declared = rng.random(7) < 0.35
    unit = " €" if encoding != "cp1252" and rng.random() < 0.2 else ""
    end = rng.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=end)
    text.write(
        f"sep={delimiter}{end}" * int(declared)
        + f"Results of study 7{end}# a note{end}" * int(titled)
    )
    for row in [header, *rows]:
        cells = [as_number(x, comma, grouped, unit) if isinstance(x, float) else x for x in row]
        writer.writerow(cells + [""] * int(trailing))
        text.write(end * int(gaps and rng.random() < 0.2))
    content = text.getvalue().encode(encoding)
    assert read(gzip.compress(content) if packed else content, **flags) == data


EXPECTED = {"A": [1.5, 2.25], "B": [3.5, 4.75]}


@pytest.mark.parametrize(
    "text",
    [
        "system  rep   value\nA   1  1.5\nA   2  2.25\nB   1  3.5\n B   2  4.75\n",
        "system,rep,value\nA,1,1,5\nA,2,2,25\nB,1,3,5\nB,2,4,75\n",
        '"","system","value"\n"1","A",1.5\n"2","A",2.25\n"3","B",3.5\n"4","B",4.75\n',
        '"system" "value"\n"1" "A" 1.5\n"2" "A" 2.25\n"3" "B" 3.5\n"4" "B" 4.75\n',
        "A,1,1.5\nA,2,2.25\nB,1,3.5\nB,2,4.75\n",
        "# A B\n1.5 3.5\n2.25 4.75\n",
        "system,rep,value\nA,1,1.5\nB,1,3.5\nsystem,rep,value\nA,2,2.25\nB,2,4.75\n",
        "scenario,rep1,rep2\nA,1.5,2.25\nB,3.5,4.75\n",
        "alternative,seed,output\nA,99871,1.5\nA,5,2.25\nB,99871,3.5\nB,5,4.75\n",
        "design,iteration,response\nA,0,1.5%\nA,1,2.25%\nB,0,3.5%\nB,1,4.75%\n",
        'design,iteration,response\nA,0,$1.50\nA,1,"$2.25"\nB,0,$3.50\nB,1,$4.75\n',
        "Replication,A,B\n1,1.5,3.5\n2,2.25,4.75\nMean,1.875,4.125\n",
        "system,rep,value\nA,1,1.5\nA,2,2.25\nA,,1.875\nB,1,3.5\nB,2,4.75\nB,Total,8.25\n",
    ],
)
def test_ordinary_forms(text):
    assert read(text) == EXPECTED


def test_overrides():
    content = "system:value\nŁódź:1.500\nŁódź:2.250\nB:3\nB:4\n".encode("cp1250")
    found = read(content, encoding="cp1250", delimiter=":", decimal=",")
    assert found == {"Łódź": [1500, 2250], "B": [3, 4]}


def test_systems_from_several_columns_with_a_filter():
    rows = [
        f"{s},{S},{r},{step},{s + S + r + step}"
        for s in (20, 40)
        for S in (80,)
        for r in (1, 2)
        for step in (0, 100)
    ]
    text = "\n".join(["s,S,rep,Step,cost", *rows])
    found = read(text, system=["s", "S"], where={"Step": 100})
    assert found == {"s=20, S=80": [201, 202], "s=40, S=80": [221, 222]}
    assert read(text, system=["s", "S"], last_step=True) == found


def test_workbooks():
    book = openpyxl.Workbook()
    for row in [["My study"], [], ["rep", "A", "B"], [1, 1.5, 3.5], [2, 2.25, 4.75]]:
        book.active.append(row)
    book.save("one.xlsx")
    book.create_sheet("Notes").append(["nothing here"])
    book.save("two.xlsx")
    assert read(Path("one.xlsx")) == read(Path("two.xlsx"), sheet="Sheet") == EXPECTED
    with pytest.raises(rsel.DataError, match="--sheet"):
        read(Path("two.xlsx"))


def test_frames_files_and_standard_input_agree():
    data, spec = normal_data(n=40), {"procedure": "hsu"}
    expected = rsel.analyze(data, **spec).systems
    path = save("all.csv", long_csv(data))
    header, *rows = long_csv(data).splitlines()
    halves = [save(f"{i}.csv", "\n".join([header, *rows[i::2]])) for i in (0, 1)]
    long = pd.read_csv(path, converters={"value": float})
    for form in (path, halves, pd.DataFrame(data), long, long.set_index(["system", "replication"])):
        assert rsel.analyze(form, **spec).systems == expected
    piped = cli("analyze", "-", "--procedure=hsu", "--format=json", stdin=path.read_bytes())
    assert json.loads(piped.stdout) == cli_json("analyze", path, "--procedure=hsu")


@pytest.mark.parametrize("ending", ["", "Mean,,3\n", "A,3001,1.5e0\n", " A ,3001,1.5\n"])
def test_a_large_file_reads_as_a_small_one_does(ending):
    data = {name: xs.tolist() for name, xs in normal_data(n=3000).items()}
    expected = data | {"A": data["A"] + [1.5] * ("3001" in ending)}
    assert read(long_csv(data) + ending) == expected
