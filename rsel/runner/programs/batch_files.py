"""Passes arguments intact to a Windows batch file, which always runs through cmd."""

from __future__ import annotations

import errno
import os
import re
import shutil
from collections.abc import Sequence

from rsel.common.text import CONTROL, quoted

# cmd neither splits an argument at these nor gives them a meaning.
_PLAIN = re.compile(r"[\w+:./\\#$*?@-]+", re.ASCII)


def is_batch_file(program: str) -> bool:
    return program.lower().rstrip(". ").endswith((".bat", ".cmd"))


def launchable(arguments: Sequence[str]) -> Sequence[str] | str:
    """What to give `subprocess`. Raises ValueError for a value that cmd cannot carry."""
    program = arguments[0]
    if os.name != "nt" or not is_batch_file(program):
        return arguments
    if not (script := program if os.path.isfile(program) else shutil.which(program)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
    line = command_line([os.path.abspath(script), *arguments[1:]])
    cmd = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "cmd.exe")
    return f'"{cmd}" /d /v:off /s /c "{line}"'


def command_line(arguments: Sequence[str]) -> str:
    """Joins the arguments for cmd. Quotes protect all but %, " and control characters."""
    for value in arguments[1:]:
        if re.search('["%]', value) or CONTROL.search(value.replace("\t", " ")):
            raise ValueError(
                f"cmd would alter {quoted(value)}: a batch file cannot be given a %, a double "
                "quote or a line end. Pass the value in `env` or a template"
            )
        if value.endswith("\\") and not _PLAIN.fullmatch(value):
            # The program that the batch file passes it to would take \" for a quote in the value.
            raise ValueError(
                f"cmd would alter {quoted(value)}: it needs quotes, so it cannot end in a "
                "backslash. Leave that off"
            )
    return quoted_for_batch(arguments)


def quoted_for_batch(arguments: Sequence[str]) -> str:
    return " ".join(value if _PLAIN.fullmatch(value) else f'"{value}"' for value in arguments)
