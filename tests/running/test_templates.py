"""Whatever a value holds, the format's own parser gets it back from the made file."""

import csv
import io
import json
from xml.etree import ElementTree

import pytest
import yaml

from rsel.runner.programs.templates import Template, Value

AWKWARD = [
    "plain", "", "007", "no", " a, b; c\t", "it's \"so\"", "<a href='&amp;'>]]>--", "x: [1} # y",
    "back\\slash\nnew line", "Zürich 🚦", "{n}", "- *a",
]  # fmt: skip


def filled(name, template, text="", number=Value("1e-3", 0.001)):  # noqa: B008
    values = {"v": Value(text, text), "n": number}
    return Template(name, template.encode(), values).encoded(values).decode()


@pytest.mark.parametrize("text", AWKWARD)
def test_a_value_stays_text(text):
    xml = """<?xml version="1.0"?><a b="{v}" c='{v}'><!--{v}-->{v}<d><![CDATA[{v}]]></d></a>"""
    root = ElementTree.fromstring(filled("in.cfg", xml, text))
    assert [root.get("b"), root.get("c"), root.text or "", root[0].text or ""] == [text] * 4

    made = filled("in.json", '{"a": {v}, "b": "\\"{v}", "c": {"{other}": [{n}]}}', text)
    assert json.loads(made) == {"a": text, "b": f'"{text}', "c": {"{other}": [0.001]}}

    template = (
        "# it's {v}\na: {v} # c\nb: \"<{v}\"\nc: 'it''s {v}'\nd: run {v}\ne: {x: [{v}, {n}]}\n"
        "f: |\n  one\n  {v}\n\ng: 2\n"
    )
    assert yaml.safe_load(filled("in.yaml", template, text)) == {
        "a": text, "b": f"<{text}", "c": f"it's {text}", "d": f"run {text}",
        "e": {"x": [text, 0.001]}, "f": f"one\n{text}\n", "g": 2,
    }  # fmt: skip

    for mark in ",;\t":
        made = filled("in.csv", 'a,b,c\r\n{v},"x ""{v}""",{n} {v}\r\n'.replace(",", mark), text)
        table = list(csv.reader(io.StringIO(made, newline=""), delimiter=mark))
        assert table == [["a", "b", "c"], [text, f'x "{text}"', f"1e-3 {text}"]]


@pytest.mark.parametrize(
    ("word", "typed"), [("True", True), ("~", None), (".5", 0.5), ("[1, 2]", [1, 2]), ("3", 3)]
)
def test_other_values_keep_their_types(word, typed):
    assert json.loads(filled("a.json", "[{n}]", number=Value(word, typed))) == [typed]
    assert yaml.safe_load(filled("a.yml", "a: {n}", number=Value(word, typed))) == {"a": typed}


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_all_else_is_left_byte_for_byte(encoding):
    text = "é: f() { return {{x}}; } {y} {}\r\n"
    template = Template("model.c", text.encode(encoding), ["x"])
    assert template.encoded({"x": Value("<5>", 5)}) == text.replace("{x}", "<5>").encode(encoding)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_placeholder_in_a_comment_does_not_reach_the_program(mark):
    assert Template("a.xml", f"{mark}<a>{{n}}<!-- {{v}} --></a>".encode(), "nv").used == {"n"}
    assert yaml.safe_load(filled("a.yaml", f"{mark}é: {{n}} # {{v}}\nb: 1")) == {"é": 0.001, "b": 1}
