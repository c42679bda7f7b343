"""A check is a table of rules. The first rule that applies says whether to stop or to warn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, TypeVar

from rsel.common.fixes import Fix
from rsel.common.notices import Kind

_Subject = TypeVar("_Subject")


class Action(IntEnum):
    PASS = 0
    WARN = 1
    STOP = 2


@dataclass(frozen=True)
class Rule(Generic[_Subject]):
    action: Action
    # What was found, as it reads in the message.
    finding: str
    applies: Callable[[_Subject], object]


def first_rule(rules: Iterable[Rule[_Subject]], subject: _Subject) -> Rule[_Subject]:
    return next((rule for rule in rules if rule.applies(subject)), Rule(Action.PASS, "", bool))


@dataclass(frozen=True)
class Doubt:
    """A warning whose fixes have not been tried yet. With no kind, only offers are held to it."""

    kind: Kind | None
    what: str
    fixes: Sequence[Fix] = ()
    # Whether it is a doubt that the rows are replications at all. No such reading is offered.
    bars_offer: bool = False
