"""Sample sizes for finding the system that wins most often.

They are set at the hardest case: the best wins theta times as often as each of the others.
"""

from __future__ import annotations

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from rsel.common.arrays import Flags, Floats, Ints, row_blocks
from rsel.errors import SpecError
from rsel.stats.constants import dunnett
from rsel.stats.roots import least_integer

# A chance this close to its target counts as reaching it: some reach it exactly.
ROUNDING = 1e-12
MAX_SIZE = 200_000
MAX_STATES_COUNTED = 2_000_000


class Truncation(NamedTuple):
    """A cap on the replications, and whether it is the least that suffices."""

    cap: int
    is_least: bool


@cache
def single_stage_size(k: int, theta: float, alpha: float) -> int:
    """The least n with which Bechhofer, Elmaghraby and Morse's rule meets its confidence."""
    # The arcsine transform makes the counts nearly normal.
    gap = (math.sqrt(theta) - 1) / math.sqrt(theta + k - 1)
    guess = (dunnett(k, math.inf, min(alpha, 0.4)) / gap) ** 2 / 2
    if guess > MAX_SIZE:
        raise SpecError(
            f"theta = {theta:g} with {k:,} systems needs about {guess:,.0f} replications of each, "
            f"over bem's limit of {MAX_SIZE:,}. Raise theta, or use bechhofer-goldsman."
        )
    return least_integer(
        lambda n: single_stage_chance(k, theta, n) >= 1 - alpha - ROUNDING, math.ceil(guess)
    )


def single_stage_chance(k: int, theta: float, n: int) -> float:
    """The exact chance that the best has most wins in n, with ties split at random.

    The counts are independent Poisson variables given their total. When the best has w wins, let
    A generate a rival's counts below w and B its count at w. The mean over ties is then
    ((A + B)^k - A^k) / (k B), and a Fourier sum picks out the total n.
    """
    rate = n / (theta + k - 1)
    reach = 9 * math.sqrt(theta * rate) + 25
    wins = np.arange(max(0, int(rate - reach)), min(n, int(theta * rate + reach)) + 1)
    best, rival = _poisson(wins, theta * rate), _poisson(wins, rate)[:, None]
    period = 2 * math.ceil(5 * math.sqrt(n) + 20) + 1
    angles = 2j * math.pi * np.arange(period // 2 + 1) / period
    terms = np.empty(len(angles))
    for block in row_blocks(len(angles), len(wins)):
        phases = np.exp(np.outer(wins, angles[block]))
        at = rival * phases
        through = np.cumsum(at, axis=0)
        # Where B is tiny the difference would cancel, and the midpoint is exact enough.
        shared = (through - at / 2) ** (k - 1)
        ties = k * rival[:, 0] > 1e-5
        shared[ties] = (through[ties] ** k - (through - at)[ties] ** k) / (k * at[ties])
        terms[block] = (best @ (shared * phases) * np.exp(-n * angles[block])).real
    return float((2 * terms.sum() - terms[0]) / period / _poisson(np.array([n]), n)[0])


def is_decisive(deficits: Ints, theta: float, alpha: float) -> Flags:
    """Whether Bechhofer and Goldsman's rule stops, given how many wins each system trails by."""
    return _may_stop((theta ** -deficits.astype(float)).sum(axis=-1) - 1, alpha)


def _may_stop(odds_against_leader: Floats, alpha: float) -> Flags:
    return odds_against_leader <= alpha / (1 - alpha) + ROUNDING


@cache
def truncation(k: int, theta: float, alpha: float) -> Truncation:
    """The least cap with which their stopping rule meets its confidence, by exact counting.

    A state is the sorted deficits of the others, packed into one integer. With the best placed at
    random, the leader is the best with chance 1 / sum(theta^-deficit), and that gives the chance
    of each next win too.
    """
    bits = min(12, 62 // (k - 1))
    if bits < 3:
        return Truncation(_sufficient_cap(k, theta, alpha), is_least=False)
    shifts = bits * np.arange(k - 1)[:, None]
    places, odds = 1 << shifts, theta ** -np.arange(2.0**bits)
    keys, chances = np.zeros(1, dtype=np.int64), np.ones(1)
    settled, effort = 0.0, 0
    for stage in itertools.count():
        deficits = (keys >> shifts) & (2**bits - 1)
        rivals = odds[deficits]
        total = 1 + rivals.sum(axis=0)
        if stage and settled + (chances / total).sum() >= 1 - alpha - ROUNDING:
            return Truncation(stage, is_least=True)
        goes_on = ~_may_stop(total - 1, alpha) | (stage == 0)
        settled += (chances / total)[~goes_on].sum()
        effort += deficits.size + 500
        if effort > MAX_STATES_COUNTED or deficits[-1].max() == 2**bits - 1:
            break
        # Among equals the first moves, which keeps a state sorted; one that was level now leads.
        is_first = np.diff(deficits, axis=0, prepend=-1) > 0
        closer = keys - np.maximum.accumulate(places * is_first, axis=0)
        ahead = keys + places.sum()
        moved = np.vstack([ahead, np.where(deficits > 0, closer, ahead)])[:, goes_on]
        beliefs = np.vstack([1 / total, rivals / total])
        moves = (chances * (1 + (theta - 1) * beliefs) / (theta + k - 1))[:, goes_on]
        keys, chances = _sum_by_key(moved.ravel(), moves.ravel())
    return Truncation(_sufficient_cap(k, theta, alpha), is_least=False)


def _sufficient_cap(k: int, theta: float, alpha: float) -> int:
    """A cap that is reached with chance under ROUNDING; the uncapped rule meets its confidence.

    By Markov's inequality on sqrt(Z), whose mean is at most (k - 1) decay^n.
    """
    log_decay = math.log1p(-((math.sqrt(theta) - 1) ** 2) / (theta + k - 1))
    return math.ceil(math.log(ROUNDING * math.sqrt(alpha / (1 - alpha)) / (k - 1)) / log_decay)


def _sum_by_key(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    # The keys come in nearly sorted runs, which a stable sort exploits.
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], np.add.reduceat(weights[order], starts)


def _poisson(counts: Ints, rate: float) -> Floats:
    chances: Floats = np.exp(counts * math.log(rate) - rate - special.gammaln(counts + 1))
    return chances
