"""The command that drives a simulator: run."""

from __future__ import annotations

import contextlib
import json
import signal
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from rsel.cli import streams
from rsel.cli.options import Command, key_options, result_options
from rsel.cli.request import RUNNING, Request
from rsel.cli.showing import View
from rsel.common.text import counted, csv_line, printable
from rsel.errors import MoreDataNeeded
from rsel.results import Summary
from rsel.spec.derived import with_derived_responses
from rsel.spec.keys import Spec
from rsel.spec.means import with_a_system


@click.command(
    cls=Command,
    params=result_options()
    + key_options(
        "main", "procedure", "analysis", "output", *RUNNING, hidden=("data",), omit="value"
    ),
)
@click.argument("stray", nargs=-1, metavar="")
@click.option(
    "--value", metavar="NAME", multiple=True, help="The response to compare, if there are several."
)
@click.option(
    "--accept-edit",
    is_flag=True,
    help="Use after an edit that changed no answer, to clear its warning.",
)
@click.option(
    "--dry-run", is_flag=True, help="To check a new spec: show what would start, and run nothing."
)
@click.option(
    "--once",
    is_flag=False,
    flag_value="",
    metavar="[SYSTEM]",
    help="To check a new simulator: run one replication, show it, and store nothing.",
)
def run(
    stray: tuple[str, ...], accept_edit: bool, dry_run: bool, once: str | None, **options: Any
) -> None:
    """Drive the simulator until the procedure is done.

    \b
    Examples:
      rsel run
      rsel run --spec study/rsel.yaml --procedure auto --jobs 8
      rsel run --precision 5%
      rsel run --dry-run
      rsel run --once

    Every replication is saved as it finishes. After any interruption, the same command resumes.
    """
    from rsel import operations
    from rsel.cli.progress import watching

    if stray:
        raise click.UsageError(
            "run takes no files. Name the spec with --spec, or the results with --output."
        )
    if dry_run and once is not None:
        raise click.UsageError("--dry-run runs nothing, and --once runs one. Give one of them.")
    request = Request((), options)
    spec, view = replace(request.spec, output=request.output, accept_edit=accept_edit), request.view
    if dry_run:
        planned, first = operations.dry_run(spec)
        where = spec.scheduler or counted(spec.workers, "local worker")
        lead = f"Nothing was run. These would run on {where} and be saved in {spec.output}, from:"
        view.show(planned, [lead, *first.expandtabs().split("\n")] if first else [])
        view.enforce(planned.warnings)
        return
    if once is not None:
        _run_once(spec, once, view)
        return
    if spec.scheduler:
        import logging

        # Dask logs a traceback for each fault that rsel then explains.
        logging.disable(logging.ERROR)
    try:
        with _signals_interrupt(), watching(view) as watcher:
            result = operations.run(spec, watcher=watcher)
    except MoreDataNeeded as short:
        view.show(short.partial or short.plan)
        raise
    except KeyboardInterrupt:
        saved = f"What finished is saved in {spec.output}, and the same command resumes."
        raise KeyboardInterrupt(saved) from None
    if isinstance(result, Summary):
        held = max(sum(each.n for each in response.systems) for response in result.responses)
    else:
        held = sum(each.used + each.unused for each in result.systems)
    view.show(result)
    streams.complain(f"Results are in {spec.output}: {counted(held, 'replication')}.")
    view.enforce(result.warnings)


def _run_once(spec: Spec, system: str, view: View) -> None:
    from rsel.runner.single_replication import run_once

    with _signals_interrupt():
        trial = run_once(with_a_system(spec), system)
    responses = with_derived_responses(spec, trial.system, trial.responses)
    keys = {"system": trial.system, "replication": 1, "seed": trial.seed}
    numbers = {name: None if isinstance(one, str) else one for name, one in responses.items()}
    streams.complain(trial.account)
    if view.format == "json":
        shown = json.dumps(keys | {"responses": numbers, "folder": trial.folder}, indent=2) + "\n"
    elif view.format == "csv":
        shown = csv_line([*keys, *numbers]) + csv_line([*keys.values(), *numbers.values()])
    else:
        width = max(map(len, numbers))
        lines = [f"System {trial.system}, replication 1, seed {trial.seed} gave:"]
        lines += [f"  {name:{width}}  {value}" for name, value in responses.items()]
        shown = "".join(f"{printable(line)}\n" for line in lines)
    streams.write([shown], for_programs=view.format != "table")
    view.warn(trial.warnings)
    if trial.fault:
        raise trial.fault
    view.enforce(trial.warnings)


@contextlib.contextmanager
def _signals_interrupt() -> Iterator[None]:
    """A cluster's SIGTERM ends a run as Ctrl-C does."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
