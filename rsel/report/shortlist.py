"""Which systems to show, in what order, and which of them are far behind."""

from __future__ import annotations

from rsel.common.text import listing
from rsel.report.digits import delta_in_units, typical
from rsel.results import Analysis, SystemResult, Verdict

MAX_ROWS = 30
# In deltas, or with no delta in typical margins of error.
FAR_BEHIND = 5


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


def far_behind(analysis: Analysis) -> set[str]:
    """The systems whose estimates are far behind. A constrained interval cannot show this.

    One threshold serves them all, so that no system looks far behind unless the worse ones do too.
    """
    if analysis.interval != "constrained":
        return set()
    sign = -1 if analysis.goal == "max" else 1
    losers = [each for each in analysis.systems if each.verdict is Verdict.NOT_BEST]
    far_limits = ((each.lower if sign < 0 else each.upper, each.difference) for each in losers)
    scale = delta_in_units(analysis) or typical(abs(x - gap) for x, gap in far_limits if x)
    return {each.name for each in losers if scale and sign * each.difference > FAR_BEHIND * scale}


def shortlist(analysis: Analysis, everything: bool) -> tuple[list[SystemResult], str]:
    """The systems to show, and a line that accounts for any others."""
    shown = [each for each in analysis.systems if each.used]
    untried = [each.name for each in analysis.systems if not each.used]
    notes = []
    if untried:
        notes.append(f"Not simulated: {listing(untried, len(untried) if everything else 3)}.")
    if len(shown) > MAX_ROWS and not everything:
        ranked, subset = [each for each in best_first(analysis) if each.used], set(analysis.subset)
        count = min(MAX_ROWS, max(5, sum(each.name in subset for each in ranked)))
        shown, hidden = ranked[:count], ranked[count:]
        inside = sum(each.name in subset for each in hidden)
        words = analysis._presentation
        groups = [f"{inside:,} more that {words.in_subset}"] * bool(inside)
        groups += [f"{len(hidden) - inside:,} that {words.not_in_subset}"] * (len(hidden) > inside)
        notes.append(f"Not shown: {' and '.join(groups)}; --all shows every one.")
    return shown, " ".join(notes)
