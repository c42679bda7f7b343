"""The conclusion and the guarantee under constraints."""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Flags
from rsel.common.text import listing, percent, plain_number, rounded_up
from rsel.procedures.constraint import Constraint
from rsel.procedures.outcome import BestFeasible
from rsel.spec.resolve import ResolvedSpec


def guarantee(resolved: ResolvedSpec) -> str:
    is_known = resolved.settings.known_objective is not None
    margin = "no" if is_known else "at most {delta}"
    return (
        "With probability at least {confidence}, the intervals hold at every look; a selected "
        f"system exceeds no limit by more than its tolerance, and is {margin} worse than the best "
        "feasible system; and every system that is called infeasible is so."
    )


def conclusion(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    names, leader = resolved.settings.names, outcome.leader
    confidence = f"with {percent(1 - resolved.settings.alpha)} confidence"
    if outcome.selected is not None:
        return (
            f"Choose {_label(resolved, outcome)}: {confidence}, its "
            f"{_at_worst(resolved, outcome, leader)}, and {_none_is_better(resolved, outcome)}."
            f"{_on_tolerance(resolved, outcome)}"
        )
    if not outcome.may_be_best.any():
        nearest = int(np.argmin(outcome.excess))
        return (
            f"No system is feasible: {confidence}, each breaks a limit. The nearest was "
            f"{names[nearest]}, whose {_broken(resolved, outcome, nearest)}."
        )
    text = f"Not finished: {confidence}, "
    if (out := outcome.verdicts == "infeasible").any():
        text += f"{_named(resolved, out)} {'breaks' if out.sum() == 1 else 'break'} a limit, and "
    among = "among " if outcome.may_be_best.sum() > 1 else ""
    text += f"the best feasible system, if there is one, is {among}"
    text += f"{_named(resolved, outcome.may_be_best)}."
    if math.isinf(outcome.certified_delta):
        return f"{text} No choice can be certified yet."
    return (
        f"{text} So far {names[leader]} is proven to be within the tolerances, and at most "
        f"{rounded_up(outcome.certified_delta)} worse than the best feasible system."
    )


def _label(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    """'7 servers', for a system whose name is only the value of its objective."""
    name = resolved.settings.names[outcome.leader]
    is_exact = resolved.settings.known_objective is not None
    is_bare = is_exact and name == plain_number(resolved.sign * outcome.means[outcome.leader])
    return f"{name} {resolved.spec.value}" if is_bare else name


def _at_worst(resolved: ResolvedSpec, outcome: BestFeasible, system: int) -> str:
    claims = []
    for name, constraint in resolved.settings.constraints.items():
        _, lower, upper = outcome.constraints[name][:, system]
        sides = [f"at least {_down(lower, constraint)}"] if constraint.min is not None else []
        sides += [f"at most {_up(upper, constraint)}"] if constraint.max is not None else []
        claims.append(f"mean {name} is {' and '.join(sides)}")
    return ", its ".join(claims)


def _none_is_better(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    objective, leader = resolved.spec.value, outcome.leader
    if resolved.settings.known_objective is not None:
        value = plain_number(resolved.sign * outcome.means[leader])
        beyond = "over" if resolved.sign > 0 else "under"
        return f"no system with {objective} {beyond} {value} meets the limits"
    better = "higher" if resolved.sign > 0 else "lower"
    claim = f"no system that meets the limits has a {better} mean {objective or ''}".rstrip()
    if outcome.certified_delta == 0:
        return claim
    own = " of its own" if resolved.settings.delta_share else ""
    return f"{claim} by more than {resolved.delta_in_words}{own}"


def _on_tolerance(resolved: ResolvedSpec, outcome: BestFeasible) -> str:
    unsure = [
        name
        for name, constraint in resolved.settings.constraints.items()
        for _, lower, upper in [outcome.constraints[name][:, outcome.leader]]
        if lower < constraint.lowest or upper > constraint.highest
    ]
    if not unsure:
        return ""
    return f" Its mean {listing(unsure)} may be past the limit, but by no more than the tolerance."


def _broken(resolved: ResolvedSpec, outcome: BestFeasible, system: int) -> str:
    claims = []
    for name, constraint in resolved.settings.constraints.items():
        _, lower, upper = outcome.constraints[name][:, system]
        if lower > constraint.highest:
            limit = plain_number(constraint.highest)
            claims.append(
                f"mean {name} is at least {_down(lower, constraint)}, over the limit of {limit}"
            )
        if upper < constraint.lowest:
            limit = plain_number(constraint.lowest)
            claims.append(
                f"mean {name} is at most {_up(upper, constraint)}, under the limit of {limit}"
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
