"""The settings that a procedure runs with, already checked against its catalogue entry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.wanted_precision import USUAL_PRECISION, Precision
from rsel.procedures.constraint import Constraint


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A procedure's inputs. With batching, every size counts batches.

    `numbers` holds only what was given and is used, so that reading any other is an error.
    """

    names: tuple[str, ...]
    alpha: float
    numbers: Mapping[str, float]
    n0: int
    first_sizes: Ints
    second_stage: Flags
    use_all: bool
    crn: bool
    seed: int
    control: int | None
    p0: float
    p1: float
    budget: int
    sides: int
    m: int
    range: tuple[float, float] | None
    constraints: Mapping[str, Constraint]
    # Each system's objective, with larger better, where it is a parameter.
    known_objective: Floats | None = None
    safeguard: bool = False
    # The objective's name, if it has one.
    response: str | None = None
    # How many systems the data also hold, or have held, that are no longer compared.
    dropped_systems: int = 0
    precision: Precision = USUAL_PRECISION
    # The range of other responses, by name in lower case; under None, that of any other.
    ranges: Mapping[str | None, tuple[float, float]] = field(default_factory=dict)
    # Whether the stored sample sizes were chosen by a selection.
    after_selection: bool = False

    @property
    def k(self) -> int:
        return len(self.names)

    @property
    def k_ever(self) -> int:
        """The number of systems ever compared. They share alpha, as data chose which to drop."""
        return self.k + self.dropped_systems

    @property
    def delta(self) -> float:
        return self.numbers["delta"]

    @property
    def delta_share(self) -> float:
        """Delta as a share of the size of the best mean, or 0 if delta is in units."""
        return self.numbers.get("delta_percent", 0) / 100

    @property
    def standard(self) -> float:
        return self.numbers["standard"]

    @property
    def sigma(self) -> float:
        return self.numbers["sigma"]

    @property
    def theta(self) -> float:
        return self.numbers["theta"]

    def range_of(self, response: str) -> tuple[float, float] | None:
        return self.ranges.get(response.lower(), self.ranges.get(None))

    def growth_or(self, usual: float) -> float:
        return self.numbers.get("growth", usual)
