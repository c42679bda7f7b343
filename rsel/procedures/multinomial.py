"""Selecting the system that most often gives the best result of a replication."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import counted, listing
from rsel.procedures.outcome import MostWins, bare_choice
from rsel.procedures.settings import Settings
from rsel.procedures.source import Source
from rsel.stats import multinomial
from rsel.stats.roots import least_integer
from rsel.stats.seeds import seeds_for, stream_keys


def bem(settings: Settings, source: Source) -> MostWins:
    """Bechhofer, Elmaghraby and Morse (1959), as in Goldsman and Nelson (1994), section 3.2.

    1. Find the least n that meets the confidence when the best wins theta times as often.
    2. Run n replications of every system, and count who wins each.
    3. Select the system with most wins, breaking ties at random.
    """
    n = multinomial.single_stage_size(settings.k, settings.theta, settings.alpha)
    source.constant("n", n)
    counter = _WinCounts(settings)
    counter.add(source.rows(0, max(n, int(source.given.min())) if settings.use_all else n))
    return counter.outcome(source)


def bechhofer_goldsman(settings: Settings, source: Source) -> MostWins:
    """Bechhofer and Goldsman (1986), as in Goldsman and Nelson (1994), section 3.2.

    1. Find the least cap on the replications that meets the confidence.
    2. Count wins, replication by replication.
    3. Stop when the sum of theta^-deficit over the others is at most alpha / (1 - alpha), or the
       leader cannot be passed before the cap. Select the leader.
    """
    cap, is_least = multinomial.truncation(settings.k, settings.theta, settings.alpha)
    source.constant("truncation", cap)
    if not is_least:
        source.warnings.append(notices.TRUNCATION_NOT_LEAST(cap=cap))
    counter = _WinCounts(settings)

    def stops_after(straight_wins: int) -> bool:
        """Whether the rule would stop if the leader won this many more in a row."""
        deficits = np.sort(counter.wins.max() - counter.wins)
        deficits[1:] += straight_wins
        cannot_be_passed = deficits[1] >= cap - counter.n - straight_wins
        return bool(
            cannot_be_passed or multinomial.is_decisive(deficits, settings.theta, settings.alpha)
        )

    # Each round runs to the first point at which the rule could stop, so nothing is wasted.
    while counter.n == 0 or not stops_after(0):
        counter.add(source.rows(counter.n, counter.n + least_integer(stops_after, 1)))
        source.after_round(counter.so_far)
    return counter.outcome(source)


class _WinCounts:
    """Counts wins. A tie is broken at random, by the seed and the names but not their order."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.wins = np.zeros(settings.k, dtype=np.int64)
        self.n = 0
        self.ties = 0

    def add(self, rows: Floats) -> None:
        self.wins += np.bincount(self._winners(rows, self.n + 1), minlength=self.settings.k)
        self.ties += int(((rows == rows.max(axis=1, keepdims=True)).sum(axis=1) > 1).sum())
        self.n += len(rows)

    def so_far(self) -> MostWins:
        counts = np.full(self.settings.k, self.n)
        return MostWins(**vars(bare_choice(counts, self.wins / self.n, None)))

    def outcome(self, source: Source) -> MostWins:
        selected = int(self._winners(self.wins[None, :].astype(float), self.n + 1)[0])
        if self.ties:
            source.warnings.append(
                notices.TIED_REPLICATIONS(
                    ties=counted(self.ties, "replication"), total=self.n, seed=self.settings.seed
                )
            )
        leaders = [self.settings.names[i] for i in np.flatnonzero(self.wins == self.wins.max())]
        if len(leaders) > 1:
            level = f"won equally often (the tie was broken with seed {self.settings.seed})"
            source.warnings.append(
                notices.TIE(
                    systems=listing(leaders), level=level, chosen=self.settings.names[selected]
                )
            )
        sample = source.take(self.n)
        outcome = bare_choice(sample.counts, sample.means, selected)
        return replace(MostWins(**vars(outcome)), details={"wins": self.wins})

    def _winners(self, rows: Floats, first_number: int) -> Ints:
        on_top = rows == rows.max(axis=1, keepdims=True)
        if on_top.sum() == len(rows):
            return np.asarray(on_top.argmax(axis=1))
        keys = stream_keys(self.settings.seed, [f"tie:{name}" for name in self.settings.names])
        draws = seeds_for(keys, first_number + np.arange(len(rows))[:, None])
        return np.asarray((draws * on_top).argmax(axis=1))
