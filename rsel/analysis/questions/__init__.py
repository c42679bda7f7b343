"""The kinds of answer. Each owns its conclusion, caption, progress line and score."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rsel.analysis.questions import best, choice, control, feasible, means, subset, wins
from rsel.analysis.questions.base import Answer
from rsel.procedures import outcome as outcomes
from rsel.procedures.outcome import Outcome
from rsel.spec.resolve import ResolvedSpec

ANSWERS: dict[type[Outcome], Callable[[ResolvedSpec, Any], Answer[Outcome]]] = {
    outcomes.Intervals: best.BestWithIntervals,
    outcomes.AllPairs: best.BestOfPairs,
    outcomes.FixedWidth: best.BestWithFixedWidth,
    outcomes.Certified: best.SequentialBest,
    outcomes.Paired: best.SequentialBest,
    outcomes.Choice: choice.BestSampleMean,
    outcomes.Eliminations: choice.LastSurvivor,
    outcomes.Shortlist: subset.Subset,
    outcomes.AgainstControl: control.DifferencesFromControl,
    outcomes.AgainstBaseline: control.BeatsBaseline,
    outcomes.BestFeasible: feasible.BestThatIsFeasible,
    outcomes.MostWins: wins.MostFrequentWinner,
    outcomes.Means: means.MeansWithIntervals,
}


def answer_for(resolved: ResolvedSpec, outcome: Outcome) -> Answer[Outcome]:
    """Looks up the exact type, so that a new outcome never takes its parent's conclusion."""
    if type(outcome) not in ANSWERS:
        raise TypeError(f"{type(outcome).__name__} has no kind of answer in {__name__}.ANSWERS")
    return ANSWERS[type(outcome)](resolved, outcome)
