"""The reasons for which a fix that reads the data is nonsense all the same, and is not offered."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from rsel.common.arrays import Floats, group_sums, owners
from rsel.common.fixes import Fix
from rsel.data.checks.group_tests import centred_within, ranks
from rsel.data.checks.patterns import is_ordered
from rsel.data.checks.rules import Action
from rsel.data.checks.wide_tables import Samples, compare_quantities
from rsel.data.dataset import Dataset
from rsel.data.infer.numbered_names import names_a_run
from rsel.formats import vocabulary as words
from rsel.formats.excel import EVERY_SHEET
from rsel.spec.keys import Spec

# Lag-1 correlations. Timings often drift, but rows that follow a trend are no replications.
_DRIFT, _TREND = 0.4, 0.8
# Fewer values often rise or fall by chance.
_MIN_TREND = 8
_SYSTEMS_EXAMINED, _ROWS_EXAMINED = 50, 30


class Trial:
    """What the rules may ask about a fix, and about the data as it reads them."""

    def __init__(self, fix: Fix, spec: Spec, dataset: Dataset, pooled: Sequence[str]) -> None:
        self.fix, self.spec, self.dataset, self.pooled = fix, spec, dataset, pooled
        self.known = dataset.keeping(~np.isnan(dataset.values))
        self.systems = np.split(self.known.values, self.known.starts[1:])

    @property
    def is_nonsense(self) -> bool:
        return any(rule(self) for rule in _RULES)

    def sets(self, *keys: str) -> bool:
        return not self.fix.keys.keys().isdisjoint(keys)

    @property
    def is_constant(self) -> bool:
        return not centred_within(owners(self.known.counts), self.known.values).any()

    @property
    def guesses_a_trend(self) -> bool:
        return self.sets("value", "sheet", "system") and self.is_trace(_TREND)

    def is_trace(self, correlation: float) -> bool:
        """Whether each value follows from the one before, as over time or along a sweep."""
        if all(is_ordered(each) or _follows_order(each) for each in self.systems):
            return True
        counts = self.known.counts
        centred = centred_within(owners(counts), self.known.values)
        squares = group_sums(centred**2, counts)
        scores = centred / np.sqrt(np.where(squares > 0, squares, 1))[owners(counts)]
        lag_one = np.sum(scores[1:] * scores[:-1]) / max(1, int(np.count_nonzero(squares)))
        return bool(lag_one > max(correlation, 2.5 / np.sqrt(len(scores))))


def _follows_order(values: Floats) -> bool:
    if len(values) < _MIN_TREND or not np.ptp(values):
        return False
    return bool(abs(np.corrcoef(ranks(values), np.arange(len(values)))[0, 1]) > 0.9)


def _contradicts_the_spec(trial: Trial) -> bool:
    spec, names = trial.spec, trial.dataset.names
    declared = {system.name for system in spec.named_systems}
    lacks_systems = declared and declared.isdisjoint(names)
    return bool(
        lacks_systems or spec.k not in (None, len(names)) or spec.control not in (None, *names)
    )


def _has_too_few_values(trial: Trial) -> bool:
    """Many blanks in a column that was only a guess count against the guess."""
    share = 0.75 if len(trial.fix.keys) > 1 else 0.5
    is_sparse = len(trial.known.values) < share * len(trial.dataset.values)
    return bool(is_sparse or trial.known.counts.min() < 2 + trial.sets("sheet"))


def _splits_a_run(trial: Trial) -> bool:
    """The customers or the generations of one run depend on each other, and nobody picks one."""
    named = trial.fix.columns
    return (
        any(map(words.numbers_entities, [*named, *trial.fix.pooled]))
        or any(words.is_called(name, words.GENERATION) for name in [*named, *trial.pooled])
        or (trial.spec.mean_per_run and any(map(words.marks_a_log, named)))
    )


def _compares_runs(trial: Trial) -> bool:
    return len(trial.systems) > 1 and 2 * sum(map(names_a_run, trial.dataset.names)) > len(
        trial.systems
    )


def _renumbers_seeds(trial: Trial) -> bool:
    return trial.sets("renumber") and words.is_seed(trial.dataset.columns[0].replication or "")


def _measures_a_parameter(trial: Trial) -> bool:
    """A column that is the same in every system cannot tell them apart."""
    is_same = len({np.sort(each).tobytes() for each in trial.systems}) == 1 < len(trial.systems)
    return trial.sets("value", "file_is") and is_same


def _compares_responses(trial: Trial) -> bool:
    keys = trial.fix.keys
    if not trial.sets("system", "file_is"):
        return False
    samples = Samples(trial.dataset.names[:_SYSTEMS_EXAMINED], trial.systems[:_SYSTEMS_EXAMINED])
    is_wide = trial.dataset.columns[0].layout == "wide"
    labels = samples.names if is_wide else keys.get("system", ()) if trial.sets("sheet") else ()
    return any(map(words.is_measure, labels)) or compare_quantities(samples).action == Action.STOP


def _compares_problems(trial: Trial) -> bool:
    """On sheets that hold a problem each, the columns are named for systems, not for results."""
    keys = trial.fix.keys
    if keys.get("sheet") != EVERY_SHEET or words.quantity_in(keys.get("value", "value")):
        return False
    return Samples(trial.dataset.names, trial.systems).are_far_apart


def _pools_unlike_rows(trial: Trial) -> bool:
    """Unnumbered rows of quite other sizes, in every system alike, are problems or responses."""
    is_numbered = trial.dataset.columns[0].replication
    if is_numbered or not trial.sets("header", "sheet", "value") or np.ptp(trial.known.counts):
        return False
    if trial.known.counts[0] > _ROWS_EXAMINED:
        return False
    rows = list(np.transpose(trial.systems))
    is_vast = np.abs(rows).min(axis=1).max() > 1000 * np.abs(rows).max(axis=1).min() > 0
    return bool(is_vast or Samples([], rows).have_a_gap_in_size)


def _numbers_a_trace(trial: Trial) -> bool:
    replication = trial.fix.keys.get("replication")
    # Problems are often listed by size, which is no trace.
    is_guess = replication and not words.ends_in(replication, words.BLOCK)
    return bool(is_guess) and not trial.sets("last_step") and trial.is_trace(_DRIFT)


_RULES: tuple[Callable[[Trial], bool], ...] = (
    _contradicts_the_spec,
    _has_too_few_values,
    _splits_a_run,
    _compares_runs,
    _renumbers_seeds,
    _measures_a_parameter,
    _compares_responses,
    _compares_problems,
    _pools_unlike_rows,
    _numbers_a_trace,
)
