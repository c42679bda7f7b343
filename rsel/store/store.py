"""The replications that are done: in memory, and in the results file if there is one."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rsel.common.arrays import Flags, Floats, Ints
from rsel.common.text import csv_line
from rsel.data.dataset import Dataset
from rsel.errors import DataError
from rsel.results import Columns
from rsel.spec.keys import Spec
from rsel.store.derived_responses import with_objective, with_responses
from rsel.store.every_response import EveryResponse
from rsel.store.journal import Journal
from rsel.store.needed_responses import (
    BARE_RESPONSE,
    Answer,
    fault_in_names,
    fault_in_values,
    lack_of_response,
    needed_responses,
    parse_answer,
)
from rsel.store.results_file import Stored, rewritten

# Filling in blanks rewrites the file, so rewrites wait this many times as long as the last took.
RUNNING_PER_REWRITING = 10


class Store:
    """Holds the needed responses by replication number, with NaN where a run is not done.

    A stored row with a blank in a needed response is not done: it is run again, and filled in.
    `on_new_rows` is called once the first rows of this run are saved, and after each rewriting.
    """

    def __init__(self, spec: Spec, stored: Stored, journal: Journal | None) -> None:
        self.spec, self.journal = spec, journal
        self.names = tuple(system.name for system in spec.named_systems)
        self.responses = list(stored.responses)
        self.counts = np.zeros(len(self.names), dtype=np.int64)
        self.on_new_rows: Callable[[], None] = lambda: None
        self._need(needed_responses(spec, self.responses))
        is_for_all = spec.estimates_means or spec.report
        self._every = EveryResponse(self.responses, len(self.names)) if is_for_all else None
        self._columns_on_disk, self._has_added = len(self.responses), False
        self._with_blanks: dict[int, set[int]] = {}
        self._redone: dict[tuple[str, int], str] = {}
        self._next_rewriting = 0.0
        for index, name in enumerate(self.names):
            if name in stored.systems:
                self._load(index, *stored.systems[name])

    def missing(self, totals: Ints) -> dict[int, Ints]:
        """For each system that lacks some of its first `totals`, their numbers."""
        lacking = {}
        for index, (values, total) in enumerate(zip(self._values, totals.tolist(), strict=True)):
            if total > len(values) or self.counts[index] < len(values):
                gaps = np.flatnonzero(np.isnan(values[:total, 0]))
                if len(numbers := np.concatenate([gaps, np.arange(len(values), total)])):
                    lacking[index] = numbers + 1
        return lacking

    def add(
        self, system: int, numbers: Sequence[int], seeds: Sequence[int], answers: Sequence[str]
    ) -> tuple[int, str | None]:
        """Saves answers until one is unusable. Returns how many it saved, and that one's fault."""
        if not answers:
            return 0, None
        if self.responses == self._needed == [BARE_RESPONSE] and "{" not in "".join(answers):
            self._save(system, numbers, seeds, answers)
            self._keep(system, numbers, bare := np.array(answers, dtype=float)[:, None])
            if self._every:
                self._every.keep(system, numbers, bare)
            return len(answers), None
        parsed = list(map(parse_answer, answers))
        if not set(self._needed) <= set(self.responses):
            given = list(dict.fromkeys([*self.responses, *parsed[0]]))
            if error := lack_of_response(self.spec, given):
                # The mistake is the spec's, so the work is worth keeping.
                self._save(system, numbers, seeds, self._rows(parsed, [])[0])
                raise error
            self._need(needed_responses(self.spec, given))
        rows, failure = self._rows(parsed, self._needed)
        if rows:
            self._save(system, numbers, seeds, rows)
            values = [[answer[name] for answer in parsed[: len(rows)]] for name in self._needed]
            self._keep(system, numbers, np.array(values or [[0] * len(rows)], dtype=float).T)
            if self._every:
                self._every.keep_answers(system, numbers, parsed[: len(rows)])
        return len(rows), failure

    def needed_values(self, system: int) -> dict[str, Floats]:
        """A system's needed responses, or all if none is named, with NaN where not done."""
        if self._every and not self._needed:
            return self._every.of(system, len(self._values[system]))
        return dict(zip(self._needed, self._values[system].T, strict=True))

    def unbroken_dataset(self) -> Dataset:
        """Each system's replications up to its first gap."""
        runs = [
            values if count == len(values) else values[: np.argmax(np.isnan(values[:, 0]))]
            for values, count in zip(self._values, self.counts.tolist(), strict=True)
        ]
        return self._as_dataset(runs)

    def dataset(self) -> Dataset:
        """Every finished replication. If a report is wanted, `others` has every response."""
        whole = self._as_dataset(self._values)
        if self._every and not self.spec.estimates_means:
            # A formula that the selection does not use must not cost the run its result.
            with contextlib.suppress(DataError):
                every = self._with_responses(self._values).others
                whole = replace(whole, others={**every, **whole.others})
        return whole.keeping(~np.isnan(whole.values))

    def flush(self) -> None:
        """Writes the new columns and the filled blanks that the file still lacks."""
        if self.journal and (self._redone or len(self.responses) > self._columns_on_disk):
            began = time.monotonic()
            self.journal.replace(*rewritten(self.journal.content, self.responses, self._redone))
            self._redone, self._columns_on_disk = {}, len(self.responses)
            if self._has_added:
                self.on_new_rows()
            self._next_rewriting = began + (time.monotonic() - began) * RUNNING_PER_REWRITING

    def _as_dataset(self, runs: list[Floats]) -> Dataset:
        if self.spec.estimates_means:
            return self._with_responses(runs)
        values = dict(zip(self._needed, np.ascontiguousarray(np.concatenate(runs).T), strict=True))
        return with_objective(self.spec, self._rows_of(runs), values)

    def _with_responses(self, runs: list[Floats]) -> Dataset:
        assert self._every, "every response is kept only where the spec calls for it"
        rows = self._rows_of(runs)
        return with_responses(self.spec, rows, self._every.columns(rows.counts))

    def _rows_of(self, runs: list[Floats]) -> Dataset:
        """A data set of these rows, whose values are the first needed response."""
        counts = np.array([len(run) for run in runs])
        numbers = np.arange(1, counts.sum() + 1) - np.repeat(np.cumsum(counts) - counts, counts)
        columns = Columns("long", ("system",), "replication", next(iter(self._needed), None))
        values = np.concatenate([run[:, 0] for run in runs])
        return Dataset(
            self.names, counts, numbers, values, columns=(columns,) if self.counts.any() else ()
        )

    def _load(self, index: int, numbers: Ints, table: Floats) -> None:
        is_done: Flags = np.zeros(len(numbers), dtype=bool)
        if set(self._needed) <= set(self.responses):
            values = table[:, [self.responses.index(name) for name in self._needed]]
            is_done = ~np.isnan(values.sum(axis=1))
            if is_done.any():
                values = values if self._needed else np.zeros((len(numbers), 1))
                self._keep(index, numbers[is_done], values[is_done])
                if self._every:
                    self._every.keep(index, numbers[is_done], table[is_done])
        if not is_done.all():
            self._with_blanks[index] = set(numbers[~is_done].tolist())

    def _need(self, needed: list[str]) -> None:
        """Sets the needed responses, while empty. With none, a column of zeros marks done rows."""
        self._needed = needed
        self._values: list[Floats] = [np.zeros((0, len(needed) or 1)) for _ in self.names]

    def _keep(self, index: int, numbers: Sequence[int] | Ints, values: Floats) -> None:
        held, rows = self._values[index], np.array(numbers[: len(values)]) - 1
        if (extra := int(rows.max()) + 1 - len(held)) > 0:
            blank = np.full((extra, held.shape[1]), np.nan)
            held = self._values[index] = np.concatenate([held, blank])
        held[rows] = values
        self.counts[index] += len(rows)

    def _rows(self, answers: list[Answer], needed: list[str]) -> tuple[list[str], str | None]:
        """The joined cells of each answer up to the first bad one. New responses get columns."""
        known, good, failure = set(self.responses), 0, None
        for answer in answers:
            if failure := fault_in_values(answer, needed, self.responses):
                break
            if not answer.keys() <= known:
                new = [name for name in answer if name not in known]
                if failure := fault_in_names(new, self.responses):
                    break
                self.responses += new
                known.update(new)
            good += 1
        table = ([answer.get(name, "") for name in self.responses] for answer in answers[:good])
        rows = [",".join(["" if type(x) is str else repr(x) for x in cells]) for cells in table]
        return rows, failure

    def _save(
        self, system: int, numbers: Sequence[int], seeds: Sequence[int], rows: Sequence[str]
    ) -> None:
        if not (self.journal and rows):
            return
        lines = list(zip(numbers, seeds, rows, strict=False))
        if blanks := self._with_blanks.get(system):
            self._redone |= {(self.names[system], n): row for n, _, row in lines if n in blanks}
            lines = [line for line in lines if line[0] not in blanks]
        if len(self.responses) > self._columns_on_disk or time.monotonic() > self._next_rewriting:
            self.flush()
        name = csv_line([self.names[system]])[:-1]
        self.journal.append("".join([f"{name},{n},{s},{row}\n" for n, s, row in lines]))
        if not self._has_added:
            self._has_added = True
            self.on_new_rows()
