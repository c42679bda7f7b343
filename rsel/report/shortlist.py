"""Which systems to show, in what order, and which of them are far behind."""

from __future__ import annotations

from rsel.report.digits import delta_in_units
from rsel.results import Analysis, SystemResult, Verdict

MAX_ROWS = 30
# A system is far behind if its gap is over delta, and over this many margins of error.
FAR_BEHIND_MARGINS = 3


def best_first(analysis: Analysis) -> list[SystemResult]:
    """The choice or the control, then the contenders, then the rest; each group by mean."""
    sign, subset = (-1 if analysis.goal == "max" else 1), set(analysis.subset)
    return sorted(
        analysis.systems,
        key=lambda each: (
            each.verdict not in (Verdict.SELECTED, Verdict.CONTROL),
            each.name not in subset,
            each.verdict == Verdict.INFEASIBLE,
            sign * each.difference,
        ),
    )


def is_far_behind(analysis: Analysis, system: SystemResult) -> bool:
    """Describes the estimate. A constrained interval cannot show this, as it always reaches 0."""
    far_limit = system.lower if analysis.goal == "max" else system.upper
    if (
        analysis.interval != "constrained"
        or system.verdict is not Verdict.NOT_BEST
        or not far_limit
    ):
        return False
    gap = system.difference * (-1 if analysis.goal == "max" else 1)
    margin = abs(far_limit - system.difference)
    return gap > max(delta_in_units(analysis) or 0, FAR_BEHIND_MARGINS * margin)


def shortlist(analysis: Analysis) -> tuple[list[SystemResult], str]:
    """The systems to show, and a sentence that accounts for any others."""
    if analysis.k <= MAX_ROWS:
        return list(analysis.systems), ""
    contenders = len(analysis.subset)
    shown = best_first(analysis)[: min(MAX_ROWS, max(5, contenders))]
    hidden_contenders = len(set(analysis.subset) - {each.name for each in shown})
    others = analysis.k - len(shown) - hidden_contenders
    inside, outside = analysis._presentation.in_subset, analysis._presentation.not_in_subset
    groups = [f"{hidden_contenders:,} more that {inside}"] if hidden_contenders else []
    groups += [f"{others:,} that {outside}"] if others else []
    return shown, f"Not shown: {' and '.join(groups)}; --all shows every one."
