"""What one replication of a program is given: its command, its variables and its made files."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Iterable

from rsel.runner.executors.protocol import Job
from rsel.runner.programs.templates import Template, Value

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][\w.-]*)\}")
BUILT_IN = ("system", "replication", "seed", "specdir")


class Call:
    """A value stays one argument, whatever it holds. A parameter wins over a built-in name."""

    def __init__(self, job: Job, index: int, number: int, seed: int) -> None:
        self.job, system = job, job.systems[index]
        self.values = {
            "system": Value(system.name, system.name),
            "specdir": Value(job.folder, job.folder),
            **{name: Value(word, system.parameters[name]) for name, word in system.words.items()},
            "replication": Value(str(number), number),
            "seed": Value(str(seed), seed),
        }

    def filled(self, text: str) -> str:
        return PLACEHOLDER.sub(lambda at: self.values[at[1]].word if at[1] else at[0][0], text)

    @property
    def arguments(self) -> list[str]:
        program, *rest = map(self.filled, self.job.command)
        made = [file.name for file in self.job.templates]
        if self.job.is_private and os.path.dirname(program) and as_name(program) not in made:
            program = os.path.join(self.job.folder, program.removeprefix("./"))
        return [program, *rest]

    @property
    def env(self) -> dict[str, str]:
        return {name: self.filled(text) for name, text in self.job.env.items()}

    def typed(self, folder: str | None) -> str:
        """For the user's shell."""
        if os.name == "nt":
            steps = [f'cd /d "{folder}"'] * bool(folder)
            steps += [f'set "{name}={text}"' for name, text in self.env.items()]
            return " && ".join([*steps, subprocess.list2cmdline(self.arguments)])
        variables = [f"{name}={text}" for name, text in self.env.items()]
        line = shlex.join(["env"] * bool(variables) + variables + self.arguments)
        return f"cd {shlex.quote(folder)} && {line}" if folder else line

    def left_behind(self) -> list[str]:
        """Files beside the spec that the command names, but that a private folder lacks."""
        if not self.job.is_private:
            return []
        there = [file.name for file in (*self.job.inputs, *self.job.templates)]
        there += [as_name(self.filled(each.file)) for each in self.job.read.values() if each.file]
        words = [word.rpartition("=")[2] for word in self.arguments[1:]]
        return [
            word
            for word in dict.fromkeys(words)
            if not os.path.isabs(word)
            and as_name(word) not in there
            and os.path.isfile(os.path.join(self.job.folder, word))
        ]


def as_name(path: str) -> str:
    """One spelling for a path within a replication's folder."""
    return os.path.normpath(path).replace(os.sep, "/")


def names_in(texts: Iterable[str]) -> set[str]:
    return {found[1] for text in texts for found in PLACEHOLDER.finditer(text) if found[1]}


def known_names(job: Job) -> set[str]:
    return {*BUILT_IN, *(name for system in job.systems for name in system.words)}


def templates_of(job: Job) -> dict[str, Template]:
    names = known_names(job) if job.templates else set()
    return {file.name: Template(file.name, file.content or b"", names) for file in job.templates}
