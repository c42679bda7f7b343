"""Flags, made from the spec's keys, and help that lists them by topic."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import click
from click.shell_completion import CompletionItem

from rsel.cli.stops import with_commands
from rsel.common.fixes import ReadingStopped
from rsel.errors import DataError
from rsel.spec.keys import KEYS, Key, flag_for

_TOPICS = {
    "own": "Options",
    "main": "The question (each flag from here on is also a key of the spec)",
    "evaluate": "The systems to try",
    "simulator": "The simulator",
    "run": "Running",
    "workers": "Running",
    "procedure": "For particular procedures",
    "data": "Reading the data",
    "analysis": "More results",
    "output": "More results",
}


class KeyOption(click.Option):
    """Passes text through unread, so that a flag and a line of the spec get the same checks."""

    def __init__(self, key: Key, hidden: bool) -> None:
        kind, self.key = key.kind, key
        is_switch = kind.metavar == ""
        has_default = not is_switch and key.default not in (None, ())
        super().__init__(
            [f"{key.flag}/--no-{key.flag[2:]}" if is_switch else key.flag],
            default=None,
            # Only the last --value counts, but the others must be seen in order to warn of them.
            multiple=kind.repeats or key.name == "value",
            metavar=kind.metavar or None,
            help=key.help + (f"  [default: {key.default}]" if has_default else ""),
            hidden=hidden,
        )

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        if self.key.kind.metavar == "FILE":
            return [CompletionItem(incomplete, type="file")]
        return completions(self.key.kind.choices, incomplete)


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ReadingStopped as stop:
            raise DataError(with_commands(stop, ctx)) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records: dict[str, list[tuple[str, str]]] = {topic: [] for topic in _TOPICS.values()}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                group = parameter.key.group if isinstance(parameter, KeyOption) else "own"
                records[_TOPICS[group]].append(record)
        for topic, rows in records.items():
            if rows:
                with formatter.section(topic):
                    formatter.write_dl(rows, col_max=26)


def completions(choices: Collection[str], incomplete: str) -> list[CompletionItem]:
    return [CompletionItem(each) for each in choices if each.lower().startswith(incomplete.lower())]


def key_options(*shown: str, hidden: Collection[str] = (), omit: str = "") -> list[click.Parameter]:
    """Hidden groups let a script pass one set of flags to several commands."""
    return [
        KeyOption(key, key.group in hidden)
        for key in KEYS.values()
        if key.kind.metavar is not None and key.name != omit and key.group in (*shown, *hidden)
    ]


def result_options() -> list[click.Parameter]:
    formats = click.Choice(["table", "json", "csv"], case_sensitive=False)
    return [
        click.Option(
            ["--spec"],
            type=click.Path(readable=False),
            metavar="FILE",
            help="The spec (else rsel.yaml beside the data, or in this folder).",
        ),
        click.Option(
            ["--format"],
            type=formats,
            default="table",
            help="Use json or csv in a script.  [default: table]",
        ),
        click.Option(
            ["--verbose"],
            is_flag=True,
            help="To check or quote a result: adds the full guarantee, the constants and how to "
            "read each column.",
        ),
        click.Option(
            ["--all", "everything"],
            is_flag=True,
            help="Show every system and pair, where a long table is cut short.",
        ),
        click.Option(
            ["--strict"],
            is_flag=True,
            help="For a script that must not act on a doubtful result: exit with 1 on any warning.",
        ),
    ]


def given_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value not in (None, ())}
    return given | {"value": given["value"][-1]} if "value" in given else given


def as_flags(keys: Mapping[str, Any]) -> Iterator[str]:
    for name, value in keys.items():
        if isinstance(value, bool):
            yield flag_for(name if value else f"no_{name}")
        else:
            for each in value if isinstance(value, tuple) else [value]:
                yield from (flag_for(name), each)
