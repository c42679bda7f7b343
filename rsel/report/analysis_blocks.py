"""The body of an analysis: its tables, its bounds and its conclusion."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from rsel.common.text import percent, plain_number
from rsel.report.blocks import Block, Column, Grid, Paragraph
from rsel.report.constraint_blocks import constraints_grid, objective_name
from rsel.report.digits import Formatter, at_least, resolving, scale_of
from rsel.report.shortlist import best_first, shortlist
from rsel.report.whiskers import draw_whiskers
from rsel.results import Analysis, Pair, SystemResult, Verdict

MAX_PAIRED = 12
_DETAIL_HEADINGS = {
    "dropped_at": "dropped at",
    "plain_mean": "plain mean",
    "stage1_mean": "mean 1",
    "stage2_mean": "mean 2",
    "stage1_weight": "weight 1",
    "stage2_weight": "weight 2",
}


def analysis_blocks(analysis: Analysis, everything: bool) -> list[Block]:
    show = resolving(scale_of(analysis))
    return [
        _systems(analysis, show, everything),
        *([constraints_grid(analysis, everything)] if analysis._presentation.limits else []),
        *([_pairs(analysis, show, everything)] if analysis.pairs else []),
        *_bounds(analysis),
        Paragraph(analysis.conclusion, "conclusion"),
        Paragraph(f"Guarantee: {analysis.guarantee}", "note"),
    ]


def pairs_among_leaders(analysis: Analysis) -> list[Pair]:
    leaders = {each.name for each in best_first(analysis)[:MAX_PAIRED]}
    return [pair for pair in analysis.pairs if pair.a in leaders and pair.b in leaders]


def _systems(analysis: Analysis, show: Formatter, everything: bool) -> Grid:
    shown, omitted = (list(analysis.systems), "") if everything else shortlist(analysis)
    presentation = analysis._presentation
    columns = [
        Column("system", [each.name for each in shown], "name"),
        Column("used", [str(each.used) for each in shown]),
        *(_detail(name, shown, show) for name in presentation.details),
        Column(presentation.mean_heading, [show(each.mean) for each in shown]),
        Column("diff", [show(each.difference) for each in shown]),
        *(_limits(shown, show) if analysis.interval else []),
        Column("verdict", [each.verdict for each in shown], "word"),
    ]
    if analysis._presentation.objective_is_parameter:
        # The objective is a parameter, so it has no error and needs no difference.
        exact = [plain_number(each.mean) for each in shown]
        columns[2:4] = [Column(objective_name(analysis), exact)]
    chosen = next((i for i, each in enumerate(shown) if each.verdict is Verdict.SELECTED), None)
    verdicts = {each.verdict for each in shown}
    notes = [note for verdict, note in presentation.verdict_notes.items() if verdict in verdicts]
    return Grid(columns, " ".join([presentation.caption, *notes, omitted]).strip(), chosen)


def _detail(name: str, shown: list[SystemResult], show: Formatter) -> Column:
    if not name.endswith("_mean"):
        show = resolving(100 if name in ("wins", "dropped_at") else 0.1)
    return Column(_DETAIL_HEADINGS.get(name, name), [show(each.details[name]) for each in shown])


def _limits(intervals: Sequence[SystemResult | Pair], show: Formatter) -> list[Column]:
    def limit(each: SystemResult | Pair, value: float | None, unbounded: str) -> str:
        is_compared = getattr(each, "verdict", "") not in (Verdict.CONTROL, Verdict.INFEASIBLE)
        return unbounded if value is None and is_compared else show(value)

    return [
        Column("lower", [limit(each, each.lower, "-inf") for each in intervals]),
        Column("upper", [limit(each, each.upper, "inf") for each in intervals]),
        Column("interval", draw_whiskers(intervals), "picture", partial(draw_whiskers, intervals)),
    ]


def _pairs(analysis: Analysis, show: Formatter, everything: bool) -> Grid:
    pairs = list(analysis.pairs) if everything else pairs_among_leaders(analysis)

    def better(pair: Pair) -> str:
        if pair.lower <= 0 <= pair.upper:
            return "unclear"
        return "a" if (pair.lower > 0) == (analysis.goal == "max") else "b"

    columns = [
        Column("a", [pair.a for pair in pairs], "name"),
        Column("b", [pair.b for pair in pairs], "name"),
        Column("a - b", [show(pair.difference) for pair in pairs]),
        *_limits(pairs, show),
        Column("better", [better(pair) for pair in pairs], "word"),
    ]
    caption = ""
    if hidden := len(analysis.pairs) - len(pairs):
        caption = (
            f"These are the pairs among the leading {MAX_PAIRED}. Another {hidden:,} are not "
            "shown; --all shows every one."
        )
    return Grid(columns, caption)


def _bounds(analysis: Analysis) -> list[Block]:
    if analysis.lcb is None:
        return []
    events = {
        "pgs": "a system within delta of the best (PGS)",
        "pcs_sharp": "the very best (PCS, sharp bound)",
        "pcs": "the very best (PCS, basic bound)",
    }
    sources = {"at least": analysis.lcb, "bootstrap (approximate)": analysis.bootstrap}
    columns = [Column("chance that this procedure selects", list(events.values()), "name")]
    columns += [
        Column(heading, [at_least(getattr(bounds, event)) for event in events])
        for heading, bounds in sources.items()
        if bounds
    ]
    caption = (
        f"Lower bounds, with {percent(1 - analysis.alpha)} confidence. A blind pick is the very "
        f"best with chance 1/{analysis.k:,}; a PCS bound near that is no evidence at all."
    )
    return [Grid(columns, caption)]
