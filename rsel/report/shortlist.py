"""Which systems to show when there are too many to read."""

from __future__ import annotations

from rsel.procedures.catalogue import find
from rsel.procedures.entry import Question
from rsel.results import Analysis, SystemResult

MAX_ROWS = 30


def best_first(analysis: Analysis) -> list[SystemResult]:
    """The choice or the control, then the contenders, then the rest; each group by mean."""
    sign, subset = (-1 if analysis.goal == "max" else 1), set(analysis.subset)
    return sorted(
        analysis.systems,
        key=lambda each: (
            each.verdict not in ("selected", "control"),
            each.name not in subset,
            each.verdict == "infeasible",
            sign * each.difference,
        ),
    )


def standings(analysis: Analysis) -> tuple[str, str]:
    """What is said of the systems in the subset, and of the rest. A dropped one may be the best."""
    if find(analysis.procedure).question is Question.SHORTLIST:
        return "are kept", "are dropped"
    if "dropped_at" in analysis.systems[0].details:
        return "were not chosen", ""
    if analysis._limits:
        return "may be the best feasible", "are infeasible or no better than a feasible one"
    return "may be the best", "are no better than the best of the others"


def shortlist(analysis: Analysis) -> tuple[list[SystemResult], str]:
    """The systems to show, and a sentence that accounts for any others."""
    if analysis.k <= MAX_ROWS:
        return list(analysis.systems), ""
    contenders = len(analysis.subset)
    shown = best_first(analysis)[: min(MAX_ROWS, max(5, contenders))]
    hidden_contenders = len(set(analysis.subset) - {each.name for each in shown})
    others = analysis.k - len(shown) - hidden_contenders
    inside, outside = standings(analysis)
    groups = [f"{hidden_contenders:,} more that {inside}"] if hidden_contenders else []
    groups += [f"{others:,} that {outside}"] if others else []
    return shown, f"Not shown: {' and '.join(groups)}; --all shows every one."
