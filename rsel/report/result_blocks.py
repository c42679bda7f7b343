"""Lays a result out as paragraphs and grids."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from rsel.common.text import counted, large_count, percent, plain_number, quoted_listing
from rsel.report.analysis_blocks import analysis_tables
from rsel.report.blocks import Block, Column, Grid, Paragraph, without_details
from rsel.report.digits import ABSENT, resolving, significant, typical
from rsel.report.shortlist import MAX_ROWS
from rsel.report.summary_blocks import summary_blocks
from rsel.results import Analysis, Columns, Evaluation, Footnote, Plan, Result, Summary


def lay_out(result: Result, everything: bool = False, verbose: bool = False) -> list[Block]:
    """The conclusion, then the tables, then the small print."""
    if isinstance(result, Summary):
        blocks = summary_blocks(result, everything)
    elif isinstance(result, Analysis):
        blocks = _analysis(result, everything, verbose)
    elif isinstance(result, Plan):
        blocks = [*_plan(result, everything), *_settings(result, verbose)]
    else:
        assert isinstance(result, Evaluation)
        blocks = [*_evaluation(result), *_settings(result, verbose)]
    if pooled := list(dict.fromkeys(name for each in result.columns for name in each.pooled)):
        names = quoted_listing(pooled, 10)
        blocks.insert(1, Paragraph(f"Each system's rows are pooled over {names}."))
    for note in result.notes:
        text, *commands = note.split("\n")
        is_detail = isinstance(note, Footnote)
        blocks.append(Paragraph(text, "note", is_detail))
        blocks += [Paragraph(each, "command", is_detail) for each in commands]
    return blocks if verbose else without_details(blocks)


def title(result: Result) -> str:
    if isinstance(result, Analysis | Plan):
        kind = "Plan" if isinstance(result, Plan) else "Analysis"
        return f"{kind} by procedure {result.procedure}"
    return "Summary of the means" if isinstance(result, Summary) else "Evaluation of procedures"


def _analysis(analysis: Analysis, everything: bool, verbose: bool) -> list[Block]:
    promise = f"Guarantee: {analysis.guarantee}" if verbose else analysis._presentation.assumptions
    return [
        Paragraph(analysis.conclusion, "conclusion"),
        *analysis_tables(analysis, everything),
        *_settings(analysis, verbose),
        *([Paragraph(promise, "note")] if promise else []),
    ]


def _settings(result: Result, verbose: bool) -> list[Block]:
    """What was asked and which columns were read, so that a wrong spec or column is noticed."""
    delta = [f"delta {plain_number(result.delta)}"] if result.delta is not None else []
    delta += [f"delta {plain_number(result.delta_percent)}%"] if result.delta_percent else []
    if verbose:
        return _settings_in_full(result, delta)
    words = [f"goal {result.goal}", *delta]
    words += [f"spec {result.spec}"] * (result.spec not in (None, "rsel.yaml"))
    opening = "Settings"
    if isinstance(result, Analysis | Plan):
        name = f"auto ({result.procedure})" if result._is_auto else result.procedure
        opening = f"Procedure {name}"
    inferred = (_columns(each, result._stated_keys) for each in result.columns)
    lines = [f"{opening}: {', '.join(words)}.", *filter(None, inferred)]
    return [Paragraph(line, "context") for line in lines]


def _settings_in_full(result: Result, delta: list[str]) -> list[Block]:
    settings = [
        counted(result.k, "system"),
        f"goal {result.goal} ({'larger' if result.goal == 'max' else 'smaller'} is better)",
        f"alpha {plain_number(result.alpha)}",
        *delta,
    ]
    if result.n0 is not None:
        settings.append("n0 by system" if isinstance(result.n0, Mapping) else f"n0 {result.n0}")
    lines = [f"Spec: {result.spec or 'none found'}", *map(_columns, result.columns)]
    if isinstance(result, Analysis | Plan) and result.constants:
        constants = (f"{name} = {value:.7g}" for name, value in result.constants.items())
        lines.append(f"Constants: {', '.join(constants)}")
    return [
        Paragraph(f"{title(result)}: {', '.join(settings)}", "title"),
        *(Paragraph(line, "context") for line in lines),
    ]


def _columns(columns: Columns, stated: Collection[str] | None = None) -> str:
    """Given the `stated` keys, only the roles that had to be inferred."""
    systems = quoted_listing(columns.system, 4)
    parts = {"system": f"{'one for each of' if columns.layout == 'wide' else 'system'} {systems}"}
    if columns.layout != "rows":
        numbered = f"'{columns.replication}'" if columns.replication else "by row order"
        parts["replication"] = f"replication {numbered}"
    if columns.value:
        parts["value"] = f"value '{columns.value}'"
    shown = [
        text
        for role, text in parts.items()
        if stated is None or not (role in stated or text == f"{role} '{role}'")
    ]
    return f"Columns: {'; '.join(shown)}" if shown else ""


def _plan(plan: Plan, everything: bool) -> list[Block]:
    shown, caption = list(plan.systems), ""
    if len(shown) > MAX_ROWS and not everything:
        shown = sorted(shown, key=lambda each: -each.additional)[:MAX_ROWS]
        caption = (
            f"These {MAX_ROWS} need the most. Another {plan.k - MAX_ROWS:,} are not shown; "
            "--all shows every one."
        )
    show = resolving(plan.delta or typical((each.variance or 0) ** 0.5 / 10 for each in shown))
    columns = [
        Column("system", [each.name for each in shown], "name"),
        Column("have", [str(each.available) for each in shown]),
        Column("mean", [show(each.mean) for each in shown]),
        Column("variance", [significant(each.variance) for each in shown]),
        Column("need (N)", [_count(each.total) for each in shown]),
        Column("to run", [_count(each.additional) for each in shown]),
    ]
    total = large_count(sum(each.total for each in plan.systems))
    if plan.complete:
        verdict = f"Nothing more to run: the procedure has the {total} replications that it needs."
    else:
        verdict = (
            f"Run {large_count(plan.additional)} more "
            f"{'replication' if plan.additional == 1 else 'replications'}, for {total} in all."
        )
        verdict += "" if plan.final else " Then plan again: what they show sets the next step."
    return [Paragraph(verdict, "conclusion"), Grid(columns, note=caption)]


def _count(count: int) -> str:
    return large_count(count).replace(",", "")


def _evaluation(evaluation: Evaluation) -> list[Block]:
    results = sorted(evaluation.results, key=lambda each: each.replications)
    names = [each.procedure for each in results]

    def column(heading: str, field: str, places: int) -> Column:
        figures = [(getattr(each, field), getattr(each, f"{field}_se")) for each in results]
        return Column(
            heading,
            [ABSENT if x is None else f"{x:.{places}f} ({se:.{places}f})" for x, se in figures],
        )

    applies = [
        ": ".join(filter(None, ["yes" if each.guarantee_applies else "no", each.caveat]))
        for each in results
    ]
    columns = [
        Column("procedure", names, "name"),
        column("PCS", "pcs", 3),
        column("PGS", "pgs", 3),
        column("coverage", "coverage", 3),
        column("replications", "replications", 0),
        column("rounds", "rounds", 1),
        Column(f"{percent(1 - evaluation.alpha)} guarantee applies", applies, "word"),
    ]
    caption = (
        f"Averages over {evaluation.runs:,} runs, with standard errors in brackets. PCS: chose the "
        "best. PGS: chose within delta of the best. Coverage: all the intervals held."
    )
    best = names.index(evaluation.recommended) if evaluation.recommended else None
    return [
        Paragraph(evaluation.conclusion, "conclusion"),
        Grid(columns, emphasis=best, note=caption),
        Paragraph(f"Systems: {evaluation.population}", "context"),
    ]
