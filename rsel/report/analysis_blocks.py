"""The tables of an analysis: its systems, its pairs and its bounds."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial

from rsel.common.text import percent, plain_number
from rsel.report.blocks import Block, Column, Grid
from rsel.report.constraint_blocks import constraint_columns, objective_name
from rsel.report.digits import ABSENT, Formatter, at_least, resolving, scale_of
from rsel.report.shortlist import FAR_BEHIND, best_first, far_behind, shortlist
from rsel.report.whiskers import draw_whiskers
from rsel.results import Analysis, Pair, SystemResult, Verdict

MAX_PAIRED = 12
_FAR_BEHIND = (
    f"A system looks far behind if it is not-best, and its estimated diff is over {FAR_BEHIND} "
    "deltas (or margins of error, with no delta). Its limit of 0 is left out."
)
_DETAIL_HEADINGS = {
    "dropped_at": "dropped at",
    "plain_mean": "plain mean",
    "stage1_mean": "mean 1",
    "stage2_mean": "mean 2",
    "stage1_weight": "weight 1",
    "stage2_weight": "weight 2",
}


def analysis_tables(analysis: Analysis, everything: bool) -> list[Block]:
    show = resolving(scale_of(analysis))
    return [
        *_systems(analysis, show, everything),
        *([_pairs(analysis, show, everything)] if analysis.pairs else []),
        *_bounds(analysis),
    ]


def pairs_among_leaders(analysis: Analysis) -> list[Pair]:
    leaders = {each.name for each in best_first(analysis)[:MAX_PAIRED]}
    return [pair for pair in analysis.pairs if pair.a in leaders and pair.b in leaders]


def _systems(analysis: Analysis, show: Formatter, everything: bool) -> list[Grid]:
    """The table of systems, and then that of their constrained means, if it needs its own."""
    shown, omitted = shortlist(analysis, everything)
    presentation, verdicts = analysis._presentation, {each.verdict for each in shown}
    chosen = next((i for i, each in enumerate(shown) if each.verdict is Verdict.SELECTED), None)
    names = Column("system", [each.name for each in shown], "name")
    used = Column("used", [str(each.used) for each in shown])
    constrained, on_constraints = constraint_columns(analysis, shown)
    if presentation.objective_is_parameter:
        # The objective has no error, so it needs no difference and no table of its own.
        exact = Column(objective_name(analysis), [plain_number(each.mean) for each in shown])
        known = [names, exact]
        if exact.cells == names.cells:
            known = [names._replace(heading=exact.heading)]
        verdict = Column("verdict", [each.verdict for each in shown], "word")
        columns = [*known, used, *constrained[:-1], verdict, constrained[-1]]
        return [Grid(columns, f"{on_constraints} {presentation.caption}".strip(), chosen, omitted)]
    laggards = far_behind(analysis)
    far_rows = {row for row, each in enumerate(shown) if each.name in laggards}
    columns = [
        names,
        used,
        *(_detail(name, shown, show) for name in presentation.details),
        Column(presentation.mean_heading, [show(each.mean) for each in shown]),
        Column("diff", [show(each.difference) for each in shown]),
        *(_limits(shown, show, far_rows) if analysis.interval else []),
        Column(
            "verdict",
            ["looks far behind" if each.name in laggards else each.verdict for each in shown],
            "word",
        ),
    ]
    captions = [presentation.caption]
    captions += [
        note for verdict, note in presentation.verdict_notes.items() if verdict in verdicts
    ]
    captions += [_FAR_BEHIND] * bool(far_rows)
    table = Grid(columns, " ".join(captions), chosen, omitted)
    return [table, Grid([names, *constrained], on_constraints, chosen)] if constrained else [table]


def _detail(name: str, shown: list[SystemResult], show: Formatter) -> Column:
    if not name.endswith("_mean"):
        show = resolving(100 if name in ("wins", "dropped_at") else 0.1)
    return Column(_DETAIL_HEADINGS.get(name, name), [show(each.details[name]) for each in shown])


def _limits(
    intervals: Sequence[SystemResult | Pair], show: Formatter, far_rows: Collection[int] = ()
) -> list[Column]:
    def limit(row: int, value: float | None, unbounded: str) -> str:
        if value == 0:
            # Bare, since a constrained interval ends there by design and not by rounding.
            return ABSENT if row in far_rows else "0"
        is_compared = getattr(intervals[row], "verdict", "") not in (
            Verdict.CONTROL,
            Verdict.INFEASIBLE,
        )
        return unbounded if value is None and is_compared else show(value)

    draw = partial(draw_whiskers, intervals, far_behind=far_rows)
    return [
        Column("lower", [limit(row, each.lower, "-inf") for row, each in enumerate(intervals)]),
        Column("upper", [limit(row, each.upper, "inf") for row, each in enumerate(intervals)]),
        Column("interval", draw(), "picture", draw),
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
    return Grid(columns, note=caption)


def _bounds(analysis: Analysis) -> list[Block]:
    if analysis.lcb is None:
        return []
    events = {
        "pgs": "a system within delta of the best (PGS)",
        "pcs_sharp": "the very best (PCS, sharp bound)",
        "pcs": "the very best (PCS, basic bound)",
    }
    proven = f"at least ({percent(1 - analysis.alpha)} confidence)"
    sources = {proven: analysis.lcb, "bootstrap (approximate)": analysis.bootstrap}
    columns = [Column("chance that this procedure selects", list(events.values()), "name")]
    columns += [
        Column(heading, [at_least(getattr(bounds, event)) for event in events])
        for heading, bounds in sources.items()
        if bounds
    ]
    caption = (
        "These are lower bounds on how often the procedure succeeds. A blind pick is the very "
        f"best with chance 1/{analysis.k:,}; a PCS bound near that is no evidence at all."
    )
    return [Grid(columns, caption)]
