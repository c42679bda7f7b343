"""The commands that look something up: procedures and constant."""

from __future__ import annotations

from typing import Any

import click

from rsel.cli import streams
from rsel.cli.options import completions
from rsel.cli.showing import show_blocks
from rsel.procedures.catalogue import PROCEDURES, find
from rsel.procedures.critical_values import CRITICAL_VALUES, critical_value
from rsel.report import guide

_PROBABILITY = click.FloatRange(1e-6, 1 - 1e-12)


@click.command()
@click.argument(
    "name",
    required=False,
    shell_complete=lambda _, __, typed: completions([each.name for each in PROCEDURES], typed),
)
def procedures(name: str | None) -> None:
    """Find the procedure for your question.

    \b
    Examples:
      rsel procedures          every question, and what answers it
      rsel procedures rinott   its assumptions, guarantee and keys
    """
    show_blocks(guide.entry(find(name)) if name else guide.overview())


@click.command(
    epilog="\b\nNames:\n"
    + "\n".join(f"  {name:21} {each.meaning}" for name, each in CRITICAL_VALUES.items())
)
@click.argument("name", type=click.Choice(list(CRITICAL_VALUES), False), metavar="NAME")
@click.option("--k", type=click.IntRange(2, 10**6), required=True, help="The number of systems.")
@click.option("--df", type=click.FloatRange(1), help="Degrees of freedom; inf is allowed.")
@click.option("--confidence", type=_PROBABILITY, help="1 - alpha.  [default: 0.95]")
@click.option("--alpha", type=click.FloatRange(1e-12, 1 - 1e-6), help="In place of --confidence.")
@click.option("--sides", type=click.IntRange(1, 2), default=1, help="For dunnett.  [default: 1]")
@click.option("--m", type=click.IntRange(1), help="For koenig-law: how many to keep.")
@click.option("--rival-df", type=click.IntRange(1), multiple=True, help="For matejcik-nelson.")
@click.option("--p0", type=_PROBABILITY, help="The chance of rightly keeping a standard.")
@click.option("--p1", type=_PROBABILITY, help="The chance of finding a better system.")
@click.option("--theta", type=click.FloatRange(1, 1e6, min_open=True), help="For counts of wins.")
@click.option("--delta", type=click.FloatRange(1e-50, 1e50), help="For paulson-n.")
@click.option("--sigma", type=click.FloatRange(1e-50, 1e50), help="For paulson-n.")
def constant(name: str, confidence: float | None, alpha: float | None, **options: Any) -> None:
    """Print one critical value.

    \b
    Examples:
      rsel constant r --k 7 --df 9 --confidence 0.90
      rsel constant koenig-law --k 5 --m 3 --df 19 --confidence 0.90
      rsel constant bem --k 3 --theta 2
    """
    if alpha and confidence:
        raise click.UsageError("Give --alpha or --confidence, not both.")
    value = critical_value(name, alpha=alpha or 1 - (confidence or 0.95), **options)
    streams.write([f"{value}\n" if isinstance(value, int) else f"{value:#.9g}\n"])
