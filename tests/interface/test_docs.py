"""The manual's commands run, its links lead somewhere, and its generated parts are current."""

import os
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
from console_blocks import BLOCK
from experiment import posix_only
from helpers import CASES, ROOT, cli, cli_json, save

from rsel.common.notices import KINDS
from rsel.spec.load import load_spec

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILD = runpy.run_path(ROOT / "docs" / "build.py")

# Stands in for `sbatch --wait --array=1-N SCRIPT`.
SBATCH = """#!/bin/sh
for task in $(seq "${2#*=1-}"); do SLURM_ARRAY_TASK_ID=$task bash "$3" || exit; done
"""


def text_of(page):
    return page.read_text(encoding="utf-8")


@posix_only
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_works_from_top_to_bottom(page, monkeypatch):
    for folder in ("examples", "configs"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("results*"))
    save("sbatch", SBATCH).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for mark, language, code in BLOCK.findall(text_of(page)):
        if mark.startswith("file: "):
            save(mark.removeprefix("file: "), code)
        elif mark.startswith("not run: ") or language == "console":
            # test_generated_files_are_current runs the console blocks.
            continue
        elif language == "python":
            exec(code, names)
        elif language == "yaml":
            load_spec(save("fragment.yaml", code), {})
        else:
            assert language == "sh"
            ran = subprocess.run(["bash", "-ec", code], capture_output=True, text=True, timeout=200)
            assert ran.returncode == 0, f"{code}\n{ran.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]


def test_generated_files_are_current():
    stale = [path.name for path, text in BUILD["generated"]().items() if text_of(path) != text]
    assert not stale, "run: python docs/build.py"


def test_the_agile_data_are_the_simulators():
    def cells(text):
        rows = [line.rpartition(",") for line in text.splitlines()[1:]]
        return {key: float(value) for key, _, value in rows}

    for path, text in BUILD["agile_data"]().items():
        assert cells(text_of(path)) == pytest.approx(cells(text))


def test_no_warning_is_made_outside_the_list():
    made = [path.name for path in (ROOT / "rsel").rglob("*.py") if "Notice(" in text_of(path)]
    # The store brings back those that a run record kept.
    assert sorted(made) == ["notices.py", "provenance.py"]
    source = "".join(map(text_of, (ROOT / "rsel").rglob("*.py")))
    assert not [code for code in KINDS if f"notices.{code.upper().replace('-', '_')}" not in source]


def test_the_manual_names_no_warning_that_is_not_in_the_list():
    manual = "".join(map(text_of, PAGES))
    named = re.findall(r"warn(?:ing|s)\s+\(?`([a-z-]+)`", manual)
    assert named and set(named) <= set(KINDS)


def test_every_json_key_is_documented():
    def keys(value):
        if isinstance(value, list):
            return {key for each in value for key in keys(each)}
        if not isinstance(value, dict):
            return set()
        inner = [each for key, each in value.items() if key not in ("constants", "details")]
        return {key for key in value if not key.endswith("_se")} | keys(inner)

    data = CASES / "agile" / "all-data.csv"
    documents = [
        cli_json("plan", data),
        cli_json("analyze", data, "--pairs", "--bootstrap=100"),
        cli_json("evaluate", data, "--runs=2"),
    ]
    manual = text_of(ROOT / "docs" / "output.md")
    assert not {key for key in keys(documents) if f"`{key}`" not in manual}


def test_the_three_shapes_of_data_agree():
    blocks = BLOCK.findall(text_of(ROOT / "docs" / "data.md"))
    long, wide, rows = (save(mark[6:], code) for mark, kind, code in blocks if kind == "csv")
    tables = {
        cli("analyze", *words, "--procedure=hsu", "--format=csv").stdout
        for words in ([long], [wide], [rows, "--value=cost_*"])
    }
    assert len(tables) == 1 and "proposed" in tables.pop()
