"""Finds columns, or systems, whose values were worked out from others, as a difference is."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.patterns import decimals
from rsel.data.checks.wide_tables import Samples

# Under common random numbers a real system may be one of these, as a portfolio or a hybrid is.
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "sum": np.sum,
    "mean": np.mean,
    "least": np.min,
    "greatest": np.max,
}
AGGREGATES = {f"the {name} of those before it": each for name, each in _FUNCTIONS.items()}
# Hand-made comparisons are small, and the pairs of many columns are slow to try.
MAX_DERIVED = 12
# The chance at which agreement with a formula is no coincidence.
_COINCIDENCE = 1e-7


def derived_columns(samples: Samples) -> dict[str, str]:
    """The name of each column that follows from earlier ones, and its formula in words."""
    if not 2 < len(samples.names) <= MAX_DERIVED:
        return {}
    grid = np.array(samples.values)
    grid = grid[:, np.isfinite(grid).all(axis=0)]
    sources, found = list(grid[:2]), {}
    for at, (name, column) in enumerate(zip(samples.names[2:], grid[2:], strict=True), 2):
        if formula := _formula_for(column, sources, grid[:at]):
            found[name] = formula
        else:
            sources.append(column)
    return found


def _formula_for(column: Floats, sources: list[Floats], earlier: Floats) -> str:
    """`sources` are those of the `earlier` columns that were not worked out themselves."""
    if len(column) < 4:
        return ""
    tolerance = 1.01 * 10.0 ** -decimals(column) + 1e-6 * np.abs(column).max()
    # Under common random numbers one system may predict another closely, with no formula.
    spread = min(_residual_spread(column, each) for each in sources)
    if spread <= tolerance or (tolerance / spread) ** (len(column) - 2) > _COINCIDENCE:
        return ""
    with np.errstate(all="ignore"):
        for formula, values in _formulas(sources, earlier):
            if np.all(np.abs(np.abs(values) - np.abs(column)) <= tolerance):
                return formula
    return ""


def _residual_spread(column: Floats, source: Floats) -> float:
    own, other = column - column.mean(), source - source.mean()
    return float(np.std(own - other * (own @ other) / (other @ other or 1)))


def _formulas(sources: list[Floats], earlier: Floats) -> Iterator[tuple[str, Floats]]:
    for formula, function in AGGREGATES.items():
        yield formula, function(sources, axis=0)
    for each in earlier:
        yield "the square of another", each**2
        yield "the deviation of another from its mean", each - each.mean()
        yield "the squared deviation of another", (each - each.mean()) ** 2
        yield "the running mean of another", np.cumsum(each) / np.arange(1, len(each) + 1)
        yield "the running total of another", np.cumsum(each)
    for one, other in itertools.permutations(sources, 2):
        yield "the difference of two others", one - other
        for scale, base in itertools.product((1, 100), (0, 1)):
            yield "the ratio of two others", scale * (one / other - base)
