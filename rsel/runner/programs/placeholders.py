"""What one launch of a program is given: its command, its variables and its made files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping

from rsel.common.shell import shell_command, users_shell
from rsel.common.text import csv_line
from rsel.runner.executors.protocol import Chunk, Job
from rsel.runner.programs.batch_files import is_batch_file, quoted_for_batch
from rsel.runner.programs.templates import Template, Value
from rsel.spec.simulator_types import Reading

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][\w.-]*)\}")
BUILT_IN = ("system", "replication", "seed", "specdir")
# Known only under `per_launch`, so that any other template keeps them as its own text.
FOR_LAUNCHES = ("runs", "seeds", "count")
# The table that {runs} names, and its columns before the parameters.
RUNS_FILE = "rsel-runs.csv"
RUNS_KEYS = ("system", "replication", "seed")


class Call:
    """One launch, of the replications in `chunk`. `folder` is its temporary folder, if it has one.

    A value stays one argument, whatever it holds. A parameter wins over a built-in name.
    """

    def __init__(self, job: Job, chunk: Chunk, folder: str | None = None) -> None:
        self.job, self.chunk, self.folder = job, chunk, folder
        system, number, seed = job.systems[chunk.systems[0]], chunk.numbers[0], chunk.seeds[0]
        for_launch = {}
        if job.per_launch:
            runs = os.path.join(folder or "", RUNS_FILE)
            for_launch = {
                "runs": Value(runs, runs),
                "seeds": Value(" ".join(map(str, chunk.seeds)), chunk.seeds),
                "count": Value(str(len(chunk.seeds)), len(chunk.seeds)),
            }
        self._spreads_seeds = bool(for_launch) and "seeds" not in system.words
        self.values = {
            **for_launch,
            "system": Value(system.name, system.name),
            "specdir": Value(job.folder, job.folder),
            **{name: Value(word, system.parameters[name]) for name, word in system.words.items()},
            "replication": Value(str(number), number),
            "seed": Value(str(seed), seed),
        }

    def name_of(self, position: int) -> str:
        """Describes the launch's replication at this position, for a message."""
        one = self.chunk.one(position)
        system = self.job.systems[one.systems[0]].name
        return f"system {system}, replication {one.numbers[0]} (seed {one.seeds[0]})"

    def runs_columns(self) -> dict[str, list[str]]:
        """The table of {runs}. All launches have the same columns, blank if a system lacks one."""
        chunk, systems = self.chunk, [self.job.systems[i] for i in self.chunk.systems]
        columns = {
            "system": [each.words.get("system", each.name) for each in systems],
            "replication": list(map(str, chunk.numbers)),
            "seed": list(map(str, chunk.seeds)),
        }
        names = dict.fromkeys(name for each in self.job.systems for name in each.words)
        return columns | {
            name: [each.words.get(name, "") for each in systems]
            for name in names
            if name not in RUNS_KEYS
        }

    def runs_table(self) -> str:
        columns = self.runs_columns()
        return "".join(map(csv_line, [list(columns), *zip(*columns.values(), strict=True)]))

    def filled(self, text: str) -> str:
        return PLACEHOLDER.sub(lambda at: self.values[at[1]].word if at[1] else at[0][0], text)

    @property
    def arguments(self) -> list[str]:
        program, *rest = (each for word in self.job.command for each in self._expanded(word))
        made = [file.name for file in self.job.templates]
        if (
            self.job.is_private
            and os.path.dirname(program)
            and normalised_path(program) not in made
        ):
            program = os.path.join(self.job.folder, program.removeprefix("./"))
        return [program, *rest]

    @property
    def env(self) -> dict[str, str]:
        return {name: self.filled(text) for name, text in self.job.env.items()}

    def _expanded(self, word: str) -> list[str]:
        """{seeds} that stands alone becomes an argument for each seed."""
        is_seeds = word == "{seeds}" and self._spreads_seeds
        return list(map(str, self.chunk.seeds)) if is_seeds else [self.filled(word)]

    def typed(self) -> str:
        """The command as the user would type it, from the folder in which it starts."""
        folder = self.folder if self.job.is_private else self.job.folder
        return command_in_folder(folder, self.arguments, self.env)

    def missing_inputs(self) -> list[str]:
        """Files beside the spec that the command names, but that a private folder lacks."""
        if not self.job.is_private:
            return []
        there = [file.name for file in (*self.job.inputs, *self.job.templates)]
        there += [
            normalised_path(self.filled(each.file)) for each in self.job.read.values() if each.file
        ]
        words = [word.rpartition("=")[2] for word in self.arguments[1:]]
        return [
            word
            for word in dict.fromkeys(words)
            if not os.path.isabs(word)
            and normalised_path(word) not in there
            and os.path.isfile(os.path.join(self.job.folder, word))
        ]


def command_in_folder(folder: str | None, words: list[str], env: Mapping[str, str]) -> str:
    """One line for the user's shell that enters the folder, sets the variables and runs."""
    shell, (program, *arguments) = users_shell(), words
    is_local = not os.path.dirname(program) and os.path.isfile(os.path.join(folder or "", program))
    if shell == "powershell" and is_local:
        # Unlike Windows itself, PowerShell does not look in the current folder.
        program = f".\\{program}"
    line = shell_command(program, *arguments, shell=shell)
    if shell != "posix" and is_batch_file(program) and arguments:
        # PowerShell would drop the quotes that cmd needs, unless --% stops it from parsing.
        verbatim = " --% " if shell == "powershell" else " "
        line = shell_command(program, shell=shell) + verbatim + quoted_for_batch(arguments)
    if shell == "cmd":
        steps = [f'cd /d "{folder}"'] * bool(folder)
        steps += [f'set "{name}={text}"' for name, text in env.items()]
        return " && ".join([*steps, line])
    if shell == "powershell":
        steps = [shell_command("cd", folder, shell=shell)] * bool(folder)
        texts = {name: text.replace("'", "''") for name, text in env.items()}
        steps += [f"$env:{name}='{text}'" for name, text in texts.items()]
        return "; ".join([*steps, f"& {line}"])
    if variables := [f"{name}={text}" for name, text in env.items()]:
        line = f"{shell_command('env', *variables)} {line}"
    return f"{shell_command('cd', folder)} && {line}" if folder else line


def normalised_path(path: str) -> str:
    """A path within a private folder, with forward slashes, so that it can be compared."""
    return os.path.normpath(path).replace(os.sep, "/")


def names_in(texts: Iterable[str]) -> set[str]:
    return {found[1] for text in texts for found in PLACEHOLDER.finditer(text) if found[1]}


def built_in_names(job: Job) -> tuple[str, ...]:
    """rsel's own placeholders. Those of `per_launch` give way to parameters of the same name."""
    if not job.per_launch:
        return BUILT_IN
    taken = {name for system in job.systems for name in system.words}
    return BUILT_IN + tuple(name for name in FOR_LAUNCHES if name not in taken)


def known_names(job: Job) -> set[str]:
    return {*built_in_names(job), *(name for system in job.systems for name in system.words)}


def names_given(job: Job) -> set[str]:
    """The placeholders through which something reaches the program."""
    used = names_in([*job.command, *job.env.values()])
    return used.union(*(template.used for template in templates_of(job).values()))


def has_file_per_seed(reading: Reading) -> bool:
    return "seed" in names_in([reading.file or ""])


def templates_of(job: Job) -> dict[str, Template]:
    names = known_names(job) if job.templates else set()
    return {file.name: Template(file.name, file.content or b"", names) for file in job.templates}
