"""Finds the columns of a wide table that were worked out from others, as a difference is."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from rsel.common.arrays import Floats
from rsel.data.checks.wide_tables import Samples, decimals

SUM = "the sum"
# Hand-made comparisons are small, and the pairs of many columns are slow to try.
_MAX_COLUMNS = 12
# The chance at which agreement with a formula is no coincidence.
_COINCIDENCE = 1e-7


def derived_columns(samples: Samples) -> dict[str, str]:
    """The name of each column that follows from earlier ones, and what it is of them."""
    if not 2 < len(samples.names) <= _MAX_COLUMNS:
        return {}
    grid = np.array(samples.values)
    grid = grid[:, np.isfinite(grid).all(axis=0)]
    sources, found = list(grid[:2]), {}
    for name, column in zip(samples.names[2:], grid[2:], strict=True):
        if formula := _formula_for(column, sources):
            found[name] = formula
        else:
            sources.append(column)
    return found


def _formula_for(column: Floats, sources: list[Floats]) -> str:
    if len(column) < 4:
        return ""
    tolerance = 1.01 * 10.0 ** -decimals(column) + 1e-6 * np.abs(column).max()
    # Under common random numbers one system may predict another closely, with no formula.
    spread = min(_residual_spread(column, each) for each in sources)
    if spread <= tolerance or (tolerance / spread) ** (len(column) - 2) > _COINCIDENCE:
        return ""
    with np.errstate(all="ignore"):
        for formula, values in _formulas(sources):
            if np.all(np.abs(np.abs(values) - np.abs(column)) <= tolerance):
                return formula
    return ""


def _residual_spread(column: Floats, source: Floats) -> float:
    own, other = column - column.mean(), source - source.mean()
    return float(np.std(own - other * (own @ other) / (other @ other or 1)))


def _formulas(sources: list[Floats]) -> Iterator[tuple[str, Floats]]:
    yield SUM, np.sum(sources, axis=0)
    yield "the mean", np.mean(sources, axis=0)
    yield "the least", np.min(sources, axis=0)
    yield "the greatest", np.max(sources, axis=0)
    for one, other in itertools.permutations(sources, 2):
        yield "the difference", one - other
        for scale, base in itertools.product((1, 100), (0, 1)):
            yield "the ratio", scale * (one / other - base)
