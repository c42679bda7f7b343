"""The command that shows every mean: summary."""

from __future__ import annotations

from typing import Any

import click

from rsel.cli.options import Command, KeyOption, result_options
from rsel.cli.request import Request
from rsel.common.wanted_precision import USUAL_PRECISION
from rsel.results import Summary
from rsel.spec.keys import KEYS

_SHOWN = {
    "responses",
    "control",
    "precision",
    "alpha",
    "confidence",
    "range",
    "crn",
    "batch_size",
    "warmup",
}


def _options() -> list[click.Parameter]:
    """The other commands' flags are hidden, so that a script can pass one set to them all."""
    return [
        KeyOption(key, hidden=key.name not in _SHOWN and key.group not in ("data", "output"))
        for key in KEYS.values()
        if key.kind.metavar is not None and key.group != "evaluate"
    ]


@click.command(cls=Command, params=result_options() + _options())
@click.argument("data", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
def summary(data: tuple[str, ...], **options: Any) -> None:
    """Show every mean, with its interval.

    \b
    Examples:
      rsel summary results.csv
      rsel summary results.csv --control current --responses wait,cost
      rsel summary results.csv --precision 2% --plot means.png

    It needs no spec, and one system is enough.
    """
    from rsel import operations

    request = Request(data, options, for_means=True)
    result = operations.summary(request.data, request.spec)
    request.view.show(result, _next_step(request, result))
    request.view.enforce(result.warnings)


def _next_step(request: Request, result: Summary) -> list[str]:
    rows = [each for response in result.responses for each in response.systems]
    if not any(each.needed and each.needed > each.n for each in rows):
        return []
    spec, wanted = request.spec, request.spec.precision or USUAL_PRECISION
    request.keys["precision"] = str(wanted.as_written)
    if spec.places.keys() & {"procedure", "delta"}:
        request.keys["procedure"] = "precision"
    if (spec.python or spec.command) and request.data == [str(request.output)]:
        return [f"To reach {wanted}:", request.command("run", [])]
    return [f"To plan for {wanted}:", request.command("plan", request.data)]
