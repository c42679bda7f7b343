"""Repeats one procedure on systems whose means are known, and scores each run."""

from __future__ import annotations

import math
import os
import signal
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

from rsel.analysis.questions import answer_for
from rsel.analysis.questions.base import TrueMeans
from rsel.common.arrays import Floats
from rsel.sources.populations import Population
from rsel.sources.synthetic import SyntheticSource
from rsel.spec.resolve import ResolvedSpec

SCORES = ("pcs", "pgs", "coverage", "replications", "rounds")


@dataclass(frozen=True)
class Trial:
    resolved: ResolvedSpec
    population: Population

    def scores(self, runs: range) -> Floats:
        """A row of SCORES for each run; NaN where one has no meaning for this procedure."""
        return np.array([self._score(run) for run in runs])

    def _score(self, run: int) -> tuple[float, ...]:
        resolved = self.resolved
        # Each run has its own stream, so the number of workers changes nothing.
        rng = np.random.default_rng([resolved.settings.seed, run])
        source = SyntheticSource(self.population, rng, resolved.sign)
        outcome = resolved.procedure.run(resolved.settings, source)
        population = self.population
        constrained = dict(zip(population.others, population.other_means, strict=True))
        truth = TrueMeans(resolved.sign * population.means, constrained)
        score = answer_for(resolved, outcome).score(truth)
        cost = resolved.replications(source.drawn.counts).sum(), source.rounds
        return *(math.nan if each is None else each for each in score), *cost


def repeat(trials: Sequence[Trial], runs: int, jobs: int) -> Iterator[Floats]:
    """Each trial's scores. The first run is made here, so that workers inherit its constants."""
    began = time.perf_counter()
    firsts = [trial.scores(range(1)) for trial in trials]
    if jobs == 1 or (time.perf_counter() - began) * runs < 1 or not hasattr(os, "fork"):
        for trial, first in zip(trials, firsts, strict=True):
            yield np.vstack([first, trial.scores(range(1, runs))])
        return
    size = math.ceil(runs / (8 * jobs))
    shares = [range(start, min(runs, start + size)) for start in range(1, runs, size)]
    # The parent alone answers Ctrl-C, by ending the pool.
    with get_context("fork").Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for trial, first in zip(trials, firsts, strict=True):
            yield np.vstack([first, *pool.imap(trial.scores, shares)])
