import base64
import hashlib
import html
import itertools
import random
import re
import sys
from pathlib import Path

import pytest
import yaml
from helpers import CASES, cli, cli_json, long_csv, normal_data, save
from matplotlib.text import Text

import rsel

AGILE = CASES / "agile/all-data.csv"


def texts(svg):
    """Matplotlib keeps each label as a comment beside its outline."""
    return " ".join(html.unescape(text) for text in re.findall(r"<!-- (.*?) -->", svg))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["analyze", AGILE], "±δ = 1"),
        (["analyze", AGILE, "--procedure=tukey"], "Smaller mean"),
        (["analyze", AGILE, "--procedure=tamhane", "--control=FIFO"], "from the control"),
        (
            ["analyze", AGILE, "--procedure=bechhofer-turnbull", "--standard=6", "--delta=2"],
            "margin to beat",
        ),
        (["analyze", AGILE, "--procedure=bem", "--theta=9"], "Replications won"),
        (["plan", AGILE], "δ = 1: 404"),
        (["plan", "--k=3", "--procedure=anytime", "--delta=1"], "to run"),
        (["evaluate", "--k=3", "--delta=1", "--runs=3"], "Cost by procedure"),
    ],
)
def test_each_result_gets_the_picture_that_fits(words, expected):
    assert cli(*words, "--plot=a.svg").exit_code == 0
    assert expected in texts(Path("a.svg").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_formats_are_repeatable(name, start):
    rsel.analyze(AGILE, plot=name)
    first = Path(name).read_bytes()
    rsel.analyze(AGILE, plot=name)
    assert first.startswith(start) and Path(name).read_bytes() == first


def test_a_thousand_systems_get_their_leaders_and_an_overview():
    data = dict(enumerate(normal_data(0, 5, range(1000), [3] * 1000).values()))
    rsel.analyze(data, procedure="hsu", plot="a.svg")
    assert "All 1,000 systems" in texts(Path("a.svg").read_text(encoding="utf-8"))


def test_the_report_stands_alone_and_can_be_reproduced():
    names = ["<script>alert(1)</script>", "$\\frac{$", "a&b", "<img src=x>"]
    path = save("a.csv", long_csv(dict(zip(names, normal_data().values(), strict=True))))
    result = cli_json(
        "analyze", path, "--delta=1", "--n0=10", "--goal=max", "--pairs", "--report=r.html"
    )
    page = Path("r.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<img src=x" not in page and "http:" not in page
    for text in (result["conclusion"], result["guarantee"], rsel.__version__, *names):
        assert html.escape(text) in page
    assert hashlib.sha256(path.read_bytes()).hexdigest() in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 3 and all(each.startswith("data:image/svg+xml") for each in sources)
    assert "observations" in texts(base64.b64decode(sources[2].partition(",")[2]).decode())
    spec = html.unescape(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1])
    assert yaml.safe_load(spec)["delta"] == 1
    again = cli_json("analyze", path, "--spec", save("again.yaml", spec))
    assert again | {"spec": None} == result


def test_a_notebook_gets_an_escaped_table():
    markup = rsel.analyze({"<b>": [1, 2, 4], "c": [2, 3, 7]}, procedure="hsu")._repr_html_()
    assert "<table>" in markup and "&lt;b&gt;" in markup and "<b>" not in markup


def test_without_the_extras(monkeypatch):
    for module in ("matplotlib", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    refused = cli("analyze", AGILE, "--plot=a.png")
    assert refused.exit_code == 2 and ".[plot]" in refused.stderr
    assert cli("analyze", AGILE, "--report=r.html").exit_code == 0
    assert "Pictures need matplotlib" in Path("r.html").read_text(encoding="utf-8")
    with pytest.raises(rsel.SpecError, match=r"\.\[cluster\]"):
        rsel.run(["x"], ["a", "b"], delta=1, n0=2, scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(
    ("flag", "exit_code"), [("--plot=a.gif", 2), ("--report=absent/r.html", 1)]
)
def test_bad_paths(flag, exit_code):
    result = cli("analyze", AGILE, flag)
    assert (result.exit_code, result.stdout) == (exit_code, "")


def test_the_report_of_a_run_in_rounds_shows_how_it_went_and_can_be_reproduced():
    def simulate(seed, mean):
        return {"value": random.Random(f"{seed} {mean}").gauss(mean, 1), "y": seed % 7 / 7}

    systems = {str(i): {"mean": i / 4} for i in range(4)}
    spec = {"procedure": "auto", "delta": "20%", "jobs": 1, "report": "a.html"}
    rsel.run(simulate, systems, constraints={"y": {"max": 1, "tolerance": 0.1}}, **spec)
    page = Path("a.html").read_text()
    assert 'alt="The contenders and the proven delta, by round"' in page
    assert 'alt="The objective against each constraint"' in page
    assert "procedure: auto" in page and "delta: 20%" in page and "tolerance: 0.1" in page


def test_names_in_the_constraint_plot_never_overprint():
    # Twelve systems that all but coincide.
    def simulate(seed, layout):
        noise = random.Random(f"{seed} {layout}")
        return {"cost": noise.gauss(50, 0.01), "wait": noise.gauss(5, 0.01)}

    limits = {"wait": {"max": 10, "tolerance": 1}}
    systems = {f"layout {n}": {"layout": n} for n in range(12)} | {"other": {"layout": -1}}
    figure = rsel.run(
        simulate, systems, procedure="auto", value="cost", delta=1, constraints=limits, jobs=1
    ).figure()
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(each) for each in figure.axes[0].texts]
    assert len(boxes) == 13
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
