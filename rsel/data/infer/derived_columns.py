"""Finds columns, or systems, whose values were worked out from others, as a difference is."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.patterns import decimals
from rsel.data.checks.wide_tables import Samples
from rsel.formats import vocabulary as words

# Under common random numbers a real system is often one of these, as a portfolio or a hybrid is.
LIKE_A_SYSTEM = _MEAN, _LEAST, _GREATEST = tuple(
    f"the {name} of those before it" for name in ("mean", "least", "greatest")
)
# Hand-made comparisons are small, and the pairs of many columns are slow to try.
MAX_DERIVED = 12
# The chance at which agreement with a formula is no coincidence.
_COINCIDENCE = 1e-7


class Derived(NamedTuple):
    formula: str
    # Whether it is surely this column, and not one of the others, that is no system.
    is_working: bool


def derived_columns(samples: Samples) -> dict[str, Derived]:
    """The columns that follow from earlier ones, by name."""
    if not 2 < len(samples.names) <= MAX_DERIVED:
        return {}
    grid = np.array(samples.values)
    grid = grid[:, np.isfinite(grid).all(axis=0)]
    sources, found = list(grid[:2]), {}
    for at, (name, column) in enumerate(zip(samples.names[2:], grid[2:], strict=True), 2):
        if derived := _formula_for(column, sources, grid[:at]):
            found[name] = Derived(
                derived.formula, derived.is_working or words.names_a_working(name)
            )
        else:
            sources.append(column)
    return found


def _formula_for(column: Floats, sources: list[Floats], earlier: Floats) -> Derived | None:
    """`sources` are those of the `earlier` columns that were not worked out themselves."""
    if len(column) < 4:
        return None
    tolerance = 1.01 * 10.0 ** -decimals(column) + 1e-6 * np.abs(column).max()
    # Under common random numbers one system may predict another closely, with no formula.
    spread = min(_residual_spread(column, each) for each in sources)
    if spread <= tolerance or (tolerance / spread) ** (len(column) - 2) > _COINCIDENCE:
        return None
    with np.errstate(all="ignore"):
        for formula, values, is_working in _formulas(sources, earlier):
            if np.all(np.abs(np.abs(values) - np.abs(column)) <= tolerance):
                return Derived(formula, is_working)
    return None


def _residual_spread(column: Floats, source: Floats) -> float:
    own, other = column - column.mean(), source - source.mean()
    return float(np.std(own - other * (own @ other) / (other @ other or 1)))


def _formulas(sources: list[Floats], earlier: Floats) -> Iterator[tuple[str, Floats, bool]]:
    yield "the sum of those before it", np.sum(sources, axis=0), False
    yield _MEAN, np.mean(sources, axis=0), False
    yield _LEAST, np.min(sources, axis=0), False
    yield _GREATEST, np.max(sources, axis=0), False
    for each in earlier:
        yield "the square of another", each**2, True
        yield "the deviation of another from its mean", each - each.mean(), True
        yield "the squared deviation of another", (each - each.mean()) ** 2, True
        yield "the running mean of another", np.cumsum(each) / np.arange(1, len(each) + 1), True
        yield "the running total of another", np.cumsum(each), True
    for one, other in itertools.permutations(sources, 2):
        yield "the difference of two others", one - other, _is_odd(one - other, one, other)
        for scale, base in itertools.product((1, 100), (0, 1)):
            ratio = scale * (one / other - base)
            yield "the ratio of two others", ratio, _is_odd(ratio, one, other)


def _is_odd(column: Floats, one: Floats, other: Floats) -> bool:
    """Whether it is the odd one in size. Of a, b and a - b, each follows from the other two."""
    own, first, second = (np.log(np.abs(each).mean()) for each in (column, one, other))
    return bool(abs(first - second) < min(abs(own - first), abs(own - second)))
