"""Differences from a control: their figures, and the same in words."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

from rsel.common.arrays import finite_or_none
from rsel.common.shell import shell_command
from rsel.common.text import printable
from rsel.procedures.outcome import Certified
from rsel.procedures.precision import design_of
from rsel.procedures.source import Source
from rsel.results import Footnote, VersusControl
from rsel.spec.resolve import ResolvedSpec
from rsel.stats.response_means import ResponseMeans


def versus_control(response: ResponseMeans) -> list[VersusControl | None]:
    """For each system. The control itself has None, as have all where there is no control."""
    if (differences := response.differences) is None:
        return [None] * len(response.own.counts)
    units = differences.units
    columns = (
        *(units.means, units.lower, units.upper),
        *(differences.percent, differences.percent_lower, differences.percent_upper),
    )
    rows = zip(*map(finite_or_none, columns), strict=True)
    return [None if i == response.control else VersusControl(*row) for i, row in enumerate(rows)]


def change_in_words(versus: VersusControl | None, control: str, known_way: int = 0) -> str:
    """As in "6.9% to 9.8% lower than current's", or nothing if there are no limits.

    `known_way` is 1 or -1 where the difference is already proven not to have the other sign.
    """
    if versus is None or versus.lower is None or versus.upper is None:
        return ""
    low, high, unit = versus.lower, versus.upper, ""
    if versus.percent_lower is not None and versus.percent_upper is not None:
        low, high, unit = versus.percent_lower, versus.percent_upper, "%"
    least, most = (f"{limit.lstrip('-')}{unit}" for limit in _rounded(low, high))
    is_one_word = control[0].isalpha() and not {" ", "="} & {*control}
    theirs = f"than {printable(control) if is_one_word else 'the control'}'s"
    if low == high:
        return f"{most} {'higher' if low > 0 else 'lower'} {theirs}" if low else ""
    if low > 0:
        return f"{least} to {most} higher {theirs}"
    if high < 0:
        return f"{most} to {least} lower {theirs}"
    if known_way:
        return f"up to {most} higher {theirs}" if known_way > 0 else f"up to {least} lower {theirs}"
    return f"between {least} lower and {most} higher {theirs}"


def span_in_words(lower: float, upper: float) -> str:
    return f"between {' and '.join(_rounded(lower, upper))}"


def _rounded(lower: float, upper: float) -> tuple[str, str]:
    """To two digits of the half-width, as in the tables. No limit is rounded to 0."""

    def rounded(limit: float) -> str:
        places = 1 - math.floor(math.log10((upper - lower) / 2 or abs(limit) / 10 or 1))
        if not round(limit, places):
            return f"{limit + 0.0:.1g}"
        if lower == upper or not -12 < places < 10:
            return f"{round(limit, places):.15g}"
        return f"{limit:,.{max(0, places)}f}"

    return rounded(lower), rounded(upper)


def mean_of(response: str | None) -> str:
    """As in "mean cost", but never "mean mean_wait" or "mean value"."""
    if response is None or response == "value":
        return "mean"
    is_a_mean = response.lower().startswith(("mean", "avg", "average"))
    return printable(response if is_a_mean else f"mean {response}")


class Gain:
    """What a sequential selection shows of each system's mean, and its change from the control.

    The intervals hold for all systems together and at every size, so for whichever is chosen.
    """

    def __init__(self, resolved: ResolvedSpec, outcome: Certified, source: Source) -> None:
        self.resolved, self.outcome, self.source = resolved, outcome, source

    @cached_property
    def _means(self) -> ResponseMeans:
        settings, used = self.resolved.settings, self.outcome.used
        design = replace(design_of(settings), after_selection=True)
        values = self.source.outward(self.source.observations(used))
        return ResponseMeans.of(values, used, design, settings.range)

    @cached_property
    def versus_control(self) -> list[VersusControl | None]:
        settings = self.resolved.settings
        if settings.known_objective is None:
            return versus_control(self._means)
        values = (self.resolved.sign * settings.known_objective).tolist()
        base = values[settings.control or 0]
        gaps = [(x - base + 0.0, 100 * (x - base) / abs(base) if base else None) for x in values]
        return [
            None if i == settings.control else VersusControl(gap, gap, gap, share, share, share)
            for i, (gap, share) in enumerate(gaps)
        ]

    @property
    def own_limits(self) -> dict[str, list[float | None]]:
        """Each system's interval for its own mean. An objective that is a parameter needs none."""
        if self.resolved.settings.known_objective is not None:
            return {}
        own = self._means.own
        return {"mean_lower": finite_or_none(own.lower), "mean_upper": finite_or_none(own.upper)}

    def in_words(self, response: str | None) -> str:
        """A sentence about the choice, to follow the conclusion."""
        settings, outcome = self.resolved.settings, self.outcome
        if (chosen := outcome.selected) is None or settings.control is None:
            return ""
        # The selection has then proven the sign, at a level of its own.
        is_best = outcome.certified_delta == 0 and not settings.constraints
        change = change_in_words(
            self.versus_control[chosen],
            settings.names[settings.control],
            int(self.resolved.sign) * is_best,
        )
        if not self.own_limits:
            return f" Its value of {response} is {change}." if change else ""
        low, high = (limits[chosen] for limits in self.own_limits.values())
        claims = [f"is {change}"] if change else []
        claims += [] if low is None or high is None else [f"lies {span_in_words(low, high)}"]
        return f" Its {mean_of(response)} {', and '.join(claims)}." if claims else ""

    def notes(self, response: str | None) -> list[str]:
        if not self.own_limits:
            return []
        proviso = "" if self.resolved.settings.range else " They assume normal output."
        promise = Footnote(
            "The intervals for the gain and for the choice's own mean allow for the selection. "
            f"Each has the stated confidence separately.{proviso}"
        )
        return [promise, *self._how_to_narrow(response)]

    def _how_to_narrow(self, response: str | None) -> list[str]:
        """The flags that would about halve the interval for the choice's gain."""
        settings, chosen = self.resolved.settings, self.outcome.selected
        versus = None if chosen is None else self.versus_control[chosen]
        if chosen is None or versus is None or versus.lower is None or versus.upper is None:
            return []
        # In units: a percentage would be of the control's mean, which may be far larger or smaller.
        if not (width := versus.upper - versus.lower):
            return []
        half = f"{float(f'{width / 4:.1g}'):g}"
        flags = ["--procedure", "precision", "--precision", half]
        flags += ["--responses", response] if response and self.resolved.spec.value else []
        flags += ["--second-stage", settings.names[chosen]] * (settings.k > 2)
        advice = f"For a narrower interval, add:\n{shell_command(*flags)}"
        # A conclusion on constraints is long already.
        return [Footnote(advice) if settings.constraints else advice]
