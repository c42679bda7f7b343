"""Kim and Nelson's fully sequential procedure: the plain rule, and then a faster form of it."""

from __future__ import annotations

import math

import numpy as np

from rsel.common.arrays import Floats, Ints, row_blocks
from rsel.procedures.outcome import Eliminations, bare_choice
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.results import Verdict
from rsel.stats import constants
from rsel.stats.variances import DifferenceVariances

# Each block is this share of the replications so far. More means fewer rounds, and more waste.
LOOK_AHEAD = 0.1


def kn(settings: Settings, source: Source) -> Eliminations:
    """Kim and Nelson (2001).

    1. Find h² for k systems and n0 - 1 df.
    2. From n0 paired replications, find the variance S² of each pair's difference.
    3. At r replications, drop a system if its mean trails a survivor's by more than
       max(0, (delta / 2r) (h² S² / delta² - r)).
    4. Take one more replication of each survivor, and repeat step 3 until one is left.
    """
    r, delta = settings.n0, settings.delta
    h2 = source.constant("h_squared", constants.kim_nelson(settings.k, r - 1, settings.alpha))
    first, alive = source.rows(0, r), np.arange(settings.k)
    variances = DifferenceVariances(first).between(alive, alive)
    sums, used = first.sum(axis=0), np.full(settings.k, r)
    while True:
        allowances = np.maximum(0, delta / (2 * r) * (h2 * variances / delta**2 - r))
        means = sums[alive] / r
        alive = alive[(means[:, None] >= means - allowances[np.ix_(alive, alive)]).all(axis=1)]
        if len(alive) == 1 or not allowances[np.ix_(alive, alive)].any():
            return _outcome(used, sums, alive, int(alive[0]))
        sums[alive] += source.rows(r, r + 1, alive)[0]
        used[alive] = r = r + 1


def kn_in_blocks(settings: Settings, source: Source) -> Eliminations:
    """The decisions of `kn`, with no k × k table, fetching ahead so that workers stay busy."""
    h2 = source.constant(
        "h_squared", constants.kim_nelson(settings.k, settings.n0 - 1, settings.alpha)
    )
    first = source.rows(0, settings.n0)
    screen = _Screen(settings, first, h2)
    growth = settings.growth_or(LOOK_AHEAD)
    n = block_end = settings.n0
    while len(screen.survivors) > 1 and not screen.is_tied(n):
        if n == block_end:
            source.after_round(lambda: _outcome(screen.used, screen.sums, screen.survivors, None))
            block_end += max(1, math.ceil(growth * n))
        rows = source.rows(n, block_end, screen.survivors, least=n + 1)
        screen.advance(n, rows)
        n += len(rows)
    return _outcome(screen.used, screen.sums, screen.survivors, int(screen.survivors[0]))


def _outcome(used: Ints, sums: Floats, survivors: Ints, selected: int | None) -> Eliminations:
    outcome = Eliminations(**vars(bare_choice(used, sums / used, selected)))
    outcome.verdicts[np.setdiff1d(np.arange(len(used)), survivors)] = Verdict.DROPPED
    return outcome


class _Screen:
    """Screens the survivors, a block of replications at a time.

    A system is dropped when a survivor's sum leads its own by more than their allowance.
    """

    def __init__(self, settings: Settings, first: Floats, h2: float) -> None:
        self.variances = DifferenceVariances(first)
        self.width = h2 / (2 * settings.delta)
        self.narrowing = settings.delta / 2
        self.survivors = np.arange(settings.k)
        self.used = np.full(settings.k, settings.n0 - 1)
        self.sums = first[:-1].sum(axis=0)
        self.advance(settings.n0 - 1, first[-1:])

    def advance(self, n: int, rows: Floats) -> None:
        """Screen after each of these rows, which follow observation n."""
        sums = np.cumsum(np.vstack([self.sums[self.survivors], rows]), axis=0)[1:]
        steps = n + 1 + np.arange(len(rows))
        dropped_at = np.full(len(self.survivors), len(rows))
        times, losers, winners = self._first_crossings(sums, steps)
        order = np.argsort(times, kind="stable")
        for events in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
            if len(events):
                now = times[events[0]]
                beaten = losers[events][dropped_at[winners[events]] >= now]
                dropped_at[beaten] = np.minimum(dropped_at[beaten], now)

        survives = dropped_at == len(rows)
        last = np.minimum(dropped_at, len(rows) - 1)
        if survives.sum() == 1:
            last[survives] = dropped_at[~survives].max()
        self.used[self.survivors] = steps[last]
        self.sums[self.survivors] = sums[last, np.arange(len(last))]
        self.survivors = self.survivors[survives]

    def is_tied(self, n: int) -> bool:
        """Whether the survivors are exactly level, with every allowance used up."""
        if np.ptp(self.sums[self.survivors]) > 0:
            return False
        return all(
            self.width * self.variances.between(self.survivors[block], self.survivors).max()
            <= self.narrowing * n
            for block in row_blocks(len(self.survivors), len(self.survivors))
        )

    def _first_crossings(self, sums: Floats, steps: Ints) -> tuple[Ints, Ints, Ints]:
        """(row, loser, winner) for each pair whose gap passes its allowance in this block."""
        paths = np.ascontiguousarray((sums - sums.mean(axis=1, keepdims=True)).T)
        highs, lows = paths.max(axis=1), paths.min(axis=1)
        found: list[tuple[Ints, Ints, Ints]] = []
        for block in row_blocks(len(paths), len(paths)):
            allowances = self.width * self.variances.between(self.survivors[block], self.survivors)
            # Most pairs stay far inside, and need no check row by row.
            near = highs - lows[block, None] > allowances - self.narrowing * steps[-1]
            losers, winners = np.nonzero(near)
            for pairs in row_blocks(len(losers), len(steps)):
                loser, winner = losers[pairs] + block.start, winners[pairs]
                limits = allowances[losers[pairs], winner, None] - self.narrowing * steps
                crossed = np.maximum(limits, 0) < (sums[:, winner] - sums[:, loser]).T
                hit = np.asarray(crossed.any(axis=1))
                if len(steps) == 1:
                    # With one row, one winner for each loser is all that matters.
                    hit[hit] = np.diff(loser[hit], prepend=-1) > 0
                found.append((crossed[hit].argmax(axis=1), loser[hit], winner[hit]))
        nothing = np.zeros(0, dtype=np.int64)
        times, losers, winners = (
            np.concatenate(part) for part in zip((nothing,) * 3, *found, strict=True)
        )
        return times, losers, winners
