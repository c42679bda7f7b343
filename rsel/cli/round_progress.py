"""How a procedure that works in rounds stands, in a line for a log or a few for a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from rsel.common.rough import still_needed
from rsel.common.text import counted, printable, rounded_up
from rsel.procedures.round_status import Leading, RoundStatus
from rsel.report.digits import resolving, typical
from rsel.report.whiskers import NARROWEST, TO_ASCII, WIDEST, draw_whiskers

# With less room than this for names, the numbers beside the intervals give way.
SHORTEST_NAME = 12
_GAP = "  "


class Pace(NamedTuple):
    """The replications finished since the status, those left in this round, and their rate."""

    done_since: int
    left_in_round: int
    per_second: float | None


def status_line(status: RoundStatus, pace: Pace) -> str:
    proof = f"{status.headline}; {_proof(status, pace.done_since)}."
    return " ".join([proof, *(f"{line}." for line in _forecast(status, pace))])


def status_lines(status: RoundStatus, pace: Pace, width: int, is_unicode: bool) -> list[str]:
    proof = _proof(status, pace.done_since)
    lines = [status.headline, proof[0].upper() + proof[1:], *_forecast(status, pace)]
    if status.leading and status.contenders:
        rows = _intervals(status, width)
        lines.append("Each mean minus the best of the others:")
        lines += rows if is_unicode else [row.translate(TO_ASCII) for row in rows]
    return lines


def _proof(status: RoundStatus, done_since: int) -> str:
    proven, wanted, unit = status.proven_delta, status.wanted_delta, ""
    if status.wanted_percent:
        proven, wanted, unit = status.proven_percent, status.wanted_percent, "%"
    deltas = [f"{rounded_up(proven)}{unit} proven"] if proven is not None else []
    deltas += [f"{wanted:.4g}{unit} wanted"] if wanted is not None else []
    done = f"{counted(status.replications + done_since, 'replication')} done"
    return f"delta {', '.join(deltas)}; {done}" if deltas else done


def _forecast(status: RoundStatus, pace: Pace) -> list[str]:
    if status.needed is None:
        return []
    low, high = (max(end - pace.done_since, pace.left_in_round, 1) for end in status.needed)
    return [f"To finish: roughly {still_needed(low, high, pace.per_second)}"]


def _intervals(status: RoundStatus, width: int) -> list[str]:
    names = [printable(each.name) for each in status.leading]
    longest = max(map(cell_len, names))
    scale = status.wanted_delta or typical(abs(each.difference) for each in status.leading)
    numbers = _limits(status.leading, scale)
    room = width - max(map(len, numbers)) - 3 * len(_GAP)
    if room < NARROWEST + min(longest, SHORTEST_NAME):
        numbers, room = [""] * len(names), width - 2 * len(_GAP)
    picture_width = max(NARROWEST, min(WIDEST, room - longest))
    name_width = max(1, min(longest, room - picture_width))
    pictures = draw_whiskers(status.leading, picture_width)
    return [
        _GAP.join(["", _fitted(name, name_width), picture, limits]).rstrip()
        for name, picture, limits in zip(names, pictures, numbers, strict=True)
    ]


def _limits(leading: Sequence[Leading], scale: float | None) -> list[str]:
    show = resolving(scale)
    columns = [
        [show(each.difference) for each in leading],
        ["-inf" if each.lower is None else show(each.lower) for each in leading],
        ["inf" if each.upper is None else show(each.upper) for each in leading],
    ]
    aligned = ([cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns)
    return [f"{middle} [{lower}, {upper}]" for middle, lower, upper in zip(*aligned, strict=True)]


def _fitted(name: str, width: int) -> str:
    if cell_len(name) > width:
        name = set_cell_size(name, max(0, width - 2)) + ".."
    return set_cell_size(name, width)
