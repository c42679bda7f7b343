"""The value of the key `precision`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Precision:
    """The half-width wanted for an interval, in the response's units or in percent."""

    size: float
    is_percent: bool

    @property
    def as_written(self) -> float | str:
        return f"{self.size:.15g}%" if self.is_percent else self.size

    def __str__(self) -> str:
        return f"±{self.size:.15g}{'%' * self.is_percent}"


# What `needed` is for, where no precision is set.
USUAL_PRECISION = Precision(5, is_percent=True)
