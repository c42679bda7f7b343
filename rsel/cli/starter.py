"""The command that writes a first spec: init."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from rsel.cli import streams
from rsel.cli.options import Command, given_keys, key_options
from rsel.cli.stops import lead_for, reading_so_far
from rsel.common.fixes import UnclearColumns
from rsel.common.shell import shell_command
from rsel.common.text import printable
from rsel.errors import DataError
from rsel.spec.load import FILE_NAME, find_spec, load_spec
from rsel.spec.schema import json_schema


@click.command(cls=Command, params=key_options("main", "procedure", "data"))
@click.argument("data", nargs=-1, type=click.Path(readable=False, allow_dash=True))
@click.option("--schema", is_flag=True, help="Print the spec's JSON Schema instead.")
def init(data: tuple[str, ...], schema: bool, **options: Any) -> None:
    """Write a commented rsel.yaml in this folder.

    \b
    Examples:
      rsel init first-stage.csv
      rsel init export.csv --system policy --value cost --goal min --delta 0.5
      rsel init --schema > rsel.schema.json

    It shows how it reads DATA. With no data it writes a spec for `rsel run`. An existing file is
    never overwritten.
    """
    if schema:
        streams.write([json.dumps(json_schema(), indent=2), "\n"])
        return
    from rsel.cli.starter_spec import fix_as_yaml, template
    from rsel.data.reader import Reader

    spec = load_spec(None, given_keys(options), as_flags=True)
    reader, dataset, doubt = Reader(spec), None, None
    try:
        dataset = reader.read(data) if data else None
    except UnclearColumns as unclear:
        doubt = unclear
    try:
        with open(FILE_NAME, "x", encoding="utf-8") as file:
            file.write(template(spec, dataset, doubt, has_data=bool(data)))
    except OSError as error:
        fix = "Edit it, or move it away" if isinstance(error, FileExistsError) else "Try elsewhere"
        raise DataError(f"Did not write {FILE_NAME} ({error.strerror}). {fix}.") from None
    if doubt:
        lines = [doubt.cause, *reading_so_far(doubt)]
        for offer in doubt.fixes:
            settings = (
                [shell_command("rsel", "summary", *data, *offer.flags)]
                if offer.is_summary
                else fix_as_yaml(offer)
            )
            lines += [lead_for(offer), *(f"  {line}" for line in settings)]
        if any(offer.keys for offer in doubt.fixes):
            lines.append(f"Put your choice under `data:` in {FILE_NAME}.")
        streams.complain("\n".join(lines))
    if dataset:
        streams.write([f"{line}\n" for line in (reader.reading.lines() if reader.reading else ())])
        for warning in dataset.warnings:
            streams.complain(str(warning))
    words = ["rsel", "plan", *data] if data else ["rsel", "run", "--once"]
    if data and not Path(FILE_NAME).samefile(find_spec(Path(data[0])) or FILE_NAME):
        words += ["--spec", FILE_NAME]
    lead = f"Wrote {FILE_NAME}. Check goal and fill in what is marked there, then:"
    if not data:
        lead = f"Wrote {FILE_NAME}. Check goal; fill in delta, the systems and the simulator; then:"
    streams.write([f"{lead}\n  {printable(shell_command(*words))}\n"])
