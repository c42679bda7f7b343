"""The commands that work on an experiment: plan, analyze, run and evaluate."""

from __future__ import annotations

import contextlib
import shlex
import signal
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rsel.cli import streams
from rsel.cli.options import Command, as_flags, completions, given_keys, key_options, result_options
from rsel.cli.showing import View
from rsel.errors import MoreDataNeeded
from rsel.results import Plan
from rsel.spec.keys import KEYS
from rsel.spec.load import find_spec, load_spec
from rsel.text import counted, csv_line

_RESULTS = "results.csv"
_RUNNING = ("simulator", "run", "workers")
_DATA = click.Path(readable=False, allow_dash=True)


class _Request:
    """The options that these commands share."""

    def __init__(self, data: Sequence[str], options: dict[str, Any]) -> None:
        self.data, self.named = list(data), options.pop("spec")
        self.view = View(options.pop("format"), options.pop("everything"), options.pop("strict"))
        self.keys = given_keys(options)
        path = Path(self.named) if self.named else find_spec(Path(data[0]) if data else None)
        self.spec = load_spec(path, self.keys, as_flags=True)

    @property
    def output(self) -> Path:
        return self.spec.output or self.spec.folder / _RESULTS

    def command(self, name: str, data: Sequence[str]) -> str:
        """The same settings, for another command."""
        keys = {key: value for key, value in self.keys.items() if KEYS[key].group != "output"}
        files = [f"./{each}" if each.startswith("-") and each != "-" else each for each in data]
        spec = ["--spec", self.named] if self.named else []
        return shlex.join(["rsel", name, *files, *spec, *as_flags(keys)])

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


@click.command(
    cls=Command,
    params=result_options()
    + key_options("main", "procedure", "data", "output", hidden=("analysis", *_RUNNING)),
)
@click.argument("data", nargs=-1, type=_DATA)
@click.option("--todo", is_flag=True, help="Print system,replication,seed for each run to make.")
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

    request = _Request(data, options)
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
    + key_options("main", "procedure", "data", "analysis", "output", hidden=_RUNNING),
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

    request = _Request(data, options)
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
    + key_options(
        "main", "procedure", "analysis", "output", *_RUNNING, hidden=("data",), omit="value"
    ),
)
@click.argument("stray", nargs=-1, metavar="")
@click.option("--value", metavar="NAME", help="The response to compare, if there are several.")
@click.option("--dry-run", is_flag=True, help="Show what would start, and stop there.")
def run(stray: tuple[str, ...], dry_run: bool, **options: Any) -> None:
    """Drive the simulator until the procedure is done.

    \b
    Examples:
      rsel run
      rsel run --spec study/rsel.yaml --procedure anytime --jobs 8
      rsel run --dry-run

    Every replication is saved as it finishes. After any interruption, the same command resumes.
    """
    from rsel import operations
    from rsel.cli.progress import watching

    if stray:
        raise click.UsageError(
            "run takes no files. Name the spec with --spec, or the results with --output."
        )
    request = _Request((), options)
    spec, view = replace(request.spec, output=request.output), request.view
    if dry_run:
        planned, first = operations.dry_run(spec)
        where = spec.scheduler or counted(spec.workers, "local worker")
        lead = f"Nothing was run. These would run on {where} and be saved in {spec.output}, from:"
        view.show(planned, [lead, first] if first else [])
        view.enforce(planned.warnings)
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
    held = sum(each.used + each.unused for each in result.systems)
    streams.complain(f"Results are in {spec.output}: {counted(held, 'replication')}.")
    view.show(result)
    view.enforce(result.warnings)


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
    help="One to try; repeat it for more (else all that fit).",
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

    request = _Request(pilot, options)
    result = operations.evaluate(request.data, request.spec, procedure)
    request.view.show(result)
    request.view.enforce(result.warnings)


@contextlib.contextmanager
def _signals_interrupt() -> Iterator[None]:
    """A cluster's SIGTERM ends a run as Ctrl-C does."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
