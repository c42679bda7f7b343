"""Recognises the row of means that many programs print after their replications."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

from rsel.formats.vocabulary import REPLICATION, columns_called, labels_a_summary
from rsel.runner.executors.protocol import LARGEST_ANSWER
from rsel.runner.programs.answers import number_or_nan

# However coarsely it is printed, a mean must be within this share of a standard deviation. More
# would let an extra answer pass for a mean, and less would refuse means that have few digits.
MAX_ROUNDING = 0.01
# Relative error that a mean may have from being summed in single precision.
SUMMING_ERROR = 1e-6


def rows_before_summary(
    table: Mapping[str, Sequence[Any]], response: str, systems: Collection[str]
) -> int:
    """How many rows come before any that are labelled as a summary at the table's end.

    Such a row has no replication number or, if there are none, begins with a word such as "mean".
    """
    headings, count = [each for each in table if each != response], len(table[response])
    for index in columns_called(headings, REPLICATION):
        is_numbered = [not math.isnan(number_or_nan(cell)) for cell in table[headings[index]]]
        if is_numbered[0]:
            return count - is_numbered[::-1].index(True)
    labels = [str(cell) for cell in table[headings[0]]] if headings else []
    is_answer = [label in systems or not labels_a_summary(label) for label in labels]
    return count - is_answer[::-1].index(True) if any(is_answer) else count


def is_mean_answer(answers: Sequence[object], candidate: object) -> bool:
    """Whether each number in `candidate` is the mean of one of these answers' responses."""
    if not (numbers := _numbers_in(candidate).values()):
        return False
    rows = list(map(_numbers_in, answers))
    columns = [[row.get(name, math.nan) for row in rows] for name in rows[0]]
    return all(any(_is_mean_of(column, number) for column in columns) for number in numbers)


def _numbers_in(answer: object) -> dict[str, float]:
    items = answer.items() if isinstance(answer, dict) else [("", answer)]
    return {name: number for name, value in items if not math.isnan(number := number_or_nan(value))}


def _is_mean_of(values: Sequence[float], candidate: float) -> bool:
    """Whether it is their mean, as nearly as the digits that were printed can show."""
    numbers = [*values, candidate]
    if not all(abs(each) <= LARGEST_ANSWER for each in numbers):
        return False
    mean = math.fsum(values) / len(values)
    deviation = math.dist(values, [mean] * len(values)) / math.sqrt(len(values))
    last_digit = max(10.0 ** int(Decimal(repr(each)).as_tuple().exponent) for each in numbers)
    allowed = min(last_digit + SUMMING_ERROR * abs(mean), MAX_ROUNDING * deviation)
    return abs(candidate - mean) <= allowed + len(values) * math.ulp(mean)
