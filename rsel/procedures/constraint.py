"""A constraint on the mean of a response. Importing this is cheap."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """In the response's own units and sign. No value can lie outside `range`."""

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
