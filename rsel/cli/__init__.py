"""The command line: parse, call the library, print."""

from __future__ import annotations

import gc
from typing import Any

import click

from rsel.cli import experiments, reference, running, starter, streams, summary
from rsel.common.version import __version__
from rsel.errors import RselError

INTERRUPTED = 130


class _Rsel(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RselError as error:
            streams.complain(f"Error: {error}")
            ctx.exit(error.exit_code)
        except KeyboardInterrupt as interruption:
            streams.complain(f"Interrupted. {interruption}".strip())
            ctx.exit(INTERRUPTED)
        except MemoryError:
            streams.complain("Error: out of memory. Use fewer systems or rows, or a larger delta.")
            ctx.exit(1)


@click.group(cls=_Rsel, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "--version", prog_name="rsel", message="%(prog)s %(version)s")
def rsel() -> None:
    """Which simulated design is best, how many replications it takes, and how sure you can be.

    \b
    Examples:
      rsel init first-stage.csv    write a spec, rsel.yaml, to fill in
      rsel plan first-stage.csv    how many more replications to run
      rsel analyze all-data.csv    select, with intervals and bounds
      rsel summary results.csv     every mean, with its interval
      rsel run --procedure auto    or let rsel drive the simulator

    Most users need one of two procedures: G, the default, for two stages by hand, and auto
    otherwise. `rsel procedures` lists the rest.
    """


for _command in (
    experiments.plan,
    experiments.analyze,
    summary.summary,
    running.run,
    experiments.evaluate,
    reference.procedures,
    reference.constant,
    starter.init,
):
    rsel.add_command(_command)


def main() -> None:
    streams.prepare()
    # Start-up makes many objects and little garbage, so frequent collections only cost time.
    gc.set_threshold(200_000)
    try:
        rsel(prog_name="rsel")
    finally:
        gc.freeze()
