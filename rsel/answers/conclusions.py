"""The result in one or two plain sentences, claiming only what the procedure proves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rsel.arrays import Flags
from rsel.procedures.entry import Assumes, Question
from rsel.procedures.outcome import Outcome
from rsel.results import Notice
from rsel.spec.resolve import Setup
from rsel.text import listing, percent, plain_number, rounded_up

# These cost replications or explain a choice; they do not weaken the guarantee as it is stated.
_HARMLESS = (
    "no-crn-gain", "second-stage-choice", "tie", "tied-replications", "truncation-not-least",
    "weights-change-selection",
)  # fmt: skip
# Of the warnings from reading the data, those that can bias the means.
_BIASING = ("gaps", "unpaired", "skipped-values", "simulator-changed")


def in_words(
    setup: Setup, outcome: Outcome, from_reading: Sequence[Notice], warnings: Sequence[Notice]
) -> tuple[str, str]:
    """The conclusion and the guarantee. A doubt travels with the conclusion, as that is quoted."""
    conclusion = _conclusion(setup, outcome)
    doubts = [code for code in _BIASING if any(each.code == code for each in from_reading)]
    doubts += [each.code for each in warnings if each.code not in _HARMLESS]
    if doubts:
        conclusion += f" Caution: the data put this in doubt ({listing(doubts, 10)})."
    return conclusion, _guarantee(setup, outcome)


def without_variation(setup: Setup, outcome: Outcome) -> tuple[str, str]:
    leaders = _names(setup, outcome, outcome.means == outcome.means.max())
    return (
        f"The {_extreme(setup)} value is that of {leaders}. No system's output varies, so unless "
        "the model is deterministic these data do not show which is best.",
        "None: the procedure needs replications that vary, and these are copies.",
    )


def _guarantee(setup: Setup, outcome: Outcome) -> str:
    design = setup.design
    promise = setup.procedure.guarantee.format(
        confidence=percent(1 - design.alpha),
        delta=plain_number(design.delta),
        theta=plain_number(design.theta),
        p0=percent(design.p0),
        p1=percent(design.p1),
        m=design.m,
    )
    if outcome.approximation:
        promise += f" This is approximate, as it rests on {outcome.approximation}."
    if setup.procedure.promises:
        # A proviso about the means is already part of the promise.
        assumed = [each.value for each in setup.assumptions if each is not Assumes.CLEAR_BEST]
        if not design.second_stage.all():
            assumed.append("a second stage chosen without looking at the means")
        promise += f" It assumes {'; '.join(['independent replications', *assumed])}."
    return promise


def _conclusion(setup: Setup, outcome: Outcome) -> str:
    question = setup.procedure.question
    if outcome.interval == "versus-control":
        return _against_control(setup, outcome)
    if outcome.baseline is not None:
        return _against_baseline(setup, outcome)
    if question is Question.SHORTLIST:
        return (
            f"Keep {_names(setup, outcome, outcome.may_be_best, 10)}. With "
            f"{_confidence(setup, outcome)}, at least one kept system is within "
            f"{plain_number(setup.design.delta)} of the best."
        )
    if outcome.selected is None:
        return _undecided(setup, outcome)
    if outcome.interval is None and outcome.pair_whisker is None:
        return _bare_choice(setup, outcome, outcome.selected)
    return _selection(setup, outcome, outcome.selected)


def _selection(setup: Setup, outcome: Outcome, selected: int) -> str:
    opening = f"Choose {setup.design.names[selected]}: with {_confidence(setup, outcome)},"
    rivals = outcome.may_be_best & (np.arange(setup.design.k) != selected)
    if not rivals.any():
        return f"{opening} it has the {_extreme(setup)} mean of all {setup.design.k:,} systems."
    return (
        f"{opening} its mean is within {plain_number(setup.design.delta)} of the "
        f"{_extreme(setup)}. It may not be the very best, since "
        f"{_names(setup, outcome, rivals)} cannot be ruled out."
    )


def _undecided(setup: Setup, outcome: Outcome) -> str:
    if outcome.may_be_best.all():
        known = f"at {_confidence(setup, outcome)}, no system can be ruled out"
    else:
        among = "" if outcome.may_be_best.sum() == 1 else "among "
        names = _names(setup, outcome, outcome.may_be_best)
        known = f"with {_confidence(setup, outcome)}, the best is {among}{names}"
    if not setup.procedure.in_rounds:
        return f"These data do not single out the best system: {known}."
    if outcome.certified_delta is None or outcome.front_runner is None:
        return f"Not finished: {known}. No delta can be certified yet."
    return (
        f"Not finished: {known}. The smallest delta that can be certified now is "
        f"{rounded_up(outcome.certified_delta)}, for {setup.design.names[outcome.front_runner]}."
    )


def _bare_choice(setup: Setup, outcome: Outcome, selected: int) -> str:
    design = setup.design
    name, chance = design.names[selected], percent(1 - design.alpha)
    if not setup.procedure.promises:
        return (
            f"{name} has the {_extreme(setup)} sample mean now that the budget is spent. "
            f"{setup.procedure.name} guarantees nothing, so another system may be better."
        )
    if setup.procedure.question is Question.MOST_WINS:
        return (
            f"Choose {name}: it won {outcome.details['wins'][selected]:,} of "
            f"{outcome.used[selected]:,} replications. If one system wins at least "
            f"{plain_number(design.theta)} times as often as any other, this procedure finds it at "
            f"least {chance} of the time."
        )
    return (
        f"Choose {name}. If the best system leads every other by {plain_number(design.delta)} or "
        f"more, this procedure finds it at least {chance} of the time."
    )


def _against_baseline(setup: Setup, outcome: Outcome) -> str:
    design = setup.design
    baseline = (
        f"the standard of {plain_number(design.standard)}"
        if design.control is None
        else f"the control, {design.names[design.control]}"
    )
    if outcome.selected is None or outcome.selected == design.control:
        return (
            f"Keep {baseline}: no system beat it by a clear margin. A system that led it and all "
            f"the others by {plain_number(design.delta)} would be chosen at least "
            f"{percent(design.p1)} of the time."
        )
    return (
        f"Choose {design.names[outcome.selected]}: it had the {_extreme(setup)} mean, and a clear "
        f"margin over {baseline}. If no system were really better than that, one would be chosen "
        f"at most {percent(1 - design.p0)} of the time."
    )


def _against_control(setup: Setup, outcome: Outcome) -> str:
    control = f"the control, {_names(setup, outcome, outcome.verdicts == 'control')}"
    claims = [
        f"{_names(setup, outcome, shown)} {'is' if shown.sum() == 1 else 'are'} {verdict}"
        for verdict in ("better", "worse")
        if (shown := outcome.verdicts == verdict).any()
    ]
    if not claims:
        return f"At {_confidence(setup, outcome)}, these data show no system to beat {control}."
    unclear = outcome.verdicts == "unclear"
    rest = f" Nothing is settled for {_names(setup, outcome, unclear)}." if unclear.any() else ""
    return f"With {_confidence(setup, outcome)}, {' and '.join(claims)} than {control}.{rest}"


def _confidence(setup: Setup, outcome: Outcome) -> str:
    about = "approximately " if outcome.approximation else ""
    return f"{about}{percent(1 - setup.design.alpha)} confidence"


def _extreme(setup: Setup) -> str:
    return "highest" if setup.sign > 0 else "lowest"


def _names(setup: Setup, outcome: Outcome, which: Flags, most: int = 5) -> str:
    """The best first."""
    ranked = np.argsort(-outcome.means, kind="stable")
    return listing([setup.design.names[i] for i in ranked[which[ranked]]], most)
