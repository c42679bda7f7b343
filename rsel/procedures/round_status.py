"""The status of a sequential procedure after a round. This module does not import NumPy."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Leading:
    """A system's mean minus the best of the others', and its limits. None is unbounded."""

    name: str
    difference: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class RoundStatus:
    """Progress, in the user's units and sign. A delta that is unproven or not needed is None.

    `leading` has the first few contenders, the leader first; it is empty without intervals.
    """

    # The start of the progress line, as in "3 contenders left, led by A".
    headline: str
    replications: int
    contenders: int
    proven_delta: float | None = None
    wanted_delta: float | None = None
    leading: tuple[Leading, ...] = ()
    # The two deltas as percentages, if delta was given as one.
    proven_percent: float | None = None
    wanted_percent: float | None = None
    # A rough range for the replications still needed, where one can be given.
    needed: tuple[float, float] | None = None
