"""How a procedure that works in rounds stands, in a line for a log or a few for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

from rsel.common.text import counted, printable, rounded_up
from rsel.procedures.round_status import Leading, RoundStatus
from rsel.report.digits import resolving, typical
from rsel.report.whiskers import NARROWEST, TO_ASCII, WIDEST, draw_whiskers

# With less room than this for names, the numbers beside the intervals give way.
SHORTEST_NAME = 12
_GAP = "  "


def status_line(status: RoundStatus, done_since: int) -> str:
    return f"{status.headline}; {_proof(status, done_since)}."


def status_lines(status: RoundStatus, done_since: int, width: int, is_unicode: bool) -> list[str]:
    proof = _proof(status, done_since)
    lines = [status.headline, proof[0].upper() + proof[1:]]
    if status.leading and status.contenders:
        rows = _intervals(status, width)
        lines.append("Each mean minus the best of the others:")
        lines += rows if is_unicode else [row.translate(TO_ASCII) for row in rows]
    return lines


def _proof(status: RoundStatus, done_since: int) -> str:
    proven, wanted = status.proven_delta, status.wanted_delta
    deltas = [f"{rounded_up(proven)} proven"] if proven is not None else []
    deltas += [f"{wanted:.4g} wanted"] if wanted is not None else []
    done = f"{counted(status.replications + done_since, 'replication')} done"
    return f"delta {', '.join(deltas)}; {done}" if deltas else done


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
