"""The commands that work on data: plan, analyze and evaluate."""

from __future__ import annotations

from typing import Any

import click

from rsel.cli import streams
from rsel.cli.options import Command, completions, key_options, result_options
from rsel.cli.request import RUNNING, Request
from rsel.common.text import csv_line
from rsel.errors import MoreDataNeeded
from rsel.spec.keys import KEYS

_DATA = click.Path(readable=False, allow_dash=True)


@click.command(
    cls=Command,
    params=result_options()
    + key_options("main", "procedure", "data", "output", hidden=("analysis", *RUNNING)),
)
@click.argument("data", nargs=-1, type=_DATA)
@click.option("--todo", is_flag=True, help="For a script: list system,replication,seed to run.")
def plan(data: tuple[str, ...], todo: bool, **options: Any) -> None:
    """Say how many replications each system needs.

    \b
    Examples:
      rsel plan first-stage.csv
      rsel plan first-stage.csv --delta 0.5 --n0 20 --goal min
      rsel plan results.csv --todo > todo.csv

    Several DATA files are one data set, and - is standard input. With none, this plans the first
    stage.
    """
    from rsel import operations

    request = Request(data, options)
    if todo:
        result, rows = operations.todo(request.data, request.spec)
        request.view.warn(result.warnings)
        request.view.enforce(result.warnings)
        streams.write(map(csv_line, rows), for_programs=True)
        return
    result = operations.plan(request.data, request.spec)
    request.view.show(result, request.next_step(result))
    request.view.enforce(result.warnings)


@click.command(
    cls=Command,
    params=result_options()
    + key_options("main", "procedure", "data", "analysis", "output", hidden=RUNNING),
)
@click.argument("data", nargs=-1, required=True, type=_DATA)
def analyze(data: tuple[str, ...], **options: Any) -> None:
    """Select a system, with intervals and bounds.

    \b
    Examples:
      rsel analyze all-data.csv
      rsel analyze stage1.csv stage2.csv --format json
      rsel analyze runs.csv --procedure tukey --report report.html

    Exits with 3, and says what is lacking, if the procedure needs more replications.
    """
    from rsel import operations

    request = Request(data, options)
    try:
        result = operations.analyze(request.data, request.spec)
    except MoreDataNeeded as short:
        steps = request.next_step(short.plan)
        request.view.show(short.partial or short.plan, steps)
        raise
    request.view.show(result)
    request.view.enforce(result.warnings)


@click.command(
    cls=Command,
    params=result_options()
    + key_options("main", "evaluate", "workers", "procedure", "data", "output", omit="procedure"),
)
@click.argument("pilot", nargs=-1, type=_DATA)
@click.option(
    "--procedure",
    multiple=True,
    metavar="NAME",
    shell_complete=lambda _, __, typed: completions(KEYS["procedure"].kind.choices, typed),
    help="A procedure to try; repeat it for more (else all that fit).",
)
def evaluate(pilot: tuple[str, ...], procedure: tuple[str, ...], **options: Any) -> None:
    """Find which procedure to use, and what it will cost.

    \b
    Examples:
      rsel evaluate first-stage.csv --delta 0.5
      rsel evaluate --means 0,0,1 --sds 1,2,3 --delta 1
      rsel evaluate --k 100 --configuration quantiles --delta 0.1 --runs 50

    Repeats the real procedures on systems whose means are known, and reports what they achieve.
    """
    from rsel import operations

    request = Request(pilot, options)
    result = operations.evaluate(request.data, request.spec, procedure)
    request.view.show(result)
    request.view.enforce(result.warnings)
