"""Quotes the commands that rsel suggests, so that they can be pasted into the user's shell."""

from __future__ import annotations

import os
import re
import shlex
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

# Both Windows shells leave these alone. PowerShell makes a list of a,b.
_SAFE_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+|[\d.]+%", re.ASCII)


def shell_command(*words: object, shell: Shell | None = None) -> str:
    """The words joined by spaces, each quoted if it needs to be. One word gives a quoted word."""
    shell = shell or users_shell()
    return " ".join(_quoted(str(word), shell) for word in words)


def users_shell() -> Shell:
    """Guesses the shell: Git Bash sets MSYSTEM, cmd sets PROMPT, and PowerShell sets neither."""
    if os.name != "nt" or "MSYSTEM" in os.environ:
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def _quoted(word: str, shell: Shell) -> str:
    """Quotes a word. On Windows it prefers double quotes, which work in both shells."""
    if shell == "posix":
        return shlex.quote(word)
    # PowerShell splits -x.y at its dot.
    if _SAFE_ON_WINDOWS.fullmatch(word) and not re.match(r"-[^-].*\.", word):
        return word
    if shell == "powershell" and re.search('[$`"“”„]', word):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    # cmd expands %NAME% even inside quotes, but finds no variable in %"NAME"%.
    pieces = word.split("%") if shell == "cmd" and word.count("%") > 1 else [word]
    return "%".join(map(double_quoted, pieces))


def double_quoted(word: str) -> str:
    """Quotes a word for a Windows program. A quote inside is doubled, which cmd accepts too."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
