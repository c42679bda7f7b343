"""A constraint on the mean of a response. This module does not import NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """Limits on a response's mean, in its own units and sign. `range` bounds single values.

    The field names are keys of the spec.
    """

    max: float | None = None
    min: float | None = None
    tolerance: float
    range: tuple[float, float] | None = None

    @property
    def lowest(self) -> float:
        return -math.inf if self.min is None else self.min

    @property
    def highest(self) -> float:
        return math.inf if self.max is None else self.max
