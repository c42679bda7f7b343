"""What a stop in reading prints: its cause, the reading so far, and commands that get past it."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click
from click.core import ParameterSource

from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.shell import shell_command
from rsel.common.text import wildcard_for
from rsel.spec.keys import KEYS

# More files than this are written as a pattern, if one names just those.
_MAX_FILES_LISTED = 6


def with_commands(stop: ReadingStopped, ctx: click.Context) -> str:
    lines = [stop.cause, *reading_so_far(stop)]
    flags = {option.name for option in ctx.command.params}
    arguments = (each for each in ctx.command.params if isinstance(each, click.Argument))
    files = [path for each in arguments for path in ctx.params[each.name or ""]]
    for fix in stop.fixes:
        if _asks_nothing(ctx, files) and all(KEYS[key].group == "data" for key in fix.keys):
            fix = replace(fix, is_summary=True)
        # `rsel run` names no files, and lacks some of the flags.
        if flags.issuperset(fix.keys) and (files or not fix.is_summary):
            lines += [lead_for(fix), f"  {_command(ctx, files, fix)}"]
    return "\n".join(lines)


def reading_so_far(stop: ReadingStopped) -> list[str]:
    return ["Read so far:", *(f"  {line}" for line in stop.reading)] if stop.reading else []


def lead_for(fix: Fix) -> str:
    return (
        f"If {fix.condition}, this gives {fix.gives}:"
        if fix.condition
        else f"This gives {fix.gives}:"
    )


def _asks_nothing(ctx: click.Context, files: Sequence[str]) -> bool:
    """Whether this is `analyze` with no question, which would stop again for lack of one."""
    from rsel.spec.load import find_spec

    has_question = any(ctx.params.get(key) for key in ("spec", "procedure", "delta", "n0"))
    return ctx.info_name == "analyze" and not (has_question or find_spec(Path(files[0])))


def _command(ctx: click.Context, files: Sequence[str], fix: Fix) -> str:
    """The command that stopped, with the fix in place of any flags that it corrects."""
    name = "summary" if fix.is_summary else ctx.info_name
    flags = shell_command(*_given_flags(ctx, fix), *fix.flags)
    return " ".join(filter(None, ["rsel", name, _files(files), flags]))


def _given_flags(ctx: click.Context, fix: Fix) -> Iterator[object]:
    for option in ctx.command.params:
        name = option.name or ""
        is_given = ctx.get_parameter_source(name) == ParameterSource.COMMANDLINE
        is_about_data = name == "spec" or (name in KEYS and KEYS[name].group == "data")
        is_wanted = name not in fix.keys and (is_about_data or not fix.is_summary)
        if isinstance(option, click.Option) and is_given and is_wanted:
            value = ctx.params[name]
            if isinstance(value, bool):
                yield (option.opts if value else option.secondary_opts)[0]
            else:
                for each in value if option.multiple else [value]:
                    yield from (option.opts[0], each)


def _files(paths: Sequence[str]) -> str:
    if len(paths) > _MAX_FILES_LISTED:
        start, _, end = wildcard_for(paths).partition("*")
        folders = paths[0][len(start) : len(paths[0]) - len(end)].count(os.sep)
        pattern = f"{start}{f'*{os.sep}' * folders}*{end}"
        is_plain = shell_command(start + end or "x") == (start + end or "x")
        if is_plain and sorted(glob.glob(pattern)) == sorted(paths):
            return pattern
    return shell_command(*(f"./{p}" if p.startswith("-") and p != "-" else p for p in paths))
