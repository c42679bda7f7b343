"""Which system is the best of those that meet the constraints?"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import final

import numpy as np

from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.gain import mean_of
from rsel.analysis.questions.base import Score, TrueMeans
from rsel.analysis.questions.best import REACH_ZERO, Sequential
from rsel.common.arrays import Flags, Floats, finite_or_none
from rsel.common.text import listing, plain_number
from rsel.procedures.constraint import Constraint
from rsel.procedures.outcome import BestFeasible
from rsel.procedures.round_status import RoundStatus
from rsel.procedures.source import Source
from rsel.results import Analysis, ConstrainedMean, Notice, Picture, Presentation, Verdict
from rsel.spec.resolve import ResolvedSpec
from rsel.stats.mcb import best_of_others

# With more, the conclusion leaves the figures to the table.
MAX_WORDS_FOR_LIMITS = 12
FROM_FEASIBLE = " lower and upper bound the difference from the best other that truly is feasible."


@final
class BestThatIsFeasible(Sequential[BestFeasible]):
    """A selection under constraints, finished or not. There may be no feasible system."""

    @property
    def objective_is_parameter(self) -> bool:
        return self.settings.known_objective is not None

    @property
    def has_intervals(self) -> bool:
        return self.outcome.has_feasible_rivals and not self.objective_is_parameter

    @property
    def reference(self) -> str:
        return "best-feasible-other" if self.outcome.has_feasible_rivals else "best-other"

    def conclusion(self) -> str:
        resolved, outcome, confidence = self.resolved, self.outcome, f"with {self.confidence}"
        if outcome.selected is not None:
            return (
                f"Choose {self.label(self.leader)}: {confidence}, "
                f"{_at_worst(resolved, outcome, self.leader)}, and "
                f"{_none_is_better(resolved, outcome)}.{_on_tolerance(resolved, outcome)}"
            )
        if not outcome.may_be_best.any():
            nearest = int(np.argmin(outcome.excess))
            return (
                f"No system is feasible: {confidence}, each breaks a limit. The nearest was "
                f"{self.settings.names[nearest]}, whose {_broken(resolved, outcome, nearest)}."
            )
        text = f"Not finished: {confidence}, "
        if (out := outcome.verdicts == Verdict.INFEASIBLE).any():
            text += (
                f"{_named(resolved, out)} {'breaks' if out.sum() == 1 else 'break'} a limit, and "
            )
        among = "among " if outcome.may_be_best.sum() > 1 else ""
        text += f"the best feasible system, if there is one, is {among}"
        text += f"{_named(resolved, outcome.may_be_best)}."
        if self.certified_delta is None:
            return f"{text} Nothing is proven of any choice yet."
        return (
            f"{text} So far {self.settings.names[self.leader]} is proven to be within the "
            f"tolerances, and at most {self.certified_in_words} worse than the best "
            "feasible system."
        )

    def promise(self) -> str:
        margin = "no" if self.objective_is_parameter else "at most {delta}"
        return (
            "With probability at least {confidence}, the intervals hold after every round; a "
            f"selected system exceeds no limit by more than its tolerance, and is {margin} worse "
            "than the best feasible system; and every system that is called infeasible is so."
        )

    def caption(self) -> str:
        if not self.objective_is_parameter:
            return self.on_difference() + (FROM_FEASIBLE + REACH_ZERO) * self.has_intervals
        if self.outcome.selected is None or Verdict.CONTENDER not in self.outcome.verdicts:
            return ""
        return (
            "A contender would matter only if the choice were past a limit, within its tolerance."
        )

    def progress(self, source: Source) -> RoundStatus:
        if self.objective_is_parameter:
            return replace(self.contenders_left(), needed=self.replications_needed(delta=0))
        return self.proof_so_far(source)

    def score(self, truth: TrueMeans) -> Score:
        outcome, known = self.outcome, self.settings.known_objective
        # How far each system's worst true mean is past its limit, in tolerances.
        excess, hold = np.full(self.settings.k, -np.inf), True
        for name, true in truth.constrained.items():
            constraint, (_, lower, upper) = (
                self.settings.constraints[name],
                outcome.constraints[name],
            )
            past = np.maximum(constraint.lowest - true, true - constraint.highest)
            excess = np.maximum(excess, past / constraint.tolerance)
            hold &= bool(np.all((lower <= true) & (true <= upper)))
        means = truth.objective if known is None else known
        feasible = np.where(excess <= 0, means, -np.inf)
        hold &= outcome.contain(means - best_of_others(feasible))
        best, chosen = feasible.max(), outcome.selected
        if chosen is None:
            return Score(best == -np.inf, best == -np.inf, hold)
        allowed = (self.allowed_regret(best) or 0) if known is None and best > -np.inf else 0
        is_good = excess[chosen] <= 1 and means[chosen] >= best - allowed
        return Score(excess[chosen] <= 0 and means[chosen] == best, is_good, hold)

    def means(self, source: Source) -> Floats:
        if self.objective_is_parameter:
            return self.resolved.sign * self.outcome.means
        return super().means(source)

    def on_ties(self) -> list[Notice]:
        """No warning of ties, since the constraints can decide between equal objectives."""
        return []

    def presentation(self) -> Presentation:
        constraints = self.settings.constraints.items()
        return replace(
            super().presentation(),
            in_subset="may be the best feasible",
            not_in_subset="are infeasible or no better than a feasible one",
            pictures=(Picture.CONSTRAINTS,) + (Picture.INTERVALS,) * self.has_intervals,
            limits={
                name: (each.lowest, each.highest, each.tolerance) for name, each in constraints
            },
            objective_is_parameter=self.objective_is_parameter,
        )

    def result(self, experiment: Experiment, replay: Replay) -> Analysis:
        shape = "constrained" if self.has_intervals else None
        analysis = self.analysis_with_gain(experiment, replay, shape)
        means = {
            name: list(map(ConstrainedMean, *map(finite_or_none, rows)))
            for name, rows in self.outcome.constraints.items()
        }
        systems = (
            replace(each, constraints={name: column[i] for name, column in means.items()})
            for i, each in enumerate(analysis.systems)
        )
        return replace(analysis, systems=tuple(systems), certified_delta=self.certified_delta)


def _at_worst(resolved: ResolvedSpec, outcome: BestFeasible, system: int) -> str:
    claims = []
    for name, constraint in resolved.settings.constraints.items():
        _, lower, upper = outcome.constraints[name][:, system]
        sides = [f"at least {_down(lower, constraint)}"] if constraint.min is not None else []
        sides += [f"at most {_up(upper, constraint)}"] if constraint.max is not None else []
        claims.append(f"{mean_of(name)} is {' and '.join(sides)}")
    quoted = ", ".join(claims)
    return quoted if len(quoted.split()) <= MAX_WORDS_FOR_LIMITS else "it is within every tolerance"


def _none_is_better(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    objective, leader = resolved.spec.value, outcome.leader
    if resolved.settings.known_objective is not None:
        value = plain_number(resolved.sign * outcome.means[leader])
        beyond = "over" if resolved.sign > 0 else "under"
        return f"no system with {objective} {beyond} {value} meets the limits"
    if not outcome.certified_delta:
        return f"no feasible system beats its {mean_of(objective)}"
    # This way round, a percentage reads as one of the feasible system's mean, which is the promise.
    margin = resolved.delta_in_words
    return f"its {mean_of(objective)} trails no feasible system's by more than {margin}"


def _on_tolerance(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    unsure = [
        name
        for name, constraint in resolved.settings.constraints.items()
        for _, lower, upper in [outcome.constraints[name][:, outcome.leader]]
        if lower < constraint.lowest or upper > constraint.highest
    ]
    if not unsure:
        return ""
    return f" Its {listing(unsure, 2)} may be past the limit, within tolerance."


def _broken(resolved: ResolvedSpec, outcome: BestFeasible, system: int) -> str:
    claims = []
    for name, constraint in resolved.settings.constraints.items():
        _, lower, upper = outcome.constraints[name][:, system]
        if lower > constraint.highest:
            limit = plain_number(constraint.highest)
            claims.append(
                f"{mean_of(name)} is at least {_down(lower, constraint)}, over the limit of {limit}"
            )
        if upper < constraint.lowest:
            limit = plain_number(constraint.lowest)
            claims.append(
                f"{mean_of(name)} is at most {_up(upper, constraint)}, under the limit of {limit}"
            )
    return ", and whose ".join(claims)


def _up(bound: float, constraint: Constraint) -> str:
    """Rounded to the safe side, at about a hundredth of the tolerance."""
    unit = 10.0 ** (math.floor(math.log10(constraint.tolerance)) - 2)
    return f"{math.ceil(bound / unit) * unit + 0.0:.13g}"


def _down(bound: float, constraint: Constraint) -> str:
    return f"{0.0 - float(_up(-bound, constraint)):.13g}"


def _named(resolved: ResolvedSpec, which: Flags) -> str:
    return listing([resolved.settings.names[i] for i in np.flatnonzero(which)])
