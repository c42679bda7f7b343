"""Formats, languages and cells beyond the plain CSV file in English."""

import csv
import gzip
import json
import sys
import tracemalloc
import unicodedata
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import column, read, read_dataset, save

import rsel
from rsel.formats import content

EXPECTED = {"A": [1.5, 2.25], "B": [3.5, 4.75]}
ROWS = [("B", 2, 4.75), ("A", 2, 2.25), ("A", 1, 1.5), ("B", 1, 3.5)]
RECORDS = [{"policy": name, "rep": rep, "cost": x} for name, rep, x in ROWS]


@pytest.mark.parametrize(
    "header",
    [
        "Szenario;Wiederholung;Wert",
        "Scénario;N° de réplication;Coût",
        "Escenario;Numero de replica;Tiempo de espera",
        "Cenário;Execução;Resultado",
        "Configurazione;Ripetizione;Valore",
        "Beleid;Herhaling;Waarde",
    ],
)
def test_headers_in_other_languages(header):
    rows = "".join(f"\n{'AB'.index(name)};{rep};{x}".replace(".", ",") for name, rep, x in ROWS)
    assert read(header + rows) == {"0": EXPECTED["A"], "1": EXPECTED["B"]}


@pytest.mark.parametrize(
    "text",
    [
        "Lauf;A;B\n2;2,25;4,75\n1;1,5;3,5\nDurchschnitt;1,875;4,125\n",
        "uuid,ok,name,wait\nx7f,True,A,1.5\nk2c,False,A,2.25\np9a,True,B,3.5\nq1e,True,B,4.75\n",
        "system,run,seed,wait\nA,1,2,2.25\nA,1,1,1.5\nB,1,1,3.5\nB,1,2,4.75\n",
        "instance,solver,score\neil,A,1.5\neil,A,2.25\neil,B,3.5\neil,B,4.75\n",
        "A,B\n1.5 s,3.5 s\n2.25 s,4.75 s\n",
        "system;wait\nA;1,5[min]\nA;2,25[min]\nB;3,5[min]\nB;4,75[min]\n",
        "system\twait\nA\t1.5, 2.25\nB\t3.5, 4.75\n",
        "system,wait\nA,[1.5 2.25]\nB,3.5;4.75\n",
        "system;wait\nA;1,5 2,25\nB;3,5 4,75\n",
        json.dumps(RECORDS),
        f"```json\n// runs\n{json.dumps(RECORDS)}\n```\n",
        json.dumps({"context": {"caches": [{"size": 1}]}, "runs": RECORDS}, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps([{"name": name, "stats": {"data": xs}} for name, xs in EXPECTED.items()]),
        json.dumps(EXPECTED),
        pd.DataFrame(EXPECTED).to_json(),
        gzip.compress(json.dumps(RECORDS).encode(), mtime=0),
    ],
    ids=lambda text: str(text)[:30],
)
def test_forms(text):
    assert read(text) == EXPECTED


def test_a_list_of_numbers_in_each_file():
    paths = [save(f"{name}.json", json.dumps(values)) for name, values in EXPECTED.items()]
    assert read(*paths, file_is="system") == EXPECTED


def test_commas_in_a_list_are_not_the_separator():
    assert read("policy;times\nA;1.5, 2.5, 2, 4\nB;3.5, 4.5, 1, 2\n")["A"] == [1.5, 2.5, 2, 4]


def test_a_timer_has_a_column_called_system():
    results = [
        {"command": name, "system": system, "times": [1.5, 2.5 + i]}
        for i, (name, system) in enumerate([("a", 0.0), ("b", 0.0), ("c", 0.001)])
    ]
    assert read(json.dumps({"results": results}), value="times")["b"] == [1.5, 3.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"A": [1, 2], "B": 3}', "this is JSON, but not a list of records"),
        ("[[1, 2], [3, 4]]", "this is JSON, but not"),
        ("[" * 100_000, "this is JSON, but not"),
        ('{"policy": "A", "cost": 1}\n{"policy": "A", "co', "line 2: this JSON is damaged"),
        (json.dumps({"a": RECORDS, "b": [{"step": 1}]}), "under a and b. Pick one with --sheet"),
        (b"PAR1\0\0\0\0", "Parquet file is damaged"),
        ("A,B\n1.5 s,3.5 ms\n2.25 s,4.75 ms\n", "not in the same unit"),
        ("A [s],B [ms]\n1.5,3.5\n2.25,4.75\n", "look like responses"),
        ("run r1\nattr repetition 0\nscalar Net.a 1\n", "line 3: an OMNeT.. scalar needs"),
        ("version 3\nrun r1\nattr repetition 0\nvector 0 Net.a q ETV\n0 1 2 3\n", "no scalars"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_that_skipping_does_not_lift(text, message):
    with pytest.raises(rsel.DataError, match=message):
        read(text, missing="skip")


def test_files_in_different_units():
    with pytest.raises(rsel.DataError, match="data1.csv.*in ms.*in s"):
        read("A,B\n1.5 s,3.5 s\n2.25 s,4.75 s\n", "A,B\n1.6 ms,3.1 ms\n2.2 ms,4.7 ms\n")


def test_parquet_names_its_extra(monkeypatch):
    pd.DataFrame(RECORDS).to_parquet("runs.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(rsel.SpecError, match=r"\[parquet\]"):
        read(Path("runs.parquet"))


def scalar_file(rate, repetition, has_itervars):
    variables = f'itervar rate {rate}\nitervar mode "\\"a, b\\""\n' * has_itervars
    return save(
        f"General-{rate}-#{repetition}.sca",
        f"version 2\nrun General-{rate}{repetition}-20300101\nattr configname General\n"
        f'attr iterationvars "$rate={rate}, $mode=\\"a, b\\""\nattr repetition {repetition}\n'
        f"{variables}param **.rate {rate}\n\nscalar . rate {rate}\n"
        f'scalar Net.hub "mean wait" {rate}.{repetition}\nattr repetition 9\n'
        f"scalar Net.sink mean\\ wait 7\nstatistic Net.sink delay\nfield mean {repetition}.5\n"
        "bin\t-inf\t0\n",
    )


@pytest.mark.parametrize("has_itervars", [False, True])
def test_omnet_scalar_files(has_itervars):
    files = [scalar_file(rate, rep, has_itervars) for rate in (2, 4) for rep in (1, 0)]
    assert read(*files, value="Net.hub.mean wait") == {"2": [2.0, 2.1], "4": [4.0, 4.1]}
    limit = {"delay:mean": {"max": 1, "tolerance": 0.1}}
    dataset = read_dataset(*files, value="rate", constraints=limit)
    assert dataset.value_is_parameter and dataset.others["delay:mean"].tolist() == [0.5, 1.5] * 2
    assert list(read(*files, value="delay:mean", where="rate=4").values()) == [[0.5, 1.5]]
    with pytest.raises(rsel.DataError, match="Net.hub.mean wait and Net.sink.mean wait"):
        read(*files, value="mean wait")


def test_true_and_false_are_values():
    wide = pd.DataFrame({"A": [True, False, True, True], "B": [False, False, True, False]})
    for frame in (wide, wide.melt(var_name="policy", value_name="served")):
        assert column(rsel.analyze(frame, procedure="hsu"), "mean") == [0.75, 0.25]


def test_a_long_unused_cell():
    limit = csv.field_size_limit()
    rows = "".join(f'{name},{rep},{x},"{"trace " * 30_000}"\n' for name, rep, x in ROWS)
    assert read("system,rep,value,log\n" + rows) == EXPECTED
    assert csv.field_size_limit() == limit


def test_formulas_with_no_stored_value():
    book = openpyxl.Workbook()
    for row in [["system", "rep", "value", "twice"], *([*row, "=2*3"] for row in ROWS)]:
        book.active.append(row)
    book.save("unused.xlsx")
    assert read(Path("unused.xlsx")) == EXPECTED

    book = openpyxl.Workbook()
    for row in [["A", "B"], [1.5, 3.5], [2.25, 4.75], [9.5, "=B3+1"]]:
        book.active.append(row)
    book.save("used.xlsx")
    with pytest.raises(rsel.DataError, match="line 4.*'B' is a formula.*Open the workbook.*save"):
        read(Path("used.xlsx"), missing="skip")

    # As a spreadsheet program saves a formula that gave empty text.
    with zipfile.ZipFile("used.xlsx") as old, zipfile.ZipFile("saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="B4"', b'<c r="B4" t="str"'))
    assert read(Path("saved.xlsx"))["B"] == [3.5, 4.75]


def test_an_accent_is_the_same_however_it_is_encoded():
    apart = unicodedata.normalize("NFD", "Früh")
    text = f"system,Verzögerung\nFrüh,1.5\n{apart},2.5\nB,3\nB,4\n"
    value = unicodedata.normalize("NFD", "Verzögerung")
    assert read(text, value=value)["Früh"] == [1.5, 2.5]
    assert read(text, systems=[apart, "B"])[apart] == [1.5, 2.5]


def test_a_line_just_over_the_limit(monkeypatch):
    monkeypatch.setattr(content, "MAX_LINE_BYTES", 1_500_000)
    with pytest.raises(rsel.DataError, match="line 2: over the limit"):
        read("A,B\n" + "1," * 750_001 + "\n1,2\n")


def test_too_much_is_refused_without_being_held(monkeypatch):
    monkeypatch.setattr(content, "MAX_BYTES", 30_000_000)
    packed = save("big.csv.gz", gzip.compress(b"A,1.5\n" * 100_000, 1, mtime=0) * 60)
    tracemalloc.start()
    try:
        with pytest.raises(rsel.DataError, match="over the limit"):
            read(packed)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
