"""Runs the commands in a page's `console` blocks, so that the output shown is real."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
PAGE_WIDTH = 100
MORE_NEEDED = 3


def with_real_output(page: str) -> str:
    """The page is followed from the top: its files are saved, and its rsel commands are run."""
    blocks = [each for each in BLOCK.finditer(page) if not (each[1] or "").startswith("not run")]
    while blocks and blocks[-1][2] != "console":
        blocks.pop()
    pieces, position = [], 0
    with tempfile.TemporaryDirectory() as folder:
        ignore = shutil.ignore_patterns("results*")
        shutil.copytree(ROOT / "examples", Path(folder, "examples"), ignore=ignore)
        for block in blocks:
            mark, language, code = block.groups("")
            if mark.startswith("file: "):
                Path(folder, mark.removeprefix("file: ")).write_text(code, encoding="utf-8")
            elif language == "sh":
                for command in re.findall(r"^rsel .*", code, re.MULTILINE):
                    printed(command, folder)
            elif language == "console":
                commands = re.findall(r"^\$ (.*)", code, re.MULTILINE)
                pieces.append(page[position : block.start(3)])
                pieces += [f"$ {command}\n{printed(command, folder)}" for command in commands]
                position = block.end(3)
    return "".join([*pieces, page[position:]])


def printed(command: str, folder: str) -> str:
    """Standard output alone, since progress depends on the clock."""
    words = [sys.executable, "-X", "utf8", "-m", *shlex.split(command, comments=True)]
    ran = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8")
    if ran.returncode not in (0, MORE_NEEDED) or "Warning [" in ran.stderr:
        raise RuntimeError(f"{command}\n{ran.stderr}")
    lines = ran.stdout.replace("\\", "/").splitlines()
    return "".join(
        f"{x if re.search('  |─', x) else textwrap.fill(x, PAGE_WIDTH)}\n" for x in lines
    )
