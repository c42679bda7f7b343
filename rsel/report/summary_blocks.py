"""The body of a summary: its conclusion, and a table for each response."""

from __future__ import annotations

from collections.abc import Sequence

from rsel.common.text import counted, large_count, listing, quoted_listing, rounded_up
from rsel.report.blocks import Block, Column, Grid, Paragraph
from rsel.report.digits import ABSENT, Formatter, resolving, typical
from rsel.report.shortlist import MAX_ROWS
from rsel.results import Columns, ResponseSummary, Summary, SystemMean, VersusControl

# With many responses, fewer systems are shown, but never fewer than MIN_SYSTEMS.
MAX_ROWS_IN_ALL, MIN_SYSTEMS = 200, 5


def summary_blocks(summary: Summary, everything: bool) -> list[Block]:
    return [
        Paragraph(summary.conclusion, "conclusion"),
        *summary_tables(summary, everything),
        Paragraph(_what_was_read(summary), "context"),
        Paragraph(f"Guarantee: {summary.guarantee}", "note", is_detail=True),
    ]


def _what_was_read(summary: Summary) -> str:
    """So that a wrong column or spec is noticed."""
    lines = [_columns(each, summary) for each in summary.columns]
    lines += [f"Spec: {summary.spec}."] if summary.spec else []
    return " ".join(lines)


def _columns(columns: Columns, summary: Summary) -> str:
    if columns.layout != "long":
        return f"Each {'column' if columns.layout == 'wide' else 'row'} was taken as a system."
    text = f"Responses: {quoted_listing([each.name for each in summary.responses])}."
    if columns.system in ((), ("system",)) or "system" in summary._stated_keys:
        return text
    return f"{text} Systems: by {quoted_listing(columns.system)}."


def summary_tables(summary: Summary, everything: bool) -> list[Block]:
    constant = [each for each in summary.responses if is_one_value(each)]
    varying = [each for each in summary.responses if not is_one_value(each)]
    if not varying:
        varying, constant = constant, []
    shown = shown_systems(summary, len(varying), everything)
    if summary.k == 1:
        rows = [each.systems[0] for each in varying]
        formats = [_digits([row]) for row in rows]
        grids = [_means("response", [each.name for each in varying], rows, formats)]
    else:
        grids = [grid for each in varying for grid in _grids(summary, each, shown)]
    captions = [summary._caption]
    if constant:
        values = [f"{each.name} ({_value(each)})" for each in constant]
        captions.append(f"Never varied: {listing(values, len(values) if everything else 10)}.")
    if summary.precision_percent and any(map(_may_be_zero, _bases(summary, varying))):
        captions.append("Where a mean may be 0, give --precision in units.")
    if hidden := summary.k - len(shown):
        captions.append(f"Not shown: {counted(hidden, 'more system')}; --all shows every one.")
    return [*grids[:-1], grids[-1]._replace(note=" ".join(captions))]


def _bases(summary: Summary, responses: Sequence[ResponseSummary]) -> list[SystemMean]:
    """The means of which a percentage is taken."""
    rows = (row for each in responses for row in each.systems)
    return [row for row in rows if summary.control in (None, row.name)]


def _may_be_zero(row: SystemMean) -> bool:
    if not row.sd or row.lower is None or row.upper is None:
        return False
    return row.lower <= 0 <= row.upper


def shown_systems(summary: Summary, responses: int, everything: bool) -> list[int]:
    """All that fit; or else the control, and those with the most replications."""
    systems = summary.responses[0].systems
    room = min(MAX_ROWS, max(MIN_SYSTEMS, MAX_ROWS_IN_ALL // responses))
    ranked = sorted(
        range(summary.k), key=lambda i: (systems[i].name != summary.control, -systems[i].n)
    )
    return sorted(ranked if everything else ranked[:room])


def is_one_value(response: ResponseSummary) -> bool:
    """Whether it is the same in every replication of every system."""
    run = [each for each in response.systems if each.n]
    return all(each.sd == 0 and each.mean == run[0].mean for each in run)


def _value(response: ResponseSummary) -> str:
    return next((f"{each.mean:.6g}" for each in response.systems if each.n), "blank")


def _grids(summary: Summary, response: ResponseSummary, shown: list[int]) -> list[Grid]:
    rows = [response.systems[i] for i in shown]
    means = _means(response.name, [row.name for row in rows], rows, [_digits(rows)] * len(rows))
    if summary.control is None:
        return [means]
    others = [row for row in rows if row.versus_control]
    versus = [row.versus_control for row in others if row.versus_control]
    if all(each.difference is None for each in versus):
        return [means]
    show = _resolving([_reach(each.lower, each.upper) for each in versus])
    columns = [
        Column(f"versus {summary.control}", [row.name for row in others], "name"),
        Column("diff", [show(each.difference) for each in versus]),
        Column("lower", [show(each.lower) for each in versus]),
        Column("upper", [show(each.upper) for each in versus]),
        *_percentages(versus),
        Column("needed", [_needed(row) for row in others]),
    ]
    return [Grid(means.columns[:-1]), Grid(columns)]


def _means(
    heading: str, names: list[str], rows: Sequence[SystemMean], formats: Sequence[Formatter]
) -> Grid:
    pairs = list(zip(rows, formats, strict=True))
    return Grid(
        [
            Column(heading, names, "name"),
            Column("n", [str(row.n) for row in rows]),
            Column("mean", [show(row.mean) for row, show in pairs]),
            Column("lower", [show(row.lower) for row, show in pairs]),
            Column("upper", [show(row.upper) for row, show in pairs]),
            Column("half-width", [_half_width(row) for row in rows]),
            Column("needed", [_needed(row) for row in rows]),
        ]
    )


def _percentages(versus: Sequence[VersusControl]) -> list[Column]:
    show = _resolving([_reach(each.percent_lower, each.percent_upper) for each in versus])
    figures = {
        "diff %": [each.percent for each in versus],
        "lower %": [each.percent_lower for each in versus],
        "upper %": [each.percent_upper for each in versus],
    }
    return [Column(heading, list(map(show, column))) for heading, column in figures.items()]


def _half_width(row: SystemMean) -> str:
    if row._half_width is None or row.mean is None:
        return "constant" if row.sd == 0 else ABSENT
    if row._half_width >= abs(row.mean):
        return ">100%"
    return f"{rounded_up(100 * row._half_width / abs(row.mean), 2)}%"


def _needed(row: SystemMean) -> str:
    return ABSENT if row.needed is None else large_count(row.needed).replace(",", "")


def _digits(rows: Sequence[SystemMean]) -> Formatter:
    return _resolving([_reach(row.lower, row.upper) for row in rows])


def _reach(lower: float | None, upper: float | None) -> float:
    return 0 if lower is None or upper is None else (upper - lower) / 2


def _resolving(half_widths: list[float]) -> Formatter:
    """Two digits of a typical half-width, and one of the narrowest."""
    if (usual := typical(half_widths)) is None:
        return lambda value: ABSENT if value is None else f"{value:.6g}"
    return resolving(10 * max(min(usual, 10 * min(filter(None, half_widths))), usual / 1000))
