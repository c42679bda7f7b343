"""`Procedure`, the record that describes one procedure in the catalogue."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rsel.procedures.outcome import Outcome
    from rsel.procedures.settings import Settings
    from rsel.procedures.source import Source


class Question(Enum):
    BEST_CHEAPLY = "Which is best, for the fewest replications?"
    BEST_AND_GAPS = "Which is best, and how far behind is each of the others?"
    BEST_IN_TWO = "Which is best, in two stages?"
    EXISTING = "What do the data that I already have show?"
    MEANS = "How many replications does it take to report each mean?"
    SHORTLIST = "Which m systems should I keep?"
    STANDARD = "Does any system beat a known standard?"
    DEFAULT = "Does any system beat the default one?"
    MOST_WINS = "Which system wins most often?"


class Assumes(Enum):
    NORMAL = "normal output"
    NORMAL_DIFFERENCES = "normal differences between systems"
    NORMAL_CONSTRAINED = "normal constrained responses, where they have no range"
    IN_RANGE = "no value outside the range"
    INDEPENDENT = "systems simulated independently"
    COMMON = "common random numbers"
    EQUAL_VARIANCES = "equal variances"
    KNOWN_VARIANCE = "one known standard deviation, sigma"
    SPHERICITY = "sphericity (every difference has the same variance)"
    FIXED_SIZES = "sample sizes chosen without looking at the means"
    CLEAR_BEST = "a best that leads every other by delta"


class Sampling(Enum):
    # From a first stage of n0, whose variances set the totals.
    TWO_STAGES = auto()
    # A size that follows from the settings alone.
    ONE_STAGE = auto()
    # Whatever data there are; n0 only tells `plan` and `run` a size.
    AS_GIVEN = auto()
    ROUNDS_FROM_N0 = auto()
    ROUNDS_FROM_NOTHING = auto()
    ROUNDS_FROM_ANY_DATA = auto()


@dataclass(frozen=True)
class Procedure:
    """A procedure's traits. `function` is a name, so that listing them loads no NumPy."""

    name: str
    function: str
    question: Question
    use: str
    guarantee: str
    assumes: tuple[Assumes, ...]
    citation: str
    sampling: Sampling = Sampling.TWO_STAGES
    needs: tuple[str, ...] = ("delta", "n0")
    accepts: tuple[str, ...] = ()
    promises: bool = True
    takes_batches: bool = True
    # Lines replications up across systems, so that their numbers must match.
    pairs_replications: bool = False
    # Pairs them under common random numbers, and otherwise falls back on Welch's approximation.
    pairs_or_welch: bool = False
    # Its guarantee can take delta as a share of the best mean.
    takes_percent: bool = False
    takes_range: bool = False
    takes_constraints: bool = False
    sizes_per_system: bool = False
    # Gives no second stage to systems whose first-stage means are poor.
    screens: bool = False
    # Selects by weighted means of the two stages.
    weights_stages: bool = False
    # The constant that sets the total after a first stage, and the power to which it does.
    sizing_constant: tuple[str, int] | None = None
    default_n0: int | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        batches = ("batch_size", "warmup") if self.takes_batches else ()
        limits = ("range",) * self.takes_range + ("constraints",) * self.takes_constraints
        return self.needs + self.accepts + limits + batches + ("crn",) * self.allows_crn

    @property
    def allows_crn(self) -> bool:
        return Assumes.INDEPENDENT not in self.assumes

    @property
    def has_first_stage(self) -> bool:
        """Whether it estimates the variances from the first n0 observations."""
        return self.sampling in (Sampling.TWO_STAGES, Sampling.ROUNDS_FROM_N0)

    @property
    def in_rounds(self) -> bool:
        """Whether it decides after each round to go on or stop, so has no fixed totals."""
        return self.sampling not in (Sampling.TWO_STAGES, Sampling.ONE_STAGE, Sampling.AS_GIVEN)

    @property
    def is_single_stage(self) -> bool:
        return self.sampling is Sampling.AS_GIVEN

    @property
    def uses_everything(self) -> bool:
        """Whether it starts from all the data there are, whatever their counts."""
        return self.sampling in (Sampling.AS_GIVEN, Sampling.ROUNDS_FROM_ANY_DATA)

    @property
    def sizes_by_means(self) -> bool:
        """Whether it gives more replications to the systems that look better."""
        return (self.in_rounds and not self.estimates_means) or self.screens

    @property
    def estimates_means(self) -> bool:
        """Whether it estimates every response's mean, and selects nothing."""
        return self.question is Question.MEANS

    @property
    def widens_near_constants(self) -> bool:
        """Whether it widens the bounds of a series that has hardly varied."""
        return self.sampling is Sampling.ROUNDS_FROM_ANY_DATA

    @property
    def pairs_unequal_runs(self) -> bool:
        """Whether it estimates a difference from the replications that both systems have."""
        return self.pairs_replications and self.sampling is Sampling.ROUNDS_FROM_ANY_DATA

    @property
    def may_cost_more_than_auto(self) -> bool:
        """Whether the first stage fixes its total, however far apart the means are."""
        return self.selects_best_mean and not self.in_rounds

    @property
    def selects_best_mean(self) -> bool:
        return self.question in (
            Question.BEST_CHEAPLY,
            Question.BEST_AND_GAPS,
            Question.BEST_IN_TWO,
        )

    def run(self, settings: Settings, source: Source) -> Outcome:
        module, function = self.function.rsplit(".", 1)
        steps = getattr(importlib.import_module(f"rsel.procedures.{module}"), function)
        outcome: Outcome = steps(settings, source)
        return outcome
