"""Prints a result in the format that was asked for."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from rsel.cli import streams
from rsel.common.text import counted, printable, wrapped
from rsel.errors import DataError
from rsel.report.blocks import Block
from rsel.results import Notice, Result


@dataclass(frozen=True)
class View:
    """The output options of a command, and the warnings that it has printed."""

    format: str
    everything: bool
    strict: bool
    verbose: bool = False
    _warned: set[Notice] = field(default_factory=set)

    def show(self, result: Result, next_step: Sequence[str] = ()) -> None:
        """Prints a result. `next_step` is a sentence and then commands, shown only with tables."""
        if self.format == "table":
            from rsel.report.result_blocks import lay_out

            show_blocks(lay_out(result, self.everything, self.verbose))
        else:
            from rsel.report.exports import as_csv, as_json

            export = as_json if self.format == "json" else as_csv
            streams.write([export(result)], for_programs=True)
        self.warn(result.warnings)
        if next_step and self.format == "table":
            lead, *commands = map(printable, next_step)
            lead = wrapped(lead, streams.width_of(sys.stdout))
            streams.write([f"\n{lead}\n", *(f"  {command}\n" for command in commands)])

    def warn(self, warnings: Sequence[Notice]) -> None:
        """Prints each warning once, though a run reports it both early and with the result."""
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                streams.complain(printable(str(warning)))

    def enforce(self, warnings: Sequence[Notice]) -> None:
        """Raises if there are warnings and --strict is set."""
        if self.strict and warnings:
            raise DataError(f"{counted(len(warnings), 'warning')}, and --strict is set.")


def show_blocks(blocks: Sequence[Block]) -> None:
    from rsel.report.terminal import Screen, render

    out = sys.stdout
    screen = Screen(streams.width_of(out), streams.takes_colour(out), streams.takes_unicode(out))
    streams.write([render(blocks, screen)])
