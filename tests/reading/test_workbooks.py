"""Workbooks as people make them."""

import statistics
from pathlib import Path

import openpyxl
import pytest
from advice import offers
from helpers import cli_json, codes, read, read_dataset

A, B = [4.13, 5.27, 3.91, 4.66, 5.02], [6.41, 5.83, 7.19, 6.02, 6.74]


def workbook(*merged, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save("book.xlsx")
    return Path("book.xlsx")


def test_systems_over_responses():
    head = [["Run", "old", None, "new", None], [None, "wait", "cost", "wait", "cost"]]
    rows = [
        [i + 1, a, 90 + i % 3, b, 80 - i % 2] for i, (a, b) in enumerate(zip(A, B, strict=True))
    ]
    path = workbook("A1:A2", "B1:C1", "D1:E1", Sheet=head + rows)
    assert read(path, value="wait") == {"old": A, "new": B}


def test_responses_over_systems():
    head = [["wait", None, "cost", None], ["old", "new", "old", "new"]]
    rows = [[a, b, 100 * b, 100 * a] for a, b in zip(A, B, strict=True)]
    assert read(workbook("A1:B1", "C1:D1", Sheet=head + rows), value="wait") == {"old": A, "new": B}


def test_a_parameter_merged_down_its_rows():
    rows = [["desks", "wait"], *([2, a] for a in A), *([3, b] for b in B)]
    assert read(workbook("A2:A6", "A7:A11", Sheet=rows), system="desks") == {"2": A, "3": B}


def test_titled_blocks_one_under_another():
    def block(title, values):
        return [[title], ["run", "wait"], *enumerate(values, 1), []]

    path = workbook(Sheet=block("Old line", A) + block("New line", B))
    assert read(path) == {"Old line": A, "New line": B}


@pytest.mark.parametrize("summaries", [1, 2])
def test_last_rows_of_means_and_deviations_with_no_label(summaries):
    footer = [[round(f(each), 2) for each in (A, B)] for f in (statistics.mean, statistics.stdev)]
    dataset = read_dataset(
        workbook(Sheet=[["old", "new"], *zip(A, B, strict=True), [], *footer[:summaries]])
    )
    assert dataset.values.tolist() == A + B and codes(dataset) == ["summary-rows"]


def test_a_row_of_means_with_fewer_decimals():
    rows = [["old", "new", "lean"], *zip(A, B, B[::-1], strict=True), [4.6, 6.4, 6.4]]
    assert read_dataset(workbook(Sheet=rows)).counts.tolist() == [5, 5, 5]


def test_notes_beside_the_table():
    rows = [["policy", "wait"], *(["old", a] for a in A), *(["new", b] for b in B)]
    rows[3].append("ran overnight")
    rows[1] += [None, None, "Average", 5.5]
    assert read(workbook(Sheet=rows)) == {"old": A, "new": B}


def test_a_sheet_for_each_system():
    path = workbook(old=[["wait"], *zip(A)], new=[["wait"], *zip(B)])
    systems = cli_json(*offers("analyze", path, "--procedure=hsu")[0])["systems"]
    assert {each["name"]: each["mean"] for each in systems} == pytest.approx(
        {"old": statistics.mean(A), "new": statistics.mean(B)}
    )
