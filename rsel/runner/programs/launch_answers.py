"""Reads the answers of a launch of several replications, and gives each to its replication."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rsel.common.text import counted, listing, quoted
from rsel.formats.vocabulary import labels_a_summary
from rsel.runner.executors.protocol import Fault, encode_answer
from rsel.runner.programs.answers import (
    Output,
    number_or_nan,
    parse_line,
    read_response,
    reading_response,
    reduced,
)
from rsel.runner.programs.placeholders import RUNS_KEYS, Call, has_file_per_seed
from rsel.runner.programs.row_of_means import is_mean_answer, rows_before_summary
from rsel.spec.response_parsers import PARSERS, decoded, last_lines_of, table_with_column
from rsel.spec.simulator_types import Reading

Table = Mapping[str, Sequence[Any]]
# The heading for whole lines of output, in a table of the system and replication that they name.
_LINES = "\n"


class WrongCount(Fault):
    """A launch gave too few or too many answers. `came` counts those before the first gap."""

    def __init__(self, message: str, came: int) -> None:
        super().__init__(message)
        self.came = came


def printed_answers(call: Call, printed: bytes) -> list[object]:
    """With no `read`: the last lines of output, a number or a JSON object for each replication."""
    lines = [line.strip() for line in decoded(printed).split("\n") if line.strip()]
    while lines and lines[-1][0].isalpha() and labels_a_summary(lines[-1].split()[0]):
        lines.pop()
    answers: list[Any] = []
    while lines and (answer := parse_line(lines.pop())) is not None:
        answers.append(answer)
    answers.reverse()
    table: dict[str, list[Any]] = {_LINES: answers}
    if answers and all(isinstance(each, dict) for each in answers):
        keys = [key for key in RUNS_KEYS if key in answers[0]]
        table = {key: [each.pop(key, "") for each in answers] for key in keys} | table
    advice = "Its last lines must be a number or a JSON object for each, with nothing between"
    groups = _by_replication(call, table, _LINES, Output("its output", printed), advice)
    for position, group in enumerate(groups):
        try:
            if len(group) > 1:
                raise Fault(f"it gave {len(group):,} answers")
            encode_answer(group[0], call.job.needed)
        except Fault as fault:
            raise _naming_replication(call, position, fault) from None
    return [group[0] for group in groups]


def read_answers(call: Call, output_of: Callable[[Call, Reading], Output]) -> list[object]:
    """With `read`: the rows, matches or elements that it finds, or a file for each seed."""
    answers: list[dict[str, float]] = [{} for _ in call.chunk.seeds]
    for name, reading in call.job.read.items():
        groups = None
        if not has_file_per_seed(reading):
            output = output_of(call, reading)
            groups = _values_found(call, name, reading, output)
        for position, answer in enumerate(answers):
            try:
                if groups is None:
                    own = output_of(Call(call.job, call.chunk.one(position), call.folder), reading)
                    answer[name] = read_response(own.content, name, reading, own.source)
                else:
                    with reading_response(name, output.source):
                        answer[name] = reduced(groups[position], reading)
            except Fault as fault:
                raise _naming_replication(call, position, fault) from None
    return list(answers)


def _values_found(call: Call, name: str, reading: Reading, output: Output) -> list[list[Any]]:
    table: Table
    with reading_response(name, output.source):
        if reading.parser == "column":
            table = table_with_column(reading.where, output.content)
        else:
            table = {reading.where: PARSERS[reading.parser](reading.where)(output.content)}
    advice = f"`read` must find one value of '{name}' for each"
    if reading.take:
        advice += (
            "; `take` can reduce several only in a table with the columns system and replication "
            "of {runs}, or in a file that has {seed} in its name"
        )
    return _by_replication(call, table, reading.where, output, advice)


def _by_replication(
    call: Call, table: Table, column: str, output: Output, advice: str
) -> list[list[Any]]:
    """The cells of `column` that belong to each replication of the launch."""
    count, given = len(call.chunk.seeds), call.runs_columns()
    rows = rows_before_summary(table, column, set(given["system"]))
    has_labelled_summary = rows < len(table[column])
    table = {heading: cells[:rows] for heading, cells in table.items()}
    keys = list(zip(given["system"], call.chunk.numbers, strict=True))
    is_keyed = call.job.has_runs_table and {"system", "replication"} <= table.keys()
    # A parameter called `system` takes that column, and may not tell the systems apart.
    if is_keyed and len(set(keys)) == count:
        return _by_key(call, keys, table, column, output)
    values = list(table[column])
    if rows == count + 1 and not has_labelled_summary and is_mean_answer(values[:-1], values[-1]):
        values.pop()
    if len(values) != count:
        summary = ", not counting a summary row" * has_labelled_summary
        raise WrongCount(
            f"{output.source} has {counted(len(values), 'answer')} for "
            f"{counted(count, 'replication')}{summary}. {advice}. {last_lines_of(output.content)}",
            len(values),
        )
    _refuse_another_order(given, {key: table[key][:count] for key in table if key != column})
    return [[value] for value in values]


def _by_key(
    call: Call, keys: list[tuple[str, int]], table: Table, column: str, output: Output
) -> list[list[Any]]:
    """Groups the cells by system and replication. A program may write the name 1.0 as 1."""
    names = {name for name, _ in keys}
    spellings = Counter(map(_comparable, names))
    as_read = {_comparable(name): name for name in names if spellings[_comparable(name)] == 1}
    groups: dict[tuple[str | None, float], list[Any]] = {key: [] for key in keys}
    for system, number, cell in zip(
        table["system"], table["replication"], table[column], strict=True
    ):
        name = str(system) if str(system) in names else as_read.get(_comparable(system))
        if (key := (name, number_or_nan(number))) not in groups:
            raise Fault(
                f"{output.source} has an answer for system {quoted(system)}, replication "
                f"{quoted(number)}, which this launch was not given. Copy both from the table of "
                f"{{runs}}. {last_lines_of(output.content)}"
            )
        groups[key].append(cell)
    found = list(groups.values())
    if lacking := [position for position, group in enumerate(found) if not group]:
        others = f", nor for {len(lacking) - 1:,} more" * (len(lacking) > 1)
        raise WrongCount(
            f"{output.source} has no answer for {call.name_of(lacking[0])}{others}. "
            + last_lines_of(output.content),
            lacking[0] if lacking[0] + len(lacking) == len(found) else 0,
        )
    return found


def _refuse_another_order(given: Table, table: Table) -> None:
    """Fails if a column such as `seed` echoes what the launch was given, but in another order."""
    # A program may count its own replications from 1, so that column proves nothing.
    shared = (table.keys() & given.keys()) - {"replication"}
    for heading in sorted(shared):
        theirs, ours = (list(map(_comparable, each[heading])) for each in (table, given))
        if theirs != ours and Counter(theirs) == Counter(ours):
            raise Fault(
                f"its answers are not in the order of the replications: their {heading} begins "
                f"{listing(list(map(str, table[heading][:3])))}, not {listing(given[heading][:3])}"
                ". Keep the order, or use {runs} and give each answer its system and replication"
            )


def _comparable(cell: object) -> float | str:
    """A cell as a number, or else as text with . for , since semicolon tables are read so."""
    return str(cell).replace(",", ".") if math.isnan(number := number_or_nan(cell)) else number


def _naming_replication(call: Call, position: int, fault: Fault) -> Fault:
    is_alone = len(call.chunk.seeds) == 1
    return fault if is_alone else Fault(f"for {call.name_of(position)}, {fault}")
