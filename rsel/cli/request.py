"""The options that plan, analyze, run and evaluate share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsel.cli.options import as_flags, given_keys
from rsel.cli.showing import View
from rsel.common import notices
from rsel.common.shell import shell_command
from rsel.common.text import listing
from rsel.results import Plan
from rsel.spec.keys import KEYS
from rsel.spec.load import find_spec, load_spec

_RESULTS = "results.csv"
RUNNING = ("simulator", "run", "workers")


class Request:
    """A command's data files, spec and output options, read from its arguments."""

    def __init__(
        self, data: Sequence[str], options: dict[str, Any], for_means: bool = False
    ) -> None:
        self.data, self.named = list(data), options.pop("spec")
        self.view = View(*map(options.pop, ("format", "everything", "strict", "verbose")))
        self.keys = given_keys(options)
        path = Path(self.named) if self.named else find_spec(Path(data[0]) if data else None)
        values = list(dict.fromkeys(reversed(options["value"])))[::-1]
        self.spec = load_spec(path, self.keys, as_flags=True)
        if len(values) > 1 and (for_means or self.spec.estimates_means):
            del self.keys["value"]
            self.keys["responses"] = (*self.keys.get("responses", ()), *values)
            self.spec = load_spec(path, self.keys, as_flags=True)
        elif len(values) > 1:
            warning = notices.UNUSED_VALUE(used=values[-1], unused=listing(values[:-1]))
            self.spec = replace(self.spec, warnings=(*self.spec.warnings, warning))
        again = self.command("analyze", self.data or [str(self.output)], RUNNING)
        self.spec = replace(self.spec, analyze_command=again)

    @property
    def output(self) -> Path:
        return self.spec.output or self.spec.folder / _RESULTS

    def command(self, name: str, data: Sequence[str], without: Sequence[str] = ()) -> str:
        """The command line for another subcommand, with the same settings."""
        left_out = ("output", *without)
        keys = {key: value for key, value in self.keys.items() if KEYS[key].group not in left_out}
        files = [f"./{each}" if each.startswith("-") and each != "-" else each for each in data]
        spec = ["--spec", self.named] if self.named else []
        return shell_command("rsel", name, *files, *spec, *as_flags(keys))

    def next_step(self, plan: Plan) -> list[str]:
        stored = self.output
        if not self.data and stored.exists():
            lead = f"This plan starts from nothing, but {stored} exists. To count what it holds:"
            return [lead, self.command("plan", [str(stored)])]
        command = self.command("analyze" if plan.final else "plan", self.data or [_RESULTS])
        if plan.complete:
            return ["Next:", command]
        where = "add the results to the data" if self.data else f"save the results as {_RESULTS}"
        return [
            f"Next: simulate these (plan --todo lists them with seeds), {where}, then:",
            command,
        ]
