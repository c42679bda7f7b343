"""Root finding for critical values. Importing scipy.optimize would add half to start-up time."""

from __future__ import annotations

import math
from collections.abc import Callable

from rsel.errors import SpecError


def critical_value(
    tail: Callable[[float], float], alpha: float, guess: float, tolerance: float = 1e-11
) -> float:
    """The x > 0 at which a decreasing tail probability equals alpha.

    Log-odds against log x is close to a straight line for heavy tails and a gentle curve for
    light ones, so false position (with Anderson and Björck's damping) needs few steps.
    """

    def excess(log_x: float) -> float:
        return _log_odds(tail(math.exp(log_x))) - _log_odds(alpha)

    older = math.log(guess)
    at_older = excess(older)
    stride = math.copysign(0.1, at_older)
    while True:
        newer = older + stride
        at_newer = excess(newer)
        if at_newer * at_older <= 0:
            break
        if abs(newer) > 60:
            raise SpecError(
                f"A confidence of {1 - alpha:g} is no better than a blind choice here, so there "
                "is no critical value. Ask for a higher confidence (a smaller alpha)."
            )
        older, at_older, stride = newer, at_newer, 2.5 * stride

    for attempt in range(200):
        if abs(at_newer) < tolerance or abs(newer - older) < tolerance:
            break
        # Every eighth step halves the bracket, in case the tail has underflowed at one end.
        share = 0.5 if attempt % 8 == 7 else at_newer / (at_newer - at_older)
        trial = newer - share * (newer - older)
        at_trial = excess(trial)
        if at_trial * at_newer < 0:
            older, at_older = newer, at_newer
        else:
            damping = 1 - at_trial / at_newer
            at_older *= damping if damping > 0 else 0.5
        newer, at_newer = trial, at_trial
    return math.exp(newer)


def least_integer(is_enough: Callable[[int], bool], guess: int) -> int:
    """The least n >= 1 for which the monotone test `is_enough` holds, by bisection."""
    high = max(1, guess)
    stride = max(1, high // 50)
    low = high - stride
    while not is_enough(high):
        low, high, stride = high, high + stride, 2 * stride
    while low > 0 and is_enough(low):
        low, high, stride = max(0, low - stride), low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 1e-300), 1 - 1e-16)
    return math.log(probability) - math.log1p(-probability)
