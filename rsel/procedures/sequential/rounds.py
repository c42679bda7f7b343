"""The loop that `anytime` and `race` share: look at all the data, then stop or sample on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import plain_number
from rsel.errors import SpecError
from rsel.procedures.outcome import Certified
from rsel.procedures.settings import Settings
from rsel.procedures.source import NeedsMore, Sizes, Source, Unsettled
from rsel.results import Notice

# A mean that this many observations cannot tell from 0 is under about a tenth of its noise, so a
# small share of it would take millions. More would rescue a few runs, and prolong hopeless ones.
MAX_WHILE_NEAR_ZERO = 1000


class Look(Protocol):
    """What one set of counts proves. It depends on the data alone, not on how they came."""

    @property
    def is_proven(self) -> bool: ...

    def next_sizes(self) -> Floats:
        """The next round's sizes, while the proof is incomplete."""

    def safeguard_sizes(self) -> Floats:
        """Once it is complete, the least sizes at which a rare event would have shown."""

    def outcome(self) -> Certified: ...

    def warnings(self) -> list[Notice]: ...


AnyLook = TypeVar("AnyLook", bound=Look)


def first_sizes(settings: Settings, source: Source) -> Ints:
    """The sizes of the first look. Data short of n0 are looked at too, if they have variances."""
    given = source.given
    return given if given.min() > 1 else np.maximum(given, settings.n0)


def until_proven(
    settings: Settings,
    source: Source,
    sizes: Sizes,
    look_at: Callable[[Settings, Sizes, AnyLook | None], AnyLook],
) -> Certified:
    """Sample in rounds, from `sizes`. `look_at` is given the previous look, to reuse its work."""
    look = look_at(settings, sizes, None)
    while True:
        source.after_round(look.outcome)
        wanted = _next_round(settings, look, sizes)
        if wanted is None:
            source.warnings += look.warnings()
            return look.outcome()
        try:
            look, sizes = look_at(settings, wanted, look), wanted
        except NeedsMore:
            break
    source.warnings += look.warnings()
    if settings.safeguard and not look.is_proven:
        unguarded = look_at(replace(settings, safeguard=False), sizes, None)
        look = unguarded if unguarded.is_proven else look
    raise (Unsettled if look.is_proven else NeedsMore)(wanted, look.outcome())


def _next_round(settings: Settings, look: Look, sizes: Sizes) -> Floats | None:
    """None once the proof is complete, and any safeguard is satisfied."""
    if not look.is_proven:
        return look.next_sizes()
    if settings.safeguard and ((needs := look.safeguard_sizes()) > sizes).any():
        return np.maximum(needs, sizes)
    return None


def rare_events(settings: Settings, subject: str, size: float) -> Notice:
    """The warning for a near-constant series. With the safeguard it is advice, not a caution."""
    warning = notices.RARE_EVENTS.avoided if settings.safeguard else notices.RARE_EVENTS
    return warning(subject=subject, size=size)


def near_zero(settings: Settings, leader: int, count: int, may_be_zero: bool) -> list[Notice]:
    """Warns, and in the end stops, if delta is a percentage of a mean that may be 0."""
    if not may_be_zero or count < settings.n0:
        return []
    percent = plain_number(settings.numbers["delta_percent"])
    warning = notices.NEAR_ZERO(system=settings.names[leader], count=count, percent=percent)
    if count >= MAX_WHILE_NEAR_ZERO:
        raise SpecError(f"{warning.message} What has been run is kept, and will be used.")
    return [warning]
